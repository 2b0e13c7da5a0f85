"""The independent checker. It solves no equation: it sails each ship forward and looks whether the drone is there."""

from __future__ import annotations

from collections import Counter

import numpy as np

from uav_nest_planner.solvers.arrays import Floats
from uav_nest_planner.solvers.search import require
from uav_nest_planner.solvers.ships.problem import Flight, Patrol, Plan
from uav_nest_planner.solvers.ships.siting import Layout, Siting

_METRES = 0.01
_SECONDS = 1e-6


def check(patrol: Patrol, plan: Plan) -> float:
    """The plan's flying and launch cost. Raises CheckError if it breaks any rule."""
    met = [ship for flight in plan.flights for ship in flight.ships.tolist()]
    require(all(0 <= ship < len(patrol.ships) for ship in met), "it meets an unknown ship")
    require(len(set(met)) == len(met), "it meets a ship twice")
    require(patrol.may_miss or len(met) == len(patrol.ships), "it leaves out a ship")
    for base, launches in Counter(flight.base for flight in plan.flights).items():
        require(0 <= base < len(patrol.bases), "it flies from an unknown base")
        require(launches <= patrol.drones[base], "a base launches more drones than it has")
    if patrol.use_all and not patrol.may_idle:
        require(len(plan.flights) == patrol.drones.sum(), "a drone stays at home")
    metres = sum(_metres_flown(patrol, flight) for flight in plan.flights)
    return patrol.aircraft.cost_per_km * metres / 1000 + patrol.aircraft.launch_cost * len(plan.flights)


def check_layout(siting: Siting, layout: Layout) -> float:
    """The layout's objective, from checking its plan for every scenario."""
    choice = layout.choice
    require(len(set(choice)) == len(choice) == siting.count, "it has the wrong number of bases")
    require(all(0 <= site < len(siting.sites) for site in choice), "a base is not a candidate")
    require(siting.existing[list(choice)].sum() == siting.existing.sum(), "it closes an existing base")
    require(len(layout.plans) == len(siting.scenarios), "a scenario has no plan")
    total = 0.0
    for scenario, plan in enumerate(layout.plans):
        missed = len(siting.scenarios[scenario]) - sum(len(flight.ships) for flight in plan.flights)
        total += check(siting.patrol(scenario, choice), plan) + siting.miss_cost * missed
    return float(sum(siting.build_costs[site] for site in choice) + siting.missions * total / len(layout.plans))


def _metres_flown(patrol: Patrol, flight: Flight) -> float:
    ships, aircraft = patrol.ships, patrol.aircraft
    require(0 < len(flight.ships) == len(flight.times) == len(flight.places), "a flight meets no ship")
    home, times, places = patrol.bases[flight.base], flight.times, flight.places
    starts, velocity = ships.xy[flight.ships], ships.velocity[flight.ships]
    require(
        _lengths(starts + times[:, None] * velocity - places).max() <= _METRES, "a ship is not at its meeting point"
    )
    require((times <= ships.leaves[flight.ships] + _SECONDS).all(), "a ship has left the waters")

    partings = starts + (times + aircraft.service)[:, None] * velocity
    beside = _lengths(partings - places)
    require(beside.max() <= aircraft.speed * aircraft.service + _METRES, "a drone cannot stay beside a ship")

    legs = np.vstack([places, home]) - np.vstack([home, partings])
    metres = _lengths(legs)
    seconds = np.append(times, flight.landing) - np.append(0.0, times + aircraft.service)
    on_time = np.abs(metres - aircraft.speed * seconds) <= _METRES
    require(on_time[:-1].all(), "a drone is not at its meeting point")
    require(on_time[-1], "a landing time is wrong")
    # At the later of two possible meetings, the ship draws away faster than the drone flies.
    receding = (legs[:-1] * velocity).sum(axis=1)
    require((receding <= aircraft.speed * (metres[:-1] + _METRES)).all(), "a meeting is not the earliest")

    require(flight.landing <= aircraft.endurance + _SECONDS, "a flight exceeds the endurance")
    flown = float(metres.sum() + beside.sum())
    require(abs(flown - flight.metres) <= _METRES, "a flight's length is misstated")
    return flown


def _lengths(vectors: Floats) -> Floats:
    return np.hypot(vectors[:, 0], vectors[:, 1])
