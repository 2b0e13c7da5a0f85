"""How many stretches a network will have at least, from a sample of its lines, long before the graph is built."""

from __future__ import annotations

import numpy as np
import shapely

from uav_nest_planner.geo.roadcuts import DETOUR, TOUCH
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.solvers.core.arrays import Floats, Objects

_MOST_SAMPLED, _LEAST_SAMPLED = 600, 10
_MOST_VERTICES_MET = 300_000  # a pair of lines counts as ten more
_STANDARD_ERRORS = 4


def least_stretches(geometries: Objects, weights: Floats, snap: float) -> tuple[float, float]:
    """The stretches between junctions, and the sum of their lines' weights. Both err on the low side."""
    lines, owner = single_parts(geometries)
    tree, sizes = shapely.STRtree(lines), shapely.get_num_points(lines)
    sample = np.random.default_rng(0).permutation(len(lines))[:_MOST_SAMPLED]
    counts, work, reach = [], 0, DETOUR * max(snap, TOUCH)
    for row in sample.tolist():
        others = np.setdiff1d(tree.query(lines[row], "dwithin", reach), row)
        work += (10 + sizes[others] + sizes[row]).sum()
        if work > _MOST_VERTICES_MET:
            break
        counts.append(_stretches_of(lines[row], lines[others], reach))
    if len(counts) < _LEAST_SAMPLED:
        return 0.0, 0.0
    found = np.array([counts, counts * weights[owner[sample[: len(counts)]]]])
    error = found.std(axis=1) * np.sqrt((1 - len(counts) / len(lines)) / len(counts))
    stretches, weighted = (found.mean(axis=1) - _STANDARD_ERRORS * error) * len(lines)
    return float(stretches), float(weighted)


def _stretches_of(line: shapely.LineString, others: Objects, reach: float) -> int:
    """A line that may be drawn twice counts as none."""
    middles = shapely.line_interpolate_point(line, (0.37, 0.41), normalized=True)
    if shapely.dwithin(others[:, None], middles, reach).all(axis=1).any():
        return 0
    met = shapely.intersection(line, others)
    if (shapely.get_dimensions(met[~shapely.is_empty(met)]) > 0).any():
        return 0
    along = shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(met)))
    return int((np.diff(np.sort(np.append(along, (0, line.length)))) > reach).sum())
