"""One run of a planning tool in QGIS: inputs out, the engine, outputs in."""

from __future__ import annotations

import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProperty,
)

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.parameters import InputFile, OutputFile, OutputFolder, Raster, Source
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.plugin import engine, finishing, inputs, loading
from uav_nest_planner.plugin.compat import is_null
from uav_nest_planner.plugin.outputs import OutputWriter
from uav_nest_planner.plugin.process import check_cancelled
from uav_nest_planner.plugin.staging import Staging, database_file, is_file, sole_writer


class Run:
    """Made in the main thread, where layers may be opened; `execute` then runs in the background."""

    def __init__(self, algorithm: Any, tool: Tool, parameters: dict[str, Any], context: Any) -> None:
        self.algorithm = algorithm
        self.tool = tool
        self.parameters = parameters
        self.python = engine.engine_python()
        self.values = {
            parameter.name: inputs.plain_value(parameter, parameters, context)
            for parameter in tool.parameters
            if inputs.is_plain(parameter)
        }
        sources = [parameter for parameter in tool.parameters if isinstance(parameter, Source)]
        self.sources = {source.name: inputs.open_sources(algorithm, source, parameters, context) for source in sources}
        self.files = [parameter for parameter in tool.parameters if isinstance(parameter, OutputFile)]
        paths = [opened.path for layers in self.sources.values() for opened in layers]
        for parameter in tool.parameters:
            if isinstance(parameter, (InputFile, Raster)):
                value = self.values[parameter.name]
                paths += value if isinstance(value, list) else [value]
        self.staging = Staging(filter(None, paths))

    def execute(self, context: Any, feedback: Any) -> dict[str, Any]:
        destinations = self._destinations(context)
        with engine.engine_for(self.python, self.tool.id) as running:
            folder = running.folder
            layers = self._write_job(folder, destinations, feedback)
            running.run(feedback)
            results = protocol.read_header(folder / protocol.RESULT_FILE)
            try:
                results.update(self._write_outputs(folder, layers, destinations, context, feedback))
            finally:
                self.staging.discard()
        loading.arrange(self.algorithm, self.tool, self.parameters, results, context)
        return results

    def _destinations(self, context: Any) -> dict[str, str]:
        destinations = {}
        for layer in self.tool.layers:
            destinations[layer.name] = self._layer_destination(layer.name, context)
        for file in self.files:
            destinations[file.name] = self._file_destination(file, context)
        destinations = {name: destination for name, destination in destinations.items() if destination}
        folders = {file.name: file for file in self.files if isinstance(file, OutputFolder)}
        for name in sorted(destinations, key=lambda name: name not in folders):
            if is_file(destinations[name]):
                self.staging.claim(name, destinations[name], folders.get(name))
        return destinations

    def _file_destination(self, file: OutputFile, context: Any) -> str:
        given = self.parameters.get(file.name)
        if is_null(given) or given == "":
            return file.clean(None) or ""
        return str(file.clean(self.algorithm.parameterAsFileOutput(self.parameters, file.name, context)))

    def _layer_destination(self, name: str, context: Any) -> str:
        """As `parameterAsSink` reads it, but without creating anything yet."""
        given: Any = self.parameters.get(name)
        given = getattr(given, "sink", given)
        if isinstance(given, QgsProperty):
            given = given.valueAsString(context.expressionContext())[0]
        if is_null(given) or given == "":
            return ""
        definition = self.algorithm.parameterDefinition(name)
        if given == QgsProcessing.TEMPORARY_OUTPUT:
            return f"memory:{definition.description()}"
        if is_file(str(given)) and not Path(given).suffix:
            return f"{given}.{definition.defaultFileExtension()}"
        return str(given)

    def _write_job(self, folder: Path, destinations: dict[str, str], feedback: Any) -> dict[str, inputs.InputLayer]:
        values = dict(self.values)
        layers: dict[str, inputs.InputLayer] = {}
        for name, sources in self.sources.items():
            values[name] = []
            for number, source in enumerate(sources):
                file_name = f"in-{name}-{number}.jsonl"
                values[name].append(asdict(source.table) if source.table else file_name)
                if not source.table:
                    layers.setdefault(name, inputs.export(source, folder / file_name, feedback))
        for file in self.files:
            if file.name in destinations:
                values[file.name] = str(_engine_file(folder, file, destinations))
        wanted = [layer.name for layer in self.tool.layers if layer.name in destinations]
        protocol.write_lines(folder / protocol.JOB_FILE, {"parameters": values, "outputs": wanted})
        return layers

    def _write_outputs(
        self,
        folder: Path,
        layers: dict[str, inputs.InputLayer],
        destinations: dict[str, str],
        context: Any,
        feedback: Any,
    ) -> dict[str, str]:
        # A table of places gives longitude and latitude, as does a tool that has no layer among its inputs.
        first = layers.get(next((name for name, sources in self.sources.items() if sources), ""))
        crs = first.crs if first and first.is_spatial else QgsCoordinateReferenceSystem("EPSG:4326")
        writers = {
            layer.name: OutputWriter(layer, folder, layers, crs)
            for layer in self.tool.layers
            if protocol.output_file(folder, layer.name).exists()
        }
        written = {}
        for name, writer in writers.items():
            if is_file(destinations[name]):
                self._write(writer, str(self.staging.draft(name)), context, feedback)
                written[name] = destinations[name]
            elif destinations[name].startswith("memory:"):
                written[name] = self._write(writer, destinations[name], context, feedback)
        for file in self.files:
            if file.name in destinations:
                draft = self.staging.draft(file.name)
                shutil.move(str(_engine_file(folder, file, destinations)), draft)
                finishing.finish_file(self.tool, file, str(draft))
                written[file.name] = destinations[file.name]
        sizes = {}
        for name, writer in writers.items():
            if database_file(destinations[name]):
                rehearsal = self._write(writer, str(folder / f"rehearsal-{name}.gpkg"), context, feedback)
                sizes[name] = (destinations[name], Path(rehearsal).stat().st_size)
        self.staging.require_room_for_tables(sizes)
        check_cancelled(feedback)
        # A database table cannot be written aside, so from here on Cancel no longer applies.
        for name, writer in writers.items():
            if name not in written:
                with sole_writer(destinations[name]):
                    written[name] = self._write(writer, destinations[name], context, feedback, cancellable=False)
        self.staging.commit()
        return written

    def _write(
        self, writer: OutputWriter, destination: str, context: Any, feedback: Any, cancellable: bool = True
    ) -> str:
        identifier = writer.write(destination, context, feedback if cancellable else None)
        finishing.finish_layer(self.tool, writer.declared, identifier, context, writer.written)
        return identifier


def _engine_file(folder: Path, file: OutputFile, destinations: dict[str, str]) -> Path:
    return folder / f"{file.name}{Path(destinations[file.name]).suffix}"
