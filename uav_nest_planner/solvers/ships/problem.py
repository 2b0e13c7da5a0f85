"""The routing problem and its plans, in metres and seconds on a plane."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.ships.sky import OPEN_SKY, Sky, Survey

# Metres. Even with no endurance a flight must end, or a ship as fast as the drone is chased for ever.
LONGEST_FLIGHT = 1e8


@dataclass(frozen=True)
class Ships:
    """Each ship's place at time 0, its velocity, and the time at which it leaves the waters."""

    xy: Floats
    velocity: Floats
    leaves: Floats

    def __post_init__(self) -> None:
        if not self.xy.shape == self.velocity.shape == (len(self.leaves), 2):
            raise ValueError("each ship needs a place, a velocity and a time of leaving")
        if not np.isfinite([self.xy, self.velocity]).all() or np.isnan(self.leaves).any():
            raise ValueError("a ship's place, velocity or time of leaving is not a number")

    def __len__(self) -> int:
        return len(self.leaves)

    @property
    def speeds(self) -> Floats:
        return np.hypot(*self.velocity.T)

    def take(self, index: Ints | Bools) -> Ships:
        return Ships(self.xy[index], self.velocity[index], self.leaves[index])

    def at_anchor(self) -> Ships:
        """The same ships, as a planner who ignores their motion sees them."""
        return Ships(self.xy, np.zeros_like(self.velocity), np.full(len(self), np.inf))


@dataclass(frozen=True)
class Aircraft:
    """What all the drones have in common. `service` is the time spent beside each ship.

    If there are zones to keep out of, the `survey` must cover every ship and base.

    Flying is paid for by the metre through the air, which is the metre on the ground if there is no wind.
    """

    speed: float = 25.0
    endurance: float = math.inf
    service: float = 0.0
    cost_per_km: float = 1.0
    launch_cost: float = 15.0
    survey: Survey | None = None
    wind: tuple[float, float] = (0.0, 0.0)  # the velocity of the air
    any_wind: float = 0.0  # or the speed of a wind from any direction,
    lost_speed: float = 0.0  # and what that takes from the speed of every leg
    # By the place of a base: the seconds of climbing and descending after take-off, and before landing.
    vertical: Mapping[tuple[float, float], tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        amounts = (self.speed, self.service, self.cost_per_km, self.launch_cost)
        if not (self.speed > 0 and self.endurance > 0 and all(0 <= amount < math.inf for amount in amounts)):
            raise ValueError("speed and endurance must be positive, and no time or cost may be negative")
        if not math.hypot(*self.wind) < self.chase_speed:
            raise ValueError("the wind must be below the speed")

    @property
    def chase_speed(self) -> float:
        """The speed through the moving air that the drone can count on."""
        return self.speed - self.lost_speed

    @property
    def latest_landing(self) -> float:
        return min(self.endurance, LONGEST_FLIGHT / self.speed)

    @property
    def sky(self) -> Sky:
        return OPEN_SKY if self.survey is None else self.survey.sky

    def speeds_beside(self, ships: Ships) -> Floats:
        """How fast the drone must fly through the air to stay beside each ship."""
        return np.hypot(*(ships.velocity - self.wind).T) + self.any_wind

    def keeps_up_with(self, ships: Ships) -> Bools:
        # The allowance absorbs the rounding of a speed that was split into two components.
        return self.speeds_beside(ships) <= self.speed * (1 + 1e-12)

    def vertical_seconds(self, bases: Floats) -> Floats:
        """Two rows: after take-off, and before landing."""
        if not self.vertical:
            return np.zeros((2, len(bases)))
        return np.array([self.vertical[x, y] for x, y in bases.tolist()]).reshape(-1, 2).T

    def cost(self, metres: float, flights: int) -> float:
        return self.cost_per_km * metres / 1000 + self.launch_cost * flights


@dataclass(frozen=True)
class Problem:
    """Meet every ship at the least cost, with at most `drones` flights from each base.

    With `may_miss`, meet as many ships as possible. With `use_all` every drone flies, or, with `may_idle`
    as well, as many as possible. Cost decides only between plans that are equal in these.
    """

    ships: Ships
    bases: Floats
    drones: Ints
    aircraft: Aircraft
    use_all: bool = False
    may_miss: bool = False
    may_idle: bool = False

    def __post_init__(self) -> None:
        if self.bases.shape != (len(self.drones), 2) or not np.isfinite(self.bases).all() or (self.drones < 0).any():
            raise ValueError("each base needs a place and a number of drones")

    @cached_property
    def home_of_drone(self) -> Ints:
        """The base of each drone that could fly: no base needs more drones than there are ships."""
        return np.repeat(np.arange(len(self.drones)), np.minimum(self.drones, len(self.ships)))

    def missed(self, plan: Plan) -> Ints:
        waiting = np.ones(len(self.ships), bool)
        for flight in plan.flights:
            waiting[flight.ships] = False
        return np.flatnonzero(waiting)

    def idle(self, plan: Plan) -> int:
        """Drones that should fly and do not."""
        return int(self.drones.sum()) - len(plan.flights) if self.use_all else 0

    def cost(self, plan: Plan) -> float:
        return self.aircraft.cost(plan.metres, len(plan.flights))

    def rank(self, plan: Plan) -> tuple[int, int, float]:
        """The better of two plans has the lower rank."""
        return self.idle(plan), len(self.missed(plan)), self.cost(plan)

    def allows(self, plan: Plan) -> bool:
        idle, missed, _ = self.rank(plan)
        return (self.may_idle or idle == 0) and (self.may_miss or missed == 0)


@dataclass(frozen=True)
class Flight:
    """One drone's flight from time 0: the ships in order, when and where it meets each, and its hovering before.

    Its `metres` are through the air.
    """

    base: int
    ships: Ints
    times: Floats
    places: Floats
    landing: float
    metres: float
    waits: Floats


@dataclass(frozen=True)
class Plan:
    flights: tuple[Flight, ...]

    @property
    def metres(self) -> float:
        return sum(flight.metres for flight in self.flights)
