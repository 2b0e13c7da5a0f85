"""The minutes of flight off the roads: straight, or by the shortest way round no-fly zones.

No table of node pairs is kept. Each node lists the zones' corners that it can turn round, and a detour is the
best choice of a first and a last corner.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.airspace.walls import Walls, is_clear, walls_of
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step, lean_kernel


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


class Sky(NamedTuple):
    space: Floats
    radius: float
    has_zones: bool
    detours: Detours


def sky_of(space: Floats, radius: float, detours: Detours | None) -> Sky:
    table, numbers, minutes = np.empty((0, 4)), np.empty(0, np.int64), np.empty(0)
    held = detours or Detours(walls_of(table), table, minutes, numbers, numbers, minutes, table, table)
    return Sky(np.ascontiguousarray(space, float), float(radius), detours is not None, held)


@lean_kernel
def fill_off_road(sky: Sky, a: Ints, b: Ints, minutes: Floats) -> None:
    for pair in range(len(a)):
        minutes[pair] = straight_minutes(sky, a[pair], b[pair])
        if may_meet_a_wall(sky, a[pair], b[pair], minutes[pair]):
            minutes[pair] = legal_minutes(sky, a[pair], b[pair])


@inline_step
def straight_minutes(sky: Sky, a: int, b: int) -> float:
    chord = _chord(sky.space, a, sky.space, b)
    if sky.radius == math.inf:
        return chord
    return 2 * sky.radius * math.asin(min(1.0, chord / (2 * sky.radius)))


@inline_step
def may_meet_a_wall(sky: Sky, a: int, b: int, straight: float) -> bool:
    return sky.has_zones and straight > sky.detours.room[a] + sky.detours.room[b]


@kernel_step
def legal_minutes(sky: Sky, one: int, other: int) -> float:
    """Infinite where zones wall the two nodes off from each other."""
    detours, a, b = sky.detours, min(one, other), max(one, other)
    if is_clear(detours.walls, detours.xy[a, 0], detours.xy[a, 1], detours.xy[b, 0], detours.xy[b, 1]):
        return straight_minutes(sky, a, b)
    # The most promising first corner gives a time that rules out most others unseen.
    likeliest, hope = -1, math.inf
    for link in range(detours.start[a], detours.start[a + 1]):
        at_least = _at_least(sky, link, b)
        if at_least < hope:
            likeliest, hope = link, at_least
    if likeliest < 0:
        return math.inf
    least = _by_way_of(detours, likeliest, b)
    for link in range(detours.start[a], detours.start[a + 1]):
        if link != likeliest and _at_least(sky, link, b) < least:
            least = min(least, _by_way_of(detours, link, b))
    return least


@inline_step
def _at_least(sky: Sky, link: int, goal: int) -> float:
    return sky.detours.minutes[link] + _chord(sky.detours.corner_space, sky.detours.corner[link], sky.space, goal)


@inline_step
def _by_way_of(detours: Detours, link: int, goal: int) -> float:
    first, onward = detours.corner[link], math.inf
    for last in range(detours.start[goal], detours.start[goal + 1]):
        onward = min(onward, detours.corner_minutes[first, detours.corner[last]] + detours.minutes[last])
    return detours.minutes[link] + onward


@inline_step
def _chord(points: Floats, a: int, others: Floats, b: int) -> float:
    x, y, z = points[a, 0] - others[b, 0], points[a, 1] - others[b, 1], points[a, 2] - others[b, 2]
    return math.sqrt(x * x + y * y + z * z)
