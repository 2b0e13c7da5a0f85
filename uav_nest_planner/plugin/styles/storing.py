"""Saving a layer's style where QGIS finds it when the file is opened."""

from __future__ import annotations

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsReadWriteContext
from qgis.PyQt.QtXml import QDomDocument

from uav_nest_planner.catalog.tablefiles import STYLES_TABLE

STYLE_NAME = "UAV Nest Planner"
# QGIS drops this line when it saves a style, so a file that has it holds no work of the user's.
_SIGNATURE = f"<!-- Written by {STYLE_NAME}, which replaces it along with the layer. -->\n"
# Formats that keep geometries and field names, and one layer to a file.
TAKE_A_STYLE_FILE = (".shp", ".geojson", ".json", ".geojsonl", ".fgb")
_NEW_PLACEMENT = re.compile(r'<Option [^>]*name="placements"[^>]*/>')

# QGIS's own table. Its `saveStyleToDatabase` is slower, and on 3.22 asks in a dialog before replacing a style.
_CREATE_TABLE = """CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""
_REGISTER_TABLE = """INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier, srs_id)
    VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"""
_DROP_OURS = "DELETE FROM layer_styles WHERE f_table_name = :table AND styleName = :name"
# A default style that the user saved for this table stays the default.
_ADD_OURS = """INSERT INTO layer_styles
    (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, styleSLD, useAsDefault,
     description, owner)
    VALUES ('', '', :table, coalesce((SELECT column_name FROM gpkg_geometry_columns WHERE table_name = :table), ''),
     :name, :style, '', NOT EXISTS (SELECT 1 FROM layer_styles WHERE f_table_name = :table AND useAsDefault), '', '')"""


def style_text(layer: Any) -> str:
    """The layer's style as QML."""
    kinds = QgsMapLayer.StyleCategory
    wanted = kinds.Symbology | kinds.Labeling | kinds.Fields | kinds.CustomProperties | kinds.LayerConfiguration
    document = QDomDocument()
    layer.exportNamedStyle(document, QgsReadWriteContext(), QgsMapLayer.StyleCategories(wanted))
    # With no font named, QGIS takes the reader's own, and has none to report missing.
    texts = document.elementsByTagName("text-style")
    for index in range(texts.count()):
        texts.at(index).toElement().removeAttribute("fontFamily")
    return _NEW_PLACEMENT.sub(_old_placement, document.toString(0))


def _old_placement(option: re.Match[str]) -> str:
    """Every QGIS reads 3.22's way of saying where a line's markers go, and 3.22 reads no other."""
    where = re.sub(r'.*value="(\w+)".*', r"\1", option[0]).lower()
    return f'<Option name="placement" type="QString" value="{where}"/>'


def save_in_geopackage(path: str, styles: dict[str, str]) -> None:
    """`styles` has the QML of each table. All are saved or none."""
    with _opened(path) as database:
        database.execute("BEGIN IMMEDIATE")
        database.execute(_CREATE_TABLE)
        database.execute(_REGISTER_TABLE)
        for table, style in styles.items():
            for statement in (_DROP_OURS, _ADD_OURS):
                database.execute(statement, {"table": table, "name": STYLE_NAME, "style": style})


def tables_in(path: str) -> list[str]:
    """The layers of a GeoPackage, in the order in which they were written."""
    with _opened(path) as database:
        rows = database.execute("SELECT table_name FROM gpkg_contents ORDER BY rowid")
        return [name for (name,) in rows if name != STYLES_TABLE]


@contextmanager
def _opened(path: str) -> Iterator[sqlite3.Connection]:
    os.stat(path)  # SQLite would make a file that is missing
    try:
        with closing(sqlite3.connect(path, timeout=30)) as database, database:
            yield database
    except sqlite3.Error as error:
        raise OSError(f"{Path(path).name}: {error}") from error


def save_beside(path: str, style: str) -> None:
    Path(path).with_suffix(".qml").write_text(style + _SIGNATURE, encoding="utf-8")


def is_our_style_file(path: Path) -> bool:
    return path.is_file() and path.read_bytes().rstrip().endswith(_SIGNATURE.rstrip().encode())
