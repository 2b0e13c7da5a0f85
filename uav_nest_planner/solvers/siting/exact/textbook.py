"""The exact method: the whole integer programme as the literature writes it, in PuLP, solved by HiGHS.

It shares no reduction with the automatic method, so each can be held against the other.
"""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
import pulp

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.siting.exact import MOST_COLUMNS, too_large
from uav_nest_planner.solvers.siting.exact.programmes import hold_capacities_strictly
from uav_nest_planner.solvers.siting.incumbent import Incumbent
from uav_nest_planner.solvers.siting.models import LevelModel, assigned_layout
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Problem


def solve(problem: Problem, best: Incumbent) -> None:
    """Improve `best` and its bound. Not for unequal failure probabilities, whose cost is not linear in levels."""
    columns = len(problem.reach.site) * len(problem.levels.weight)
    if columns > MOST_COLUMNS and not _is_covering(problem):
        raise too_large(columns)
    model = _Model(problem, best.search)
    # Writing a large model cannot be interrupted, so it must not hold up the time limit.
    builder = threading.Thread(target=model.build, daemon=True)
    builder.start()
    while builder.is_alive() and not best.search.over:
        best.search.report()
        builder.join(0.05)
    if model.error is not None:
        raise model.error
    if best.search.over:
        return
    outcome = mip.solve(model.highs, best.search, known=best.cost)
    if outcome.values is not None:
        is_open = outcome.values[[model.columns[site.name] for site in model.opens]] > 0.5
        if isinstance(problem, FacilityProblem) and model.pair_variables and (problem.capacity or problem.minimax):
            used = outcome.values[[model.columns[serves.name] for serves in model.pair_variables]] > 0.5
            best.offer(assigned_layout(problem, is_open, np.flatnonzero(used)))
        else:
            best.offer(LevelModel(problem).layout_for(is_open))
    best.raise_bound(outcome.bound, outright=True)


def _is_covering(problem: Problem) -> bool:
    """Whether it only matters that a nest is in reach, and not which."""
    return isinstance(problem, FacilityProblem) and not (problem.rate.any() or problem.capacity or problem.minimax)


class _Model:
    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem = problem
        self.search = search
        self.levels = problem.levels
        self.facilities = problem if isinstance(problem, FacilityProblem) else None
        self.model = pulp.LpProblem("siting", pulp.LpMinimize)
        self.opens: list[Any] = []
        self.pair_variables: list[Any] = []
        self.costs: list[Any] = []
        self.highs: Any = None
        self.columns: dict[str, int] = {}
        self.error: Exception | None = None

    def build(self) -> None:
        try:
            self._add_sites()
            longest = self.model.add_variable("longest", 0) if self.facilities and self.facilities.minimax else None
            covering = _is_covering(self.problem)
            for task in range(self.problem.reach.task_count):
                if self.search.over:
                    return
                if covering:
                    self._add_cover(task)
                else:
                    self._add_service(task, longest)
            self._add_capacities()
            self.model += pulp.lpSum(self.costs if longest is None else [longest])
            self.highs, self.columns = mip.load_pulp(self.model)
            self.highs.changeObjectiveOffset(self.levels.offset)
            if self.facilities and self.facilities.capacity:
                hold_capacities_strictly(self.highs)
        except Exception as error:  # raised again in the thread that waits for this one
            self.error = error

    def _add_sites(self) -> None:
        sites = self.problem.sites
        for site, (cost, existing) in enumerate(zip(sites.cost.tolist(), sites.existing.tolist())):
            self.opens.append(self.model.add_variable(f"open_{site}", int(existing), 1, pulp.LpInteger))
            self.costs.append(cost * self.opens[-1])
        self.model += pulp.lpSum(self.opens) >= sites.least
        self.model += pulp.lpSum(self.opens) <= sites.most

    def _skipping(self, task: int, level: int) -> list[Any]:
        """The variable that leaves a level empty, if that is allowed."""
        if np.isinf(self.levels.skip[task, level]):
            return []
        skipped = self.model.add_variable(f"skip_{task}_{level}", 0, 1)
        self.costs.append(float(self.levels.skip[task, level]) * skipped)
        return [skipped]

    def _add_cover(self, task: int) -> None:
        reach = self.problem.reach
        near = [self.opens[site] for site in reach.site[reach.start[task] : reach.start[task + 1]]]
        self.model += pulp.lpSum(near + self._skipping(task, 0)) >= self._times

    def _add_service(self, task: int, longest: Any) -> None:
        reach, levels = self.problem.reach, self.levels
        whole = self.facilities is not None and (self.facilities.capacity or self.facilities.minimax)
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        pairs = range(reach.start[task], reach.start[task + 1])
        metres = reach.metres[pairs.start : pairs.stop].tolist()
        by_level = []
        for level, weight in enumerate(levels.weight):
            serves = [self.model.add_variable(f"serve_{pair}_{level}", 0, 1, kind) for pair in pairs]
            distance = pulp.lpSum(length * variable for length, variable in zip(metres, serves))
            self.costs.append(float(weight * levels.rate[task]) * distance)
            self.model += pulp.lpSum(serves + self._skipping(task, level)) == self._times
            if longest is not None:
                self.model += distance <= longest
            by_level.append(serves)
        # One row over all levels, not one each: this is what makes the reliable model tight.
        for pair, at_any_level in zip(pairs, zip(*by_level)):
            self.model += pulp.lpSum(at_any_level) <= self.opens[reach.site[pair]]
        self.pair_variables += by_level[0]

    def _add_capacities(self) -> None:
        if self.facilities is None or self.facilities.capacity is None:
            return
        capacity, reach = self.facilities.capacity, self.problem.reach
        loads: list[list[Any]] = [[] for _ in self.opens]
        for site, load, serves in zip(reach.site, capacity.load[reach.task].tolist(), self.pair_variables):
            if load > capacity.limit[site]:
                self.model += serves <= 0
            else:
                loads[site].append(load * serves)
        for site in np.flatnonzero(capacity.limit < capacity.load.sum()):
            if loads[site]:
                limit = float(capacity.limit[site])
                factor = mip.row_factor(limit)
                self.model += factor * pulp.lpSum(loads[site]) <= factor * limit * self.opens[site]

    @property
    def _times(self) -> int:
        return self.facilities.times if self.facilities else 1
