"""`rasterdemand`: a raster of counts or densities as weighted points."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from uav_nest_planner.catalog.parameters import MOST_FEATURES
from uav_nest_planner.geo.ground import LONLAT, Ground, earth_centred, reproject
from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import repaired
from uav_nest_planner.tools.core.rasters import opened

MOST_PIXELS = 1_000_000_000
_PIXELS_AT_ONCE = 1_000_000
_SQUARE_METRES = {"per_km2": 1e6, "per_ha": 1e4}
_LARGEST = 1e15  # a larger value is a fill that the file fails to declare
_DENSITY = re.compile(r"densit|dichte|密度|per.?(km|sq|ha)|/ ?(km|ha)|_pd_", re.IGNORECASE)


class _Pixels:
    """The part of the raster that is read. A place in it is a column and a row, which may have fractions."""

    def __init__(self, job: Job, raster: Any) -> None:
        self.raster, self.crs = raster, CRS.from_wkt(raster.crs.to_wkt()).to_2d()
        self.first, self.last = np.zeros(2, int), np.array([raster.width, raster.height])
        self._layer = job.optional_layer("AREA")
        if self._layer is not None:
            self._area = shapely.union_all(repaired(self._layer, self._layer.geometries))
            shapely.prepare(self._area)
            corners = reproject(_lattice(*np.reshape(self._area.bounds, (2, 2))), self._layer.crs, self.crs)
            places = _moved(corners, ~raster.transform)
            if np.isfinite(places).all():
                low, high = places.min(axis=0) - 2, places.max(axis=0) + 3
                self.first, self.last = (np.clip(end, 0, self.last).astype(int) for end in (low, high))

    def at(self, places: Floats, crs: CRS = LONLAT) -> Floats:
        return reproject(_moved(places, self.raster.transform), self.crs, crs)

    def are_wanted(self, places: Floats) -> Bools:
        if self._layer is None:
            return np.ones(len(places), bool)
        return shapely.intersects_xy(self._area, *self.at(places, self._layer.crs).T)

    def sides(self, places: Floats) -> list[Floats]:
        """The two sides of the pixel at each place, as vectors in space, in metres."""
        return [earth_centred(self.at(places + half)) - earth_centred(self.at(places - half)) for half in np.eye(2) / 2]

    def blocks(self, most: int) -> Iterator[tuple[Floats, Floats, float]]:
        """The corners and values of the pixels that are neither 0 nor void, and how much has been read."""
        (left, top), (right, bottom) = self.first, self.last
        step = max(1, most // (right - left))
        for row in range(top, bottom, step):
            end = min(row + step, bottom)
            band = self.raster.read(1, window=((row, end), (left, right)), masked=True).astype(float)
            values = (band * self.raster.scales[0] + self.raster.offsets[0]).filled(0)
            rows, columns = np.nonzero((values != 0) & ~np.isnan(values))
            yield np.column_stack([columns + left, rows + row]), values[rows, columns], (end - top) / (bottom - top)


def run(job: Job) -> None:
    parameter, path = job.tool.parameter("INPUT"), job["INPUT"]
    picture = tr('"{path}" is a picture, not a grid of values. Choose a raster of counts or densities.', path=path)
    with opened(parameter, path, picture) as raster:
        pixels = _Pixels(job, raster)
        about = f"{os.path.basename(path)} {raster.units[0]} {raster.descriptions[0]}"
        if job["VALUES"] == "counts" and _DENSITY.search(about):
            job.feedback.warning(
                tr("The raster seems to hold densities, which are added as counts. If it does, set VALUES to 1 or 2.")
            )
        squares = _squares(job, pixels) if (pixels.last > pixels.first).all() else pd.DataFrame()
    if len(squares) == 0:
        raise parameter.error(
            tr('"{path}" has no value above 0 here. Check the raster, and that AREA overlaps it.', path=path)
        )
    weights = squares["weight"].to_numpy()
    job.put_layer("OUTPUT", {"weight": weights}, shapely.points(squares[["x", "y"]].to_numpy() / weights[:, None]))
    job.put_values(TOTAL=weights.sum(), POINT_COUNT=len(weights))
    facts = {"count": figure(len(weights)), "total": figure(weights.sum())}
    job.feedback.info(tr('The raster gives {count} points, with a total "weight" of {total}.', **facts))


def _squares(job: Job, pixels: _Pixels) -> pd.DataFrame:
    """Each square's weight, and its x and y times that weight."""
    sample = pixels.at(_lattice(pixels.first, pixels.last))
    sample = sample[(np.abs(sample) <= (360, 90)).all(axis=1)]
    if len(sample) == 0:
        raise job.tool.parameter("INPUT").error(tr("its CRS cannot be placed on the Earth. Assign the right CRS."))
    job.ground, cell = Ground(pixels.crs, sample), job["CELL"]
    # A pixel that is larger than a square is spread evenly over the squares in it.
    side = np.nan_to_num(np.linalg.norm(pixels.sides((pixels.first + pixels.last)[None] / 2), axis=-1)).max()
    cuts = max(1, math.ceil(side / cell - 0.01))
    count = float((pixels.last - pixels.first).prod()) * cuts**2
    require_at_most(job.tool.parameter("INPUT"), count, MOST_PIXELS, tr("pixels"), tr("Give an AREA, or raise CELL."))
    require_at_most(
        job.tool.parameter("CELL"), cuts**2, MOST_FEATURES, tr("points"), tr("Give an AREA, or raise CELL.")
    )
    offsets = (np.indices((cuts, cuts)).reshape(2, -1).T + 0.5) / cuts
    origin = np.nan_to_num(job.ground.from_lonlat(pixels.at(np.zeros((1, 2)))), posinf=0, neginf=0)
    sums, strange = [], 0
    for corners, values, done in pixels.blocks(_PIXELS_AT_ONCE // cuts**2):
        is_demand = (values > 0) & (values < _LARGEST)
        strange += int(pixels.are_wanted(corners[~is_demand] + 0.5).sum())
        corners, values = corners[is_demand], values[is_demand]
        if job["VALUES"] != "counts":
            along, down = pixels.sides(corners + 0.5)
            values *= np.linalg.norm(np.cross(along, down), axis=1) / _SQUARE_METRES[job["VALUES"]]
        places, weights = (corners[:, None] + offsets).reshape(-1, 2), np.repeat(values / cuts**2, cuts**2)
        wanted = pixels.are_wanted(places)
        xy, weights = job.ground.from_lonlat(pixels.at(places[wanted])), weights[wanted]
        across, up = np.floor((xy - origin) / cell).T
        parts = pd.DataFrame({"weight": weights, "x": xy[:, 0] * weights, "y": xy[:, 1] * weights})
        sums.append(parts.groupby([-up, across]).sum())
        if sum(map(len, sums)) > MOST_FEATURES:
            sums = [pd.concat(sums).groupby(level=[0, 1]).sum()]
            fix = tr("Give an AREA, or raise CELL.")
            require_at_most(job.tool.parameter("CELL"), len(sums[0]), MOST_FEATURES, tr("points"), fix)
        job.feedback.progress(done)
    if strange:
        job.feedback.warning(
            tr(
                "{count} pixels are negative or impossibly large. They are taken as having no data.",
                count=figure(strange),
            )
        )
    return pd.concat(sums).groupby(level=[0, 1]).sum()


def _moved(xy: Floats, transform: Any) -> Floats:
    return xy @ np.array([[transform.a, transform.d], [transform.b, transform.e]]) + (transform.c, transform.f)


def _lattice(low: Floats, high: Floats) -> Floats:
    """Points all over a box, since its sides bend in another CRS."""
    return np.stack(np.meshgrid(*np.linspace(low, high, 21).T), axis=-1).reshape(-1, 2)
