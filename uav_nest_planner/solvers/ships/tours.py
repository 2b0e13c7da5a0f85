"""Flights as rings of visits, each through its drone's base, and what it costs to put a ship into one."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.arrays import Floats, Ints
from uav_nest_planner.solvers.kernels import kernel
from uav_nest_planner.solvers.ships.meeting import Chart, Record, Records, meeting_time, next_meeting

# One for each target of the chart. A drone is known by the number of its base's visit.
VISIT = np.dtype(
    [
        ("drone", np.int64),  # NOBODY for a ship that is in no flight
        ("before", np.int64),
        ("after", np.int64),
        ("arrival", float),  # at the base, the landing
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


@kernel
def clear(chart: Chart, visits: Records) -> None:
    """Leave every drone at home."""
    for node in range(len(visits)):
        visit, target = visits[node], chart.targets[node]
        visit.drone = NOBODY if node < chart.rules.ship_count else node
        visit.before = visit.after = node
        visit.arrival = visit.departure = 0.0
        visit.x, visit.y = target.x, target.y
        visit.gain, visit.slack = 1.0, target.deadline


@kernel
def copy_visits(source: Records, destination: Records) -> None:
    for node in range(len(source)):
        destination[node] = source[node]


@kernel
def link(visits: Records, ship: int, before: int) -> None:
    after = visits[before].after
    visits[ship].drone = visits[before].drone
    visits[ship].before, visits[ship].after = before, after
    visits[before].after = visits[after].before = ship


@kernel
def unlink(visits: Records, ship: int) -> None:
    before, after = visits[ship].before, visits[ship].after
    visits[before].after, visits[after].before = after, before
    visits[ship].drone = NOBODY


@kernel
def retime(chart: Chart, visits: Records, start: int) -> None:
    """Fly on from the visit `start`. Drop each ship that cannot be met, or that leaves no time to get home."""
    targets = chart.targets
    drone = visits[start].drone
    home, last = targets[drone], visits[start]
    landing = meeting_time(last.x, last.y, last.departure, home)
    ship = last.after
    while ship != drone:
        visit, target = visits[ship], targets[ship]
        arrival = meeting_time(last.x, last.y, last.departure, target)
        back = next_meeting(target, arrival, home)
        if back < math.inf:
            visit.arrival, visit.departure = arrival, arrival + target.stay
            visit.x, visit.y = target.x + target.vx * visit.departure, target.y + target.vy * visit.departure
            last, landing = visit, back
        else:
            unlink(visits, ship)
        ship = visit.after
    visits[drone].arrival, visits[drone].slack = landing, home.deadline - landing
    ship = visits[drone].before
    while ship != drone:
        after = visits[ship].after
        _pass_back(visits[ship], targets[ship], visits[after], targets[after], chart.rules.speed)
        ship = visits[ship].before


@kernel
def _pass_back(visit: Record, ship: Record, then: Record, target: Record, speed: float) -> None:
    """Derive a visit's gain and slack from those of the visit after it."""
    if ship.margin < 0 or then.gain == 0:
        # A later meeting with a faster ship can mean an earlier landing, so nothing is ruled out unflown.
        visit.gain, visit.slack = 0.0, math.inf
        return
    dx = target.x + target.vx * then.arrival - visit.x
    dy = target.y + target.vy * then.arrival - visit.y
    pace = speed * speed * (then.arrival - visit.departure) + 1e-3
    passed_on = max(1e-9, (pace - dx * ship.vx - dy * ship.vy) / (pace - dx * target.vx - dy * target.vy))
    visit.gain = then.gain * passed_on
    visit.slack = min(ship.deadline - visit.arrival, then.slack / passed_on)


@kernel
def _launch_metres(chart: Chart, visits: Records) -> float:
    """What one more flight adds to the score."""
    rules, flights = chart.rules, 0
    for drone in range(rules.ship_count, len(visits)):
        flights += visits[drone].after != drone
    if flights >= rules.most_flights:
        return math.inf
    return rules.launch - rules.breach if flights < rules.least_flights else rules.launch


@kernel
def _estimate_places(chart: Chart, visits: Records, ship: int, estimates: Floats) -> int:
    """About how many metres the ship adds behind each visit. Returns the most promising visit."""
    targets, speed = chart.targets, chart.rules.speed
    target, launch = targets[ship], _launch_metres(chart, visits)
    closing = speed + math.sqrt(target.vx**2 + target.vy**2)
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
        delay = next_meeting(target, arrival, targets[visit.after]) - then.arrival
        if delay < math.inf and _TRUST * delay <= then.slack + 1e-6:
            estimates[node] = speed * delay * then.gain + (launch if visit.after == node else 0.0)
            if estimates[node] < least:
                best, least = node, estimates[node]
                if then.gain > 0 and delay < _TRUST * then.slack:
                    safe_delay = max(0.0, least / speed) / _TRUST
    return best


@kernel
def _idle_twin(other: Record, home: Record) -> bool:
    """Whether `other` is a drone that waits at the same base, and so stands for this one."""
    return other.drone == other.after == home.drone - 1 == other.before and other.x == home.x and other.y == home.y


@kernel
def _added_metres(chart: Chart, visits: Records, ship: int, before: int) -> float:
    """What the ship really adds behind a visit, found by flying the rest of the flight."""
    targets, rules = chart.targets, chart.rules
    start = visits[before]
    clock = meeting_time(start.x, start.y, start.departure, targets[ship])
    last, node = ship, start.after
    while last != start.drone and clock < math.inf:
        clock = next_meeting(targets[last], clock, targets[node])
        last, node = node, visits[node].after
    added = rules.speed * (clock - visits[start.drone].arrival)
    return added + _launch_metres(chart, visits) if start.after == before else added


@kernel
def insert(chart: Chart, visits: Records, ship: int, estimates: Floats, blink: bool) -> None:
    """Put the ship where it adds least, if it fits anywhere. To `blink` is to prefer the second best place."""
    best = _estimate_places(chart, visits, ship, estimates)
    if estimates[best] == math.inf:
        return
    least = _added_metres(chart, visits, ship, best)
    fits = least < math.inf
    estimates[best] = math.inf
    if blink:
        least = math.inf
    for node in range(len(visits)):
        if min(estimates[node], _TRUST * estimates[node]) < least:
            added = _added_metres(chart, visits, ship, node)
            if added < least:
                best, least, fits = node, added, True
    if fits:
        link(visits, ship, best)
        retime(chart, visits, best)


@kernel
def tally(chart: Chart, visits: Records) -> tuple[float, int, int]:
    """Metres flown, flights and missed ships."""
    metres, flights, missed = 0.0, 0, 0
    for ship in range(chart.rules.ship_count):
        if visits[ship].drone == NOBODY:
            missed += 1
        else:
            metres -= chart.targets[ship].saving
    for drone in range(chart.rules.ship_count, len(visits)):
        metres += chart.rules.speed * visits[drone].arrival
        flights += visits[drone].after != drone
    return metres, flights, missed


@kernel
def score(chart: Chart, metres: float, flights: int, missed: int) -> float:
    rules = chart.rules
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
