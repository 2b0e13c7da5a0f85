"""Our method for the problems that add up costs.

Annealing finds layouts while the Lagrangian bound climbs; each guides the other, and together they fix most
sites. Then one core proves what is left while the other anneals on. All work is budgeted by counts, and
the annealing beside the proof counts only if time runs out, so a finished search repeats exactly.
"""

from __future__ import annotations

import itertools
import math
from functools import partial
from typing import Any, Callable

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side, with_companion
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting import cover
from uav_nest_planner.solvers.siting.bounds.dual import FREE, Ascent, first_status, fix_sites, flip_costs
from uav_nest_planner.solvers.siting.heuristic.annealer import Start
from uav_nest_planner.solvers.siting.incumbent import Found, Incumbent
from uav_nest_planner.solvers.siting.models import Model, model_for
from uav_nest_planner.solvers.siting.problem import Layout, Problem

# Units of work: one is about a pair visited, and a core does some 80 million a second.
_LONGEST_ROUND = 4e8
_LONGEST_ANNEALING = 1e9
_FIRST_STEPS = 150
_SMALL_CORE = 150
_TURNS_PER_ANNEALING = 4  # where a layout can also be polished


def solve(problem: Problem, search: Search) -> Solution[Layout]:
    model = model_for(problem)
    best = model.incumbent(search)
    _find_first_layout(model, best)
    run = _Run(model, best, model.ascent(best))
    run.climb()
    if not best.done and run.free_sites > _SMALL_CORE:
        run.anneal_on_both_cores()
    if not best.done:
        _, found = with_companion(run.prove, run.restarts(), search)
        if not best.settled:
            best.offer(model.merge(best.layout, found))
    while not best.done:  # what is left is too large to prove
        run.anneal_on_both_cores()
    best.raise_bound(run.ascent.best.value)
    return best.solution()


def quick_layout(problem: Problem, search: Search) -> Found:
    """A fair layout at little cost, if one is easily found."""
    model = model_for(problem)
    return model.annealer(blind_start(problem, problem.sites.existing, search.seed), search.seed, 0).descend(search)


def blind_start(problem: Problem, is_open: Bools, seed: int) -> Start:
    """Before there is a bound, prefer the sites that are cheap for the tasks they reach."""
    sites = problem.sites
    order = np.random.default_rng(seed).uniform(1, 1.01, len(sites))
    if len(problem.reach.site) < len(sites) * problem.reach.task_count:
        reached = np.bincount(problem.reach.site, minlength=len(sites))
        order *= (sites.cost + (sites.cost.mean() or 1.0) * 1e-3) / np.maximum(reached, 1e-3)
    return Start(is_open, first_status(sites), order, len(sites))


def _find_first_layout(model: Model, best: Incumbent) -> None:
    problem, search = model.problem, best.search
    best.offer(quick_layout(problem, search))
    required = np.isinf(problem.levels.skip[:, 0])
    if best.layout is not None or not required.any():
        return
    # The limit on nests is tight, so first settle whether that many can cover at all.
    sites = problem.sites
    fewest = cover.solve(problem.reach.only_tasks(required), sites.existing, 1, search, enough=sites.most)
    if fewest.objective > sites.most:
        needed = math.ceil(fewest.bound or 0)
        raise NoPlanError(proven=needed > sites.most, needed=needed if needed > sites.most else None)
    best.offer(model.annealer(blind_start(problem, fewest.plan, search.seed), search.seed, 0).descend(search))


class _Run:
    def __init__(self, model: Model, best: Incumbent, ascent: Ascent) -> None:
        self.model = model
        self.best = best
        self.ascent = ascent
        self.search = best.search
        self._streams = itertools.count(1)
        self._seen_open = np.zeros(len(model.problem.sites), bool)
        self._annealing_work = 0.0
        self._hits = 0  # how many runs have ended at the best cost
        best.raise_bound(ascent.best.value)

    @property
    def free_sites(self) -> int:
        return int(np.count_nonzero(self.ascent.status == FREE))

    def climb(self) -> None:
        """Rounds of growing length: the bound on one core, annealing from its latest layout on the other."""
        steps = _FIRST_STEPS
        while not (self.best.done or self.ascent.converged):
            steps = min(steps, math.ceil(_LONGEST_ROUND / self.ascent.relaxation.work))
            jobs: list[Callable[[], Any]] = [
                partial(self.ascent.climb, steps, self.best.cutoff, self.search),
                partial(self.anneal, self._start(), next(self._streams), steps * self.ascent.relaxation.work / 4),
            ]
            self._offer(side_by_side(lambda job: job(), jobs)[1])
            self._round_off()
            steps *= 2

    def _round_off(self) -> None:
        """Descend from the sites that the relaxation opens most often, then fix."""
        share = self.ascent.share
        is_open = np.zeros(len(share), bool)
        is_open[np.argsort(-share, kind="stable")[: round(share.sum())]] = True
        for guess in (is_open, self.ascent.best.chosen):
            if self.ascent.best.value < self.best.cutoff and not self.search.over:
                self._offer(self.model.annealer(self._start(guess), self.search.seed, 0).descend(self.search))
        self._fix()

    def anneal_on_both_cores(self) -> None:
        start = self._start()
        self._annealing_work = min(2 * self._annealing_work or self._first_work(start), _LONGEST_ANNEALING)
        streams = [next(self._streams) for _ in range(WORKERS)]
        for found in side_by_side(lambda stream: self.anneal(start, stream, self._annealing_work), streams):
            self._offer(found)
        self._fix()

    def prove(self) -> None:
        self.ascent.climb(300, self.best.cutoff, self.search)
        self._round_off()
        if not self.best.done:
            self.model.tighten(self.ascent, self.best)
        kept = self._seen_open | (self.ascent.share > 0.1)
        # A layout that run after run arrives at is hardly to be beaten, so go straight to its proof.
        if not self.best.done and self._hits < 3 and self.free_sites > max(_SMALL_CORE, 2 * int(kept.sum())):
            self.model.search_kernel(self.ascent, kept, self.best)
            self._fix()
        if not self.best.done:
            self.model.prove(self.ascent, self.best)

    def restarts(self) -> _Restarts:
        start = self._start()
        return _Restarts(self, start, self._annealing_work or self._first_work(start), self.best.layout)

    def _first_work(self, start: Start) -> float:
        return min(400.0 * self.model.annealer(start, self.search.seed, 0).size, _LONGEST_ROUND)

    def anneal(self, start: Start, stream: int, work: float, search: Search | None = None) -> Found:
        """Runs differ in their heat, and in how far they stray from the sites that the bound favours."""
        width = (1, 2, 6)[stream % 3] * start.width
        annealer = self.model.annealer(start._replace(width=width), self.search.seed, stream)
        return annealer.anneal(self.model.heats[stream % len(self.model.heats)], work, search or self.search)

    def _start(self, is_open: Bools | None = None) -> Start:
        """By default from the fractional layout, unless it is still too vague to place the nests well."""
        dual, status = self.ascent.best, self.ascent.status
        if is_open is None:
            is_open = self.ascent.share > 0.5
            vague = np.count_nonzero(is_open) < 0.7 * self.ascent.share.sum()
            is_open = self.best.layout.is_open if vague and self.best.layout else is_open
        flips = np.minimum(flip_costs(dual, status, self.model.problem.sites), 1e300)
        preference: Floats = np.where(dual.chosen, -flips, flips)
        # The fractional layout says more than reduced costs do, where it says anything.
        preference = np.where(self.ascent.share > 0.02, preference.min() - 1 - self.ascent.share, preference)
        return Start(is_open, status, preference, 5 * math.ceil(self.ascent.share.sum()) + 100)

    def _offer(self, found: Found) -> None:
        if found is not None:
            self._hits = 1 if found.objective < self.best.cutoff else self._hits + (found.objective <= self.best.cost)
            self.best.offer(self.model.merge(self.best.layout, found))
            if found.objective - self.best.cost <= 0.01 * abs(self.best.cost):
                self._seen_open |= found.plan.is_open

    def _fix(self) -> None:
        """Fix what the bound allows, and go on with the smaller problem."""
        ascent, best = self.ascent, self.best
        best.raise_bound(ascent.best.value)
        if best.done:
            return
        status: Ints = fix_sites(ascent.best, ascent.status, self.model.problem.sites, best.cutoff)
        if np.array_equal(status, ascent.status):
            return
        if ascent.relaxation.shrink(status):
            ascent.narrow(status)
            best.raise_bound(ascent.best.value)
        else:
            best.raise_bound(math.inf)


class _Restarts:
    """Anneals in ever longer runs until its search is over, in turn afresh and from its best layout.

    Between runs it polishes that layout, if the model can.
    """

    def __init__(self, run: _Run, start: Start, work: float, layout: Layout | None) -> None:
        self.run = run
        self.start = start
        self.work = work
        self.layout = layout
        self.cost = run.best.cost
        self._streams = itertools.count(1000)

    def __call__(self, search: Search) -> Found:
        best: Found = None
        for stream in itertools.count(1):
            if search.over:
                break
            found = self._polished(stream, search) if stream % _TURNS_PER_ANNEALING else None
            if found is None:
                found = self._annealed(search)
            if found is not None and found.objective < self.cost:
                best, self.layout, self.cost = found, found.plan, found.objective
        return best

    def _polished(self, stream: int, search: Search) -> Found:
        if self.layout is None:
            return None
        return self.run.model.polish(Solution(self.layout, self.cost), self.start, stream, search)

    def _annealed(self, search: Search) -> Found:
        stream, work = next(self._streams), self.work
        self.work = min(1.3 * work, _LONGEST_ANNEALING)
        start = self.start._replace(is_open=self.layout.is_open) if stream % 2 and self.layout else self.start
        return self.run.model.merge(self.layout, self.run.anneal(start, stream, work, search))
