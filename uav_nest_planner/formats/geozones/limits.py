"""A zone's height limits, as numbers with a reference and as the words of aviation: GND, 1500ft AMSL, FL65."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from uav_nest_planner.formats.geozones.values import DamageError, code, number, quoted, text
from uav_nest_planner.text import tr

AGL, AMSL, ELLIPSOID, PRESSURE = "AGL", "AMSL", "WGS84", "STD"
METRES_PER = {"m": 1.0, "ft": 0.3048}
_UNITS = {
    **dict.fromkeys(("M", "METRE", "METRES", "METER", "METERS"), "m"),
    **dict.fromkeys(("FT", "F", "FEET", "'"), "ft"),
}
_GROUND = ("GND", "SFC", "SURFACE", "GROUND")
_REFERENCES = {
    **dict.fromkeys((AGL, "AGND", "ASFC", *_GROUND), AGL),
    **dict.fromkeys((AMSL, "MSL", "ALT"), AMSL),
    ELLIPSOID: ELLIPSOID,
    PRESSURE: PRESSURE,
}
_HEIGHT = re.compile(rf"(-?\d+(?:\.\d+)?) *({'|'.join(_UNITS)})?\.? *({'|'.join(_REFERENCES)})?")


@dataclass(frozen=True)
class Limit:
    """A height as the file gives it. With no value, a volume reaches the ground, or has no ceiling."""

    value: float | None
    reference: str
    unit: str

    @property
    def metres(self) -> float | None:
        return None if self.value is None else self.value * METRES_PER[self.unit]

    def in_unit(self, unit: str) -> Limit:
        return (
            self if unit == self.unit else Limit(self.metres and self.metres / METRES_PER[unit], self.reference, unit)
        )


def unit_of(value: Any, name: str) -> str:
    if code(value) not in _UNITS:
        raise DamageError(tr("{member} is {value}, but must be M or FT.", member=name, value=quoted(value)))
    return _UNITS[code(value)]


def written_limit(value: Any, name: str, unit: str | None = None, reference: str = "") -> Limit:
    """`unit` and `reference` stand in for those that the value omits. With no unit, it can rule nothing out."""
    words = text(value).upper()
    if words == "" or re.fullmatch(r"UNL(IM(ITED)?|TD)?", words):
        return Limit(None, "", unit or "m")
    if words in _GROUND:
        return Limit(0.0, AGL, unit or "m")
    if level := re.fullmatch(r"FL *(\d{1,3})( STD)?", words):
        return Limit(100 * float(level[1]), PRESSURE, "ft")
    found = _HEIGHT.fullmatch(words)
    if found is None:
        raise DamageError(
            tr("{member} is {value}, which is not a height such as 120 m AGL.", member=name, value=quoted(value))
        )
    height, unit = number(found[1], name), _UNITS.get(found[2], unit)
    reference = _REFERENCES.get(found[3] or reference, reference)
    return Limit(height, reference if unit or height == 0 else "", unit or "m")
