"""Refusing a sweep of a parameter that no run would read."""

from __future__ import annotations

from collections.abc import Sequence

import shapely

from uav_nest_planner import catalog
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.saved import layer_of
from uav_nest_planner.tools.sweeping.axes import Axis
from uav_nest_planner.tools.sweeping.targets import Inputs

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


def why_idle(tool: Tool, start: Inputs, axis: Axis, others: Sequence[Axis]) -> str | None:
    """Why the axis can have no effect, whatever values the others take; None if it can."""
    name, varied = axis.parameter.name, {other.parameter.name for other in others}

    def given(*names: str) -> bool:
        return any(start.get(needed) is not None or needed in varied for needed in names)

    if "MODEL" in start and "MODEL" not in varied and name not in _inputs_of_model(start["MODEL"]):
        return tr("the model {model} does not use {name}. Vary one of its own.", model=start["MODEL"], name=name)
    if name in _NEEDS and not given(*_NEEDS[name]):
        return tr("{name} has no effect without {other}. Make the plan with it.", name=name, other=_NEEDS[name][0])
    if name in _METHODS and start["METHOD"] not in _METHODS[name] and "METHOD" not in varied:
        methods = joined(_METHODS[name])
        return tr(
            "{name} has an effect only with the METHOD {methods}. Make the plan with it.", name=name, methods=methods
        )
    if name == "SPACING" and not _has_lines(tool, start):
        return tr("SPACING has an effect only on lines, and the plan has none to sample.")
    if name == "MIN_GAP" and start["VISITS"] < 2 and not given("VISITS_FIELD") and "VISITS" not in varied:
        return tr("MIN_GAP has an effect only on roads with several visits, and the plan has none.")
    if name == "SPEED" and start.get("TIME_FIELD") and _only_times_count(tool, start) and "OFF_ROAD" not in varied:
        return tr(
            'the field "{field}" times every road, so SPEED has no effect. Multiply ROADS.{field} instead.',
            field=start["TIME_FIELD"],
        )
    return None


def _inputs_of_model(model: str) -> set[str]:
    return {"MODEL", "LAYOUT", "LAYOUT_ID", *(parameter.name for parameter in catalog.find(model).inputs)}


def _has_lines(tool: Tool, start: Inputs) -> bool:
    sampled = "TASKS" if "TASKS" in start else "CANDIDATES"
    return bool((shapely.get_dimensions(layer_of(tool, start, sampled).geometries) == 1).any())


def _only_times_count(tool: Tool, start: Inputs) -> bool:
    flies_off_road = start["OFF_ROAD"] or start["BYPASS"] or start["BASES"] is not None
    return not flies_off_road and all(layer_of(tool, start, "ROADS").texts(start["TIME_FIELD"]))
