"""QGroundControl's plan file: MAVLink mission items in JSON, with heights relative to the take-off point."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from uav_nest_planner.formats.missions.mission import (
    EXTENSION_VERSION,
    PHOTO,
    START_VIDEO,
    STOP_VIDEO,
    Mission,
    Waypoint,
)

# MAVLink counts items in 16 bits. Each waypoint may need a change of speed, and three more items are fixed.
MOST_WAYPOINTS = 32_766
_WAYPOINT, _LAND, _TAKEOFF, _CHANGE_SPEED = 16, 21, 22, 178  # MAV_CMD
_DELAY, _MOUNT_CONTROL, _TRIGGER_DISTANCE, _PHOTO, _START_VIDEO, _STOP_VIDEO = 93, 205, 206, 2000, 2500, 2501
_MAVLINK_TARGETING = 2  # MAV_MOUNT_MODE
_NO_POSITION, _RELATIVE_TO_HOME = 2, 3  # MAV_FRAME
_RELATIVE_MODE = 1  # QGroundControl's own name for that frame
_QUADROTOR = 2
_GROUND_SPEED, _SAME_THROTTLE = 1, -1


class Autopilot(NamedTuple):
    """Its MAV_AUTOPILOT number, and its limits as it is delivered."""

    firmware: int
    most_items: int
    fastest: float = math.inf


AUTOPILOTS = {"generic": Autopilot(0, 500), "px4": Autopilot(12, 500, 12.0), "ardupilot": Autopilot(3, 700)}


def write(mission: Mission, autopilot: Autopilot) -> bytes:
    home = mission.waypoints[0]
    fences = [
        {"inclusion": fence.is_inclusion, "polygon": [[lat, lon] for lon, lat in fence.corners], "version": 1}
        for fence in mission.fences
    ]
    about = {"title": mission.title, "dock": mission.from_base, "tasks": mission.tasks, "notes": mission.notes}
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "uavNestPlanner": {"version": EXTENSION_VERSION, "return_height_m": mission.home_height, **about},
        "mission": {
            "version": 2,
            "firmwareType": autopilot.firmware,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": _RELATIVE_MODE,
            "cruiseSpeed": mission.top_speed,
            "hoverSpeed": mission.top_speed,
            "plannedHomePosition": [home.lat, home.lon, home.ground or 0],
            "items": [{**item, "doJumpId": number} for number, item in enumerate(items(mission), 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": fences},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=1, allow_nan=False).encode()


def items(mission: Mission) -> list[dict[str, Any]]:
    first, last = mission.waypoints[0], mission.waypoints[-1]
    listed, speed = [_at(_TAKEOFF, first, first.height)], None
    if mission.gimbal_pitch is not None:
        listed.append(_command(_MOUNT_CONTROL, mission.gimbal_pitch, 0, 0, 0, 0, 0, _MAVLINK_TARGETING))
    if mission.photo_interval:
        listed.append(_command(_TRIGGER_DISTANCE, mission.photo_interval, 0, 1))
    for waypoint in mission.waypoints:
        listed += _visit(waypoint, waypoint is first)
        if waypoint is not last and waypoint.speed != speed:
            speed = waypoint.speed
            listed.append(_command(_CHANGE_SPEED, _GROUND_SPEED, speed, _SAME_THROTTLE))
    if mission.photo_interval:
        listed.append(_command(_TRIGGER_DISTANCE, 0))
    return [*listed, _at(_LAND, last, round(last.height - mission.flight_height, 2))]


def _visit(waypoint: Waypoint, is_reached: bool) -> Iterator[dict[str, Any]]:
    """A command runs only when the waypoint before it has been held, so a video needs a delay of its own."""
    films = START_VIDEO in waypoint.camera
    hold = 0.0 if films else waypoint.hover
    if hold or not is_reached:
        yield _at(_WAYPOINT, waypoint, waypoint.height, hold)
    if films:
        yield _command(_START_VIDEO)
    if films and waypoint.hover:
        yield _command(_DELAY, waypoint.hover, -1, -1, -1)
    if PHOTO in waypoint.camera:
        yield _command(_PHOTO, 0, 0, 1)
    if STOP_VIDEO in waypoint.camera:
        yield _command(_STOP_VIDEO)


def _command(command: int, *params: float) -> dict[str, Any]:
    return _item(command, _NO_POSITION, [*params, *[0] * (7 - len(params))])


def _at(command: int, place: Waypoint, height: float, hold: float = 0.0) -> dict[str, Any]:
    # A null yaw leaves the heading to the autopilot.
    item = _item(command, _RELATIVE_TO_HOME, [hold, 0, 0, None, place.lat, place.lon, height])
    return {**item, "Altitude": height, "AltitudeMode": _RELATIVE_MODE, "AMSLAltAboveTerrain": None}


def _item(command: int, frame: int, params: list[Any]) -> dict[str, Any]:
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": params, "autoContinue": True}
