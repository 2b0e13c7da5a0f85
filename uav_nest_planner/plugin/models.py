"""The shipped Processing models, which scripts/make_models.py writes."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingModelAlgorithm, QgsProcessingParameterDefinition

from uav_nest_planner import catalog
from uav_nest_planner.catalog.parameters import OutputFolder, SavedPlan
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.paths import shipped
from uav_nest_planner.plugin import tables
from uav_nest_planner.plugin.compat import is_null
from uav_nest_planner.plugin.icons import icon
from uav_nest_planner.text import tr

_OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional


def model_files() -> list[Path]:
    return sorted((shipped("resources") / "models").glob("*.model3"))


class ShippedModel(QgsProcessingModelAlgorithm):
    """A model file offered as `uavnest:<file name>`, in the user's language, and with every output optional.

    A step's id is its tool's, and an output's name is "<step>:<NAME>".
    """

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))
        self.setSourceFilePath(str(path))
        self._passed_on: list[str] = []
        for step, child in self.childAlgorithms().items():
            self._translate_inputs(catalog.find(step), child)
            self._open_outputs(catalog.find(step), child)

    def createInstance(self) -> ShippedModel:
        return ShippedModel(self._path)

    def name(self) -> str:
        return self._path.stem

    def displayName(self) -> str:
        return tr(super().displayName())

    def group(self) -> str:
        return tr(super().group())

    def shortHelpString(self) -> str:
        return html.escape(tr(self.helpContent()["ALG_DESC"]), quote=False)

    def icon(self) -> Any:
        return icon("workflow")

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> Any:
        return super().checkParameterValues(tables.passable(self, parameters, context), context)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        asked = {name for name, value in parameters.items() if not is_null(value) and value != ""}
        for step in self.childAlgorithms():
            reads_plan = any(isinstance(parameter, SavedPlan) for parameter in catalog.find(step).parameters)
            if reads_plan and not any(name.startswith(f"{step}:") for name in asked):
                self.childAlgorithm(step).setActive(False)
        # QGIS would hand the next step nothing in place of an output that the user skips.
        scratch = {name: QgsProcessing.TEMPORARY_OUTPUT for name in self._passed_on if name not in asked}
        return dict(super().processAlgorithm({**parameters, **scratch}, context, feedback))

    def _translate_inputs(self, tool: Tool, child: Any) -> None:
        declared = {parameter.name: parameter for parameter in tool.parameters}
        for name, (source, *_) in child.parameterSources().items():
            definition = self.parameterDefinition(source.parameterName()) if source.parameterName() else None
            parameter = declared.get(name)
            # An input that steps share has the words of the step that it was named after.
            if definition is not None and parameter and definition.description().startswith(parameter.label):
                definition.setDescription(parameter.title)
                definition.setHelp(tr(parameter.help))
                if hasattr(parameter, "options"):
                    definition.setOptions([tr(label) for _, label in parameter.options])

    def _open_outputs(self, tool: Tool, child: Any) -> None:
        declared: dict[str, Any] = {layer.name: layer for layer in tool.layers}
        declared.update((parameter.name, parameter) for parameter in tool.parameters)
        for name, output in child.modelOutputs().items():
            kept, definition = declared[output.childOutputName()], self.parameterDefinition(f"{tool.id}:{name}")
            self.outputDefinition(definition.name()).setDescription(tr(kept.label))
            definition.setDescription(tr(kept.label))
            definition.setHelp(tr(kept.help))
            if isinstance(kept, OutputFolder):
                definition.setCreateByDefault(False)  # files for an aircraft are no use in a scratch folder
            definition.setFlags(definition.flags() | _OPTIONAL)
            if output.isMandatory():
                self._passed_on.append(definition.name())
