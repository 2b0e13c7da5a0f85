"""Solving a problem whose costs are tiny or huge in a unit that suits the searches, which have absolute tolerances."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable

import numpy as np

from uav_nest_planner.solvers.core.mip import power_of_two
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout, Problem, ReliableProblem

# The longest distance is also a side of rows in the exact method, so its range is narrower.
_USUAL_COSTS, _SCALED_COST = (1.0, 1e13), 2.0**20
_USUAL_METRES, _SCALED_METRES = (1.0, 1e6), 2.0**12


def in_plain_units(
    method: Callable[[Problem, Search], Solution[Layout]], problem: Problem, search: Search
) -> Solution[Layout]:
    """The method's solution and progress, in the problem's own unit."""
    factor = _factor(problem)
    if factor == 1:
        return method(problem, search)
    found = method(_scaled(problem, factor), _ScaledSearch(search, factor))
    return Solution(found.plan, found.objective / factor, None if found.bound is None else found.bound / factor)


def _factor(problem: Problem) -> float:
    farthest = problem.reach.farthest_metres
    if isinstance(problem, FacilityProblem) and problem.minimax:
        size, (low, high), wanted = farthest.max(initial=0.0), _USUAL_METRES, _SCALED_METRES
    else:
        levels, costs = problem.levels, problem.sites.cost[problem.sites.cost > 0]
        size = levels.rate @ farthest + levels.skip[np.isfinite(levels.skip)].sum() + max(0.0, levels.offset)
        size, (low, high), wanted = size + (np.median(costs) if len(costs) else 0.0), _USUAL_COSTS, _SCALED_COST
    return 1.0 if size == 0 or low <= size <= high else power_of_two(size, wanted)


def _scaled(problem: Problem, factor: float) -> Problem:
    sites = replace(problem.sites, cost=problem.sites.cost * factor)
    if isinstance(problem, ReliableProblem):
        return replace(problem, sites=sites, crew_cost=problem.crew_cost * factor, per_metre=problem.per_metre * factor)
    if problem.minimax:
        return replace(problem, reach=problem.reach._replace(metres=problem.reach.metres * factor))
    return replace(
        problem, sites=sites, rate=problem.rate * factor, skip=problem.skip * factor, offset=problem.offset * factor
    )


class _ScaledSearch(Subsearch):
    def __init__(self, parent: Search, factor: float) -> None:
        super().__init__(parent)
        self._factor = factor

    def report(self, best: float = math.inf, bound: float = -math.inf, always: bool = False) -> None:
        self._parent.report(best / self._factor, bound / self._factor, always)
