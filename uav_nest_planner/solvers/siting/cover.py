"""The fewest nests that reach every task a given number of times."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.annealing import with_companion
from uav_nest_planner.solvers.core.arrays import Bools
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting.bounds.dual import CLOSED, OPEN, Ascent, fix_sites
from uav_nest_planner.solvers.siting.bounds.relaxations import LevelRelaxation
from uav_nest_planner.solvers.siting.dominance import reduced_cover
from uav_nest_planner.solvers.siting.exact import programmes
from uav_nest_planner.solvers.siting.heuristic.cover_search import CoverSearch
from uav_nest_planner.solvers.siting.problem import Levels, Sites
from uav_nest_planner.solvers.siting.reach import Reach

_MOST_ENTRIES = 2_000_000


def solve(
    reach: Reach, existing: Bools, times: int, search: Search, enough: int | None = None, heuristic_only: bool = False
) -> Solution[Bools]:
    """A cover, and a bound on its size. Every task must have `times` sites in reach.

    With `enough`, only the question whether that many suffice is settled, and no progress is shown.
    With `heuristic_only`, there is no proof beyond the Lagrangian bound.
    """
    run = _Run(reach, existing, times, search if enough is None else Subsearch(search), enough)
    run.improve(300)
    if not run.done:
        run.climb()
    run.improve(3_000 if heuristic_only else 30_000)
    if not (run.done or heuristic_only):
        run.prove()
    return Solution(run.best, float(run.count), float(run.bound))


class _Run:
    def __init__(self, reach: Reach, existing: Bools, times: int, search: Search, enough: int | None) -> None:
        self.times = times
        self.search = search
        self.enough = enough
        self.reach, self.status = reduced_cover(reach, existing, times, search)
        self.sites = Sites(np.ones(len(existing)), self.status == OPEN, 0, len(existing))
        self.local = CoverSearch(self.reach, self.sites.existing, times, search.seed)
        self.best = self.local.best.copy()
        self.bound = max(int(self.sites.existing.sum()), times if self.reach.task_count else 0)

    @property
    def count(self) -> int:
        return int(self.best.sum())

    @property
    def wanted(self) -> int:
        """The size of the next cover worth finding."""
        return self.count - 1 if self.enough is None else min(self.count - 1, self.enough)

    @property
    def done(self) -> bool:
        self.search.report(self.count, self.bound)
        answered = self.enough is not None and self.count <= self.enough
        return answered or self.bound > self.wanted or self.search.over

    def improve(self, steps: int) -> None:
        """Local search, for this many steps after its last success."""
        left = steps
        while left > 0 and not self.done:
            left -= self.local.advance(self.wanted, left)
            if self.local.best.sum() < self.count:
                self.best, left = self.local.best.copy(), steps

    def climb(self) -> None:
        tasks = self.reach.task_count
        levels = Levels(np.zeros(tasks), np.ones(1), np.full((tasks, 1), np.inf), 0.0)
        relaxation = LevelRelaxation(self.reach, self.sites, levels, self.times)
        # Each task starts by paying its share of the site that reaches the most tasks.
        reached = np.bincount(self.reach.site, minlength=len(self.sites))
        shares = 1 / np.maximum.reduceat(reached[self.reach.site], self.reach.start[:-1])
        dual = Ascent(relaxation, self.status, shares).climb(1_500, self.wanted + 1e-4, self.search)
        self.bound = max(self.bound, math.ceil(dual.value - 1e-6))
        self.status = fix_sites(dual, self.status, self.sites, self.wanted + 1e-4)

    def prove(self) -> None:
        _, cover = with_companion(self._solve_programme, self._search_on, self.search)
        if self.bound <= self.wanted and cover.sum() < self.count and self.search.over:
            self.best = cover
        while not self.done:  # what is left is too large to prove
            self.improve(100_000)

    def _search_on(self, search: Search) -> Bools:
        while not search.over:
            size = int(self.local.best.sum())
            if size <= max(self.bound, self.enough or 0):
                break
            self.local.advance(size - 1, 100_000)
        return self.local.best.copy()

    def _solve_programme(self) -> None:
        """Ask HiGHS for a cover of the wanted size or less. That there is none is the proof."""
        wanted = self.wanted
        reach = self.reach.only_sites(self.status != CLOSED)
        if len(reach.site) > _MOST_ENTRIES:
            return
        sites = Sites(self.sites.cost, np.zeros(len(self.status), bool), 0, wanted)
        programme = programmes.site_programme(sites, self.status)
        programme.put(programme.add_rows(reach.task_count, lower=self.times)[reach.task], reach.site)
        highs = programme.load()
        highs.setOptionValue("objective_bound", wanted + 0.5)
        if self.enough is not None:
            highs.setOptionValue("mip_max_improving_sols", 1)
        outcome = mip.solve(highs, Subsearch(self.search, bounds_hold=True), ceiling=wanted + 1)
        if outcome.values is not None:
            self.best = outcome.values > 0.5
        if math.isfinite(outcome.bound):
            self.bound = max(self.bound, math.ceil(outcome.bound - 1e-6))
