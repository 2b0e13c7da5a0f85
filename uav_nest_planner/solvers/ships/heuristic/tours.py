"""Flights as rings of visits, each through its drone's base, and what it costs to put a ship into one."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.ships.instance import Instance, Rules
from uav_nest_planner.solvers.ships.meeting import call_on, meeting_time, next_meeting, straight_meeting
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
# Gain and slack are first-order estimates, so a place is ruled out only if it fails by this factor.
_TRUST = 0.8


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


@kernel_step
def _launch_metres(rules: Rules, visits: Records) -> float:
    """What one more flight adds to the score."""
    flights = 0
    for drone in range(rules.ship_count, len(visits)):
        flights += visits[drone].after != drone
    if flights >= rules.most_flights:
        return math.inf
    return rules.launch - rules.breach if flights < rules.least_flights else rules.launch


@kernel_step
def _estimate_places(instance: Instance, visits: Records, ship: int, estimates: Floats) -> int:
    """About how many metres the ship adds behind each visit. Returns the most promising visit."""
    targets, speed, zoned = instance.targets, instance.rules.speed, len(instance.sky.spans) > 0
    target, launch = targets[ship], _launch_metres(instance.rules, visits)
    closing = instance.rules.chase_speed + math.sqrt(target.ax**2 + target.ay**2)
    best, least = 0, math.inf
    safe_delay = math.inf  # of the landing, at the best place so far that surely fits
    for node in range(len(visits)):
        visit = visits[node]
        then = visits[visit.after]
        estimates[node] = math.inf
        if visit.drone == NOBODY or (visit.after == node and _idle_twin(visits[node - 1], visit)):
            continue
        # Most places are so far from the ship that the way there alone loses to the best; no roots are needed.
        dx = target.x + target.vx * visit.departure - visit.x
        dy = target.y + target.vy * visit.departure - visit.y
        within_reach = closing * ((then.arrival - visit.departure) * then.gain + safe_delay)
        if (dx * dx + dy * dy) * then.gain**2 > within_reach**2 and visit.after != node:
            continue
        arrival = meeting_time(visit.x, visit.y, visit.departure, target)
        delay = straight_meeting(target, arrival + target.stay, targets[visit.after]) - then.arrival
        extra, wait = launch if visit.after == node else 0.0, 0.0
        # Straight legs never overstate the delay, so the zones matter only at a place that might be the best.
        if zoned and delay < math.inf and (target.opens > 0 or speed * delay * then.gain + extra < least):
            arrival, wait = _arrival_behind(instance, visits, ship, node)
            delay = next_meeting(instance.sky, target, arrival + target.stay, targets[visit.after])[0] - then.arrival
        if delay < math.inf and _TRUST * delay <= then.slack + 1e-6:
            estimates[node] = speed * (delay - wait) * then.gain + extra
            if estimates[node] < least:
                best, least = node, estimates[node]
                if then.gain > 0 and delay < _TRUST * then.slack and target.opens == 0:
                    safe_delay = max(0.0, least / speed) / _TRUST
    return best


@inline_step
def _arrival_behind(instance: Instance, visits: Records, ship: int, before: int) -> tuple[float, float]:
    """When the ship is met if it follows this visit, and the hovering."""
    targets, start = instance.targets, visits[before]
    if targets[ship].opens > 0:
        arrival, wait, _ = call_on(instance.sky, targets[before], start.departure, targets[ship], targets[start.drone])
        return arrival, wait
    return next_meeting(instance.sky, targets[before], start.departure, targets[ship])


@kernel_step
def _idle_twin(other: Record, home: Record) -> bool:
    """Whether `other` is a drone that waits at the same base, and so stands for this one."""
    return other.drone == other.after == home.drone - 1 == other.before and other.x == home.x and other.y == home.y


@kernel_step
def _added_metres(instance: Instance, visits: Records, ship: int, before: int) -> float:
    """What the ship really adds behind a visit, found by flying the rest of the flight."""
    targets, rules = instance.targets, instance.rules
    start = visits[before]
    clock, waits = _arrival_behind(instance, visits, ship, before)
    last, node = ship, start.after
    while last != start.drone and clock < math.inf:
        clock, wait = next_meeting(instance.sky, targets[last], clock + targets[last].stay, targets[node])
        waits += wait - visits[node].wait
        last, node = node, visits[node].after
    added = rules.speed * (clock - waits - visits[start.drone].arrival)
    return added + _launch_metres(instance.rules, visits) if start.after == before else added


@kernel_step
def insert(instance: Instance, visits: Records, ship: int, estimates: Floats, blink: bool) -> None:
    """Put the ship where it adds least, if it fits anywhere. To `blink` is to prefer the second best place."""
    best = _estimate_places(instance, visits, ship, estimates)
    if estimates[best] == math.inf:
        return
    least = _added_metres(instance, visits, ship, best)
    fits = least < math.inf
    estimates[best] = math.inf
    if blink:
        least = math.inf
    for node in range(len(visits)):
        if min(estimates[node], _TRUST * estimates[node]) < least:
            added = _added_metres(instance, visits, ship, node)
            if added < least:
                best, least, fits = node, added, True
    if fits:
        link(visits, ship, best)
        retime(instance, visits, best)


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
