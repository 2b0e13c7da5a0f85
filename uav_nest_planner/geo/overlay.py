"""Weighted vector overlay."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from uav_nest_planner.geo.shapes import as_multipolygon, polygon_parts, single_parts
from uav_nest_planner.solvers.core.annealing import side_by_side
from uav_nest_planner.solvers.core.arrays import Floats, Objects

_SCORE_DIGITS = 9
# Square metres. Two outlines that coincide but for rounding leave slivers below this.
_SLIVER = 1e-3
_SHAPES_PER_TILE = 150
_LEAST_TILES_ACROSS = 4
_OVERLAP = 0.5  # metres


def merged(shapes: Objects | Sequence[Any]) -> Any:
    """The union of valid shapes, as a multipolygon."""
    return as_multipolygon(shapely.union_all(shapes))


def polygons_in(shapes: Objects | Sequence[Any]) -> Objects:
    parts, _ = single_parts(np.array(shapes, object))
    return parts[shapely.get_dimensions(parts) == 2]


def overlay(
    area: Any, barred: Objects, rules: Sequence[Objects], weights: Floats, threshold: float
) -> list[tuple[float, Any]]:
    """(score, polygon) for the ground in `area` outside `barred` that reaches the threshold, best first.

    An overlay of many shapes at once takes more than their share of time, so large ones are done in tiles.
    """
    layers = [barred, *rules]
    across = math.isqrt(sum(map(len, layers)) // _SHAPES_PER_TILE)
    if across < _LEAST_TILES_ACROSS:
        return _score_ground(area.difference(merged(barred)), list(map(merged, rules)), weights, threshold)
    west, south, east, north = area.bounds
    xs, ys = np.linspace(west, east, across + 1), np.linspace(south, north, across + 1)
    tiles = shapely.box(xs[:-1, None], ys[:-1], xs[1:, None], ys[1:]).ravel()
    trees = [shapely.STRtree(polygons_in(shapes)) for shapes in layers]

    def score(tile: Any) -> list[tuple[float, Any]]:
        # Tiles overlap, so that no rounding can leave a crack between them.
        window = shapely.buffer(tile, _OVERLAP, join_style="mitre")
        outside, *covers = (_merged_within(tree, window) for tree in trees)
        return _score_ground(as_multipolygon(window.intersection(area)).difference(outside), covers, weights, threshold)

    whole: dict[float, list[Any]] = defaultdict(list)
    cut: dict[float, list[Any]] = defaultdict(list)
    for tile, pieces in zip(tiles, side_by_side(score, list(tiles))):
        inner = shapely.buffer(tile, -2 * _OVERLAP, join_style="mitre")
        for value, piece in pieces:
            (whole if inner.contains(piece.envelope) else cut)[value].append(piece)
    for value, parts in zip(cut, side_by_side(union_parts, list(cut.values()))):
        whole[value] += parts
    return [(value, piece) for value in sorted(whole, reverse=True) for piece in whole[value]]


def _merged_within(tree: shapely.STRtree, window: Any) -> Any:
    shapes = tree.geometries[np.sort(tree.query(window))]
    is_large = shapely.get_num_coordinates(shapes) > _SHAPES_PER_TILE
    return shapely.MultiPolygon(
        union_parts([*shapes[~is_large], *polygons_in(shapely.intersection(shapes[is_large], window))])
    )


def union_parts(polygons: Sequence[Any]) -> list[Any]:
    """The parts of the union. Only polygons that meet are overlaid."""
    shapes = np.array(polygons, object)
    one, other = shapely.STRtree(shapes).query(shapes, "intersects")
    _, group = connected_components(sparse.coo_matrix((np.ones(len(one)), (one, other)), (len(shapes),) * 2))
    order = np.argsort(group, kind="stable")
    groups = np.split(shapes[order], np.flatnonzero(np.diff(group[order])) + 1) if len(shapes) else []
    return list(polygons_in([g[0] if len(g) == 1 else shapely.union_all(g) for g in groups]))


def _score_ground(allowed: Any, rules: Sequence[Any], weights: Floats, threshold: float) -> list[tuple[float, Any]]:
    """One overlay.

    A place scores the sum of the weights of the rules that cover it. Pieces of equal score are merged
    after each rule, and dropped once the remaining rules could no longer lift them to the threshold.
    """
    pieces = {0.0: allowed}
    order = np.argsort(-weights, kind="stable")
    for position, index in enumerate(order):
        still_to_gain = weights[order[position + 1 :]].sum()
        split: dict[float, list[Any]] = defaultdict(list)
        for score, piece in pieces.items():
            for new_score, cut in ((score + weights[index], shapely.intersection), (score, shapely.difference)):
                if round(new_score + still_to_gain - threshold, _SCORE_DIGITS - 2) >= 0:
                    split[round(new_score, _SCORE_DIGITS + 3)].append(as_multipolygon(cut(piece, rules[index])))
        pieces = {score: parts[0] if len(parts) == 1 else merged(parts) for score, parts in split.items()}
    return [
        (round(score, _SCORE_DIGITS), polygon)
        for score in sorted(pieces, reverse=True)
        for polygon in polygon_parts(pieces[score])
        if polygon.area > _SLIVER
    ]


def best_score_at(points: Objects, polygons: Objects, scores: Floats) -> Floats:
    """The highest score among the polygons that touch each point; NaN where none does."""
    point, polygon = shapely.STRtree(polygons).query(points, predicate="intersects")
    best = np.full(len(points), np.nan)
    np.fmax.at(best, point, scores[polygon])
    return best
