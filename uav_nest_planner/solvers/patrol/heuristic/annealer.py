"""One thread's annealing: it loads a draft, steers the penalties between slices, and hands back its best."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.kernels import random_state
from uav_nest_planner.solvers.patrol.heuristic.metropolis import Best, Rules, State, anneal, measure, record
from uav_nest_planner.solvers.patrol.heuristic.moves import Move
from uav_nest_planner.solvers.patrol.heuristic.relocation import Movable, anneal_with_bases
from uav_nest_planner.solvers.patrol.heuristic.routes import MOST_PIECES, SPARE_ROWS, new_routes, new_spacing
from uav_nest_planner.solvers.patrol.heuristic.tours import Tours
from uav_nest_planner.solvers.patrol.problem import SLACK, Problem, merit

# Places in all routes together: enough for routes to grow, and few enough for the cache and the memory.
_CELLS, _MOST_CELLS = 100_000, 5_000_000
_ROOM_FOR_WAYPOINTS = 16
_FEE = 0.15  # of a full flight's minutes
_SHARE_IN_BREACH = 0.3  # of the routes, while the search is hot


class Aim(enum.Enum):
    FEWER = enum.auto()  # valid plans with ever fewer flights
    GATHER = enum.auto()  # the same, whatever it costs in transit
    FIT = enum.auto()  # any valid plan with this many flights
    GOAL = enum.auto()
    TIE_BREAK = enum.auto()

    @property
    def sheds(self) -> bool:
        return self in (Aim.FEWER, Aim.GATHER)


@dataclass(frozen=True)
class Draft:
    """Routes and the bases open to them. The times are infinite unless it is known to be valid."""

    routes: list[Ints]
    bases: Ints
    total: float = math.inf
    longest: float = math.inf
    breach: float = math.inf  # how far invalid routes are from valid, in passes too many and clashes

    @property
    def is_valid(self) -> bool:
        return self.total < math.inf

    def merit(self, problem: Problem) -> tuple[float, ...]:
        return merit(problem, len(self.routes), self.total, self.longest) if self.is_valid else (math.inf, self.breach)


class Annealer:
    def __init__(self, tours: Tours, seed: int, stream: int) -> None:
        self.tours, self.problem = tours, tours.problem
        self._metric = tours.transit.new_metric()
        self._spacing = new_spacing(self.problem, tours.transit.links)
        self._random = random_state(seed, stream)
        self.scale = self.problem.work / tours.arcs.passes
        self._work = self.problem.work

    def turn_to(self, part: Tours, minutes: float, passes: int) -> None:
        """Work on so many of the passes from now on, whose flights take this long with their transit."""
        self.tours, self._work, self.scale = part, minutes, minutes / passes

    def load(self, draft: Draft, slots: int, aim: Aim) -> None:
        """Start from this draft, for a plan of at most `slots` flights, or as near to that as can be."""
        tours, arcs = self.tours, self.tours.arcs
        sizes = np.array([len(route) for route in draft.routes])
        self._wanted = slots
        # Where flights are being shed, a few spare ones let a clash be cut in two meanwhile.
        slots = max(slots, len(sizes) + aim.sheds * (2 + len(sizes) // 10))
        self._slots = slots = max(len(sizes), min(slots, int(_MOST_CELLS // sizes.max())))
        roomy = min(2 * arcs.passes, max(2 * sizes.max(), _CELLS // slots), _MOST_CELLS // slots)
        capacity = max(roomy, sizes.max()) + _ROOM_FOR_WAYPOINTS
        routes = new_routes(slots, capacity, arcs.passes)
        routes.size[: len(sizes)] = sizes
        routes.arc[np.arange(capacity) < routes.size[:, None]] = np.concatenate(draft.routes)
        move = Move(np.zeros(2, np.int64), np.zeros((2, MOST_PIECES, 3), np.int64))
        best = Best(np.zeros(slots * capacity, np.int32), np.zeros(slots, np.int64), np.full(3, math.inf))
        homes = tours.homes(draft.bases)
        self._state = State(self._metric, arcs, homes, tours.near, self._spacing, routes, move, best, self._random)
        self._bases, self._aim = draft.bases, aim
        self._sites: Movable | None = None
        measure(self._state)
        self._weight, self._clash_weight = 1.0, self.scale
        if not record(routes, best, self._rules(0.0)):
            self._weight = 0.1  # a draft far over the limit must be eased into it, or it is torn apart

    def free(self, movable: Ints, nearest_site: Ints) -> None:
        """Let these bases of the loaded draft move, each to the site that is nearest to some pass."""
        state, bases = self._state, np.append(movable, np.setdiff1d(self._bases, movable))
        homes = state.homes._replace(base=state.homes.base.copy(), minutes=state.homes.minutes.copy())
        nodes, cuts = np.unique(state.arcs.tail[: 2 * state.arcs.passes]), np.zeros(self._slots, np.int64)
        self._sites = Movable(bases, len(movable), bases.copy(), state.best.merit.copy(), nodes, nearest_site, cuts)
        self._state = state._replace(homes=homes)

    @property
    def best_times(self) -> tuple[float, float]:
        """The total and the longest flight of the best valid routes so far."""
        _, goal, tie = self._state.best.merit.tolist()
        return (tie, goal) if self.problem.longest_first else (goal, tie)

    @property
    def has_fit(self) -> bool:
        """Whether valid routes with no more flights than were wanted have been found."""
        return bool(self._state.best.merit[0] == 0)

    def run(self, heat: float, progress: float, work: int) -> None:
        """`heat` is the temperature as a share of the mean time of a pass."""
        if self._sites is None:
            anneal(self._state, self._rules(heat * self.scale), work)
        else:
            anneal_with_bases(self._state, self._rules(heat * self.scale), work, self._sites)
        routes = self._state.routes
        tolerated = _SHARE_IN_BREACH * min(self._slots, self._wanted) * max(0.0, 1 - progress / 0.8)
        too_long = int((routes.duration[:-SPARE_ROWS] > self.problem.endurance + SLACK).sum())
        self._weight = _steered(self._weight, too_long > tolerated, 1.0, progress)
        clashing = int((routes.clash[:-SPARE_ROWS] > 0).sum())
        self._clash_weight = _steered(self._clash_weight, clashing > tolerated, 4 * self.scale, progress)

    def result(self) -> Draft:
        """The best valid routes, or failing that the present ones."""
        best, routes = self._state.best, self._state.routes
        if best.merit[0] < math.inf:
            found = np.split(best.arcs, np.cumsum(best.size))[:-1]
        else:
            found = [row[:size] for row, size in zip(routes.arc, routes.size[:-SPARE_ROWS])]
        kept = [route.copy() for route in found if (route < 2 * self.tours.arcs.passes).any()]
        if self._sites is not None:  # it kept only some of the homes up to date
            self.load(Draft(kept, np.unique(self._sites.best)), self._wanted, self._aim)
        elif len(kept) < sum(len(route) > 0 for route in found):  # a flight of waypoints alone was counted
            self.load(Draft(kept, self._bases), self._wanted, self._aim)
        over = np.maximum(routes.duration[:-SPARE_ROWS] - min(self.problem.endurance, 1e300), 0.0).sum() / self.scale
        return Draft(kept, self._bases, *self.best_times, float(over + routes.clash[:-SPARE_ROWS].sum()))

    def _rules(self, temperature: float) -> Rules:
        problem, (total, longest) = self.problem, self.best_times
        limit, weight, leeway = problem.endurance, self._weight, 0.1 * problem.endurance
        if longest < math.inf and self._aim is Aim.GOAL and problem.longest_first:
            limit, weight, leeway = longest - max(problem.tick, 2 * temperature), 2.0, self.scale
        elif longest < math.inf and self._aim is Aim.TIE_BREAK:
            if problem.longest_first:
                limit, weight = longest, 100.0
            else:  # too slight a pull towards even flights to be worth any transit
                limit, weight, leeway = total / self._slots, temperature / self.scale, self.scale
        endurance, longest_first = float(problem.endurance), bool(problem.longest_first)
        fee = _FEE * min(endurance, self._work / self._wanted) if self._aim is Aim.FEWER else 0.0
        if self._aim is Aim.GATHER:
            fee, weight = endurance, 4 * weight
        clash_weight = self._clash_weight * (1 + fee / self.scale / 4)
        limit = max(float(limit), SLACK)
        return Rules(temperature, limit, weight, leeway, clash_weight, fee, int(self._wanted), endurance, longest_first)


def _steered(weight: float, is_too_low: bool, unit: float, progress: float) -> float:
    """A heavy penalty forces long detours that are hard to undo, so it is held back until late."""
    heaviest = 2 * unit * 500 ** (progress**2)
    return min(heaviest, weight * 1.25) if is_too_low else max(0.05 * unit, weight * 0.85)
