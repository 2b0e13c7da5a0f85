"""A zone's outline in longitude and latitude. Where drawing must err, it errs on the larger side."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from uav_nest_planner.formats.geozones.values import DamageError, number, quoted
from uav_nest_planner.geo.ground import GEOD
from uav_nest_planner.geo.shapes import polygon_parts
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import figure, tr

_CIRCLE_SIDES = 64  # its corners then lie 0.12 % beyond the radius
_PROBES_PER_SIDE = 16
_SPARE_METRES = 0.01
_LARGEST_RADIUS = 2e6
# Degrees. An edge is straight in longitude and latitude; one this short stays within centimetres on any map.
_LONGEST_EDGE = 0.01
_TALLEST = 90.0  # degrees; only a mask spans more


def circle(centre: Any, radius: float) -> Any:
    """A polygon that holds all the ground within `radius` metres of the centre."""
    lon, lat = position(centre)
    if not 0 < radius <= _LARGEST_RADIUS:
        limits = {"radius": figure(radius), "most": figure(_LARGEST_RADIUS)}
        raise DamageError(tr("its radius is {radius} m, but must be above 0 and up to {most} m.", **limits))
    if GEOD.inv(lon, lat, lon, np.copysign(90, lat))[2] < 1.1 * radius + 1:
        raise DamageError(tr("its circle reaches a pole, which cannot be drawn in longitude and latitude."))
    bearings = np.linspace(360, 0, _CIRCLE_SIDES, endpoint=False)
    reach = (radius + 2 * _SPARE_METRES) / np.cos(np.pi / _CIRCLE_SIDES)
    while True:
        corners = np.column_stack(GEOD.fwd(*np.broadcast_arrays(lon, lat, bearings, reach))[:2])
        ring = _unwrapped(np.vstack([corners, corners[:1]]))
        # Sides drawn straight in degrees bow inwards on the equator's side, the more the larger the circle.
        shortfall = radius + _SPARE_METRES - _nearest_side(ring, lon, lat)
        if shortfall <= 0:
            return _on_the_map(shapely.Polygon(ring))
        reach += 1.5 * shortfall + _SPARE_METRES


def polygons(parts: list[Any]) -> tuple[Any, bool]:
    """The area of GeoJSON polygons, each a list of rings, and whether it needed repair."""
    areas, repaired = [], False
    for part in parts:
        if not isinstance(part, list) or not part:
            raise DamageError(tr("its coordinates are {value}, not a list of rings.", value=quoted(part)))
        shell, *holes = _placed([_ring(ring) for ring in part])
        area = shapely.Polygon(shell, holes)
        if not area.is_valid:
            area, repaired = _repaired(shell, holes), True
        if area.area > 0:  # a flat part beside a sound one adds nothing
            areas.append(_on_the_map(area))
    if not areas:
        raise DamageError(tr("its outline encloses no area."))
    return areas[0] if len(areas) == 1 else shapely.union_all(areas), repaired


def position(value: Any) -> tuple[float, float]:
    # Four or more numbers would be a pair split at its decimal commas.
    if not isinstance(value, list) or len(value) not in (2, 3):
        raise DamageError(tr("{value} is not a position. Write [longitude, latitude].", value=quoted(value)))
    lon, lat = number(value[0], tr("a longitude")), number(value[1], tr("a latitude"))
    if abs(lon) > 180 or abs(lat) > 90:
        raise DamageError(tr("{value} is not a longitude and a latitude in degrees.", value=quoted(value)))
    return lon, lat


def _ring(value: Any) -> Floats:
    if not isinstance(value, list) or len(value) < 3:
        raise DamageError(tr("{value} is not a ring of three or more positions.", value=quoted(value)))
    positions = [position(item) for item in value]
    if positions[0] != positions[-1] or len(positions) == 3:
        positions.append(positions[0])
    return np.array(positions)


def _placed(rings: list[Floats]) -> list[Floats]:
    """A long step in longitude crosses the antimeridian, unless the outline is a mask over the world."""
    shell, *holes = map(_unwrapped, rings)
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    holes = [hole + np.array([360 * round((middle - hole[0, 0]) / 360), 0]) for hole in holes]
    if np.array_equal(shell, rings[0]):
        return [shell, *holes]
    is_open = shell[0, 0] != shell[-1, 0]
    has_whole_turn = np.abs(np.diff(rings[0][:, 0])).max() == 360
    loses_holes = any(abs(hole[0, 0] - middle) > np.ptp(shell[:, 0]) / 2 for hole in holes)
    if (has_whole_turn and (is_open or np.ptp(shell[:, 0]) == 0)) or loses_holes or np.ptp(shell[:, 1]) > _TALLEST:
        return rings
    if is_open:
        raise DamageError(tr("its outline runs right round the globe. Check its longitudes."))
    return [shell, *holes]


def _unwrapped(ring: Floats) -> Floats:
    """Longitudes that run on past 180° rather than jump."""
    steps = np.diff(ring[:, 0], prepend=ring[0, 0])
    turns = np.cumsum(np.where(np.abs(steps) > 180, -np.sign(steps), 0))
    return ring + np.column_stack([360 * turns, np.zeros(len(ring))])


def _nearest_side(ring: Floats, lon: float, lat: float) -> float:
    shares = np.linspace(0, 1, _PROBES_PER_SIDE, endpoint=False)[:, None, None]
    probes = (ring[:-1] + shares * np.diff(ring, axis=0)).reshape(-1, 2)
    nearest = GEOD.inv(*np.broadcast_arrays(lon, lat, *probes.T))[2].min()
    # The nearest point of a side may lie half a step from a probe.
    return float(nearest * np.cos(np.pi / _CIRCLE_SIDES / _PROBES_PER_SIDE))


def _repaired(shell: Floats, holes: list[Floats]) -> Any:
    """Everything that the shell encloses, even twice over, less the holes that are sound."""
    faces = shapely.polygonize(shapely.get_parts(shapely.union_all([shapely.LineString(shell)])))
    area = shapely.union_all(shapely.get_parts(faces))
    sound = [hole for hole in map(shapely.Polygon, holes) if hole.is_valid and area.contains_properly(hole)]
    return area.difference(shapely.union_all(sound)) if sound else area


def _on_the_map(area: Any) -> Any:
    """Cut at the antimeridian, and with no long edges."""
    west, _, east, _ = area.bounds
    if west < -180 or east > 180:
        shifts = 360 * np.arange(np.floor((west + 180) / 360), np.ceil((east + 180) / 360))
        moved = [shapely.transform(area, lambda xy, shift=shift: xy - [shift, 0]) for shift in shifts]
        area = shapely.union_all(polygon_parts(shapely.union_all(moved).intersection(shapely.box(-180, -90, 180, 90))))
    if area.geom_type == "Polygon" and east - west > 2 * _TALLEST:  # the rim of a mask is far from any flight
        dense = shapely.Polygon(area.exterior, [shapely.segmentize(hole, _LONGEST_EDGE) for hole in area.interiors])
    else:
        dense = shapely.segmentize(area, _LONGEST_EDGE)
    return dense if dense.is_valid and not dense.is_empty else area
