"""From the order in which each drone meets its ships to the flights themselves."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import lean_kernel
from uav_nest_planner.solvers.ships.instance import Instance, instance_for
from uav_nest_planner.solvers.ships.meeting import call_on
from uav_nest_planner.solvers.ships.problem import Flight, Plan, Problem


def plan_from(
    problem: Problem, orders: Iterable[tuple[int, Sequence[int] | Ints]], instance: Instance | None = None
) -> Plan:
    """The flights that follow from each (base, ships in order), without the ships that cannot be met."""
    ships, speed = problem.ships, problem.aircraft.speed
    instance, homes = instance or instance_for(problem), problem.home_of_drone.tolist()
    flights, (climbs, descents) = [], problem.aircraft.vertical_seconds(problem.bases).tolist()
    for base, order in sorted((int(base), list(order)) for base, order in orders if len(order)):
        met, times, waits = np.array(order, np.int64), np.empty(len(order)), np.empty(len(order))
        landing = _fly(instance, len(ships) + homes.index(base), met, times, waits)
        caught = times < math.inf
        met, times, waits = met[caught], times[caught], waits[caught]
        if len(met):
            places = ships.xy[met] + times[:, None] * ships.velocity[met]
            metres = speed * (landing - climbs[base] - float(waits.sum())) - float(
                instance.targets["saving"][met].sum()
            )
            flights.append(Flight(base, met, times, places, landing + descents[base], metres, waits))
    return Plan(tuple(flights))


@lean_kernel
def _fly(instance: Instance, drone: int, order: Ints, times: Floats, waits: Floats) -> float:
    """Fill in each meeting, infinite for a ship that is passed over as out of reach. Returns when it is home."""
    last = home = instance.targets[drone]
    clock = landing = home.stay
    for stop in range(len(order)):
        ship = instance.targets[order[stop]]
        arrival, waits[stop], back = call_on(instance.sky, last, clock, ship, home)
        times[stop] = arrival if back < math.inf else math.inf
        if back < math.inf:
            last, clock, landing = ship, arrival + ship.stay, back
    return landing
