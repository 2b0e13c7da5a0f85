"""Which files the engine reads itself as tables, and how a source names one."""

from __future__ import annotations

import os
from dataclasses import dataclass

STYLES_TABLE = "layer_styles"  # QGIS's own table in a GeoPackage, which is no layer
_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".psv")
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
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


def table_file(source: str) -> TableFile | None:
    """None unless the source is a whole CSV, text or XLSX file with no import settings of the user's own."""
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
