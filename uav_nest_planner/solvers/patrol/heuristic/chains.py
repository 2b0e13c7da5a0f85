"""A few routes as a smaller problem of their own.

Where lines cross or meet, most passes are tiny. They would take up most of the annealer's moves, and stand in the way
of the others. So each can be chained to a long pass beside it.
"""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.patrol.heuristic.tours import Tours


class Chained:
    """`routes` are the same routes in `tours`. A pass is tiny if it takes less than the `share` of the mean."""

    def __init__(self, whole: Tours, routes: list[Ints], share: float, rng: np.random.Generator) -> None:
        first_waypoint, least = 2 * whole.arcs.passes, share * whole.problem.work / whole.arcs.passes
        split = [_chains(whole, route, least, rng) for route in routes]
        self._chains = [chain for chains in split for chain in chains if chain[0] < first_waypoint]
        self._shift = first_waypoint - 2 * len(self._chains)  # between a waypoint's two numbers
        self.tours, numbers = whole.part(self._chains), iter(range(0, 2 * len(self._chains), 2))
        self.routes = [
            np.array([next(numbers) if chain[0] < first_waypoint else chain[0] - self._shift for chain in chains])
            for chains in split
        ]

    def unchained(self, route: Ints) -> Ints:
        return np.concatenate([self._arcs(arc) for arc in route.tolist()])

    def _arcs(self, arc: int) -> Ints:
        if arc // 2 >= len(self._chains):
            return np.array([arc + self._shift])
        return self._chains[arc // 2][::-1] ^ 1 if arc % 2 else self._chains[arc // 2]


def _chains(whole: Tours, route: Ints, least: float, rng: np.random.Generator) -> list[Ints]:
    """Between two long passes, the route is cut once: most likely where its transit is longest."""
    long = np.flatnonzero(whole.arcs.minutes[route] >= least).tolist()
    leads = whole.leads(route) + least * rng.random(len(route))
    return np.split(route, [one + 1 + leads[one + 1 : other + 1].argmax() for one, other in zip(long, long[1:])])
