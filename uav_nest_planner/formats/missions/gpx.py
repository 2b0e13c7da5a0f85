"""GPX 1.1: the mission as a route, and its stops as named waypoints."""

from __future__ import annotations

from uav_nest_planner.formats.missions.markup import Element, document
from uav_nest_planner.formats.missions.mission import CREATOR, EXTENSION_VERSION, Mission, Waypoint

_ROOT_ATTRIBUTES = {
    "version": "1.1",
    "creator": CREATOR,
    "xmlns": "http://www.topografix.com/GPX/1/1",
    "xmlns:uavnest": f"urn:uav-nest-planner:mission:{EXTENSION_VERSION}",
}


def write(mission: Mission) -> bytes:
    about = [Element("name", mission.title), Element("desc", "\n".join(mission.notes))]
    numbered = list(enumerate(mission.waypoints, 1))
    content = [
        Element("metadata", about),
        *(_point("wpt", mission, waypoint, number) for number, waypoint in numbered if waypoint.stops),
        Element("rte", [*about, *(_point("rtept", mission, waypoint, number) for number, waypoint in numbered)]),
    ]
    return document(Element("gpx", content, _ROOT_ATTRIBUTES))


def _point(tag: str, mission: Mission, waypoint: Waypoint, number: int) -> Element:
    content = [
        # An elevation is above sea level, so without terrain there is none to give.
        Element("ele", waypoint.altitude),
        Element("time", mission.time_at(waypoint)),
        Element("name", waypoint.label or number),
        Element("type", waypoint.kind),
        Element("extensions", [Element(f"uavnest:{name}", value) for name, value in waypoint.facts.items()]),
    ]
    return Element(tag, content, {"lat": waypoint.lat, "lon": -180.0 if waypoint.lon == 180 else waypoint.lon})
