"""Sweeps to offer for a run, each with values around the run's own."""

from __future__ import annotations

from typing import Any

from uav_nest_planner.catalog import job_of
from uav_nest_planner.catalog.parameters import Number
from uav_nest_planner.errors import InputError
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.text import tr

_FACTORS = (0.5, 0.75, 1, 1.25, 1.5)
_STEPS = (-2, -1, 0, 1, 2)


def suggestions(run: RunRecord) -> list[tuple[str, dict[str, Any]]]:
    """A title and the parameters of `sweep`: for each number on the form's first section, and last for any."""
    found = job_of(run.tool_id)
    first = found[1].first.split() if found else []
    offered = []
    for parameter in run.tool.parameters:
        if type(parameter) is Number and parameter.name in first and parameter.name in run.shown:
            given = {"PARAMETER": parameter.name, "VALUES": _values_around(parameter, run.inputs.get(parameter.name))}
            offered.append((f"{parameter.title}…", given))
    return [*offered, (tr("Another input…"), {})]


def _values_around(parameter: Number, given: Any) -> str:
    try:
        value = parameter.clean(given)
    except InputError:
        return ""
    if value is None:
        return ""
    values = [value + step for step in _STEPS] if parameter.whole else [value * factor for factor in _FACTORS]
    return ", ".join(f"{value:.12g}" for value in dict.fromkeys(values) if parameter.accepts(value))
