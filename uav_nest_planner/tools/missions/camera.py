"""What a mission records: an action at each task, or photos or video along the way."""

from __future__ import annotations

from dataclasses import replace

from uav_nest_planner.formats.missions import wpml
from uav_nest_planner.formats.missions.mission import (
    PANORAMA,
    PARTING,
    PHOTO,
    SHIP,
    START_VIDEO,
    STOP_VIDEO,
    TASK,
    Mission,
    Waypoint,
)
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job

SECONDS = {PHOTO: 2.0, PANORAMA: 60.0}  # assumed
SHORTEST_VIDEO = 10.0  # seconds
_INTERVAL_PER_HEIGHT = 0.5  # a wide lens that looks down then sees all the ground twice


def require_camera(job: Job, meets_ships: bool) -> None:
    if job["ACTION"] != PANORAMA:
        return
    if meets_ships:
        problem = tr("a panorama would make the drone late for its ships. Choose photo or video.")
    elif job["FORMAT"] == "qgc" or (job["FORMAT"] == "dji" and not wpml.MODELS[job["AIRCRAFT"]].takes_panoramas):
        problem = tr("only DJI files for the Matrice 30, 3D and 4D can take a panorama. Choose photo or video.")
    else:
        return
    raise job.tool.parameter("ACTION").error(problem)


def with_camera(job: Job, mission: Mission) -> Mission:
    action, interval, waypoints = job["ACTION"], job["PHOTO_INTERVAL"], list(mission.waypoints)
    if action == "video" and not any(_has(waypoint, TASK) for waypoint in waypoints):
        waypoints[0] = replace(waypoints[0], camera=(START_VIDEO,))
        waypoints[-1] = replace(waypoints[-1], camera=(STOP_VIDEO,))
    elif action != "none":
        waypoints = [_recording(one, action) if _has(one, TASK, SHIP, PARTING) else one for one in waypoints]
        if not any(waypoint.camera for waypoint in waypoints):
            usual = max(_INTERVAL_PER_HEIGHT * mission.flight_height, SECONDS[PHOTO] * mission.top_speed)
            interval = interval or float(round(usual))
    pitch = job["GIMBAL_PITCH"] if action != "none" or interval else None
    return replace(mission, waypoints=tuple(waypoints), gimbal_pitch=pitch, photo_interval=interval)


def _has(waypoint: Waypoint, *kinds: str) -> bool:
    return any(stop.kind in kinds for stop in waypoint.stops)


def _recording(waypoint: Waypoint, action: str) -> Waypoint:
    if action == "video":
        return replace(waypoint, camera=(START_VIDEO, STOP_VIDEO), hover=max(waypoint.hover, SHORTEST_VIDEO))
    # A panorama is the work that the time at the task is for.
    hover = round(max(0.0, waypoint.hover - SECONDS[PANORAMA]), 2) if action == PANORAMA else waypoint.hover
    return replace(waypoint, camera=(action,), hover=hover)
