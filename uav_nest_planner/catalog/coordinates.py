"""The names by which a table's columns give longitude and latitude."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

LON, LAT = 0, 1
# How surely a name means degrees: it is "lon", it has that word as "tower_lon" does, or it is only "x".
NAMED, PART_OF_NAME, AXIS = 0, 1, 2

_WORDS = (
    {"longitude", "lon", "long", "lng", "经度", "經度", "东经", "東經"},
    {"latitude", "lat", "纬度", "緯度", "北纬", "北緯"},
)
_AXES = ({"x", "xcoord", "easting", "横坐标"}, {"y", "ycoord", "northing", "纵坐标"})
_FILLERS = {"deg", "degree", "degrees", "dd", "decimal", "wgs", "gps", "cgcs", "e", "n", "m", "度", "米"}
_AXIS_FILLERS = {"point", "coord", "coordinate", "pos", "坐标"}
_REVERSED = {"w", "west", "s", "south"}  # such a column counts the other way, or may


def coordinate_of(name: object) -> tuple[int, int] | None:
    """(LON or LAT, how surely) if a column of this name may hold a coordinate."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", str(name))
    ).casefold()
    words = set(re.findall("[a-z]+|[经經纬緯]度|[东東][经經]|北[纬緯]|[横纵]?坐标|[\u4e00-\u9fff]", spaced)) - _FILLERS
    axes = [axis for axis in (LON, LAT) if words & _WORDS[axis]]
    if len(axes) == 1 and not words & _REVERSED and "经纬度" not in spaced:
        return axes[0], NAMED if words <= _WORDS[axes[0]] | _AXES[axes[0]] else PART_OF_NAME
    rest = words - _AXIS_FILLERS
    return next(((axis, AXIS) for axis in (LON, LAT) if rest and rest <= _AXES[axis]), None)


def coordinate_fields(fields: Sequence[Any]) -> tuple[list[Any], list[Any], int] | None:
    """The fields that most surely hold longitudes, those that hold latitudes, and how surely."""
    meanings = [coordinate_of(field) for field in fields]
    for sureness in (NAMED, PART_OF_NAME, AXIS):
        lons, lats = (
            [field for field, meaning in zip(fields, meanings) if meaning == (axis, sureness)] for axis in (LON, LAT)
        )
        if lons and lats:
            return lons, lats, sureness
    return None
