"""The ground that a ready drone reaches within the target. It is traced along rays, with the replay's own times."""

from __future__ import annotations

import numpy as np
import shapely

from uav_nest_planner.geo.shapes import as_multipolygon
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.tools.response.reach import Reach

_RAYS, _STEPS, _HALVINGS = 180, 16, 10
_ANGLES = np.linspace(0, 2 * np.pi, 2 * _RAYS + 1)  # a ray at every odd one, and the edges of its wedge beside it
_HEADINGS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def coverage(reach: Reach, nests: Floats) -> tuple[Objects, float]:
    """A shape for each nest, and the radius that none exceeds."""
    minutes = min(reach.job["TARGET"], reach.limit)
    radius, air = reach.radius(minutes), reach.zones.air

    def is_reached(nest: Ints, ray: Ints, metres: Floats) -> Bools:
        xy = nests[nest] + _HEADINGS[2 * ray + 1] * metres[:, None]
        return reach.allows(*reach.minutes(nests, xy, nest, np.arange(len(xy))), minutes)

    # Only a zone can put reachable ground beyond ground that is not.
    steps = 1 if air.is_open else _STEPS
    marks = np.linspace(0, 1.02 * radius + 1, steps + 1)
    nest, ray, step = np.indices((len(nests), _RAYS, steps)).reshape(3, -1)
    inside = is_reached(nest, ray, marks[step]).reshape(len(nests), _RAYS, steps)
    nest, ray, step = np.nonzero(np.diff(inside, axis=2, prepend=False, append=False))
    near, far, leaves = marks[np.maximum(step - 1, 0)], marks[step], np.arange(len(step)) % 2 == 1
    for _ in range(_HALVINGS if len(step) else 0):
        middle = (near + far) / 2
        is_beyond = is_reached(nest, ray, middle) == leaves
        near, far = np.where(is_beyond, middle, near), np.where(is_beyond, far, middle)
    inner, outer, nest, ray = far[~leaves, None], near[leaves, None], nest[leaves], ray[leaves]
    left, right = _HEADINGS[2 * ray], _HEADINGS[(2 * ray + 2) % (2 * _RAYS)]
    corners = np.stack([inner * left, outer * left, outer * right, inner * right], 1) + nests[nest, None]
    shapes = np.empty(len(nests), object)
    for row, xy in enumerate(nests):
        own = nest == row
        if air.is_open and own.sum() == _RAYS and outer[own].min() > 0:  # the wedges all begin at the nest
            shape = shapely.polygons(corners[own, 1:3].reshape(-1, 2)).buffer(0)
        else:  # the buffer closes the hairlines that rounding leaves between wedges
            shape = shapely.union_all(shapely.buffer(shapely.polygons(corners[own]), radius / 5000, join_style="mitre"))
        shape = shapely.difference(shapely.simplify(shape, radius / 400), air.forbidden)
        if reach.radio is not None:
            shape = shapely.intersection(shape, reach.radio.view(xy, radius))
        shapes[row] = as_multipolygon(shape)
    return shapes, radius
