"""Zones that were imported for one flight height lack those of other heights, and their layer says so."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import ANY_NUMBER, Layer

# What makes a plan depend on its flight height.
_USE_THE_HEIGHT = ("TERRAIN", "CLIMB_RATE", "DESCENT_RATE")


def require_planned_height(job: Job, layers: Sequence[Layer]) -> None:
    """A plan that neither sets nor uses a height gets a warning. Its export then stops, unless it flies lower."""
    height = job.values.get("FLIGHT_HEIGHT")
    if height is None:
        return
    if "FLIGHT_HEIGHT" in job.given or any(job.values.get(name) for name in _USE_THE_HEIGHT):
        require_height(layers, height)
        return
    for layer in layers:
        if problem := _problem(layer, height, 0.0):
            layer.warn(problem)


def require_height(layers: Sequence[Layer], height: float, tolerance: float = 0.0) -> None:
    """For flights that stay within `tolerance` of this height above the ground."""
    for layer in layers:
        if problem := _problem(layer, height, tolerance):
            raise layer.error(problem)


def lowest_missing_floor(layers: Sequence[Layer]) -> float:
    """The height above the ground from which these layers lack zones."""
    return min((_numbers(layer, "clear_to").min(initial=math.inf) for layer in layers), default=math.inf)


def _problem(layer: Layer, height: float, tolerance: float) -> str | None:
    imported = _numbers(layer, "for_height")
    if len(imported) == 0:
        return None
    floor, top = lowest_missing_floor([layer]), _numbers(layer, "clear_from").max(initial=-math.inf)
    if (floor < math.inf and height > imported.min()) or height <= top:
        return tr(
            "its zones were imported for flights at {imported} m, so it lacks zones that may apply at {height} m. "
            "Set FLIGHT_HEIGHT to {imported}, or import the zones again for {height} m.",
            imported=figure(imported.min()),
            height=figure(height),
        )
    if height + tolerance >= floor or height - tolerance <= top:
        return tr(
            "it lacks zones that are only {gap} m above or below the flight height. Set HEIGHT_TOLERANCE below "
            "that, or import the zones again without FLIGHT_HEIGHT.",
            gap=figure(min(floor - height, height - top)),
        )
    return None


def _numbers(layer: Layer, field: str) -> Floats:
    values = np.empty(0) if layer.find_field(field) is None else layer.numbers(field, ANY_NUMBER, math.nan)
    return values[~np.isnan(values)]
