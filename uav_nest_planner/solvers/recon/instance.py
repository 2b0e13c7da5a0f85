"""The problem as arrays for the kernels, and the way back from their routes to a plan.

A kind is a row of the fleet. A component is a group of bases between which a kind can hop both ways, with the tasks
that it can serve from them. A drone can serve its component's tasks in any order. In still air it never leaves that
component; in wind, one without a home may be able to: see `reach.may_stray`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.recon.problem import Air, Aircraft, Plan, Problem

NO_COMPONENT = -1
# Minutes. A sortie that uses the battery exactly must not be lost to rounding.
ROUNDING = 1e-9
TAKE_OFF, LANDING = 0, 1


class Instance(NamedTuple):
    task_count: int
    anywhere: int  # one place more, which stands for whichever base is nearest
    metres: Floats  # by table, from a place to a place. All but the drift is in them, so they may not be symmetric
    potential: Floats  # by table and place: the metres that make them so
    near_bases: Ints  # by table and place, nearest first
    gates: Ints  # by table and place: the bases that are quickest to come from and to go to
    drift: Floats  # by table, in minutes from base to base
    drifts: bool
    rank: Ints  # by task; 0 is the most urgent
    kind_of: Ints  # by drone; all that follows is by kind
    table: Ints
    pace: Floats
    endurance: Floats
    swap: Floats
    terminal: Ints  # the home base, or `anywhere`
    dwell: Floats  # by task
    able: Bools  # by task: whether any day could serve it
    component: Ints  # by place
    anchors: Ints  # by place: the two ends of a sortie within its component that serves it alone
    relay: Floats  # from landing at one base to taking off at another, or the same, with every swap and hop

    @property
    def base_count(self) -> int:
        return self.anywhere - self.task_count

    def metres_of(self, kind: int) -> Floats:
        return self.metres[self.table[kind]]

    def hop_minutes(self, kind: int) -> Floats:
        bases = slice(self.task_count, self.anywhere)
        return self.metres_of(kind)[bases, bases] * self.pace[kind] + self.drift[self.table[kind]]


def instance_of(problem: Problem) -> Instance:
    tasks, places, fleet = problem.task_count, len(problem.metres), problem.fleet
    paces = {problem.air_of(aircraft): aircraft.pace for aircraft in fleet}
    metres = np.zeros((len(paces), places + 1, places + 1))
    for table, (air, pace) in zip(metres, paces.items()):
        _fill_table(table, air, pace, tasks)
    outward, homeward = metres[:, tasks:-1, :-1].transpose(0, 2, 1).copy(), metres[:, :-1, tasks:-1].copy()
    for ways in (*outward, *homeward):
        np.fill_diagonal(ways[tasks:], -1.0)  # a base comes before others at the same spot
    instance = Instance(
        tasks,
        places,
        metres,
        np.array([air.potential / pace for air, pace in paces.items()]),
        tasks + np.argsort(outward + homeward, axis=2, kind="stable"),
        tasks + np.stack([outward.argmin(axis=2), homeward.argmin(axis=2)], axis=2),
        np.array([air.drift for air in paces], float),
        any(air.drift.any() for air in paces),
        np.unique(-problem.priority, return_inverse=True)[1],
        np.repeat(np.arange(len(fleet)), [min(aircraft.count, tasks) for aircraft in fleet]),
        np.array([list(paces).index(problem.air_of(aircraft)) for aircraft in fleet], np.int64),
        np.array([aircraft.pace for aircraft in fleet], float),
        np.array([aircraft.endurance + ROUNDING for aircraft in fleet], float),
        np.array([aircraft.swap for aircraft in fleet], float),
        np.array([places if aircraft.home is None else tasks + aircraft.home for aircraft in fleet], np.int64),
        np.array([problem.dwell(aircraft) for aircraft in fleet], float),
        np.zeros((len(fleet), tasks), bool),
        np.full((len(fleet), places + 1), NO_COMPONENT, np.int64),
        np.tile(np.arange(places, dtype=np.int64)[:, None], (len(fleet), 1, 2)),
        np.empty((len(fleet), places - tasks, places - tasks)),
    )
    first_alike: dict[tuple[object, ...], int] = {}
    for kind, aircraft in enumerate(fleet):
        alike = first_alike.setdefault((aircraft.air, aircraft.pace, aircraft.endurance, aircraft.swap), kind)
        instance.relay[kind] = _relay(instance, kind) if alike == kind else instance.relay[alike]
        _fill_components(instance, kind, aircraft)
    return instance


def _fill_table(table: Floats, air: Air, pace: float, tasks: int) -> None:
    metres = table[:-1, :-1]
    metres[:] = air.metres
    if air.potential.any():
        metres += air.potential / pace
        metres -= air.potential[:, None] / pace
    metres[tasks:] += air.lift / pace / 2
    metres[:, tasks:] += air.lift / pace / 2
    np.fill_diagonal(metres, 0.0)
    table[-1, :-1], table[:-1, -1] = metres[tasks:].min(axis=0), metres[:, tasks:].min(axis=1)


def plan_of(problem: Problem, instance: Instance, routes: Sequence[Ints]) -> Plan:
    """Routes name only the ends of a chain of hops. A plan names every base."""
    days: list[tuple[int, ...]] = []
    for kind, aircraft in enumerate(problem.fleet):
        own = [routes[drone] for drone in np.flatnonzero(instance.kind_of == kind).tolist()]
        flown = [_day(instance, kind, route.tolist()) for route in own if (route < instance.task_count).any()]
        days += flown + [()] * (aircraft.count - len(flown))
    return Plan(tuple(days))


def _day(instance: Instance, kind: int, route: list[int]) -> tuple[int, ...]:
    day = route[:1]
    for place in route[1:]:
        day += _hops(instance, kind, day[-1], place) if min(day[-1], place) >= instance.task_count else [place]
    return tuple(day)


def _hops(instance: Instance, kind: int, origin: int, goal: int) -> list[int]:
    """The bases after `origin` on the quickest chain of hops to `goal`."""
    first = instance.task_count
    chain, hops = [origin], instance.hop_minutes(kind)
    while chain[-1] != goal:
        flight = hops[chain[-1] - first]
        onward = np.where(flight <= instance.endurance[kind], flight + instance.relay[kind, :, goal - first], np.inf)
        onward[np.array(chain) - first] = np.inf
        # Of equally quick ways, the one with the longest hop has no needless landing.
        quickest = np.flatnonzero(onward <= onward.min() + ROUNDING)
        chain.append(goal if goal - first in quickest else first + int(quickest[flight[quickest].argmax()]))
    return chain[1:]


def _relay(instance: Instance, kind: int) -> Floats:
    flight, swap = instance.hop_minutes(kind), instance.swap[kind]
    minutes = np.where(flight <= instance.endurance[kind], flight + swap, np.inf)
    np.fill_diagonal(minutes, 0.0)
    if np.isinf(minutes).any():
        for via in range(len(minutes)):
            np.minimum(minutes, minutes[:, via, None] + minutes[via], out=minutes)
    return minutes + swap


def _fill_components(instance: Instance, kind: int, aircraft: Aircraft) -> None:
    """Each place's component, named after its first base, and each task's anchors."""
    first, metres, linked = instance.task_count, instance.metres_of(kind), np.isfinite(instance.relay[kind])
    of_base = (linked & linked.T).argmax(axis=1)
    if aircraft.home is not None:
        of_base[of_base != of_base[aircraft.home]] = NO_COMPONENT
    outward = np.where(of_base == NO_COMPONENT, np.inf, metres[first:-1, :first].T * aircraft.pace)
    homeward = np.where(of_base == NO_COMPONENT, np.inf, metres[:first, first:-1] * aircraft.pace)
    room, round_trips = instance.endurance[kind] - instance.dwell[kind], outward + homeward
    anchors = np.repeat(round_trips.argmin(axis=1)[:, None], 2, axis=1)
    anchored = instance.able[kind] = round_trips.min(axis=1) <= room
    # Down the wind or down a hill, a sortie to another base may fit where no round trip does.
    for task in np.flatnonzero(~anchored & (outward.min(axis=1) + homeward.min(axis=1) <= room)):
        minutes = outward[task, :, None] + homeward[task] + instance.drift[instance.table[kind]]
        instance.able[kind, task] = minutes.min() <= room[task]
        minutes[of_base[:, None] != of_base] = np.inf
        if minutes.min() <= room[task]:
            anchored[task], anchors[task] = True, divmod(int(minutes.argmin()), len(of_base))
    instance.anchors[kind, :first] = first + anchors
    instance.component[kind, :-1] = np.append(np.where(anchored, of_base[anchors[:, 0]], NO_COMPONENT), of_base)
