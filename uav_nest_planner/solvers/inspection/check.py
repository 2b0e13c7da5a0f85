"""The independent check of a plan of inspection rounds. It shares no code with the solvers."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.inspection.problem import MINUTES_A_DAY, Plan, Problem, Rules

_ROUNDING = 1 + 1e-7


def check(problem: Problem, plan: Plan) -> float:
    """The plan's cost, if it keeps every rule."""
    rules, count, sites = problem.rules, len(problem.service), len(problem.site_cost)
    require(sorted(task for sortie in plan for task in sortie.tasks) == list(range(count)), "a task is not seen once")
    require(all(sortie.tasks and 0 <= sortie.site < sites for sortie in plan), "a sortie has no task or no nest")
    nest_of = np.empty(count, np.int32)
    for site, tasks, _ in plan:
        nest_of[list(tasks)] = site
    within_reach = problem.reach.task[nest_of[problem.reach.task] == problem.reach.site]
    require(len(np.unique(within_reach)) == count, "a task is out of its nest's reach")

    ways = [[count + sortie.site, *sortie.tasks, count + sortie.site] for sortie in plan]
    metres, minutes = problem.legs(
        np.concatenate([way[:-1] for way in ways]), np.concatenate([way[1:] for way in ways])
    )
    require(np.isfinite(metres).all(), "a leg has no legal way")
    flights: dict[int, list[tuple[int, float]]] = defaultdict(list)
    loads: dict[int, float] = defaultdict(float)
    first = 0
    for site, tasks, day in plan:
        used = rules.lift + math.fsum(minutes[first : first + len(tasks) + 1]) + math.fsum(problem.service[list(tasks)])
        load = math.fsum(problem.load[list(tasks)])
        require(used <= rules.battery * _ROUNDING, "a sortie outlasts the battery")
        require(load <= rules.payload * _ROUNDING, "a sortie exceeds the payload")
        flights[site].append((day, used))
        loads[site] += load
        first += len(tasks) + 1
    for site, flown in flights.items():
        require(len(flown) <= rules.most_sorties, "a nest has too many sorties")
        require(loads[site] <= problem.capacity[site] * _ROUNDING, "a nest exceeds its capacity")
        _check_calendar(rules, flown)

    nests = set(flights) | set(np.flatnonzero(problem.existing).tolist())
    require(len(nests) <= rules.most_nests, "there are too many nests")
    building = math.fsum(problem.site_cost[site] for site in nests)
    return building + rules.per_metre * math.fsum(metres) + rules.per_sortie * len(plan)


def _check_calendar(rules: Rules, flown: list[tuple[int, float]]) -> None:
    """Play one nest's round: each sortie leaves as soon as the battery is full."""
    today, ready = 0, 0.0
    for day, used in flown:
        require(today <= day < rules.days, "a sortie is outside the period")
        if day > today:
            today, ready = day, 0.0
        require(ready + used <= rules.day_minutes * _ROUNDING, "a sortie lands after the flying hours")
        ready += used + used * rules.charging
        require(math.isinf(rules.day_minutes) or ready <= MINUTES_A_DAY * _ROUNDING, "a charge runs into the next day")
