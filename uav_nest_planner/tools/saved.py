"""Reading the input layers of a saved plan again."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from uav_nest_planner.catalog.parameters import Field, Source
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.solvers.search import Feedback
from uav_nest_planner.tools.layer import Layer


class _Quiet(Feedback):
    def warning(self, message: str) -> None:
        """The plan's own run has given these warnings already."""


def layer_of(tool: Tool, inputs: Mapping[str, Any], name: str) -> Layer:
    """An input layer as the tool read it, with the same ids."""
    id_fields = (
        inputs[parameter.name]
        for parameter in tool.inputs
        if isinstance(parameter, Field) and parameter.parent == name and parameter.name.endswith("_ID")
    )
    return Layer(cast(Source, tool.parameter(name)), inputs[name], _Quiet(), next(id_fields, None))
