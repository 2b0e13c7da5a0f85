"""Sharing tasks among drones exactly, given what each subset of the tasks costs each drone.

A subset is a whole number whose bits are its tasks.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import lean_kernel
from uav_nest_planner.solvers.core.search import Search

_SUBSETS_PER_SLICE = 512


def subset_sums(values: Floats) -> Floats:
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def share_out(
    costs: Sequence[Floats], search: Search, adding: bool = True, leaving: Floats | None = None
) -> tuple[list[int], float] | None:
    """A subset for each drone with the least sum of costs, or else the least highest cost; None if time ran out.

    Every task is served, unless `leaving` says, for each subset that is served, what leaving out the rest costs.
    Give like drones the same array: once one of them is no use, the others are not tried.
    """
    combine = np.add if adding else np.maximum
    layers = [np.where(np.arange(len(costs[0])) == 0, 0.0, math.inf), costs[0]]
    useless = None
    for cost in costs[1:]:
        idle = combine(layers[-1], cost[0])
        layers.append(idle.copy())
        possible = np.flatnonzero(np.isfinite(cost[1:])) + 1
        for first in range(0, 0 if cost is useless else len(possible), _SUBSETS_PER_SLICE):
            if search.over:
                return None
            _add_drone(layers[-2], cost, possible[first : first + _SUBSETS_PER_SLICE], adding, layers[-1])
            search.report()
        useless = cost if np.array_equal(idle, layers[-1]) else None
    left = len(layers[-1]) - 1 if leaving is None else int(np.argmin(layers[-1] + leaving))
    shares, total = [], float(layers[-1][left])
    for cost, before in zip(costs[::-1], layers[-2::-1]):
        own = np.flatnonzero(np.arange(len(cost)) & ~left == 0)
        shares.append(int(own[combine(cost[own], before[left ^ own]).argmin()]))
        left ^= shares[-1]
    return shares[::-1], total


@lean_kernel
def _add_drone(before: Floats, cost: Floats, choices: Ints, adding: bool, after: Floats) -> None:
    for own in choices:
        rest = others = (len(cost) - 1) ^ own
        while True:
            value = before[others] + cost[own] if adding else max(before[others], cost[own])
            if value < after[others | own]:
                after[others | own] = value
            if others == 0:
                break
            others = (others - 1) & rest
