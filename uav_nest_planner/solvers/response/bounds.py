"""No layout reaches more calls than the maximal cover with as many sites. Lagrangian relaxation bounds that cover."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.response.cover import Cover

_MOST_STEPS, _FEWEST_STEPS = 600, 80
_MOST_WORK = 1e9  # pairs visited
_HALVINGS = 10


def most_calls(cover: Cover, count: int, reached: int, search: Search) -> int:
    """The most calls that `count` docks can reach in time. Some layout is known to have `reached` so many."""
    existing = cover.problem.least > 0
    new_sites = count - int(cover.problem.least.sum())
    certain = cover.covered(np.flatnonzero(existing))
    demand = cover.demand * (~certain & cover.covered(np.flatnonzero(~existing)))
    base = int(cover.demand[certain].sum())
    if new_sites == 0:
        return base
    # A place's price goes to every chosen site that reaches it, and the rest of its demand counts in any case.
    prices, best_prices, best = demand / 2, np.zeros(len(demand)), float(demand.sum())
    steps = int(np.clip(_MOST_WORK / (cover.matrix.nnz + 10 * len(demand)), _FEWEST_STEPS, _MOST_STEPS))
    direction, known = np.zeros(len(demand)), float(reached - base)
    for step in range(steps):
        worth = cover.reached(prices)
        chosen = _largest(worth, new_sites)
        value = (demand - prices).sum() + worth[chosen].sum()
        times = np.bincount(cover.matrix[chosen].indices, minlength=len(demand))
        known = max(known, demand[times > 0].sum())
        if value < best:
            best, best_prices = value, prices
        slope = times - 1.0
        slope[((prices <= 0) & (slope > 0)) | ((prices >= demand) & (slope < 0))] = 0
        direction = 0.7 * direction + 0.3 * slope * demand
        length = (direction**2 / np.maximum(demand, 1)).sum()
        if best < known + 0.5 or length == 0 or search.over:
            break
        pace = 0.5 ** (_HALVINGS * (step / steps) ** 2)
        prices = np.clip(prices - pace * (value - known) / length / 2 * direction, 0, demand)
    return base + _exact_value(cover, demand, best_prices, new_sites)


def _largest(worth: Floats, count: int) -> Ints:
    return np.argsort(-worth, kind="stable")[:count]


def _exact_value(cover: Cover, demand: Floats, prices: Floats, new_sites: int) -> int:
    worth = np.array([prices[cover.places_of(site)].sum() for site in range(cover.matrix.shape[0])])
    return math.floor((demand - prices).sum() + worth[_largest(worth, new_sites)].sum() + 1e-6)
