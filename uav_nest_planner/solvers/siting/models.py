"""What the automatic method needs to know about each kind of problem."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting.bounds.dual import CLOSED, FREE, OPEN, Ascent, first_status, flip_costs
from uav_nest_planner.solvers.siting.bounds.relaxations import CapacityRelaxation, LevelRelaxation
from uav_nest_planner.solvers.siting.bounds.strips import rising_bounds
from uav_nest_planner.solvers.siting.chains import ChainRelaxation, best_chains
from uav_nest_planner.solvers.siting.exact import programmes
from uav_nest_planner.solvers.siting.exact.branching import branch_and_bound
from uav_nest_planner.solvers.siting.heuristic.annealer import Annealer, Start
from uav_nest_planner.solvers.siting.heuristic.capacity_annealer import CapacityAnnealer
from uav_nest_planner.solvers.siting.heuristic.chain_annealer import ChainAnnealer
from uav_nest_planner.solvers.siting.heuristic.recombine import recombined
from uav_nest_planner.solvers.siting.heuristic.swap_annealer import SwapAnnealer, nearest_layout
from uav_nest_planner.solvers.siting.heuristic.windows import covered_afresh, is_nearly_a_cover
from uav_nest_planner.solvers.siting.incumbent import Found, Incumbent
from uav_nest_planner.solvers.siting.problem import Capacity, FacilityProblem, Layout, Problem, ReliableProblem
from uav_nest_planner.solvers.siting.reach import horizon

# Beyond this many entries HiGHS would not finish its first linear programme, and memory would suffer.
MOST_ENTRIES = 1_500_000
_MOST_NESTS_TO_BRANCH_ON = 25
_KERNEL_NODES = 50
_GAP_FOR_STRIPS = 0.015  # HiGHS seldom closes a wider one among many nests


class Model(ABC):
    problem: Problem
    # First temperatures for annealing, as shares of the cost of a nest with its tasks. Runs take them in turn.
    heats: tuple[float, ...] = (0.02, 0.008, 0.05, 0.004)

    @abstractmethod
    def annealer(self, start: Start, seed: int, stream: int) -> Annealer: ...

    @abstractmethod
    def ascent(self, best: Incumbent) -> Ascent:
        """The climb to the Lagrangian bound, at its first step."""

    @abstractmethod
    def prove(self, ascent: Ascent, best: Incumbent) -> None:
        """Search all that the ascent's status leaves, until it is settled or the time is up."""

    def merge(self, base: Layout | None, found: Found) -> Found:
        """A layout that may be better than both, where a model has a way to make one; else `found`."""
        return found

    def polish(self, found: Solution[Layout], start: Start, stream: int, search: Search) -> Found:
        """A layout at least as good, by other means than annealing; None where a model has none that suit it."""
        return None

    def search_kernel(self, ascent: Ascent, kept: Bools, best: Incumbent) -> None:  # noqa: B027
        """Look for a better layout among a few promising sites, where a model has a way to."""

    def tighten(self, ascent: Ascent, best: Incumbent) -> None:  # noqa: B027
        """Raise the bound above the relaxation's, where a model has a way to."""

    def incumbent(self, search: Search) -> Incumbent:
        problem, levels = self.problem, self.problem.levels
        flights = levels.rate @ problem.reach.farthest_metres
        skips = problem.visits @ problem.crew_cost if isinstance(problem, ReliableProblem) else 0.0
        dearest = problem.sites.cost.sum() + flights + skips + levels.skip[np.isfinite(levels.skip)].sum()
        return Incumbent(search, self.whole, 2 * float(dearest) + 1)

    @property
    def whole(self) -> bool:
        """Whether every layout costs a whole number."""
        problem = self.problem
        if isinstance(problem, ReliableProblem):
            return False
        parts = [problem.sites.cost, problem.rate, problem.skip[np.isfinite(problem.skip)], np.array([problem.offset])]
        if problem.rate.any():
            parts += np.array_split(problem.reach.metres, 1 + len(problem.reach.metres) // 100_000)
        return all(np.array_equal(part, np.floor(part)) for part in parts)


class LevelModel(Model):
    """No capacities, and a cost that is linear in the levels: all but unequal failure probabilities."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.levels = problem.levels

    def layout_for(self, is_open: Bools) -> Found:
        if isinstance(self.problem, ReliableProblem):
            return best_chains(self.problem, is_open)
        return nearest_layout(self.problem, is_open)

    def merge(self, base: Layout | None, found: Found) -> Found:
        if base is None or found is None:
            return found
        return self.layout_for(recombined(self.problem, base, found.plan))

    def polish(self, found: Solution[Layout], start: Start, stream: int, search: Search) -> Found:
        if isinstance(self.problem, FacilityProblem) and is_nearly_a_cover(self.problem, found):
            return covered_afresh(self.problem, found, start, stream, search)
        return None

    def tighten(self, ascent: Ascent, best: Incumbent) -> None:
        problem, layout = self.problem, best.layout
        if not isinstance(problem, FacilityProblem) or problem.xy is None or layout is None:
            return
        if best.bound < (1 - _GAP_FOR_STRIPS) * best.cost and is_nearly_a_cover(problem, Solution(layout, best.cost)):
            for bound in rising_bounds(problem, problem.xy, ascent, int(layout.is_open.sum()), best.search):
                best.raise_bound(bound)

    def annealer(self, start: Start, seed: int, stream: int) -> Annealer:
        if isinstance(self.problem, ReliableProblem):
            return ChainAnnealer(self.problem, start, seed, stream)
        return SwapAnnealer(self.problem, start, seed, stream)

    def ascent(self, best: Incumbent) -> Ascent:
        relaxation = LevelRelaxation(self.problem.reach, self.problem.sites, self.levels)
        return _first_ascent(relaxation, best)

    def prove(self, ascent: Ascent, best: Incumbent) -> None:
        if not self._suits_branching(ascent):
            self._solve_rings(ascent, ascent.status, best, is_proof=True)
        # Where HiGHS was not asked or could not take the problem, and no node would outlast the time limit.
        if len(ascent.relaxation.reach.site) < 4 * MOST_ENTRIES:
            branch_and_bound(ascent.relaxation, ascent, self.layout_for, best)

    def search_kernel(self, ascent: Ascent, kept: Bools, best: Incumbent) -> None:
        if not self._suits_branching(ascent):
            self._solve_rings(ascent, np.where(kept, ascent.status, CLOSED), best, is_proof=False)

    def _suits_branching(self, ascent: Ascent) -> bool:
        """HiGHS's cuts matter for covers and for many nests; with a few, its dense relaxations only slow it."""
        nests = np.count_nonzero(ascent.best.chosen & (ascent.status == FREE))
        return bool(nests <= _MOST_NESTS_TO_BRANCH_ON and self.levels.rate.any())

    def _solve_rings(self, ascent: Ascent, status: Ints, best: Incumbent, is_proof: bool) -> None:
        """Tasks see only their nearer sites at first, and further ones once a solution sends them there."""
        problem, levels = self.problem, self.levels
        known = ascent.best.chosen if best.layout is None else best.layout.is_open
        if best.layout is not None:
            status = _admitting(status, known)
        depth = len(levels.weight) + 1
        paid = ascent.best.multipliers.reshape(levels.skip.shape)[:, 0]
        per_metre = levels.rate * levels.weight[0]
        profitable = np.divide(paid, per_metre, out=np.full(len(paid), np.inf), where=per_metre > 0)
        limit = np.maximum(horizon(problem.reach, known, depth), profitable)
        while not best.done:
            near = problem.reach.only_sites(status != CLOSED, limit)
            if not 0 < len(near.site) * depth < MOST_ENTRIES:
                return
            programme = programmes.ring_programme(problem, status, near, limit)
            outcome = _run(programme.load(), None if best.layout is None else best.layout.is_open, best, is_proof)
            if outcome.values is None:
                return
            is_open = outcome.values[: len(status)] > 0.5
            best.offer(self.layout_for(is_open))
            wider = np.maximum(limit, horizon(problem.reach, is_open, depth))
            if not outcome.finished or outcome.objective >= best.cutoff or np.array_equal(wider, limit):
                return
            limit = wider


class ChainModel(LevelModel):
    """Unequal failure probabilities: chains are the columns, priced by tolls."""

    problem: ReliableProblem

    def ascent(self, best: Incumbent) -> Ascent:
        """The tolls start from the problem with equal probabilities, whose few multipliers converge quickly."""
        guess = super().ascent(best)
        paid = guess.climb(200, np.inf, best.search).multipliers.reshape(self.levels.skip.shape)
        reach, task = self.problem.reach, self.problem.reach.task
        tolls = np.zeros(len(task))
        for level, weight in enumerate(self.levels.weight):
            tolls = np.maximum(tolls, paid[task, level] - weight * self.levels.rate[task] * reach.metres)
        return Ascent(ChainRelaxation(self.problem), guess.status, tolls)

    def prove(self, ascent: Ascent, best: Incumbent) -> None:
        """Branch on a copy without the closed sites' pairs, which makes every step cheaper."""
        kept = (ascent.status != CLOSED)[self.problem.reach.site]
        relaxation = ChainRelaxation(replace(self.problem, reach=self.problem.reach.only_pairs(kept)))
        root = Ascent(relaxation, ascent.status, ascent.best.multipliers[kept])
        branch_and_bound(relaxation, root, self.layout_for, best)

    def search_kernel(self, ascent: Ascent, kept: Bools, best: Incumbent) -> None:
        """The levels model does not hold here."""


class CapacityModel(Model):
    problem: FacilityProblem
    heats = (0.03, 0.012, 0.06)

    def __init__(self, problem: FacilityProblem, capacity: Capacity) -> None:
        self.problem = problem
        self.capacity = capacity

    def annealer(self, start: Start, seed: int, stream: int) -> Annealer:
        return CapacityAnnealer(self.problem, self.capacity, start, seed, stream)

    def ascent(self, best: Incumbent) -> Ascent:
        problem = self.problem
        return _first_ascent(CapacityRelaxation(problem.reach, problem.sites, problem.levels, self.capacity), best)

    def prove(self, ascent: Ascent, best: Incumbent) -> None:
        """A pair is left out if using it, which also opens its site, lifts the bound to the cutoff."""
        problem, dual = self.problem, ascent.best
        task, site = problem.reach.task, problem.reach.site
        opening = np.where(dual.chosen, 0.0, flip_costs(dual, ascent.status, problem.sites))
        overpaid = np.maximum(0.0, problem.rate[task] * problem.reach.metres - dual.multipliers[task])
        useful = (ascent.status[site] != CLOSED) & (dual.value + opening[site] + overpaid < best.cutoff)
        self.solve_pairs(ascent.status, useful, best)

    def solve_pairs(self, status: Ints, useful: Bools, best: Incumbent) -> None:
        problem, start = self.problem, best.layout
        useful = useful & (self.capacity.load[problem.reach.task] <= self.capacity.limit[problem.reach.site])
        if start is not None:
            status = _admitting(status, start.is_open)
            useful[start.pairs[start.pairs >= 0]] = True
        pairs = np.flatnonzero(useful)
        if 4 * len(pairs) > MOST_ENTRIES:
            return
        programme, serves = programmes.capacity_programme(problem, self.capacity, status, pairs)
        given = None if start is None else np.concatenate([start.is_open, np.isin(pairs, start.pairs)])
        outcome = _run(programmes.hold_capacities_strictly(programme.load()), given, best, is_proof=True)
        if outcome.values is not None:
            chosen = pairs[outcome.values[serves] > 0.5]
            best.offer(assigned_layout(problem, outcome.values[: len(status)] > 0.5, chosen))


def assigned_layout(problem: FacilityProblem, is_open: Bools, pairs: Ints) -> Solution[Layout]:
    """The layout in which exactly these pairs, given in rising order, serve."""
    table = programmes.pairs_by_task(problem.reach, pairs, problem.times)
    metres = problem.reach.metres[pairs]
    if problem.minimax:
        return Solution(Layout(is_open, table), float(metres.max()))
    flying = problem.rate[np.nonzero(table >= 0)[0]] @ metres
    total = problem.sites.cost[is_open].sum() + flying + problem.skip[table[:, 0] < 0].sum() + problem.offset
    return Solution(Layout(is_open, table), float(total))


def model_for(problem: Problem) -> Model:
    if isinstance(problem, ReliableProblem):
        return LevelModel(problem) if problem.equal_failure else ChainModel(problem)
    return LevelModel(problem) if problem.capacity is None else CapacityModel(problem, problem.capacity)


def _first_ascent(relaxation: LevelRelaxation, best: Incumbent) -> Ascent:
    """Start from the best of: the lowest multipliers, the highest, and what the best layout's tasks cost."""
    status, plain = first_status(relaxation.sites), relaxation.lower
    starts: list[Floats] = [plain, np.where(np.isfinite(relaxation.upper), relaxation.upper, plain)]
    if best.layout is not None:
        levels, reach, pairs = relaxation.levels, relaxation.reach, best.layout.pairs
        flights = levels.rate[:, None] * levels.weight * reach.metres[pairs] if len(reach.site) else levels.skip
        paid = np.where(pairs >= 0, flights, levels.skip)
        paid[:, 0] += relaxation.sites.cost[best.layout.is_open].sum() / len(paid) / 2
        starts.append(np.minimum(np.maximum(paid.ravel(), plain), relaxation.upper))
    return max((Ascent(relaxation, status, start) for start in starts), key=lambda ascent: ascent.best.value)


def _admitting(status: Ints, is_open: Bools) -> Ints:
    """The status with those sites freed that this layout goes against, so that HiGHS can start from it."""
    return np.where(status == np.where(is_open, CLOSED, OPEN), FREE, status)


def _run(highs: Any, start: Bools | None, best: Incumbent, is_proof: bool) -> mip.Outcome:
    """HiGHS completes a start of which it is given only the first columns."""
    if not is_proof:
        highs.setOptionValue("mip_max_nodes", _KERNEL_NODES)
    outcome = mip.solve(highs, Subsearch(best.search, bounds_hold=is_proof), start, ceiling=best.cost)
    if is_proof:
        best.raise_bound(outcome.bound)
    return outcome
