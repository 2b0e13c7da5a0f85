"""A window of a raster as cells on the ground: their slope, and the polygons of those that pass a rule."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from uav_nest_planner.geo.ground import GEOD, LONLAT, Ground, is_on_earth, reproject
from uav_nest_planner.geo.overlay import polygons_in
from uav_nest_planner.geo.shapes import repair
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Objects

_CELLS_PER_EDGE = 50  # a longer straight edge would bend in another CRS


@dataclass(frozen=True)
class Cells:
    """`values` are NaN where there is no data. The 2 × 3 matrix `to_crs` takes a column and a row to `crs`."""

    values: Floats
    to_crs: Floats
    crs: CRS

    def slopes(self) -> Cells:
        """In degrees, by Horn's method, as gdaldem has them. A cell at the border or beside a void has none."""
        z = np.pad(self.values, 1, constant_values=np.nan)
        down_columns, along_rows = z[:-2] + 2 * z[1:-1] + z[2:], z[:, :-2] + 2 * z[:, 1:-1] + z[:, 2:]
        width, height = self._sizes()
        east, south = (
            (down_columns[:, 2:] - down_columns[:, :-2]) / (8 * width),
            (along_rows[2:] - along_rows[:-2]) / (8 * height),
        )
        return replace(self, values=np.degrees(np.arctan(np.hypot(east, south))) + 0 * self.values)

    def at(self, xy: Floats, ground: Ground) -> Floats:
        """The value of the cell under each point."""
        offsets = ground.to_crs(xy, self.crs) - self.to_crs[:, 2]
        if self.crs.is_geographic:  # a raster may count its longitudes on past 180
            offsets[:, 0] %= 360
        column, row = np.floor(np.linalg.solve(self.to_crs[:, :2], offsets.T))
        inside = (column >= 0) & (row >= 0) & (column < self.values.shape[1]) & (row < self.values.shape[0])
        values = np.full(len(xy), np.nan)
        values[inside] = self.values[row[inside].astype(int), column[inside].astype(int)]
        return values

    def outline(self, ground: Ground) -> Any:
        return self._placed(np.array([shapely.box(0, 0, *self.values.shape[::-1])]), ground)[0]

    def polygons(self, chosen: Bools, ground: Ground) -> Objects:
        """The chosen cells, in the working plane."""
        from rasterio.features import shapes

        found = [shapely.geometry.shape(patch) for patch, _ in shapes(chosen.astype(np.uint8), chosen)]
        return polygons_in(self._placed(np.array(found, object), ground))

    def _placed(self, polygons: Objects, ground: Ground) -> Objects:
        in_crs = shapely.transform(shapely.segmentize(polygons, _CELLS_PER_EDGE), self._coordinates)
        return repair(ground.project(in_crs, self.crs))[0]

    def _coordinates(self, cells: Floats) -> Floats:
        return cells @ self.to_crs[:, :2].T + self.to_crs[:, 2]

    def _sizes(self) -> tuple[Floats, Floats]:
        """The metres on the ground between neighbouring cells, across and down, for each row."""
        rows, columns = self.values.shape
        middles = np.column_stack([np.full(rows, columns / 2), np.arange(rows) + 0.5])
        sizes = []
        for step in ((0.5, 0.0), (0.0, 0.5)):
            a, b = self._coordinates(middles - step), self._coordinates(middles + step)
            if is_on_earth(self.crs):
                sizes.append(GEOD.inv(*reproject(a, self.crs, LONLAT).T, *reproject(b, self.crs, LONLAT).T)[2])
            else:
                sizes.append(np.hypot(*(a - b).T) * self.crs.axis_info[0].unit_conversion_factor)
        return sizes[0][:, None].astype(np.float32), sizes[1][:, None].astype(np.float32)
