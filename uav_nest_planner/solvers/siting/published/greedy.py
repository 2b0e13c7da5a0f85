"""The method of Dai et al.: a greedy cover, guided by Lagrangian multipliers that subgradient steps improve."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, kernel
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting.bounds.dual import Dual, evaluate, first_status
from uav_nest_planner.solvers.siting.bounds.relaxations import CapacityRelaxation, LevelRelaxation
from uav_nest_planner.solvers.siting.heuristic.swap_annealer import nearest_layout
from uav_nest_planner.solvers.siting.incumbent import Found, Incumbent
from uav_nest_planner.solvers.siting.models import assigned_layout
from uav_nest_planner.solvers.siting.problem import Capacity, FacilityProblem, Layout
from uav_nest_planner.solvers.siting.reach import Columns, Reach, columns_of, nearest_open

# The paper gives no settings; these are the usual ones for subgradient steps on a cover.
_ITERATIONS = 1000
_ITERATIONS_PER_COVER = 5
_FIRST_STEP, _LAST_STEP, _PATIENCE = 2.0, 1e-4, 20


def solve(problem: FacilityProblem, search: Search) -> Solution[Layout]:
    reach, sites, best = problem.reach, problem.sites, Incumbent(search)
    relaxation = LevelRelaxation(reach, sites, problem.levels)
    if problem.capacity is not None:
        relaxation = CapacityRelaxation(reach, sites, problem.levels, problem.capacity)
    columns, status = columns_of(reach), first_status(sites)
    per_task = sites.cost / np.maximum(1, np.diff(columns.start))
    multipliers = relaxation.lower + np.minimum.reduceat(per_task[reach.site], reach.start[:-1])
    gradient, step, failures = np.empty(reach.task_count), _FIRST_STEP, 0
    for iteration in range(_ITERATIONS):
        dual = evaluate(relaxation, status, multipliers, gradient)
        if iteration % _ITERATIONS_PER_COVER == 0 or not gradient.any():
            best.offer(_greedy_layout(problem, columns, dual))
        failures = 0 if dual.value > best.bound else failures + 1
        best.raise_bound(dual.value, outright=True)
        search.report(always=True)
        if failures == _PATIENCE:
            step, failures = step / 2, 0
        if best.done or step < _LAST_STEP or not gradient.any():
            break
        goal = min(best.cost, best.bound + abs(best.bound) + 1)
        multipliers = np.maximum(0.0, multipliers + step * (goal - dual.value) / (gradient @ gradient) * gradient)
    return best.solution()


def _greedy_layout(problem: FacilityProblem, columns: Columns, dual: Dual) -> Found:
    is_open = dual.chosen.copy()
    _complete_cover(problem.reach, columns, (problem.sites.cost, problem.rate, dual.multipliers), is_open)
    if problem.capacity is not None:
        return fill_nests(problem, problem.capacity, is_open, dual.reduced)
    _close_redundant(problem, is_open)
    return nearest_layout(problem, is_open) if is_open.sum() <= problem.sites.most else None


@kernel
def _complete_cover(reach: Reach, columns: Columns, prices: tuple[Floats, Floats, Floats], is_open: Bools) -> None:
    """Open the site with the least reduced cost per task newly covered, until none is left uncovered."""
    site_cost, rate, paid = prices
    reduced, newly = site_cost.copy(), np.zeros(len(is_open), np.int64)
    uncovered = np.ones(len(paid), np.bool_)
    for task in range(len(paid)):
        for pair in range(reach.start[task], reach.start[task + 1]):
            uncovered[task] &= not is_open[reach.site[pair]]
        if uncovered[task]:
            _count_task(reach, rate[task], paid[task], task, 1, reduced, newly)
    while True:
        pick, least = -1, np.inf
        for site in range(len(is_open)):
            score = reduced[site] / newly[site] if reduced[site] > 0 else reduced[site] * newly[site]
            if newly[site] > 0 and score < least:
                pick, least = site, score
        if pick < 0:
            return
        is_open[pick] = True
        for entry in range(columns.start[pick], columns.start[pick + 1]):
            task = as_index(columns.task[entry])
            if uncovered[task]:
                uncovered[task] = False
                _count_task(reach, rate[task], paid[task], task, -1, reduced, newly)


@kernel
def _count_task(reach: Reach, rate: float, paid: float, task: int, sign: int, reduced: Floats, newly: Ints) -> None:
    for pair in range(reach.start[task], reach.start[task + 1]):
        reduced[reach.site[pair]] += sign * min(0.0, rate * reach.metres[pair] - paid)
        newly[reach.site[pair]] += sign


def _close_redundant(problem: FacilityProblem, is_open: Bools) -> None:
    """Close the nests that the cover can do without, while that saves money or there are too many."""
    reach, sites = problem.reach.only_sites(is_open), problem.sites
    while True:
        first, second = nearest_open(reach, is_open, 2).T
        detour = np.where(second >= 0, problem.rate * (reach.metres[second] - reach.metres[first]), np.inf)
        change = np.bincount(reach.site[first], detour, len(sites)) - sites.cost
        change[~is_open | sites.existing] = np.inf
        if not (change.min() < 0 or (is_open.sum() > sites.most and np.isfinite(change.min()))):
            return
        is_open[change.argmin()] = False


def fill_nests(problem: FacilityProblem, capacity: Capacity, is_open: Bools, preference: Floats) -> Found:
    """Give each task its nearest nests with room, opening the preferred site where none has any.

    Tasks with few sites in reach, and heavy ones, go first. None if that does not work out.
    """
    reach, is_open = problem.reach, is_open.copy()
    order = np.lexsort((-capacity.load, np.minimum(reach.lengths, problem.times + 2)))
    used = np.zeros(len(reach.site), bool)
    if not _fill(
        reach, np.repeat(order, problem.times), (capacity.load, capacity.limit.copy(), preference), is_open, used
    ):
        return None
    is_open = problem.sites.existing | (np.bincount(reach.site[used], minlength=len(is_open)) > 0)
    return assigned_layout(problem, is_open, np.flatnonzero(used)) if is_open.sum() <= problem.sites.most else None


@kernel
def _fill(reach: Reach, order: Ints, amounts: tuple[Floats, Floats, Floats], is_open: Bools, used: Bools) -> bool:
    load, room, preference = amounts
    for task in order:
        pick = -1
        for pair in range(reach.start[task], reach.start[task + 1]):
            site = reach.site[pair]
            if used[pair] or room[site] < load[task]:
                continue
            if is_open[site] or pick < 0 or preference[site] < preference[reach.site[pick]]:
                pick = pair
            if is_open[site]:
                break
        if pick < 0:
            return False
        used[pick] = is_open[reach.site[pick]] = True
        room[reach.site[pick]] -= load[task]
    return True
