"""The volumes of a zone: an outline between two height limits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from uav_nest_planner.formats.geozones import outlines
from uav_nest_planner.formats.geozones.values import DamageError, code, items, member, number, quoted
from uav_nest_planner.text import tr

AGL, AMSL, ELLIPSOID = "AGL", "AMSL", "WGS84"
METRES_PER = {"m": 1.0, "ft": 0.3048}
_UNITS = {"M": "m", "METRE": "m", "METRES": "m", "METER": "m", "METERS": "m", "FT": "ft", "FEET": "ft"}
_HIGHEST_GEOID = 86.0  # metres that sea level rises above the ellipsoid, off New Guinea
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Limit:
    """A height as the file gives it. With no value, a volume reaches the ground, or has no ceiling."""

    value: float | None
    reference: str
    unit: str

    @property
    def metres(self) -> float | None:
        return None if self.value is None else self.value * METRES_PER[self.unit]


@dataclass(frozen=True)
class Volume:
    outline: Any
    lower: Limit
    upper: Limit
    radius: float | None = None
    repaired: bool = False
    radius_in_feet: bool = False

    @property
    def is_upside_down(self) -> bool:
        low, high = self.lower.metres, self.upper.metres
        return low is not None and high is not None and self.lower.reference == self.upper.reference and low > high

    def against(self, height: float, highest_ground: float | None) -> str:
        """Where it lies for a flight `height` above ground: "above", "below", "yes" (around it) or "maybe"."""
        if self.is_upside_down:
            return "maybe"
        low, high = self.lower.metres, self.upper.metres
        highest_flight = {AGL: height}
        if highest_ground is not None:
            highest_flight[AMSL] = highest_ground + height
            highest_flight[ELLIPSOID] = highest_ground + height + _HIGHEST_GEOID
        if low is not None and low > highest_flight.get(self.lower.reference, low) + _ROUNDING:
            return "above"
        if high is not None and self.upper.reference == AGL and high < height - _ROUNDING:
            return "below"
        certain = all(limit.value is None or limit.reference == AGL for limit in (self.lower, self.upper))
        return "yes" if certain else "maybe"


def volumes_of(geometry: Any, layer: Any = None) -> Iterator[Volume]:
    """From ED-269's list of volumes, or from ED-318's geometry. `layer` is that of an enclosing collection."""
    for record in items(geometry):
        projection = member(record, "horizontalProjection")
        if projection is not None:
            unit = _unit(member(record, "uomDimensions"), "uomDimensions")
            limits = (_limit(record, f"{end}Limit", f"{end}VerticalReference", unit) for end in ("lower", "upper"))
            yield _volume(projection, unit, *limits)
            continue
        own = member(record, "layer") or layer
        if code(member(record, "type")) == "GEOMETRYCOLLECTION":
            yield from volumes_of(member(record, "geometries"), own)
            continue
        if own is not None and not isinstance(own, dict):
            raise DamageError(tr("its layer is {value}, not a pair of height limits.", value=quoted(own)))
        written = member(own, "uom")
        unit = "m" if written is None else _unit(written, "uom")
        # In ED-318 the unit is that of the heights alone.
        yield _volume(record, "m", *(_limit(own, end, f"{end}Reference", unit) for end in ("lower", "upper")))


def _unit(value: Any, name: str) -> str:
    if code(value) not in _UNITS:
        raise DamageError(tr("{member} is {value}, but must be M or FT.", member=name, value=quoted(value)))
    return _UNITS[code(value)]


def _limit(record: Any, name: str, reference: str, unit: str) -> Limit:
    value = member(record, name)
    return Limit(None if value is None else number(value, name), code(member(record, reference)), unit)


def _volume(shape: Any, radius_unit: str, lower: Limit, upper: Limit) -> Volume:
    kind, coordinates = code(member(shape, "type")), member(shape, "center", "coordinates")
    if kind in ("CIRCLE", "POINT"):
        radius = number(member(member(shape, "extent") or shape, "radius"), "radius") * METRES_PER[radius_unit]
        return Volume(outlines.circle(coordinates, radius), lower, upper, radius, radius_in_feet=radius_unit == "ft")
    if kind in ("POLYGON", "MULTIPOLYGON"):
        outline, repaired = outlines.polygons([coordinates] if kind == "POLYGON" else items(coordinates))
        return Volume(outline, lower, upper, repaired=repaired)
    problem = tr("its geometry is {value}, not a polygon or a circle.", value=quoted(member(shape, "type") or shape))
    raise DamageError(problem)
