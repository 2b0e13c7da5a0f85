"""The problem as arrays for the kernels, and the way back from their routes to a plan.

A kind is a row of the fleet. A component is a group of bases between which a kind can hop, with the tasks that
it can serve from them. No drone ever leaves its component, and it can serve that component's tasks in any order.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.recon.problem import Aircraft, Plan, Problem

NO_COMPONENT = -1
# Minutes. A sortie that uses the battery exactly must not be lost to rounding.
ROUNDING = 1e-9


class Instance(NamedTuple):
    task_count: int
    anywhere: int  # one place more, which stands for whichever base is nearest
    metres: Floats
    rank: Ints  # by task; 0 is the most urgent
    near_bases: Ints  # by place, nearest first
    kind_of: Ints  # by drone; all that follows is by kind
    pace: Floats
    endurance: Floats
    swap: Floats
    terminal: Ints  # the home base, or `anywhere`
    dwell: Floats  # by task
    component: Ints  # by place
    relay: Floats  # from landing at one base to taking off at another, or the same, with every swap and hop


def instance_of(problem: Problem) -> Instance:
    tasks, places = problem.task_count, len(problem.metres)
    metres = np.zeros((places + 1, places + 1))
    metres[:places, :places] = problem.metres
    metres[places, :places] = metres[:places, places] = problem.metres[:, tasks:].min(axis=1)
    to_bases = problem.metres[:, tasks:].copy()
    np.fill_diagonal(to_bases[tasks:], -1.0)  # a base comes before others at the same spot
    near_bases = tasks + np.argsort(to_bases, axis=1, kind="stable")

    fleet = problem.fleet
    models = [(aircraft.pace, aircraft.endurance, aircraft.swap) for aircraft in fleet]
    relays = {model: _relay(problem.metres[tasks:, tasks:], *model) for model in set(models)}
    relay = np.array([relays[model] for model in models])
    return Instance(
        tasks,
        places,
        metres,
        np.unique(-problem.priority, return_inverse=True)[1],
        near_bases,
        np.repeat(np.arange(len(fleet)), [min(aircraft.count, tasks) for aircraft in fleet]),
        np.array([aircraft.pace for aircraft in fleet], float),
        np.array([aircraft.endurance + ROUNDING for aircraft in fleet], float),
        np.array([aircraft.swap for aircraft in fleet], float),
        np.array([places if aircraft.home is None else tasks + aircraft.home for aircraft in fleet], np.int64),
        np.array([problem.dwell(aircraft) for aircraft in fleet], float),
        np.array([_components(problem, aircraft, table) for aircraft, table in zip(fleet, relay)], np.int64),
        relay,
    )


def plan_of(problem: Problem, instance: Instance, routes: Sequence[Ints]) -> Plan:
    """Routes name only the ends of a chain of hops, and may end `anywhere`. A plan names every base."""
    days: list[tuple[int, ...]] = []
    for kind, aircraft in enumerate(problem.fleet):
        own = [routes[drone] for drone in np.flatnonzero(instance.kind_of == kind).tolist()]
        flown = [_day(instance, kind, route.tolist()) for route in own if (route < instance.task_count).any()]
        days += flown + [()] * (aircraft.count - len(flown))
    return Plan(tuple(days))


def _day(instance: Instance, kind: int, route: list[int]) -> tuple[int, ...]:
    if route[0] == instance.anywhere:
        route[0], route[-1] = int(instance.near_bases[route[1], 0]), int(instance.near_bases[route[-2], 0])
    day = route[:1]
    for place in route[1:]:
        day += _hops(instance, kind, day[-1], place) if min(day[-1], place) >= instance.task_count else [place]
    return tuple(day)


def _hops(instance: Instance, kind: int, origin: int, goal: int) -> list[int]:
    """The bases after `origin` on the quickest chain of hops to `goal`."""
    first = instance.task_count
    chain = [origin]
    while chain[-1] != goal:
        flight = instance.metres[chain[-1], first:-1] * instance.pace[kind]
        onward = np.where(flight <= instance.endurance[kind], flight + instance.relay[kind, :, goal - first], np.inf)
        onward[np.array(chain) - first] = np.inf
        # Of equally quick ways, the one with the longest hop has no needless landing.
        quickest = np.flatnonzero(onward <= onward.min() + ROUNDING)
        chain.append(goal if goal - first in quickest else first + int(quickest[flight[quickest].argmax()]))
    return chain[1:]


def _relay(between_bases: Floats, pace: float, endurance: float, swap: float) -> Floats:
    flight = between_bases * pace
    minutes = np.where(flight <= endurance + ROUNDING, flight + swap, np.inf)
    np.fill_diagonal(minutes, 0.0)
    if np.isinf(minutes).any():
        for via in range(len(minutes)):
            np.minimum(minutes, minutes[:, via, None] + minutes[via], out=minutes)
    return minutes + swap


def _components(problem: Problem, aircraft: Aircraft, relay: Floats) -> Ints:
    """Each place's component, named after its first base."""
    of_base = np.isfinite(relay).argmax(axis=1)
    if aircraft.home is not None:
        of_base[of_base != of_base[aircraft.home]] = NO_COMPONENT
    to_bases = problem.metres[: problem.task_count, problem.task_count :]
    # Two bases that can each serve a task are within a hop of each other, so the nearest decides.
    fits = 2 * to_bases.min(axis=1) * aircraft.pace + problem.dwell(aircraft) <= aircraft.endurance + ROUNDING
    return np.concatenate([np.where(fits, of_base[to_bases.argmin(axis=1)], NO_COMPONENT), of_base, [NO_COMPONENT]])
