"""Radio line of sight over a grid of heights, which are bilinear between the centres of its cells."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel, kernel_step

IN_SIGHT, HIDDEN, UNKNOWN = 0, 1, 2
# Metres. The air bends radio waves as if the Earth were a third larger.
RADIO_EARTH_RADIUS = 4 / 3 * 6_371_008.8
_GRAZING = 1e-6


@kernel
def sight(grid: Floats, eyes: Floats, goals: Floats, metres: Floats) -> Ints:
    """IN_SIGHT, HIDDEN or UNKNOWN for each pair of ends, which are rows of column, row and altitude."""
    seen = np.empty(len(eyes), np.int8)
    for pair in range(len(eyes)):
        eye, goal = (eyes[pair, 0], eyes[pair, 1], eyes[pair, 2]), (goals[pair, 0], goals[pair, 1], goals[pair, 2])
        seen[pair] = _look(grid, eye, goal, metres[pair] ** 2 / (2 * RADIO_EARTH_RADIUS))
    return seen


@kernel_step
def _look(grid: Floats, eye: tuple[float, float, float], goal: tuple[float, float, float], bulge: float) -> int:
    """Between two grid lines the ground is a parabola along the ray, so its highest point is found exactly."""
    across, down, rise = goal[0] - eye[0], goal[1] - eye[1], goal[2] - eye[2]
    if math.isnan(rise):
        return UNKNOWN
    next_column, next_row = first_line(eye[0], across), first_line(eye[1], down)
    seen, enter = IN_SIGHT, 0.0
    while enter < 1.0:
        leave = min(next_column, next_row, 1.0)
        middle = (enter + leave) / 2
        column = min(max(math.floor(eye[0] + middle * across), 0), grid.shape[1] - 2)
        row = min(max(math.floor(eye[1] + middle * down), 0), grid.shape[0] - 2)
        base = float(grid[row, column])
        by_column, by_row = grid[row, column + 1] - base, grid[row + 1, column] - base
        twist = grid[row + 1, column + 1] - base - by_column - by_row
        # The ground's height above the ray, as constant + slope * t + curve * t².
        u, v = eye[0] - column, eye[1] - row
        constant = base + by_column * u + by_row * v + twist * u * v - eye[2]
        slope = by_column * across + by_row * down + twist * (u * down + v * across) - rise + bulge
        curve = twist * across * down - bulge
        if math.isnan(twist):
            seen = UNKNOWN
        else:
            peak = min(max(-slope / (2 * curve), enter), leave) if curve < 0 else enter
            if constant + max(peak * (slope + curve * peak), leave * (slope + curve * leave)) > _GRAZING:
                return HIDDEN
        if next_column <= leave:
            next_column += 1 / abs(across)
        if next_row <= leave:
            next_row += 1 / abs(down)
        enter = leave
    return seen


@kernel_step
def first_line(position: float, change: float) -> float:
    """The share of the ray at which it first crosses a grid line."""
    if change == 0:
        return math.inf
    line = math.floor(position) + 1 if change > 0 else math.ceil(position) - 1
    return (line - position) / change
