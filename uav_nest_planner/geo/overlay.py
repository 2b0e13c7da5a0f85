"""Weighted vector overlay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.geo.shapes import as_multipolygon, polygon_parts
from uav_nest_planner.solvers.core.arrays import Floats, Objects

_SCORE_DIGITS = 9
# Square metres. Two outlines that coincide but for rounding leave slivers below this.
_SLIVER = 1e-3


def merged(shapes: Objects | Sequence[Any]) -> Any:
    """The union of valid shapes, as a multipolygon."""
    return as_multipolygon(shapely.union_all(shapes))


def score_ground(allowed: Any, rules: Sequence[Any], weights: Floats, threshold: float) -> list[tuple[float, Any]]:
    """(score, polygon) for the parts of `allowed` that reach the threshold, best first.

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
