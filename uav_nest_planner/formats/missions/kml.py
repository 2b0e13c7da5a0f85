"""Plain KML 2.2, to view a mission: its line, and a placemark for each waypoint."""

from __future__ import annotations

from html import escape

from uav_nest_planner.formats.missions.markup import Element, document, plain
from uav_nest_planner.formats.missions.mission import EXTENSION_VERSION, Mission, Waypoint


def write(mission: Mission) -> bytes:
    # KML has no height above take-off. Its absolute heights are above sea level (EGM96).
    mode = Element("altitudeMode", "absolute" if mission.follows_terrain else "relativeToGround")
    line = [mode, Element("coordinates", " ".join(map(_position, mission.waypoints)))]
    placemarks = [Element("Placemark", [Element("name", mission.title), Element("LineString", line)])]
    for number, waypoint in enumerate(mission.waypoints, 1):
        time = mission.time_at(waypoint)
        content = [
            Element("name", waypoint.label or number),
            Element("TimeStamp", [Element("when", time)] if time else None),
            _data({"seq": number, **waypoint.facts}),
            Element("Point", [mode, Element("coordinates", _position(waypoint))]),
        ]
        placemarks.append(Element("Placemark", content))
    content = [
        Element("name", mission.title),
        # Viewers read a description as HTML.
        Element("description", "<br/>".join(escape(note, quote=False) for note in mission.notes)),
        _data({"version": EXTENSION_VERSION, "from_base": mission.from_base, "to_base": mission.to_base}),
        *placemarks,
    ]
    return document(Element("kml", [Element("Document", content)], {"xmlns": "http://www.opengis.net/kml/2.2"}))


def _position(waypoint: Waypoint) -> str:
    height = waypoint.height if waypoint.altitude is None else waypoint.altitude
    return ",".join(map(plain, (waypoint.lon, waypoint.lat, height)))


def _data(facts: dict[str, object]) -> Element:
    fields = [Element("Data", [Element("value", value)], {"name": name}) for name, value in facts.items()]
    return Element("ExtendedData", fields)
