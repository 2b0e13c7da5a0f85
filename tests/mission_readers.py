"""Strict readers of the mission formats, written from their specifications. They share nothing with the writers."""

import json
import math
import xml.etree.ElementTree as ET
import zipfile
from dataclasses import dataclass, field

KML = "{http://www.opengis.net/kml/2.2}"
GPX = "{http://www.topografix.com/GPX/1/1}"
STOP_TURNS = {"toPointAndStopWithDiscontinuityCurvature", "toPointAndStopWithContinuityCurvature"}
TURNS = {*STOP_TURNS, "coordinateTurn", "toPointAndPassWithContinuityCurvature"}
MAV_CAMERA = {205: "gimbalRotate", 206: "every", 2000: "takePhoto", 2500: "startRecord", 2501: "stopRecord"}
HEADINGS = {"followWayline", "manually", "fixed", "smoothTransition", "towardPOI"}
# Each aircraft's variants, with the cameras that they can carry.
CHANGEABLE = {42, 43, 61, 82, 83, 65534}
CAMERAS = {
    **{(60, 0): CHANGEABLE, (89, 0): CHANGEABLE, (67, 0): {52}, (67, 1): {53}},
    **{(77, 0): {66}, (77, 1): {67}, (77, 2): {68}, (91, 0): {80}, (91, 1): {81}},
    **{(100, 0): {98}, (100, 1): {99}},
}


@dataclass
class Point:
    lon: float
    lat: float
    height: float | None
    speed: float
    hover: float = 0.0
    turn: float = 0.0
    actions: list = field(default_factory=list)  # of the camera, each a name and its setting


@dataclass
class Read:
    points: list[Point]
    reference: str
    ending: str = ""
    extra: dict = field(default_factory=dict)


class Wpml:
    """An element of a WPML file, whose children must be there exactly once and in range."""

    def __init__(self, element, namespace):
        self.element, self.namespace = element, namespace

    def all(self, name):
        space = KML if name[0].isupper() or name == "coordinates" else self.namespace
        return [Wpml(child, self.namespace) for child in self.element.findall(space + name)]

    def one(self, name):
        found = self.all(name)
        assert len(found) == 1, f"{name} occurs {len(found)} times"
        return found[0]

    def word(self, name, allowed):
        text = self.one(name).element.text
        assert text in allowed, f"{name} is {text}"
        return text

    def number(self, name, least=-1e9, most=1e9, kind=float):
        value = kind(self.one(name).element.text)
        assert least <= value <= most, f"{name} is {value}"
        return value

    def index(self, name):
        return self.number(name, 0, 65535, int)

    def flag(self, name):
        return self.word(name, {"0", "1"}) == "1"

    def speed(self, name):
        return self.number(name, 1e-9, 15)


def read_wpml(path, to_the_letter=True):
    """DJI's own files omit two elements that the specification requires; `to_the_letter` demands those too."""
    with zipfile.ZipFile(path) as archive:
        assert archive.testzip() is None
        template, waylines = (_document(archive.read(f"wpmz/{name}")) for name in ("template.kml", "waylines.wpml"))
    config = _config(waylines, to_the_letter)
    assert _config(template, to_the_letter) == config
    edited, flown = template.one("Folder"), waylines.one("Folder")
    assert edited.index("templateId") == flown.index("templateId")
    flown.index("waylineId")
    flown.speed("autoFlightSpeed")
    mode = flown.word("executeHeightMode", {"WGS84", "relativeToStartPoint", "realTimeFollowSurface"})
    edited.word("templateType", {"waypoint"})
    edited.word("gimbalPitchMode", {"manual", "usePointSetting"})
    edited.word("globalWaypointTurnMode", TURNS)
    edited.flag("globalUseStraightLine")
    _heading(edited.one("globalWaypointHeadingParam"), to_the_letter)
    system = edited.one("waylineCoordinateSysParam")
    system.word("coordinateMode", {"WGS84"})
    assert system.word("heightMode", {"EGM96", "relativeToStartPoint", "aboveGroundLevel"}) == mode

    points = []
    for index, (draft, mark) in enumerate(zip(edited.all("Placemark"), flown.all("Placemark"), strict=True)):
        assert draft.index("index") == mark.index("index") == index
        assert _position(draft) == _position(mark)
        height, speed, hover = mark.number("executeHeight"), mark.speed("waypointSpeed"), _hover(mark, index)
        assert height == (edited.number("globalHeight") if draft.flag("useGlobalHeight") else draft.number("height"))
        assert speed == (
            edited.speed("autoFlightSpeed") if draft.flag("useGlobalSpeed") else draft.speed("waypointSpeed")
        )
        assert hover == _hover(draft, index)
        draft.number("ellipsoidHeight")
        _heading(mark.one("waypointHeadingParam"), to_the_letter)
        if not draft.flag("useGlobalHeadingParam"):
            _heading(draft.one("waypointHeadingParam"), to_the_letter)
        if not draft.flag("useGlobalTurnParam"):
            assert _turn(draft) == _turn(mark)
        mark.flag("useStraightLine")
        points.append(Point(*_position(mark), height, speed, hover, _turn(mark), _camera(mark)))
        assert not to_the_letter or points[-1].actions == _camera(draft)
    assert len(points) >= 2
    assert points[0].turn == points[-1].turn == 0
    groups = [group.index("actionGroupId") for mark in flown.all("Placemark") for group in mark.all("actionGroup")]
    assert len(groups) == len(set(groups))
    return Read(points, mode, config["finish"], config)


def _document(data):
    root = ET.fromstring(data)
    assert root.tag == f"{KML}kml"
    (namespace,) = {element.tag.split("}")[0] + "}" for element in root.iter()} - {KML}
    assert namespace.startswith("{http://www.dji.com/wpmz/1.0.")
    return Wpml(root, namespace).one("Document")


def _config(document, to_the_letter):
    config = document.one("missionConfig")
    config.word("flyToWaylineMode", {"safely", "pointToPoint"})
    if config.word("exitOnRCLost", {"goContinue", "executeLostAction"}) == "executeLostAction":
        config.word("executeRCLostAction", {"goBack", "landing", "hover"})
    config.number("takeOffSecurityHeight", 8, 1500)
    config.speed("globalTransitionalSpeed")
    home = config.number("globalRTHHeight", 2, 1500) if to_the_letter else None
    drone, payload = config.one("droneInfo"), config.one("payloadInfo")
    aircraft = drone.index("droneEnumValue"), drone.index("droneSubEnumValue")
    assert payload.index("payloadEnumValue") in CAMERAS[aircraft]
    payload.index("payloadSubEnumValue")
    payload.number("payloadPositionIndex", 0, 2, int)
    finish = config.word("finishAction", {"goHome", "noAction", "autoLand", "gotoFirstWaypoint"})
    return {
        "finish": finish,
        "aircraft": aircraft,
        "home_height": home,
        "lost": config.one("exitOnRCLost").element.text,
    }


def _position(mark):
    lon, lat = map(float, mark.one("Point").one("coordinates").element.text.split(","))
    assert abs(lon) <= 180
    assert abs(lat) <= 90
    return lon, lat


def _heading(heading, to_the_letter):
    heading.word("waypointHeadingMode", HEADINGS)
    if to_the_letter:
        heading.word("waypointHeadingPathMode", {"clockwise", "counterClockwise", "followBadArc"})


def _turn(mark):
    turn = mark.one("waypointTurnParam")
    return 0.0 if turn.word("waypointTurnMode", TURNS) in STOP_TURNS else turn.number("waypointTurnDampingDist", 1e-9)


def _hover(mark, index):
    seconds = 0.0
    for group in mark.all("actionGroup"):
        assert index == group.index("actionGroupStartIndex") <= group.index("actionGroupEndIndex")
        group.word("actionGroupMode", {"sequence"})
        triggers = {"reachPoint", "betweenAdjacentPoints", "multipleTiming", "multipleDistance"}
        group.one("actionTrigger").word("actionTriggerType", triggers)
        for action in group.all("action"):
            action.index("actionId")
            if action.one("actionActuatorFunc").element.text == "hover":
                seconds += action.one("actionActuatorFuncParam").number("hoverTime", 1e-9)
    return seconds


def _camera(mark):
    """By the tables of takePhoto, startRecord, stopRecord, panoShot and gimbalRotate. DJI's own files omit the lens."""
    found = []
    for group in mark.all("actionGroup"):
        trigger = group.one("actionTrigger")
        if trigger.one("actionTriggerType").element.text == "multipleDistance":
            found.append(("every", (trigger.number("actionTriggerParam", 1e-9), group.index("actionGroupEndIndex"))))
        for action in group.all("action"):
            name, given, setting = (
                action.one("actionActuatorFunc").element.text,
                action.one("actionActuatorFuncParam"),
                None,
            )
            if name not in ("takePhoto", "startRecord", "stopRecord", "panoShot", "gimbalRotate"):
                continue
            given.number("payloadPositionIndex", 0, 2, int)
            for lenses in given.all("payloadLensIndex"):
                assert set(lenses.element.text.split(",")) <= {"zoom", "wide", "ir", "narrow_band", "visable"}
            if name in ("takePhoto", "startRecord", "panoShot"):
                given.flag("useGlobalPayloadLensIndex")
                setting = (
                    given.word("panoShotSubMode", {"panoShot_360"})
                    if name == "panoShot"
                    else "".join(suffix.element.text or "" for suffix in given.all("fileSuffix"))
                )
            if name == "gimbalRotate":
                given.word("gimbalRotateMode", {"absoluteAngle"})
                angles = [
                    (given.flag(f"gimbal{axis}RotateEnable"), given.number(f"gimbal{axis}RotateAngle"))
                    for axis in ("Pitch", "Roll", "Yaw")
                ]
                given.flag("gimbalRotateTimeEnable")
                given.number("gimbalRotateTime")
                setting = angles[0][1] if angles[0][0] else None
            found.append((name, setting))
    return found


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def read_qgc(path):
    plan = json.loads(path.read_bytes(), parse_constant=_refuse)
    assert (plan["fileType"], plan["version"], type(plan["groundStation"])) == ("Plan", 1, str)
    fence, rally, mission = plan["geoFence"], plan["rallyPoints"], plan["mission"]
    assert (fence["version"], type(fence["circles"]), type(fence["polygons"])) == (2, list, list)
    assert (rally["version"], type(rally["points"])) in ((2, list), (3, list))
    assert mission["version"] == 2
    assert all(type(mission[key]) is int for key in ("firmwareType", "vehicleType", "globalPlanAltitudeMode"))
    assert min(mission["cruiseSpeed"], mission["hoverSpeed"]) > 0
    home_lat, home_lon, home_altitude = mission["plannedHomePosition"]
    assert math.isfinite(home_altitude)
    points, speed, landing = [], mission["hoverSpeed"], None
    for number, item in enumerate(mission["items"], 1):
        assert (item["type"], item["doJumpId"], item["autoContinue"]) == ("SimpleItem", number, True)
        first, second, _, _, lat, lon, height = item["params"]
        assert item["frame"] == (3 if item["command"] in (16, 21, 22) else 2)
        if item["frame"] == 3:
            assert (item["Altitude"], item["AltitudeMode"], item["AMSLAltAboveTerrain"]) == (height, 1, None)
            assert abs(lat) <= 90
            assert abs(lon) <= 180
        if item["command"] == 178:
            assert first == 1
            assert second > 0
            speed = points[-1].speed = second
        elif item["command"] == 93:
            points[-1].hover += first
        elif item["command"] in MAV_CAMERA:
            points[-1].actions.append((MAV_CAMERA[item["command"]], first))
        elif item["command"] == 21:
            landing = Point(lon, lat, height, 0)
        elif item["frame"] == 3:
            points.append(Point(lon, lat, height, speed, first if item["command"] == 16 else 0))
    assert mission["items"][0]["command"] == 22
    assert (points[0].lon, points[0].lat) == (home_lon, home_lat)
    ending = {20: "return", 21: "land"}[mission["items"][-1]["command"]]
    fences = []
    for polygon in fence["polygons"]:
        assert (polygon["version"], type(polygon["inclusion"])) == (1, bool)
        ring = [(lon, lat) for lat, lon in polygon["polygon"]]
        assert len(set(ring)) == len(ring) >= 3
        assert (
            sum((b[0] - a[0]) * (b[1] + a[1]) for a, b in zip(ring, ring[1:] + ring[:1], strict=True)) > 0
        )  # clockwise
        fences.append((polygon["inclusion"], ring))
    extra = {"landing": landing, "home_altitude": home_altitude, "fences": fences, "items": len(mission["items"])}
    return Read(points, "relative", ending, {**extra, "firmware": mission["firmwareType"]})


def _in_order(element, namespace, names):
    """An XML schema's sequence: only these children, and in this order."""
    positions = [names.split().index(child.tag.removeprefix(namespace)) for child in element]
    assert positions == sorted(positions)


def read_kml(path):
    root = ET.parse(path).getroot()
    assert root.tag == f"{KML}kml"
    (document,) = root
    _in_order(document, KML, "name description ExtendedData Placemark")
    points = []
    for mark in document.iter(f"{KML}Placemark"):
        _in_order(mark, KML, "name TimeStamp ExtendedData Point LineString")
        _in_order(mark[-1], KML, "altitudeMode coordinates")
        if mark[-1].tag == f"{KML}Point":
            data = {item.get("name"): item.findtext(f"{KML}value") for item in mark.iter(f"{KML}Data")}
            position = map(float, mark[-1][-1].text.split(","))
            points.append(Point(*position, float(data["speed_ms"]), float(data["hover_s"])))
    (mode,) = {element.text for element in root.iter(f"{KML}altitudeMode")}
    assert mode in ("absolute", "relativeToGround")
    return Read(points, mode, extra={"description": document.findtext(f"{KML}description")})


def read_gpx(path):
    root = ET.parse(path).getroot()
    assert (root.tag, root.get("version"), bool(root.get("creator"))) == (f"{GPX}gpx", "1.1", True)
    _in_order(root, GPX, "metadata wpt rte")
    _in_order(root[-1], GPX, "name desc rtept")
    points = []
    for point in root.iter(f"{GPX}rtept"):
        _in_order(point, GPX, "ele time name desc type extensions")
        data = {child.tag.split("}")[1]: child.text for child in point[-1] if not child.tag.startswith(GPX)}
        lon, lat, height = float(point.get("lon")), float(point.get("lat")), point.findtext(f"{GPX}ele")
        assert -180 <= lon < 180
        points.append(Point(lon, lat, height and float(height), float(data["speed_ms"]), float(data["hover_s"])))
    return Read(points, "sea level")


def read_mission(path):
    return {".kmz": read_wpml, ".plan": read_qgc, ".kml": read_kml, ".gpx": read_gpx}[path.suffix](path)
