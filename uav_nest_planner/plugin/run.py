"""One run of a planning tool in QGIS: inputs out, the engine, outputs in."""

from __future__ import annotations

import shutil
import tempfile
from dataclasses import asdict
from datetime import date
from itertools import product
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingException,
    QgsProperty,
)

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.outputfiles import new_folder
from uav_nest_planner.catalog.parameters import InputFile, OutputFile, OutputFolder, Raster, Source
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.errors import InputError
from uav_nest_planner.plugin import engine, finishing, inputs, loading, ready
from uav_nest_planner.plugin.compat import is_null
from uav_nest_planner.plugin.outputs import OutputWriter
from uav_nest_planner.plugin.process import check_cancelled
from uav_nest_planner.plugin.staging import Staging, database_file, is_file, require_writable_table, sole_writer
from uav_nest_planner.text import joined, tr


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
        with ready.engine_for(self.python, self.tool.id) as running, running.job_folder() as folder:
            layers = self._write_job(folder, destinations, feedback)
            running.run(self.tool, feedback)
            results = protocol.read_header(folder / protocol.RESULT_FILE)
            try:
                results.update(self._write_outputs(self.staging, folder, layers, destinations, context, feedback))
            except (InputError, OSError, QgsProcessingException) as error:
                self.staging.discard()  # first: its drafts may be what fills the disk
                kept = self._rescue(folder, layers, destinations, context, feedback)
                if kept is None:
                    raise
                raise InputError(joined([error, tr('The result is kept in "{path}".', path=kept)], " ")) from None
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
            else:
                require_writable_table(name, destinations[name])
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

    def _rescue(
        self,
        folder: Path,
        layers: dict[str, inputs.InputLayer],
        destinations: dict[str, str],
        context: Any,
        feedback: Any,
    ) -> Path | None:
        """Write the outputs to a new folder of our own. With no room for all, keep the plan file and the like."""
        files = {
            file.name: _engine_file(folder, file, destinations).name for file in self.files if file.name in destinations
        }
        everything = {name: files.get(name, f"{name}.gpkg") for name in destinations}
        folders = {file.name: file for file in self.files if isinstance(file, OutputFolder)}
        homes = (engine.engine_home() / "rescued", Path(tempfile.gettempdir()))
        for names, home in product(filter(None, (everything, files)), homes):
            kept, staging = None, Staging([])
            try:
                home.mkdir(parents=True, exist_ok=True)
                kept = new_folder(home, f"rescued-{self.tool.id}-{date.today()}-", is_private=True)
                places = {name: str(kept / file) for name, file in names.items()}
                for name, place in places.items():
                    staging.claim(name, place, folders.get(name))
                self._write_outputs(staging, folder, layers, places, context, feedback)
                return kept
            except (InputError, OSError, QgsProcessingException):
                if kept is not None:
                    shutil.rmtree(kept, ignore_errors=True)
            finally:
                staging.discard()
        return None

    def _write_outputs(
        self,
        staging: Staging,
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
            if layer.name in destinations and protocol.output_file(folder, layer.name).exists()
        }
        written = {}
        for name, writer in writers.items():
            if is_file(destinations[name]):
                self._write(writer, str(staging.draft(name)), context, feedback)
                written[name] = destinations[name]
            elif destinations[name].startswith("memory:"):
                written[name] = self._write(writer, destinations[name], context, feedback)
        for file in self.files:
            if file.name in destinations:
                draft = staging.draft(file.name)
                made = _engine_file(folder, file, destinations)
                # On Windows, a file that is moved keeps the rights of the private folder that it was made in.
                (shutil.copytree if made.is_dir() else shutil.copyfile)(made, draft)
                finishing.finish_file(self.tool, file, str(draft))
                written[file.name] = destinations[file.name]
        sizes = {}
        for name, writer in writers.items():
            if database_file(destinations[name]):
                rehearsal = self._write(writer, str(folder / f"rehearsal-{name}.gpkg"), context, feedback)
                sizes[name] = (destinations[name], Path(rehearsal).stat().st_size)
        staging.require_room_for_tables(sizes)
        check_cancelled(feedback)
        # A database table cannot be written aside, so from here on Cancel no longer applies.
        for name, writer in writers.items():
            if name not in written:
                with sole_writer(destinations[name]):
                    written[name] = self._write(writer, destinations[name], context, feedback, cancellable=False)
        staging.commit()
        return written

    def _write(
        self, writer: OutputWriter, destination: str, context: Any, feedback: Any, cancellable: bool = True
    ) -> str:
        identifier = writer.write(destination, context, feedback if cancellable else None)
        finishing.finish_layer(self.tool, writer.declared, identifier, context, writer.written)
        return identifier


def _engine_file(folder: Path, file: OutputFile, destinations: dict[str, str]) -> Path:
    return folder / f"{file.name}{Path(destinations[file.name]).suffix}"
