"""What a column's name says about the coordinates in it, and the systems that coordinates come in."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from uav_nest_planner.catalog.parameters import Choice, Source

LON, LAT, BOTH = 0, 1, 2
# How surely a name means degrees: it is "lon", it has that word as "tower_lon" does, or it is only "x".
NAMED, PART_OF_NAME, AXIS = 0, 1, 2
DEGREES, MINUTES, SECONDS, SIDE = "degrees", "minutes", "seconds", "side"

AUTO, WGS84, GCJ02, BD09 = "auto", "wgs84", "gcj02", "bd09"
SYSTEM_NAMES = {WGS84: "WGS 84", GCJ02: "GCJ-02", BD09: "BD-09"}
SYSTEMS = ((WGS84, "WGS 84 (GPS)"), (GCJ02, "GCJ-02 (Amap, Tencent, Ovital)"), (BD09, "BD-09 (Baidu)"))
COORDINATES = Choice(
    "COORDINATES",
    "Coordinates of the first layer",
    "Chinese web maps give places that lie about 500 m off. If the first layer is a table or a KML file from such "
    "a map, choose its system, and it is moved to its true place. Automatic means WGS 84, "
    "unless the file or its header names another system.",
    AUTO,
    advanced=True,
    options=((AUTO, "Automatic"), *SYSTEMS),
)

_SYSTEM_WORDS = {
    GCJ02: r"gcj(?:[-_ ]?0?2)?|(?<![a-z])(?:amap|gaode|autonavi|tencent)|(?:高德|腾讯)(?:地图)?|火星|国测局",
    BD09: r"bd[-_ ]?09(?:ll)?|baidu|百度(?:地图)?|(?<![a-z])bd(?![a-z])",
    WGS84: r"wgs(?:[-_ ]?(?:19)?84)?|cgcs(?:[-_ ]?2000)?|(?<![a-z])gps",
}
# The pattern, how many of degrees, minutes and seconds one number holds, and whether it says so beyond doubt.
_NOTATIONS = (
    (r"(?<![a-z])d+[.,]m+\.?s+(?:\.s+)?|度[.,点]分\.?秒", 3, True),
    (r"(?<![a-z])d+[.,]m+(?![a-z])|度[.,点]分", 2, True),
    (r"(?<![a-z])d+\W?m+\W?s+(?:\.s+)?(?![a-z])|deg\w*\W?min\w*\W?sec\w*|度\W?分\W?秒|°\s*'\s*\"", 3, False),
    (r"(?<![a-z])(?:dd+\W?m+(?:\.m+)?|dmm|nmea)(?![a-z])|度分", 2, False),
)
_WORDS = (
    {"longitude", "lon", "long", "lng", "longitud", "längengrad", "долгота", "경도", "经度", "东经", "西经"},
    {"latitude", "lat", "latitud", "breitengrad", "широта", "위도", "纬度", "北纬", "南纬"},
)
_AXES = ({"x", "xcoord", "easting", "横坐标"}, {"y", "ycoord", "northing", "纵坐标"})
_ONWARD, _REVERSED = ({"e", "east"}, {"n", "north"}), ({"w", "west", "西经"}, {"s", "south", "南纬"})
_PARTS = {
    MINUTES: {"min", "mins", "minute", "minutes", "minuten", "m", "mm", "分", "'"},
    SECONDS: {"sec", "secs", "second", "seconds", "sekunden", "s", "ss", "秒", '"'},
    SIDE: {"dir", "direction", "hem", "hemi", "hemisphere", "ref", "ns", "ew", "半球", "方向"},
}
_DEGREE_WORDS = {"deg", "degree", "degrees", "grad", "d", "dd", "ddd", "decimal", "十进制", "度", "°"}
_FILLERS = {*_DEGREE_WORDS, *_ONWARD[LON], *_ONWARD[LAT], "坐标", "系", "米"}
_AXIS_FILLERS = {"point", "coord", "coordinate", "pos", "m"}
_PAIR_WORDS = {"coordinates", "coordinate", "coords", "coord", "location", "position", "wkt", "geometry", "geom"}
_PAIR_WORDS |= {"point", "坐标", "位置"}
_SPELLINGS = str.maketrans("經経緯東標º˚′’‘″”“", "经经纬东标°°'''\"\"\"")
_WORD = re.compile(
    r"[经纬]度|[东西]经|[北南]纬|[横纵]?坐标|十进制|位置|半球|方向|[\u4e00-\u9fff°'\"]|[^\W\d_\u4e00-\u9fff]+"
)
_GLUED = re.compile(r"\b(lat(?:itude)?|lon(?:g|gitude)?|lng)(deg|min|sec|dms|dd|[dms]|lat|lon|long|lng)\b")


@dataclass(frozen=True)
class RawSource(Source):
    """A layer whose coordinates the tool takes as they are stored: neither converted nor doubted."""


@dataclass(frozen=True)
class LogSource(Source):
    """A log of events. Some always have a wrong place, so the tool leaves those out, where another would stop."""


@dataclass(frozen=True)
class Heading:
    """`axis` is None for a name such as "min", which belongs to the column before it.

    With BOTH, `first` is the axis that the name puts first, if it does. `packs` is 3 for dd.mmss and 2 for dd.mm.
    """

    axis: int | None
    sureness: int = NAMED
    part: str = DEGREES
    is_reversed: bool = False  # it counts west or south
    system: str = ""
    packs: int = 0
    surely_packs: bool = False
    first: int | None = None


def systems_in(text: object) -> list[str]:
    plain = unicodedata.normalize("NFKC", str(text)).casefold()
    return [system for system, pattern in _SYSTEM_WORDS.items() if re.search(pattern, plain)]


@lru_cache(maxsize=4096)
def heading_of(name: object) -> Heading | None:
    """None unless a column of this name may hold a coordinate, or a part of one."""
    written = unicodedata.normalize("NFKC", str(name).translate(_SPELLINGS)).replace("''", '"')
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", " ", written).casefold()
    named = systems_in(text)
    text = _GLUED.sub(r"\1 \2", re.sub("|".join(_SYSTEM_WORDS.values()), " ", text))
    text = re.sub("[经纬]度|[东西]经|[北南]纬", r" \g<0> ", text.replace("经纬度", "经度纬度"))
    notation, packs, surely = next((one for one in _NOTATIONS if re.search(one[0], text)), ("$^", 0, False))
    said: dict[str, Any] = {"packs": packs, "surely_packs": surely}
    said["system"] = next((system for system in named if len(named) == 1 or "gps" in written.casefold()), "")
    ordered = _WORD.findall(re.sub(r"\be\W?w\b|\bw/e\b|\bn\W?s\b", " ew ", re.sub(notation, " ", text)))
    words = set(ordered) - _FILLERS
    axes = list(dict.fromkeys(axis for word in ordered for axis in (LON, LAT) if word in _WORDS[axis]))
    if len(axes) == 2:
        return Heading(BOTH, first=axes[0], **said)
    part = next((part for part, known in _PARTS.items() if words & known), DEGREES)
    if axes:
        axis = axes[0]
        rest = words - _WORDS[axis] - _AXES[axis] - _REVERSED[axis] - _PARTS.get(part, set())
        return Heading(axis, PART_OF_NAME if rest else NAMED, part, bool(words & _REVERSED[axis]), **said)
    rest = words - _AXIS_FILLERS
    for axis in (LON, LAT):
        if rest and rest <= _AXES[axis]:
            return Heading(axis, AXIS, **said)
    if words <= _PAIR_WORDS and (_PAIR_WORDS & set(ordered) or (named and not ordered)):
        return Heading(BOTH, AXIS, **said)
    if words <= _PARTS.get(part, set()) and (words or packs or _DEGREE_WORDS & set(ordered)):
        return Heading(None, part=part, **said)
    return None


def names_coordinate(name: object) -> bool:
    heading = heading_of(name)
    return heading is not None and heading.axis is not None and (heading.axis, heading.sureness) != (BOTH, AXIS)


def coordinate_fields(fields: Sequence[Any], system: str = AUTO) -> tuple[list[Any], list[Any], int] | None:
    """The fields that most surely hold longitudes, those that hold latitudes, and how surely.

    Of columns in several systems, those in `system` are taken, or else those that need no converting.
    """
    headings = {field: heading for field in fields if (heading := heading_of(field))}
    whole = [_whole_columns(headings, axis) for axis in (LON, LAT)]
    preferred = dict.fromkeys([WGS84 if system == AUTO else system, "", *SYSTEM_NAMES])
    for wanted in [*({one} for one in preferred), set(preferred)]:
        for surenesses in ((NAMED,), (PART_OF_NAME,), (NAMED, PART_OF_NAME)):
            lons, lats = (
                [field for field, said in found.items() if said.sureness in surenesses and said.system in wanted]
                for found in whole
            )
            if lons and lats:
                return lons, lats, surenesses[-1]
    lons, lats = ([field for field, said in found.items() if said.sureness == AXIS] for found in whole)
    return (lons, lats, AXIS) if lons and lats else None


def pair_fields(fields: Sequence[Any]) -> list[Any]:
    """The fields that may hold longitude and latitude in one cell, the likeliest first."""
    headings = {field: heading for field in fields if (heading := heading_of(field)) and heading.axis == BOTH}
    return sorted(headings, key=lambda field: (headings[field].sureness, headings[field].system not in ("", WGS84)))


def _whole_columns(headings: dict[Any, Heading], axis: int) -> dict[Any, Heading]:
    """Those that are not minutes or seconds. With no other, "Lat (S)" counts south and "Lon (E/W)" is the longitude."""
    own = {field: heading for field, heading in headings.items() if heading.axis == axis}
    whole = {field: heading for field, heading in own.items() if heading.part == DEGREES}
    if any(heading.sureness != AXIS for heading in whole.values()):
        return whole
    return {field: heading for field, heading in own.items() if heading.part != SECONDS or heading.is_reversed}
