"""Which parameters a run does not read, or lets another overrule, because of what its other inputs are."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from uav_nest_planner import catalog
from uav_nest_planner.catalog.aircraft import AIRCRAFT, CUSTOM, FIGURES, OWN_AIRCRAFT, Aircraft
from uav_nest_planner.catalog.families.recon import IN_FLEET
from uav_nest_planner.catalog.parameters import Field
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.core.aircraft import apply_aircraft
from uav_nest_planner.tools.core.job import Job

# A parameter counts only if one of these inputs is given.
_NEEDS = {
    "CLEARANCE": ("NO_FLY", "MORE_NO_FLY"),
    "CLASS_RADII": ("CLASS_FIELD",),
    "MINUTES_PER_PERSON": ("PEOPLE_FIELD",),
    "RESERVE": ("ENDURANCE", "FLEET"),
    "SWAP_TIME": ("ENDURANCE", "FLEET"),
    "COMPARE": ("BASES",),
    "ANTENNA_HEIGHT": ("TERRAIN",),
    "FLIGHT_HEIGHT": ("CLIMB_RATE", "DESCENT_RATE", "TERRAIN"),
    "WIND_FROM": ("WIND_SPEED",),
    "CHARGE_TIME": ("ENDURANCE", "FLEET"),
    "TERRAIN_GAPS": ("TERRAIN",),
    "BYPASS": ("NO_FLY", "MORE_NO_FLY"),
}
# A parameter counts only with one of these methods.
_METHODS = {
    "DECODER": ("published",),
    "POPULATION": ("published",),
    "GENERATIONS": ("published",),
    "TIME_STEP": ("exact", "published"),
}


def why_unread(inputs: Mapping[str, Any], name: str, varied: Collection[str] = ()) -> str | None:
    """The reason, with the fix; None if the parameter is read, or is for some value of those `varied`."""
    if "MODEL" in inputs and "MODEL" not in varied and name not in _inputs_of_model(inputs["MODEL"]):
        return tr("the model {model} does not use {name}. Vary one of its own.", model=inputs["MODEL"], name=name)
    if name in _NEEDS and (reason := why_needed(inputs, name, _NEEDS[name], varied)):
        return reason
    if name in _METHODS and inputs["METHOD"] not in _METHODS[name] and "METHOD" not in varied:
        methods = joined(_METHODS[name])
        return tr(
            "{name} has an effect only with the METHOD {methods}. Make the plan again with such a method.",
            name=name,
            methods=methods,
        )
    return None


def why_needed(inputs: Mapping[str, Any], name: str, needs: Sequence[str], varied: Collection[str]) -> str | None:
    """The reason if none of `needs` is given, by the user or by the aircraft, and none is varied."""
    supplied = {*varied, *aircraft_of(inputs).figures}
    if {"AIRCRAFT", "OWN_NAME"} & supplied:
        supplied.update(figure.name for figure in FIGURES.values())
    if any(needed in supplied or _is_given(inputs.get(needed)) for needed in needs):
        return None
    return tr("{name} has no effect without {other}. Make the plan again, and give {other}.", name=name, other=needs[0])


def _is_given(value: Any) -> bool:
    return bool(value) if isinstance(value, (int, float, list)) else value is not None


def overruled_by(tool: Tool, inputs: Mapping[str, Any], name: str) -> str | None:
    """The input that decides in this parameter's place, if one does."""
    if name in ("ALPHA", "BETA"):
        return None if inputs["PRESET"] == "custom" else "PRESET"
    if name == "RADIUS":
        return "CLASS_RADII" if inputs.get("CLASS_FIELD") else None
    if name in IN_FLEET and inputs.get("FLEET") is not None:
        return "FLEET"
    if name == "SPEED" and inputs.get("TIME_FIELD"):
        return "TIME_FIELD"
    if (field := own_field(tool, name)) and inputs[field.name]:
        return field.name
    if name in aircraft_of(inputs).replaces(inputs):
        own = aircraft_of({**inputs, "AIRCRAFT": CUSTOM})
        return "OWN_AIRCRAFT" if name in own.figures else "AIRCRAFT"
    return None


def aircraft_of(inputs: Mapping[str, Any]) -> Aircraft:
    """The aircraft that a run with these inputs would fly."""
    chooser = Tool("", "", "", "", (AIRCRAFT, *OWN_AIRCRAFT))
    job = Job(chooser, {parameter.name: inputs.get(parameter.name) for parameter in chooser.parameters}, Quiet())
    apply_aircraft(job)
    return job.aircraft


def own_field(tool: Tool, name: str) -> Field | None:
    """The parameter that gives a number for each feature, in place of this one for all."""
    field = next((parameter for parameter in tool.inputs if parameter.name == f"{name}_FIELD"), None)
    # One with a default means something else: SPEED_FIELD is the ships' speed, and SCENARIO picks from SCENARIO_FIELD.
    return field if isinstance(field, Field) and field.default is None else None


def _inputs_of_model(model: str) -> set[str]:
    return {"MODEL", "LAYOUT", "LAYOUT_ID", *(parameter.name for parameter in catalog.find(model).inputs)}
