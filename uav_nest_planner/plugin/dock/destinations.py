"""Where a run's outputs go, and their way into the project."""

from __future__ import annotations

import json
import tempfile
import zipfile
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTree, QgsProcessing, QgsProcessingUtils, QgsProject, QgsVectorLayer

from uav_nest_planner.catalog.aircraft import Aircraft
from uav_nest_planner.catalog.parameters import HTML_FILES, OutputFolder
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.errors import InputError
from uav_nest_planner.plugin import loading
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.text import tr

PLAN = "PLAN"
PAGE = "report.html"


def output_files(tool: Tool, given: dict[str, Any]) -> dict[str, str]:
    """A file name for each output that the dock asks for."""
    names = [layer.name for layer in tool.layers if _is_wanted(tool, layer.name, given)]
    files = {name: f"{name.lower()}.gpkg" for name in names}
    if any(parameter.name == PLAN for parameter in tool.parameters):
        files[PLAN] = "plan.uavplan"
    files.update({item.name: PAGE for item in tool.parameters if getattr(item, "file_filter", "") == HTML_FILES})
    return files


def _is_wanted(tool: Tool, name: str, given: dict[str, Any]) -> bool:
    # `suitability` screens candidates only if it has some.
    return tool.layer(name).by_default or (name == "SCREENED" and "CANDIDATES" in given)


class Destinations:
    """A new folder for each run, so that none overwrites another. With no `parent`, the layers stay in memory."""

    def __init__(self, run: RunRecord, files: dict[str, str], parent: str) -> None:
        self._run = run
        self.folder = _new_folder(parent, f"run-{run.number}-{run.tool_id}")
        self.parameters = {
            name: str(self.folder / file) if parent or name == PLAN or file == PAGE else QgsProcessing.TEMPORARY_OUTPUT
            for name, file in files.items()
        }

    def discard(self) -> None:
        with suppress(OSError):  # only an empty folder goes
            self.folder.rmdir()

    def add_to(self, project: Any, results: dict[str, Any], context: Any) -> None:
        """Open the layers that hold anything, and note them in the run."""
        run, layers = self._run, {}
        for declared in run.tool.layers:
            if results.get(declared.name):
                source = results[declared.name]
                layer = context.takeResultLayer(source) or QgsVectorLayer(source, "", "ogr")
                layer.setName(tr("{layer} (run {number})", layer=tr(declared.label), number=run.number))
                if layer.featureCount() != 0:
                    layers[declared.name] = layer
        if layers:
            loading.add_run(project, run.tool, layers).setName(run.title)
        run.layers = {name: layer.id() for name, layer in layers.items()}
        run.plan = results.get(PLAN) or ""
        run.page = next((path for path in self.parameters.values() if str(path).endswith(PAGE)), "")
        run.aircraft = _aircraft_in(run.plan) if run.plan else ""


def _aircraft_in(plan: str) -> str:
    """The figures in force, from the plan file, since only the engine has read the user's own aircraft."""
    with zipfile.ZipFile(plan) as archive:
        index = json.loads(archive.read("plan.json"))
    aircraft = Aircraft(**index["aircraft"])
    lines = (
        tr("{parameter}: {part}", parameter=title, part=text) for title, text in aircraft.described(index["parameters"])
    )
    return "\n".join([aircraft.name, *lines]).strip()


def further_outputs(run: RunRecord, tool: Tool, kept_in: str) -> dict[str, str]:
    """Where an export or a sweep of this run goes: beside its plan if that is kept, else in the folder for results."""
    beside = Path(run.plan).parent
    is_temporary = Path(QgsProcessingUtils.tempFolder()) in beside.parents
    folder, prefix = (beside, "") if not is_temporary else (Path(kept_in), f"run-{run.number}-")
    files = {item.name: "missions" for item in tool.parameters if isinstance(item, OutputFolder)}
    if is_temporary and not kept_in:  # files for an aircraft are no use in a scratch folder
        folder = Path(QgsProject.instance().homePath() or Path.home())
    else:
        files.update(
            {
                item.name: f"{item.name.lower()}.html"
                for item in tool.parameters
                if getattr(item, "file_filter", "") == HTML_FILES
            }
        )
        files.update({layer.name: f"{tool.id}-{layer.name.lower()}.gpkg" for layer in tool.layers if layer.by_default})
    # An earlier what-if may still be open in the project, so each gets new names.
    names = (
        {name: folder / f"{prefix}{f'{attempt}-' if attempt > 1 else ''}{file}" for name, file in files.items()}
        for attempt in count(1)
    )
    return {
        name: str(path)
        for name, path in next(paths for paths in names if not any(map(Path.exists, paths.values()))).items()
    }


def _new_folder(parent: str, name: str) -> Path:
    if not parent:
        return Path(tempfile.mkdtemp(prefix=f"{name}-", dir=QgsProcessingUtils.tempFolder()))
    for attempt in count(1):
        folder = Path(parent).expanduser() / (name if attempt == 1 else f"{name}-{attempt}")
        if not folder.is_absolute():
            break
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        except OSError:
            break
        return folder
    raise InputError(tr('Results cannot be kept in "{folder}". Choose a folder that you can write to.', folder=parent))


def groups_of(run: RunRecord, project: Any) -> list[Any]:
    """The groups that hold this run's layers and nothing else, wherever the user has moved them."""
    root, ids = project.layerTreeRoot(), set(run.layers.values())
    parents = [node.parent() for layer_id in ids if (node := root.findLayer(layer_id)) is not None]
    groups = [group for group in dict.fromkeys(parents) if QgsLayerTree.isGroup(group) and group.parent() is not None]
    return [group for group in groups if set(group.findLayerIds()) <= ids and not group.findGroups()]
