"""Finding the parts of a raster that were filled with one value, where the file does not declare it as no data."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from uav_nest_planner.solvers.core.arrays import Bools, Floats

_LEAST_STEP, _STEP_PER_CELL = 20.0, 0.5  # metres, and a share of the cell: few coasts rise so within one cell
_STEEP_SHARE = 0.75  # of a patch's rim


def undeclared_fill(heights: Floats, cell: float, trusted: float | None = None) -> Bools:
    """Patches of exactly 0, or of the lowest value below it, that end in a wall nearly all round."""
    fill = np.zeros(heights.shape, bool)
    for value in {0.0, float(np.fmin.reduce(heights, axis=None, initial=0.0))} - {trusted}:
        patches, count = ndimage.label(heights == value)
        if count == 0:
            continue
        steps = ndimage.maximum_filter(np.nan_to_num(heights, nan=value), 3) - value
        rim = (patches > 0) & (steps > 0)
        walls = np.bincount(patches[rim], steps[rim] > max(_LEAST_STEP, _STEP_PER_CELL * cell), count + 1)
        is_fill = walls > _STEEP_SHARE * np.bincount(patches[rim], minlength=count + 1)
        # The bottom of a real pit is a single cell.
        fill |= (is_fill & (np.bincount(patches.ravel()) > (value < 0)))[patches]
    return fill
