"""What the annealing searches over open sites share: their state, their start and their schedule.

A task with no nest is not forbidden but fined, and the fine grows for as long as the task stays without.
That lets a search pass through layouts that do not cover, which tight covers need.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.annealing import cooling
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import below, inline_step, kernel, kernel_step, lean_kernel, random_state
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.siting.bounds.dual import CLOSED, OPEN
from uav_nest_planner.solvers.siting.incumbent import Found
from uav_nest_planner.solvers.siting.problem import Problem
from uav_nest_planner.solvers.siting.reach import Columns, Reach, columns_of, horizon

# Places in State.tally and State.totals.
OPENED, MISSING, CURSOR, WORK, IDLE = range(5)
COST, BEST = range(2)

_MOST_PAIRS = 2_000_000
_MOST_SLICE_WORK = 10_000_000
_SLICES = 300
_FINE_GROWTH = 1.25


class Start(NamedTuple):
    """Where an annealer begins. It may use the `width` sites of lowest `preference`, besides the open ones."""

    is_open: Bools
    status: Ints
    preference: Floats
    width: int


class State(NamedTuple):
    reach: Reach
    columns: Columns
    site_cost: Floats
    locked: Bools
    least: int
    most: int
    movable: Ints  # the sites to try, in turn
    is_open: Bools
    opened: Ints  # the open sites, and each one's place in that list
    place: Ints
    slots: Ints  # from a task's start in the reach: its pairs with open sites, nearest first
    in_reach: Ints  # how many those are
    required: Bools
    fine: Floats  # the cost of a task with no nest
    best_open: Bools
    tally: Ints
    totals: Floats
    random: Ints


class Annealer(ABC):
    """One search. A subclass keeps its own costs up to date, and makes the moves."""

    cooling_ratio = 30.0

    def __init__(self, problem: Problem, start: Start, spare_depth: int, seed: int, stream: int) -> None:
        self.problem = problem
        levels = problem.levels
        required = np.isinf(levels.skip[:, 0])
        depth = len(levels.weight) + spare_depth
        is_open, allowed = _starting_sites(problem, start, required, depth)
        limit = np.where(levels.rate > 0, horizon(problem.reach, is_open, depth), np.inf)
        reach = problem.reach.only_sites(allowed, limit)
        locked = start.status == OPEN
        movable = np.random.default_rng([seed, stream]).permutation(np.flatnonzero(allowed & ~locked))
        count, sites = reach.task_count, problem.sites
        self.state = State(
            reach=reach,
            columns=columns_of(reach),
            site_cost=sites.cost,
            locked=locked,
            least=int(sites.least),
            most=int(sites.most),
            movable=movable,
            is_open=np.zeros(len(sites), bool),
            opened=np.zeros(len(sites), np.int64),
            place=np.zeros(len(sites), np.int64),
            slots=np.zeros(len(reach.site), np.int32),
            in_reach=np.zeros(count, np.int32),
            required=required,
            fine=levels.skip[:, 0].copy(),
            best_open=is_open.copy(),
            tally=np.zeros(5, np.int64),
            totals=np.array([0.0, np.inf]),
            random=random_state(seed, stream),
        )
        open_all(self.state, is_open)
        self._least_fine = self.unserved_cost(levels.rate * reach.farthest_metres)
        self.nests = max(1, int(is_open.sum()))
        self._highest_fine = 10 * float(sites.cost[allowed].sum() + self._least_fine.sum()) + 1
        self._fine = np.full(count, self._highest_fine)

    @property
    def size(self) -> int:
        """The work of trying every site once."""
        return len(self.state.reach.site) + self.state.reach.task_count + 20 * len(self.state.movable)

    def unserved_cost(self, farthest_flight: Floats) -> Floats:
        """The least that a task with no nest may cost, so that any nest is better than none."""
        return farthest_flight

    @abstractmethod
    def refresh(self) -> None:
        """Compute the costs from scratch, after the fines changed."""

    @abstractmethod
    def advance(self, temperature: float, work: int) -> None:
        """Make moves until the work is spent, or at temperature 0 until none helps."""

    @abstractmethod
    def best(self) -> Found:
        """The best feasible layout seen, at its true cost."""

    def descend(self, search: Search, slices: int = 100) -> Found:
        self._fine[:] = self._highest_fine
        self._apply_fines()
        self.state.tally[IDLE] = 0
        for _ in range(slices):
            if self.state.tally[IDLE] >= max(1, len(self.state.movable)) or search.over:
                break
            # Bounded by the size too: with extreme figures, rounding can make a circle of moves seem to gain.
            self.advance(0.0, min(_MOST_SLICE_WORK, 30 * self.size))
        return self.best()

    def anneal(self, heat: float, work: float, search: Search) -> Found:
        """`heat` is the first temperature, as a share of what a nest and its tasks cost."""
        state = self.state
        self._fine[:] = 0.0
        self._apply_fines()
        per_nest = max(state.totals[COST] / self.nests, 1e-9) if state.totals[COST] > 0 else 1.0
        self._fine[:] = per_nest * min(1.0, 3 * self.nests / len(self._fine))
        slices = max(math.ceil(work / _MOST_SLICE_WORK), min(_SLICES, math.ceil(work / (2 * self.size))))
        growth = _FINE_GROWTH ** (_SLICES / slices)
        for temperature in cooling(heat * per_nest, heat * per_nest / self.cooling_ratio, slices, search):
            self._apply_fines()
            self.advance(temperature, int(work / slices))
            self.adapt(growth)
            search.report()
        return self.descend(search)

    def adapt(self, growth: float) -> None:
        unserved = self.unserved()
        self._fine[unserved] = np.minimum(self._fine[unserved] * min(growth, 10), self._highest_fine)

    def unserved(self) -> Bools:
        return self.state.in_reach == 0

    def _apply_fines(self) -> None:
        np.copyto(self.state.fine, self._least_fine + self._fine, where=self.state.required)
        self.refresh()


def _starting_sites(problem: Problem, start: Start, required: Bools, depth: int) -> tuple[Bools, Bools]:
    """The open sites, mended to cover and then to an allowed number, and the sites that the annealer may use."""
    sites, reach = problem.sites, problem.reach
    order = np.where(start.status == CLOSED, np.inf, start.preference)
    is_open = (start.is_open & (start.status != CLOSED)) | (start.status == OPEN)
    _cover(reach, required, order, is_open)
    ranked = np.argsort(order, kind="stable")
    is_open[ranked[~is_open[ranked]][: max(0, sites.least - is_open.sum())]] = True
    allowed = is_open.copy()
    droppable = ranked[is_open[ranked] & (start.status[ranked] != OPEN)][::-1]
    is_open[droppable[: max(0, is_open.sum() - sites.most)]] = False
    pairs_per_site = min(len(reach.site) / len(sites), reach.task_count * depth / max(1, is_open.sum()))
    widest = ranked[: min(start.width, int(_MOST_PAIRS / max(1.0, pairs_per_site)))]
    allowed[widest[np.isfinite(order[widest])]] = True
    return is_open, allowed


@kernel
def _cover(reach: Reach, required: Bools, order: Floats, is_open: Bools) -> None:
    for task in range(len(required)):
        best, needed = -1, required[task]
        for pair in range(reach.start[task], reach.start[task + 1]):
            site = reach.site[pair]
            needed = needed and not is_open[site]
            if not needed:
                break
            if best < 0 or order[site] < order[best]:
                best = site
        if needed and best >= 0:
            is_open[best] = True


@lean_kernel
def open_all(state: State, is_open: Bools) -> None:
    for site in range(len(is_open)):
        if is_open[site]:
            toggle(state, site)


@kernel_step
def toggle(state: State, site: int) -> None:
    """Open or close a site, and keep each of its tasks' lists in order."""
    opening = not state.is_open[site]
    state.is_open[site] = opening
    if opening:
        state.opened[state.tally[OPENED]], state.place[site] = site, state.tally[OPENED]
        state.tally[OPENED] += 1
    else:
        state.tally[OPENED] -= 1
        last = state.opened[state.tally[OPENED]]
        state.opened[state.place[site]], state.place[last] = last, state.place[site]
    for entry in range(state.columns.start[site], state.columns.start[site + 1]):
        task, pair = state.columns.task[entry], state.columns.pair[entry]
        first = state.reach.start[task]
        end = first + state.in_reach[task]
        if opening:
            while end > first and state.slots[end - 1] > pair:
                state.slots[end] = state.slots[end - 1]
                end -= 1
            state.slots[end] = pair
            state.in_reach[task] += 1
        else:
            for slot in range(first, end - 1):
                if state.slots[slot] >= pair:
                    state.slots[slot] = state.slots[slot + 1]
            state.in_reach[task] -= 1
    state.tally[WORK] += 4 * (state.columns.start[site + 1] - state.columns.start[site])


@inline_step
def next_site(state: State) -> int:
    state.tally[CURSOR] = (state.tally[CURSOR] + 1) % len(state.movable)
    state.tally[IDLE] += 1
    state.tally[WORK] += 20
    return state.movable[state.tally[CURSOR]]


@inline_step
def goes_on(state: State, temperature: float, work: int) -> bool:
    if len(state.movable) == 0 or state.tally[WORK] >= work:
        return False
    return temperature > 0 or state.tally[IDLE] < len(state.movable)


@kernel_step
def nearby_nest(state: State, site: int) -> int:
    """A nest to swap this site with: mostly one that shares a task with it. -1 if the draw finds none."""
    size = state.columns.start[site + 1] - state.columns.start[site]
    nest = -1
    if size > 0 and below(state.random, 10) > 0:
        # Of a few tasks, the one nearest to the site: its nests are the site's likeliest rivals.
        entry = state.columns.start[site] + below(state.random, size)
        for _ in range(3):
            other = state.columns.start[site] + below(state.random, size)
            if state.columns.metres[other] < state.columns.metres[entry]:
                entry = other
        task = state.columns.task[entry]
        if state.in_reach[task] > 0:
            rank = below(state.random, state.in_reach[task]) if below(state.random, 3) == 0 else 0
            nest = state.reach.site[state.slots[state.reach.start[task] + rank]]
    if nest < 0 and state.tally[OPENED] > 0:
        nest = state.opened[below(state.random, state.tally[OPENED])]
    return nest if nest >= 0 and not state.locked[nest] else -1


@kernel_step
def is_record(state: State) -> bool:
    """Keep the open sites if they serve every required task at a lower cost than any before."""
    if state.tally[MISSING] > 0 or state.totals[COST] >= state.totals[BEST] - noise(state):
        return False
    state.totals[BEST] = state.totals[COST]
    for site in range(len(state.is_open)):
        state.best_open[site] = state.is_open[site]
    return True


@inline_step
def noise(state: State) -> float:
    """Changes of cost below this may be rounding."""
    return 1e-10 * abs(state.totals[COST]) + 1e-12
