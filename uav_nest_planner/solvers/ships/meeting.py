"""Where a drone meets a moving ship, and the form in which the kernels see a patrol.

Ships and bases are both targets: a base is a ship at anchor that must be met within the endurance.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from uav_nest_planner.solvers.arrays import Floats, Ints
from uav_nest_planner.solvers.kernels import inline_step, kernel
from uav_nest_planner.solvers.ships.problem import Aircraft, Flight, Patrol, Plan, Ships

Record = Any
Records = Any

TARGET = np.dtype(
    [
        ("x", float),
        ("y", float),
        ("vx", float),
        ("vy", float),
        ("margin", float),  # the drone's speed squared less the ship's: negative if the ship is faster
        ("inverse", float),  # 1 / margin, or 0 unless the ship is clearly slower
        ("deadline", float),  # the latest meeting
        ("stay", float),  # seconds beside it
        ("saving", float),  # metres less flown in those seconds than at full speed
    ]
)
_TOUCHING = 1e-10  # square metres


class Rules(NamedTuple):
    """The kernels minimise metres flown, plus so many metres for each launch and each missed ship.

    Each flight short of `least_flights`, or beyond `most_flights`, counts `breach` metres.
    """

    ship_count: int
    speed: float
    launch: float
    miss: float
    breach: float
    least_flights: int
    most_flights: int


class Chart(NamedTuple):
    """The ships, then one target for the base of each drone."""

    targets: Records
    rules: Rules


def ship_targets(ships: Ships, aircraft: Aircraft) -> Records:
    targets = np.zeros(len(ships), TARGET)
    speeds = ships.speeds
    slow = aircraft.keeps_up_with(speeds)
    targets["x"], targets["y"] = ships.xy.T
    targets["vx"], targets["vy"] = ships.velocity.T
    margin = aircraft.speed**2 - speeds**2
    targets["margin"] = np.where(slow, np.maximum(margin, 0.0), margin)
    clearly_slower = speeds < 0.99 * aircraft.speed
    targets["inverse"][clearly_slower] = 1 / margin[clearly_slower]
    deadline = np.minimum(ships.leaves, aircraft.latest_landing)
    targets["deadline"] = np.where(slow | (aircraft.service == 0), deadline, -1.0)
    targets["stay"] = aircraft.service
    targets["saving"] = (aircraft.speed - speeds) * aircraft.service
    return targets


def base_targets(bases: Floats, aircraft: Aircraft) -> Records:
    targets = np.zeros(len(bases), TARGET)
    targets["x"], targets["y"] = bases.T
    targets["margin"], targets["inverse"] = aircraft.speed**2, 1 / aircraft.speed**2
    targets["deadline"] = aircraft.latest_landing
    return targets


def chart_of(ships: Records, homes: Records, aircraft: Aircraft, use_all: bool) -> Chart:
    """Each weight outweighs all that lies below it, so that one sum ranks plans as `Patrol.rank` does."""
    flights = min(len(ships), len(homes))
    most_metres = float(1 + flights * aircraft.speed * aircraft.latest_landing)
    launch = most_metres if aircraft.launch_cost > 0 else 0.0
    if aircraft.cost_per_km > 0:
        launch = min(launch, float(1000 * aircraft.launch_cost / aircraft.cost_per_km))
    miss = most_metres + flights * launch
    breach = miss * (len(ships) + 1)
    rules = Rules(len(ships), float(aircraft.speed), launch, miss, breach, flights if use_all else 0, flights)
    # Joined as plain numbers, which is ten times quicker than as records.
    targets = np.concatenate([ships.view(float), homes.view(float)]).view(TARGET)
    return Chart(targets, rules)


def chart_for(patrol: Patrol) -> Chart:
    homes = base_targets(patrol.bases[patrol.home_of_drone], patrol.aircraft)
    return chart_of(ship_targets(patrol.ships, patrol.aircraft), homes, patrol.aircraft, patrol.use_all)


@inline_step
def meeting_time(x: float, y: float, clock: float, target: Record) -> float:
    """When a drone that leaves (x, y) at `clock` first meets the target; infinite if not by its deadline."""
    dx = target.x + target.vx * clock - x
    dy = target.y + target.vy * clock - y
    apart = dx * dx + dy * dy
    receding = dx * target.vx + dy * target.vy
    discriminant = receding * receding + target.margin * apart
    # The first root of margin t² - 2 receding t - apart. The search spends most of its time on the first case.
    if target.inverse > 0:
        chase = (math.sqrt(discriminant) + receding) * target.inverse
    elif apart < _TOUCHING:
        chase = 0.0
    elif discriminant < 0 or (receding >= 0 and target.margin <= 0):
        return math.inf
    elif receding > 0:
        chase = (math.sqrt(discriminant) + receding) / target.margin
    else:
        chase = apart / (math.sqrt(discriminant) - receding)
    return clock + chase if clock + chase <= target.deadline else math.inf


@inline_step
def next_meeting(ship: Record, arrival: float, target: Record) -> float:
    """When a drone that met `ship` at `arrival`, and stays beside it, goes on to meet the target."""
    if arrival == math.inf:
        return math.inf
    clock = arrival + ship.stay
    return meeting_time(ship.x + ship.vx * clock, ship.y + ship.vy * clock, clock, target)


@kernel
def direct_meetings(ships: Records, bases: Records) -> Floats:
    """For each ship and base, when a drone that flies straight out meets the ship."""
    times = np.empty((len(ships), len(bases)))
    for ship in range(len(ships)):
        for base in range(len(bases)):
            times[ship, base] = meeting_time(bases[base].x, bases[base].y, 0.0, ships[ship])
    return times


@kernel
def timetable(ships: Records, home: Records, order: Ints) -> Floats:
    """The time of each meeting, then of the landing. Infinite for a ship that is passed over, as out of reach."""
    times = np.empty(len(order) + 1)
    last, clock = home[0], 0.0
    for stop in range(len(order)):
        ship = ships[order[stop]]
        times[stop] = next_meeting(last, clock, ship)
        if next_meeting(ship, times[stop], home[0]) < math.inf:
            last, clock = ship, times[stop]
        else:
            times[stop] = math.inf
    times[-1] = next_meeting(last, clock, home[0])
    return times


def plan_from(patrol: Patrol, orders: Iterable[tuple[int, Sequence[int] | Ints]]) -> Plan:
    """The flights that follow from each (base, ships in order), without the ships that cannot be met."""
    ships, aircraft = patrol.ships, patrol.aircraft
    targets, homes = ship_targets(ships, aircraft), base_targets(patrol.bases, aircraft)
    flights = []
    for base, order in sorted((int(base), list(order)) for base, order in orders if len(order)):
        times = timetable(targets, homes[base : base + 1], np.array(order, np.int64))
        caught = np.isfinite(times[:-1])
        met, landing, times = np.array(order)[caught], float(times[-1]), times[:-1][caught]
        if len(met):
            places = ships.xy[met] + times[:, None] * ships.velocity[met]
            metres = aircraft.speed * landing - float(targets["saving"][met].sum())
            flights.append(Flight(base, met, times, places, landing, metres))
    return Plan(tuple(flights))
