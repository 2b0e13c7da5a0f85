"""Weights from pairwise comparisons, by Saaty's analytic hierarchy process."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats

# Saaty's mean inconsistency of random comparisons, by the number of criteria from 3.
_RANDOM_INDEX = (0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.53, 1.56, 1.57, 1.59)


def ahp_weights(ratios: Floats) -> tuple[Floats, float]:
    """The principal eigenvector and the consistency ratio. `ratios` is reciprocal, with NaN for a pair not compared.

    The compared pairs must link all the criteria. A missing ratio is taken to agree with the weights (Harker's method).
    """
    count, missing = len(ratios), np.isnan(ratios)
    values, vectors = np.linalg.eig(np.where(missing, 0.0, ratios) + np.diag(missing.sum(axis=1)))
    largest = values.real.argmax()
    weights = np.abs(vectors[:, largest].real)
    if count < 3:
        return weights / weights.sum(), 0.0
    inconsistency = max(0.0, (values[largest].real - count) / (count - 1))
    return weights / weights.sum(), float(inconsistency / _RANDOM_INDEX[min(count - 3, len(_RANDOM_INDEX) - 1)])
