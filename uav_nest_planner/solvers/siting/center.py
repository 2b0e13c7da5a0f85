"""The p-center: bisect on the radius, asking each time whether the nests can cover within it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.solvers.core.kernels import kernel
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting import cover
from uav_nest_planner.solvers.siting.heuristic import automatic
from uav_nest_planner.solvers.siting.incumbent import Found, Incumbent
from uav_nest_planner.solvers.siting.models import model_for
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout
from uav_nest_planner.solvers.siting.reach import Reach, horizon, nearest_open


def solve(problem: FacilityProblem, search: Search) -> Solution[Layout]:
    """First bisect with quick, inconclusive tests, then step down from the best radius with proofs."""
    reach, best = problem.reach, Incumbent(search)
    best.raise_bound(float(reach.nearest_metres.max()))
    if problem.capacity is None:
        best.offer(spread_out(problem, problem.sites.existing))
    if best.layout is None:
        best.offer(_layout_within(problem, np.inf, search, heuristic_only=False))
    doubtful = best.bound
    while not best.done and doubtful < best.cutoff:
        radius = _neighbours(reach, (doubtful + best.cutoff) / 2)[0]
        if not _test(problem, radius, best, heuristic_only=True):
            doubtful = _neighbours(reach, radius)[1]
    while not best.done:
        _test(problem, _neighbours(reach, best.cutoff)[0], best, heuristic_only=False)
    return best.solution()


def _test(problem: FacilityProblem, radius: float, best: Incumbent, heuristic_only: bool) -> bool:
    try:
        return best.offer(_layout_within(problem, radius, best.search, heuristic_only))
    except NoPlanError as error:
        if str(error):  # not a lack of layouts, but a failure
            raise
        if error.proven:
            best.raise_bound(_neighbours(problem.reach, radius)[1], outright=True)
        return False


def _layout_within(problem: FacilityProblem, radius: float, search: Search, heuristic_only: bool) -> Found:
    """Raises NoPlanError if there is none, or none was found."""
    sites = problem.sites
    within = problem.reach.only_sites(np.ones(len(sites), bool), radius)
    fewest = cover.solve(within, sites.existing, 1, search, sites.most, heuristic_only)
    if fewest.objective > sites.most:
        raise NoPlanError(proven=(fewest.bound or 0) > sites.most)
    if problem.capacity is None:
        return spread_out(problem, fewest.plan)
    layout = _fit_loads(replace(problem, reach=within, minimax=False), fewest.plan, search, heuristic_only)
    # Each row of `within` is the start of the full row.
    pairs = layout.pairs + (problem.reach.start - within.start)[:-1, None]
    return Solution(Layout(layout.is_open, pairs), float(problem.reach.metres[pairs].max()))


def _fit_loads(problem: FacilityProblem, is_open: Bools, search: Search, heuristic_only: bool) -> Layout:
    """Any layout within the capacities. Paying for distance steers the search towards compact ones."""
    compact = replace(problem, rate=np.ones(len(problem.rate)))
    annealer = model_for(compact).annealer(automatic.blind_start(compact, is_open, search.seed), search.seed, 0)
    found = annealer.descend(search, slices=3) or annealer.anneal(0.05, min(200 * annealer.size, 2e8), search)
    if found is not None:
        return found.plan
    if heuristic_only:
        raise NoPlanError(proven=False)
    # With nothing to pay for, the first layout that fits is proven best.
    return automatic.solve(problem, Subsearch(search)).plan


def spread_out(problem: FacilityProblem, is_open: Bools) -> Found:
    """Fill up the number of nests, each time at the site nearest to the task that is worst off."""
    reach, is_open = problem.reach, is_open.copy()
    _add_farthest_first(reach, is_open, horizon(reach, is_open, 1), problem.sites.least - int(is_open.sum()))
    pairs = nearest_open(reach, is_open, 1)
    return Solution(Layout(is_open, pairs), float(reach.metres[pairs].max())) if (pairs >= 0).all() else None


@kernel
def _add_farthest_first(reach: Reach, is_open: Bools, upper: Floats, count: int) -> None:
    """`upper` only bounds each task's distance; a task is measured again when it seems to be the worst."""
    while count > 0:
        task = np.argmax(upper)
        pair, end = reach.start[task], reach.start[task + 1]
        while pair < end and not is_open[reach.site[pair]]:
            pair += 1
        metres = reach.metres[pair] if pair < end else np.inf
        if upper[task] < 0:  # every task has its nearest site
            is_open[np.argmin(is_open)] = True
            count -= 1
        elif pair == reach.start[task]:
            upper[task] = -1.0
        elif metres < upper[task]:
            upper[task] = metres
        else:
            is_open[reach.site[reach.start[task]]] = True
            count -= 1


@kernel
def _neighbours(reach: Reach, radius: float) -> tuple[float, float]:
    """The longest distance of any pair up to the radius, and the shortest beyond it."""
    below, above = -np.inf, np.inf
    for task in range(len(reach.start) - 1):
        low, high = reach.start[task], reach.start[task + 1]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if reach.metres[middle] <= radius else (low, middle)
        if low > reach.start[task]:
            below = max(below, reach.metres[low - 1])
        if low < reach.start[task + 1]:
            above = min(above, reach.metres[low])
    return below, above
