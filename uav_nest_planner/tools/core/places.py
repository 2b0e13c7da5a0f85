"""Putting input layers on the ground: one working plane, and the points that stand for features."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj.exceptions import ProjError

from uav_nest_planner.errors import InputError
from uav_nest_planner.geo.ground import LONLAT, Ground, is_on_earth, reproject
from uav_nest_planner.geo.shapes import repair, sample_steps, single_parts, stand_in_points
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.limits import require_at_most

FARTHEST_LAYERS = 100_000.0  # metres; layers further apart almost always have a wrong CRS
MOST_SAMPLED_POINTS = 2_000_000
_SAMPLE_SIZE = 500


@dataclass(frozen=True)
class Places:
    """Points in the working plane, each with a unique id and the row of the feature that it stands for."""

    layer: Layer
    xy: Floats
    rows: Ints
    ids: Objects

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: Ints | Bools) -> Places:
        return Places(self.layer, self.xy[index], self.rows[index], self.ids[index])

    @property
    def points(self) -> Objects:
        return shapely.points(self.xy)


def ground_for(layers: Sequence[Layer | None], reach: float = 0.0) -> Ground:
    """The ground under these layers. The first decides the outputs' CRS.

    A layer that lies far from the first, and beyond `reach` metres, is an error.
    """
    first, *others = (layer for layer in layers if layer is not None and len(layer))
    if not all(is_on_earth(layer.crs) for layer in (first, *others)):
        for layer in others:
            if layer.crs != first.crs:
                problem = tr("its CRS cannot be matched with that of {other}. Give both one CRS.", other=first.title)
                raise layer.error(problem)
        return Ground(first.crs, np.empty((0, 2)))
    ground = Ground(first.crs, np.vstack([_lonlat_sample(layer) for layer in (first, *others)]))
    if others:
        tree = shapely.STRtree(ground.project(first.geometries, first.crs))
        for layer in others:
            _require_near(ground, tree, first, layer, max(reach, FARTHEST_LAYERS))
    return ground


def shapes_of(layer: Layer, ground: Ground) -> Objects:
    """A layer's geometries in the working plane, repaired where they are invalid."""
    return repaired(layer, ground.project(layer.geometries, layer.crs))


def repaired(layer: Layer, shapes: Objects) -> Objects:
    """A valid shape for each of a layer's features, with a warning about those that were not."""
    shapes, broken = repair(shapes)
    if len(broken):
        layer.warn(tr("feature {features} was invalid and has been repaired.", features=layer.name_features(broken)))
    return shapes


def places_of(layer: Layer, ground: Ground, spacing: float | None = None, polygons: str = "point") -> Places:
    """The points that stand for a layer's features. Several with one id become id#1, id#2 and so on."""
    geometries = ground.project(layer.geometries, layer.crs)
    if spacing is not None:
        parts, _ = single_parts(geometries)
        count = sample_steps(shapely.length(parts[shapely.get_dimensions(parts) == 1]), spacing).sum()
        fix = tr("Raise SPACING.")
        require_at_most(layer, count, MOST_SAMPLED_POINTS, tr("tasks along its lines"), fix)
        if polygons == "grid":
            areas = parts[shapely.get_dimensions(parts) == 2]
            count = (shapely.area(areas) / spacing**2 + shapely.length(areas) / spacing / 2).sum()
            require_at_most(layer, round(count), MOST_SAMPLED_POINTS, tr("tasks in its areas"), fix)
    xy, rows = stand_in_points(geometries, ground, spacing, polygons)
    return Places(layer, xy, rows, np.array(unique_ids([layer.ids[row] for row in rows]), object))


def unique_ids(ids: Sequence[str]) -> list[str]:
    uses = Counter(ids)
    numbered: Counter[str] = Counter()
    unique = []
    for text in ids:
        name = text
        while uses[text] > 1 and name in uses:
            numbered[text] += 1
            name = f"{text}#{numbered[text]}"
        unique.append(name)
    return unique


def _lonlat_sample(layer: Layer) -> Floats:
    """Some of the layer's vertices in degrees, the outermost among them."""
    xy, owner = shapely.get_coordinates(layer.geometries, return_index=True)
    lonlat = require_on_globe(layer, xy, owner)
    outermost = np.concatenate([xy.argmin(axis=0), xy.argmax(axis=0)])
    return np.vstack([lonlat[outermost], lonlat[:: 1 + len(xy) // _SAMPLE_SIZE]])


def require_on_globe(layer: Layer, xy: Floats, owner: Ints) -> Floats:
    """A layer's vertices in degrees. `owner` is the feature of each."""
    try:
        lonlat = reproject(xy, layer.crs, LONLAT)
    except ProjError:
        raise layer.error(tr("its CRS cannot be placed on the Earth. Assign the right CRS.")) from None
    lost = ~(np.abs(lonlat) <= (360, 90)).all(axis=1)
    if lost.any():
        problem = tr(
            "feature {features} has coordinates such as ({x}, {y}), which do not fit its CRS, {crs}. "
            "Assign the CRS that the coordinates are really in.",
            features=layer.name_features(np.unique(owner[lost])),
            x=f"{xy[lost][0, 0]:.8g}",
            y=f"{xy[lost][0, 1]:.8g}",
            crs=layer.crs.name,
        )
        raise layer.error(problem)
    return lonlat


def _require_near(ground: Ground, tree: shapely.STRtree, first: Layer, layer: Layer, limit: float) -> None:
    shapes = ground.project(layer.geometries, layer.crs)
    (own, others), gaps = tree.query_nearest(shapes, return_distance=True, all_matches=False)
    closest = gaps.argmin()
    ends = shapely.get_coordinates(shapely.shortest_line(shapes[own[closest]], tree.geometries[others[closest]]))
    metres = ground.between(ends[:1], ends[1:])[0]
    if metres > limit:
        raise InputError(
            tr(
                "Layers {first} and {second} are {km} km apart. Check that both cover the same place, "
                "and that each has the right CRS.",
                first=first.title,
                second=layer.title,
                km=figure(round(metres / 1000)),
            )
        )
