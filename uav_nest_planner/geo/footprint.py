"""The ground within a flying distance of a point, where zones are in the way."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.shapes import as_multipolygon
from uav_nest_planner.solvers.airspace.visibility import FROM_SOURCE, spread
from uav_nest_planner.solvers.airspace.walls import free_shares
from uav_nest_planner.solvers.core.arrays import Floats, Objects

_ARC_STEP = math.pi / 64
_BESIDE = 1e-8  # radians; a ray to each side of a wall's end finds the edge of its shadow
_LEAST_WEDGE = 1e-6


def footprints(air: Airspace, xy: Floats, radii: Floats) -> Objects:
    """A shape per point: its circle, unless a zone cuts into that. It is empty for a point inside a zone."""
    shapes = air.ground.buffer(shapely.points(xy), radii)
    if not air.is_open:
        inside = air.inside(xy)
        for row in np.flatnonzero(shapely.intersects(air.forbidden, shapes)):
            shapes[row] = shapely.MultiPolygon() if inside[row] else _footprint(air, xy[row], float(radii[row]))
    return shapes


def _footprint(air: Airspace, centre: Floats, radius: float) -> Any:
    """What the centre sees, and what each corner within reach sees of the shadow behind it."""
    edges = air.walls.edges
    lowest, highest = np.minimum(edges[:, :2], edges[:, 2:]), np.maximum(edges[:, :2], edges[:, 2:])
    edges = edges[((lowest <= centre + radius) & (highest >= centre - radius)).all(axis=1)]
    fans = [_fan(air, edges, centre, radius, 0.0, 2 * math.pi)]
    reached, previous = spread(air.graph_within(radius), air.links(centre[None, :], radius), 0, radius)
    for corner in np.flatnonzero(reached < radius):
        apex, normals = air.corners[corner], air.turns.normals[corner].reshape(2, 2)
        behind = (centre if previous[corner] == FROM_SOURCE else air.corners[previous[corner]]) - apex
        heading = math.atan2(-behind[1], -behind[0])
        before, after = np.arctan2(normals[:, 1], normals[:, 0])
        # The shadow lies between straight on and the edge that the way has not yet passed.
        turns_left = behind @ normals[0] > behind @ normals[1]
        first, last = (heading, after + math.pi / 2) if turns_left else (before - math.pi / 2, heading)
        if _LEAST_WEDGE < (sweep := (last - first) % (2 * math.pi)) < math.pi:
            fans.append(_fan(air, edges, apex, radius - reached[corner], first, sweep))
    seen = shapely.union_all(shapely.buffer(fans, 0))
    return as_multipolygon(shapely.difference(seen, air.forbidden))


def _fan(air: Airspace, edges: Floats, apex: Floats, radius: float, first: float, sweep: float) -> Any:
    """What the apex sees within `radius`, from the angle `first` anticlockwise."""
    marks = _landmarks(edges[:, :2] - apex, edges[:, 2:] - edges[:, :2], radius)
    angles = (np.arctan2(marks[:, 1], marks[:, 0]) - first) % (2 * math.pi)
    evenly = np.linspace(0.0, sweep, 1 + math.ceil(sweep / _ARC_STEP))
    angles = np.unique(np.concatenate([angles - _BESIDE, angles + _BESIDE, evenly]))
    angles = first + angles[(angles >= 0) & (angles <= sweep)]
    rays = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    shares = free_shares(air.walls, np.tile(apex, (len(rays), 1)), apex + rays, True)
    rim = apex + rays * np.minimum(shares, 1.0)[:, None]
    return shapely.Polygon(rim[:-1] if sweep > math.pi else [apex, *rim])


def _landmarks(starts: Floats, steps: Floats, radius: float) -> Floats:
    """Where the view from (0, 0) can change: the ends of walls, and where walls cross the circle."""
    squares, towards = (steps**2).sum(axis=1), (starts * steps).sum(axis=1)
    beyond = (starts**2).sum(axis=1) - radius**2
    marks = [starts[beyond <= 0]]
    with np.errstate(invalid="ignore"):
        half_chord = np.sqrt(towards**2 - squares * beyond)
    for share in ((-towards - half_chord) / squares, (-towards + half_chord) / squares):
        marks.append((starts + steps * share[:, None])[(share >= 0) & (share <= 1)])
    return np.vstack(marks)
