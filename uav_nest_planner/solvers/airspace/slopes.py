"""How much the ground rises and falls along straight legs, over heights that are bilinear between cell centres."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.airspace.sight import first_line
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.kernels import kernel, kernel_step


@kernel
def rise_and_fall(grid: Floats, starts: Floats, ends: Floats) -> Floats:
    """The metres up plus the metres down on each leg. Ends are rows of column and row; the grid has no voids."""
    metres = np.empty(len(starts))
    for leg in range(len(starts)):
        x, y = starts[leg, 0], starts[leg, 1]
        metres[leg] = rise_and_fall_along(grid, x, y, ends[leg, 0] - x, ends[leg, 1] - y)
    return metres


@kernel_step
def rise_and_fall_along(grid: Floats, x: float, y: float, across: float, down: float) -> float:
    """Between two grid lines the ground is a parabola along the leg, so it turns at most once."""
    next_column, next_row = first_line(x, across), first_line(y, down)
    total, enter, before = 0.0, 0.0, _height(grid, x, y)
    while enter < 1.0:
        leave = min(next_column, next_row, 1.0)
        half = (enter + leave) / 2
        middle, after = (
            _height(grid, x + half * across, y + half * down),
            _height(grid, x + leave * across, y + leave * down),
        )
        slope, curve = 4 * middle - 3 * before - after, 2 * (before + after) - 4 * middle
        turn = before - slope * slope / (4 * curve) if slope * (slope + 2 * curve) < 0 else before
        total += abs(turn - before) + abs(after - turn)
        if next_column <= leave:
            next_column += 1 / abs(across)
        if next_row <= leave:
            next_row += 1 / abs(down)
        enter, before = leave, after
    return total


@kernel_step
def _height(grid: Floats, x: float, y: float) -> float:
    """Beyond the grid, the heights of its border go on."""
    x, y = min(max(x, 0.0), grid.shape[1] - 1.0), min(max(y, 0.0), grid.shape[0] - 1.0)
    column, row = min(math.floor(x), grid.shape[1] - 2), min(math.floor(y), grid.shape[0] - 2)
    u, v = x - column, y - row
    upper = grid[row, column] * (1 - u) + grid[row, column + 1] * u
    return upper * (1 - v) + (grid[row + 1, column] * (1 - u) + grid[row + 1, column + 1] * u) * v
