"""The independent checker. It solves no equation: it sails each ship forward and looks whether the drone is there."""

from __future__ import annotations

import math
from collections import Counter

from uav_nest_planner.solvers.search import require
from uav_nest_planner.solvers.ships.problem import Flight, Patrol, Plan
from uav_nest_planner.solvers.ships.siting import Layout, Siting

_METRES = 0.01
_SECONDS = 1e-6


def check(patrol: Patrol, plan: Plan) -> float:
    """The plan's flying and launch cost. Raises CheckError if it breaks any rule."""
    met = [int(ship) for flight in plan.flights for ship in flight.ships]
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
    home = patrol.bases[flight.base]
    here, clock, metres = home, 0.0, 0.0
    for ship, time, place in zip(flight.ships, flight.times, flight.places):
        start, velocity = ships.xy[ship], ships.velocity[ship]
        require(math.dist(place, start + time * velocity) <= _METRES, "a ship is not at its meeting point")
        leg = math.dist(here, place)
        require(abs(leg - aircraft.speed * (time - clock)) <= _METRES, "a drone is not at its meeting point")
        # At the later of two possible meetings, the ship draws away faster than the drone flies.
        require((place - here) @ velocity <= aircraft.speed * (leg + _METRES), "a meeting is not the earliest")
        require(time <= ships.leaves[ship] + _SECONDS, "a ship has left the waters")
        clock = time + aircraft.service
        here = start + clock * velocity
        beside = math.dist(place, here)
        require(beside <= aircraft.speed * aircraft.service + _METRES, "a drone cannot stay beside a ship")
        metres += leg + beside
    way_home = math.dist(here, home)
    require(abs(way_home - aircraft.speed * (flight.landing - clock)) <= _METRES, "a landing time is wrong")
    require(flight.landing <= aircraft.endurance + _SECONDS, "a flight exceeds the endurance")
    require(abs(metres + way_home - flight.metres) <= _METRES, "a flight's length is misstated")
    return metres + way_home
