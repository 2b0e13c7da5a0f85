"""Branch and bound on the sites, with Lagrangian bounds.

With few nests the tree is small and the linear programme dense, and this beats HiGHS many times over.
"""

from __future__ import annotations

import heapq
from typing import Callable

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.siting.bounds.dual import (
    BRISK,
    CLOSED,
    FREE,
    OPEN,
    Ascent,
    Relaxation,
    fix_sites,
    flip_costs,
)
from uav_nest_planner.solvers.siting.incumbent import Found, Incumbent

_STEPS_PER_NODE = 150
_MOST_STORED_BYTES = 400e6


def branch_and_bound(
    relaxation: Relaxation, root: Ascent, layout_for: Callable[[Bools], Found], best: Incumbent
) -> None:
    """Best first, so that the bound rises even if time runs out. Once the stored nodes fill their share of
    memory, new ones start from the root's multipliers."""
    sites = relaxation.sites
    nodes: list[tuple[float, int, Ints, Floats]] = [(root.best.value, 0, root.status, root.best.multipliers)]
    made = 0
    while nodes and not best.done:
        best.raise_bound(nodes[0][0])
        bound, _, status, multipliers = heapq.heappop(nodes)
        if bound >= best.cutoff or not relaxation.focus(status):
            continue
        ascent = Ascent(relaxation, status, multipliers, BRISK)
        dual = ascent.climb(_STEPS_PER_NODE, best.cutoff, best.search)
        if dual.value >= best.cutoff:
            continue
        best.offer(layout_for(dual.chosen))
        status = fix_sites(dual, status, sites, best.cutoff)
        free = np.flatnonzero(status == FREE)
        if len(free) == 0:  # all that is left is the relaxation's choice, which was just offered
            continue
        site = free[np.argmax(np.minimum(ascent.share[free], 1.15 - ascent.share[free]))]
        flipped = dual.value + flip_costs(dual, status, sites)[site]
        room = len(nodes) * dual.multipliers.nbytes < _MOST_STORED_BYTES
        for side in (OPEN, CLOSED):
            child = status.copy()
            child[site] = side
            made += 1
            value = max(bound, dual.value if dual.chosen[site] == (side == OPEN) else flipped)
            heapq.heappush(nodes, (value, -made, child, dual.multipliers if room else root.best.multipliers))
    best.raise_bound(nodes[0][0] if nodes else np.inf)
