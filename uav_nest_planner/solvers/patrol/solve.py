"""From a problem to a timed plan with its bound, by any of the three methods."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import PROOF_GAP, Solution
from uav_nest_planner.solvers.patrol.bounds import Bounds
from uav_nest_planner.solvers.patrol.covering import Covering
from uav_nest_planner.solvers.patrol.exact.exhaustive import Exhaustive, Verdict, is_small
from uav_nest_planner.solvers.patrol.exact.programme import Exact
from uav_nest_planner.solvers.patrol.heuristic.automatic import LocalSearch
from uav_nest_planner.solvers.patrol.master import Column
from uav_nest_planner.solvers.patrol.problem import Plan, Problem
from uav_nest_planner.solvers.patrol.schedule import scheduled
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.text import figure, joined, tr

_WIDE_GAP = 1.03


@dataclass(frozen=True)
class Answer:
    """Without a number of drones, the bound is on the plans with no more flights than this one."""

    solution: Solution[Plan]
    fewest_flights: int  # that any plan needs
    holds_anywhere: bool  # whether both bounds also hold if drones may turn and land part of the way along an edge


class WholeEdgesError(NoPlanError):
    """No plan was found, or none exists, that turns and lands only at nodes. Shorter edges may allow one."""


def solve(transit: Transit, search: Search, method: str = "automatic", step: float | None = None) -> Answer:
    if transit.problem.natural_unit != 1:
        return _solve_in_natural_unit(transit.problem, search, method, step)
    problem, bounds = transit.problem, Bounds(transit)
    bounds.require_possible()
    exact = None if method == "automatic" else Exact(bounds, search, method == "published", step)
    if exact is not None:
        exact.require_fit()
    _match(bounds, search)
    if problem.drones is not None and problem.drones < bounds.flights():
        raise _no_plan(problem, None, True)
    local = LocalSearch(bounds, search)
    with search.stage(0.5 if exact else 1.0):
        local.begin()
        if exact is not None:
            local.break_tie()
    if exact is not None:
        plan, bound = exact.solve(local.plan())
        verdict = Verdict(plan, is_optimal=bound == math.inf)
    else:
        verdict, bound = _finish(bounds, local, search)
    # A search that the clock has steered must not pass for one that ended by its own rule.
    if search.was_hurried and bound < math.inf:
        local.polish()
        if _is_beaten(verdict, local):
            verdict.plan, bound = local.plan(), max(bound, bounds.objective(local.flights))
    if verdict.plan is None:
        raise _no_plan(problem, local, verdict.is_optimal)
    is_fewest = problem.drones is None and verdict.has_fewest_flights
    fewest = len(verdict.plan.flights) if is_fewest else bounds.flights()
    solution = Solution(scheduled(problem, verdict.plan), verdict.plan.objective(problem), bound)
    return Answer(solution, fewest, _holds_anywhere(bounds, solution, fewest))


def _solve_in_natural_unit(problem: Problem, search: Search, method: str, step: float | None) -> Answer:
    unit = problem.natural_unit
    with search.stage(muted=True):
        answer = solve(Transit(problem.in_unit(unit)), search, method, step and step / unit)
    found = answer.solution
    plan = Plan.of(problem, [replace(flight, take_off=flight.take_off * unit) for flight in found.plan.flights])
    return replace(answer, solution=Solution(plan, found.objective * unit, found.bound and found.bound * unit))


def _holds_anywhere(bounds: Bounds, solution: Solution[Plan], fewest: int) -> bool:
    problem, anywhere = bounds.problem, bounds.anywhere
    if problem.off_road and not bounds.transit.is_straight:  # a new node could open a quicker way
        return False
    flights = problem.drones or len(solution.plan.flights)
    claimed = min(solution.bound or 0.0, solution.objective)
    return fewest <= anywhere.flights() and claimed <= anywhere.objective(flights) * (1 + PROOF_GAP)


def _match(bounds: Bounds, search: Search) -> None:
    """Solve the matching for the drones, or for the fewest flights that it allows."""
    problem, flights = bounds.problem, 0
    with search.stage(0.4):
        for _ in range(3):
            wanted = problem.most_flights(bounds.flights())
            if wanted != flights:
                flights = wanted
                bounds.odd.solve(flights, search)
        if flights > 1 and not problem.closed:  # for the single tour that the first flights are cut from
            bounds.odd.solve(1, search)
    bounds.require_possible()


def _finish(bounds: Bounds, local: LocalSearch, search: Search) -> tuple[Verdict, float]:
    problem, verdict = bounds.problem, Verdict(None)
    if is_small(problem):
        verdict = Exhaustive(bounds, search).settle(local.plan())
        if verdict.plan is None and verdict.is_optimal:
            return verdict, math.inf
    if not (verdict.has_fewest_flights and verdict.is_tie_settled):
        if not is_small(problem):
            _cover(bounds, local, search)
        local.improve()
        if _is_beaten(verdict, local):
            verdict = Exhaustive(bounds, search).settle(local.plan()) if is_small(problem) else Verdict(local.plan())
    if verdict.plan is None:
        return verdict, -math.inf
    if verdict.is_optimal:
        return verdict, verdict.plan.objective(problem)
    return verdict, bounds.objective(problem.most_flights(len(verdict.plan.flights)))


def _cover(bounds: Bounds, local: LocalSearch, search: Search) -> None:
    """Where the matching leaves a wide gap, and the ways to the bases may be why."""
    problem, plan = bounds.problem, None if search.over else local.plan()
    if plan is None or plan.total < _WIDE_GAP * bounds.total(len(plan.flights)):
        return
    covering = Covering(bounds.transit.floor)
    if covering.is_promising(len(plan.flights)):
        flights = [Column(flight.duration(problem), route) for flight, route in zip(plan.flights, local.best.routes)]
        with search.stage(0.65):
            bounds.covering = covering.solve(flights, local.flights, search)


def _is_beaten(verdict: Verdict, local: LocalSearch) -> bool:
    problem = local.problem
    return local.has_plan and (verdict.plan is None or local.best.merit(problem) < verdict.plan.merit(problem))


def _no_plan(problem: Problem, local: LocalSearch | None, is_proven: bool) -> NoPlanError:
    fixes = [
        tr("raise DRONES") if problem.drones else "",
        tr("raise ENDURANCE") if problem.endurance < math.inf else "",
        tr("raise MAX_BASES") if problem.max_bases else "",
        tr("lower MIN_GAP (a drone cannot wait in the air)") if problem.spaced.any() else "",
        tr("turn RETURN off") if problem.must_return else "",
        tr("add bases") if len(problem.bases) < problem.node_count else "",
        tr("turn on OFF_ROAD") if not problem.off_road else "",
    ]
    advice = joined(filter(None, fixes), "; ")
    if is_proven:
        message = tr(
            "No plan exists in which drones fly each stretch between two junctions whole. Try one of these: {advice}.",
            advice=advice,
        )
    else:
        message = tr(
            "No plan was found in time, though one may exist. Try another SEED, a longer TIME_LIMIT, "
            "or one of these: {advice}.",
            advice=advice,
        )
    if local is None:
        return WholeEdgesError(message)
    if local.best.is_valid:
        found = tr("A plan with {count} flights was found.", count=figure(len(local.best.routes)))
        message = joined([message, found], " ")
    return WholeEdgesError(message, blocking=local.troubled_edges())
