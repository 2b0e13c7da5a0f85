"""Putting a ship into the flights: every place is estimated, and the most promising ones are flown."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step
from uav_nest_planner.solvers.ships.heuristic.legs import TRUST, WIDTH, note_leg, try_straight
from uav_nest_planner.solvers.ships.heuristic.tours import NOBODY, link, retime
from uav_nest_planner.solvers.ships.instance import Instance, Rules
from uav_nest_planner.solvers.ships.meeting import call_on, meeting_time, next_meeting, straight_meeting
from uav_nest_planner.solvers.ships.sky import Record, Records

# The rest of a flight, flown with the ship behind the visit `before`: it has reached `last` at `clock`.
_TRYOUT = np.dtype(
    [("before", np.int64), ("estimate", float), ("last", np.int64), ("next", np.int64), ("clock", float)]
)
_MOST_TRYOUTS = 6


def new_tryouts() -> Records:
    return np.empty(_MOST_TRYOUTS, _TRYOUT)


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
def _estimate_places(instance: Instance, visits: Records, ship: int, legs: Records) -> int:
    """About how many metres the ship adds behind each visit. Returns the most promising visit, or NOBODY."""
    targets, speed, zoned = instance.targets, instance.rules.speed, len(instance.sky.spans) > 0
    target, launch = targets[ship], _launch_metres(instance.rules, visits)
    best, least = NOBODY, math.inf
    safe_delay = math.inf  # of the landing, at the best place so far that surely fits
    for number in range(len(legs)):
        block = legs[number]
        try_straight(block, target, speed)
        for lane in range(WIDTH):
            block.to_beat[lane] = safe_delay
            # Straight legs never overstate the delay, so the zones matter only at a place that might be the best.
            if block.estimate[lane] >= least:
                continue
            node = number * WIDTH + lane
            visit = visits[node]
            then = visits[visit.after]
            block.estimate[lane] = math.inf
            if visit.after == node and _idle_twin(visits[node - 1], visit):
                continue
            if not _is_near(instance.rules, visits, node, target, safe_delay):
                continue
            arrival = meeting_time(visit.x, visit.y, visit.departure, target)
            delay = straight_meeting(target, arrival + target.stay, targets[visit.after]) - then.arrival
            extra, wait = launch if visit.after == node else 0.0, 0.0
            if zoned and delay < math.inf and (target.opens > 0 or speed * delay * then.gain + extra < least):
                arrival, wait = _arrival_behind(instance, visits, ship, node)
                onward = next_meeting(instance.sky, target, arrival + target.stay, targets[visit.after])[0]
                delay = onward - then.arrival
            if delay < math.inf and TRUST * delay <= then.slack + 1e-6:
                block.estimate[lane] = speed * (delay - wait) * then.gain + extra
                if block.estimate[lane] < least:
                    best, least = node, block.estimate[lane]
                    if then.gain > 0 and delay < TRUST * then.slack and target.opens == 0:
                        safe_delay = max(0.0, least / speed) / TRUST
    return best


@inline_step
def _is_near(rules: Rules, visits: Records, node: int, target: Record, to_beat: float) -> bool:
    """Whether the visit is in a flight, and the way from it to the ship does not by itself delay the landing more."""
    visit = visits[node]
    then = visits[visit.after]
    dx = target.x + target.vx * visit.departure - visit.x
    dy = target.y + target.vy * visit.departure - visit.y
    closing = rules.chase_speed + math.sqrt(target.ax**2 + target.ay**2)
    within_reach = closing * ((then.arrival - visit.departure) * then.gain + to_beat)
    return visit.drone != NOBODY and not ((dx * dx + dy * dy) * then.gain**2 > within_reach**2 and visit.after != node)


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


@inline_step
def _next_places(
    instance: Instance, visits: Records, ship: int, legs: Records, tryouts: Records, start: int, least: float
) -> tuple[int, int]:
    """Fill the tryouts with places from `start` on that may beat `least`. Returns how many, and the next start."""
    count = 0
    for number in range(start // WIDTH, len(legs)):
        block = legs[number]
        for lane in range(max(0, start - number * WIDTH), WIDTH if _has_hope(block, least) else 0):
            node, estimate = number * WIDTH + lane, block.estimate[lane]
            if _is_hopeful(estimate, least) and _is_near(
                instance.rules, visits, node, instance.targets[ship], block.to_beat[lane]
            ):
                tryouts[count].before, tryouts[count].estimate = node, estimate
                count += 1
                if count == len(tryouts):
                    return count, node + 1
    return count, len(visits)


@kernel_step
def _fly_together(instance: Instance, visits: Records, ship: int, tryouts: Records) -> None:
    """In an open sky. Each leg must wait for the one before it, so several flights in turn take as long as one."""
    targets = instance.targets
    for tryout in tryouts:
        tryout.last, tryout.next = ship, visits[tryout.before].after
        tryout.clock = straight_meeting(targets[tryout.before], visits[tryout.before].departure, targets[ship])
    is_flying = True
    while is_flying:
        is_flying = False
        for tryout in tryouts:
            if tryout.last < instance.rules.ship_count:
                last, then = targets[np.uint64(tryout.last)], np.uint64(tryout.next)
                tryout.clock = straight_meeting(last, tryout.clock + last.stay, targets[then])
                tryout.last, tryout.next, is_flying = tryout.next, visits[then].after, True


@inline_step
def _is_hopeful(estimate: float, least: float) -> bool:
    return (estimate < least) | (TRUST * estimate < least)


@inline_step
def _has_hope(block: Record, least: float) -> bool:
    hopeful = 0
    for lane in range(WIDTH):
        hopeful += _is_hopeful(block.estimate[lane], least)
    return hopeful > 0


@kernel_step
def insert(instance: Instance, visits: Records, ship: int, legs: Records, tryouts: Records, blink: bool) -> float:
    """Put the ship where it adds least, and return those metres; infinite if it fits nowhere.

    To `blink` is to prefer the second best place. The `legs` must be those of the visits, and are kept so.
    """
    best = _estimate_places(instance, visits, ship, legs)
    if best == NOBODY:
        return math.inf
    metres = _added_metres(instance, visits, ship, best)
    legs[best // WIDTH].estimate[best % WIDTH] = math.inf
    least, start = math.inf if blink else metres, 0
    # With zones a leg is work enough by itself, and a tryout that proves needless would be dear.
    tryouts = tryouts[: 1 if len(instance.sky.spans) else len(tryouts)]
    while start < len(visits):
        count, start = _next_places(instance, visits, ship, legs, tryouts, start, least)
        if count > 1:
            _fly_together(instance, visits, ship, tryouts[:count])
        for tryout in tryouts[:count]:
            if _is_hopeful(tryout.estimate, least):
                if count > 1 and visits[tryout.before].after != tryout.before:
                    added = instance.rules.speed * (tryout.clock - visits[tryout.last].arrival)
                else:
                    added = _added_metres(instance, visits, ship, tryout.before)
                if added < least:
                    best, least, metres = tryout.before, added, added
    if metres < math.inf:
        link(visits, ship, best)
        retime(instance, visits, best)
        node = drone = visits[best].drone
        while True:
            note_leg(legs, instance.targets, visits, node)
            node = visits[node].after
            if node == drone:
                break
    return metres
