"""The ground within a flying distance and a flying time of a point, where zones, wind and hills are in the way."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.geo.shapes import as_multipolygon, straight_lines
from uav_nest_planner.solvers.airspace.visibility import FROM_SOURCE, spread
from uav_nest_planner.solvers.airspace.walls import free_shares
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects

_ARC_STEP = math.pi / 64
_ARC_STEP_OVER_HILLS = math.pi / 256
_STEPS_ALONG_RAY = 48
_BESIDE = 1e-8  # radians; a ray to each side of a wall's end finds the edge of its shadow
_LEAST_WEDGE = 1e-6


class _Range(NamedTuple):
    """What a flight has left. `flight` is None where the metres alone decide."""

    metres: float
    minutes: float
    flight: FlightTime | None


class _Wedge(NamedTuple):
    """The view from `apex`, from the angle `first` anticlockwise."""

    apex: Floats
    left: _Range
    first: float
    sweep: float


def footprints(
    air: Airspace, xy: Floats, radii: Floats, flight: FlightTime | None = None, minutes: float = math.inf
) -> Objects:
    """A shape per point: the ground within its radius, and within these symmetric `minutes` of `flight`.

    It is a circle unless something cuts into that, and empty for a point inside a zone.
    """
    is_uneven = flight is not None and (flight.is_directed or flight.follows_hills) and math.isfinite(minutes)
    if flight is not None and not flight.is_directed and not is_uneven:
        radii, flight = np.minimum(radii, minutes * flight.metres_per_minute), None
    shapes = air.ground.buffer(shapely.points(xy), radii)
    inside = air.inside(xy)
    for row in np.flatnonzero(is_uneven | shapely.intersects(air.forbidden, shapes)):
        whole = _Range(float(radii[row]), minutes, flight)
        shapes[row] = shapely.MultiPolygon() if inside[row] else _footprint(air, xy[row], whole)
    return shapes


def _footprint(air: Airspace, centre: Floats, whole: _Range) -> Any:
    """What the centre sees, and what each corner within reach sees of the shadow behind it."""
    edges, radius = air.walls.edges, whole.metres
    lowest, highest = np.minimum(edges[:, :2], edges[:, 2:]), np.maximum(edges[:, :2], edges[:, 2:])
    edges = edges[((lowest <= centre + radius) & (highest >= centre - radius)).all(axis=1)]
    wedges = [_Wedge(centre, whole, 0.0, 2 * math.pi)]
    left, previous = _left_at_corners(air, centre, whole) if len(edges) else ({}, np.empty(0, np.int64))
    for corner, rest in left.items():
        apex, normals = air.corners[corner], air.turns.normals[corner].reshape(2, 2)
        behind = (centre if previous[corner] == FROM_SOURCE else air.corners[previous[corner]]) - apex
        heading = math.atan2(-behind[1], -behind[0])
        before, after = np.arctan2(normals[:, 1], normals[:, 0])
        # The shadow lies between straight on and the edge that the way has not yet passed.
        turns_left = behind @ normals[0] > behind @ normals[1]
        first, last = (heading, after + math.pi / 2) if turns_left else (before - math.pi / 2, heading)
        if _LEAST_WEDGE < (sweep := (last - first) % (2 * math.pi)) < math.pi:
            wedges.append(_Wedge(apex, rest, first, sweep))
    fans = [_fan(air, edges, wedge, *rim) for wedge, rim in zip(wedges, _rims(wedges, whole))]
    seen = shapely.union_all(shapely.buffer(fans, 0))
    return as_multipolygon(shapely.difference(seen, air.forbidden))


def _left_at_corners(air: Airspace, centre: Floats, whole: _Range) -> tuple[dict[int, _Range], Ints]:
    """The corners within range, each with what is left there; and the corner before each."""
    flight, limit = whole.flight, whole.metres
    if flight is not None:  # the airspace measures in a plane that is stretched along the wind
        limit *= 60 * flight.speed / flight.metres_per_minute
    reached, previous = spread(air.graph_within(limit), air.links(centre[None, :], limit), 0, limit)
    corners = np.flatnonzero(reached < limit)
    if flight is None:
        return {int(corner): whole._replace(metres=limit - reached[corner]) for corner in corners}, previous
    corners = corners[np.argsort(reached[corners], kind="stable")]
    starts = np.where((previous[corners] == FROM_SOURCE)[:, None], centre, air.corners[previous[corners]])
    legs, left = straight_lines(starts, air.corners[corners]), {FROM_SOURCE: whole}
    for corner, metres, minutes in zip(corners.tolist(), flight.ground.lengths(legs), flight.minutes(legs)):
        before = left.get(previous[corner])
        if before is not None and metres < before.metres and minutes < before.minutes:
            left[corner] = _Range(before.metres - metres, before.minutes - minutes, flight)
    del left[FROM_SOURCE]
    return left, previous


def _rims(wedges: list[_Wedge], whole: _Range) -> list[tuple[Floats, Floats]]:
    """For each wedge: evenly spread angles within it, and the share of its metres that there is time for at each."""
    flight = whole.flight
    step = _ARC_STEP_OVER_HILLS if flight is not None and flight.follows_hills else _ARC_STEP
    angles = [np.linspace(0.0, wedge.sweep, 1 + math.ceil(wedge.sweep / step)) for wedge in wedges]
    counts = list(map(len, angles))
    shares = np.ones(sum(counts))
    if flight is not None and math.isfinite(whole.minutes):
        rays = np.vstack([_rays(wedge.first + evenly, wedge.left.metres) for wedge, evenly in zip(wedges, angles)])
        apexes = np.repeat([wedge.apex for wedge in wedges], counts, axis=0)
        shares = _shares_in_time(flight, apexes, rays, np.repeat([wedge.left.minutes for wedge in wedges], counts))
    return list(zip(angles, np.split(shares, np.cumsum(counts)[:-1])))


def _fan(air: Airspace, edges: Floats, wedge: _Wedge, evenly: Floats, in_time: Floats) -> Any:
    """What the apex sees of the wedge, within range."""
    apex, (radius, _, _), first, sweep = wedge
    marks = _landmarks(edges[:, :2] - apex, edges[:, 2:] - edges[:, :2], radius)
    angles = (np.arctan2(marks[:, 1], marks[:, 0]) - first) % (2 * math.pi)
    angles = np.concatenate([angles - _BESIDE, angles + _BESIDE, evenly])
    angles = np.unique(angles[(angles >= 0) & (angles <= sweep)])
    rays = _rays(first + angles, radius) * np.interp(angles, evenly, in_time)[:, None]
    shares = free_shares(air.walls, np.tile(apex, (len(rays), 1)), apex + rays, True)
    rim = apex + rays * np.minimum(shares, 1.0)[:, None]
    return shapely.polygons(rim[:-1] if sweep > math.pi else np.vstack([apex, rim]))


def _rays(angles: Floats, length: float) -> Floats:
    return length * np.column_stack([np.cos(angles), np.sin(angles)])


def _shares_in_time(flight: FlightTime, apexes: Floats, rays: Floats, minutes: Floats) -> Floats:
    """How much of each ray can be flown in its minutes."""
    level = flight.plane.between(apexes, apexes + rays) / flight.metres_per_minute
    shares = np.minimum(1.0, minutes / level)
    if flight.terrain is None or not flight.follows_hills:
        return np.asarray(shares)
    marks = shares[:, None] * np.linspace(0.0, 1.0, _STEPS_ALONG_RAY + 1)
    xy = (apexes[:, None, :] + marks[:, :, None] * rays[:, None, :]).reshape(-1, 2)
    starts = np.arange(len(xy)).reshape(marks.shape)[:, :-1].ravel()
    heights = flight.terrain.rise_and_fall(xy, starts, starts + 1).reshape(len(rays), -1)
    spent = marks * level[:, None]
    spent[:, 1:] += np.cumsum(heights, axis=1) * flight.vertical_pace
    return np.array([np.interp(*ray) for ray in zip(minutes, spent, marks)])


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
