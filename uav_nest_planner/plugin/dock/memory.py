"""What the dock keeps in the project. It is a stored format: docs/dock.md describes it."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from uav_nest_planner import catalog
from uav_nest_planner.catalog import job_of
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import tr

SCOPE, KEY, VERSION = "uavnest", "dock", 1


@dataclass
class RunRecord:
    """A finished run. It outlives its layers and its plan file, so either may be gone."""

    number: int
    tool_id: str
    made: str = ""  # local time, ISO 8601
    inputs: dict[str, Any] = field(default_factory=dict)  # as the form stores them
    shown: dict[str, str] = field(default_factory=dict)  # every input in words, for comparing
    arguments: list[str] = field(default_factory=list)  # NAME=value, for qgis_process
    caveats: list[str] = field(default_factory=list)  # where those arguments fall short of the run
    figures: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    layers: dict[str, str] = field(default_factory=dict)  # output name to layer id
    plan: str = ""
    page: str = ""  # the HTML page of a tool that writes its own
    stopped: bool = False
    aircraft: str = ""  # its name and the figures in force, a line each

    @property
    def tool(self) -> Tool:
        return catalog.find(self.tool_id)

    @property
    def name(self) -> str:
        return tr("Run {number}", number=self.number)

    @property
    def title(self) -> str:
        return tr("Run {number}: {tool}", number=self.number, tool=tr(self.tool.label))

    @property
    def input_layers(self) -> set[str]:
        """Their ids. An input of one layer is stored as a dictionary, and one of several as a list."""
        ones = {str(value.get("layer")) for value in self.inputs.values() if isinstance(value, dict)}
        return ones | {str(each) for value in self.inputs.values() if isinstance(value, list) for each in value}

    def live_layers(self, project: Any) -> dict[str, Any]:
        """A temporary layer comes back empty when its project is reopened, and counts as gone."""
        found = {name: project.mapLayer(layer_id) for name, layer_id in self.layers.items()}
        vectors = {name: layer for name, layer in found.items() if hasattr(layer, "featureCount")}
        return {name: layer for name, layer in vectors.items() if layer.isValid() and layer.featureCount() != 0}


class Memory:
    """The dock's state in one project. `trouble` says why a stored state could not be read."""

    def __init__(self, project: Any) -> None:
        self._project = project
        self.tool_id = ""
        self.folder = ""
        self.inputs: dict[str, dict[str, Any]] = {}
        self.study: dict[str, Any] = {}  # the user's latest value of each input that the goals share
        self.runs: list[RunRecord] = []
        self.last_number = 0
        self.trouble = ""
        self._is_newer = False
        text = project.readEntry(SCOPE, KEY)[0]
        try:
            if text:
                self._read(json.loads(text))
        except (ValueError, KeyError, TypeError, AttributeError):
            self.trouble = tr("The dock's settings in this project are damaged, so it starts afresh.")

    def save(self) -> None:
        if self._is_newer or not self.tool_id:
            return
        # Paths follow the project's own rule, so that a project moved with its results still finds them.
        stored = self._project.writePath
        state = {
            "version": VERSION,
            "tool_id": self.tool_id,
            "folder": stored(self.folder),
            "inputs": self.inputs,
            "study": self.study,
            "last_number": self.last_number,
            "runs": [{**asdict(run), "plan": stored(run.plan), "page": stored(run.page)} for run in self.runs],
        }
        text = json.dumps(state)
        if text != self._project.readEntry(SCOPE, KEY)[0]:
            self._project.writeEntry(SCOPE, KEY, text)

    def _read(self, state: dict[str, Any]) -> None:
        if state["version"] > VERSION:
            self._is_newer = True
            self.trouble = tr(
                "A newer version of the plugin saved the dock's settings in this project. They are left as they "
                "are, and your inputs will not be remembered. Update the plugin to use them."
            )
            return
        resolved = self._project.readPath
        runs = [_record(run) for run in state["runs"] if job_of(run["tool_id"])]
        for run in runs:
            run.plan, run.page = resolved(run.plan), resolved(run.page)
        inputs = {tool_id: dict(values) for tool_id, values in state["inputs"].items()}
        self.study = dict(state.get("study", {}))
        self.tool_id, self.folder, self.last_number, self.inputs, self.runs = (
            str(state["tool_id"]),
            resolved(state["folder"]),
            int(state["last_number"]),
            inputs,
            runs,
        )


def _record(stored: dict[str, Any]) -> RunRecord:
    """Unknown keys are passed over, so that a later release may add some without a new version."""
    record = RunRecord(int(stored["number"]), stored["tool_id"])
    for name, default in asdict(record).items():
        value = stored.get(name, default)
        if not isinstance(value, type(default)):
            raise TypeError(name)
        setattr(record, name, value)
    texts = (*record.shown.values(), *record.arguments, *record.caveats, *record.warnings, *record.layers.values())
    if not all(isinstance(text, str) for text in texts):
        raise TypeError("a text is expected")
    return record
