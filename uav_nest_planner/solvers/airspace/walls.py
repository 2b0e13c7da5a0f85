"""The outlines of the zones in a grid, so that a leg is tested only against the edges along its way."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel, kernel_step, lean_kernel

_PAD = 1e-6  # of a cell, against rounding at its sides


class Walls(NamedTuple):
    """Cell k, counted up each column in turn, holds `edges[edge[start[k] : start[k + 1]]]`."""

    edges: Floats  # rows of x0, y0, x1, y1
    start: Ints
    edge: Ints
    west: float
    south: float
    cell: float
    columns: int
    rows: int


def walls_of(edges: Floats) -> Walls:
    edges = np.ascontiguousarray(edges, float).reshape(-1, 4)
    ends = edges.reshape(-1, 2) if len(edges) else np.zeros((1, 2))
    origin = ends.min(axis=0) - 1.0
    extent = ends.max(axis=0) + 1.0 - origin
    cell = float(extent.max() / (1 + math.sqrt(len(edges))))
    columns, rows = (extent // cell + 1).astype(int).tolist()
    # In pieces shorter than a cell, each of which touches no cell but those at the corners of its box.
    steps = edges[:, 2:] - edges[:, :2]
    counts = (np.hypot(*steps.T) // (0.9 * cell) + 1).astype(np.int64)
    edge = np.repeat(np.arange(len(edges)), counts)
    position = np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
    first, last = (
        (edges[edge, :2] - origin + steps[edge] * ((position + end) / counts[edge])[:, None]) / cell for end in (0, 1)
    )
    box = [
        np.clip(corner, 0, (columns - 1, rows - 1)).astype(np.int64)
        for corner in (np.minimum(first, last) - _PAD, np.maximum(first, last) + _PAD)
    ]
    keys = np.unique([(x[:, 0] * rows + y[:, 1]) * len(edges) + edge for x in box for y in box])
    cells, members = np.divmod(keys, max(1, len(edges)))
    start = np.searchsorted(cells, np.arange(columns * rows + 1))
    return Walls(edges, start, members, float(origin[0]), float(origin[1]), cell, columns, rows)


@lean_kernel
def is_clear(walls: Walls, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether a straight leg meets no wall. One that lies wholly inside a zone meets none either."""
    return _meeting(walls, x0, y0, x1, y1, np.bool_(False)) > 1.0


@kernel
def free_shares(walls: Walls, origins: Floats, goals: Floats, first: bool) -> Floats:
    """How far along each leg, from 0 to 1, it meets a wall (the `first`, or any); infinite if it meets none."""
    shares = np.empty(len(origins))
    for leg in range(len(origins)):
        shares[leg] = _meeting(walls, origins[leg, 0], origins[leg, 1], goals[leg, 0], goals[leg, 1], first)
    return shares


@kernel_step
def _meeting(walls: Walls, x0: float, y0: float, x1: float, y1: float, first: np.bool_ | bool) -> float:
    u0, u1 = (x0 - walls.west) / walls.cell, (x1 - walls.west) / walls.cell
    v0, v1 = (y0 - walls.south) / walls.cell, (y1 - walls.south) / walls.cell
    west, east = _span(u0, u1, walls.columns)
    nearest = math.inf
    for step in range(east - west + 1):
        column = west + step if u1 >= u0 else east - step
        enter, leave = 0.0, 1.0
        if u1 != u0:
            one, other = (column - _PAD - u0) / (u1 - u0), (column + 1 + _PAD - u0) / (u1 - u0)
            enter, leave = max(0.0, min(one, other)), min(1.0, max(one, other))
        if enter > nearest:
            break
        south, north = _span(v0 + enter * (v1 - v0), v0 + leave * (v1 - v0), walls.rows)
        if south > north:
            continue
        for slot in range(walls.start[column * walls.rows + south], walls.start[column * walls.rows + north + 1]):
            nearest = min(nearest, _crossing(walls.edges, walls.edge[slot], x0, y0, x1 - x0, y1 - y0))
            if nearest <= 1.0 and not first:
                return nearest
    return nearest


@kernel_step
def _span(one: float, other: float, count: int) -> tuple[int, int]:
    """The first and last of `count` cells between two positions. Outside the grid, the first is the greater."""
    low = math.floor(min(max(min(one, other) - _PAD, 0.0), float(count)))
    high = math.floor(max(min(max(one, other) + _PAD, count - 0.5), -1.0))
    return low, high


@kernel_step
def _crossing(edges: Floats, edge: int, x: float, y: float, dx: float, dy: float) -> float:
    ax, ay, bx, by = edges[edge, 0] - x, edges[edge, 1] - y, edges[edge, 2] - x, edges[edge, 3] - y
    # Two edges compute the side of their shared end alike, so no leg slips between them.
    side_a, side_b = dx * ay - dy * ax, dx * by - dy * bx
    if (side_a > 0) == (side_b > 0):
        return math.inf
    share = (ax * by - ay * bx) / (side_b - side_a)
    return share if 0.0 <= share <= 1.0 else math.inf
