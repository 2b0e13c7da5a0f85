"""The independent check of a mission, from the very numbers that go into its file."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from uav_nest_planner.formats.missions.mission import Mission
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.geo.terrain import Terrain
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.tools.core.track import Track
from uav_nest_planner.tools.core.zones import Zones

_ROUNDING = 0.02  # metres


@dataclass(frozen=True)
class Profile:
    """Heights above the known ground. `highest` omits legs over a void; `void` is the metres flown over one."""

    lowest: float
    highest: float
    void: float


def confirm(mission: Mission, planned: Track, zones: Zones, most: int, stray: float) -> None:
    """Within the limit, at every stop in order, as near the plan as stated, and out of the zones."""
    xy = _positions(mission, zones.ground)
    require(2 <= len(xy) <= most, "a mission has too many waypoints")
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
    xy = _positions(mission, terrain.ground)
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


def _positions(mission: Mission, ground: Ground) -> Floats:
    return ground.from_lonlat(np.array([(waypoint.lon, waypoint.lat) for waypoint in mission.waypoints]))
