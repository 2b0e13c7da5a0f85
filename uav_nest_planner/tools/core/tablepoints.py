"""A plain table as points, by its longitude and latitude columns."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.catalog.coordinates import (
    AUTO,
    AXIS,
    LAT,
    LON,
    NAMED,
    Heading,
    LogSource,
    coordinate_fields,
    heading_of,
    pair_fields,
)
from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.tables.degrees import Angles, halves, read_angles, unpacked
from uav_nest_planner.geo.frames import with_geometry
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import joined, listing, tr
from uav_nest_planner.tools.core.layer import Layer, cell_text
from uav_nest_planner.tools.core.splitdegrees import HEMISPHERES, with_other_columns

_MOST = (360, 90)
_SAME_PLACE = 3e-4  # degrees; a ledger often gives its places twice, and rounds one of the two
# With this many values, it is no longer chance if none has 60 or more where minutes and seconds would stand.
_TELLING_PACKED, _TELLING_DOTTED = 10, 14


@dataclass(frozen=True)
class _Reading:
    lon: Floats
    lat: Floats
    fields: tuple[Any, ...]  # the longitude's and the latitude's, then any others
    system: str


def as_points(table: Layer, frame: Any, system: str = AUTO) -> gpd.GeoDataFrame:
    """`frame` with a point in EPSG:4326 for each row, or none where the cells are empty. `table` reads that frame.

    Its attrs gain the `columns` that were read, and the system that their names state, as `header_system`.
    """
    found = coordinate_fields(table.fields, system)
    read = _from_two_columns(table, *found) if found else _from_one_column(table)
    shapes = np.full(len(frame), None)
    placed = np.isfinite(read.lon + read.lat)
    lon = np.where(read.lon > 180, read.lon - 360, read.lon)
    shapes[table.input_rows[placed]] = shapely.points(lon[placed], read.lat[placed])
    points = with_geometry(frame, shapes, "EPSG:4326")
    used = joined(f'"{field}"' for field in table.fields if field in read.fields)
    points.attrs.update(columns=used, header_system=read.system)
    return points


def _from_two_columns(table: Layer, lons: list[Any], lats: list[Any], sureness: int) -> _Reading:
    readings = []
    if len(lons) == len(lats) == 1:
        readings = [_read_pair(table, lons[0], lats[0], sureness)]
    elif len(lons) == len(lats):
        with suppress(InputError):
            readings = [_read_pair(table, lon, lat, sureness) for lon, lat in zip(lons, lats)]
    places = [np.array([read.lon, read.lat]) for read in readings]
    if not readings or not all(np.allclose(places[0], other, 0, _SAME_PLACE, equal_nan=True) for other in places):
        problem = tr(
            'several fields could hold the coordinates: {fields}. Name the right two "longitude" and "latitude", and '
            "rename the others.",
            fields=listing([*lons, *lats], 8),
        )
        raise table.error(problem)
    read = readings[0]
    if sureness != NAMED:
        lon, lat = read.fields[:2]
        table.warn(
            tr('the fields "{lon}" and "{lat}" are taken as longitude and latitude in degrees.', lon=lon, lat=lat)
        )
    return read


def _read_pair(table: Layer, lon_field: Any, lat_field: Any, sureness: int) -> _Reading:
    fields = (lon_field, lat_field)
    angles = [read_angles(table.frame[field], HEMISPHERES[axis]) for axis, field in enumerate(fields)]
    for axis, field in enumerate(fields):
        wrong = np.isnan(angles[axis].values) & ~angles[axis].empty
        if not _are_lapses(table, int(wrong.sum())):
            _require_read(table, field, wrong, axis)
    angles, others = with_other_columns(table, fields, angles)
    degrees = [angle.values for angle in angles] if sureness == AXIS else _unpacked(table, fields, angles)
    for axis, field in enumerate(fields):
        if _heading(field).is_reversed:
            # A minus sign on every row repeats what the name says. On some only, it means the other hemisphere.
            unsided = ~angles[axis].has_side
            sign = -1 if (degrees[axis][unsided] > 0).any() else 1
            degrees[axis] = np.where(unsided, sign * degrees[axis], degrees[axis])
    read = _Reading(
        degrees[LON], degrees[LAT], (*fields, *others), _heading(lon_field).system or _heading(lat_field).system
    )
    _require_degrees(table, read, 180 if sureness == AXIS else 360)
    return read


def _from_one_column(table: Layer) -> _Reading:
    for field in pair_fields(table.fields):
        texts = [cell_text(cell) for cell in table.frame[field].tolist()]
        if not any(map(halves, [text for text in texts if text][:20])):
            continue
        pairs = [halves(text) if text else ("", "") for text in texts]
        wrong = np.flatnonzero([pair is None for pair in pairs])
        if len(wrong):
            raise table.cell_error(str(field), wrong, tr("two coordinates, such as 116.3975, 39.9087"))
        lon, lat = _in_order(table, field, pd.DataFrame(pairs, dtype=object))
        degrees = _unpacked(table, (field, field), [lon, lat])
        read = _Reading(degrees[LON], degrees[LAT], (field, field), _heading(field).system)
        _require_degrees(table, read, 360)
        return read
    problem = tr(
        "it has no geometry, and no pair of fields such as lon and lat. Its fields are: {fields}. "
        "Name two of them longitude and latitude, or choose a layer that is on the map.",
        fields=listing(table.fields, 20) or tr("none"),
    )
    raise table.error(problem)


def _in_order(table: Layer, field: Any, pairs: pd.DataFrame) -> tuple[Angles, Angles]:
    """Which half is the longitude: by the letters for the hemispheres, a value beyond 90, or the column's name."""
    orders = {first: (read_angles(pairs[first], "EW"), read_angles(pairs[1 - first], "NS")) for first in (LON, LAT)}
    lettered = [first for first, both in orders.items() if all((np.isfinite(a.values) | a.empty).all() for a in both)]
    in_range = [first for first in lettered if not (np.abs(orders[first][LAT].values) > 90).any()]
    possible, named = in_range or lettered, _heading(field).first
    if len(possible) == 1:
        return orders[possible[0]]
    if named is not None and named in possible:
        return orders[named]
    problem = tr(
        'it is not clear whether field "{field}" gives the longitude or the latitude first. Keep to one order, and '
        'name the field "lon_lat" or "lat_lon".',
        field=field,
    )
    raise table.error(problem)


def _unpacked(table: Layer, fields: tuple[Any, Any], angles: list[Angles]) -> list[Floats]:
    """Degrees, where single numbers hold minutes and seconds too: 113.400690 or 1134006.90 for 113°40′06.90″."""
    written = [angle.values for angle in angles]
    lon, lat = (np.abs(angle.values[angle.bare]) for angle in angles)
    if not len(lon) or not len(lat):
        return written
    heading = max(map(_heading, fields), key=lambda said: said.packs)
    shifted = bool(np.median(lon) > 360 or np.median(lat) > 180)
    parts = heading.packs or (3 if not shifted or lon.max() >= 1e5 or lat.max() >= 1e4 else 2)
    degrees = [np.where(angle.bare, unpacked(angle.values, parts, shifted), angle.values) for angle in angles]
    misfits = [angle.bare & ~(np.abs(degrees[axis]) <= _MOST[axis]) for axis, angle in enumerate(angles)]
    fits = not np.any(misfits)
    if heading.surely_packs or (shifted and (heading.packs or angles[LON].has_side.any())):
        for axis, field in enumerate(fields):
            if misfits[axis].any():
                wanted = tr("degrees with minutes and seconds below 60, or decimal degrees under another name")
                raise table.cell_error(str(field), np.flatnonzero(misfits[axis]), wanted)
        return degrees
    row = int(angles[LON].bare.argmax())
    sample = {"field": fields[LON], "text": f"{written[LON][row]:.12g}", "value": f"{degrees[LON][row]:.6f}"}
    if fits and (heading.packs or (shifted and len({*lon, *lat}) >= _TELLING_PACKED)):
        problem = tr(
            'field "{field}" seems to hold minutes too, so {text} is read as {value} degrees. If that is wrong, '
            'give decimal degrees in fields called "longitude" and "latitude".',
            **sample,
        )
        table.warn(problem)
        return degrees
    if heading.packs:
        table.warn(tr('field "{field}" is read as decimal degrees, since its digits are not minutes.', **sample))
    elif fits and len(set(np.round(np.concatenate([lon, lat]) * 1e4 % 100, 2))) >= _TELLING_DOTTED:
        problem = tr(
            'field "{field}" is read as decimal degrees, but all its values look like degrees, minutes and seconds. If '
            '{text} means {value} degrees, add "(dd.mmss)" to the names of both fields.',
            **sample,
        )
        table.warn(problem)
    return written


def _heading(field: Any) -> Heading:
    return heading_of(field) or Heading(None)


def _are_lapses(table: Layer, count: int) -> bool:
    """A log writes NULL or 999 where it has no place. Those rows get no geometry, so they are named and left out."""
    return isinstance(table.source, LogSource) and count <= len(table) / 4


def _require_read(table: Layer, field: Any, wrong: Any, axis: int) -> None:
    if wrong.any():
        example = "116.3975, 116°23′51″E" if axis == LON else "39.9087, 39°54′31″N"
        raise table.cell_error(str(field), np.flatnonzero(wrong), tr("degrees, such as {examples}", examples=example))


def _require_degrees(table: Layer, read: _Reading, most_east: float) -> None:
    lon, lat, names = read.lon, read.lat, {"lon": read.fields[LON], "lat": read.fields[LAT]}
    outside = np.flatnonzero((lon < -180) | (lon > most_east) | (np.abs(lat) > 90))
    if not len(outside) or _are_lapses(table, len(outside)):
        lon[outside] = np.nan
        return
    x, y = lon[outside], lat[outside]
    values = {"features": table.name_features(outside), "x": f"{x[0]:.10g}", "y": f"{y[0]:.10g}", **names}
    if ((np.abs(x) <= 90) & (np.abs(y) <= 180)).all():
        problem = tr(
            'longitude and latitude seem to be swapped in feature {features}: "{lon}" is {x} and "{lat}" is {y}, '
            "but no latitude is beyond 90. Swap them.",
            **values,
        )
    else:
        problem = tr(
            'the fields "{lon}" and "{lat}" are not degrees in feature {features}, such as ({x}, {y}). Correct them, '
            'or if they are in another CRS, use QGIS\'s "Create points layer from table" and choose that CRS.',
            **values,
        )
    raise table.error(problem)
