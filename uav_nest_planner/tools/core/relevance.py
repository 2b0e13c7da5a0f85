"""Which parameters a run does not read, or lets another overrule, because of what its other inputs are."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from uav_nest_planner import catalog
from uav_nest_planner.catalog.families.recon import IN_FLEET
from uav_nest_planner.catalog.parameters import Field
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import joined, tr

# A parameter counts only if one of these inputs is given.
_NEEDS = {
    "CLEARANCE": ("NO_FLY",),
    "CLASS_RADII": ("CLASS_FIELD",),
    "MINUTES_PER_PERSON": ("PEOPLE_FIELD",),
    "RESERVE": ("ENDURANCE", "FLEET"),
    "SWAP_TIME": ("ENDURANCE", "FLEET"),
    "COMPARE": ("BASES",),
    "ANTENNA_HEIGHT": ("TERRAIN",),
    "FLIGHT_HEIGHT": ("TERRAIN",),
    "TERRAIN_GAPS": ("TERRAIN",),
    "BYPASS": ("NO_FLY",),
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

    def given(*names: str) -> bool:
        return any(inputs.get(needed) is not None or needed in varied for needed in names)

    if "MODEL" in inputs and "MODEL" not in varied and name not in _inputs_of_model(inputs["MODEL"]):
        return tr("the model {model} does not use {name}. Vary one of its own.", model=inputs["MODEL"], name=name)
    if name in _NEEDS and not given(*_NEEDS[name]):
        return tr(
            "{name} has no effect without {other}. Make the plan again, and give {other}.",
            name=name,
            other=_NEEDS[name][0],
        )
    if name in _METHODS and inputs["METHOD"] not in _METHODS[name] and "METHOD" not in varied:
        methods = joined(_METHODS[name])
        return tr(
            "{name} has an effect only with the METHOD {methods}. Make the plan again with such a method.",
            name=name,
            methods=methods,
        )
    return None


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
    field = own_field(tool, name)
    return field.name if field and inputs[field.name] else None


def own_field(tool: Tool, name: str) -> Field | None:
    """The parameter that gives a number for each feature, in place of this one for all."""
    field = next((parameter for parameter in tool.inputs if parameter.name == f"{name}_FIELD"), None)
    # One with a default means something else: SPEED_FIELD is the ships' speed, and SCENARIO picks from SCENARIO_FIELD.
    return field if isinstance(field, Field) and field.default is None else None


def _inputs_of_model(model: str) -> set[str]:
    return {"MODEL", "LAYOUT", "LAYOUT_ID", *(parameter.name for parameter in catalog.find(model).inputs)}
