"""Zones as ordinary GeoJSON features, whose limits are among their properties. The FAA's facility grid is one such."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from typing import Any

from uav_nest_planner.formats.geozones.limits import AGL, Limit, unit_of, written_limit
from uav_nest_planner.formats.geozones.values import DamageError, code, items, member, number, text
from uav_nest_planner.text import tr

_NESTED = ("geometry", "layer", "volume", "volumes")
_HEIGHTS = {"lower": ("lowerlimit", "lower", "floor"), "upper": ("upperlimit", "upper", "ceiling")}
_UNIT = ("uomdimensions", "uom", "unit")


def is_facility_cell(properties: Any) -> bool:
    has_ceiling = member(properties, "CEILING") is not None and member(properties, "FLOOR") is None
    return has_ceiling and member(properties, "APT1_FAAID", "APT1_NAME", "MAP_EFF") is not None


def facility_zone(properties: Any) -> dict[str, Any]:
    """A cell's properties as those of a zone. The zone is the air above the ceiling."""
    airport, ceiling = text(member(properties, "APT1_FAAID")), text(member(properties, "CEILING"))
    unit = text(member(properties, "UNIT")) or "ft"
    return {
        "identifier": "-".join(filter(None, (airport, text(member(properties, "OBJECTID", "GLOBALID"))))),
        "name": member(properties, "APT1_NAME"),
        "country": "USA",
        "restriction": "REQ_AUTHORISATION",
        "message": tr("The FAA's ceiling is {height} above the ground.", height=f"{ceiling} {unit}"),
        "zoneAuthority": {"name": "FAA"},
        "lower": ceiling,
        "lowerReference": AGL,
        "unit": unit,
    }


def limits_in(properties: Any) -> list[tuple[Limit, Limit]]:
    """A pair for each volume that the properties describe, be they nested, or stored as JSON in a text."""
    nested = member(properties, *_NESTED)
    if isinstance(nested, str):
        with suppress(ValueError, RecursionError):
            nested = json.loads(nested)
    records = [record for record in items(nested) if isinstance(record, dict)]
    pairs = [_pair(record) for record in (*records, properties) if isinstance(record, dict)]
    return [pair for pair in pairs if any(limit.value is not None for limit in pair)]


def radius_in(properties: Any) -> float:
    """Of a zone that is drawn as a point. It is in metres."""
    plain = _plain(properties if isinstance(properties, dict) else {})
    if (metres := member(plain, "radiusm")) is not None:
        return number(metres, "radius_m")
    if member(plain, "radius") is None:
        raise DamageError(tr("it is a point with no radius."))
    return number(member(plain, "radius"), "radius")


def _plain(record: dict[str, Any]) -> dict[str, Any]:
    """Exports spell one name as lowerLimit, lower_limit and geometry.0.lowerLimit."""
    return {
        re.sub(r"^(geometry|layer)0?(?=.)", "", re.sub(r"[\W_]", "", key.lower())): value
        for key, value in record.items()
    }


def _pair(record: dict[str, Any]) -> tuple[Limit, Limit]:
    plain, limits = _plain(record), []
    for end, names in _HEIGHTS.items():
        value, written = member(plain, *names), member(plain, f"{end}unit", f"{end}uom", *_UNIT)
        reference = code(member(plain, f"{end}verticalreference", f"{end}reference", f"{end}ref"))
        unit = None if value is None or written is None else unit_of(written, "unit")
        limits.append(written_limit(value, names[1], unit, reference))
    return limits[0], limits[1]
