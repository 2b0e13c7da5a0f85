"""The three methods, each with a bound."""

from __future__ import annotations

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.core.solution import PROOF_GAP, Solution
from uav_nest_planner.solvers.recon import exact
from uav_nest_planner.solvers.recon.bounds import lower_bound
from uav_nest_planner.solvers.recon.heuristic.automatic import Heuristic
from uav_nest_planner.solvers.recon.instance import Instance, plan_of
from uav_nest_planner.solvers.recon.pricing import priced_bound
from uav_nest_planner.solvers.recon.problem import Plan, Problem
from uav_nest_planner.solvers.recon.published import tabu_search
from uav_nest_planner.solvers.recon.reach import deploy
from uav_nest_planner.solvers.recon.routes import as_lists
from uav_nest_planner.solvers.recon.swaps import with_best_swaps
from uav_nest_planner.text import tr

# The plan matters more than its bounds, each of which may take this share of the time.
_BOUND_SHARE = 0.2


def solve(problem: Problem, instance: Instance, method: str, search: Search) -> Solution[Plan]:
    """Every task must be within the fleet's reach: see `deploy`."""
    small = exact.is_small(problem.task_count, problem.base_count)
    component_of = deploy(instance, search).component
    if method == "published":
        bound = _bound(instance, search)
        routes, minutes = tabu_search(instance, component_of, search)
        return Solution(plan_of(problem, instance, routes), minutes, bound)

    population = Heuristic(instance, component_of, search, brief=small)
    bound = _bound(instance, search)
    population.improve(bound)
    proof = exact.prove_small(instance, population.objective, search) if small else None
    if not small and exact.has_short_days(instance) and population.objective > bound * (1 + PROOF_GAP):
        proof = exact.prove_short_days(instance, bound, population.objective, search)
    if proof is None and method == "exact":
        search.feedback.warning(tr("The exact method ran out of time. This plan is the one that it started from."))
    orders, bound = proof or (None, bound)
    return solution_of(problem, instance, orders or as_lists(population.best), bound)


def _bound(instance: Instance, search: Search) -> float:
    bound = lower_bound(instance, Subsearch(search, _BOUND_SHARE))
    if not exact.is_small(instance.task_count, instance.base_count):
        with search.stage(_BOUND_SHARE):
            bound = priced_bound(instance, bound, search)
    search.report(bound=bound)
    return bound


def solution_of(problem: Problem, instance: Instance, orders: list[Ints], bound: float) -> Solution[Plan]:
    """The plan in which each drone serves these tasks in order, with the best swaps."""
    routes, minutes = zip(*(with_best_swaps(instance, drone, order) for drone, order in enumerate(orders)))
    return Solution(plan_of(problem, instance, routes), max(minutes), bound)
