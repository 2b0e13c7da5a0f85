"""The patrol problem and its plans. All times are in minutes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.patrol.offroad import NO_GRID, Detours, Overhead, Relief, Sky, fill_off_road, sky_of

STRAIGHT = -1  # in place of an edge: a leg off the roads, which bends only to go round no-fly zones
SLACK = 1e-9  # what the solvers forgive in a sum of minutes


@dataclass(frozen=True)
class Problem:
    """Edge e joins the nodes `ends[e]`, takes `minutes[e]` either way, and needs `visits[e]` passes.

    `space` places the nodes in three dimensions, scaled to minutes of straight flight, on a globe of
    `radius` or in a plane. Flight off the roads takes `detours` where there are no-fly zones, which no edge enters.
    Without `drones`, the fewest flights come before the goal.

    A flight also takes its `overhead`. With a `relief` it may lose time at each node, in the turn between two legs:
    `headings[e]` are the directions in which the edge leaves its two ends. `endurance` is what a flight may use, which
    is the battery less its `reserve`.
    """

    space: Floats
    ends: Ints
    minutes: Floats
    visits: Ints
    bases: Ints
    drones: int | None = None
    endurance: float = math.inf
    min_gap: float = 0.0
    separation: float = 0.0
    longest_first: bool = False
    max_bases: int | None = None
    must_return: bool = False
    off_road: bool = False
    radius: float = math.inf
    detours: Detours | None = None
    overhead: Overhead = field(default_factory=Overhead)
    relief: Relief | None = None
    headings: Any = None
    reserve: float = 0.0
    unit: float = 1.0  # the real minutes in each of this problem's

    def __post_init__(self) -> None:
        if not (np.isfinite(self.space).all() and np.isfinite(self.minutes).all() and (self.minutes > 0).all()):
            raise ValueError("places must be finite, and every edge must take some time")
        if (self.visits < 0).any() or len(self.bases) == 0:
            raise ValueError("visits cannot be negative, and there must be a base")

    @property
    def node_count(self) -> int:
        return len(self.space)

    @cached_property
    def spaced(self) -> Bools:
        """The edges whose passes, in transit too, must start `min_gap` apart."""
        return (self.visits > 1) & (self.min_gap > 0)

    @property
    def closed(self) -> bool:
        """Whether every flight lands where it took off."""
        return self.must_return or self.max_bases == 1

    @property
    def stop(self) -> float:
        return self.relief.stop if self.relief else 0.0

    @property
    def lift(self) -> float:
        return self.overhead.climb + self.overhead.descent

    @property
    def is_directed(self) -> bool:
        """Whether a flight may be quicker one way than the other."""
        return len(self.overhead.potential) > 0 and not self.closed

    @cached_property
    def least_overhead(self) -> float:
        """No flight takes less than this beyond its legs. It is below 0 if one can gain by landing downwind."""
        gain = np.ptp(self.overhead.potential[self.bases]) if self.is_directed else 0.0
        return self.lift + self.stop - float(gain)

    @cached_property
    def floor(self) -> Problem:
        """With no turns, and no hills between a leg's ends. Then no way through a third node is quicker."""
        if self.relief is None:
            return self
        return replace(self, relief=self.relief._replace(stop=0.0, grid=NO_GRID) if self.relief.pace else None)

    @cached_property
    def natural_unit(self) -> float:
        """1, unless the passes are so short or so long that what is forgiven in a sum of minutes would not suit."""
        power = round(math.log10(self.work / self.passes)) if self.passes else 0
        return 10.0**power if abs(power) > 3 else 1.0

    def in_unit(self, unit: float) -> Problem:
        """The same problem, with every time divided by `unit`."""
        detours, overhead, relief = self.detours, self.overhead, self.relief
        if detours is not None:
            links = detours.corner_links._replace(metres=detours.corner_links.metres / unit)
            detours = detours._replace(
                corner_links=links, **_divided(detours, unit, "room minutes corner_space corner_minutes")
            )
        return replace(
            self,
            detours=detours,
            overhead=overhead._replace(**_divided(overhead, unit, "climb descent potential")),
            relief=relief and relief._replace(**_divided(relief, unit, "stop pace")),
            unit=self.unit * unit,
            **_divided(self, unit, "space minutes endurance min_gap separation radius"),
        )

    @property
    def base_cap(self) -> int | None:
        """The cap on bases, unless no plan could exceed it."""
        most = min(len(self.bases), (self.drones or math.inf) * (1 if self.must_return else 2))
        return self.max_bases if self.max_bases is not None and self.max_bases < most else None

    @cached_property
    def passes(self) -> int:
        return int(self.visits.sum())

    def most_flights(self, otherwise: int) -> int:
        """The drones, or without them `otherwise`. No plan gains from more flights than passes."""
        return min(self.drones or otherwise, self.passes)

    def out_of_reach(self, lone_minutes: Floats) -> Bools:
        """The edges to patrol that no flight can take, given the minutes of the shortest that would."""
        limit = self.endurance + SLACK * self.natural_unit
        return ((lone_minutes > limit) | (lone_minutes == math.inf)) & (self.visits > 0)

    @cached_property
    def work(self) -> float:
        return float((self.minutes * self.visits).sum())

    @cached_property
    def tick(self) -> float:
        """The longest time that divides every flight's; 0 if none of practical size does."""
        if self.off_road or self.lift or self.stop or self.overhead.drift or len(self.overhead.potential):
            return 0.0
        scaled = self.minutes * 6000  # whole seconds and decimal minutes both become whole
        if np.abs(scaled - np.round(scaled)).max() > 1e-8 or not 0.5 < scaled.min() <= scaled.max() < 1e15:
            return 0.0
        return float(np.gcd.reduce(np.round(scaled).astype(np.int64))) / 6000

    def round_up(self, minutes: float) -> float:
        """The least time from here up that a sum of legs can have."""
        if self.tick == 0 or minutes == math.inf:
            return minutes
        return math.ceil(minutes * (1 - 1e-7) / self.tick - 1e-4) * self.tick  # less a margin for solvers' tolerances

    @cached_property
    def sky(self) -> Sky:
        return sky_of(self.space, self.radius, self.detours, self.relief, self.overhead)

    def off_road_ways(self, start: Any, end: Any) -> tuple[Floats, Any]:
        """The minutes of the legal ways, pair by pair, and their headings from either end. The arguments broadcast."""
        a, b = np.broadcast_arrays(start, end)
        minutes, headings = np.empty(a.size), np.empty((a.size, 2), complex)
        fill_off_road(self.sky, a.astype(np.int64).ravel(), b.astype(np.int64).ravel(), minutes, headings)
        return minutes.reshape(a.shape), headings

    def off_road_minutes(self, start: Any, end: Any) -> Floats:
        return self.off_road_ways(start, end)[0]

    def edge_headings(self) -> Any:
        return self.headings if self.stop else np.zeros((len(self.ends), 2), complex)

    def end_minutes(self, start: Any, end: Any) -> Floats:
        """What the wind and the slope add to flights, or their first parts, with these ends. They broadcast."""
        chord, potential = np.linalg.norm(self.space[end] - self.space[start], axis=-1), self.overhead.potential
        if self.radius < math.inf:
            chord = 2 * self.radius * np.arcsin(np.minimum(1.0, chord / (2 * self.radius)))
        return self.overhead.drift * chord + (potential[end] - potential[start] if len(potential) else 0.0)


def _divided(record: Any, unit: float, names: str) -> dict[str, Any]:
    return {name: getattr(record, name) / unit for name in names.split()}


@dataclass(frozen=True)
class Flight:
    """Leg k goes from `nodes[k]` to `nodes[k + 1]`, along `edges[k]` or STRAIGHT."""

    nodes: Ints
    edges: Ints
    take_off: float = 0.0

    def leg_minutes(self, problem: Problem) -> Floats:
        """As flown. A leg begins with the turn into it, and the last one ends at rest."""
        minutes, legs = problem.minutes[self.edges].astype(float), np.flatnonzero(self.edges == STRAIGHT)
        minutes[legs], straight = problem.off_road_ways(self.nodes[legs], self.nodes[legs + 1])
        if problem.stop:
            headings, backwards = problem.headings[self.edges], problem.ends[self.edges, 0] != self.nodes[:-1]
            headings[backwards] = headings[backwards, ::-1]
            headings[legs] = straight
            minutes += problem.stop * np.abs(headings[:, 0] + np.append(0, headings[:-1, 1])) / 2
            minutes[-1] += problem.stop * abs(headings[-1, 1]) / 2
        return minutes + np.diff(problem.end_minutes(self.nodes[0], self.nodes))

    def duration(self, problem: Problem) -> float:
        return float(self.leg_minutes(problem).sum()) + problem.lift

    def clock(self, problem: Problem) -> Floats:
        """The time at each node, at flight height."""
        return self.take_off + problem.overhead.climb + np.concatenate([[0.0], np.cumsum(self.leg_minutes(problem))])


@dataclass(frozen=True)
class Plan:
    flights: tuple[Flight, ...]
    total: float
    longest: float

    @classmethod
    def of(cls, problem: Problem, flights: list[Flight]) -> Plan:
        durations = [flight.duration(problem) for flight in flights]
        return cls(tuple(flights), sum(durations), max(durations))

    def objective(self, problem: Problem) -> float:
        return self.longest if problem.longest_first else self.total

    def merit(self, problem: Problem) -> tuple[float, ...]:
        return merit(problem, len(self.flights), self.total, self.longest)


def merit(problem: Problem, flights: int, total: float, longest: float) -> tuple[float, ...]:
    """What plans are ranked by, the least first: flights beyond the drones, the goal, then the tie-break."""
    times = (longest, total) if problem.longest_first else (total, longest)
    return (max(0, flights - (problem.drones or 0)), *(round(time / problem.natural_unit, 7) for time in times))
