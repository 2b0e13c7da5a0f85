"""DJI's WPML: a KMZ with the template that its apps edit and the wayline that the aircraft flies.

Heights are relative to the take-off point. The other modes need heights above the WGS 84 ellipsoid, and so a geoid.
"""

from __future__ import annotations

import io
import zipfile
from typing import Any, NamedTuple

import numpy as np

from uav_nest_planner.formats.missions.markup import Comment, Element, document, plain
from uav_nest_planner.formats.missions.mission import CREATOR, Mission, Waypoint
from uav_nest_planner.solvers.core.arrays import Floats

FASTEST = 15.0  # m/s; the only top speed that the specification states, for the flight to the first waypoint
MOST_WAYPOINTS = 65_536
_NAMESPACES = {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:wpml": "http://www.dji.com/wpmz/1.0.2"}
_HEIGHT_MODE = "relativeToStartPoint"
_STOP_AT_POINT = "toPointAndStopWithDiscontinuityCurvature"
_HEIGHT_RANGE = (20.0, 1500.0)  # of the return home
_ACCELERATION = 2.5  # m/s²; by the duration that DJI Pilot 2 writes for a plain leg


class Model(NamedTuple):
    drone: int
    variant: int
    payload: int


MODELS = {
    "m3d": Model(91, 0, 80),
    "m3td": Model(91, 1, 81),
    "m30": Model(67, 0, 52),
    "m30t": Model(67, 1, 53),
    "m3e": Model(77, 0, 66),
    "m3t": Model(77, 1, 67),
    "m3m": Model(77, 2, 68),
    "m300": Model(60, 0, 43),
    "m350": Model(89, 0, 43),
}


def write(mission: Mission, aircraft: str) -> bytes:
    config = _config(mission, MODELS[aircraft])
    notes = [Comment(text) for text in (mission.title, *mission.notes)]
    parts = {
        "wpmz/template.kml": [*notes, *_elements(author=CREATOR), config, _template(mission)],
        "wpmz/waylines.wpml": [*notes, config, _wayline(mission)],
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, document(Element("kml", [Element("Document", content)], _NAMESPACES)))
    return packed.getvalue()


def braking_seconds(metres: Floats, speeds: Floats) -> Floats:
    """About how much longer each leg takes when it is flown from a standstill to a standstill."""
    peaks = np.clip(np.sqrt(_ACCELERATION * metres), 1e-9, speeds)
    return metres / peaks + peaks / _ACCELERATION - metres / speeds


def _elements(**contents: Any) -> list[Any]:
    return [Element(f"wpml:{name}", content) for name, content in contents.items()]


def _config(mission: Mission, model: Model) -> Element:
    lowest, highest = _HEIGHT_RANGE
    content = _elements(
        flyToWaylineMode="safely",
        finishAction="autoLand" if mission.lands_elsewhere else "goHome",
        # The route is checked against zones and terrain. A straight line home is not.
        exitOnRCLost="goContinue",
        executeRCLostAction="goBack",
        takeOffSecurityHeight=min(mission.flight_height, lowest),
        globalTransitionalSpeed=mission.top_speed,
        globalRTHHeight=min(max(lowest, *(waypoint.height for waypoint in mission.waypoints)), highest),
        droneInfo=_elements(droneEnumValue=model.drone, droneSubEnumValue=model.variant),
        payloadInfo=_elements(payloadEnumValue=model.payload, payloadPositionIndex=0),
    )
    return Element("wpml:missionConfig", content)


def _template(mission: Mission) -> Element:
    content = _elements(
        templateType="waypoint",
        templateId=0,
        waylineCoordinateSysParam=_elements(coordinateMode="WGS84", heightMode=_HEIGHT_MODE),
        autoFlightSpeed=mission.top_speed,
        globalHeight=mission.flight_height,
        gimbalPitchMode="manual",
        globalWaypointHeadingParam=_heading(),
        globalWaypointTurnMode=_STOP_AT_POINT,
        globalUseStraightLine=1,
    )
    own = [
        # In this height mode, DJI's own files repeat the relative height as the ellipsoid height.
        _elements(
            ellipsoidHeight=waypoint.height,
            height=waypoint.height,
            useGlobalHeight=0,
            useGlobalSpeed=0,
            useGlobalHeadingParam=0,
            useGlobalTurnParam=0,
        )
        for waypoint in mission.waypoints
    ]
    return Element("Folder", content + _placemarks(mission, own))


def _wayline(mission: Mission) -> Element:
    content = _elements(
        templateId=0,
        executeHeightMode=_HEIGHT_MODE,
        waylineId=0,
        distance=round(mission.metres, 1),
        duration=round(mission.seconds, 1),
        autoFlightSpeed=mission.top_speed,
    )
    own = [_elements(executeHeight=waypoint.height) for waypoint in mission.waypoints]
    return Element("Folder", content + _placemarks(mission, own))


def _placemarks(mission: Mission, own: list[list[Element]]) -> list[Element]:
    """`own` holds each waypoint's elements that differ between the two files."""
    placemarks, hovers = [], 0
    for index, waypoint in enumerate(mission.waypoints):
        turn = "coordinateTurn" if waypoint.turn_room else _STOP_AT_POINT
        content = [
            *([Comment(waypoint.label)] if waypoint.stops else []),
            Element("Point", [Element("coordinates", f"{plain(waypoint.lon)},{plain(waypoint.lat)}")]),
            *_elements(index=index),
            *own[index],
            *_elements(
                waypointSpeed=waypoint.speed,
                waypointHeadingParam=_heading(),
                waypointTurnParam=_elements(waypointTurnMode=turn, waypointTurnDampingDist=waypoint.turn_room),
                useStraightLine=1,
                actionGroup=_hover(waypoint, index, hovers) if waypoint.hover else None,
            ),
        ]
        hovers += waypoint.hover > 0
        placemarks.append(Element("Placemark", content))
    return placemarks


def _heading() -> list[Element]:
    return _elements(waypointHeadingMode="followWayline", waypointHeadingPathMode="followBadArc")


def _hover(waypoint: Waypoint, index: int, group: int) -> list[Element]:
    action = _elements(
        actionId=0, actionActuatorFunc="hover", actionActuatorFuncParam=_elements(hoverTime=waypoint.hover)
    )
    return _elements(
        actionGroupId=group,
        actionGroupStartIndex=index,
        actionGroupEndIndex=index,
        actionGroupMode="sequence",
        actionTrigger=_elements(actionTriggerType="reachPoint"),
        action=action,
    )
