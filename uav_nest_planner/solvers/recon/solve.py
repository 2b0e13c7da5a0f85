"""The three methods, each with a bound."""

from __future__ import annotations

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.arrays import Ints
from uav_nest_planner.solvers.recon import exact
from uav_nest_planner.solvers.recon.automatic import Population
from uav_nest_planner.solvers.recon.bound import lower_bound
from uav_nest_planner.solvers.recon.network import Network, plan_of
from uav_nest_planner.solvers.recon.problem import Plan, Problem
from uav_nest_planner.solvers.recon.reach import deploy
from uav_nest_planner.solvers.recon.routes import as_lists
from uav_nest_planner.solvers.recon.swaps import with_best_swaps
from uav_nest_planner.solvers.recon.tabu import tabu_search
from uav_nest_planner.solvers.search import Search, Solution
from uav_nest_planner.text import figure, tr

# The plan matters more than its bound, which may take this share of the time.
_BOUND_SHARE = 0.2


def solve(problem: Problem, net: Network, method: str, search: Search) -> Solution[Plan]:
    """Every task must be within the fleet's reach: see `deploy`."""
    small = problem.task_count <= exact.MOST_TASKS and problem.base_count <= exact.MOST_BASES
    if method == "exact" and not small:
        raise InputError(
            tr(
                "The exact method takes at most {most_tasks} tasks and {most_bases} bases, and this case has "
                "{tasks} and {bases}. Set METHOD to 0 (automatic).",
                most_tasks=exact.MOST_TASKS,
                most_bases=exact.MOST_BASES,
                tasks=figure(problem.task_count),
                bases=figure(problem.base_count),
            )
        )
    zone_of = deploy(net, search).zone
    if method == "published":
        bound = _bound(net, search)
        routes, minutes = tabu_search(net, zone_of, search)
        return Solution(plan_of(problem, net, routes), minutes, bound)

    population = Population(net, zone_of, search, brief=small)
    bound = _bound(net, search)
    population.improve(bound)
    optimum = exact.best_orders(net, population.minutes, search) if small else None
    if optimum is not None:
        return _with_best_swaps(problem, net, *optimum)
    if method == "exact":
        search.feedback.warning(tr("The exact method ran out of time. This plan is the one that it started from."))
    return _with_best_swaps(problem, net, as_lists(population.best), bound)


def _bound(net: Network, search: Search) -> float:
    bound = lower_bound(net, Search(max(search.remaining * _BOUND_SHARE, 0.01)))
    search.report(bound=bound)
    return bound


def _with_best_swaps(problem: Problem, net: Network, orders: list[Ints], bound: float) -> Solution[Plan]:
    routes, minutes = zip(*(with_best_swaps(net, drone, order) for drone, order in enumerate(orders)))
    return Solution(plan_of(problem, net, routes), max(minutes), bound)
