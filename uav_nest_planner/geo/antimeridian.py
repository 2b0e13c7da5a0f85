"""Keeping shapes whole where they cross the 180th meridian."""

from __future__ import annotations

import numpy as np
import shapely
from pyproj import CRS, Transformer

from uav_nest_planner.solvers.core.arrays import Floats, Objects


def unwrapped(geometries: Objects, crs: CRS) -> Objects:
    """Shapes in `crs`. One that would streak across the map runs on past its edge, as from 179.9° to 180.1°."""
    xy, owner = shapely.get_coordinates(geometries, return_index=True)
    if len(xy) == 0 or crs.geodetic_crs is None or np.ptp(xy[:, 0]) < (180 if crs.is_geographic else 1e7):
        return geometries
    width = _width_of_the_world(crs)
    if width is None:
        return geometries
    # Each vertex goes to the side on which its shape begins.
    turns = np.round((xy[np.searchsorted(owner, owner), 0] - xy[:, 0]) / width)
    moved = np.column_stack([xy[:, 0] + width * turns, xy[:, 1]])
    shifted = shapely.set_coordinates(np.array(geometries, object), moved)
    left, _, right, _ = shapely.bounds(shifted).T
    return np.where(right - left < width / 2, shifted, geometries)


def densified(geometries: Objects, steps: Floats, crs: CRS) -> Objects:
    """Shapes with vertices at most `steps` apart, so that long edges keep their line in another CRS.

    One that jumps the antimeridian stays as it is, since its new vertices would lie the long way round.
    """
    west, _, east, _ = shapely.bounds(geometries).T
    rows = np.isfinite(steps) & (steps > 0) & ~(crs.is_geographic & (east - west > 180))
    dense = np.array(geometries, object)
    dense[rows] = shapely.segmentize(geometries[rows], steps[rows])
    return dense


def _width_of_the_world(crs: CRS) -> float | None:
    """None unless the map repeats sideways, as those in degrees and Mercator's do."""
    if crs.is_geographic:
        return float(2 * np.pi / crs.axis_info[0].unit_conversion_factor)
    transformer = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    x, _ = transformer.transform([1, 2, 1, 2], [0, 0, 60, 60])
    at_equator, further_north = abs(x[1] - x[0]), abs(x[3] - x[2])
    return float(360 * at_equator) if abs(at_equator - further_north) < 1e-9 * at_equator else None
