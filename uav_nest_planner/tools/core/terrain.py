"""Reading the part of a terrain raster that a job needs."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from pyproj import CRS

from uav_nest_planner.catalog.parameters import Parameter
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.geo.terrain import Frame, Terrain
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.rasters import opened

MOST_CELLS = 150_000_000
# Metres. No land is lower or higher, so these are voids that the file fails to declare, such as -9999.
_LOWEST, _HIGHEST = -500.0, 9000.0
# Metres in a unit, by its name in lower case and with single spaces.
_UNITS = {
    r"(m|met(er|re)s?|米)( (a ?m? ?s ?l|above .*))?|ma?m?sl": 1.0,
    r"(u ?s ?)(survey ?)?(ft|foot|feet)|survey ?(ft|foot|feet)|(ft|foot|feet) ?(u ?s|survey|us survey)": 1200 / 3937,
    r"(int(l|ernational) ?)?(ft|foot|feet|英尺)( ?int(l|ernational))?": 0.3048,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}
_NO_UNIT = ("", "unknown", "unspecified", "none")


def read_terrain(
    parameter: Parameter, path: str, ground: Ground, xy: Floats, margin: float = 0.0, feedback: Feedback | None = None
) -> Terrain:
    """The first band's heights, over the box round these places and `margin` metres beyond it.

    `feedback` hears of what is doubtful: the unit of the heights, and places on what looks like a fill value.
    """
    picture = tr('"{path}" is a picture, not a grid of heights. Choose a terrain model.', path=path)
    with opened(parameter, path, picture) as raster:
        middle = (raster.bounds.left + raster.bounds.right) / 2
        frame = Frame(ground, CRS.from_wkt(raster.crs.to_wkt()).to_2d(), ~raster.transform, middle)
        first, last = _window(parameter, path, raster, frame.cells(_box(xy, margin)))
        heights = _heights(raster, first, last, _unit(parameter, path, raster, feedback))
    steps = frame.cells(xy.mean(axis=0) + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]))
    terrain = Terrain(frame, heights, first, float(1 / np.linalg.norm(steps[1:] - steps[0], 2)))
    if np.isnan(terrain.heights(xy)).all():
        raise _elsewhere(parameter, path)
    if feedback is not None:
        _warn_of_fill(path, terrain, xy, feedback)
    return terrain


def _warn_of_fill(path: str, terrain: Terrain, xy: Floats, feedback: Feedback) -> None:
    on_fill = np.isnan(terrain.without_fill().heights(xy)) & ~np.isnan(terrain.heights(xy))
    if on_fill.any() and not on_fill.all():
        lon, lat = terrain.ground.to_lonlat(xy[on_fill][:1])[0]
        message = tr(
            'The terrain "{path}" drops like a wall to a flat {height} m, as at longitude {lon}, latitude {lat}. If '
            "that value stands for missing data, declare it as the raster's no-data value.",
            path=path,
            height=figure(terrain.heights(xy[on_fill]).min()),
            lon=f"{lon:.5f}",
            lat=f"{lat:.5f}",
        )
        feedback.warning(message)


def _unit(parameter: Parameter, path: str, raster: Any, feedback: Feedback | None) -> float:
    """Metres in a unit of height. A compound CRS gives it where the band does not."""
    crs, name = CRS.from_wkt(raster.crs.to_wkt()), re.sub(r"[\W_]+", " ", (raster.units[0] or "").lower()).strip()
    for pattern, metres in _UNITS.items():
        if re.fullmatch(pattern, name):
            return metres
    if len(crs.axis_info) > 2:
        return float(crs.axis_info[2].unit_conversion_factor)
    if name not in _NO_UNIT:
        problem = tr(
            'the heights of "{path}" are in "{unit}", which is not a known unit. Set the band\'s unit to m or ft, '
            "for example with gdal_edit -units.",
            path=path,
            unit=raster.units[0],
        )
        raise parameter.error(problem)
    if feedback is not None and crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        message = tr(
            'The terrain "{path}" has a CRS in feet, but does not say what unit its heights are in. They are read as '
            "metres. If they are feet, every height is wrong: set the band's unit to ft, for example with gdal_edit "
            "-units.",
            path=path,
        )
        feedback.warning(message)
    return 1.0


def _box(xy: Floats, margin: float) -> Floats:
    """Points all over the box, since its sides bend in another CRS."""
    sides = np.linspace(xy.min(axis=0) - margin, xy.max(axis=0) + margin, 21)
    return np.stack(np.meshgrid(*sides.T), axis=-1).reshape(-1, 2)


def _window(parameter: Parameter, path: str, raster: Any, cells: Floats) -> tuple[Ints, Ints]:
    """The first column and row to read, and those just past the last."""
    cells, size = cells[np.isfinite(cells).all(axis=1)], (raster.width, raster.height)
    if len(cells) == 0:
        raise _elsewhere(parameter, path)
    first = np.clip(cells.min(axis=0) - 3, 0, size).astype(np.int64)
    last = np.clip(cells.max(axis=0) + 4, 0, size).astype(np.int64)
    if (first == last).any():
        raise _elsewhere(parameter, path)
    fix = tr("Resample the raster to larger cells.")
    require_at_most(parameter, (last - first).prod(), MOST_CELLS, tr("cells over the area"), fix)
    return first, last


def _heights(raster: Any, first: Ints, last: Ints, unit: float) -> Floats:
    band = raster.read(1, window=((first[1], last[1]), (first[0], last[0])), masked=True, out_dtype="float32")
    heights = band.filled(np.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        heights *= raster.scales[0] * unit
        heights += raster.offsets[0] * unit
        heights[(heights < _LOWEST) | (heights > _HIGHEST)] = np.nan
    return heights


def _elsewhere(parameter: Parameter, path: str) -> Exception:
    problem = tr('"{path}" has no height at any of the places. Check that it covers them, and its CRS.', path=path)
    return parameter.error(problem)
