"""The visibility graph. A shortest way turns only at convex corners, and meets each along a tangent."""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.airspace.walls import Walls, is_clear
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel, kernel_step, lean_kernel

FROM_SOURCE = -1


class Corners(NamedTuple):
    xy: Floats
    normals: Floats  # outward, of the edge before the corner and then of the edge after it
    slack: float  # metres by which a point may be off a tangent


class Links(NamedTuple):
    """The corners that point i can fly straight to are `corner[start[i] : start[i + 1]]`."""

    start: Ints
    corner: Ints
    metres: Floats


class _Nearby(NamedTuple):
    """The corners that may be near point i are `order[first:last]`, for the three spans in `spans[i]`."""

    order: Ints
    spans: Ints


def tangents(walls: Walls, corners: Corners, xy: Floats, limit: float, own: bool) -> tuple[Ints, Ints]:
    """(point, corner) for each clear tangent up to `limit` long. With `own`, the points are the corners themselves."""
    found = np.sort(_tangents(walls, corners, xy, _nearby(corners.xy, xy, limit), limit, own))
    return found // max(1, len(corners.xy)), found % max(1, len(corners.xy))


def _nearby(corners: Floats, xy: Floats, limit: float) -> _Nearby:
    """Sorts the corners up strips as wide as the limit. Complex numbers sort by strip first, then by y."""
    width = min(limit, 1e9) + 1.0
    keys = np.floor(corners[:, 0] / width) + 1j * corners[:, 1]
    order, strips = np.argsort(keys), np.floor(xy[:, :1] / width) + np.array([-1, 0, 1])
    ends = [np.searchsorted(keys[order], strips + 1j * (xy[:, 1:] + side * width)) for side in (-1, 1)]
    return _Nearby(order, np.stack(ends, axis=-1))


@kernel
def _tangents(walls: Walls, corners: Corners, xy: Floats, nearby: _Nearby, limit: float, own: bool) -> Ints:
    found = np.empty(1024, np.int64)
    count, total = 0, len(corners.xy)
    for point in range(len(xy)):
        if count + total > len(found):
            found = np.concatenate((found, np.empty(len(found) + total, np.int64)))
        for first, last in nearby.spans[point]:
            count += _tangents_from(walls, corners, xy, point, nearby.order[first:last], limit, own, found[count:])
    return found[:count]


@kernel_step
def _tangents_from(
    walls: Walls, corners: Corners, xy: Floats, point: int, among: Ints, limit: float, own: bool, found: Ints
) -> int:
    x, y, count = xy[point, 0], xy[point, 1], 0
    for corner in among:
        if own and corner <= point:
            continue
        dx, dy = x - corners.xy[corner, 0], y - corners.xy[corner, 1]
        if dx * dx + dy * dy > limit * limit or not _grazes(corners, corner, dx, dy):
            continue
        if own and not _grazes(corners, point, -dx, -dy):
            continue
        if is_clear(walls, corners.xy[corner, 0], corners.xy[corner, 1], x, y):
            found[count] = point * len(corners.xy) + corner
            count += 1
    return count


@kernel_step
def _grazes(corners: Corners, corner: int, dx: float, dy: float) -> bool:
    """Whether a point at this offset sees one of the corner's edges and not the other."""
    before = dx * corners.normals[corner, 0] + dy * corners.normals[corner, 1]
    after = dx * corners.normals[corner, 2] + dy * corners.normals[corner, 3]
    return bool(min(before, after) <= corners.slack and max(before, after) >= -corners.slack)


@kernel
def spread(graph: Links, links: Links, source: int, limit: float) -> tuple[Floats, Ints]:
    """Dijkstra's method: the metres from a point to each corner, up to `limit`, and the corner before it."""
    count = len(graph.start) - 1
    metres, previous = np.full(count, np.inf), np.full(count, FROM_SOURCE)
    queue = [(0.0, 0) for _ in range(0)]
    for link in range(links.start[source], links.start[source + 1]):
        if links.metres[link] <= limit:
            metres[links.corner[link]] = links.metres[link]
            heapq.heappush(queue, (links.metres[link], links.corner[link]))
    while len(queue):
        flown, corner = heapq.heappop(queue)
        if flown > metres[corner]:
            continue
        for link in range(graph.start[corner], graph.start[corner + 1]):
            onward, further = graph.corner[link], flown + graph.metres[link]
            if further < metres[onward] and further <= limit:
                metres[onward], previous[onward] = further, corner
                heapq.heappush(queue, (further, onward))
    return metres, previous


@lean_kernel
def arrive(links: Links, reached: Floats, goals: Ints, metres: Floats, last: Ints) -> None:
    """Fill in the metres to each goal by way of the corners reached, and the last corner on that way."""
    for row in range(len(goals)):
        shortest, via = math.inf, FROM_SOURCE
        for link in range(links.start[goals[row]], links.start[goals[row] + 1]):
            total = reached[links.corner[link]] + links.metres[link]
            if total < shortest:
                shortest, via = total, links.corner[link]
        metres[row], last[row] = shortest, via
