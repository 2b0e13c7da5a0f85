"""Choosing which nodes of a track become waypoints.

This is Douglas and Peucker's method with three tests of a leg: it stays near the plan, out of the zones, and at its
height above the ground. Nearness is to where the plan has the aircraft at the same moment, so a change of speed or
a stretch flown back and forth counts too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Callable

import numpy as np
import shapely

from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.tools.core.track import Track
from uav_nest_planner.tools.missions.relief import Relief

UNCHANGED = 0.05  # metres from the plan that no aircraft could tell
_ON_TRACK = 1e-6
_SHORTEST_CUT = 1.0  # metres; a loop must not shrink to a point
_PRECISION = 1.02  # of the search for the least distance from the plan


class Thinner:
    """`clear` says, row by row, whether a straight leg is legal. Stops are always kept."""

    def __init__(self, track: Track, clear: Callable[[Floats, Floats], Bools], relief: Relief | None) -> None:
        self.track, self.clear, self.relief = track, clear, relief
        self._drift, self._obstacle = cache(self._measure_drift), cache(self._find_obstacle)

    def fit(self, most: int, farthest: float) -> list[int]:
        """The nodes nearest to the plan that number at most `most`, or failing that, the fewest found."""
        exact = self._within(UNCHANGED)
        if len(exact) <= most:
            return exact
        near, far = UNCHANGED, max(UNCHANGED, min(farthest, float(self.track.lengths.sum())))
        best = self._within(far)
        if len(best) > most:
            return min(best, exact, key=len)
        while far > near * _PRECISION:
            middle = math.sqrt(near * far)
            nodes = self._within(middle)
            if len(nodes) <= most:
                best, far = nodes, middle
            else:
                near = middle
        return best

    def stray(self, nodes: Sequence[int]) -> float:
        """The farthest that any point of the plan lies from the leg that replaces it."""
        xy = self.track.xy
        cuts = [(i, j) for i, j in zip(nodes, nodes[1:]) if j > i + 1 and self._drift(i, j)[0] > _ON_TRACK]
        gaps = (shapely.distance(shapely.points(xy[i:j]), shapely.linestrings(xy[[i, j]])).max() for i, j in cuts)
        return float(max(gaps, default=0.0))

    def _within(self, metres: float) -> list[int]:
        nodes, waiting = [0], sorted(self.track.stops, reverse=True)[:-1]
        while waiting:
            split = self._split(nodes[-1], waiting[-1], metres)
            if split is not None:
                waiting.append(split)
                continue
            last = waiting.pop()
            # Later splits can make an earlier one needless.
            while nodes[-1] not in self.track.stops and self._split(nodes[-2], last, metres) is None:
                nodes.pop()
            nodes.append(last)
        return nodes

    def _split(self, first: int, last: int, metres: float) -> int | None:
        """The node at which to split a leg, or None if the leg will do."""
        if last == first + 1:
            return None
        drift, node = self._drift(first, last)
        return node if drift > metres else self._obstacle(first, last)

    def _measure_drift(self, first: int, last: int) -> tuple[float, int]:
        xy = self.track.xy
        flown = xy[first] + self.track.shares(first, last)[:, None] * (xy[last] - xy[first])
        gaps = np.hypot(*(xy[first + 1 : last] - flown).T)
        return float(gaps.max()), first + 1 + int(gaps.argmax())

    def _find_obstacle(self, first: int, last: int) -> int | None:
        drift, node = self._drift(first, last)
        start, end = self.track.xy[[first]], self.track.xy[[last]]
        if drift > UNCHANGED and math.dist(start[0], end[0]) < _SHORTEST_CUT:
            return node
        if drift > _ON_TRACK and not self.clear(start, end)[0]:
            return node
        return self.relief.worst_node(first, last, drift <= UNCHANGED) if self.relief else None
