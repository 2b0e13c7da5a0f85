"""The fewest K-means centres that bring every task within a radius, once moved onto allowed ground."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Callable

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.solvers.core.solution import require

_PATIENCE = 8  # values of K to try past the best so far
_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Clustering:
    """`settle` gives the nearest allowed place to each point; `nearest(a, b)` the metres from each of `a`
    to the nearest of `b`, and which that is. Every task must be within the radius of allowed ground."""

    tasks: Floats
    radius: float
    settle: Callable[[Floats], Floats]
    nearest: Callable[[Floats, Floats], tuple[Floats, Ints]]


@dataclass(frozen=True)
class Centres:
    """Where centres stand, and where K-means had put them."""

    places: Floats
    origins: Floats

    def __len__(self) -> int:
        return len(self.places)

    def take(self, index: Ints) -> Centres:
        return Centres(self.places[index], self.origins[index])

    def join(self, other: Centres) -> Centres:
        return Centres(np.vstack([self.places, other.places]), np.vstack([self.origins, other.origins]))


def check(problem: Clustering, centres: Centres) -> None:
    metres, _ = problem.nearest(problem.tasks, centres.places)
    require((metres <= problem.radius * _SLACK).all(), "a task is out of reach")
    require(np.allclose(problem.settle(centres.places), centres.places, 0, 1e-3), "a centre is on unsuitable ground")


def fewest_centres(problem: Clustering, seed: int, feedback: Feedback) -> Centres:
    """Raise K as the paper does. A clustering that leaves a few tasks out is mended and also competes,
    because moved centres may never cover every task, whatever K is."""
    random = np.random.RandomState(seed)
    best = _mended(problem, _cluster(problem, 1, random))
    k, failures = max(1, len(best) // 3), 0
    tries = 4 if len(problem.tasks) * len(best) < 200_000 else 1
    while k <= len(problem.tasks) and len(best) > 1 and not feedback.should_stop():
        for _ in range(tries):
            found = _mended(problem, _cluster(problem, k, random))
            if len(found) < len(best):
                best, failures = found, 0
        feedback.progress(min(1.0, k / (len(best) + _PATIENCE)), len(best))
        failures += k >= len(best)
        if failures >= _PATIENCE:
            break
        k += 1 + k // 25
    return best


def extra_centres(problem: Clustering, chosen: Centres, count: int, seed: int) -> Centres:
    """Up to `count` centres of ever finer clusterings that reach a task and stand apart from the others."""
    random = np.random.RandomState(seed)
    found, k = chosen, len(chosen)
    while len(found) < len(chosen) + count and k < len(problem.tasks):
        k = min(len(problem.tasks), k + 1 + k // 4)
        finer = _cluster(problem, k, random)
        for index in np.flatnonzero(problem.nearest(finer.places, problem.tasks)[0] <= problem.radius):
            centre = finer.take(np.array([index]))
            if problem.nearest(centre.places, found.places)[0][0] > problem.radius / 20:
                found = found.join(centre)
    return found.take(np.arange(len(chosen), min(len(found), len(chosen) + count)))


def _cluster(problem: Clustering, k: int, random: np.random.RandomState) -> Centres:
    # One thread: with more, the order of sums, and so the result, can differ from run to run.
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", ConvergenceWarning)  # tasks that share a place
        means = KMeans(k, n_init=1, max_iter=50, random_state=random).fit(problem.tasks).cluster_centers_
    return Centres(problem.settle(means), means)


def _mended(problem: Clustering, centres: Centres) -> Centres:
    """Add a centre for each group of tasks that is left out, then drop the centres that are not needed."""
    left_out = problem.tasks[problem.nearest(problem.tasks, centres.places)[0] > problem.radius]
    while len(left_out):
        farthest = left_out[[problem.nearest(left_out, centres.places)[0].argmax()]]
        group = left_out[problem.nearest(left_out, farthest)[0] <= problem.radius]
        origin = group.mean(axis=0, keepdims=True)
        if problem.nearest(farthest, problem.settle(origin))[0][0] > problem.radius:
            origin = farthest
        centre = Centres(problem.settle(origin), origin)
        centres = centres.join(centre)
        left_out = left_out[problem.nearest(left_out, centre.places)[0] > problem.radius * _SLACK]
    return _without_spares(problem, centres)


def _without_spares(problem: Clustering, centres: Centres) -> Centres:
    kept = np.ones(len(centres), bool)
    _, owner = problem.nearest(problem.tasks, centres.places)
    for index in np.argsort(np.bincount(owner, minlength=len(centres)), kind="stable"):
        kept[index] = False
        others, own = np.flatnonzero(kept), owner == index
        if len(others) and own.any():
            metres, heir = problem.nearest(problem.tasks[own], centres.places[others])
            kept[index] = (metres > problem.radius).any()
            owner[own] = index if kept[index] else others[heir]
        elif not len(others):
            kept[index] = True
    return centres.take(np.flatnonzero(kept))
