"""A first tour that keeps the gap: round n makes the n-th visit of every key road.

One Euler walk through all the passes would fly a key road again within seconds. Within a round, each is
patrolled once, and transit goes round the key roads where it can.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.heuristic.tours import Tours
from uav_nest_planner.solvers.patrol.matching import OddJunctions
from uav_nest_planner.solvers.patrol.transit import Transit

_KEY_ROAD_PENALTY = 30.0
_MATCHING_ROUNDS = 12


class Rounds:
    def __init__(self, tours: Tours, search: Search) -> None:
        self.tours = tours
        problem, self._avoiding = tours.problem, tours.transit
        if not (tours.transit.is_straight or search.over):
            minutes = problem.minutes * np.where(problem.spaced, _KEY_ROAD_PENALTY, 1.0)
            self._avoiding = Transit(replace(problem, minutes=minutes))
        self._levels = np.union1d(1, problem.visits[problem.spaced])  # the rounds up to each level are alike
        self._kinds = []
        for level in self._levels:
            visits = np.where(problem.spaced, problem.visits >= level, problem.visits * (level == 1))
            transit = self._avoiding.adapted(replace(self._avoiding.problem, visits=visits))
            odd = OddJunctions(transit)
            odd.solve(1, search, _MATCHING_ROUNDS)
            self._kinds.append((Tours(transit), odd.pairing(1)))

    def tour(self, random: np.random.Generator) -> Ints:
        visits = self.tours.problem.visits
        next_pass, parts = np.cumsum(visits) - visits, []
        for number in range(1, self._levels[-1] + 1):
            own, pairs = self._kinds[np.searchsorted(self._levels, number)]
            arcs, counts = own.chain(own.walks(pairs, random)), own.problem.visits
            passes = np.repeat(next_pass - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
            parts.append(2 * passes[arcs // 2] + arcs % 2)
            next_pass = next_pass + counts
        tour = np.concatenate(parts)
        return tour if self.tours.transit.is_straight else self._with_detours(tour)

    def _with_detours(self, tour: Ints) -> Ints:
        arcs = self.tours.arcs
        heads, tails = arcs.tail[tour[:-1] ^ 1], arcs.tail[tour[1:]]
        places, waypoints = [], []
        direct = self.tours.transit.between(heads, tails)
        for place in np.flatnonzero(self._avoiding.between(heads, tails) > direct + 1e-6):
            start = int(heads[place])
            found = self._waypoints([start, *self._avoiding.legs(start, int(tails[place]))[0]])
            places += [place + 1] * len(found)
            waypoints += found
        return np.insert(tour, np.array(places, np.int64), 2 * (arcs.passes + np.array(waypoints, np.int64)))

    def _waypoints(self, path: list[int]) -> list[int]:
        """Few nodes of a path, such that the quickest way through them is the path."""
        if len(path) <= 2 or self.tours.transit.legs(path[0], path[-1])[0] == path[1:]:
            return []
        middle = len(path) // 2
        return [*self._waypoints(path[: middle + 1]), path[middle], *self._waypoints(path[middle:])]
