"""The tasks that a layer's features make, and how a feature's amounts fall to them."""

from __future__ import annotations

import math

import numpy as np
import shapely

from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import NOT_NEGATIVE, Layer
from uav_nest_planner.tools.core.places import Places, places_of

_IN_SIGHT = 500.0  # metres; with no radius, a drone at one point is not taken to see an area wider than this


def read_tasks(job: Job, layer: Layer, reach: float | None = None) -> Places:
    """The tasks as POLYGONS and SPACING say. `reach` is in metres, if the tool has one."""
    polygons = job.values.get("POLYGONS") or "point"
    tasks = places_of(layer, job.ground, job.values.get("SPACING"), polygons)
    layer.task_counts = np.bincount(tasks.rows, minlength=len(layer))
    if len(tasks) > len(layer):
        layer.note(tr("it makes {count} tasks.", count=figure(len(tasks))))
    if polygons != "grid":
        _warn_of_wide_areas(job, layer, polygons, reach if reach and math.isfinite(reach) else _IN_SIGHT)
    return tasks


def shared_out(tasks: Places, amounts: Floats) -> Floats:
    """Each task's equal part of its feature's amount. Some of the layer's tasks may have been set aside."""
    return amounts[tasks.rows] / tasks.layer.task_counts[tasks.rows]


def weights_of(job: Job, tasks: Places, parameter: str = "WEIGHT_FIELD", fill: float = 1.0) -> Floats:
    """Each task's weight or load: its feature's, or with SHARE_WEIGHT a part of that. With no field it is `fill`."""
    layer, field = tasks.layer, job[parameter]
    amounts = layer.numbers(field, NOT_NEGATIVE, fill) if field else np.full(len(layer), fill)
    if job.values.get("SHARE_WEIGHT"):
        return shared_out(tasks, amounts)
    counted = float(amounts @ layer.task_counts)
    if field and counted > amounts.sum() * (1 + 1e-9):
        problem = tr(
            'field "{field}" counts in full at each point of a feature, so its total of {total} becomes {counted}. If '
            "it is an amount, such as a number of people, turn on SHARE_WEIGHT to divide it among the points.",
            field=field,
            total=figure(amounts.sum()),
            counted=figure(counted),
        )
        layer.warn(problem)
    return amounts[tasks.rows]


def _warn_of_wide_areas(job: Job, layer: Layer, polygons: str, reach: float) -> None:
    rows = np.flatnonzero(shapely.get_dimensions(layer.geometries) == 2)
    if not len(rows):
        return
    shapes = job.ground.project(layer.geometries[rows], layer.crs)
    if polygons == "parts":
        shapes, owner = single_parts(shapes)
        rows = rows[owner]
    widths = 2 * shapely.minimum_bounding_radius(shapes)
    if widths.max() > reach:
        problem = tr(
            "feature {features} is up to {metres} m across, but one point stands for it, so the plan may leave much of "
            "it out. {fix}",
            features=layer.name_features(np.unique(rows[widths > reach])),
            metres=figure(round(widths.max())),
            fix=tr("To cover the whole area, set POLYGONS to 2.")
            if (shapely.get_num_geometries(shapes[widths > reach]) == 1).all()
            else tr("For a task in each part, set POLYGONS to 1. To cover the whole area, set POLYGONS to 2."),
        )
        layer.warn(problem)
