"""Which files the engine reads itself, and how a source names one."""

from __future__ import annotations

import os
from dataclasses import dataclass

from uav_nest_planner.catalog.parameters import Raster
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import joined, tr

STYLES_TABLE = "layer_styles"  # QGIS's own table in a GeoPackage, which is no layer
_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".psv")
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".et")
KML_ENDINGS = (".kml", ".kmz", ".ovkml", ".ovkmz")
_MISREAD_BY_QGIS = (".ovkml", ".ovkmz", ".gpx")
_RASTER_ENDINGS = (
    ".tif",
    ".tiff",
    ".asc",
    ".img",
    ".vrt",
    ".dem",
    ".hgt",
    ".nc",
    ".jp2",
    ".png",
    ".jpg",
    ".bil",
    ".adf",
)
# With one of these beside it, the user has told GDAL the file's types or its CRS.
_SIDECARS = (".csvt", ".prj")


@dataclass(frozen=True)
class TableFile:
    """`shown` has the names that QGIS gives its columns, if it is a layer there."""

    path: str
    sheet: str | None = None
    name: str = ""
    shown: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        return f"{self.path}|layername={self.sheet}" if self.sheet else self.path


def split_source(source: str) -> tuple[str, dict[str, str]]:
    """The path and the options of a source such as sites.gpkg|layername=towers."""
    path, *options = [source] if os.path.exists(source) else source.split("|")
    pairs = (option.partition("=") for option in options)
    return os.path.expanduser(path), {key.lower(): value for key, _, value in pairs}


def map_file(source: str) -> TableFile | None:
    """None unless the source is a whole GPX or Ovital file. QGIS would open the wrong layer of it, or none."""
    path, options = split_source(source)
    if path.lower().endswith(_MISREAD_BY_QGIS) and os.path.isfile(path) and not set(options) - {"layername"}:
        return TableFile(os.path.abspath(path), options.get("layername"))
    return None


def is_raster_file(path: str) -> bool:
    return path.lower().endswith(_RASTER_ENDINGS) and os.path.isfile(path)


def raster_problem(tool: Tool, layer: str) -> str:
    """What to say of a raster that is given where features are needed."""
    takers = [parameter.name for parameter in tool.parameters if isinstance(parameter, Raster)]
    sentences = [
        tr('"{layer}" is a raster, but this input takes points, lines, polygons or a table.', layer=layer),
        tr("In this tool, a raster goes to {inputs}.", inputs=joined(takers)) if takers else "",
        tr('To use a raster as tasks, first run "Make tasks from a population raster" (rasterdemand).'),
    ]
    return joined(filter(None, sentences), " ")


def table_file(source: str) -> TableFile | None:
    """None unless the source is a whole CSV, text or workbook file with no import settings of the user's own."""
    path, options = split_source(source)
    stem, ending = os.path.splitext(path)
    if not os.path.isfile(path) or set(options) - {"layername"}:
        return None
    if ending.lower() in _WORKBOOK_ENDINGS:
        return TableFile(os.path.abspath(path), options.get("layername"))
    # A .prj beside a Shapefile of the same name is that Shapefile's.
    sidecars = _SIDECARS[:1] if os.path.exists(f"{stem}.shp") else _SIDECARS
    if ending.lower() in _TEXT_ENDINGS and not any(os.path.exists(stem + sidecar) for sidecar in sidecars):
        return TableFile(os.path.abspath(path))
    return None
