"""Reading a file of features with GDAL: for the Python API, and for the files that QGIS would misread."""

from __future__ import annotations

import os
import zipfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.catalog.codepages import UTF8, shapefile_guess
from uav_nest_planner.catalog.parameters import ANY_SHAPE, Source
from uav_nest_planner.catalog.tablefiles import KML_ENDINGS, STYLES_TABLE, is_raster_file, raster_problem, split_source
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.geo.frames import with_geometry
from uav_nest_planner.geo.shapes import from_wkb, single_parts
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.core.layer import voice_of

# A GPX file gives the first of these that has what the input needs.
_GPX_LAYERS = (("waypoints",), ("tracks", "routes"), ("route_points", "track_points"))


def read_layer_file(tool: Tool, source: Source, given: str, feedback: Feedback) -> pd.DataFrame:
    path, options = split_source(given)
    if not os.path.exists(path):
        raise source.error(tr('"{path}" was not found. Check the path.', path=path))
    unknown = sorted(set(options) - {"layername", "subset"})
    if unknown:
        raise source.error(tr('the option "{option}" is not known. Use layername or subset.', option=unknown[0]))
    try:
        frame = _File(source, path, options, feedback).frame()
    except (RuntimeError, ValueError, zipfile.BadZipFile) as error:  # the first two are the bases of pyogrio's errors
        problem = tr('"{layer}" cannot be opened as a layer ({reason}). Check the file.', layer=given, reason=error)
        raise source.error(raster_problem(tool, path) if is_raster_file(path) else problem) from error
    frame.attrs["source"] = os.path.abspath(path) + given[len(given.split("|")[0]) :]
    return frame


class _File:
    def __init__(self, source: Source, path: str, options: dict[str, str], feedback: Feedback) -> None:
        self.source, self.path, self.options = source, path, options
        self.voice = voice_of(source, {"name": options.get("layername") or Path(path).stem}, feedback)
        self.content = _unpacked(path)

    def frame(self) -> pd.DataFrame:
        import pyogrio  # GDAL is slow to load

        names = [name for name, _ in pyogrio.list_layers(self.content) if name != STYLES_TABLE]
        name = self.options.get("layername") or (names[0] if len(names) == 1 else None)
        if name is None and names and self.path.lower().endswith((*KML_ENDINGS, ".gpx")):
            return self._suitable(names)
        if name is None or name.casefold() not in map(str.casefold, names):
            problem = tr(
                '"{path}" holds the layers {layers}. Put "|layername=" and one of them after the path.',
                path=self.path,
                layers=listing(names, 20) or tr("none"),
            )
            raise self.source.error(problem)
        if self.source.shapes and "subset" not in self.options:
            self.source.check_size(pyogrio.read_info(self.content, layer=name)["features"])
        return self._layer(name, name)

    def _suitable(self, names: list[str]) -> pd.DataFrame:
        """The folders of a KML file, or the layers of a GPX file, that have the input's kind of geometry."""
        kinds = [ANY_SHAPE.index(shape) for shape in self.source.shapes or ANY_SHAPE]
        is_gpx = self.path.lower().endswith(".gpx")
        # By position, since folders may share a name.
        frames = [self._layer(place, name) for place, name in enumerate(names)]
        frames = [frame for frame in frames if isinstance(frame, gpd.GeoDataFrame) and len(frame)]
        fit = [
            one
            for one in frames
            if np.isin(shapely.get_dimensions(single_parts(one.geometry.to_numpy())[0]), kinds).any()
        ]
        if is_gpx:
            groups = ([frame for frame in fit if frame.attrs["name"] in group] for group in _GPX_LAYERS)
            fit = next(filter(None, groups), [])
        taken = fit or frames[:1]
        if not taken:
            return pd.DataFrame()
        unread = [one for one in frames if not any(one is frame for frame in taken)]
        unread = [one for one in unread if not (is_gpx and one.attrs["name"] in _GPX_LAYERS[-1])]
        if len(taken) > 1 or unread:
            counted = [[f"{one.attrs['name']} ({figure(len(one))})" for one in some] for some in (taken, unread)]
            problem = tr(
                'its layers {read} are read. Left out: {unread}. To choose one, put "|layername=" and its name after '
                "the path.",
                read=listing(counted[0], 20),
                unread=listing(counted[1], 20) or tr("none"),
            )
            self.voice.warn(problem)
        frame = taken[0]
        if len(taken) > 1:
            frame = pd.concat(taken).set_axis(pd.RangeIndex(1, sum(map(len, taken)) + 1))
        frame.attrs = dict(self.voice.frame.attrs)
        return frame

    def _layer(self, which: int | str, name: str) -> pd.DataFrame:
        import pyogrio

        how: dict[str, Any] = {"layer": which, "where": self.options.get("subset"), "encoding": self._encoding()}
        try:
            frame = pyogrio.read_dataframe(self.content, fid_as_index=True, **how)
        except shapely.errors.GEOSException:
            about, _, drawn, _ = pyogrio.raw.read(self.content, force_2d=True, **how)
            cells = pyogrio.read_dataframe(self.content, fid_as_index=True, read_geometry=False, **how)
            frame = with_geometry(cells, from_wkb(drawn), about["crs"])
        frame = frame.rename_axis(None)
        frame.attrs = {"name": name}
        return frame

    def _encoding(self) -> str | None:
        found = shapefile_guess(self.path)
        if found.codec == UTF8:
            return None
        (self.voice.warn if found.doubtful or not found.codec else self.voice.note)(found.shapefile_note)
        return found.name if found.codec else None


def _unpacked(path: str) -> str | bytes:
    """GDAL does not know Ovital's name for a KMZ file."""
    if not path.lower().endswith(".ovkmz") or not zipfile.is_zipfile(path):
        return path
    with zipfile.ZipFile(path) as archive:
        inner = [name for name in archive.namelist() if name.lower().endswith("kml")]
        return archive.read(inner[0]) if inner else path
