"""DJI's WPML: a KMZ with the template that its apps edit and the wayline that the aircraft flies.

Heights are relative to the take-off point. The other modes need heights above the WGS 84 ellipsoid, and so a geoid.
"""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

from uav_nest_planner.formats.missions.markup import Comment, Element, document, plain, slug
from uav_nest_planner.formats.missions.mission import (
    CREATOR,
    PANORAMA,
    PHOTO,
    START_VIDEO,
    STOP_VIDEO,
    Mission,
    Waypoint,
)

FASTEST = 15.0  # m/s; the only top speed that the specification states, for the flight to the first waypoint
MOST_WAYPOINTS = 65_536
_NAMESPACES = {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:wpml": "http://www.dji.com/wpmz/1.0.2"}
_HEIGHT_MODE = "relativeToStartPoint"
_STOP_AT_POINT = "toPointAndStopWithDiscontinuityCurvature"
_Action = tuple[str, list[Element]]
HOME_HEIGHTS = (20.0, 1500.0)  # the lowest and the highest return to home


class Model(NamedTuple):
    drone: int
    variant: int
    payload: int
    lenses: str = "wide"
    takes_panoramas: bool = True


MODELS = {
    "m3d": Model(91, 0, 80),
    "m3td": Model(91, 1, 81, "wide,ir"),
    "m30": Model(67, 0, 52),
    "m30t": Model(67, 1, 53, "wide,ir"),
    "m3e": Model(77, 0, 66, "wide", False),
    "m3t": Model(77, 1, 67, "wide,ir", False),
    "m3m": Model(77, 2, 68, "wide,narrow_band", False),
    "m300": Model(60, 0, 43, "wide,ir", False),
    "m350": Model(89, 0, 43, "wide,ir", False),
    "m4d": Model(100, 0, 98),
    "m4td": Model(100, 1, 99, "wide,ir"),
}


def write(mission: Mission, aircraft: str) -> bytes:
    model = MODELS[aircraft]
    config = _config(mission, model)
    notes = [Comment(text) for text in (mission.title, *mission.notes)]
    parts = {
        "wpmz/template.kml": [*notes, *_elements(author=CREATOR), config, _template(mission, model)],
        "wpmz/waylines.wpml": [*notes, config, _wayline(mission, model)],
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, document(Element("kml", [Element("Document", content)], _NAMESPACES)))
    return packed.getvalue()


def _elements(**contents: Any) -> list[Any]:
    return [Element(f"wpml:{name}", content) for name, content in contents.items()]


def _config(mission: Mission, model: Model) -> Element:
    content = _elements(
        flyToWaylineMode="safely",
        finishAction="autoLand" if mission.lands_elsewhere else "goHome",
        # The route is checked against zones and terrain. A straight line home is not.
        exitOnRCLost="goContinue",
        executeRCLostAction="goBack",
        takeOffSecurityHeight=min(mission.flight_height, HOME_HEIGHTS[0]),
        globalTransitionalSpeed=mission.top_speed,
        globalRTHHeight=mission.home_height,
        droneInfo=_elements(droneEnumValue=model.drone, droneSubEnumValue=model.variant),
        # The specification omits the payload's sub-type, but DJI's own files have it and its dock server reads it.
        payloadInfo=_elements(payloadEnumValue=model.payload, payloadSubEnumValue=0, payloadPositionIndex=0),
    )
    return Element("wpml:missionConfig", content)


def _template(mission: Mission, model: Model) -> Element:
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
    return Element("Folder", content + _placemarks(mission, model, own))


def _wayline(mission: Mission, model: Model) -> Element:
    content = _elements(
        templateId=0,
        executeHeightMode=_HEIGHT_MODE,
        waylineId=0,
        distance=round(mission.metres, 1),
        duration=round(mission.duration, 1),
        autoFlightSpeed=mission.top_speed,
    )
    own = [_elements(executeHeight=waypoint.height) for waypoint in mission.waypoints]
    return Element("Folder", content + _placemarks(mission, model, own))


def _placemarks(mission: Mission, model: Model, own: list[list[Element]]) -> list[Element]:
    """`own` holds each waypoint's elements that differ between the two files."""
    placemarks, group_ids = [], count()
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
            ),
            *_action_groups(mission, model, index, group_ids),
        ]
        placemarks.append(Element("Placemark", content))
    return placemarks


def _heading() -> list[Element]:
    return _elements(waypointHeadingMode="followWayline", waypointHeadingPathMode="followBadArc")


def _action_groups(mission: Mission, model: Model, index: int, ids: Iterator[int]) -> Iterator[Element]:
    actions = list(_actions(mission.waypoints[index], model))
    if index == 0 and mission.gimbal_pitch is not None:
        actions.insert(0, ("gimbalRotate", _gimbal(mission.gimbal_pitch)))
    if actions:
        yield _group(next(ids), index, index, _elements(actionTriggerType="reachPoint"), actions)
    if index == 0 and mission.photo_interval:
        trigger = _elements(actionTriggerType="multipleDistance", actionTriggerParam=mission.photo_interval)
        photo = ("takePhoto", _camera(model.lenses, fileSuffix=slug(mission.from_base)))
        yield _group(next(ids), 0, len(mission.waypoints) - 1, trigger, [photo])


def _actions(waypoint: Waypoint, model: Model) -> Iterator[_Action]:
    """A photo or a video has its task in its file name."""
    named = _camera(model.lenses, fileSuffix=slug("-".join(waypoint.tasks or [stop.name for stop in waypoint.stops])))
    if START_VIDEO in waypoint.camera:
        yield "startRecord", named
    if waypoint.hover:
        yield "hover", _elements(hoverTime=waypoint.hover)
    if PHOTO in waypoint.camera:
        yield "takePhoto", named
    if PANORAMA in waypoint.camera:
        yield "panoShot", _camera("wide", panoShotSubMode="panoShot_360")
    if STOP_VIDEO in waypoint.camera:
        yield "stopRecord", _elements(payloadPositionIndex=0, payloadLensIndex=model.lenses)


def _camera(lenses: str, **more: Any) -> list[Element]:
    return _elements(payloadPositionIndex=0, **more, payloadLensIndex=lenses, useGlobalPayloadLensIndex=0)


def _gimbal(pitch: float) -> list[Element]:
    return _elements(
        payloadPositionIndex=0,
        gimbalHeadingYawBase="north",
        gimbalRotateMode="absoluteAngle",
        gimbalPitchRotateEnable=1,
        gimbalPitchRotateAngle=pitch,
        gimbalRollRotateEnable=0,
        gimbalRollRotateAngle=0,
        gimbalYawRotateEnable=0,
        gimbalYawRotateAngle=0,
        gimbalRotateTimeEnable=0,
        gimbalRotateTime=0,
    )


def _group(group: int, first: int, last: int, trigger: list[Element], actions: list[_Action]) -> Element:
    content = _elements(
        actionGroupId=group,
        actionGroupStartIndex=first,
        actionGroupEndIndex=last,
        actionGroupMode="sequence",
        actionTrigger=trigger,
    )
    for number, (name, parameters) in enumerate(actions):
        content += _elements(
            action=_elements(actionId=number, actionActuatorFunc=name, actionActuatorFuncParam=parameters)
        )
    return Element("wpml:actionGroup", content)
