"""Before a tool runs: each input in its true place, checked, and summed up in one line of the log."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import ProjError

from uav_nest_planner.catalog.coordinates import AUTO, RawSource
from uav_nest_planner.catalog.parameters import ANY_SHAPE, LINE, POINT, Field, Source
from uav_nest_planner.geo.ground import GEOD, LONLAT, is_on_earth, reproject
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer, counted_shapes
from uav_nest_planner.tools.core.plausible import check_places
from uav_nest_planner.tools.core.systems import in_true_place, warn_if_left_shifted


def understand_inputs(job: Job) -> None:
    """Call it when the sources are open. It replaces the frames that it moves."""
    sources = [one for one in job.tool.parameters if isinstance(one, Source) and job[one.name] is not None]
    for source in sources:
        frames = [understood(job, source, one) for one in (job[source.name] if source.multiple else [job[source.name]])]
        job.values[source.name] = frames if source.multiple else frames[0]


def understood(job: Job, source: Source, frame: Any) -> Any:
    if not isinstance(frame, pd.DataFrame) or len(frame) == 0:
        return frame  # the tool says what is wrong, if it minds
    layer = _voice(job, source, frame)
    if layer.crs is None:
        if not source.shapes:
            layer.note(tr("{count} rows.", count=figure(len(layer))))
        return frame
    if is_on_earth(layer.crs) and not isinstance(source, RawSource):
        frame = in_true_place(layer, _chosen_system(job, layer))
        layer = _voice(job, source, frame)
    wanted = np.isin(
        shapely.get_dimensions(layer.geometries), [ANY_SHAPE.index(one) for one in source.shapes or ANY_SHAPE]
    )
    wanted &= ~shapely.is_empty(layer.geometries)
    if not wanted.any():
        return frame
    if not wanted.all():
        layer.narrow(wanted)
    try:
        if is_on_earth(layer.crs) and source.shapes and not isinstance(source, RawSource):
            check_places(layer, not source.multiple and bool({POINT, LINE} & set(source.shapes)))
        layer.note(_summary(layer))
    except ProjError:
        raise layer.error(tr("its CRS cannot be placed on the Earth. Assign the right CRS.")) from None
    return frame


def _voice(job: Job, source: Source, frame: Any) -> Layer:
    """The layer with all its features, named by its id field."""
    layer = Layer(source.but(shapes=()), frame, job.feedback)
    fields = [one for one in job.tool.parameters if isinstance(one, Field) and one.parent == source.name]
    names = [job[field.name] for field in fields if field.name.endswith("_ID") and job[field.name]]
    layer.id_field = next((name for name in names if layer.find_field(name) is not None), None)
    layer.ids_may_repeat = True
    return layer


def _chosen_system(job: Job, layer: Layer) -> str:
    """COORDINATES is for the first input, and so for any other that is the same file."""
    chosen, first = job.values.get("COORDINATES", AUTO), job.tool.parameters[0]
    if chosen == AUTO or layer.source.name == first.name:
        return str(chosen)
    source = layer.frame.attrs.get("source")
    if source and source == getattr(job[first.name], "attrs", {}).get("source"):
        return str(chosen)
    warn_if_left_shifted(layer, chosen)
    return AUTO


def _summary(layer: Layer) -> str:
    kinds = shapely.get_dimensions(layer.geometries)
    things = counted_shapes(np.repeat(kinds, np.where(kinds == 0, shapely.get_num_geometries(layer.geometries), 1)))
    where = _whereabouts(layer) if is_on_earth(layer.crs) else ""
    columns = layer.frame.attrs.get("columns")
    parts = [things, where, tr("from the fields {fields}", fields=columns) if columns else ""]
    return tr("{summary}.", summary=joined(filter(None, parts)))


def _whereabouts(layer: Layer) -> str:
    xy = shapely.get_coordinates(layer.geometries)
    if len(xy) == 0:
        return ""
    lon, lat = reproject(xy[np.concatenate([xy.argmin(axis=0), xy.argmax(axis=0)])], layer.crs, LONLAT).T
    if not (np.abs(lat) <= 90).all() or not np.isfinite(lon).all():
        return ""
    if np.ptp(lon) > 180 and layer.crs.is_geographic and np.ptp(xy[:, 0] % 360) < np.ptp(lon):
        lon = xy[:, 0] % 360  # across the antimeridian
    middle_lon, middle_lat = ((lon.min() + lon.max()) / 2 + 180) % 360 - 180, (lat.min() + lat.max()) / 2
    place = f"{abs(middle_lat):.3f}°{'NS'[int(middle_lat < 0)]} {abs(middle_lon):.3f}°{'EW'[int(middle_lon < 0)]}"
    sides = np.radians([np.ptp(lon) * np.cos(np.radians(middle_lat)), np.ptp(lat)]) * GEOD.a / 1000
    if sides.max() < 0.05:
        return tr("at {place}", place=place)
    width, height = (figure(round(side, 1)) for side in sides)
    return tr("within {width} × {height} km around {place}", width=width, height=height, place=place)
