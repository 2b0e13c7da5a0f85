"""The emergency response problem. A layout is the number of docks at each site."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints

# What becomes of a call, in the order of the catalog's OUTCOME_WORDS.
IN_TIME, LATE, BUSY, BATTERY, WEATHER, OUT_OF_REACH = range(6)
SLACK = 1e-6  # minutes, so that rounding never decides whether a drone goes


class Calls(NamedTuple):
    """In order of time. Many calls may share a place."""

    minute: Floats
    place: Ints
    service: Floats
    flyable: Bools

    def take(self, index: Ints | slice) -> Calls:
        return Calls(*(part[index] for part in self))


class Pairs(NamedTuple):
    """The flights that may be sent, sorted by site. `flying` is a whole flight, less its time on scene."""

    site: Ints
    place: Ints
    response: Floats
    flying: Floats


class Rules(NamedTuple):
    target: float
    endurance: float
    reserve: float
    charge_time: float


@dataclass(frozen=True)
class Problem:
    """Reach the most calls within the target. Each site holds from `least` to `most` docks."""

    calls: Calls
    pairs: Pairs
    rules: Rules
    site_xy: Floats
    least: Ints
    most: Ints

    def __post_init__(self) -> None:
        if len(self.calls.minute) == 0 or not (np.diff(self.calls.minute) >= 0).all():
            raise ValueError("there must be calls, in order of time")
        if not (np.diff(self.pairs.site) >= 0).all():
            raise ValueError("the pairs must be sorted by site")
        if not ((self.least >= 0) & (self.least <= self.most)).all():
            raise ValueError("a site allows no number of docks")
        if not (np.isfinite(self.rules).all() and self.rules.endurance > 0 and 0 <= self.rules.reserve < 1):
            raise ValueError("the rules must be finite, and leave some battery to use")

    @property
    def call_count(self) -> int:
        return len(self.calls.minute)

    @property
    def place_count(self) -> int:
        return int(max(self.calls.place.max(), self.pairs.place.max(initial=0))) + 1


class Record(NamedTuple):
    """Each call's outcome, and the pair that flew to it or -1."""

    outcome: Ints
    pair: Ints
