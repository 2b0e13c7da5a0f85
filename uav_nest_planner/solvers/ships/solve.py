"""Routing a problem by each method, and pricing a plan that ignores the ships' motion."""

from __future__ import annotations

from dataclasses import dataclass, replace

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships import exact
from uav_nest_planner.solvers.ships.check import check
from uav_nest_planner.solvers.ships.heuristic import automatic
from uav_nest_planner.solvers.ships.problem import Plan, Problem
from uav_nest_planner.solvers.ships.timetable import plan_from

_QUICK_PROOF = 4e8  # in the units of exact.work_of
_QUICK_BRANCHES = 1e7
_SECOND_EFFORT = 5.0
_FEW_SHIPS, _SUSPECT_GAP = 60, 0.12
_STATIC_EFFORT = 0.25


@dataclass(frozen=True)
class Routed:
    """The best plan found, which the problem may not allow. If it is `proven`, no plan has a lower rank."""

    plan: Plan
    proven: bool = False
    bound: float | None = None  # on the cost of the plans that are as good in all else


def solve(problem: Problem, search: Search, insist_on_proof: bool = False) -> Routed:
    """Search, then prove where that is quick, or is asked for, or would settle whether any plan exists."""
    ships = len(problem.ships)
    plan = automatic.solve(problem, search)
    if ships <= exact.MOST_SHIPS and (insist_on_proof or not problem.allows(plan)):
        best = exact.solve(problem, search)
    elif proof_work(problem) <= _QUICK_PROOF:
        best = exact.solve(problem, search, _QUICK_BRANCHES)
    else:
        best = None
    if best is not None:
        return Routed(best, proven=True)
    if not problem.allows(plan) and not search.over:
        plan = min(plan, automatic.solve(problem, search, _SECOND_EFFORT), key=problem.rank)
    return Routed(plan)


def search_again(problem: Problem, plan: Plan, bound: float, search: Search) -> Plan:
    """The plan, or a better one. Among few ships in an open sky the bound is close, so a wide gap hints at one."""
    is_telling = len(problem.ships) <= _FEW_SHIPS and problem.aircraft.survey is None and not problem.idle(plan)
    if not is_telling or search.over or bound >= (1 - _SUSPECT_GAP) * problem.cost(plan):
        return plan
    return min(plan, automatic.solve(problem, search, _SECOND_EFFORT), key=problem.rank)


def proof_work(problem: Problem) -> float:
    bases = int((problem.drones > 0).sum())
    return exact.work_of(len(problem.ships), bases * problem.aircraft.sky.slowdown, len(problem.home_of_drone))


@dataclass(frozen=True)
class StaticPlan:
    """A plan for the ships as they stand at time 0, and what becomes of it when they sail on."""

    promised_cost: float
    flown: Plan
    real_cost: float
    missed: int  # never met, or met outside the waters
    overruns: int  # flights beyond the endurance


def ignore_motion(problem: Problem, search: Search) -> StaticPlan:
    still = replace(problem, ships=problem.ships.at_anchor(), may_miss=True, may_idle=True)
    return fly_against_motion(problem, still, automatic.solve(still, search, _STATIC_EFFORT))


def fly_against_motion(problem: Problem, still: Problem, plan: Plan) -> StaticPlan:
    """Keep the order of each flight, and meet each ship as early as it can be, however long that takes."""
    unbound = replace(
        still,
        ships=replace(problem.ships, leaves=still.ships.leaves),
        aircraft=replace(problem.aircraft, endurance=float("inf")),
    )
    flown = plan_from(unbound, [(flight.base, flight.ships) for flight in plan.flights])
    in_waters = sum(int((flight.times <= problem.ships.leaves[flight.ships]).sum()) for flight in flown.flights)
    overruns = sum(flight.landing > problem.aircraft.endurance for flight in flown.flights)
    return StaticPlan(check(still, plan), flown, check(unbound, flown), len(problem.ships) - in_waters, overruns)
