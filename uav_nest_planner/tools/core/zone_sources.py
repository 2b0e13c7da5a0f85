"""Opening the layers of no-fly zones. Each feature becomes an area, or the run stops and names it."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.catalog.coordinates import WGS84
from uav_nest_planner.catalog.parameters import ANY_SHAPE, Source
from uav_nest_planner.catalog.tablefiles import TableFile, split_source
from uav_nest_planner.catalog.zones import CHORD_ALLOWANCE, CHORD_ANGLE, FINE_CHORD_ANGLE, ZoneSource, kml_file
from uav_nest_planner.formats.geozones.kml import Placemark, read_kml
from uav_nest_planner.formats.geozones.values import DamageError, member
from uav_nest_planner.formats.kmlsystems import stated_in
from uav_nest_planner.geo.frames import geometry_column, with_geometry
from uav_nest_planner.geo.ground import LONLAT
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.solvers.core.arrays import Objects
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer, voice_of
from uav_nest_planner.tools.core.sources import open_sources
from uav_nest_planner.tools.core.systems import READ_AS

_WITHOUT_CURVES = (".shp", ".geojson", ".json")


def open_zones(job: Job) -> None:
    """Replace NO_FLY and MORE_NO_FLY by frames of polygons. Afterwards NO_FLY is given if any zones are."""
    sources = [
        source for source in job.tool.parameters if isinstance(source, ZoneSource) and job[source.name] is not None
    ]
    given = [
        (source, one) for source in sources for one in (job[source.name] if source.multiple else [job[source.name]])
    ]
    if not given:
        return
    files = [_as_kml(one) for _, one in given]
    frames = [
        _as_areas(job, source, _from_kml(job, source, file, files) if file else _with_whole_curves(job, source, one))
        for (source, one), file in zip(given, files)
    ]
    job.values.update(NO_FLY=frames[0], MORE_NO_FLY=frames[1:] or None)


def _as_kml(given: Any) -> TableFile | None:
    if isinstance(given, TableFile):
        return given if kml_file(given.path) else None
    return kml_file(os.fspath(given)) if isinstance(given, (str, os.PathLike)) else None


def _from_kml(job: Job, source: Source, file: TableFile, all_files: list[TableFile | None]) -> pd.DataFrame:
    about = {"name": file.name or file.sheet or Path(file.path).stem, "source": file.source}
    voice = voice_of(source, about, job.feedback)
    try:
        marks = dict(enumerate(read_kml(file.path), 1))
    except DamageError as error:
        raise voice.error(str(error)) from None
    if any(file.sheet in mark.folders for mark in marks.values()):
        taken = {other.sheet for other in all_files if other and other.path == file.path}
        _warn_of_other_folders(voice, [mark for mark in marks.values() if not taken & {None, *mark.folders}])
        marks = {number: mark for number, mark in marks.items() if file.sheet in mark.folders}
    titles = {number: mark.name or f"#{number}" for number, mark in marks.items()}
    faults = [tr("Zone {zone}: {problem}", zone=titles[n], problem=m.problem) for n, m in marks.items() if m.problem]
    if faults:
        facts = {"count": figure(len(faults)), "faults": listing(faults, 5, " ")}
        raise voice.error(tr("some zones cannot be read ({count} in all). {faults}", **facts))
    zones = {number: mark for number, mark in marks.items() if not mark.is_pin}
    if marks and not zones:
        raise voice.error(tr("it has only pins, which enclose no area. Give polygons, or closed paths."))
    if circles := [titles[n] for n, mark in marks.items() if mark.is_pin and member(mark.data, "radius", "radius_m")]:
        problem = tr("it is a pin with a radius. Turn the file into polygons with importgeozones first.")
        raise voice.error(tr("Zone {zone}: {problem}", zone=listing(circles), problem=problem))
    if len(zones) < len(marks):
        pins = listing(titles[number] for number in marks if number not in zones)
        voice.note(tr("pins are not zones, so these are passed over: {pins}.", pins=pins))
    rows = [{**mark.data, "Name": titles[number], "folder": "/".join(mark.folders)} for number, mark in zones.items()]
    frame = with_geometry(pd.DataFrame(rows, list(zones)), np.array(list(map(_shape, zones.values())), object), LONLAT)
    frame.attrs = {**about, "id_field": "Name"}
    stated = stated_in(file.path)
    if shifted := {stated.usual, *stated.by_vertex.values()} - {"", WGS84}:
        frame.attrs[READ_AS] = min(shifted)  # `read_kml` has converted them
    return frame


def _warn_of_other_folders(voice: Layer, unread: list[Placemark]) -> None:
    folders = dict.fromkeys((mark.folders or ("/",))[-1] for mark in unread if not mark.is_pin)
    if folders:
        problem = tr(
            "it is one folder of a file that has more zones, in {folders}. Flights do not avoid those. Give the "
            "file itself, or add its other folders to MORE_NO_FLY.",
            folders=listing(folders, 20),
        )
        voice.warn(problem)


def _shape(mark: Placemark) -> Any:
    # A ring needs four vertices. One that is short of them encloses nothing, and is named later.
    closed = [[[*ring, *[ring[0]] * 3] if len(ring) < 4 else ring for ring in area] for area in mark.areas]
    parts = [shapely.Polygon(shell, holes) for shell, *holes in closed]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _with_whole_curves(job: Job, source: Source, given: Any) -> Any:
    """GDAL draws a curve in chords, which cut inside it. Such a zone grows until it holds the curve."""
    is_path = isinstance(given, (str, os.PathLike))
    if not is_path or split_source(os.fspath(given))[0].lower().endswith(_WITHOUT_CURVES):
        return _opened(job, source, given)
    import pyogrio  # GDAL is slow to load

    before, frames = pyogrio.get_gdal_config_option("OGR_ARC_STEPSIZE"), []
    try:
        for angle in (CHORD_ANGLE, FINE_CHORD_ANGLE):
            pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": str(angle)})
            frames.append(_opened(job, source, given))
    finally:
        pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": before})
    if geometry_column(frames[0]) is None:
        return frames[0]
    shapes, fine = (frame.geometry.to_numpy().copy() for frame in frames)
    for row in np.flatnonzero(shapely.get_num_coordinates(shapes) != shapely.get_num_coordinates(fine)):
        cut = CHORD_ALLOWANCE * shapely.hausdorff_distance(shapes[row], fine[row])
        shapes[row] = shapely.GeometryCollection([shapes[row], shapes[row].buffer(cut, join_style="mitre")])
    return _reshaped(frames[0], shapes)


def _opened(job: Job, source: Source, given: Any) -> Any:
    """With every kind of geometry, so that none is set aside unseen."""
    values = {source.name: given}
    open_sources(replace(job.tool, parameters=(source.but(shapes=ANY_SHAPE, multiple=False),)), values, job.feedback)
    return values[source.name]


def _as_areas(job: Job, source: Source, frame: Any) -> Any:
    """A closed path is an area. A point or a flat part beside an area is its label, or its wall."""
    if not isinstance(frame, pd.DataFrame) or geometry_column(frame) is None or len(frame) == 0:
        return frame
    layer = Layer(source.but(shapes=()), frame, job.feedback)
    name_zones(layer, job["ZONE_ID"])
    shapes = shapely.force_2d(frame.geometry.to_numpy())
    parts, owner = single_parts(shapes)
    kinds = shapely.get_dimensions(parts)
    closed = (kinds == 1) & shapely.is_closed(parts) & (shapely.get_num_coordinates(parts) > 3)
    parts[closed] = [shapely.Polygon(path.coords) for path in parts[closed]]
    is_area = shapely.area(shapely.make_valid(parts)) > 0
    faults = (
        (
            np.setdiff1d(np.arange(len(frame)), owner),
            tr("it has no geometry, or one that cannot be read. Draw it again."),
        ),
        (
            np.unique(owner[(kinds == 1) & ~closed]),
            tr("it is a path that does not close. Close it, or remove it if it is not a zone."),
        ),
        (
            np.setdiff1d(owner, owner[is_area]),
            tr("it encloses no area. Give it a buffer, or remove it if it is not a zone."),
        ),
    )
    for rows, problem in faults:
        if len(rows):
            raise layer.error(tr("Zone {zone}: {problem}", zone=layer.name_features(rows), problem=problem))
    is_mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    changed = np.union1d(owner[closed | ~is_area], np.flatnonzero(is_mixed))
    for row in changed:
        shapes[row] = shapely.union_all(shapely.make_valid(parts[is_area & (owner == row)])).buffer(0)
    return _reshaped(frame, shapes) if len(changed) else frame


def name_zones(layer: Layer, field: str | None) -> None:
    """By ZONE_ID where the layer has that field. A KML file names its own."""
    layer.ids_may_repeat = True
    names = (field, layer.frame.attrs.get("id_field"))
    layer.id_field = next((name for name in names if name and layer.find_field(name) is not None), None)


def _reshaped(frame: Any, shapes: Objects) -> Any:
    changed = frame.set_geometry(pd.Series(shapes, frame.index, name=geometry_column(frame)), crs=frame.crs)
    changed.attrs = dict(frame.attrs)
    return changed
