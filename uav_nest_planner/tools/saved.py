"""Reading a saved plan: what kind it is, and its input layers as its tool read them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

import pandas as pd

from uav_nest_planner.catalog.parameters import Field, Source
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.solvers.search import Quiet
from uav_nest_planner.tools.layer import Layer
from uav_nest_planner.tools.result import Result


def is_siting(plan: Result) -> bool:
    """A siting plan has no routes, only the nests of each task."""
    return "ASSIGNMENTS" in plan.layers


def first_choices(plan: Result) -> pd.DataFrame:
    """The assignment of each task that a nest serves first."""
    rows = plan.assignments
    return rows[(rows["level"] == 1) & rows["nest_id"].notna()]


def layer_of(tool: Tool, inputs: Mapping[str, Any], name: str) -> Layer:
    """An input layer as the tool read it, with the same ids. That run gave its warnings already."""
    id_fields = (
        inputs[parameter.name]
        for parameter in tool.inputs
        if isinstance(parameter, Field) and parameter.parent == name and parameter.name.endswith("_ID")
    )
    return Layer(cast(Source, tool.parameter(name)), inputs[name], Quiet(), next(id_fields, None))
