"""Ships on the working plane: courses from true north, leaving the waters, and random places in them."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from uav_nest_planner.geo.ground import GEOD, Ground, is_on_earth
from uav_nest_planner.geo.shapes import polygon_parts, straight_lines
from uav_nest_planner.solvers.core.arrays import Floats, Objects

_STEP = 10.0  # metres; short enough for a geodesic to be straight
_EDGES = 32  # in a piece of outline
_DRAWS_PER_BATCH = 1_000_000
_THINNEST = 1e-4  # the least share of its bounding rectangles that an area must fill


def directions(ground: Ground, xy: Floats, courses: Floats) -> Floats:
    """Unit vectors in the plane for courses from true north, which is seldom the plane's own north."""
    if not is_on_earth(ground.crs):
        return np.column_stack([np.sin(np.radians(courses)), np.cos(np.radians(courses))])
    lonlat = ground.to_lonlat(xy)
    lon, lat, _ = GEOD.fwd(*lonlat.T, courses, np.full(len(xy), _STEP))
    steps = ground.from_lonlat(np.column_stack([lon, lat])) - ground.from_lonlat(lonlat)
    return steps / np.hypot(*steps.T)[:, None]


def courses_towards(ground: Ground, xy: Floats, goals: Floats) -> Floats:
    """Degrees from true north, from each point to the goal in the same row."""
    if not is_on_earth(ground.crs):
        return np.degrees(np.arctan2(*(goals - xy).T)) % 360
    return np.asarray(GEOD.inv(*ground.to_lonlat(xy).T, *ground.to_lonlat(goals).T)[0]) % 360


def leaving_times(waters: Any, xy: Floats, velocity: Floats) -> Floats:
    """Seconds until each ship first reaches the outline: -1 if it starts outside, infinite at anchor inside."""
    shapely.prepare(waters)
    inside = shapely.intersects_xy(waters, *xy.T)
    times = np.where(inside, np.inf, -1.0)
    speeds = np.hypot(*velocity.T)
    sailing = np.flatnonzero(inside & (speeds > 0))
    west, south, east, north = waters.bounds
    beyond = 1.0 + np.hypot(east - west, north - south)
    starts = xy[sailing]
    rays = straight_lines(starts, starts + velocity[sailing] / speeds[sailing, None] * beyond)
    outline = _outline_pieces(waters)
    ray, piece = shapely.STRtree(outline).query(rays, predicate="intersects")
    metres = shapely.distance(shapely.points(starts[ray]), shapely.intersection(rays[ray], outline[piece]))
    np.fmin.at(times, sailing[ray], metres / speeds[sailing[ray]])
    return times


def _outline_pieces(area: Any) -> Objects:
    """A real coast has a hundred thousand vertices, too many to cut with every ship's course."""
    pieces = []
    for ring in shapely.get_rings(polygon_parts(area)):
        xy = shapely.get_coordinates(ring)
        pieces += [shapely.linestrings(xy[at : at + _EDGES + 1]) for at in range(0, len(xy) - 1, _EDGES)]
    return np.array(pieces, object)


def band(area: Any, seaward: Floats, inner: float, outer: float) -> Any:
    """The part of an area between two shares of its depth, measured along the unit vector `seaward`."""
    axes = np.array([seaward, [seaward[1], -seaward[0]]])
    turned = shapely.get_coordinates(area) @ axes.T
    (shore, left), (sea, right) = turned.min(axis=0), turned.max(axis=0)
    strip = shapely.box(shore + inner * (sea - shore), left - 1, shore + outer * (sea - shore), right + 1)
    return shapely.intersection(area, shapely.transform(strip, lambda xy: xy @ axes))


def scatter(area: Any, count: int, generator: np.random.Generator) -> Floats | None:
    """Points spread evenly over an area, or None if it is too thin to hit."""
    parts = polygon_parts(area)
    parts = parts[shapely.area(parts) > 0]
    # A turned rectangle fits a diagonal channel, of which a north-up box would be nearly all land.
    boxes = shapely.oriented_envelope(parts)
    box_areas = shapely.area(boxes)
    if len(parts) == 0 or area.area < _THINNEST * box_areas.sum():
        return None
    corners = np.array([shapely.get_coordinates(box)[:4] for box in boxes])
    shapely.prepare(parts)
    found = np.empty((0, 2))
    while len(found) < count:
        draws = min(_DRAWS_PER_BATCH, int(16 + 1.2 * (count - len(found)) * box_areas.sum() / area.area))
        part = generator.choice(len(parts), draws, p=box_areas / box_areas.sum())
        along, across = generator.random((2, draws, 1))
        origin = corners[part, 0]
        xy = origin + along * (corners[part, 1] - origin) + across * (corners[part, 3] - origin)
        found = np.vstack([found, xy[shapely.contains_xy(parts[part], *xy.T)]])
    return found[:count]
