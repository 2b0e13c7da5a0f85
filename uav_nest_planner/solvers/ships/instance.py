"""The form in which the kernels see a problem.

Ships and bases are both targets: a base is a ship at anchor that must be met within the endurance. Places are on
the ground, and each chase is worked out in the moving air, where even a base moves.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.ships.problem import Aircraft, Problem, Ships
from uav_nest_planner.solvers.ships.sky import Records, Sky

TARGET = np.dtype(
    [
        ("x", float),
        ("y", float),
        ("vx", float),
        ("vy", float),
        ("ax", float),  # its velocity through the air
        ("ay", float),
        ("margin", float),  # the drone's speed squared less that one's: negative if the ship is faster
        ("inverse", float),  # 1 / margin, or 0 unless the ship is clearly slower
        ("deadline", float),  # the latest meeting
        ("stay", float),  # seconds beside it; at a base, those of the climb after take-off
        ("saving", float),  # metres less flown in those seconds than at full speed
        ("opens", float),  # when it last comes out of a zone before its deadline, or 0
        ("windows", np.int64),  # its rows of the sky's spans: windows from here, sights from the next, up to the end
        ("sights", np.int64),
        ("end", np.int64),
    ]
)


class Rules(NamedTuple):
    """The kernels minimise metres flown, plus so many metres for each launch and each missed ship.

    Each flight short of `least_flights`, or beyond `most_flights`, counts `breach` metres.
    """

    ship_count: int
    speed: float
    chase_speed: float
    launch: float
    miss: float
    breach: float
    least_flights: int
    most_flights: int


class Instance(NamedTuple):
    """The ships, then one target for the base of each drone."""

    targets: Records
    rules: Rules
    sky: Sky


def ship_targets(ships: Ships, aircraft: Aircraft) -> Records:
    targets = np.zeros(len(ships), TARGET)
    slow = aircraft.keeps_up_with(ships)
    targets["x"], targets["y"] = ships.xy.T
    targets["vx"], targets["vy"] = ships.velocity.T
    targets["ax"], targets["ay"] = (ships.velocity - aircraft.wind).T
    speeds = np.hypot(targets["ax"], targets["ay"])
    margin = aircraft.chase_speed**2 - speeds**2
    targets["margin"] = np.where(slow, np.maximum(margin, 0.0), margin)
    clearly_slower = speeds < 0.99 * aircraft.chase_speed
    targets["inverse"][clearly_slower] = 1 / margin[clearly_slower]
    deadline = np.minimum(ships.leaves, aircraft.latest_landing)
    targets["deadline"] = np.where(slow | (aircraft.service == 0), deadline, -1.0)
    targets["stay"] = aircraft.service
    targets["saving"] = (aircraft.speed - aircraft.speeds_beside(ships)) * aircraft.service
    return _located(targets, aircraft)


def base_targets(bases: Floats, aircraft: Aircraft) -> Records:
    targets = np.zeros(len(bases), TARGET)
    targets["x"], targets["y"] = bases.T
    targets["ax"], targets["ay"] = -aircraft.wind[0], -aircraft.wind[1]
    margin = aircraft.chase_speed**2 - aircraft.wind[0] ** 2 - aircraft.wind[1] ** 2
    targets["margin"], targets["inverse"] = margin, 1 / margin
    targets["stay"], descent = aircraft.vertical_seconds(bases)
    targets["deadline"] = aircraft.latest_landing - descent
    return _located(targets, aircraft)


def _located(targets: Records, aircraft: Aircraft) -> Records:
    if aircraft.survey is not None:
        aircraft.survey.locate(targets)
    return targets


def instance_of(ships: Records, homes: Records, aircraft: Aircraft, use_all: bool) -> Instance:
    """Each weight outweighs all that lies below it, so that one sum ranks plans as `Problem.rank` does."""
    flights = min(len(ships), len(homes))
    most_metres = float(1 + flights * aircraft.speed * aircraft.latest_landing)
    launch = most_metres if aircraft.launch_cost > 0 else 0.0
    if aircraft.cost_per_km > 0:
        launch = min(launch, float(1000 * aircraft.launch_cost / aircraft.cost_per_km))
    miss = most_metres + flights * launch
    breach = miss * (len(ships) + 1)
    speeds = float(aircraft.speed), float(aircraft.chase_speed)
    rules = Rules(len(ships), *speeds, launch, miss, breach, flights if use_all else 0, flights)
    # Joined as plain numbers, which is ten times quicker than as records.
    targets = np.concatenate([ships.view(float), homes.view(float)]).view(TARGET)
    return Instance(targets, rules, aircraft.sky)


def instance_for(problem: Problem) -> Instance:
    homes = base_targets(problem.bases[problem.home_of_drone], problem.aircraft)
    return instance_of(ship_targets(problem.ships, problem.aircraft), homes, problem.aircraft, problem.use_all)
