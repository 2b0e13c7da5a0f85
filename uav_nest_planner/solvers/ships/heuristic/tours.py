"""Flights as rings of visits, each through its drone's base."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.kernels import kernel_step, lean_kernel
from uav_nest_planner.solvers.ships.instance import Instance, Rules
from uav_nest_planner.solvers.ships.meeting import call_on, next_meeting
from uav_nest_planner.solvers.ships.sky import Record, Records

# One for each target of the instance. A drone is known by the number of its base's visit.
VISIT = np.dtype(
    [
        ("drone", np.int64),  # NOBODY for a ship that is in no flight
        ("before", np.int64),
        ("after", np.int64),
        ("arrival", float),  # at the base, the landing
        ("wait", float),  # seconds of hovering before the arrival
        ("departure", float),
        ("x", float),  # the place of departure
        ("y", float),
        ("gain", float),  # how much later the drone lands for each second that it arrives later here
        ("slack", float),  # about how much later it may arrive here
    ]
)
NOBODY = -1


@kernel_step
def clear(rules: Rules, targets: Records, visits: Records) -> None:
    """Leave every drone at home."""
    for node in range(len(visits)):
        visit, target = visits[node], targets[node]
        visit.drone = NOBODY if node < rules.ship_count else node
        visit.before = visit.after = node
        visit.arrival = visit.departure = 0.0 if node < rules.ship_count else target.stay
        visit.wait = 0.0
        visit.x, visit.y = target.x, target.y
        visit.gain, visit.slack = 1.0, target.deadline - visit.arrival


@kernel_step
def copy_visits(source: Records, destination: Records) -> None:
    for node in range(len(source)):
        destination[node] = source[node]


@kernel_step
def link(visits: Records, ship: int, before: int) -> None:
    after = visits[before].after
    visits[ship].drone = visits[before].drone
    visits[ship].before, visits[ship].after = before, after
    visits[before].after = visits[after].before = ship


@kernel_step
def unlink(visits: Records, ship: int) -> None:
    before, after = visits[ship].before, visits[ship].after
    visits[before].after, visits[after].before = after, before
    visits[ship].drone = NOBODY


@kernel_step
def retime(instance: Instance, visits: Records, start: int) -> None:
    """Fly on from the visit `start`. Drop each ship that cannot be met, or that leaves no time to get home."""
    targets = instance.targets
    drone = visits[start].drone
    home, landing = targets[drone], math.inf
    # Most flights fit as a whole, so the way home from each ship is looked at only after one has not.
    for careful in (False, True):
        last, clock, ship = targets[start], visits[start].departure, visits[start].after
        while ship != drone and clock < math.inf:
            visit, target = visits[ship], targets[ship]
            if careful:
                arrival, wait, back = call_on(instance.sky, last, clock, target, home)
            else:
                (arrival, wait), back = next_meeting(instance.sky, last, clock, target), 0.0
            if arrival == math.inf and not careful:
                clock = math.inf
            elif back < math.inf:
                visit.arrival, visit.wait, visit.departure = arrival, wait, arrival + target.stay
                last, clock = target, visit.departure
            else:
                unlink(visits, ship)
            ship = visit.after
        landing = next_meeting(instance.sky, last, clock, home)[0]
        if landing < math.inf:
            break
    visits[drone].arrival, visits[drone].slack = landing, home.deadline - landing
    ship = visits[drone].before
    while ship != drone:
        visit, target = visits[ship], targets[ship]
        visit.x, visit.y = target.x + target.vx * visit.departure, target.y + target.vy * visit.departure
        _pass_back(visit, target, visits[visit.after], targets[visit.after], instance.rules.chase_speed)
        ship = visit.before


@kernel_step
def _pass_back(visit: Record, ship: Record, then: Record, target: Record, speed: float) -> None:
    """Derive a visit's gain and slack from those of the visit after it."""
    if ship.margin < 0 or visit.wait > 0 or (then.gain == 0 and then.wait == 0):
        # Coming later to a faster ship, or to one in a zone, can shorten the flight: nothing is ruled out unflown.
        visit.gain, visit.slack = 0.0, math.inf
        return
    if then.wait > 0:
        visit.gain, visit.slack = 1.0, ship.deadline - visit.arrival
        return
    # The leg, through the air.
    seconds = then.arrival - visit.departure
    dx = target.x + target.vx * visit.departure - visit.x + target.ax * seconds
    dy = target.y + target.vy * visit.departure - visit.y + target.ay * seconds
    pace = speed * speed * seconds + 1e-3
    passed_on = max(1e-9, (pace - dx * ship.ax - dy * ship.ay) / (pace - dx * target.ax - dy * target.ay))
    visit.gain = then.gain * passed_on
    visit.slack = min(ship.deadline - visit.arrival, then.slack / passed_on)


@lean_kernel
def tally(rules: Rules, targets: Records, visits: Records) -> tuple[float, int, int]:
    """Metres flown, flights and missed ships."""
    metres, flights, missed = 0.0, 0, 0
    for ship in range(rules.ship_count):
        if visits[ship].drone == NOBODY:
            missed += 1
        else:
            metres -= targets[ship].saving + rules.speed * visits[ship].wait
    for drone in range(rules.ship_count, len(visits)):
        metres += rules.speed * (visits[drone].arrival - targets[drone].stay)
        flights += visits[drone].after != drone
    return metres, flights, missed


@lean_kernel
def score(rules: Rules, metres: float, flights: int, missed: int) -> float:
    breaches = max(0, rules.least_flights - flights, flights - rules.most_flights)
    return metres + rules.launch * flights + rules.miss * missed + rules.breach * breaches


def orders_of(visits: Records, home_of_drone: Ints) -> list[tuple[int, list[int]]]:
    """Each drone's base, and its ships in order."""
    after = visits["after"].tolist()
    orders = []
    for drone, base in enumerate(home_of_drone.tolist(), len(visits) - len(home_of_drone)):
        order, ship = [], after[drone]
        while ship != drone:
            order.append(ship)
            ship = after[ship]
        orders.append((base, order))
    return orders
