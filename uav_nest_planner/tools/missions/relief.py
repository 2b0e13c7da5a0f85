"""The ground under a flight, and how well a straight leg keeps its height above it."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.geo.terrain import Terrain
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.tools.core.track import Track

# The share of the tolerance that is left for what the ground does between samples.
_RESERVE = 0.1


class Relief:
    """The ground at each node of a track whose nodes are at most `step` apart.

    Each stretch over a void is level, at the highest ground that is known at its ends and beside it.
    """

    def __init__(self, track: Track, terrain: Terrain, step: float, tolerance: float) -> None:
        self.track, self.terrain, self.step = track, terrain, step
        self.allowance = (1 - _RESERVE) * tolerance
        measured = terrain.heights(track.xy)
        self.void = np.isnan(measured)
        number = np.arange(len(measured))
        before = np.maximum.accumulate(np.where(self.void, 0, number))
        after = np.minimum.accumulate(np.where(self.void, number[-1], number)[::-1])[::-1]
        self.ground: Floats = np.fmax(measured[before], measured[after])
        if self.void.any():
            # Heights are unknown next to a void too, which can hide a known ridge between two voids.
            beside = np.full(len(measured), np.nan)
            np.fmax.at(beside, before[self.void], terrain.highest_known(track.xy[self.void]))
            self.ground[self.void] = np.fmax(self.ground, beside[before])[self.void]

    def worst_node(self, first: int, last: int, on_track: bool) -> int | None:
        """The node nearest to where the leg between two nodes leaves the tolerance most; None if it never does."""
        shares = along = self.track.shares(first, last)
        ground = self.ground[first + 1 : last]
        if not on_track:
            start, end = self.track.xy[[first, last]]
            along = np.linspace(0, 1, 3 + int(np.hypot(*(end - start)) / self.step))[1:-1]
            ground = self.terrain.heights(start + along[:, None] * (end - start))
        errors = np.abs(self.ground[first] + along * (self.ground[last] - self.ground[first]) - ground)
        worst = int(np.argmax(np.nan_to_num(errors, nan=np.inf)))  # no short cut may cross a void
        if errors[worst] <= self.allowance:
            return None
        return first + 1 + int(np.argmin(np.abs(shares - along[worst])))
