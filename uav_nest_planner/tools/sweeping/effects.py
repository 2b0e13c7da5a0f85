"""Refusing a sweep of a parameter that no run would read."""

from __future__ import annotations

from collections.abc import Sequence

import shapely

from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import tr
from uav_nest_planner.tools.relevance import why_unread
from uav_nest_planner.tools.saved import layer_of
from uav_nest_planner.tools.sweeping.axes import Axis
from uav_nest_planner.tools.sweeping.targets import Inputs


def why_idle(tool: Tool, start: Inputs, axis: Axis, others: Sequence[Axis]) -> str | None:
    """Why the axis can have no effect, whatever values the others take; None if it can."""
    name, varied = axis.parameter.name, {other.parameter.name for other in others}
    if reason := why_unread(start, name, varied):
        return reason
    if name == "UNREACHABLE" and tool.id == "maxcover":
        return tr("UNREACHABLE has no effect on maxcover, which always lists what it leaves out.")
    if name == "SPACING" and not _has_lines(tool, start):
        return tr("SPACING has an effect only on lines, and the plan has none to sample.")
    if name == "MIN_GAP" and start["VISITS"] < 2 and not (start["VISITS_FIELD"] or varied & {"VISITS", "VISITS_FIELD"}):
        return tr("MIN_GAP has an effect only on roads with several visits, and the plan has none.")
    if name == "SPEED" and start.get("TIME_FIELD") and _only_times_count(tool, start) and "OFF_ROAD" not in varied:
        return tr(
            'the field "{field}" times every road, so SPEED has no effect. Multiply ROADS.{field} instead.',
            field=start["TIME_FIELD"],
        )
    return None


def _has_lines(tool: Tool, start: Inputs) -> bool:
    sampled = "TASKS" if "TASKS" in start else "CANDIDATES"
    return bool((shapely.get_dimensions(layer_of(tool, start, sampled).geometries) == 1).any())


def _only_times_count(tool: Tool, start: Inputs) -> bool:
    flies_off_road = start["OFF_ROAD"] or start["BYPASS"] or start["BASES"] is not None
    return not flies_off_road and all(layer_of(tool, start, "ROADS").texts(start["TIME_FIELD"]))
