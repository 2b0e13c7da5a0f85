"""Where a run's outputs go, and their way into the project."""

from __future__ import annotations

import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTree, QgsProcessing, QgsProcessingUtils, QgsVectorLayer

from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.errors import InputError
from uav_nest_planner.plugin import loading
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.text import tr

PLAN = "PLAN"


def output_files(tool: Tool, given: dict[str, Any]) -> dict[str, str]:
    """A file name for each output that the dock asks for."""
    names = [layer.name for layer in tool.layers if _is_wanted(tool, layer.name, given)]
    files = {name: f"{name.lower()}.gpkg" for name in names}
    if any(parameter.name == PLAN for parameter in tool.parameters):
        files[PLAN] = "plan.uavplan"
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
            name: str(self.folder / file) if parent or name == PLAN else QgsProcessing.TEMPORARY_OUTPUT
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
                layer.setName(tr(declared.label))
                if layer.featureCount() != 0:
                    layers[declared.name] = layer
        if layers:
            loading.add_run(project, run.tool, layers).setName(run.title)
        run.layers = {name: layer.id() for name, layer in layers.items()}
        run.plan = results.get(PLAN) or ""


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
