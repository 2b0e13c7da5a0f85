"""Reading a saved plan: its input layers as its tool read them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from uav_nest_planner.catalog.parameters import Field, Source
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.tools.core.layer import Layer


def layer_of(tool: Tool, inputs: Mapping[str, Any], name: str) -> Layer:
    """An input layer as the tool read it, with the same ids. That run gave its warnings already."""
    id_fields = (
        inputs[parameter.name]
        for parameter in tool.inputs
        if isinstance(parameter, Field) and parameter.parent == name and parameter.name.endswith("_ID")
    )
    return Layer(cast(Source, tool.parameter(name)), inputs[name], Quiet(), next(id_fields, None))


def zones_of(tool: Tool, inputs: Mapping[str, Any]) -> list[Layer]:
    """The layers of no-fly zones that have features."""
    frames = [inputs.get("NO_FLY"), *(inputs.get("MORE_NO_FLY") or [])]
    return [
        layer_of(tool, {**inputs, "NO_FLY": frame}, "NO_FLY") for frame in frames if frame is not None and len(frame)
    ]
