"""Writing the engine's layers to where the user asked for them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFieldConstraints,
    QgsFields,
    QgsGeometry,
    QgsProcessingUtils,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.parameters import LINE, POINT, POLYGON
from uav_nest_planner.catalog.tool import AS_INPUT, DATETIME, NO_GEOMETRY, OutputLayer
from uav_nest_planner.errors import InputError
from uav_nest_planner.plugin.compat import make_field
from uav_nest_planner.plugin.inputs import InputLayer
from uav_nest_planner.plugin.process import paced
from uav_nest_planner.plugin.shapefiles import ShapefileFit, is_shapefile
from uav_nest_planner.plugin.spreadsheets import text_guard
from uav_nest_planner.text import tr

_WKB_TYPES = {
    POINT: QgsWkbTypes.Type.Point,
    LINE: QgsWkbTypes.Type.LineString,
    POLYGON: QgsWkbTypes.Type.MultiPolygon,
    NO_GEOMETRY: QgsWkbTypes.Type.NoGeometry,
}


def _fitting(header: dict[str, Any], first: Any) -> Any:
    """The CRS that the engine's coordinates are in: as QGIS knows it, if that is the first input's."""
    wkt = header.get("crs")
    if wkt is None or wkt == first.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED):
        return first
    own = QgsCoordinateReferenceSystem.fromWkt(wkt)
    return first if own == first else own


def _with_heights(moved: Any, original: Any) -> Any:
    """The engine gets no Z and M, so they come from the original."""
    if original is None or not original.hasGeometry():
        return moved
    whole = QgsGeometry(original.geometry().constGet().segmentize())
    if whole.wkbType() == moved.wkbType() or whole.constGet().nCoordinates() != moved.constGet().nCoordinates():
        return moved
    for number, vertex in enumerate(moved.vertices()):
        whole.moveVertex(vertex.x(), vertex.y(), number)
    return whole


class OutputWriter:
    """One output layer, read from the job folder. `crs` is that of the first input on the map."""

    def __init__(self, declared: OutputLayer, folder: Path, inputs: dict[str, InputLayer], crs: Any) -> None:
        self.declared = declared
        self._path = protocol.output_file(folder, declared.name)
        self._header = protocol.read_header(self._path)
        self._source = inputs.get(self._header["source"])
        self._columns = [column for column in declared.columns if column.name in self._header["columns"]]
        self._kinds = self._header.get("kinds", [])  # of the attributes that come from the engine
        self.crs = (
            self._source.crs
            if self._source and declared.shape == AS_INPUT and self._source.is_spatial
            else _fitting(self._header, crs)
        )
        self.written = 0
        self.wkb_type = self._source.wkb_type if self._source else _WKB_TYPES[NO_GEOMETRY]
        if declared.shape != AS_INPUT:
            self.wkb_type = _WKB_TYPES[declared.shape]
        elif "type" in self._header:
            is_on_map = self._source is not None and self._source.is_spatial
            drawn = QgsWkbTypes.parseType(self._header["type"])
            self.wkb_type = QgsWkbTypes.linearType(self.wkb_type) if is_on_map else drawn
        self.fields = self._fields()

    def write(self, destination: str, context: Any, feedback: Any) -> str:
        """Write to a file, a database or memory, and return the id that Processing knows the layer by."""
        guard = text_guard(destination)
        fit = ShapefileFit(self.fields.names()) if is_shapefile(destination) else None
        fields = QgsFields()
        for field, name in zip(map(QgsField, self.fields), fit.names if fit else self.fields.names()):
            field.setName(guard(name) if guard else name)
            fields.append(field)
        # QGIS's default is "system", which loses characters on Windows, and which no other reader understands.
        sink, identifier = QgsProcessingUtils.createFeatureSink(
            destination, context, fields, self.wkb_type, self.crs, {"fileEncoding": "UTF-8"}
        )
        features = self._features() if feedback is None else paced(self._features(), feedback)
        for count, feature in enumerate(features):
            if guard:
                feature.setAttributes([guard(cell) for cell in feature.attributes()])
            if fit:
                feature.setAttributes(fit.cells(feature.attributes()))
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise self._failure(sink)
            self.written = count + 1
        if not sink.flushBuffer():
            raise self._failure(sink)
        for warning in fit.warnings(self.declared.name) if fit and feedback is not None else []:
            feedback.pushWarning(warning)
        return str(identifier)

    def _fields(self) -> Any:
        fields = QgsFields()
        for original, name in zip(self._source.fields if self._source else [], self._header["kept"]):
            field = QgsField(original)
            field.setName(name)
            field.setConstraints(QgsFieldConstraints())  # an input feature may appear several times
            fields.append(field)
        for name, kind in zip(self._header["kept"], self._kinds):
            fields.append(make_field(name, kind))
        for column in self._columns:
            field = make_field(column.name, column.kind)
            field.setAlias(tr(column.label))
            fields.append(field)
        return fields

    def _features(self) -> Iterator[Any]:
        lines = protocol.read_lines(self._path)
        next(lines)
        kinds = self._kinds + [column.kind for column in self._columns]
        times = [index for index, kind in enumerate(kinds) if kind == DATETIME]
        blanks = [None] * (len(self.fields) - len(kinds))
        for row, wkb, cells in lines:
            for index in times:
                cells[index] = cells[index] and QDateTime.fromString(cells[index], Qt.DateFormat.ISODateWithMs)
            feature = QgsFeature(self.fields)
            original = self._source.features[row] if self._source and row >= 0 else None
            feature.setAttributes((original.attributes() if original else blanks) + cells)
            if original and self.declared.shape == AS_INPUT and not wkb:
                feature.setGeometry(original.geometry())
            elif wkb:
                geometry = QgsGeometry()
                geometry.fromWkb(bytes.fromhex(wkb))
                if self.declared.shape == POLYGON:
                    geometry.convertToMultiType()
                feature.setGeometry(_with_heights(geometry, original) if self.declared.moves else geometry)
            yield feature

    def _failure(self, sink: Any) -> InputError:
        return InputError(
            tr(
                "The output {name} could not be written ({reason}). Check the disk, or choose another format.",
                name=self.declared.name,
                reason=sink.lastError(),
            )
        )
