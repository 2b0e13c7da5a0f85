"""The volumes of a zone: an outline between two height limits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from uav_nest_planner.formats.geozones import outlines
from uav_nest_planner.formats.geozones.flattened import limits_in, radius_in
from uav_nest_planner.formats.geozones.limits import AGL, AMSL, ELLIPSOID, METRES_PER, PRESSURE, Limit, unit_of
from uav_nest_planner.formats.geozones.values import DamageError, code, items, member, number, quoted
from uav_nest_planner.text import tr

_HIGHEST_GEOID = 86.0  # metres that sea level rises above the ellipsoid, off New Guinea
# A flight level sinks in cold air, by this share, and under low pressure, by these metres.
_COLDEST, _LOWEST_PRESSURE = 0.8, 700.0
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Volume:
    outline: Any
    lower: Limit
    upper: Limit
    radius: float | None = None
    repaired: bool = False
    radius_in_feet: bool = False
    has_unread_limits: bool = False

    @property
    def is_upside_down(self) -> bool:
        low, high = self.lower.metres, self.upper.metres
        return low is not None and high is not None and self.lower.reference == self.upper.reference and low > high

    def floor(self, highest_ground: float | None) -> float | None:
        """The least height above the ground at which it may begin; None if that is not known."""
        low, reference = self.lower.metres, self.lower.reference
        if low is None or reference == AGL:
            return low
        above_sea = {AMSL: low, ELLIPSOID: low - _HIGHEST_GEOID, PRESSURE: _COLDEST * low - _LOWEST_PRESSURE}
        return None if highest_ground is None or reference not in above_sea else above_sea[reference] - highest_ground

    def against(self, height: float, highest_ground: float | None) -> str:
        """Where it lies for a flight `height` above ground: "above", "below", "yes" (around it) or "maybe"."""
        if self.is_upside_down:
            return "maybe"
        high, floor = self.upper.metres, self.floor(highest_ground)
        if floor is not None and floor > height + _ROUNDING:
            return "above"
        if high is not None and self.upper.reference == AGL and high < height - _ROUNDING:
            return "below"
        certain = all(limit.value is None or limit.reference == AGL for limit in (self.lower, self.upper))
        return "yes" if certain else "maybe"


def volumes_of(geometry: Any, properties: Any, layer: Any = None) -> Iterator[Volume]:
    """From ED-269's list of volumes, or from ED-318's geometry. `layer` is that of an enclosing collection.

    A geometry with no limits of its own takes those among the zone's `properties`.
    """
    for record in items(geometry):
        projection = member(record, "horizontalProjection")
        if projection is not None:
            unit = unit_of(member(record, "uomDimensions"), "uomDimensions")
            limits = (_limit(record, f"{end}Limit", f"{end}VerticalReference", unit) for end in ("lower", "upper"))
            yield _volume(projection, unit, *limits)
            continue
        own = member(record, "layer") or layer
        if code(member(record, "type")) == "GEOMETRYCOLLECTION":
            yield from volumes_of(member(record, "geometries"), properties, own)
            continue
        if own is not None and not isinstance(own, dict):
            raise DamageError(tr("its layer is {value}, not a pair of height limits.", value=quoted(own)))
        if code(member(record, "type")) == "POINT" and member(record, "extent", "radius") is None:
            record = {**record, "radius": radius_in(properties)}
        if own is None:
            yield from _flattened(record, properties)
            continue
        written = member(own, "uom")
        unit = "m" if written is None else unit_of(written, "uom")
        # In ED-318 the unit is that of the heights alone.
        yield _volume(record, "m", *(_limit(own, end, f"{end}Reference", unit) for end in ("lower", "upper")))


def _flattened(shape: Any, properties: Any) -> list[Volume]:
    """Properties follow no standard, so limits that cannot be read there leave the zone at every height."""
    unlimited = _volume(shape, "m", Limit(None, "", "m"), Limit(None, "", "m"))
    try:
        return [replace(unlimited, lower=lower, upper=upper) for lower, upper in limits_in(properties)] or [unlimited]
    except DamageError:
        return [replace(unlimited, has_unread_limits=True)]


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
