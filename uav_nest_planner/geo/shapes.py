"""Turning users' geometries into the plain points, lines and polygons that the models need."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects


def single_parts(geometries: Objects) -> tuple[Objects, Ints]:
    """Every non-empty single part, however deeply nested, and the geometry that it came from."""
    parts, owner = shapely.get_parts(geometries, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    filled = ~shapely.is_empty(parts)
    return parts[filled], owner[filled]


def polygon_parts(geometry: Any) -> Objects:
    """The polygons in a geometry, without the stray lines and points that an overlay leaves."""
    parts, _ = single_parts(np.array([geometry], object))
    return parts[shapely.get_dimensions(parts) == 2]


def as_multipolygon(geometry: Any) -> Any:
    """The polygons in a geometry as one shape, which is empty if there are none."""
    return shapely.MultiPolygon(list(polygon_parts(geometry)))


def repair(geometries: Objects) -> tuple[Objects, Ints]:
    """Valid geometries, and which needed repair. Overlapping parts are joined, not cancelled."""
    broken = np.flatnonzero(~shapely.is_valid(geometries))
    repaired = geometries.copy()
    for row in broken:
        parts, _ = single_parts(geometries[row : row + 1])
        repaired[row] = shapely.union_all(shapely.make_valid(parts))
    return repaired, broken


def stand_in_points(geometries: Objects, ground: Ground, spacing: float | None) -> tuple[Floats, Ints]:
    """The points that stand for geometries, and the geometry of each.

    Each part of a multipoint counts; a polygon or multipolygon gives one point inside; a line is sampled
    evenly from end to end, at most `spacing` apart, or gives one point on it if `spacing` is None.
    """
    parts, owner = single_parts(geometries)
    dimension = shapely.get_dimensions(parts)
    sampled = (dimension == 1) & (spacing is not None)
    whole = np.unique(owner[(dimension > 0) & ~sampled])
    points = [parts[dimension == 0], shapely.point_on_surface(repair(geometries[whole])[0])]
    owners = [owner[dimension == 0], whole]
    if spacing is not None and sampled.any():
        lines = parts[sampled]
        steps = sample_steps(ground.lengths(lines), spacing)
        counts = steps + 1 - (shapely.is_closed(lines) & (steps > 0))
        line = np.repeat(np.arange(len(lines)), counts)
        position = np.arange(len(line)) - np.repeat(np.cumsum(counts) - counts, counts)
        along = shapely.line_interpolate_point(lines[line], position / np.maximum(steps, 1)[line], normalized=True)
        points.append(np.where(steps[line] > 0, along, shapely.get_point(lines[line], 0)))
        owners.append(owner[sampled][line])
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return shapely.get_coordinates(np.concatenate(points)[order]), owner[order]


def sample_steps(lengths: Floats, spacing: float) -> Ints:
    # The allowance keeps a 1,000 m line at five steps of 200 m after a round trip through another CRS.
    return np.ceil(np.minimum(lengths / spacing, 1e12) - 1e-6).astype(np.int64)


def straight_lines(start: Floats, end: Floats) -> Objects:
    """A two-point line per row."""
    if len(start) == 0:
        return np.empty(0, object)
    return shapely.linestrings(np.stack([start, end], axis=1))
