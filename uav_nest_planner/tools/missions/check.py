"""The independent check of a mission, from the very numbers that go into its file."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from uav_nest_planner.formats.missions.mission import Mission
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.geo.terrain import Terrain
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.tools.core.track import Track
from uav_nest_planner.tools.core.zones import Zones
from uav_nest_planner.tools.missions import camera

_ROUNDING = 0.02  # metres
_MOST_LOOKS = 50_000  # at the ground under the ways home


@dataclass(frozen=True)
class Profile:
    """Heights above the known ground. `highest` omits legs over a void; `void` is the metres flown over one."""

    lowest: float
    highest: float
    void: float


@dataclass(frozen=True)
class Timing:
    """Seconds from take-off: to each waypoint, and to the landing. `turning` is the part lost to turns and stops."""

    arrivals: Floats
    seconds: float
    turning: float


def confirm(mission: Mission, planned: Track, zones: Zones, stray: float) -> None:
    """At every stop in order, as near the plan as stated, and out of the zones."""
    xy = positions(mission, zones.ground)
    flown = [(number, waypoint) for number, waypoint in enumerate(mission.waypoints) if waypoint.stops]
    require([waypoint.stops for _, waypoint in flown] == list(planned.stops.values()), "a mission misses a stop")
    for (number, waypoint), node in zip(flown, planned.stops):
        require(np.hypot(*(xy[number] - planned.xy[node])) <= _ROUNDING, "a stop is out of place")
        require(abs(waypoint.hover - planned.depart[node] + planned.arrive[node]) <= 0.01, "a hover time is wrong")
    legs = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    gaps = shapely.STRtree(legs).query_nearest(shapely.points(planned.xy), return_distance=True)[1]
    require(gaps.max(initial=0) <= stray + _ROUNDING, "a mission strays further than stated")
    zones.confirm(legs)


def measure_profile(mission: Mission, terrain: Terrain, step: float) -> Profile:
    """Fly every leg in steps of at most `step` metres, and look down."""
    xy = positions(mission, terrain.ground)
    xyz = np.column_stack([xy, [waypoint.height for waypoint in mission.waypoints]])
    lengths = np.hypot(*np.diff(xy, axis=0).T)
    counts = 2 + (lengths / step).astype(np.int64)
    flown = np.vstack([np.linspace(start, end, count) for start, end, count in zip(xyz, xyz[1:], counts)])
    ground = terrain.heights(flown[:, :2])
    above = ground[0] + flown[:, 2] - ground
    leg = np.repeat(np.arange(len(counts)), counts)
    void_share = np.bincount(leg, np.isnan(ground)) / counts
    raised = np.array([waypoint.ground is None for waypoint in mission.waypoints])
    bridging = (void_share > 0) | raised[:-1] | raised[1:]
    highest = above[~bridging[leg]].max(initial=mission.flight_height)
    return Profile(float(np.nanmin(above)), float(highest), float(void_share @ lengths))


def time_flight(mission: Mission, flight: FlightTime, stops_unless_rounded: bool) -> Timing:
    """At the file's speeds where the wind allows them, and in the worst direction of a wind that has none."""
    waypoints, xy = mission.waypoints, positions(mission, flight.ground)
    metres, speeds = flight.ground.between(xy[:-1], xy[1:]), np.array([waypoint.speed for waypoint in waypoints[:-1]])
    by_wind = metres / np.minimum(speeds, flight.ground_speeds(np.diff(xy, axis=0)))
    rises = np.diff([waypoint.height for waypoint in waypoints])
    legs = by_wind[by_wind.sum(axis=1).argmax()] + np.maximum(rises / flight.climb, -rises / flight.descent)

    # A stop loses half of its time in braking, and half in setting off again.
    moving = np.pad(np.minimum(speeds, flight.speed) * (metres > _ROUNDING), 1)
    passing = (moving[:-1] + moving[1:]) / 2
    halts = [one.hover > 0 or (stops_unless_rounded and one.turn_room == 0) for one in waypoints[1:-1]]
    rounded = np.pad(60 * flight.turn_minutes(xy), 1) * passing / flight.speed
    turns = np.where([True, *halts, True], passing / flight.acceleration, rounded)
    stays = turns + [one.hover + sum(camera.SECONDS.get(action, 0.0) for action in one.camera) for one in waypoints]
    arrivals = waypoints[0].height / flight.climb + np.append(0.0, np.cumsum(stays[:-1] + legs))
    landing = arrivals[-1] + stays[-1] + mission.flight_height / flight.descent
    return Timing(arrivals, float(landing), float(turns.sum()))


def confirm_way_home(mission: Mission, terrain: Terrain) -> None:
    """Fly home from places all along the route, and look down."""
    xy = positions(mission, terrain.ground)
    route, farthest = shapely.linestrings(xy), np.hypot(*(xy - xy[0]).T).max()
    step = max(terrain.cell, np.sqrt(route.length * farthest / _MOST_LOOKS))
    starts = shapely.get_coordinates(shapely.line_interpolate_point(route, np.arange(0, route.length + step, step)))
    ground = terrain.heights(np.linspace(xy[0], starts, 2 + int(farthest / step)).reshape(-1, 2))
    require(ground[0] + mission.home_height > np.nanmax(ground), "a return to home hits the ground")


def confirm_fences(mission: Mission, ground: Ground) -> None:
    route = shapely.linestrings(positions(mission, ground))
    for fence in mission.fences:
        area = shapely.polygons(ground.from_lonlat(np.array(fence.corners)))
        is_free = (
            area.buffer(_ROUNDING).covers(route) if fence.is_inclusion else area.buffer(-_ROUNDING).disjoint(route)
        )
        require(is_free, "a mission crosses its own fence")


def positions(mission: Mission, ground: Ground) -> Floats:
    return ground.from_lonlat(np.array([(waypoint.lon, waypoint.lat) for waypoint in mission.waypoints]))
