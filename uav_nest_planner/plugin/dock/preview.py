"""Saying under each layer of a form how a run would understand it. The engine reads it, in the background."""

from __future__ import annotations

import html
import os
import threading
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QObject, Qt, QTimer

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.colours import WARNING
from uav_nest_planner.catalog.labels import with_labels
from uav_nest_planner.catalog.parameters import Field, Source
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.errors import NestPlannerError
from uav_nest_planner.plugin import engine, inputs, ready
from uav_nest_planner.text import tr

_PAUSE_MS, _POLL_MS = 700, 100
# A larger input, or one on a server, would keep the engine from the run. The run's log describes it.
_MOST_FEATURES, _MOST_BYTES = 50_000, 10_000_000
_LOCAL_PROVIDERS = ("ogr", "memory", "delimitedtext", "spatialite", "gpx")
_SETTINGS = ("COORDINATES", "FROM")


class _Snapshot:
    """A layer's features, or its selected ones. Another thread may read them, even after the layer is removed."""

    def __init__(self, layer: Any, selected_only: bool) -> None:
        self._source = QgsVectorLayerFeatureSource(layer)
        self._ids = layer.selectedFeatureIds() if selected_only else None
        fields, crs, kind = layer.fields(), layer.crs(), layer.wkbType()
        self.fields, self.sourceCrs, self.wkbType = lambda: fields, lambda: crs, lambda: kind

    def getFeatures(self, request: Any, flags: Any) -> Any:
        return self._source.getFeatures(request if self._ids is None else request.setFilterFids(self._ids))


class _Reading(threading.Thread):
    """One request to the engine. It touches no widget, so its form may close meanwhile."""

    def __init__(self, tool: Tool, values: dict[str, Any], sources: dict[str, list[inputs.Opened]]) -> None:
        super().__init__(daemon=True)
        self.remarks: dict[str, list[list[str]]] = {}
        self._tool, self._values, self._sources = tool, values, sources
        self._python = engine.engine_python()

    def run(self) -> None:
        feedback = QgsProcessingFeedback(False)
        # What goes wrong here will go wrong in the run too, which reports it.
        trouble = suppress(NestPlannerError, OSError)
        with trouble, ready.engine_for(self._python, self._tool.id) as running, running.job_folder() as folder:
            for name, layers in self._sources.items():
                files = [f"in-{name}-{number}.jsonl" for number in range(len(layers))]
                self._values[name] = [asdict(one.table) if one.table else file for one, file in zip(layers, files)]
                for one, file in zip(layers, files):
                    if not one.table:
                        inputs.export(one, folder / file, feedback)
            protocol.write_lines(folder / protocol.JOB_FILE, {"parameters": self._values, "preview": True})
            running.run(self._tool, feedback)
            self.remarks = protocol.read_header(folder / protocol.RESULT_FILE)


class Preview(QObject):
    """`label_of` gives the label under an input."""

    def __init__(self, form: Any, label_of: Callable[[str], Any]) -> None:
        super().__init__(form)
        self._sources = [one for one in form.tool.parameters if isinstance(one, Source)]
        self._labels = {source.name: label_of(source.name) for source in self._sources}
        self._wanted: dict[str, Any] = {}
        self._reading: _Reading | None = None
        self._is_outdated = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._go_on)
        form.checked.connect(self._on_checked)

    def _on_checked(self) -> None:
        """Only a change to what is read counts, not one to a radius."""
        state = {}
        for name, editor in self.parent().in_force().items():
            matters = isinstance(editor.parameter, (Source, Field)) or name in _SETTINGS
            if matters and editor.value() is not None and not editor.problem():
                state[name] = (editor.value(), editor.shown())
        if state != self._wanted:
            for name, label in self._labels.items():
                if name not in state or state[name] != self._wanted.get(name):
                    label.hide()
            self._wanted, self._is_outdated = state, True
            self._timer.start(_PAUSE_MS)

    def _go_on(self) -> None:
        if self._reading is not None and self._reading.is_alive():
            self._timer.start(_POLL_MS)
        elif not self._is_outdated:
            self._show(self._reading.remarks if self._reading else {})
        elif not self.parent().isVisible() or QgsApplication.taskManager().countActiveTasks():
            self._timer.start(_PAUSE_MS)
        else:
            self._is_outdated, self._reading = False, None
            with suppress(NestPlannerError):
                self._start()
            self._timer.start(_POLL_MS)

    def _start(self) -> None:
        form, context = self.parent(), QgsProcessingContext()
        context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById(f"uavnest:{form.tool.id}")
        given = {name: form.editors[name].argument() for name in self._wanted}
        sources = {}
        for source in self._sources:
            editor = form.editors[source.name]
            layers = editor.layers() if source.name in given else []
            if layers and all(map(_is_quick_to_read, layers)):
                selected = not source.multiple and editor.value()["selected"]
                sources[source.name] = [
                    one if one.table else replace(one, features=_Snapshot(layer, selected))
                    for one, layer in zip(inputs.open_sources(algorithm, source, given, context), layers)
                ]
        values = {
            one.name: inputs.plain_value(one, given, context)
            for one in form.tool.parameters
            if one.name in _SETTINGS or (isinstance(one, Field) and one.parent in sources)
        }
        if sources:
            self._reading = _Reading(form.tool, values, sources)
            self._reading.start()

    def _show(self, remarks: dict[str, list[list[str]]]) -> None:
        for name, label in self._labels.items():
            unread = (
                [[protocol.INFO, tr("It is checked when the run starts.")]] if remarks and name in self._wanted else []
            )
            lines = []
            for kind, text in remarks.get(name, unread):
                line = html.escape(with_labels(text, self.parent().tool))
                lines.append(line if kind == protocol.INFO else f'<span style="color: {WARNING}">{line}</span>')
            label.setTextFormat(Qt.TextFormat.RichText)
            label.setText("<br>".join(lines))
            label.setVisible(bool(lines))


def _is_quick_to_read(layer: Any) -> bool:
    path = layer.source().split("|")[0]
    is_large_table = not layer.isSpatial() and os.path.isfile(path) and os.path.getsize(path) > _MOST_BYTES
    is_local = layer.providerType() in _LOCAL_PROVIDERS and "://" not in path.removeprefix("file://")
    return is_local and not is_large_table and layer.featureCount() <= _MOST_FEATURES
