"""Turning users' geometries into the plain points, lines and polygons that the models need."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects


def from_wkb(drawn: Objects) -> Objects:
    """Shapes from plain two-dimensional WKB; None where there is none, or it cannot be read.

    A GPS track may have segments of one point. They have no length, and are dropped so that the rest can be read.
    """
    shapes = shapely.from_wkb(drawn, on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes)):
        wkb = bytes.fromhex(drawn[row]) if isinstance(drawn[row], str) else drawn[row] or b""
        if wkb[:9] == struct.pack("<BII", 1, 2, 1):
            shapes[row] = shapely.LineString()
        elif wkb[:5] == struct.pack("<BI", 1, 5):
            lines, start = [], 9
            while start < len(wkb):
                (count,) = struct.unpack_from("<I", wkb, start + 5)
                lines.append(np.frombuffer(wkb, "<f8", 2 * count, start + 9).reshape(-1, 2))
                start += 9 + 16 * count
            shapes[row] = shapely.MultiLineString([line for line in lines if len(line) > 1])
    return shapes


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


def stand_in_points(
    geometries: Objects, ground: Ground, spacing: float | None, polygons: str = "point"
) -> tuple[Floats, Ints]:
    """The points that stand for geometries, and the geometry of each.

    Each part of a multipoint counts. A line is sampled evenly from end to end, at most `spacing` apart, or gives one
    point on it if `spacing` is None. `polygons` says whether an area gives one "point" inside, one in each of its
    "parts", or a "grid".
    """
    parts, owner = single_parts(geometries)
    dimension = shapely.get_dimensions(parts)
    sampled = (dimension == 1) & (spacing is not None)
    divided = (dimension == 2) & (polygons != "point")
    whole = np.unique(owner[(dimension > 0) & ~sampled & ~divided])
    points = [parts[dimension == 0], shapely.point_on_surface(repair(geometries[whole])[0])]
    owners = [owner[dimension == 0], whole]
    for area, row in zip(repair(parts[divided])[0], owner[divided]):
        points.append(
            grid_points(area, spacing) if polygons == "grid" and spacing else shapely.point_on_surface([area])
        )
        owners.append(np.full(len(points[-1]), row))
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


def grid_points(area: Any, spacing: float) -> Objects:
    """A point of the area in each square of a grid that it reaches into: the square's middle where that is inside."""
    low, high = np.reshape(area.bounds, (2, 2))
    steps = np.maximum(sample_steps(high - low, spacing), 1)
    xs, ys = ((low + high)[axis] / 2 + spacing * (np.arange(steps[axis]) - (steps[axis] - 1) / 2) for axis in (0, 1))
    half, found = spacing / 2, []
    # Row by row, so that a long thin area costs no more than the squares that it crosses.
    for y, strip in zip(ys, shapely.intersection(area, shapely.box(low[0], ys - half, high[0], ys + half))):
        x = xs[(xs + half > strip.bounds[0]) & (xs - half < strip.bounds[2])]
        shapely.prepare(strip)
        inside = shapely.contains_xy(strip, x, y)
        squares = shapely.box(x[~inside] - half, y - half, x[~inside] + half, y + half)
        rims = shapely.intersection(strip, squares[shapely.intersects(strip, squares)])
        found += [shapely.points(x[inside], y), shapely.point_on_surface(rims[shapely.area(rims) > 1e-6 * spacing**2])]
    points = np.concatenate(found)
    return points if len(points) else shapely.point_on_surface([area])


def sample_steps(lengths: Floats, spacing: float) -> Ints:
    # The allowance keeps a 1,000 m line at five steps of 200 m after a round trip through another CRS.
    return np.ceil(np.minimum(lengths / spacing, 1e12) - 1e-6).astype(np.int64)


def straight_lines(start: Floats, end: Floats) -> Objects:
    """A two-point line per row."""
    if len(start) == 0:
        return np.empty(0, object)
    return shapely.linestrings(np.stack([start, end], axis=1))
