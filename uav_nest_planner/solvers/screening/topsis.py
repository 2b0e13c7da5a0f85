"""TOPSIS: closeness to the ideal alternative. Rows are alternatives, columns are criteria."""

from __future__ import annotations

import numpy as np
from scipy.special import entr

from uav_nest_planner.solvers.core.arrays import Bools, Floats

_MOST_SCORES = 20_000_000


def closeness(matrix: Floats, weights: Floats, is_benefit: Bools, normalisation: str) -> Floats:
    """Scores from 0 to 1. Where nothing tells the alternatives apart, each scores 0.5."""
    scaled = _stretched(matrix) if normalisation == "minmax" else _unit_columns(matrix)
    weighted = scaled * weights * np.where(is_benefit, 1.0, -1.0)
    to_best = np.linalg.norm(weighted - weighted.max(axis=0), axis=1)
    to_worst = np.linalg.norm(weighted - weighted.min(axis=0), axis=1)
    total = to_best + to_worst
    return np.divide(to_worst, total, out=np.full(len(matrix), 0.5), where=total > 0)


def entropy_weights(matrix: Floats) -> Floats:
    """Weights that grow as a criterion's values are shared out less evenly. A constant one gets none.

    Shares need values of one sign, so a criterion with negative values is shifted to start at zero.
    """
    varies = np.ptp(matrix, axis=0) > 0
    if not varies.any():
        return np.full(matrix.shape[1], 1 / matrix.shape[1])
    positive = matrix[:, varies] - np.minimum(matrix[:, varies].min(axis=0), 0)
    entropy = entr(positive / positive.sum(axis=0)).sum(axis=0) / np.log(len(matrix))
    weights = np.zeros(matrix.shape[1])
    weights[varies] = np.maximum(1 - entropy, np.finfo(float).eps)
    return weights / weights.sum()


def _stretched(matrix: Floats) -> Floats:
    spread = np.ptp(matrix, axis=0)
    return (matrix - matrix.min(axis=0)) / np.where(spread > 0, spread, 1)


def _unit_columns(matrix: Floats) -> Floats:
    length = np.linalg.norm(matrix, axis=0)
    return matrix / np.where(length > 0, length, 1)


def top_shares(
    matrix: Floats, weights: Floats, is_benefit: Bools, normalisation: str, keep: int, spread: float
) -> Floats:
    """How often each alternative is among the `keep` best, when every weight varies evenly by up to this share."""
    scaled = _stretched(matrix) if normalisation == "minmax" else _unit_columns(matrix)
    scaled = scaled * np.where(is_benefit, 1.0, -1.0)
    from_best, from_worst = (scaled - scaled.max(axis=0)) ** 2, (scaled - scaled.min(axis=0)) ** 2
    trials = int(np.clip(_MOST_SCORES // len(matrix), 100, 1000))
    kept = np.zeros(len(matrix))
    for varied in weights * np.random.default_rng(0).uniform(1 - spread, 1 + spread, (trials, len(weights))):
        to_best, to_worst = np.sqrt(from_best @ varied**2), np.sqrt(from_worst @ varied**2)
        scores = (to_worst / np.maximum(to_best + to_worst, 1e-300)).round(12)
        rivals = np.flatnonzero(scores >= np.partition(scores, -min(keep, len(scores)))[-min(keep, len(scores))])
        kept[rivals[np.argsort(-scores[rivals], kind="stable")[:keep]]] += 1
    return kept / trials
