"""What each mission format can hold."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Callable

from uav_nest_planner.formats.missions import gpx, kml, qgc, wpml
from uav_nest_planner.formats.missions.mission import Mission
from uav_nest_planner.tools.core.job import Job

TAKEOFF_POINT, GROUND, SEA_LEVEL = "takeoff", "ground", "sea level"


@dataclass(frozen=True)
class Format:
    """`reference` is what the file's heights are above."""

    key: str
    extension: str
    write: Callable[[Mission], bytes]
    reference: str
    most_waypoints: int = 1_000_000
    fastest: float = math.inf
    most_items: float = math.inf  # of an autopilot


def format_of(job: Job) -> Format:
    on_maps = SEA_LEVEL if job["TERRAIN"] else GROUND
    for_aircraft = partial(wpml.write, aircraft=job["AIRCRAFT"])
    autopilot = qgc.AUTOPILOTS[job["AUTOPILOT"]]
    limits = (qgc.MOST_WAYPOINTS, autopilot.fastest, autopilot.most_items)
    formats = (
        Format("dji", "kmz", for_aircraft, TAKEOFF_POINT, wpml.MOST_WAYPOINTS, wpml.FASTEST),
        Format("qgc", "plan", partial(qgc.write, autopilot=autopilot), TAKEOFF_POINT, *limits),
        Format("kml", "kml", kml.write, on_maps),
        Format("gpx", "gpx", gpx.write, SEA_LEVEL if job["TERRAIN"] else TAKEOFF_POINT),
    )
    return next(item for item in formats if item.key == job["FORMAT"])
