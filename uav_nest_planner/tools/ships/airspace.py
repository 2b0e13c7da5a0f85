"""The no-fly zones that flights to ships could meet, and the survey of them that the solvers need."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.solvers.ships.problem import Aircraft, Ships
from uav_nest_planner.solvers.ships.sky import Survey
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.zones import Zones, read_zones
from uav_nest_planner.tools.ships import limits
from uav_nest_planner.tools.ships.inputs import Traffic


def zones_around(job: Job, traffic: Traffic, sites: Places, aircraft: Aircraft, plane: Ground) -> Zones:
    """A chase is bounded only by the endurance and by the waters. The tighter of the two picks the zones."""
    xy, margin = sites.xy, aircraft.speed * aircraft.latest_landing / 2
    if traffic.waters is not None and job["NO_FLY"] is not None:
        hull = shapely.convex_hull(shapely.GeometryCollection([traffic.waters, shapely.multipoints(xy)]))
        drift = (aircraft.speed + job["WIND_SPEED"]) * aircraft.service
        if hull.buffer(drift).area < shapely.multipoints(xy).convex_hull.buffer(margin).area:
            xy, margin = shapely.get_coordinates(hull), drift
    return read_zones(job, xy, margin, plane)


def surveyed(job: Job, aircraft: Aircraft, zones: Zones, sites: Places, ships: Ships, still: bool = False) -> Aircraft:
    """The aircraft, bound to keep out of the zones. With `still` it can also meet the ships as they stand."""
    air = zones.air
    limits.require_sites_fit(sites, len(ships), not air.is_open)
    if air.is_open:
        return aircraft
    limits.require_corners_fit(job.layer("NO_FLY"), len(air.corners), len(ships) + len(sites))
    anchored = np.vstack([sites.xy, ships.xy]) if still else sites.xy
    xy, velocity = np.vstack([ships.xy, anchored]), np.vstack([ships.velocity, np.zeros_like(anchored)])
    return replace(aircraft, survey=Survey(air, xy, velocity, aircraft.chase_speed, aircraft.service, aircraft.wind))
