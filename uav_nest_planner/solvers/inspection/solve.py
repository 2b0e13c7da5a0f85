"""The entry point: a plan of inspection rounds with its bound, or why there is none."""

from __future__ import annotations

import math
from typing import NamedTuple

from uav_nest_planner.errors import InputError, NoPlanError
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.inspection import bounds, exact
from uav_nest_planner.solvers.inspection.alternatives import Alternative, alternatives
from uav_nest_planner.solvers.inspection.days import days_of
from uav_nest_planner.solvers.inspection.heuristic.automatic import Whole
from uav_nest_planner.solvers.inspection.heuristic.regions import Regional
from uav_nest_planner.solvers.inspection.instance import instance_of, with_legs_of
from uav_nest_planner.solvers.inspection.joining import joined
from uav_nest_planner.solvers.inspection.problem import Plan, Problem
from uav_nest_planner.text import tr

_MOST_TASKS_WHOLE, _MOST_SITES_WHOLE = 1000, 1500
# The paths to list, and the sorties to choose among, by method.
_EXACT_SIZES = {"automatic": (150_000, 5000), "exact": (5_000_000, 300_000)}
_MOST_COMPARISONS = 3  # a plan with another number of nests may turn out better, and is then compared in turn
_QUICK = 0.04  # the effort of a search whose plan is only advice


class Outcome(NamedTuple):
    solution: Solution[Plan]
    alternatives: list[Alternative]


def solve(problem: Problem, method: str, search: Search, compare: bool = False) -> Outcome:
    """With `compare`, it also plans for a nest fewer and a nest more.

    A NoPlanError has no message. It has `needed` if the nests allowed cannot even reach every task.
    """
    heuristic = _started(problem, search)
    plan, bound, is_proven = heuristic.plan(), None, False
    if plan is None and bounds.fewest_nests(problem, heuristic.instance) > min(problem.rules.most_nests, 1e9):
        raise NoPlanError(proven=True)
    if plan is not None:
        bound = _bound(heuristic, plan)
    if choice := _exactly(heuristic, method, plan):
        if choice.bound == math.inf and plan is None:
            raise NoPlanError(proven=True)
        plan = _cheapest(problem, plan, choice.plan)
        if plan is not None and math.isfinite(choice.bound):
            bound = max(bound or 0.0, choice.bound)
            is_proven = Solution(plan, problem.cost(plan), bound).proven
    others: list[Alternative] = []
    if not is_proven:
        with search.stage(1.0 if bound is not None and not compare else 0.9):
            heuristic.improve()
        plan = _cheapest(problem, plan, heuristic.plan())
    if plan is None:
        raise NoPlanError
    if bound is None:
        bound = _bound(heuristic, plan, 1.0)
    for _ in range(_MOST_COMPARISONS if compare else 0):
        layouts = heuristic.layouts if isinstance(heuristic, Whole) else None
        others += alternatives(problem, plan, layouts, search)
        better = _cheapest(problem, plan, *(other.plan for other in others if _keeps_the_rules(problem, other)))
        if better is plan or better is None:
            break
        plan, others = better, [*others, Alternative(problem, plan)]
    if search.was_hurried and not is_proven and heuristic.plan() is not None:
        heuristic.use_the_rest_of_the_time()
        plan = _cheapest(problem, plan, heuristic.plan()) or plan
    count = len(problem.nests(plan))
    plan = plan if search.over and not _is_small(problem) else joined(problem, plan)
    latest = {len(other.problem.nests(other.plan)): other for other in others}
    beside = [latest[nests] for nests in (count - 1, count + 1) if nests in latest]
    return Outcome(Solution(plan, problem.cost(plan), bound), beside)


def tabled(problem: Problem) -> Problem:
    """For solving a problem several times over."""
    return with_legs_of(problem, instance_of(problem)) if _is_small(problem) else problem


def _is_small(problem: Problem) -> bool:
    return problem.task_count <= _MOST_TASKS_WHOLE and problem.site_count <= _MOST_SITES_WHOLE


def quick_plan(problem: Problem, search: Search) -> Plan | None:
    """A valid plan, with little care for its cost."""
    try:
        heuristic = _started(problem, Subsearch(search))
    except NoPlanError:
        return None
    if heuristic.plan() is None:
        heuristic.improve(_QUICK)
    return heuristic.plan()


def _started(problem: Problem, search: Search) -> Whole | Regional:
    heuristic = (Whole if _is_small(problem) else Regional)(problem, search)
    with search.stage(0.5):
        heuristic.start()
    if heuristic.plan(even_if_invalid=True) is None:
        cover, needed = bounds.smallest_cover(problem, search)
        if cover is None or len(cover) > problem.rules.most_nests:
            raise NoPlanError(proven=needed > problem.rules.most_nests, needed=needed if cover is None else len(cover))
        heuristic.start(cover)
    return heuristic


def _bound(heuristic: Whole | Regional, plan: Plan, share: float = 0.25) -> float:
    with heuristic.search.stage(share):
        bound = bounds.lower_bound(heuristic.problem, heuristic.instance, plan, heuristic.search)
    heuristic.search.report(bound=bound)
    return bound


def _exactly(heuristic: Whole | Regional, method: str, start: Plan | None) -> exact.Choice | None:
    """None if the problem is too large, which is an error if the user asked for this method."""
    problem, search, (most_paths, most_sorties) = heuristic.problem, heuristic.search, _EXACT_SIZES[method]
    with search.stage(0.9 if method == "exact" else 0.3):
        sorties = (
            None if heuristic.instance is None else exact.all_sorties(problem, heuristic.instance, most_paths, search)
        )
        if sorties is not None and len(sorties) <= most_sorties:
            return exact.best_of(problem, sorties, search, start)
        if method == "exact":
            raise InputError(
                tr(
                    "The exact method lists every possible sortie, and this plan has too many. Set METHOD to 0, or "
                    "plan for fewer tasks and candidates."
                )
            )
    return None


def _cheapest(problem: Problem, *plans: Plan | None) -> Plan | None:
    """Of plans that cost the same, the first."""
    found = [(problem.cost(plan), plan) for plan in plans if plan is not None]
    least = min((cost for cost, _ in found), default=0.0)
    return next((plan for cost, plan in found if cost <= least * (1 + 1e-10)), None)


def _keeps_the_rules(problem: Problem, other: Alternative) -> bool:
    is_whole = other.problem.task_count == problem.task_count
    is_in_time = days_of(other.plan) <= problem.rules.days
    return is_whole and is_in_time and len(problem.nests(other.plan)) <= problem.rules.most_nests
