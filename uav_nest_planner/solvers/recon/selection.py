"""Which tasks to serve, where the fleet cannot serve them all: the most, then the more urgent, then the quickest."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.recon import exact
from uav_nest_planner.solvers.recon.bounds import lower_bound, quickest_of
from uav_nest_planner.solvers.recon.instance import Instance, instance_of
from uav_nest_planner.solvers.recon.problem import Plan, Problem
from uav_nest_planner.solvers.recon.reach import deployments, may_stray, worth
from uav_nest_planner.solvers.recon.solve import solution_of, solve

_MOST_TIES = 12
_EXACT_SHARE = 0.8
_BOUNDS_SHARE = 0.2


@dataclass(frozen=True)
class Selection:
    """Sets of tasks that are worth the same. It `is_complete` if no other set can be served that is worth as much."""

    ties: tuple[Bools, ...]
    is_complete: bool
    is_largest: bool
    solution: Solution[Plan] | None = None  # for the one set, if selecting it took solving it


def select(problem: Problem, instance: Instance, search: Search) -> Selection:
    ties = tuple(deployment.served for deployment in islice(deployments(instance, search), _MOST_TIES + 1))
    able = instance.able.sum(axis=0) > 0
    is_largest = bool((ties[0] == able).all()) or not may_stray(instance)
    if able.any() and (len(ties) > 1 or not is_largest) and exact.is_small(int(able.sum()), problem.base_count):
        with search.stage(_EXACT_SHARE):
            selection = _select_exactly(problem.restricted_to(able), able, worth(instance)[able], search)
        if selection is not None:
            return selection
    distinct = {served.tobytes(): served for served in ties[:_MOST_TIES]}
    return Selection(tuple(distinct.values()), is_largest and len(ties) <= _MOST_TIES, is_largest)


def _select_exactly(problem: Problem, able: Bools, values: Floats, search: Search) -> Selection | None:
    proof = exact.prove_small(instance_of(problem), np.inf, search, values)
    if proof is None or proof.orders is None:
        return None
    kept, served = np.isin(np.arange(problem.task_count), np.concatenate(proof.orders)), able.copy()
    served[able], number = kept, np.cumsum(kept) - 1
    problem = problem.restricted_to(kept)
    instance = instance_of(problem)
    # With fewer tasks, an instance may hold fewer drones of a kind.
    kinds = np.repeat(np.arange(len(problem.fleet)), [min(aircraft.count, len(kept)) for aircraft in problem.fleet])
    orders = []
    for kind, count in enumerate(np.bincount(instance.kind_of)):
        own = [number[order] for order, owner in zip(proof.orders, kinds) if owner == kind]
        orders += sorted(own, key=len, reverse=True)[:count]
    return Selection((served,), True, True, solution_of(problem, instance, orders, proof.bound))


def solve_selected(
    problem: Problem, instance: Instance, selection: Selection, method: str, search: Search
) -> tuple[Bools, Solution[Plan]]:
    """The tasks served, and a plan that numbers only those. Its bound holds for every set that is worth as much."""
    first = selection.ties[0]
    if selection.solution is not None:
        return first, selection.solution
    if selection.is_complete and len(selection.ties) == 1:
        problem = problem.restricted_to(first)
        return first, solve(problem, instance if first.all() else instance_of(problem), method, search)
    bounding = Subsearch(search, _BOUNDS_SHARE)
    bounds = [
        0.0 if bounding.over else lower_bound(instance_of(problem.restricted_to(served)), bounding)
        for served in selection.ties
    ]
    solved: list[tuple[Bools, Solution[Plan]]] = []
    for done, tie in enumerate(np.argsort(bounds, kind="stable").tolist()):
        if solved and (search.over or bounds[tie] >= min(solution.objective for _, solution in solved)):
            break
        part = problem.restricted_to(selection.ties[tie])
        with search.stage(1 / (len(bounds) - done), muted=True):
            solution = solve(part, instance_of(part), method, search)
        solved.append((selection.ties[tie], solution))
        bounds[tie] = max(bounds[tie], solution.bound or 0.0)
        search.report(solution.objective)
    served, best = min(solved, key=lambda pair: pair[1].objective)
    return served, replace(
        best, bound=min(bounds) if selection.is_complete else quickest_of(instance, int(first.sum()))
    )
