"""The independent check of a reconnaissance plan. It shares no code with the solvers."""

from __future__ import annotations

import math

from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.recon.problem import Aircraft, Plan, Problem

_ROUNDING_MINUTES = 1e-6


def check(problem: Problem, plan: Plan) -> float:
    """The minutes until the last landing, if the plan keeps every rule."""
    require(len(plan.days) == len(problem.drones), "it does not match the fleet")
    stops = [place for day in plan.days for place in day]
    require(all(0 <= place < len(problem.metres) for place in stops), "it stops at an unknown place")
    visits = sorted(place for place in stops if place < problem.task_count)
    require(visits == list(range(problem.task_count)), "a task is missed or visited twice")
    return max(_day_minutes(problem, aircraft, day) for aircraft, day in zip(problem.drones, plan.days) if day)


def _day_minutes(problem: Problem, aircraft: Aircraft, day: tuple[int, ...]) -> float:
    first_base = problem.task_count
    require(min(day[0], day[-1]) >= first_base, "a drone starts or ends away from a base")
    if aircraft.home is not None:
        require(day[0] == day[-1] == first_base + aircraft.home, "a drone starts or ends away from its home")
    priorities = [problem.priority[place] for place in day if place < first_base]
    require(priorities == sorted(priorities, reverse=True), "a task comes before a more urgent one")

    sorties = []
    air, airborne, start = problem.air_of(aircraft), 0.0, day[0]
    for origin, place in zip(day, day[1:]):
        require(air.metres[origin, place] < math.inf, "a leg has no legal way")
        airborne += air.metres[origin, place] / aircraft.speed / 60
        if place < first_base:
            airborne += problem.service[place] + aircraft.factor * problem.people_minutes[place] + air.stop
        else:
            airborne += air.lift + air.potential[place] - air.potential[start]
            airborne += air.drift[start - first_base, place - first_base]
            require(airborne <= aircraft.endurance + _ROUNDING_MINUTES, "a sortie outlasts the battery")
            sorties.append(airborne)
            airborne, start = 0.0, place
    require(sorties, "a drone never takes off")
    return float(sum(sorties) + aircraft.swap * (len(sorties) - 1))
