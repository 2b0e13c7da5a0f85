"""When a ship on a straight course is outside the zones, and when it is in sight of each of their corners.

Both are spans of time, worked out once, so that a search needs almost no geometry to meet a ship round a zone.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from uav_nest_planner.solvers.airspace.visibility import Corners
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints

_ON_LINE = 1e-6  # metres
_MARGIN = 0.005  # metres that a ship has sailed on from a zone's edge before it counts as outside
_CELLS_PER_BLOCK = 200_000


class Spans(NamedTuple):
    """For each span of time: the ship, and its first and last second."""

    ship: Ints
    opens: Floats
    closes: Floats


def windows(xy: Floats, velocity: Floats, walls: Floats, inside: Callable[[Floats], Bools]) -> Spans:
    """When each ship is outside the zones, in order of ship and time. A wall is a row of x0, y0, x1, y1."""
    speeds = np.hypot(*velocity.T)
    ship, opens = _crossings(xy, velocity, walls)
    last = np.append(ship[1:] != ship[:-1], True)
    closes = np.where(last, np.inf, np.roll(opens, -1))
    middle = np.where(last, opens + 1 / np.where(speeds > 0, speeds, 1.0)[ship], (opens + closes) / 2)
    outside = ~inside(xy[ship] + middle[:, None] * velocity[ship])
    goes_on = outside & np.roll(outside, -1) & ~last
    starts, ends = outside & ~np.roll(goes_on, 1), outside & ~goes_on
    ship, opens, closes = ship[starts], opens[starts], closes[ends]
    margin = _MARGIN / np.where(speeds > 0, speeds, np.inf)[ship]
    return Spans(ship, np.where(opens > 0, opens + margin, 0.0), closes - margin)


def _crossings(xy: Floats, velocity: Floats, walls: Floats) -> tuple[Ints, Floats]:
    """Time 0 for each ship, and every later time at which it touches a wall, in order of ship and time."""
    ships, times = [np.arange(len(xy))], [np.zeros(len(xy))]
    speeds = np.hypot(*velocity.T)
    for rows in _blocks(np.flatnonzero(speeds > 0), len(walls)):
        ahead = velocity[rows] / speeds[rows, None]
        ends = walls[:, :2] - xy[rows, None], walls[:, 2:] - xy[rows, None]
        sides = (_cross(ahead[:, None], end) for end in ends)
        first, second = (np.where(np.abs(side) < _ON_LINE, 0.0, side) for side in sides)
        hit = np.nonzero((first * second <= 0) & (first != second))
        share = (first[hit] / (first[hit] - second[hit]))[:, None]
        metres = (((1 - share) * ends[0][hit] + share * ends[1][hit]) * ahead[hit[0]]).sum(axis=1)
        later = rows[hit[0][metres > _ON_LINE]]
        ships.append(later)
        times.append(metres[metres > _ON_LINE] / speeds[later])
    ship, time = np.concatenate(ships), np.concatenate(times)
    order = np.lexsort((time, ship))
    return ship[order], time[order]


def sights(xy: Floats, velocity: Floats, walls: Floats, corners: Corners, number: int) -> Spans:
    """When a shortest way to each ship can turn last at one of the corners.

    The line from the corner to the ship must cross no wall, and only graze the corner's own zone. That leaves
    two wedges, each between one of the corner's edges and the other's continuation.
    """
    corner, slack = corners.xy[number], corners.slack
    arriving, leaving = corners.normals[number].reshape(2, 2)[:, ::-1] * (-1, 1)
    starts, ends = walls[:, :2] - corner, walls[:, 2:] - corner
    turn = _cross(starts, ends)
    # A wall that is seen edge-on hides nothing. The others are turned to run anticlockwise round the corner.
    broad = np.abs(turn) > _ON_LINE * np.hypot(*(ends - starts).T)
    forward = (turn[broad] > 0)[:, None]
    starts, ends = np.where(forward, starts[broad], ends[broad]), np.where(forward, ends[broad], starts[broad])
    offsets = xy - corner
    found = [Spans(np.empty(0, np.int64), np.empty(0), np.empty(0))]
    for right, left in ((arriving, leaving), (-arriving, -leaving)):
        opens, closes = _while_left_of(offsets, velocity, (right, slack), (-left, slack))
        opens = np.maximum(opens, 0.0)
        near = (np.maximum(_cross(right, starts), _cross(right, ends)) >= -slack) & (
            np.maximum(_cross(starts, left), _cross(ends, left)) >= -slack
        )
        for rows in _blocks(np.flatnonzero(opens < closes), int(near.sum())):
            shadows = _shadows(offsets[rows], velocity[rows], starts[near], ends[near])
            found.append(_unshaded(Spans(rows, opens[rows], closes[rows]), *shadows))
    return Spans(*map(np.concatenate, zip(*found)))


def _shadows(offsets: Floats, velocity: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """For each ship and wall, from when until when the wall hides the ship from the origin."""
    backwards = starts - ends
    behind = -_cross(backwards, starts) - _ON_LINE * np.hypot(*backwards.T)
    return _while_left_of(offsets[:, None], velocity[:, None], (starts, 0.0), (-ends, 0.0), (backwards, behind))


def _while_left_of(offsets: Floats, velocity: Floats, *lines: tuple[Floats, Floats | float]) -> tuple[Floats, Floats]:
    """From when until when the cross product of each line's direction and a ship, plus its shift, is not negative."""
    since, until = np.array(-np.inf), np.array(np.inf)
    for direction, shift in lines:
        side, rate = _cross(direction, offsets) + shift, _cross(direction, velocity)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            crossing = -side / rate
        since = np.maximum(since, np.where(rate > 0, crossing, np.where((rate == 0) & (side < 0), np.inf, -np.inf)))
        until = np.minimum(until, np.where(rate < 0, crossing, np.inf))
    return since, until


def _unshaded(spans: Spans, since: Floats, until: Floats) -> Spans:
    """What is left of each span without the shadows in its row."""
    real = since < until
    since, until = np.where(real, since, np.inf), np.where(real, until, -np.inf)
    order = np.argsort(since, axis=1)
    since, until = np.take_along_axis(since, order, axis=1), np.take_along_axis(until, order, axis=1)
    opens = np.maximum.accumulate(np.column_stack([spans.opens, until]), axis=1)
    closes = np.minimum(np.column_stack([since, spans.closes]), spans.closes[:, None])
    # Columns beyond the last real shadow would each repeat the span that follows it.
    lit = (opens + 1e-9 < closes) & (np.arange(opens.shape[1]) <= real.sum(axis=1)[:, None])
    return Spans(spans.ship[np.nonzero(lit)[0]], opens[lit], closes[lit])


def _blocks(rows: Ints, width: int) -> list[Ints]:
    step = max(1, _CELLS_PER_BLOCK // max(1, width))
    return [rows[first : first + step] for first in range(0, len(rows), step)]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
