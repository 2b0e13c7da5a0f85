"""The three methods, each with a bound."""

from __future__ import annotations

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.recon import exact
from uav_nest_planner.solvers.recon.bounds import lower_bound
from uav_nest_planner.solvers.recon.heuristic.automatic import Heuristic
from uav_nest_planner.solvers.recon.instance import Instance, plan_of
from uav_nest_planner.solvers.recon.problem import Plan, Problem
from uav_nest_planner.solvers.recon.published import tabu_search
from uav_nest_planner.solvers.recon.reach import deploy
from uav_nest_planner.solvers.recon.routes import as_lists
from uav_nest_planner.solvers.recon.swaps import with_best_swaps
from uav_nest_planner.text import figure, tr

# The plan matters more than its bound, which may take this share of the time.
_BOUND_SHARE = 0.2


def solve(problem: Problem, instance: Instance, method: str, search: Search) -> Solution[Plan]:
    """Every task must be within the fleet's reach: see `deploy`."""
    small = problem.task_count <= exact.MOST_TASKS and problem.base_count <= exact.MOST_BASES
    if method == "exact" and not small:
        raise InputError(
            tr(
                "The exact method takes at most {most_tasks} tasks and {most_bases} bases, and this case has {tasks} "
                "and {bases}. Set METHOD to 0.",
                most_tasks=exact.MOST_TASKS,
                most_bases=exact.MOST_BASES,
                tasks=figure(problem.task_count),
                bases=figure(problem.base_count),
            )
        )
    component_of = deploy(instance, search).component
    if method == "published":
        bound = _bound(instance, search)
        routes, minutes = tabu_search(instance, component_of, search)
        return Solution(plan_of(problem, instance, routes), minutes, bound)

    population = Heuristic(instance, component_of, search, brief=small)
    bound = _bound(instance, search)
    population.improve(bound)
    optimum = exact.best_orders(instance, population.objective, search) if small else None
    if optimum is not None:
        return _with_best_swaps(problem, instance, *optimum)
    if method == "exact":
        search.feedback.warning(tr("The exact method ran out of time. This plan is the one that it started from."))
    return _with_best_swaps(problem, instance, as_lists(population.best), bound)


def _bound(instance: Instance, search: Search) -> float:
    bound = lower_bound(instance, Search(max(search.remaining * _BOUND_SHARE, 0.01)))
    search.report(bound=bound)
    return bound


def _with_best_swaps(problem: Problem, instance: Instance, orders: list[Ints], bound: float) -> Solution[Plan]:
    routes, minutes = zip(*(with_best_swaps(instance, drone, order) for drone, order in enumerate(orders)))
    return Solution(plan_of(problem, instance, routes), max(minutes), bound)
