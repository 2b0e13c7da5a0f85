"""Bringing a layer of zones into the working plane, be they a street wide or a mask over the whole world."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.geo.antimeridian import densified, unwrapped
from uav_nest_planner.geo.ground import LONLAT, Ground, earth_centred, is_on_earth, reproject
from uav_nest_planner.geo.shapes import polygon_parts, repair
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.places import repaired, require_on_globe

# Metres. A straight piece this long bends by about a millimetre in another CRS.
STRAIGHT_ENOUGH = 200.0
FARTHEST_ZONE = 5e6  # the working plane folds up beyond this
_UNNOTICED = 0.005
_METRES_PER_DEGREE = 111_000.0
_WIDE_DEGREES = 9.0
_ROOM_FOR_DETOURS = 500_000.0


def zone_shapes(layer: Layer, ground: Ground, xy: Floats, margin: float) -> tuple[Objects, Any]:
    """The zones on this side of the globe, to which the layer is narrowed, and a fence.

    A zone as wide as a continent is cut off far from the places. The fence then keeps ways from rounding the cut.
    """
    if not (is_on_earth(layer.crs) and is_on_earth(ground.crs)):
        if layer.crs != ground.crs:
            raise layer.error(tr("its CRS cannot be matched with that of the other layers. Give them all one CRS."))
        return repaired(layer, ground.project(layer.geometries, layer.crs)), shapely.Polygon()
    vertices, owner = shapely.get_coordinates(layer.geometries, return_index=True)
    lonlat, centre = require_on_globe(layer, vertices, owner), (xy.min(axis=0) + xy.max(axis=0)) / 2
    spread, here = float(np.hypot(*np.ptp(xy, axis=0))) / 2, ground.to_lonlat(centre[None, :])
    radius = spread + min(margin, FARTHEST_ZONE / 2) + _ROOM_FOR_DETOURS
    wide = _are_wide(lonlat, owner) & (layer.crs != ground.plane)
    far = np.linalg.norm(earth_centred(lonlat) - earth_centred(here), axis=1) > FARTHEST_ZONE + spread
    ordinary = ~wide & (np.bincount(owner, ~far) > 0)

    shapes = np.full(len(layer), shapely.Polygon(), object)
    shapes[ordinary] = ground.project(layer.geometries[ordinary], layer.crs)
    shapes[wide] = [_cut_to(_window(here[0], radius), zone, layer.crs, ground) for zone in layer.geometries[wide]]
    shapes = repaired(layer, shapes)
    if layer.crs != ground.plane:
        shapes[ordinary] = _with_bent_edges(shapes[ordinary], layer.geometries[ordinary], layer.crs, ground)
    kept = ~shapely.is_empty(shapes)
    layer.narrow(kept)
    fence = shapely.buffer(shapely.buffer(shapely.Point(centre), radius).boundary, 100.0, quad_segs=1)
    return shapes[kept], fence if shapely.intersects(fence, shapes[wide]).any() else shapely.Polygon()


def _are_wide(lonlat: Floats, owner: Ints) -> Bools:
    """A zone whose vertices are all near the antimeridian crosses it, unless an edge runs from -180° to 180°."""
    first = np.flatnonzero(np.diff(owner, prepend=-1))
    extent = (np.maximum.reduceat(lonlat, first) - np.minimum.reduceat(lonlat, first)).max(axis=1)
    from_the_seam = np.maximum.reduceat(np.abs(180 - np.abs(lonlat[:, 0])), first)
    full_turn = (np.abs(np.diff(lonlat[:, 0])) > 360 - 1e-6) & (np.diff(owner) == 0)
    return (extent > _WIDE_DEGREES) & ((from_the_seam >= 30) | (np.bincount(owner[1:], full_turn) > 0))


def _window(here: Floats, radius: float) -> Any:
    """A box in degrees round a circle, with room to spare. A map may count longitudes either side of 180."""
    lon, lat = here
    up = 1.2 * radius / _METRES_PER_DEGREE
    across = min(180.0, up / max(1e-9, math.cos(math.radians(min(90.0, abs(lat) + up)))))
    south, north = max(-90.0, lat - up), min(90.0, lat + up)
    return shapely.union_all(
        [shapely.box(lon + turn - across, south, lon + turn + across, north) for turn in (-360, 0, 360)]
    )


def _cut_to(window: Any, zone: Any, crs: Any, ground: Ground) -> Any:
    """The part of a wide zone in the window, with edges that are straight in its own CRS, as a map draws them."""
    west, south, east, north = zone.bounds
    dense = zone if crs.is_geographic else shapely.segmentize(zone, max(east - west, north - south) / 20_000)
    in_degrees = shapely.transform(np.array([dense], object), lambda xy: reproject(xy, crs, LONLAT))
    whole = repair(in_degrees if crs.is_geographic else unwrapped(in_degrees, LONLAT))[0][0]
    parts = shapely.segmentize(polygon_parts(shapely.intersection(whole, window)), STRAIGHT_ENOUGH / _METRES_PER_DEGREE)
    # Growing them by a hair joins the parts on both sides of the antimeridian.
    placed = shapely.simplify(ground.project(parts, LONLAT), _UNNOTICED)
    return shapely.union_all(shapely.buffer(placed, 1e-4, join_style="mitre"))


def _with_bent_edges(shapes: Objects, drawn: Objects, crs: Any, ground: Ground) -> Objects:
    """A long edge can mean a straight line in the layer's CRS or on the ground. The zone is taken to cover both."""
    west, south, east, north = shapely.bounds(drawn).T
    with np.errstate(divide="ignore", invalid="ignore"):
        step = STRAIGHT_ENOUGH * shapely.length(drawn) / shapely.length(shapes)
    dense = densified(drawn, np.maximum(step, np.maximum(east - west, north - south) / 500), crs)
    rows = np.flatnonzero(shapely.get_num_coordinates(dense) > shapely.get_num_coordinates(drawn))
    bent = repair(ground.project(dense[rows], crs))[0]
    shapes[rows] = shapely.union(shapes[rows], shapely.simplify(bent, _UNNOTICED))
    return shapes
