"""The way in: the best layout of so many docks, or the fewest docks for a share. Objectives are negative shares."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.response.bounds import most_calls
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.exact import best_of_all, is_quick
from uav_nest_planner.solvers.response.heuristic.automatic import Planner

_BOUND_TIME = 0.25  # the most of the time limit that a bound may take


def best_layout(cover: Cover, count: int, method: str, search: Search) -> Solution[Ints]:
    """`method` is automatic or exact. Existing docks are among the `count`."""
    planner = Planner(cover, search)
    return _settled(planner, planner.first_layout(count), method)


def fewest_docks(
    cover: Cover, share: float, most_docks: int, method: str, search: Search
) -> tuple[Solution[Ints], bool]:
    """A layout that reaches this share in time, and whether it is proven that no fewer docks can."""
    problem, planner = cover.problem, Planner(cover, search)
    wanted = math.ceil(share * problem.call_count - 1e-9)
    if in_range(cover) < wanted:
        raise NoPlanError(proven=True)
    with search.stage(0.75, muted=True):
        docks = planner.fewest(wanted, most_docks)
    is_fewest = True
    # A further dock can lower the share, so a count that is too small does not rule out the counts below it.
    for count in range(int(docks.sum()) - 1, max(1, int(problem.least.sum())) - 1, -1):
        with search.stage(_BOUND_TIME):
            if most_calls(cover, count, 0, search) < wanted:
                break
        if search.over or not (method == "exact" or is_quick(problem, count)):
            is_fewest = False
            break
        with search.stage(muted=True):
            fewer, reached, is_complete = best_of_all(planner.replay, planner.first_layout(count), search)
        if reached >= wanted:
            docks, is_fewest = fewer, True
        else:
            is_fewest &= is_complete
    return _settled(planner, docks, method), is_fewest


def in_range(cover: Cover) -> int:
    """The calls in flyable hours that some site could reach in time."""
    return int(cover.demand[cover.covered(np.arange(len(cover.problem.least)))].sum())


def _settled(planner: Planner, docks: Ints, method: str) -> Solution[Ints]:
    problem, search, count = planner.problem, planner.search, int(docks.sum())
    reached = planner.replay.run(docks)
    search.report(-reached / problem.call_count)
    with search.stage(_BOUND_TIME):
        bound = most_calls(planner.cover, count, reached, search)
    search.report(bound=-bound / problem.call_count)
    can_try_all = is_quick(problem, count)
    if reached < bound and not can_try_all:
        docks, reached = planner.improved(docks, enough=bound)
    if reached < bound and (can_try_all or method == "exact"):
        docks, reached, is_complete = best_of_all(planner.replay, docks, search)
        bound = reached if is_complete else bound
    while search.was_hurried and reached < bound and not search.over:
        docks, reached = planner.improved(docks, enough=bound)
    return Solution(docks, -reached / problem.call_count, -bound / problem.call_count)
