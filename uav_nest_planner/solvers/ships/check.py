"""The independent checker. It solves no equation: it sails each ship forward and looks whether the drone is there.

It measures the legs round zones between their ends, and knows nothing of the solvers' windows and sights.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.ships.bases.problem import Layout, Siting
from uav_nest_planner.solvers.ships.problem import Aircraft, Flight, Plan, Problem, Ships
from uav_nest_planner.solvers.ships.sky import Air

_METRES = 0.01
_SECONDS = 1e-6


def check(problem: Problem, plan: Plan) -> float:
    """The plan's flying and launch cost. Raises CheckError if it breaks any rule."""
    return check_all([problem], [plan])


def check_all(problems: Sequence[Problem], plans: Sequence[Plan]) -> float:
    """The same for many plans with one aircraft and the same bases. Their flights are checked together, for speed."""
    for problem, plan in zip(problems, plans):
        _check_counts(problem, plan)
    flights = [flight for plan in plans for flight in plan.flights]
    if not flights:
        return 0.0
    met = [
        problem.ships.take(np.concatenate([flight.ships for flight in plan.flights]))
        for problem, plan in zip(problems, plans)
        if plan.flights
    ]
    ships = Ships(*map(np.concatenate, zip(*((some.xy, some.velocity, some.leaves) for some in met))))
    aircraft = problems[0].aircraft
    metres = _metres_flown(aircraft, problems[0].bases, ships, flights)
    return aircraft.cost_per_km * metres / 1000 + aircraft.launch_cost * len(flights)


def _check_counts(problem: Problem, plan: Plan) -> None:
    met = [ship for flight in plan.flights for ship in flight.ships.tolist()]
    require(set(met) <= set(range(len(problem.ships))), "it meets an unknown ship")
    require(len(set(met)) == len(met), "it meets a ship twice")
    require(problem.may_miss or len(met) == len(problem.ships), "it leaves out a ship")
    for base, launches in Counter(flight.base for flight in plan.flights).items():
        require(0 <= base < len(problem.bases), "it flies from an unknown base")
        require(launches <= problem.drones[base], "a base launches more drones than it has")
    if problem.use_all and not problem.may_idle:
        require(len(plan.flights) == problem.drones.sum(), "a drone stays at home")


def check_layout(siting: Siting, layout: Layout) -> float:
    """The layout's objective, from checking its plan for every scenario."""
    choice = layout.choice
    require(len(set(choice)) == len(choice) == siting.count, "it has the wrong number of bases")
    require(all(0 <= site < len(siting.sites) for site in choice), "a base is not a candidate")
    require(siting.existing[list(choice)].sum() == siting.existing.sum(), "it closes an existing base")
    require(len(layout.plans) == len(siting.scenarios), "a scenario has no plan")
    missed = sum(map(len, siting.scenarios)) - sum(
        len(flight.ships) for plan in layout.plans for flight in plan.flights
    )
    total = check_all(siting.problems(choice), layout.plans) + siting.miss_cost * missed
    return float(sum(siting.build_costs[site] for site in choice) + siting.missions * total / len(layout.plans))


def _metres_flown(aircraft: Aircraft, bases: Floats, met: Ships, flights: list[Flight]) -> float:
    """`met` has the ships of all the flights, in their order."""
    for flight in flights:
        stops = len(flight.ships)
        require(0 < stops == len(flight.times) == len(flight.places) == len(flight.waits), "a flight meets no ship")
        require(flight.landing <= aircraft.endurance + _SECONDS, "a flight exceeds the endurance")
    times, places, waits = map(np.concatenate, zip(*((f.times, f.places, f.waits) for f in flights)))
    starts, velocity = met.xy, met.velocity
    require(
        _lengths(starts + times[:, None] * velocity - places).max() <= _METRES, "a ship is not at its meeting point"
    )
    require((times <= met.leaves + _SECONDS).all(), "a ship has left the waters")

    departures = times + aircraft.service
    partings = starts + departures[:, None] * velocity
    wind = np.array(aircraft.wind)
    beside = _lengths(partings - places - aircraft.service * wind) + aircraft.service * aircraft.any_wind
    require(beside.max() <= aircraft.speed * aircraft.service + _METRES, "a drone cannot stay beside a ship")

    # The legs to each ship, then each flight's leg home.
    counts = [len(flight.ships) for flight in flights]
    last = np.cumsum(counts) - 1
    first, homes = last - counts + 1, bases[[flight.base for flight in flights]]
    origins, clocks = np.roll(partings, 1, axis=0), np.roll(departures, 1)
    climbs, descents = aircraft.vertical_seconds(homes)
    origins[first], clocks[first] = homes, climbs
    legs = np.vstack([origins, partings[last]]), np.vstack([places, homes])
    if aircraft.survey is None:
        flying = _seconds(aircraft, legs[1] - legs[0])
        # At the later of two possible meetings, the ship draws away faster than the drone flies.
        through_air = places - origins - flying[: len(met), None] * wind
        receding = (through_air * (velocity - wind)).sum(axis=1)
        earliest = (receding <= aircraft.chase_speed * (_lengths(through_air) + _METRES)) & (waits == 0)
        require(earliest.all(), "a meeting is not the earliest")
    else:
        air = aircraft.survey.air
        require(not air.inside(places).any(), "a ship is met in a no-fly zone")
        require(air.clear(places, partings).all(), "a drone follows a ship into a no-fly zone")
        flying = _seconds_round_zones(aircraft, air, *legs)
    landings = np.array([flight.landing for flight in flights])
    seconds = np.append(times - waits - clocks, landings - descents - departures[last])
    metres, on_time = aircraft.speed * flying, np.abs(flying - seconds) * aircraft.chase_speed <= _METRES
    require(on_time[: len(met)].all() and waits.min() >= 0, "a drone is not at its meeting point")
    require(on_time[len(met) :].all(), "a landing time is wrong")

    flown = np.add.reduceat(metres[: len(met)] + beside, first) + metres[len(met) :]
    require(np.abs(flown - [flight.metres for flight in flights]).max() <= _METRES, "a flight's length is misstated")
    return float(flown.sum())


def _seconds(aircraft: Aircraft, steps: Floats) -> Floats:
    """By the wind triangle: the drone heads into the crosswind, and the rest of its speed adds to the tailwind."""
    wind, metres = np.array(aircraft.wind), _lengths(steps)
    tailwind = steps @ wind / np.maximum(metres, 1e-12)
    return metres / (tailwind + np.sqrt(aircraft.chase_speed**2 - (wind @ wind - tailwind**2)))


def _seconds_round_zones(aircraft: Aircraft, air: Air, starts: Floats, ends: Floats) -> Floats:
    if not any(aircraft.wind):
        return air.between(starts, ends) / aircraft.chase_speed
    seconds, blocked = _seconds(aircraft, ends - starts), np.flatnonzero(~air.clear(starts, ends))
    for leg, way in zip(blocked, air.paths(starts[blocked], ends[blocked])):
        require(way is not None, "a leg has no legal way")
        seconds[leg] = _seconds(aircraft, np.diff(way.coords, axis=0)).sum()
    return seconds


def _lengths(vectors: Floats) -> Floats:
    return np.hypot(vectors[:, 0], vectors[:, 1])
