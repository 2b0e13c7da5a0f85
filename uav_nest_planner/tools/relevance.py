"""Which parameters a run does not read, because of what its other inputs are."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from uav_nest_planner import catalog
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
        return tr("{name} has no effect without {other}. Make the plan with it.", name=name, other=_NEEDS[name][0])
    if name in _METHODS and inputs["METHOD"] not in _METHODS[name] and "METHOD" not in varied:
        methods = joined(_METHODS[name])
        return tr(
            "{name} has an effect only with the METHOD {methods}. Make the plan with it.", name=name, methods=methods
        )
    return None


def _inputs_of_model(model: str) -> set[str]:
    return {"MODEL", "LAYOUT", "LAYOUT_ID", *(parameter.name for parameter in catalog.find(model).inputs)}
