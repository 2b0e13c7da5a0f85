"""Editors for layers and fields, built on QGIS's own pickers."""

from __future__ import annotations

import operator
from functools import reduce
from typing import Any

from qgis.core import Qgis, QgsMapLayerProxyModel, QgsProcessingFeatureSourceDefinition, QgsProject
from qgis.gui import QgsCheckableComboBox, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSlot
from qgis.PyQt.QtWidgets import QCheckBox

from uav_nest_planner.catalog.parameters import LINE, POINT, POLYGON, Source
from uav_nest_planner.plugin.compat import is_null
from uav_nest_planner.plugin.dock.editors import Editor
from uav_nest_planner.plugin.dock.widgets import narrow
from uav_nest_planner.plugin.inputs import may_hold_points
from uav_nest_planner.text import joined, tr

_MOST_NAMED = 50_000  # features; looking through more would hold up the window
_NAMING_FIELDS = (
    *("nest_id", "site_id", "task_id", "ship_id", "call_id", "name", "名称", "ref", "code", "label"),
    *("编号", "杆塔号", "id", "osm_id"),
)


class _PointsBox(QgsMapLayerComboBox):
    """Of the tables with no geometry, it lists only those with longitudes and latitudes."""

    def showPopup(self) -> None:
        layers = QgsProject.instance().mapLayers().values()
        tables = [layer for layer in layers if hasattr(layer, "fields") and not layer.isSpatial()]
        others = [table for table in tables if table is not self.currentLayer()]
        self.setExceptedLayerList([table for table in others if not may_hold_points(table)])
        super().showPopup()


def _layer_box(parameter: Any, empty_text: str) -> Any:
    """It starts empty: a layer that QGIS happened to list first would give a plausible, wrong plan."""
    kinds = QgsMapLayerProxyModel.Filter
    by_shape = {POINT: kinds.PointLayer, LINE: kinds.LineLayer, POLYGON: kinds.PolygonLayer}
    accepted, make = [kinds.RasterLayer], QgsMapLayerComboBox
    if isinstance(parameter, Source):
        accepted = [by_shape[shape] for shape in parameter.shapes] or [kinds.VectorLayer]
        if POINT in parameter.shapes:
            accepted, make = [*accepted, kinds.NoGeometry], _PointsBox
    box = narrow(make())
    combined = reduce(operator.or_, accepted)
    # Since QGIS 3.34 a bare number is deprecated here, and the flags have moved.
    box.setFilters(Qgis.LayerFilters(combined) if hasattr(Qgis, "LayerFilters") else combined)
    box.setAllowEmptyLayer(True, empty_text)
    box.setCurrentIndex(0)
    return box


def _choose(box: Any, layer_id: Any) -> None:
    box.setExceptedLayerList([])
    box.setLayer(QgsProject.instance().mapLayer(str(layer_id)))
    if box.currentIndex() < 0:
        box.setCurrentIndex(0)


def _empty_text(parameter: Any) -> str:
    return tr("Choose a layer…") if parameter.required else tr("None")


class LayersEditor(Editor):
    """What the pickers of one layer and of several have in common."""

    def layers(self) -> list[Any]:
        raise NotImplementedError

    def forget(self, layer_ids: list[str]) -> None:
        """Let go of layers before they are removed; QGIS's picker would move on to their neighbours."""
        raise NotImplementedError

    def shown(self) -> str:
        return joined(layer.name() for layer in self.layers())

    def problem(self) -> str:
        for layer in self.layers():
            if not layer.isValid():
                return tr('"{layer}" cannot be opened. Repair its data source.', layer=layer.name())
        return ""


class LayerEditor(LayersEditor):
    """One vector or raster layer. Its value is {"layer": id, "selected": true or false}."""

    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, _layer_box(parameter, _empty_text(parameter)))
        self.selected_only = QCheckBox(tr("Selected only"))
        self.selected_only.setMinimumWidth(1)
        self.body.addWidget(self.selected_only)
        self.selected_only.hide()
        self._watched: Any = None
        self.selected_only.toggled.connect(self._on_selection)
        self.control.layerChanged.connect(self._on_layer)

    def layer(self) -> Any:
        return self.control.currentLayer()

    def layers(self) -> list[Any]:
        return [] if self.layer() is None else [self.layer()]

    def forget(self, layer_ids: list[str]) -> None:
        if self.layer() is not None and self.layer().id() in layer_ids:
            self.set_value(None)

    def value(self) -> Any:
        if self.layer() is None:
            return None
        return {"layer": self.layer().id(), "selected": self.selected_only.isChecked()}

    def set_value(self, value: Any) -> None:
        given = value if isinstance(value, dict) else {}
        _choose(self.control, given.get("layer"))
        self._on_layer()
        self.selected_only.setChecked(self._watched is not None and given.get("selected") is True)

    def argument(self) -> Any:
        if self.layer() is None:
            return None
        if self.selected_only.isChecked():
            return QgsProcessingFeatureSourceDefinition(self.layer().id(), True)
        return self.layer().id()

    def shown(self) -> str:
        if self.selected_only.isChecked():
            return tr("{layer} ({count} selected)", layer=self.layer().name(), count=self._selected_count())
        return super().shown()

    def problem(self) -> str:
        if self.selected_only.isChecked() and not self._selected_count():
            return tr("No features are selected. Select some on the map, or untick the box.")
        return super().problem()

    def _selected_count(self) -> int:
        return 0 if self._watched is None else int(self._watched.selectedFeatureCount())

    def _on_layer(self) -> None:
        layer = self.layer() if isinstance(self.parameter, Source) else None
        if layer is not self._watched:
            if self._watched is not None and not sip.isdeleted(self._watched):
                self._watched.selectionChanged.disconnect(self._on_selection)
            self._watched = layer
            if layer is not None:
                layer.selectionChanged.connect(self._on_selection)
            self.selected_only.setChecked(False)
        self._on_selection()

    @pyqtSlot()
    def _on_selection(self) -> None:
        self.selected_only.setVisible(self._watched is not None)
        self.selected_only.setEnabled(self.selected_only.isChecked() or self._selected_count() > 0)
        self.changed.emit()


class LayerListEditor(LayersEditor):
    """Several layers in order, since buffers and weights go by position. The last picker adds one."""

    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, _layer_box(parameter, _empty_text(parameter)))
        self.boxes = [self.control]
        self.control.activated.connect(self._on_pick)

    def layers(self) -> list[Any]:
        return [box.currentLayer() for box in self.boxes if box.currentLayer() is not None]

    def forget(self, layer_ids: list[str]) -> None:
        self.set_value([layer.id() for layer in self.layers() if layer.id() not in layer_ids])

    def value(self) -> Any:
        return [layer.id() for layer in self.layers()] or None

    def set_value(self, value: Any) -> None:
        given = value if isinstance(value, list) else []
        ids = [layer_id for layer_id in given if QgsProject.instance().mapLayer(str(layer_id)) is not None]
        while len(self.boxes) <= len(ids):
            self.boxes.append(_layer_box(self.parameter, tr("Add a layer…")))
            self.boxes[-1].activated.connect(self._on_pick)
            self.body.addWidget(self.boxes[-1])
        for position, box in enumerate(self.boxes):
            _choose(box, ids[position] if position < len(ids) else None)
            box.setVisible(position <= len(ids))
        self.changed.emit()

    def _on_pick(self) -> None:
        self.set_value(self.value())


class FieldEditor(Editor):
    """One field of another editor's layer."""

    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, narrow(QgsFieldComboBox()))
        self.control.setAllowEmptyFieldName(True)
        self.control.fieldChanged.connect(self.changed)
        self.is_needed = False

    def follow(self, layer: Any) -> None:
        if layer is not self.control.layer():
            kept = self.value()
            self.control.setLayer(layer)
            self.set_value(kept)

    def value(self) -> Any:
        name = self.control.currentField()
        return None if name in ("", self.parameter.default) else name

    def set_value(self, value: Any) -> None:
        layer = self.control.layer()
        names = [] if layer is None else layer.fields().names()
        self.control.setField(next((name for name in (value, self.parameter.default) if name in names), ""))

    def shown(self) -> str:
        return str(self.control.currentField())

    def suggest_id(self) -> None:
        """Choose a field that gives every feature a name of its own, if there is one."""
        layer = self.control.layer()
        if layer is None or self.control.currentField() or not 0 < layer.featureCount() <= _MOST_NAMED:
            return
        fields = {name.lower(): name for name in layer.fields().names()}
        for name in filter(None, map(fields.get, _NAMING_FIELDS)):
            cells = [
                cell for cell in layer.uniqueValues(layer.fields().indexOf(name)) if not is_null(cell) and cell != ""
            ]
            if len(cells) == layer.featureCount():
                self.control.setField(name)
                return

    def is_missing(self) -> bool:
        return (self.is_needed or self.parameter.required) and not self.control.currentField()


class FieldListEditor(Editor):
    """Several fields of another editor's layer."""

    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, narrow(QgsCheckableComboBox()))
        self.control.setDefaultText(tr("None"))
        self.control.checkedItemsChanged.connect(self.changed)
        self._names: list[str] = []

    def follow(self, layer: Any) -> None:
        names = [] if layer is None else layer.fields().names()
        if names != self._names:
            kept, self._names = self.value(), names
            self.control.clear()
            self.control.addItems(names)
            self.set_value(kept)

    def value(self) -> Any:
        return list(self.control.checkedItems()) or None

    def set_value(self, value: Any) -> None:
        self.control.deselectAllOptions()
        self.control.setCheckedItems([name for name in self._names if isinstance(value, list) and name in value])

    def shown(self) -> str:
        return joined(self.value() or [])
