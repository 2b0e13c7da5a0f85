"""TOPSIS: closeness to the ideal alternative. Rows are alternatives, columns are criteria."""

from __future__ import annotations

import numpy as np
from scipy.special import entr

from uav_nest_planner.solvers.core.arrays import Bools, Floats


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
