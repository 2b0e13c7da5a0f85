"""Reading an algorithm's inputs in QGIS and writing them for the engine."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.codepages import UTF8, shapefile_guess
from uav_nest_planner.catalog.coordinates import coordinate_fields, pair_fields
from uav_nest_planner.catalog.parameters import OutputFile, Parameter, PythonOnly, Raster, Rasters, Source
from uav_nest_planner.catalog.tablefiles import STYLES_TABLE, TableFile, is_raster_file, raster_problem, table_file
from uav_nest_planner.catalog.zones import ZoneSource, kml_file
from uav_nest_planner.plugin import tables
from uav_nest_planner.plugin.compat import is_null
from uav_nest_planner.plugin.process import paced
from uav_nest_planner.plugin.zones import with_whole_curves
from uav_nest_planner.text import listing, tr

_MISREAD_NAME = re.compile(r"^[Ff]ield_?\d+$|\N{REPLACEMENT CHARACTER}")


@dataclass(frozen=True)
class Opened:
    """An input's features with its selection and filter applied, its name for messages, and its file.

    For a table that the engine reads itself, `table` stands in place of the features.
    """

    features: Any
    name: str
    path: str | None
    source: str = ""  # how a command names it; empty if it is only in memory
    partial: bool = False  # a selection, unsaved edits or added fields, which `source` does not hold
    table: TableFile | None = None
    warning: str = ""
    holds_zones: bool = False


@dataclass
class InputLayer:
    """An input as QGIS read it. The features are kept so that outputs can copy their attributes."""

    fields: Any
    crs: Any
    wkb_type: Any
    features: list[Any] = field(default_factory=list)

    @property
    def is_spatial(self) -> bool:
        return bool(self.wkb_type != QgsWkbTypes.Type.NoGeometry)


def is_plain(parameter: Parameter) -> bool:
    return not isinstance(parameter, (Source, OutputFile, PythonOnly))


def plain_value(parameter: Parameter, parameters: dict[str, Any], context: Any) -> Any:
    """A value as the user gave it. `parameterAsDouble` and its kin would turn a typo into the default."""
    value = parameters.get(parameter.name)
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(parameter, Raster) and not is_null(value) and value != "":
        if isinstance(parameter, Rasters):
            layers = value if isinstance(value, (list, tuple)) else [value]
            return [_raster_path(parameter, layer, context) for layer in layers if not is_null(layer) and layer != ""]
        return _raster_path(parameter, value, context)
    if isinstance(value, (list, tuple)):
        cells = [_plain_cell(cell) for cell in value]
        return cells if any(cell is not None for cell in cells) else None
    return _plain_cell(value)


def _raster_path(parameter: Raster, given: Any, context: Any) -> str:
    layer = given
    if isinstance(given, str):
        layer = QgsProcessingUtils.mapLayerFromString(given, context, True, QgsProcessingUtils.LayerHint.Raster)
        if layer is None and tables.is_zipped(given):
            layer = QgsRasterLayer(f"/vsizip/{given.removeprefix('/vsizip/')}", Path(given).stem)
    if not hasattr(layer, "bandCount") or not layer.isValid():
        raise parameter.error(tr('"{layer}" cannot be opened as a raster. Check its path and name.', layer=given))
    if layer.providerType() != "gdal":
        raise parameter.error(tr('"{layer}" is a web service. Export it as a GeoTIFF first.', layer=layer.name()))
    if layer.crs() != layer.dataProvider().crs() and layer.crs().isValid():
        problem = tr(
            '"{layer}" has another CRS in the project than in its file. Store it there with "Assign projection".',
            layer=layer.name(),
        )
        raise parameter.error(problem)
    return str(layer.source())


def may_hold_points(layer: Any) -> bool:
    """Whether a table has longitude and latitude, or is a file whose header QGIS has misread."""
    names = layer.fields().names()
    misread = len(names) < 2 or any(_MISREAD_NAME.search(name) for name in names)
    return bool(coordinate_fields(names) or pair_fields(names)) or (misread and table_file(layer.source()) is not None)


def open_sources(algorithm: Any, source: Source, parameters: dict[str, Any], context: Any) -> list[Opened]:
    """The layers of a parameter; none if it is not given."""
    opened = _open_each(algorithm, source, parameters, context)
    return list(map(_as_zones, opened)) if isinstance(source, ZoneSource) else opened


def _as_zones(opened: Opened) -> Opened:
    """The engine reads a KML file itself, because GDAL loses folders and shapes."""
    file = None if opened.partial else kml_file(opened.source)
    return _opened_table(file) if file else replace(opened, holds_zones=True)


def _open_each(algorithm: Any, source: Source, parameters: dict[str, Any], context: Any) -> list[Opened]:
    given = parameters.get(source.name)
    if is_null(given) or given in ("", []):
        source.clean(None)
        return []
    if not source.multiple:
        table = _for_engine(given, context)
        if table:
            return [_opened_table(table)]
        encoding = _settle_encoding(given, context)
        features = algorithm.parameterAsSource(parameters, source.name, context)
        if features is None:
            raise _cannot_open(algorithm.tool, source, given, context)
        source.check_size(features.featureCount())
        layer = algorithm.parameterAsVectorLayer({source.name: getattr(given, "source", given)}, source.name, context)
        return [_opened(features, layer, given, encoding)]
    opened = []
    # One by one, because a list silently drops the layers that cannot be opened.
    for item in given if isinstance(given, (list, tuple)) else [given]:
        table = _for_engine(item, context)
        if table:
            opened.append(_opened_table(table))
            continue
        encoding = _settle_encoding(item, context)
        layers = algorithm.parameterAsLayerList({source.name: item}, source.name, context)
        if not layers or not all(hasattr(layer, "getFeatures") for layer in layers):
            raise _cannot_open(algorithm.tool, source, item, context)
        source.check_size(max(layer.featureCount() for layer in layers))
        opened += [_opened(QgsProcessingFeatureSource(layer, context), layer, item, encoding) for layer in layers]
    return opened


def _for_engine(given: Any, context: Any) -> TableFile | None:
    """Also a KML file of several folders, of which QGIS would open only the first."""
    file = kml_file(given) if isinstance(given, str) and os.path.isfile(given) else None
    if file and QgsProcessingUtils.mapLayerFromString(given, context, False) is None and len(_layers_in(given)) > 1:
        return file
    return tables.file_for_engine(given, context)


def _settle_encoding(given: Any, context: Any) -> str:
    """Open a Shapefile that does not state its encoding in the one that it seems to have. Returns what to say of it."""
    found = shapefile_guess(given) if isinstance(given, str) else None
    if found is None or found.codec == UTF8:
        return ""
    layer = QgsProcessingUtils.mapLayerFromString(given, context)
    if layer is None or (context.project() and context.project().mapLayer(layer.id())):
        return ""  # the user's own layer is not ours to change
    if found.codec:
        layer.setProviderEncoding(found.name.replace("Windows", "windows"))
    return tr("Layer {layer}: {problem}", layer=f'"{layer.name()}"', problem=found.shapefile_note)


def _opened_table(table: TableFile) -> Opened:
    return Opened(None, table.name, table.path, table.source, table=table)


def _opened(features: Any, layer: Any, given: Any, warning: str) -> Opened:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()) if layer else {}
    name, path = features.sourceName(), parts.get("path") or None
    # A layer opened by path is named after its file, which says little if the file holds many.
    if path and name == Path(path).stem and not is_null(parts.get("layerName")):
        name = parts["layerName"] or name
    if layer is None or layer.providerType() == "memory":
        return Opened(features, name, path)
    source = layer.publicSource()  # without a database's password
    if layer.providerType() != "ogr":
        source = f"{layer.providerType()}://{source}"
    elif path and source.startswith(path):
        source = os.path.abspath(path) + source[len(path) :]
    # Joined and virtual fields are no more in the source than a selection is.
    partial = layer.isModified() or features.featureCount() != layer.featureCount() or tables.has_added_fields(layer)
    return Opened(features, name, path, source, partial, warning=warning or _other_layers(given, path))


def _other_layers(given: Any, path: str | None) -> str:
    """Given only a path, QGIS opens the file's first layer, as it does the first folder of a KML file."""
    if path is None or given != path or path.lower().endswith((".shp", ".geojson")):
        return ""
    names = _layers_in(path)
    if len(names) < 2:
        return ""
    return tr(
        '"{path}" holds the layers {layers}, and only the first is read. Put "|layername=" and a name after the path.',
        path=path,
        layers=listing(names, 20),
    )


def _layers_in(path: str) -> list[str]:
    found = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(path)
    return [name for name in {part.layerNumber(): part.name() for part in found}.values() if name != STYLES_TABLE]


def export(opened: Opened, path: Path, feedback: Any) -> InputLayer:
    if opened.warning:
        feedback.pushWarning(opened.warning)
    source = opened.features
    layer = InputLayer(source.fields(), source.sourceCrs(), source.wkbType())
    crs = layer.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if layer.crs.isValid() else ""
    header = {
        "name": opened.name,
        "source": opened.source,
        "partial": opened.partial,
        "fields": layer.fields.names(),
        "spatial": layer.is_spatial,
        "crs": crs,
    }
    protocol.write_lines(path, header, _rows(source, layer, feedback, opened.holds_zones))
    return layer


def _rows(source: Any, layer: InputLayer, feedback: Any, holds_zones: bool) -> Iterator[Any]:
    # The engine repairs invalid polygons, so Processing must neither skip nor refuse them.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in paced(source.getFeatures(QgsFeatureRequest(), unchecked), feedback):
        layer.features.append(feature)
        geometry = with_whole_curves(feature.geometry()) if holds_zones else feature.geometry()
        yield (feature.id(), _simple_wkb(geometry), [_plain_cell(cell) for cell in feature.attributes()])


def _simple_wkb(geometry: Any) -> str | None:
    """Straight segments in two dimensions, which every version of Shapely reads."""
    if geometry.isNull():
        return None
    kind = geometry.wkbType()
    if QgsWkbTypes.isCurvedType(kind) or QgsWkbTypes.flatType(kind) != kind:
        geometry = QgsGeometry(geometry.constGet().segmentize())
        geometry.get().dropZValue()
        geometry.get().dropMValue()
    return bytes(geometry.asWkb()).hex()


def _plain_cell(value: Any) -> Any:
    if isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        # As text, NaN stays apart from an empty cell, and is refused where a number is needed.
        return value if math.isfinite(value) else str(value).replace("nan", "NaN")
    if is_null(value):
        return None
    if isinstance(value, (QDateTime, QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return str(value)


def _cannot_open(tool: Any, source: Source, given: Any, context: Any) -> Exception:
    layer = QgsProcessingUtils.mapLayerFromString(given, context) if isinstance(given, str) else given
    if hasattr(layer, "bandCount") or is_raster_file(str(given)):
        return source.error(raster_problem(tool, layer.name() if layer else given))
    return source.error(tr('"{layer}" cannot be opened as a layer. Check its path and name.', layer=given))
