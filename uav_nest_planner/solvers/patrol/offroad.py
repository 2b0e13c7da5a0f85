"""The minutes of flight off the roads: straight, or by the quickest level way round no-fly zones.

No table of node pairs is kept. Each node lists the zones' corners that it can turn round, and a detour is the
best choice of a first and a last corner. The hills under that way and its bends are then added.

A heading is a complex number of length 1, or 0 for a drone at rest.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from uav_nest_planner.solvers.airspace.slopes import rise_and_fall_along
from uav_nest_planner.solvers.airspace.visibility import Links
from uav_nest_planner.solvers.airspace.walls import Walls, is_clear, walls_of
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step, lean_kernel

NO_CORNER = -1
NO_GRID = np.empty((0, 0), np.float32)


class Detours(NamedTuple):
    """Node n sees `corner[start[n] : start[n + 1]]`, each so many `minutes` away."""

    walls: Walls
    xy: Floats  # the nodes, in the plane of the walls
    room: Floats  # by node: minutes within which there is no wall
    start: Ints
    corner: Ints
    minutes: Floats
    corner_space: Floats
    corner_minutes: Floats  # between every two corners
    corner_links: Links  # in minutes


class Relief(NamedTuple):
    """What slows a flight down besides its length. Without a `grid`, only the heights of a leg's ends count."""

    stop: float  # the minutes lost in a full stop, or in turning right round
    pace: float  # the minutes for a metre up or down
    grid: Floats
    places: Floats  # the corners, then the nodes: x, y, the grid's column and row, and the height


class Overhead(NamedTuple):
    """What a flight takes besides its legs, which are timed the same in both directions."""

    climb: float = 0.0
    descent: float = 0.0
    potential: Floats = np.empty(0)  # by node, if there is one: the landing's is added, and the take-off's taken off
    drift: float = 0.0  # this share of the straight flight between the ends is added
    tailwind: float = 0.0  # the potential saves at most this share of level flight


class Sky(NamedTuple):
    space: Floats
    radius: float
    has_zones: bool
    has_relief: bool
    detours: Detours
    relief: Relief
    overhead: Overhead


def sky_of(space: Floats, radius: float, detours: Detours | None, relief: Relief | None, overhead: Overhead) -> Sky:
    table, numbers, minutes = np.empty((0, 4)), np.empty(0, np.int64), np.empty(0)
    no_links = Links(numbers, numbers, minutes)
    held = detours or Detours(walls_of(table), table, minutes, numbers, numbers, minutes, table, table, no_links)
    flags = detours is not None, relief is not None
    relief = relief or Relief(0.0, 0.0, NO_GRID, table)
    return Sky(np.ascontiguousarray(space, float), float(radius), *flags, held, relief, overhead)


@lean_kernel
def fill_off_road(sky: Sky, a: Ints, b: Ints, minutes: Floats, headings: Any) -> None:
    """With relief, `headings` gets the direction in which each way leaves `a`, and that in which it leaves `b`."""
    for pair in range(len(a)):
        minutes[pair], headings[pair, 0], headings[pair, 1] = way_between(sky, a[pair], b[pair])


@lean_kernel
def fill_corners(sky: Sky, one: int, other: int, corners: Ints) -> int:
    """The corners of the way from the lower of two nodes to the higher. Returns their count."""
    count, (_, corner, last) = 0, _level_way(sky, min(one, other), max(one, other))
    while corner != NO_CORNER:
        corners[count], corner = corner, _next_corner(sky.detours, corner, last)
        count += 1
    return count


@inline_step
def straight_minutes(sky: Sky, a: int, b: int) -> float:
    chord = _chord(sky.space, a, sky.space, b)
    if sky.radius == math.inf:
        return chord
    return 2 * sky.radius * math.asin(min(1.0, chord / (2 * sky.radius)))


@inline_step
def end_minutes(sky: Sky, start: int, node: int) -> float:
    """What the wind and the slope add to a flight from `start` that has come as far as `node`."""
    minutes = sky.overhead.drift * straight_minutes(sky, start, node) if sky.overhead.drift > 0 else 0.0
    if len(sky.overhead.potential):
        minutes += sky.overhead.potential[node] - sky.overhead.potential[start]
    return minutes


@inline_step
def turn_share(one: complex, other: complex) -> float:
    """The share of a full stop that is lost between two legs. Both headings point away from where they meet."""
    both = one + other
    return math.sqrt(both.real * both.real + both.imag * both.imag) / 2


@inline_step
def heading_between(places: Floats, a: int, b: int) -> complex:
    x, y = places[b, 0] - places[a, 0], places[b, 1] - places[a, 1]
    length = math.sqrt(x * x + y * y)
    return complex(x / length, y / length) if length > 0 else 0j


@inline_step
def may_meet_a_wall(sky: Sky, a: int, b: int, straight: float) -> bool:
    return sky.has_zones and straight > sky.detours.room[a] + sky.detours.room[b]


@kernel_step
def way_between(sky: Sky, one: int, other: int) -> tuple[float, complex, complex]:
    """The minutes, which are infinite where zones wall the two off from each other, and the headings from each."""
    a, b, relief = min(one, other), max(one, other), sky.relief
    minutes, corner, last = _level_way(sky, a, b)
    if not sky.has_relief or minutes == math.inf:
        return minutes, 0j, 0j
    corners = len(sky.detours.corner_space)
    here, goal, first, back = corners + a, corners + b, 0j, 0j
    if len(relief.grid) == 0:
        minutes += relief.pace * abs(relief.places[here, 4] - relief.places[goal, 4])
    while here != goal:
        there = goal if corner == NO_CORNER else corner
        heading = heading_between(relief.places, here, there)
        if heading != 0 and first != 0:
            minutes += relief.stop * turn_share(back, heading)
        if heading != 0:
            first, back = heading if first == 0 else first, -heading
        if len(relief.grid):
            x, y = relief.places[here, 2], relief.places[here, 3]
            across, down = relief.places[there, 2] - x, relief.places[there, 3] - y
            minutes += relief.pace * rise_and_fall_along(relief.grid, x, y, across, down)
        here, corner = there, _next_corner(sky.detours, corner, last)
    return (minutes, first, back) if one == a else (minutes, back, first)


@kernel_step
def _level_way(sky: Sky, a: int, b: int) -> tuple[float, int, int]:
    """The minutes of level flight, and the first and the last corner."""
    detours, straight = sky.detours, straight_minutes(sky, a, b)
    if not may_meet_a_wall(sky, a, b, straight):
        return straight, NO_CORNER, NO_CORNER
    if is_clear(detours.walls, detours.xy[a, 0], detours.xy[a, 1], detours.xy[b, 0], detours.xy[b, 1]):
        return straight, NO_CORNER, NO_CORNER
    # The most promising first corner gives a time that rules out most others unseen.
    likeliest, hope = -1, math.inf
    for link in range(detours.start[a], detours.start[a + 1]):
        at_least = _at_least(sky, link, b)
        if at_least < hope:
            likeliest, hope = link, at_least
    if likeliest < 0:
        return math.inf, NO_CORNER, NO_CORNER
    best = _by_way_of(detours, likeliest, b)
    for link in range(detours.start[a], detours.start[a + 1]):
        if link != likeliest and _at_least(sky, link, b) < best[0]:
            way = _by_way_of(detours, link, b)
            if way[0] < best[0]:
                best = way
    return best


@inline_step
def _next_corner(detours: Detours, corner: int, last: int) -> int:
    if corner == last:
        return NO_CORNER
    links, left = detours.corner_links, detours.corner_minutes[last]
    chosen, least = last, math.inf
    for link in range(links.start[corner], links.start[corner + 1]):
        ahead = links.corner[link]
        if left[ahead] < left[corner] and links.metres[link] + left[ahead] < least:
            chosen, least = ahead, links.metres[link] + left[ahead]
    return chosen


@inline_step
def _at_least(sky: Sky, link: int, goal: int) -> float:
    return sky.detours.minutes[link] + _chord(sky.detours.corner_space, sky.detours.corner[link], sky.space, goal)


@inline_step
def _by_way_of(detours: Detours, link: int, goal: int) -> tuple[float, int, int]:
    first, last, onward = detours.corner[link], NO_CORNER, math.inf
    for arrival in range(detours.start[goal], detours.start[goal + 1]):
        minutes = detours.corner_minutes[first, detours.corner[arrival]] + detours.minutes[arrival]
        if minutes < onward:
            last, onward = detours.corner[arrival], minutes
    return detours.minutes[link] + onward, first, last


@inline_step
def _chord(points: Floats, a: int, others: Floats, b: int) -> float:
    x, y, z = points[a, 0] - others[b, 0], points[a, 1] - others[b, 1], points[a, 2] - others[b, 2]
    return math.sqrt(x * x + y * y + z * z)
