"""A return to home, which flies straight from wherever the mission is broken off."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from uav_nest_planner.formats.missions.mission import Mission
from uav_nest_planner.geo.terrain import Terrain
from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.tools.core.zones import Zones

_TOUCHING = 0.02  # metres


@dataclass(frozen=True)
class WayHome:
    """Heights are above the take-off. `ground` is the highest under any way home. Some way crosses `zones`."""

    height: float
    ground: float
    crosses_void: bool
    zones: list[str]


def way_home(mission: Mission, xy: Floats, zones: Zones, terrain: Terrain | None) -> WayHome:
    """It keeps the flight height above the ground, and is never below a waypoint."""
    fan = _fan(xy, mission.lands_elsewhere)
    ground, crosses_void = 0.0, False
    if terrain is not None:
        highest, crosses_void = terrain.highest_under(fan)
        ground = highest - float(terrain.heights(xy[:1])[0])
    height = max(ground + mission.flight_height, *(waypoint.height for waypoint in mission.waypoints))
    swept = shapely.convex_hull(shapely.multipoints(fan))
    return WayHome(math.ceil(height - 1e-3), ground, crosses_void, _crossed(zones, swept))


def _fan(xy: Floats, lands_elsewhere: bool) -> Floats:
    """The corners of the triangle that the ways home from each leg sweep. Between two docks, either may be home."""
    homes = xy[[0, -1]] if lands_elsewhere else xy[:1]
    return np.vstack([np.stack([np.broadcast_to(home, xy[1:].shape), xy[:-1], xy[1:]], axis=1) for home in homes])


def _crossed(zones: Zones, swept: Objects) -> list[str]:
    met = np.unique(shapely.STRtree(zones.shapes).query(swept, "intersects")[1])
    inside = shapely.buffer(zones.shapes[met], -_TOUCHING)
    return list(dict.fromkeys(zones.names[met[np.unique(shapely.STRtree(swept).query(inside, "intersects")[0])]]))
