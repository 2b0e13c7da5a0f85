"""Finishing an output once it is written: checking that it is whole, and giving it its style."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt import sip

from uav_nest_planner.catalog.parameters import OutputFile
from uav_nest_planner.catalog.tool import OutputLayer, Tool
from uav_nest_planner.errors import InputError
from uav_nest_planner.plugin import styles
from uav_nest_planner.plugin.styles import storing
from uav_nest_planner.text import tr

# Their rows reach the disk as the writer closes, when nothing reports an error. They are counted afterwards.
_WRITTEN_ON_CLOSING = (".gpkg", ".sqlite", ".xlsx", ".ods", ".fgb")


def finish_layer(tool: Tool, layer: OutputLayer, identifier: str, context: Any, rows: int = 0) -> None:
    """Style a written layer of `rows` features: a file's draft before it moves into place, memory, or a table."""
    role = f"{tool.id}/{layer.name}"
    in_memory = context.temporaryLayerStore().mapLayer(identifier)
    if in_memory is not None and in_memory.providerType() == "memory":
        styles.apply(in_memory, role)
        return
    parts = QgsProviderRegistry.instance().decodeUri("ogr", identifier)
    path = parts.get("path", "")
    ending = Path(path).suffix.lower() if os.path.isfile(path) else ""
    if ending not in (*_WRITTEN_ON_CLOSING, *storing.TAKE_A_STYLE_FILE):
        return
    with _opened(identifier) as written:
        if ending in _WRITTEN_ON_CLOSING and rows and _rows_in(written) < rows:
            raise InputError(
                tr("The output {name} was cut short. Make room on the disk, or choose another format.", name=layer.name)
            )
        style = _style_for(written, role)
    if ending == ".gpkg":
        storing.save_in_geopackage(path, {parts.get("layerName") or storing.tables_in(path)[0]: style})
    elif ending in storing.TAKE_A_STYLE_FILE:
        storing.save_beside(path, style)


def finish_file(tool: Tool, file: OutputFile, draft: str) -> None:
    """Style the layers in a file that the engine wrote, before it moves into place."""
    if file.layers:
        made = {}
        for table in storing.tables_in(draft):
            with _opened(f"{draft}|layername={table}") as written:
                made[table] = _style_for(written, f"{tool.id}/{table}")
        storing.save_in_geopackage(draft, made)


@contextmanager
def _opened(source: str) -> Iterator[Any]:
    """The layer is closed at the end, so that its file can be changed and moved."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(source, "", "ogr", options)
    try:
        yield layer
    finally:
        sip.delete(layer)


def _rows_in(layer: Any) -> int:
    """A FlatGeobuf's header counts the features that it should have held."""
    return sum(1 for _ in layer.getFeatures()) if layer.storageType() == "FlatGeobuf" else int(layer.featureCount())


def _style_for(layer: Any, role: str) -> str:
    styles.apply(layer, role)
    return storing.style_text(layer)
