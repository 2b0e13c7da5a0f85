"""Telling the tables that the engine reads itself from those whose features QGIS has to supply."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProcessingUtils, QgsProperty, QgsVectorLayer

from uav_nest_planner.catalog.tablefiles import TableFile, map_file, table_file

# What a layer has when the user has not chosen an encoding.
_DEFAULT_ENCODINGS = ("", "system", "utf-8")


def file_for_engine(given: Any, context: Any) -> TableFile | None:
    """The file behind a parameter's value, if QGIS adds nothing to it. GDAL misreads many such files."""
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        if given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", ""):
            return None
        given = given.source
    given = getattr(given, "sink", given)  # an earlier step's output
    if isinstance(given, QgsProperty):
        given = given.value(context.expressionContext())[0]
    if isinstance(given, (str, os.PathLike)):
        source = os.fspath(given)
        given = QgsProcessingUtils.mapLayerFromString(source, context, False)
        if given is None:
            return table_file(source) or map_file(source)
    if not isinstance(given, QgsVectorLayer) or not _is_plain(given):
        return None
    file = table_file(given.source())
    return file and replace(file, name=given.name(), shown=tuple(given.fields().names()))


def passable(algorithm: Any, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
    """The parameters for Processing's own check, which refuses a table that GDAL cannot open but no expression."""
    passed = dict(parameters)
    for definition in algorithm.parameterDefinitions():
        given = parameters.get(definition.name())
        items = given if isinstance(given, (list, tuple)) else [given]
        if (
            definition.type() in ("source", "multilayer") and any(file_for_engine(item, context) for item in items)
        ) or (definition.type() == "raster" and is_zipped(given)):
            passed[definition.name()] = QgsProperty.fromExpression("''")
    return passed


def is_zipped(given: Any) -> bool:
    """Population rasters come zipped. QGIS opens those in a project, but Processing not by their path."""
    return isinstance(given, str) and (given.startswith("/vsizip/") or given.lower().endswith(".zip"))


def has_added_fields(layer: Any) -> bool:
    """Joined or virtual ones."""
    return bool(len(layer.fields()) != len(layer.dataProvider().fields()))


def _is_plain(layer: Any) -> bool:
    if layer.providerType() != "ogr" or not layer.isValid():
        return bool(layer.providerType() == "ogr")
    changed = layer.isSpatial() or layer.isModified() or layer.subsetString() or has_added_fields(layer)
    return not changed and layer.dataProvider().encoding().lower() in _DEFAULT_ENCODINGS
