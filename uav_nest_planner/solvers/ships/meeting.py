"""When a drone first meets a moving ship: straight, or round the zones.

A shortest legal way is straight or turns last at a corner, so a meeting is always a straight chase, from the drone
or from a corner. A drone that is early for a ship in a zone hovers where the ship will come out.
"""

from __future__ import annotations

import math

from uav_nest_planner.solvers.airspace.walls import is_clear
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step
from uav_nest_planner.solvers.ships.sky import Record, Sky

_TOUCHING = 1e-10  # square metres
_INSTANT = 1e-7  # seconds
_SLACK = 1e-4  # metres


@inline_step
def meeting_time(x: float, y: float, clock: float, target: Record) -> float:
    """When a drone that leaves (x, y) at `clock` meets the target, zones aside; infinite if not by its deadline."""
    dx = target.x + target.vx * clock - x
    dy = target.y + target.vy * clock - y
    apart = dx * dx + dy * dy
    receding = dx * target.ax + dy * target.ay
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
def straight_meeting(origin: Record, clock: float, target: Record) -> float:
    """The same for a drone that leaves the ship or base `origin`."""
    if clock == math.inf:
        return math.inf
    return meeting_time(origin.x + origin.vx * clock, origin.y + origin.vy * clock, clock, target)


@inline_step
def legal_meeting(sky: Sky, origin: Record, clock: float, target: Record, after: float) -> tuple[float, float]:
    """The first meeting in a window that opens later than `after`, and the seconds of hovering before it."""
    straight = straight_meeting(origin, clock, target)
    if len(sky.spans) == 0 or straight == math.inf:
        return straight, 0.0
    return _round_zones(sky, origin, clock, target, straight, after)


@inline_step
def next_meeting(sky: Sky, origin: Record, clock: float, target: Record) -> tuple[float, float]:
    """When a drone that leaves `origin` at `clock` first meets the target legally, and how long it hovers."""
    return legal_meeting(sky, origin, clock, target, -1.0)


@inline_step
def call_on(sky: Sky, origin: Record, clock: float, ship: Record, home: Record) -> tuple[float, float, float]:
    """The first meeting that leaves time to get home, the hovering, and that landing, which is infinite if none does.

    A ship that passes through a zone may be too far round on one side of it, and within reach on the other.
    """
    arrival = -1.0
    while True:
        arrival, wait = legal_meeting(sky, origin, clock, ship, arrival)
        landing = next_meeting(sky, ship, arrival + ship.stay, home)[0]
        if landing < math.inf or arrival >= ship.opens:
            return arrival, wait, landing


@kernel_step
def _round_zones(
    sky: Sky, origin: Record, clock: float, target: Record, straight: float, after: float
) -> tuple[float, float]:
    x, y = origin.x + origin.vx * clock, origin.y + origin.vy * clock
    for row in range(target.windows, target.sights):
        window = sky.spans[row]
        opens, closes = max(window.opens, straight), min(window.closes, target.deadline)
        if opens > closes or window.opens <= after:
            continue
        best, there = (straight, straight) if opens == straight else _chase(sky, x, y, clock, target, opens, closes)
        if best < math.inf and is_clear(sky.walls, x, y, target.x + target.vx * best, target.y + target.vy * best):
            return best, best - there
        best = there = math.inf
        # First the sights that are open already, from the latest back; then those that open later.
        unopened = _first_after(sky, target, opens)
        number = unopened - 1
        while True:
            if number < unopened:
                number = _still_open(sky, target, number, opens)
                number = number if number >= target.sights else unopened
            if number == target.end or sky.spans[number].opens > min(closes, best):
                break
            sight = sky.spans[number]
            number += 1 if number >= unopened else -1
            first, last = max(opens, sight.opens), min(closes, sight.closes, best)
            # Most corners lie so far aside that even two straight legs would be too late.
            east, north = target.x + target.vx * last - sight.x, target.y + target.vy * last - sight.y
            least = _metres(sky, sight.x - x, sight.y - y) + (_metres(sky, east, north) if target.margin >= 0 else 0.0)
            if least <= sky.speed * (last - clock) + _SLACK:
                turning = clock + _metres_to(sky, origin, clock, sight.corner) / sky.speed
                if turning <= last:
                    time, ready = _chase(sky, sight.x, sight.y, turning, target, first, last)
                    if time < best or (time == best and ready < there):
                        best, there = time, ready
        if best < math.inf:
            return best, best - there
    return math.inf, 0.0


@inline_step
def _chase(
    sky: Sky, x: float, y: float, clock: float, target: Record, first: float, last: float
) -> tuple[float, float]:
    """The earliest meeting from `first` to `last` by one straight leg, and when the drone gets to that place."""
    there = clock + _metres(sky, target.x + target.vx * first - x, target.y + target.vy * first - y) / sky.speed
    if there <= first:
        return first, there
    time = meeting_time(x, y, clock, target)
    return (max(time, first), time) if first - _INSTANT <= time <= last + _INSTANT else (math.inf, math.inf)


@inline_step
def _metres_to(sky: Sky, origin: Record, clock: float, corner: int) -> float:
    """The shortest legal way from where `origin` is at `clock`, for a drone that goes on round the corner."""
    x, y = origin.x + origin.vx * clock, origin.y + origin.vy * clock
    least = math.inf
    row = _still_open(sky, origin, _first_after(sky, origin, clock) - 1, clock)
    while row >= origin.sights:
        sight = sky.spans[row]
        least = min(least, _metres(sky, sight.x - x, sight.y - y) + sky.corner_metres[corner, sight.corner])
        row = _still_open(sky, origin, row - 1, clock)
    return least


@inline_step
def _first_after(sky: Sky, target: Record, time: float) -> int:
    """The target's first sight that has not opened by this time."""
    low, high = target.sights, target.end
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if sky.spans[middle].opens <= time + _INSTANT else (low, middle)
    return int(low)


@inline_step
def _still_open(sky: Sky, target: Record, row: int, time: float) -> int:
    """The target's last sight, up to `row`, that has not closed by this time; or a row before all its sights."""
    while row >= target.sights and sky.spans[row].closes < time - _INSTANT:
        row = sky.spans[row].outlasted_by
    return row


@inline_step
def _metres(sky: Sky, east: float, north: float) -> float:
    """Through the air, for a straight leg that goes so far over the ground."""
    if sky.wind_x == 0 and sky.wind_y == 0:
        return math.sqrt(east * east + north * north)
    along, margin = east * sky.wind_x + north * sky.wind_y, sky.speed**2 - sky.wind_x**2 - sky.wind_y**2
    return (math.sqrt(along * along + (east * east + north * north) * margin) - along) * sky.speed / margin
