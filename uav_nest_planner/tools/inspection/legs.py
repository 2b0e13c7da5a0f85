"""The legs between a study's places, measured when they are asked for: a large study has too many to hold."""

from __future__ import annotations

import math
import threading

import numpy as np
import shapely

from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects


class Legs:
    """A leg is infinite if it has no way, and may be so if it takes more than `limit` minutes."""

    def __init__(self, flight: FlightTime, air: Airspace, xy: Floats, limit: float = math.inf) -> None:
        self.flight, self.air, self.xy, self.limit = flight, air, xy, limit
        self._farthest = limit * flight.metres_per_minute + 1.0
        self._lock = threading.Lock()  # the airspace and the terrain build their parts on first use

    def __call__(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        """The metres and the symmetric minutes."""
        flight, (a, b) = self.flight, _in_one_direction(starts, ends)
        with self._lock:
            metres, minutes = flight.ground.between(self.xy[a], self.xy[b]), np.full(len(a), math.inf)
            near = np.flatnonzero(metres <= self._farthest)
            a, b = a[near], b[near]
            is_used = np.bincount(np.append(a, b), minlength=len(self.xy)) > 0
            row = np.cumsum(is_used) - 1
            if len(near):
                minutes[near] = flight.between(self.air, self.xy[is_used], row[a], row[b], self.limit)
            if not (flight.is_directed or flight.follows_hills or self.air.is_open):
                metres = minutes * flight.metres_per_minute
            elif not self.air.is_open:
                bent = ~self.air.clear(self.xy[a], self.xy[b]) & np.isfinite(minutes[near])
                metres[near[bent]] = self._detours(a[bent], b[bent])
        return np.where(np.isfinite(minutes), metres, math.inf), minutes

    def lines(self, starts: Ints, ends: Ints) -> Objects:
        a, b = _in_one_direction(starts, ends)
        lines = self.air.paths(self.xy[a], self.xy[b], self._farthest)
        return np.where(a == starts, lines, shapely.reverse(lines))

    def _detours(self, a: Ints, b: Ints) -> Floats:
        if self.flight.is_directed and len(a):  # the airspace then measures in a stretched plane
            return self.flight.ground.lengths(self.lines(a, b))
        return self.air.between(self.xy[a], self.xy[b])


def _in_one_direction(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Of two ways round a zone that are equally long, a leg must take the same one in both directions."""
    return np.maximum(starts, ends), np.minimum(starts, ends)
