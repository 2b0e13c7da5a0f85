"""The flight time in the form that the patrol's solvers read."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.solvers.patrol.offroad import NO_GRID, Overhead, Relief


def stop_minutes(flight: FlightTime) -> float:
    """What a full stop costs, which is as much as turning right round."""
    return float(flight.turn_minutes(np.array([(0.0, 0.0), (0.0, 1.0), (0.0, 0.0)]))[0])


def line_minutes(flight: FlightTime, lines: Objects) -> Floats:
    """The symmetric minutes along each line, with its bends."""
    return flight.minutes(lines) + bend_minutes(flight, lines)


def bend_minutes(flight: FlightTime, lines: Objects) -> Floats:
    if not stop_minutes(flight):
        return np.zeros(len(lines))
    xy, owner = _distinct_vertices(lines)
    return np.bincount(owner[1:-1], flight.turn_minutes(xy) * (owner[:-2] == owner[2:]), len(lines))


def edge_minutes(flight: FlightTime, lines: Objects, given: Floats) -> Floats:
    """A `given` time, unless it is NaN, is for still air. Wind, hills and bends add what they add at the speed."""
    minutes = line_minutes(flight, lines)
    timed = np.flatnonzero(~np.isnan(given))
    lines, given, level = lines[timed], given[timed], replace(flight, terrain=None)
    still, in_wind = replace(level, wind=0.0).minutes(lines), level.minutes(lines)
    # A road that is timed as quicker than the speed gains nothing from a tailwind, or its time could fall below 0.
    starts, ends = (shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1))
    tailwind = np.abs(level.potential(ends) - level.potential(starts)) * (given < (1 - 1e-3) * still)
    minutes[timed] = given + np.maximum(in_wind - still, tailwind) + (minutes[timed] - in_wind)
    return minutes


def headings_of(lines: Objects) -> Any:
    """The direction in which each line leaves its start, and its end, as complex numbers. They are 0 for a point."""
    xy, owner = _distinct_vertices(lines)
    points, numbers = xy @ np.array([1, 1j]), np.arange(len(lines))
    first, last = np.searchsorted(owner, numbers), np.searchsorted(owner, numbers, "right") - 1
    tips, beside = (first, last), (np.minimum(first + 1, last), np.maximum(last - 1, first))
    steps = points[np.column_stack(beside)] - points[np.column_stack(tips)]
    return steps / np.where(steps == 0, 1, np.abs(steps))


def overhead_of(flight: FlightTime, xy: Floats) -> Overhead:
    potential, share = flight.potential(xy), flight.wind / flight.speed
    return Overhead(
        flight.height / flight.climb / 60,
        flight.height / flight.descent / 60,
        potential - potential[0] if np.ptp(potential) > 0 else np.empty(0),
        flight.drift_pace * flight.metres_per_minute,
        share if flight.is_directed else 0.0,
    )


def relief_of(flight: FlightTime, xy: Floats, off_road: bool) -> Relief | None:
    """For the zones' corners and the nodes. The hills under the roads are in the roads' own minutes."""
    stop, places = stop_minutes(flight), np.column_stack([xy, np.zeros((len(xy), 3))])
    if flight.terrain is None or not (flight.follows_hills and off_road):
        return Relief(stop, 0.0, NO_GRID, places) if stop else None
    grid, places[:, 2:4] = flight.terrain.surface(xy)
    places[:, 4] = flight.terrain.estimated_heights(xy)
    return Relief(stop, flight.vertical_pace, grid, places)


def _distinct_vertices(lines: Objects) -> tuple[Floats, Any]:
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    is_new = np.ones(len(xy), bool)
    is_new[1:] = (xy[1:] != xy[:-1]).any(axis=1) | (owner[1:] != owner[:-1])
    return xy[is_new], owner[is_new]
