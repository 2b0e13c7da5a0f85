"""Moving an input that is in GCJ-02 or BD-09 to its true place, once."""

from __future__ import annotations

import os
import re
from typing import Any
from urllib.parse import unquote

import numpy as np
import shapely

from uav_nest_planner.catalog.coordinates import AUTO, SYSTEM_NAMES, WGS84, systems_in
from uav_nest_planner.catalog.tablefiles import KML_ENDINGS, split_source
from uav_nest_planner.formats.kmlsystems import stated_in
from uav_nest_planner.geo.frames import with_shapes
from uav_nest_planner.geo.ground import LONLAT, reproject
from uav_nest_planner.geo.offsets import convert, is_shifted
from uav_nest_planner.solvers.core.arrays import Objects
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.layer import Layer, cell_text

# The attr that says which system a frame was read from. Plan files keep it, so a sweep does not convert again.
READ_AS = "read_as"
_SYSTEM_FIELD = re.compile(r"坐标系|坐标类型|coord\w*?[ _]?(sys|type)|^(crs|srs|datum)$", re.IGNORECASE)
# A title may name a company for other reasons than its map.
_ABOUT_COORDINATES = re.compile(r"gcj|bd.?09|坐标|经纬度|coordinate", re.IGNORECASE)


def in_true_place(layer: Layer, chosen: str = AUTO) -> Any:
    """The layer's frame in true coordinates. `chosen` is COORDINATES, where that applies to it."""
    frame, before = layer.frame, layer.frame.attrs.get(READ_AS)
    if before and chosen in (AUTO, before):
        return frame
    if before:
        raise layer.error(tr("it has been converted already. Set COORDINATES to 0, or give the original file."))
    if not _is_table_or_kml(layer):
        if chosen not in (AUTO, WGS84):
            problem = tr(
                "COORDINATES is for the degrees of a table or a KML file. Set COORDINATES to 0. If this layer is "
                'shifted, first run "Convert Chinese map coordinates" (convertcoordinates).'
            )
            raise layer.error(problem)
        return frame
    systems = stated_systems(layer)
    if chosen != AUTO:
        warn_if_contradicted(layer, systems, chosen)
        systems[:] = chosen
    shifted = sorted(set(systems) - {"", WGS84})
    if not shifted:
        return frame
    shapes = frame.geometry.to_numpy().copy()
    for system in shifted:
        shapes[systems == system] = converted(layer, shapes[systems == system], system, WGS84)
    moved = with_shapes(frame, shapes)
    moved.attrs[READ_AS] = shifted[0]
    return moved


def warn_if_left_shifted(layer: Layer, chosen: str) -> None:
    """A second table is likely to come from the same map as the first."""
    is_unsaid = _is_table_or_kml(layer) and not layer.frame.attrs.get(READ_AS) and not any(stated_systems(layer))
    if chosen != WGS84 and is_unsaid:
        problem = tr(
            "it is read as WGS 84, because COORDINATES is only for the first layer. If it is in {system} too, first "
            'run "Convert Chinese map coordinates" (convertcoordinates).',
            system=SYSTEM_NAMES[chosen],
        )
        layer.warn(problem)


def _is_table_or_kml(layer: Layer) -> bool:
    source = str(layer.frame.attrs.get("source", "")).lower()
    is_file = source.startswith("delimitedtext:") or source.split("|")[0].endswith((*KML_ENDINGS, ".csv"))
    return bool(layer.crs.is_geographic and (is_file or layer.frame.attrs.get("columns")))


def converted(layer: Layer, shapes: Objects, source: str, target: str) -> Objects:
    """Some of a layer's geometries in another system, with their heights. The log says how far they moved."""
    shapes = shapes.copy()
    lonlat = reproject(shapely.get_coordinates(shapes), layer.crs, LONLAT)
    inside, names = is_shifted(lonlat), {"source": SYSTEM_NAMES[source], "target": SYSTEM_NAMES[target]}
    if not inside.any():
        layer.warn(tr("it lies outside China, where {source} and {target} are the same, so it is not moved.", **names))
        return shapes
    there = convert(lonlat[inside], source, target)
    xyz = shapely.get_coordinates(shapes, include_z=True)
    xyz[inside, :2] = reproject(there, LONLAT, layer.crs)
    step = (there - lonlat[inside]) * 111_200
    metres = np.hypot(step[:, 0] * np.cos(np.radians(there[:, 1])), step[:, 1]).mean()
    layer.note(
        tr("it is converted from {source} to {target}, by about {metres} m.", metres=figure(round(metres)), **names)
    )
    return shapely.set_coordinates(shapes, xyz)


def warn_if_contradicted(layer: Layer, stated: Objects, chosen: str) -> None:
    others = sorted(set(stated) - {"", chosen})
    if others:
        problem = tr(
            "it says that it is in {stated}, but it is read as {chosen}, as you chose.",
            stated=joined(SYSTEM_NAMES[system] for system in others),
            chosen=SYSTEM_NAMES[chosen],
        )
        layer.warn(problem)


def stated_systems(layer: Layer) -> Objects:
    """The system that the file itself gives for each feature; empty where it gives none."""
    about, count = layer.frame.attrs, len(layer.frame)
    source = str(about.get("source", ""))
    path = split_source(source)[0]
    if path.lower().endswith(KML_ENDINGS) and os.path.isfile(path):
        stated, systems = stated_in(path), np.full(count, "", object)
        xy, owner = shapely.get_coordinates(layer.geometries, return_index=True)
        rows, firsts = np.unique(owner, return_index=True)
        systems[rows] = [stated.at(lon, lat) for lon, lat in xy[firsts].tolist()]
        return systems
    imported = re.search(r"[?&]xField=([^&]+)", source)  # by QGIS's "Add Delimited Text Layer"
    named = about.get("header_system") or (imported and next(iter(systems_in(unquote(imported[1]))), ""))
    # In any other layer, a field that names a system may have outlived a conversion.
    if named or not (imported or about.get("columns")):
        return np.full(count, named or "", object)
    for field in layer.fields:
        if _SYSTEM_FIELD.search(str(field)):
            texts = [cell_text(cell) for cell in layer.frame[field].tolist()]
            meant = {text: next(iter(systems_in(text)), "") for text in set(texts)}
            if any(meant.values()):
                # A ledger often names its system once, in the first row.
                blank = next(filter(None, meant.values())) if len(set(meant) - {""}) == 1 else ""
                return np.array([meant[text] if text else blank for text in texts], object)
    return np.full(count, _in_title(layer, path), object)


def _in_title(layer: Layer, path: str) -> str:
    title = layer.frame.attrs.get("title", "")
    named = systems_in(title) if _ABOUT_COORDINATES.search(title) else []
    if len(named) == 1:
        return named[0]
    hinted = [*systems_in(title), *systems_in(f"{os.path.basename(path)} {layer.frame.attrs.get('name', '')}")]
    hint = next((system for system in hinted if system != WGS84), None)
    if hint:
        problem = tr(
            "its name or title suggests {system}, which is about 500 m off. If it is in that system, add {system} to "
            "the names of its coordinate fields.",
            system=SYSTEM_NAMES[hint],
        )
        layer.warn(problem)
    return ""
