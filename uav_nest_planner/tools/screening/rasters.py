"""Rasters as rules: the ground that is too steep, or whose value is out of range."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from uav_nest_planner.catalog.parameters import Parameter
from uav_nest_planner.geo.cells import Cells
from uav_nest_planner.geo.shapes import polygon_parts
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Objects
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.rasters import opened
from uav_nest_planner.tools.core.terrain import read_terrain

MOST_CELLS = 100_000_000
MOST_EDGES = 5_000_000  # between a cell that passes and one that does not


def terrain_cells(job: Job, xy: Floats) -> Cells:
    terrain = read_terrain(job.tool.parameter("TERRAIN"), job["TERRAIN"], job.ground, xy, feedback=job.feedback)
    return Cells(*terrain.cells(), terrain.frame.crs)


def barred_by_rasters(job: Job, area: Any) -> Iterator[Objects]:
    """For each rule, the polygons of the ground that fails it."""
    corners = shapely.get_coordinates(shapely.segmentize(area.envelope, area.envelope.length / 80))
    if job["MAX_SLOPE"] is not None:
        if job["TERRAIN"] is None:
            raise job.tool.parameter("MAX_SLOPE").error(tr("slopes come from a terrain model. Give TERRAIN."))
        inside = shapely.get_coordinates(shapely.point_on_surface(polygon_parts(area)))
        slopes = terrain_cells(job, np.vstack([corners, inside])).slopes()
        yield _failing(job, "TERRAIN", job["TERRAIN"], slopes, slopes.values > job["MAX_SLOPE"], area)
    elif job["TERRAIN"] is not None:
        job.feedback.warning(tr("TERRAIN excludes no ground, because MAX_SLOPE is empty."))
    paths = job["RASTERS"] or []
    for path, least, most in zip(paths, _limits(job, "RASTER_MIN", len(paths)), _limits(job, "RASTER_MAX", len(paths))):
        if (least is None and most is None) or (least is not None and most is not None and least > most):
            problem = tr('"{path}" needs a range. Give it a RASTER_MIN, a higher RASTER_MAX, or both.', path=path)
            raise job.tool.parameter("RASTERS").error(problem)
        cells = _read(job, job.tool.parameter("RASTERS"), path, corners)
        low, high = np.array(
            [-math.inf if least is None else least, math.inf if most is None else most], cells.values.dtype
        )
        yield _failing(job, "RASTERS", path, cells, (cells.values < low) | (cells.values > high), area)


def _limits(job: Job, name: str, count: int) -> list[float | None]:
    values = job[name] or [None]
    if len(values) not in (1, count) or (job[name] and not count):
        problem = tr(
            "{given} values are given for {count} layers. Give one per layer, or one for all.",
            given=len(values),
            count=count,
        )
        raise job.tool.parameter(name).error(problem)
    return list(values) * (count // len(values))


def _failing(job: Job, name: str, path: str, cells: Cells, fails: Bools, area: Any) -> Objects:
    """Ground that has no value fails too, since nothing shows that it passes."""
    edges = int(np.count_nonzero(fails[1:] != fails[:-1]) + np.count_nonzero(fails[:, 1:] != fails[:, :-1]))
    fix = tr("Resample the raster to larger cells.")
    require_at_most(job.tool.parameter(name), edges, MOST_EDGES, tr("edges between cells that pass and fail"), fix)
    beyond = polygon_parts(area.difference(cells.outline(job.ground)))
    voids = np.concatenate([beyond, cells.polygons(np.isnan(cells.values), job.ground)])
    share = shapely.area(shapely.intersection(voids, area)).sum() / area.area
    if share > 1e-6:
        message = tr(
            '"{name}" has no value for {percent} % of the study area. That ground is excluded.',
            name=Path(path).name,
            percent=figure(round(100 * share, 4 if share < 0.001 else 1)),
        )
        job.feedback.warning(message)
    return np.concatenate([voids, cells.polygons(fails, job.ground)])


def _read(job: Job, parameter: Parameter, path: str, xy: Floats) -> Cells:
    """The first band, over the box round these places."""
    picture = tr('"{path}" is a picture, not a grid of values. Choose a raster of measurements or classes.', path=path)
    with opened(parameter, path, picture, of_classes=True) as raster:
        crs = CRS.from_wkt(raster.crs.to_wkt()).to_2d()
        to_crs, size = np.reshape(raster.transform[:6], (2, 3)), raster.shape[::-1]
        places = np.linalg.solve(to_crs[:, :2], (job.ground.to_crs(xy, crs) - to_crs[:, 2]).T)
        first, last = np.clip(np.nan_to_num([places.min(axis=1) - 2, places.max(axis=1) + 3]), 0, size).astype(int)
        if (first >= last).any():
            raise parameter.error(tr('"{path}" does not cover the study area. Check its CRS.', path=path))
        fix = tr("Resample the raster to larger cells.")
        require_at_most(parameter, (last - first).prod(), MOST_CELLS, tr("cells over the area"), fix)
        band = raster.read(1, window=((first[1], last[1]), (first[0], last[0])), masked=True)
        values = band.astype(np.result_type(band.dtype, np.float32)).filled(np.nan)
        to_crs[:, 2] += to_crs[:, :2] @ first
        return Cells(values * raster.scales[0] + raster.offsets[0], to_crs, crs)
