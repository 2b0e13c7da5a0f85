"""The way in: solve a siting problem by the chosen method, and check the answer."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting import center, cover
from uav_nest_planner.solvers.siting.bounds.dual import first_status
from uav_nest_planner.solvers.siting.check import check
from uav_nest_planner.solvers.siting.heuristic import automatic
from uav_nest_planner.solvers.siting.incumbent import Found, Incumbent
from uav_nest_planner.solvers.siting.models import CapacityModel, model_for
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout, Problem, ReliableProblem
from uav_nest_planner.solvers.siting.reach import nearest_open
from uav_nest_planner.solvers.siting.units import in_plain_units
from uav_nest_planner.text import tr


def solve(problem: Problem, method: str, search: Search) -> Solution[Layout]:
    """`method` is automatic, exact or published. Raises NoPlanError if there is no layout to return."""
    chosen = {"automatic": _automatic, "exact": _exact, "published": _published}[method]
    solution = _without_idle_nests(problem, in_plain_units(chosen, problem, search))
    return solution.confirmed(check(problem, solution.plan))


def _without_idle_nests(problem: Problem, solution: Solution[Layout]) -> Solution[Layout]:
    """A site that costs nothing may be open with no task. Only a required number of nests justifies that."""
    layout, sites = solution.plan, problem.sites
    if sites.least > 0:
        return solution
    busy = sites.existing.copy()
    busy[problem.reach.site[layout.pairs[layout.pairs >= 0]]] = True
    saved = float(sites.cost[layout.is_open & ~busy].sum())
    return Solution(Layout(layout.is_open & busy, layout.pairs), solution.objective - saved, solution.bound)


def _automatic(problem: Problem, search: Search) -> Solution[Layout]:
    if isinstance(problem, ReliableProblem):
        return automatic.solve(problem, search)
    if problem.minimax:
        return center.solve(problem, search)
    if problem.is_cover and problem.capacity is None:
        return _cover(problem, search)
    if problem.times == 1 or problem.capacity is None:
        return automatic.solve(problem, search)
    # Several nests per task, with capacities: there is no local search for it, so HiGHS does the work.
    best = Incumbent(search, whole=True)
    best.offer(_first_layout(problem, search))
    pairs = np.ones(len(problem.reach.site), bool)
    CapacityModel(problem, problem.capacity).solve_pairs(first_status(problem.sites), pairs, best)
    return best.solution()


def _cover(problem: FacilityProblem, search: Search, heuristic_only: bool = False) -> Solution[Layout]:
    fewest = cover.solve(problem.reach, problem.sites.existing, problem.times, search, heuristic_only=heuristic_only)
    if fewest.objective > problem.sites.most:
        raise NoPlanError(proven=(fewest.bound or 0) > problem.sites.most)
    pairs = nearest_open(problem.reach, fewest.plan, problem.times)
    return Solution(Layout(fewest.plan, pairs), fewest.objective, fewest.bound)


def _exact(problem: Problem, search: Search) -> Solution[Layout]:
    # Imported here, as PuLP and these kernels would slow the start of every other run.
    from uav_nest_planner.solvers.siting.exact import chain_programme, textbook

    minimax = isinstance(problem, FacilityProblem) and problem.minimax
    best = Incumbent(search) if minimax else model_for(problem).incumbent(search)
    best.offer(_first_layout(problem, search))
    first = best.layout
    if isinstance(problem, ReliableProblem) and not problem.equal_failure:
        chain_programme.solve(problem, best)
    else:
        textbook.solve(problem, best)
    if first is not None and best.layout is first and not best.settled:
        search.feedback.warning(
            tr("The exact method did not improve on the quick layout that it started from before time ran out.")
        )
    return best.solution()


def _published(problem: Problem, search: Search) -> Solution[Layout]:
    from uav_nest_planner.solvers.siting.published import greedy, hybrid

    return hybrid.solve(problem, search) if isinstance(problem, ReliableProblem) else greedy.solve(problem, search)


def _first_layout(problem: Problem, search: Search) -> Found:
    """Something to return should time run out before HiGHS has a layout."""
    from uav_nest_planner.solvers.siting.published import greedy

    if isinstance(problem, FacilityProblem):
        if problem.minimax:
            return None if problem.capacity else center.spread_out(problem, problem.sites.existing)
        if problem.times > 1 and problem.capacity is None:
            return _cover(problem, search, heuristic_only=True)
        if problem.times > 1 and problem.capacity is not None:
            reached = np.bincount(problem.reach.site, minlength=len(problem.sites))
            return greedy.fill_nests(problem, problem.capacity, problem.sites.existing, -reached.astype(float))
    return automatic.quick_layout(problem, search)
