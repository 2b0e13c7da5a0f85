"""Refusing a sweep of a parameter that no run would read."""

from __future__ import annotations

from collections.abc import Sequence

import shapely

from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.present import Presenter
from uav_nest_planner.tools.core.relevance import why_unread
from uav_nest_planner.tools.core.saved import layer_of
from uav_nest_planner.tools.sweep.axes import Axis
from uav_nest_planner.tools.sweep.targets import Inputs


def why_idle(presenter: Presenter, start: Inputs, axis: Axis, others: Sequence[Axis]) -> str | None:
    """Why the axis can have no effect, whatever values the others take; None if it can."""
    name, varied = axis.parameter.name, {other.parameter.name for other in others}
    if reason := why_unread(start, name, varied):
        return reason
    may_be_grid = start.get("POLYGONS") == "grid" or "POLYGONS" in varied
    if name == "SPACING" and not may_be_grid and not _has_lines(presenter.tool, start):
        return tr("SPACING has an effect only on lines, and the plan has none to sample.")
    return presenter.why_idle(start, name, varied)


def _has_lines(tool: Tool, start: Inputs) -> bool:
    sampled = next(name for name in ("TASKS", "CALLS", "CANDIDATES") if name in start)
    return bool((shapely.get_dimensions(layer_of(tool, start, sampled).geometries) == 1).any())
