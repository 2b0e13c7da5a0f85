"""The zones near a mission, as the few plain polygons that an autopilot's geofence can hold."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from uav_nest_planner.formats.missions.mission import DEGREE_DECIMALS, Fence
from uav_nest_planner.geo.shapes import polygon_parts
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.tools.core.zones import Zones

FEW_VERTICES = 64  # small flight controllers have little room for a fence
_NEAR = 1000.0  # metres from the flight and its ways home
_WHOLE_WITHIN = 10_000.0  # metres; a zone is cut off beyond
_ROUGHNESS = (0.0, 0.01, 0.03, 0.1, 0.2, 0.3)  # shares of a zone's distance from the route


def fences_round(xy: Floats, zones: Zones) -> tuple[Fence, ...]:
    """Each covers its zones, and leaves the route free. They are no rougher than it takes to have few vertices."""
    route = shapely.linestrings(xy)
    hull = shapely.convex_hull(route)
    near = zones.shapes[shapely.STRtree(zones.shapes).query(hull, "dwithin", _NEAR + zones.clearance)]
    if len(near) == 0:
        return ()
    window = shapely.envelope(shapely.buffer(hull, _WHOLE_WITHIN + zones.clearance))
    areas = [_around(area, route) for area in polygon_parts(shapely.intersection(shapely.union_all(near), window))]
    for roughness in _ROUGHNESS:
        rough = [_rougher(area, route, roughness) for area in areas]
        # Inside a zone's hole, the hole is the fence.
        rings = [(area.interiors[0], True) if area.interiors else (area.exterior, False) for area in rough]
        if sum(len(ring.coords) - 1 for ring, _ in rings) <= FEW_VERTICES:
            break
    return tuple(_fence(ring, is_inclusion, zones) for ring, is_inclusion in rings)


def _around(area: Any, route: Any) -> Any:
    """Without its holes, but for one that the route lies in."""
    holes = [hole for hole in area.interiors if shapely.Polygon(hole).intersects(route)]
    return shapely.Polygon(area.exterior, holes[:1])


def _rougher(area: Any, route: Any, roughness: float) -> Any:
    gap = area.distance(route)
    if roughness * gap == 0:
        return area
    grown = area.buffer(1.05 * roughness * gap, join_style="mitre", mitre_limit=2)
    rough = _around(grown.simplify(roughness * gap), route)
    is_safe = rough.covers(area) and rough.distance(route) > gap / 4
    return rough if is_safe and shapely.get_num_coordinates(rough) < shapely.get_num_coordinates(area) else area


def _fence(ring: Any, is_inclusion: bool, zones: Zones) -> Fence:
    lonlat = np.round(zones.ground.to_lonlat(shapely.get_coordinates(ring)[:-1]), DEGREE_DECIMALS)
    is_clockwise = not shapely.linearrings(np.unwrap(lonlat, period=360, axis=0)).is_ccw
    return Fence(tuple((lon, lat) for lon, lat in lonlat[:: 1 if is_clockwise else -1].tolist()), is_inclusion)
