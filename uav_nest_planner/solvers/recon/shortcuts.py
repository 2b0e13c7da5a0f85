"""Over hills, the way by a third place can be quicker than the straight one. The solvers need the quickest."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.kernels import lean_kernel

_WORTHWHILE = 1e-9  # a share of the way


def with_shortcuts(direct: Floats) -> Floats:
    """The quickest ways, if a drone may pass over any place without stopping."""
    quickest = direct.copy()
    for via in range(len(quickest)):
        _pass_over(quickest, quickest[via].copy())
    return quickest


def places_passed(direct: Floats, quickest: Floats, origin: int, goal: int) -> list[int]:
    """The places along the quickest way, with both its ends."""
    way = [origin]
    while direct[way[-1], goal] > quickest[way[-1], goal] * (1 + _WORTHWHILE):
        onward = direct[way[-1]] + quickest[goal]
        onward[way] = np.inf
        way.append(int(onward.argmin()))
    return [*way, goal]


@lean_kernel
def _pass_over(quickest: Floats, via: Floats) -> None:
    """One round of Floyd and Warshall's method, on a symmetric table."""
    for origin in range(len(via)):
        row, there = quickest[origin], via[origin]
        for goal in range(len(via)):
            row[goal] = min(row[goal], there + via[goal])
