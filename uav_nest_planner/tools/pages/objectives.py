"""What a plan's objective is called."""

from __future__ import annotations

from uav_nest_planner import catalog
from uav_nest_planner.text import tr
from uav_nest_planner.tools.result import Result


def model_of(plan: Result) -> str:
    """The id of the tool whose model the plan was made or scored by."""
    return str(plan.inputs.get("MODEL") or plan.tool)


def objective_label(plan: Result) -> str:
    if plan.tool == "roadpatrol":
        return tr("Longest flight (min)") if plan.inputs["GOAL"] == "longest" else tr("Total flying time (min)")
    return next(tr(value.label) for value in catalog.find(model_of(plan)).values if value.name == "OBJECTIVE")


def maximises(plan: Result) -> bool:
    return model_of(plan) == "maxcover"
