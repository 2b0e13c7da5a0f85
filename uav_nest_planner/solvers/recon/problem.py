"""The reconnaissance problem and its plans. Places are numbered tasks first, then bases; times are minutes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Callable

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Air:
    """What wind and hills make of the flights at one speed.

    A sortie takes its `metres` at the aircraft's pace, plus `lift`, plus the potential where it lands less that where
    it took off, plus the drift between those two bases. Each task adds a `stop`.
    """

    metres: Floats  # as in `Problem`; climbing and wind count as the level flight that takes as long
    potential: Floats  # by place
    drift: Floats  # by base and base; symmetric, and no greater than by way of a third
    lift: float = 0.0
    stop: float = 0.0


@dataclass(frozen=True)
class Aircraft:
    """`count` drones alike. `endurance` is what a sortie may use; `home` counts among the bases, from 0.

    With an `air`, the speed is that along its metres.
    """

    name: str
    count: int
    speed: float  # m/s
    endurance: float = math.inf
    swap: float = 0.0
    factor: float = 1.0
    home: int | None = None
    air: Air | None = None

    def __post_init__(self) -> None:
        finite = 0 < self.speed < math.inf and 0 <= self.swap < math.inf and 0 <= self.factor < math.inf
        if not (finite and self.count >= 1 and self.endurance > 0):
            raise ValueError(f"{self} is out of range")

    @property
    def pace(self) -> float:
        """Minutes per metre."""
        return 1 / (60 * self.speed)


@dataclass(frozen=True)
class Problem:
    """`metres` joins all places. It is symmetric, and no detour is shorter than the direct way."""

    metres: Floats
    priority: Floats
    service: Floats
    people_minutes: Floats
    fleet: tuple[Aircraft, ...]

    def __post_init__(self) -> None:
        if not (self.fleet and self.task_count and self.base_count > 0 and self.metres.min() >= 0):
            raise ValueError("a problem needs drones, tasks, bases and the distances between them")
        for values in (self.priority, self.service, self.people_minutes):
            if len(values) != self.task_count or not np.isfinite(values).all():
                raise ValueError("each task needs a finite priority and time")
        if any(not 0 <= (aircraft.home or 0) < self.base_count for aircraft in self.fleet):
            raise ValueError("a home is not among the bases")

    @property
    def task_count(self) -> int:
        return len(self.priority)

    @property
    def base_count(self) -> int:
        return len(self.metres) - self.task_count

    @property
    def drones(self) -> list[Aircraft]:
        return [aircraft for aircraft in self.fleet for _ in range(aircraft.count)]

    def air_of(self, aircraft: Aircraft) -> Air:
        return aircraft.air or self._still_air

    @cached_property
    def _still_air(self) -> Air:
        return Air(self.metres, np.zeros(len(self.metres)), np.zeros((self.base_count, self.base_count)))

    def with_airs(self, change: Callable[[Air], Air], **fields: Any) -> Problem:
        """Aircraft that shared an air go on sharing it. `fields` are further changes to the problem."""
        changed = {air: change(air) for air in dict.fromkeys(map(self.air_of, self.fleet))}
        fleet = tuple(replace(aircraft, air=aircraft.air and changed[aircraft.air]) for aircraft in self.fleet)
        metres = changed.get(self._still_air, next(iter(changed.values()))).metres
        return replace(self, metres=metres, fleet=fleet, **fields)

    def restricted_to(self, tasks: Bools) -> Problem:
        if tasks.all():
            return self
        places = np.append(tasks, np.ones(self.base_count, bool))
        return self.with_airs(
            lambda air: replace(air, metres=air.metres[np.ix_(places, places)], potential=air.potential[places]),
            priority=self.priority[tasks],
            service=self.service[tasks],
            people_minutes=self.people_minutes[tasks],
        )

    def hover(self, aircraft: Aircraft) -> Floats:
        """The minutes that this aircraft spends over each task."""
        return self.service + aircraft.factor * self.people_minutes

    def dwell(self, aircraft: Aircraft) -> Floats:
        """The minutes that each task adds to the flying."""
        return self.hover(aircraft) + self.air_of(aircraft).stop


@dataclass(frozen=True)
class Plan:
    """Each drone's day as the places that it stops at; empty if it stays on the ground.

    A day starts and ends at a base, and every base between is a battery swap.
    """

    days: tuple[tuple[int, ...], ...]
