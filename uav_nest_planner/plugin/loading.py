"""What happens to outputs once they are written: opening them in the project."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingUtils

from uav_nest_planner.catalog.parameters import OutputFile
from uav_nest_planner.catalog.tool import OutputLayer, Tool


def arrange(algorithm: Any, tool: Tool, parameters: dict[str, Any], results: dict[str, Any], context: Any) -> None:
    """Tell Processing which outputs to open in the project."""
    for layer in tool.layers:
        given: Any = parameters.get(layer.name)
        if layer.name in results and getattr(given, "destinationProject", None) is not None:
            title = given.destinationName or algorithm.parameterDefinition(layer.name).description()
            details = _details(title, given.destinationProject, layer.name)
            context.addLayerToLoadOnCompletion(results[layer.name], details)
    for file in tool.parameters:
        if isinstance(file, OutputFile) and file.layers and file.name in results and context.project() is not None:
            for title in results["LAYER_NAMES"].split(", "):
                details = _details(title, context.project(), file.name)
                details.forceName = True
                context.addLayerToLoadOnCompletion(f"{results[file.name]}|layername={title}", details)


def finish_layer(tool: Tool, layer: OutputLayer, identifier: str, context: Any, feedback: Any) -> None:
    """Called for each written layer: a file's draft before it moves into place, a memory layer, or a table."""


def finish_file(tool: Tool, file: OutputFile, draft: str, feedback: Any) -> None:
    """Called for each file that the engine wrote, before it moves into place."""


def _details(title: str, project: Any, output: str) -> Any:
    return QgsProcessingContext.LayerDetails(title, project, output, QgsProcessingUtils.LayerHint.Vector)
