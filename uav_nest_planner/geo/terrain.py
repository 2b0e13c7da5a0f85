"""Ground heights from a raster, and what can be seen over them."""

from __future__ import annotations

import math
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from scipy.ndimage import binary_dilation, distance_transform_edt, map_coordinates

from uav_nest_planner.geo.fill import undeclared_fill
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.solvers.airspace.sight import IN_SIGHT, RADIO_EARTH_RADIUS, UNKNOWN, sight
from uav_nest_planner.solvers.airspace.slopes import rise_and_fall
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints

_VIEW_STEPS = 75  # at most, from the centre of a view to its rim
_CHECK_TOLERANCE = 0.01  # metres


class Frame:
    """Where points of the working plane fall in a raster. `to_cell` maps its CRS to columns and rows."""

    def __init__(self, ground: Ground, crs: CRS, to_cell: Any, middle: float) -> None:
        self.ground, self.crs = ground, crs
        self.to_cell = np.array(to_cell[:6]).reshape(2, 3)
        self._middle = middle

    def cells(self, xy: Floats) -> Floats:
        """Column and row, with the raster's first corner at 0."""
        own = self.ground.to_crs(xy, self.crs)
        if self.crs.is_geographic:  # a raster may count its longitudes on past 180
            own[:, 0] = self._middle + (own[:, 0] - self._middle + 180) % 360 - 180
        with np.errstate(invalid="ignore"):
            return own @ self.to_cell[:, :2].T + self.to_cell[:, 2]


class Terrain:
    """Heights in metres, bilinear between cell centres; NaN outside the raster, and in or beside a void.

    `heights` is the part of the raster from the column and row `first`. `cell` is a cell's shorter side in metres.
    """

    def __init__(self, frame: Frame, heights: Floats, first: Ints, cell: float) -> None:
        self.frame, self.ground, self.cell = frame, frame.ground, cell
        # A copy of the border carries the heights over the outer half of the border's cells.
        self._grid = np.pad(heights.astype(np.float32, copy=False), 1, mode="edge")
        self._origin = first - 0.5
        self._first, self.water = first, -math.inf

    def flooded(self, level: float) -> Terrain:
        """With water up to this level. Only `heights` and the two `highest` methods see it."""
        flooded = copy(self)
        flooded.water = level
        return flooded

    def without_fill(self, trusted: float | None = None) -> Terrain:
        """With voids where the raster seems to be filled with one value, unless that is `trusted`."""
        heights = self._grid[1:-1, 1:-1]
        fill = undeclared_fill(heights, self.cell, trusted)
        return Terrain(self.frame, np.where(fill, np.nan, heights), self._first, self.cell) if fill.any() else self

    def cells(self) -> tuple[Floats, Floats]:
        """The heights as read, and the 2 × 3 matrix that takes a column and a row of them to the raster's CRS."""
        to_window = np.vstack([self.frame.to_cell, [0, 0, 1]])
        to_window[:2, 2] -= self._origin + 0.5
        return self._grid[1:-1, 1:-1], np.linalg.inv(to_window)[:2]

    def covers(self, xy: Floats) -> Bools:
        return self._covers(self._positions(xy))

    def heights(self, xy: Floats) -> Floats:
        return np.maximum(self._heights(self._positions(xy)), self.water)

    def estimated_heights(self, xy: Floats) -> Floats:
        """As `heights`, but ground with no data takes the nearest height that is known."""
        return map_coordinates(self._filled, self._positions(xy).T[::-1], float, order=1, mode="nearest")

    def rise_and_fall(self, xy: Floats, starts: Ints, ends: Ints) -> Floats:
        """The metres up plus the metres down, by the estimated heights, on straight legs between rows of `xy`."""
        positions = self._positions(xy)
        return rise_and_fall(self._filled, positions[starts], positions[ends])

    def profile(self, xy: Floats, step: float) -> tuple[Floats, float]:
        """Estimated heights at a line's vertices and every `step` metres, and the metres where the ground is unknown.

        Only the vertices are reprojected, which is most of the work.
        """
        along = np.append(0.0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
        marks = np.union1d(along, np.arange(0.0, along[-1], step))
        positions = np.column_stack([np.interp(marks, along, axis) for axis in self._positions(xy).T])
        heights = self._heights(positions)
        unknown = np.isnan(heights)
        heights[unknown] = map_coordinates(self._filled, positions[unknown].T[::-1], float, order=1, mode="nearest")
        return heights, float(np.diff(marks)[unknown[1:]].sum())

    def surface(self, xy: Floats) -> tuple[Floats, Floats]:
        """For a search that measures legs as it goes: the estimated heights, and each point's column and row."""
        return self._filled, self._positions(xy)

    @cached_property
    def _filled(self) -> Floats:
        void = np.isnan(self._grid)
        if not void.any():
            return self._grid
        return self._grid[tuple(distance_transform_edt(void, return_distances=False, return_indices=True))]

    def highest_known(self, xy: Floats) -> Floats:
        """The highest of the 16 cells round each point that is not a void; NaN if there is none."""
        first, last = np.floor(self._positions(xy)).astype(np.int64) - 1, np.array(self._grid.shape[::-1]) - 1
        column, row = (np.clip(first[:, axis, None] + np.arange(4), 0, last[axis]) for axis in (0, 1))
        highest = np.fmax.reduce(self._grid[row[:, :, None], column[:, None, :]], axis=(1, 2))
        return np.maximum(highest.astype(float), self.water)

    def highest_under(self, triangles: Floats) -> tuple[float, bool]:
        """A height that no known ground under these triangles exceeds, and whether some of that is unknown."""
        from rasterio.features import rasterize

        corners = self._positions(triangles.reshape(-1, 2))
        first = np.maximum(np.floor(corners.min(axis=0)).astype(np.int64) - 2, 0)
        last = np.ceil(corners.max(axis=0)).astype(np.int64) + 3
        grid = self._grid[first[1] : last[1], first[0] : last[0]]
        rings = (corners - first + 0.5).reshape(-1, 3, 2)[:, [0, 1, 2, 0]].tolist()
        # The outlines too, since a triangle may have no area.
        shapes = [{"type": "Polygon", "coordinates": [ring]} for ring in rings]
        touched = (
            rasterize([*shapes, {"type": "MultiLineString", "coordinates": rings}], grid.shape, all_touched=True) > 0
        )
        highest = np.fmax.reduce(grid[binary_dilation(touched, np.ones((3, 3)))], initial=self.water)
        return float(highest), bool(np.isnan(grid[touched]).any() or not self._covers(corners).all())

    def raised(self, xy: Floats, above_ground: float) -> Floats:
        """Points as `sight` takes them."""
        positions = self._positions(xy)
        return np.column_stack([positions, self._heights(positions) + above_ground])

    def sight(self, eyes: Floats, goals: Floats, metres: Floats) -> Ints:
        """IN_SIGHT, HIDDEN or UNKNOWN for each pair of raised points, which are `metres` apart."""
        return sight(self._grid, eyes, goals, metres)

    def view(self, xy: Floats, radius: float, heights: tuple[float, float], trust_gaps: bool) -> Any:
        """The squares round an antenna over whose centres a drone is in sight. `heights` are theirs above ground."""
        from rasterio.features import shapes
        from rasterio.transform import Affine

        steps = min(_VIEW_STEPS, max(8, math.ceil(2 * radius / self.cell)))
        step, along = radius / steps, np.arange(-steps, steps + 1)
        offsets = step * np.stack(np.meshgrid(along, along), axis=-1).reshape(-1, 2)
        eyes = np.repeat(self.raised(xy[None, :], heights[0]), len(offsets), axis=0)
        seen = self.sight(eyes, self.raised(xy + offsets, heights[1]), np.hypot(*offsets.T))
        mask = ((seen == IN_SIGHT) | (trust_gaps & (seen == UNKNOWN))).reshape(len(along), -1)
        west, south = xy - radius - step / 2
        patches = shapes(mask.astype(np.uint8), mask, transform=Affine(step, 0, west, 0, step, south))
        return shapely.union_all([shapely.geometry.shape(patch) for patch, _ in patches])

    def is_never_above(self, eye: Floats, goal: Floats, metres: float) -> bool:
        """The independent check of a line of sight: sample the ground along it, twice in each cell."""
        share = np.linspace(0, 1, 3 + int(2 * np.abs(goal - eye)[:2].sum()))
        ray = eye + share[:, None] * (goal - eye)
        bulge = share * (1 - share) * metres**2 / (2 * RADIO_EARTH_RADIUS)
        return not (self._heights(ray[:, :2]) + bulge > ray[:, 2] + _CHECK_TOLERANCE).any()

    def _positions(self, xy: Floats) -> Floats:
        """Column and row in the grid, whose cell centres are at whole numbers."""
        return np.nan_to_num(self.frame.cells(xy) - self._origin, nan=-1.0, posinf=-1.0, neginf=-1.0)

    def _covers(self, positions: Floats) -> Bools:
        return ((positions >= 0.5) & (positions <= np.array(self._grid.shape[::-1]) - 1.5)).all(axis=1)

    def _heights(self, positions: Floats) -> Floats:
        heights = map_coordinates(self._grid, positions.T[::-1], float, order=1, mode="nearest")
        return np.where(self._covers(positions), heights, np.nan)
