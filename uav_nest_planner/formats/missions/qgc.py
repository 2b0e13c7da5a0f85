"""QGroundControl's plan file: MAVLink mission items in JSON, with heights relative to the take-off point."""

from __future__ import annotations

import json
from typing import Any

from uav_nest_planner.formats.missions.mission import EXTENSION_VERSION, Mission, Waypoint

# MAVLink counts items in 16 bits. Each waypoint may need a change of speed, and three more items are fixed.
MOST_WAYPOINTS = 32_766
_WAYPOINT, _LAND, _TAKEOFF, _CHANGE_SPEED = 16, 21, 22, 178  # MAV_CMD
_NO_POSITION, _RELATIVE_TO_HOME = 2, 3  # MAV_FRAME
_RELATIVE_MODE = 1  # QGroundControl's own name for that frame
_GENERIC_AUTOPILOT, _QUADROTOR = 0, 2
_GROUND_SPEED, _SAME_THROTTLE = 1, -1


def write(mission: Mission) -> bytes:
    home = mission.waypoints[0]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "uavNestPlanner": {"version": EXTENSION_VERSION, "title": mission.title, "notes": mission.notes},
        "mission": {
            "version": 2,
            "firmwareType": _GENERIC_AUTOPILOT,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": _RELATIVE_MODE,
            "cruiseSpeed": mission.top_speed,
            "hoverSpeed": mission.top_speed,
            "plannedHomePosition": [home.lat, home.lon, home.ground or 0],
            "items": [{**item, "doJumpId": number} for number, item in enumerate(items(mission), 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=1, allow_nan=False).encode()


def items(mission: Mission) -> list[dict[str, Any]]:
    first, last = mission.waypoints[0], mission.waypoints[-1]
    listed, speed = [_at(_TAKEOFF, first, first.height)], None
    for waypoint in mission.waypoints:
        if waypoint is not first or waypoint.hover:
            listed.append(_at(_WAYPOINT, waypoint, waypoint.height, waypoint.hover))
        if waypoint is not last and waypoint.speed != speed:
            speed = waypoint.speed
            listed.append(_item(_CHANGE_SPEED, _NO_POSITION, [_GROUND_SPEED, speed, _SAME_THROTTLE, 0, 0, 0, 0]))
    return [*listed, _at(_LAND, last, round(last.height - mission.flight_height, 2))]


def _at(command: int, place: Waypoint, height: float, hold: float = 0.0) -> dict[str, Any]:
    # A null yaw leaves the heading to the autopilot.
    item = _item(command, _RELATIVE_TO_HOME, [hold, 0, 0, None, place.lat, place.lon, height])
    return {**item, "Altitude": height, "AltitudeMode": _RELATIVE_MODE, "AMSLAltAboveTerrain": None}


def _item(command: int, frame: int, params: list[Any]) -> dict[str, Any]:
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": params, "autoContinue": True}
