"""How long a flight takes: the one definition, for the battery, the timetable and the missions.

A flight's time has three parts, so that the searches can stay symmetric:

    the `minutes` of its legs, the same in both directions
    + `lift_minutes`, for the climb to flight height and the descent from it
    + `end_minutes`, which depends only on where it takes off and lands, and is 0 if it returns
    + `stop_minutes` for each task, and once more for the two ends, if it is timed as a mission

In wind, a leg's minutes are its length in a plane that is stretched along the wind. docs/aircraft.md has the formulas.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from uav_nest_planner.geo.airspace import Airspace, Ways
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.geo.terrain import Terrain
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects

_WIND_DIRECTIONS = 72
_PAIRS_PER_BLOCK = 500_000
PHOTO_SECONDS = 2.0  # assumed
_FASTEST_SETTING = 15.0  # m/s over the ground, in a DJI mission


@dataclass(frozen=True)
class FlightTime:
    """Speeds are in m/s. `downwind` is a unit vector of the plane; without it, times hold for every direction.

    A flight that `is_mission` is timed as its exported file will be flown: it stops at tasks, and has a top speed.
    """

    ground: Ground
    speed: float
    wind: float = 0.0
    downwind: tuple[float, float] | None = None
    climb: float = math.inf
    descent: float = math.inf
    height: float = 0.0
    terrain: Terrain | None = None
    acceleration: float = math.inf  # m/s²
    is_mission: bool = False

    def __post_init__(self) -> None:
        if not (0 <= self.wind < self.speed < math.inf and self.climb > 0 and self.descent > 0 and self.height >= 0):
            raise ValueError("the wind must be below the speed, and the rates above 0")

    @property
    def is_directed(self) -> bool:
        return self.wind > 0 and self.downwind is not None

    @property
    def follows_hills(self) -> bool:
        """Whether the terrain adds to the time. Then a way through a third place can be quicker than the direct one."""
        return self.terrain is not None and self.vertical_pace > 0

    @property
    def top_speed(self) -> float:
        """Over the ground. A mission for any wind is set to the speed in still air, so a tailwind gains it nothing."""
        if not self.is_mission:
            return math.inf
        return max(self.speed, _FASTEST_SETTING) if self.is_directed else self.speed

    @property
    def stop_minutes(self) -> float:
        """To brake, take a photo and speed up again."""
        return (self.speed / self.acceleration + PHOTO_SECONDS) / 60 if self.is_mission else 0.0

    @cached_property
    def plane(self) -> Ground:
        """Where level flight takes the same time for the same length. An `Airspace` on it finds the quickest ways."""
        if not self.is_directed:
            return self.ground
        mean, _, product = self._along_wind
        return self.ground.stretched(np.array(self.downwind), math.sqrt(mean * self.speed / product))

    @property
    def metres_per_minute(self) -> float:
        """Of `plane`."""
        if self.wind == 0:
            return 60.0 * self.speed
        mean, _, product = self._along_wind
        return 60.0 * (math.sqrt(product * self.speed / mean) if self.is_directed else product / mean)

    @property
    def vertical_pace(self) -> float:
        """The minutes for a metre up or down, as the mean of the two."""
        return (1 / self.climb + 1 / self.descent) / 120

    @property
    def lift_minutes(self) -> float:
        return 2 * self.height * self.vertical_pace

    def potential(self, xy: Floats) -> Floats:
        """Flying from a to b takes the symmetric minutes, plus the potential at b, less that at a."""
        minutes = np.zeros(len(xy))
        if self.is_directed:
            minutes -= xy @ np.array(self.downwind) * self._headwind_pace
        if self.terrain is not None and self.climb != self.descent:
            minutes += self.terrain.estimated_heights(xy) * (1 / self.climb - 1 / self.descent) / 120
        return minutes

    @property
    def drift_pace(self) -> float:
        """In wind from any direction: the extra minutes for each metre between a flight's ends."""
        return 0.0 if self.is_directed else self._headwind_pace

    def end_minutes(self, starts: Floats, ends: Floats) -> Floats:
        """What to add to the symmetric minutes of flights, or of their first parts, with these ends."""
        drift = self.drift_pace * self.ground.between(starts, ends) if self.drift_pace else 0.0
        return self.potential(ends) - self.potential(starts) + drift

    def minutes(self, lines: Objects) -> Floats:
        """The symmetric minutes along each single-part line."""
        return self.plane.lengths(lines) / self.metres_per_minute + self.hill_minutes(lines)

    def hill_minutes(self, lines: Objects) -> Floats:
        """The part of `minutes` that is climbing and descending over the terrain."""
        if self.terrain is None or not self.follows_hills:
            return np.zeros(len(lines))
        xy, owner = shapely.get_coordinates(lines, return_index=True)
        legs = np.flatnonzero(owner[1:] == owner[:-1])
        return np.bincount(owner[legs], self.terrain.rise_and_fall(xy, legs, legs + 1), len(lines)) * self.vertical_pace

    def sortie_minutes(self, lines: Objects) -> Floats:
        """From take-off to landing along each line, without any time spent on tasks."""
        starts, ends = (shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1))
        return self.minutes(lines) + self.lift_minutes + self.end_minutes(starts, ends)

    def ground_speeds(self, steps: Floats) -> Floats:
        """The speed over the ground along each of these vectors: a row for each direction that the wind may have."""
        turns = np.linspace(0, 2 * np.pi, _WIND_DIRECTIONS if self.wind else 1, endpoint=False)
        downwind = np.array([self.downwind]) if self.is_directed else np.column_stack([np.sin(turns), np.cos(turns)])
        tailwind = self.wind * downwind @ steps.T / np.maximum(np.hypot(*steps.T), 1e-12)
        return np.asarray(tailwind + np.sqrt(self._margin + tailwind**2))

    def turn_minutes(self, xy: Floats) -> Floats:
        """The time lost at each inner vertex of a line. Turning right round costs as much as a stop."""
        headings = np.arctan2(*np.diff(xy, axis=0).T)
        return np.abs(np.sin(np.diff(headings) / 2)) * self.speed / self.acceleration / 60

    def between(self, air: Airspace, xy: Floats, starts: Ints, ends: Ints, limit: float = math.inf) -> Floats:
        """The symmetric minutes of the ways that `air`, on `plane`, draws between rows of `xy`.

        They are infinite where there is no way, and may be so beyond `limit` minutes.
        """
        ways, minutes = Ways(air, xy, limit * self.metres_per_minute + 1.0), np.empty(len(starts))
        for first in range(0, len(starts), _PAIRS_PER_BLOCK):
            block = slice(first, first + _PAIRS_PER_BLOCK)
            minutes[block] = self._between(ways, starts[block], ends[block])
        return minutes

    def matrix(self, air: Airspace, xy: Floats) -> Floats:
        """The symmetric minutes between every two places."""
        if not self.follows_hills:
            return air.matrix(xy, xy) / self.metres_per_minute
        minutes, (starts, ends) = np.zeros((len(xy), len(xy))), np.triu_indices(len(xy))
        minutes[starts, ends] = minutes[ends, starts] = self.between(air, xy, starts, ends)
        return minutes

    def _between(self, ways: Ways, starts: Ints, ends: Ints) -> Floats:
        minutes = self.plane.between(ways.xy[starts], ways.xy[ends]) / self.metres_per_minute
        blocked = np.zeros(len(starts), bool) if ways.air.is_open else ways.blocked(starts, ends)
        if self.terrain is None or not self.follows_hills:
            minutes[blocked] = ways.detours(starts[blocked], ends[blocked]) / self.metres_per_minute
            return minutes
        minutes[~blocked] += self.terrain.rise_and_fall(ways.xy, starts[~blocked], ends[~blocked]) * self.vertical_pace
        lines = ways.lines(starts[blocked], ends[blocked])
        minutes[blocked] = np.where(shapely.is_missing(lines), np.inf, self.minutes(lines))
        return minutes

    @property
    def _along_wind(self) -> tuple[float, float, float]:
        """Of the ground speeds with the wind and against it: their mean, half their difference, and their product.

        Under a top speed, the velocities planned for form the widest ellipse between those two that curves at least as
        much as the wind's circle. It lies within that circle and within the top speed, so no leg takes longer.
        """
        lost = max(0.0, self.speed + self.wind - self.top_speed) / 2
        mean, half = self.speed - lost, self.wind - lost
        return mean, half, mean**2 - half**2

    @property
    def _headwind_pace(self) -> float:
        """The minutes that a metre against the wind takes beyond the mean of both ways."""
        _, half, product = self._along_wind
        return half / product / 60

    @property
    def _margin(self) -> float:
        return self.speed**2 - self.wind**2
