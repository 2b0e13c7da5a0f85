"""The exact method: the best flight through every subset of ships, then the best sharing among the drones.

While the drone keeps up with the ships, an earlier meeting is never worse, since the drone could follow
the ship from then on. So only the earliest way to each (subset, last ship) is kept. That fails with a
faster ship, and with one that has yet to come out of a zone, so every order is tried for as long as one is
in play. So is every order that follows on hovering, after which the earlier drone may have flown farther.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel_step, lean_kernel
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.subsets import share_out, subset_sums
from uav_nest_planner.solvers.ships.instance import base_targets, instance_for, ship_targets
from uav_nest_planner.solvers.ships.meeting import call_on, next_meeting, straight_meeting
from uav_nest_planner.solvers.ships.problem import Plan, Problem
from uav_nest_planner.solvers.ships.sky import Record, Records, Sky
from uav_nest_planner.solvers.ships.timetable import plan_from

# An order is kept as one number, whose digits say which of the remaining ships comes next: 20! fits 63 bits.
MOST_SHIPS = 20
_BRANCHES_PER_SLICE = 200_000
_SUBSETS_PER_SLICE = 4096

_BRANCH = np.dtype(
    [
        ("subset", np.int64),
        ("last", np.int64),
        ("departure", float),
        ("waits", float),  # seconds of hovering so far
        ("order", np.int64),
        ("digit", np.int64),  # what the next digit of `order` is worth
        ("tried", np.int64),  # ships looked at as the next one
        ("free", np.int64),  # how many of those were not in the subset
    ]
)


class Flights(NamedTuple):
    """From one base, for each subset of the ships: the shortest flight without hovering or climbing, and its order."""

    seconds: Floats
    order: Ints


class _Paths(NamedTuple):
    """For each subset and last ship: the earliest meeting with that ship, and the order that gives it."""

    arrival: Floats
    order: Ints


def work_of(ships: int, bases: float, drones: int) -> float:
    """About how many nanoseconds the method takes if an earlier meeting is always better."""
    return math.inf if ships > MOST_SHIPS else 3.0 * bases * ships**2 * 2**ships + 2.0 * drones * 3**ships


def solve(problem: Problem, search: Search, most_branches: float = math.inf) -> Plan | None:
    """The plan of the lowest rank, or None if the time or the branches ran out."""
    flights = {}
    for base in np.flatnonzero(problem.drones).tolist():
        found = flights_from(problem, base, search, most_branches)
        if found is None:
            return None
        flights[base] = found
    return best_plan(problem, flights, search)


def flights_from(problem: Problem, base: int, search: Search, most_branches: float = math.inf) -> Flights | None:
    if search.over:
        return None
    count, aircraft = len(problem.ships), problem.aircraft
    targets = np.concatenate([ship_targets(problem.ships, aircraft), base_targets(problem.bases[[base]], aircraft)])
    subsets = 1 << count
    paths = _Paths(np.full((subsets, count), np.inf), np.zeros((subsets, count), np.int64))
    flights = Flights(np.full(subsets, np.inf), np.zeros(subsets, np.int64))
    stack = np.zeros(count + 1, _BRANCH)
    stack["last"][0], stack["digit"][0], stack["departure"][0] = count, 1, targets["stay"][count]
    depth, branches = 0, 0.0
    while depth >= 0:
        if search.over or branches >= most_branches:
            return None
        depth = _branch(aircraft.sky, targets, paths, flights, stack, depth)
        branches += _BRANCHES_PER_SLICE * aircraft.sky.slowdown
        search.report()
    for first in range(0, subsets, _SUBSETS_PER_SLICE):
        if search.over:
            return None
        _extend(aircraft.sky, targets, paths, flights, first, min(subsets, first + _SUBSETS_PER_SLICE))
        search.report()
    return flights._replace(seconds=flights.seconds - targets["stay"][count])


def best_plan(problem: Problem, flights: dict[int, Flights], search: Search) -> Plan | None:
    """Share the ships among the drones, given the best flight from each base through each subset."""
    count, instance = len(problem.ships), instance_for(problem)
    rules, sizes = instance.rules, subset_sums(np.ones(count))
    savings, scores = subset_sums(instance.targets["saving"][:count]), {}
    for base, table in flights.items():
        scores[base] = rules.speed * table.seconds - savings + rules.launch
        scores[base][0] = rules.breach if problem.use_all else 0.0
    homes = problem.home_of_drone.tolist()
    shared = share_out([scores[base] for base in homes], search, leaving=rules.miss * (count - sizes))
    if shared is None:
        return None
    orders = [_unpack(int(flights[base].order[own]), int(sizes[own]), count) for base, own in zip(homes, shared[0])]
    return plan_from(problem, zip(homes, orders), instance)


def _unpack(order: int, length: int, count: int) -> list[int]:
    remaining, ships = list(range(count)), []
    for _ in range(length):
        order, place = divmod(order, len(remaining))
        ships.append(remaining.pop(place))
    return ships


@lean_kernel
def _branch(sky: Sky, targets: Records, paths: _Paths, flights: Flights, stack: Records, depth: int) -> int:
    """Go on trying all orders, each until earlier is surely better. Returns the depth to resume at, or -1."""
    count = len(targets) - 1
    for _ in range(_BRANCHES_PER_SLICE):
        here = stack[depth]
        ship = here.tried
        if ship == count:
            depth -= 1
            if depth < 0:
                break
            continue
        here.tried += 1
        if here.subset >> ship & 1:
            continue
        subset, order = here.subset | 1 << ship, here.order + here.free * here.digit
        here.free += 1
        arrival, wait, landing = call_on(sky, targets[here.last], here.departure, targets[ship], targets[count])
        if landing == math.inf:
            continue
        waits = here.waits + wait
        if landing - waits < flights.seconds[subset]:
            flights.seconds[subset], flights.order[subset] = landing - waits, order
        if waits > 0 or _later_may_be_better(targets, subset, targets[ship], arrival):
            deeper = stack[depth + 1]
            deeper.subset, deeper.last, deeper.order = subset, ship, order
            deeper.departure, deeper.waits = arrival + targets[ship].stay, waits
            deeper.digit, deeper.tried, deeper.free = here.digit * (count - depth), 0, 0
            depth += 1
        elif arrival < paths.arrival[subset, ship]:
            paths.arrival[subset, ship], paths.order[subset, ship] = arrival, order
    return depth


@kernel_step
def _later_may_be_better(targets: Records, subset: int, last: Record, arrival: float) -> bool:
    """Whether the last ship, or one that can still be caught, is faster than the drone or has a zone yet to leave."""
    for ship in range(len(targets) - 1):
        if (
            (targets[ship].margin < 0 or targets[ship].opens > arrival)
            and not subset >> ship & 1
            and straight_meeting(last, arrival + last.stay, targets[ship]) < math.inf
        ):
            return True
    return last.margin < 0 or last.opens > arrival


@lean_kernel
def _extend(sky: Sky, targets: Records, paths: _Paths, flights: Flights, first: int, end: int) -> None:
    """Fly home from each path through these subsets, and on to each further ship."""
    count = len(targets) - 1
    for subset in range(first, end):
        digit, remaining = 1, count
        for ship in range(count):
            if subset >> ship & 1:
                digit *= remaining
                remaining -= 1
        for last in range(count):
            clock = paths.arrival[subset, last] + targets[last].stay
            landing = next_meeting(sky, targets[last], clock, targets[count])[0]
            if landing == math.inf:
                continue
            order = paths.order[subset, last]
            if landing < flights.seconds[subset]:
                flights.seconds[subset], flights.order[subset] = landing, order
            for ship in range(count):
                if not subset >> ship & 1:
                    arrival, larger = next_meeting(sky, targets[last], clock, targets[ship])[0], subset | 1 << ship
                    if arrival < paths.arrival[larger, ship]:
                        paths.arrival[larger, ship], paths.order[larger, ship] = arrival, order
                    order += digit
