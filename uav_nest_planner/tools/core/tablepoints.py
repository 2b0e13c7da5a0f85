"""A plain table as points, by its longitude and latitude columns."""

from __future__ import annotations

import re
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from uav_nest_planner.catalog.coordinates import AXIS, LAT, LON, NAMED, coordinate_fields
from uav_nest_planner.formats.tables.degrees import read_degrees
from uav_nest_planner.geo.frames import with_geometry
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import listing, tr
from uav_nest_planner.tools.core.layer import Layer

_OFFSET_SYSTEMS = re.compile("gcj|bd.?09|baidu|amap|高德|百度|腾讯|火星", re.IGNORECASE)
_FAR_FROM_ZERO = 3.0  # degrees


def as_points(table: Layer, frame: Any) -> gpd.GeoDataFrame:
    """`frame` with a point in EPSG:4326 for each row, or none where the cells are empty. `table` reads that frame."""
    lon_field, lat_field, sureness = _columns(table)
    lon, lat = _degrees(table, lon_field, LON), _degrees(table, lat_field, LAT)
    names = {"lon": lon_field, "lat": lat_field}
    _require_degrees(table, lon, lat, names, 180 if sureness == AXIS else 360)
    if sureness != NAMED:
        table.warn(tr('the fields "{lon}" and "{lat}" are taken as longitude and latitude in degrees.', **names))
    if _OFFSET_SYSTEMS.search(f"{lon_field} {lat_field}"):
        table.warn(tr("GCJ-02 and BD-09 coordinates lie hundreds of metres off. Convert them to WGS 84 first."))
    zero = (lon == 0) & (lat == 0)
    others = np.hypot(lon, lat)[~zero & np.isfinite(lon + lat)]
    if zero.any() and len(others) and others.min() > _FAR_FROM_ZERO:
        problem = tr(
            "feature {features} is at (0, 0), far from the rest. Give its place, or empty both cells.",
            features=table.name_features(np.flatnonzero(zero)),
        )
        raise table.error(problem)
    shapes = np.full(len(frame), None)
    placed = np.isfinite(lon + lat)
    shapes[table.input_rows[placed]] = shapely.points(np.where(lon > 180, lon - 360, lon)[placed], lat[placed])
    return with_geometry(frame, shapes, "EPSG:4326")


def _columns(table: Layer) -> tuple[Any, Any, int]:
    found = coordinate_fields(table.fields)
    if found is None:
        problem = tr(
            "it has no geometry, and no pair of fields such as lon and lat. Its fields are: {fields}. "
            "Name two of them longitude and latitude, or choose a layer that is on the map.",
            fields=listing(table.fields, 20) or tr("none"),
        )
        raise table.error(problem)
    lons, lats, sureness = found
    if len(lons) + len(lats) > 2:
        problem = tr(
            'several fields could hold the coordinates: {fields}. Name the right two "longitude" and "latitude", and '
            "rename the others.",
            fields=listing([*lons, *lats], 8),
        )
        raise table.error(problem)
    return lons[0], lats[0], sureness


def _degrees(table: Layer, field: Any, axis: int) -> Floats:
    degrees, empty = read_degrees(table.frame[field], "EW" if axis == LON else "NS")
    wrong = np.flatnonzero(np.isnan(degrees) & ~empty)
    if len(wrong):
        example = "116.3975, 116°23′51″E" if axis == LON else "39.9087, 39°54′31″N"
        raise table.cell_error(str(field), wrong, tr("degrees, such as {examples}", examples=example))
    return degrees


def _require_degrees(table: Layer, lon: Floats, lat: Floats, names: dict[str, Any], most_east: float) -> None:
    outside = np.flatnonzero((lon < -180) | (lon > most_east) | (np.abs(lat) > 90))
    if not len(outside):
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
