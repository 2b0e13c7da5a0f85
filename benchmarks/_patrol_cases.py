"""Random patrol cases, and a plain enumeration that shares nothing with the solvers."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, Callable, NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist
from shapely import affinity

from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.patrol.passes import lone_flights
from uav_nest_planner.solvers.patrol.problem import Problem
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.tools.patrol.detours import Surveyor

# The paper's table 2: the visits field, the drones, the least total and the least longest flight.
PAPER_CASES = (
    ("visits_a", 2, 46, 24),
    ("visits_b", 2, 48, 24),
    ("visits_c", 2, 46, 23),
    ("visits_c", 3, 46, 16),
    ("visits_c", 1, 47, 47),
)
PAPER_RULES = {"time_field": "minutes", "min_gap": 7, "separation": 1}

Cover = tuple[int, ...]  # passes of each edge, up to its visits
Outcome = tuple[int, float, float]  # flights, total and longest


class Leg(NamedTuple):
    """From a node to `end`, along an edge or off the roads. Its first and last bearings are in radians."""

    edge: int | None
    end: int
    minutes: float
    bearings: tuple[float, float] = (0.0, 0.0)


class Timing(NamedTuple):
    """The legs from each node, and the minutes that a flight takes besides them."""

    legs: Callable[[int], Iterable[Leg]]
    lift: float = 0.0
    stop: float = 0.0
    drift: Callable[[int, int], float] = lambda *_: 0.0


def random_problem(seed: int, nodes: int = 4, edges: int = 5) -> Problem:
    """A network with loops, twins and separate pieces, under any mix of rules.

    A tiny one has up to so many nodes and edges, and each edge alone is in reach. A larger one has exactly so many.
    """
    random = np.random.default_rng(seed)
    while True:
        count, size = int(random.integers(2, nodes + 1)), int(random.integers(1, edges + 1))
        count, size = (count, size) if nodes < 10 else (nodes, edges)
        space = np.column_stack([random.permutation(count), random.integers(0, 3, count), np.zeros(count)])
        problem = Problem(
            space * random.choice([0.7, 1.5]),
            random.integers(0, count, (size, 2)),
            random.integers(1, 5, size) * random.choice([1.0, 1.0, 0.5]),
            random.choice([0, 1, 1, 1, 2], size),
            np.flatnonzero((random.random(count) < random.choice([0.5, 1.0])) | (np.arange(count) == 0)),
            drones=[None, 1, 2, 3][random.integers(4)],
            endurance=float(random.choice([math.inf, 7, 10, 14])),
            min_gap=float(random.choice([0, 3, 5])),
            separation=float(random.choice([0, 1, 2.5])),
            longest_first=bool(random.integers(2)),
            max_bases=[None, None, 1, 2][random.integers(4)],
            must_return=bool(random.random() < 0.35),
            off_road=bool(random.random() < 0.3),
        )
        if nodes >= 10:
            return problem
        alone = lone_flights(Transit(problem))[problem.visits > 0]
        if len(alone) and alone.max() < math.inf and alone.max() <= problem.endurance:
            return problem


def airspace(forbidden: Any = None) -> Airspace:
    return Airspace(Ground(CRS.from_epsg(32632), np.array([[9.0, 47.0]])), forbidden)


def among_zones(problem: Problem, seed: int, zones: int = 3) -> tuple[Problem, Floats]:
    """The problem off the roads, with its nodes scattered among zones, and the minutes between every two of them.

    The zones are bars, cups and rings, which may overlap. Those minutes come from a plain visibility graph.
    """
    random, side = np.random.default_rng(seed), 2000 * math.sqrt(zones)
    frame = shapely.box(-700, -700, 700, 700)
    kinds = [shapely.box(-900, -90, 900, 90), *(frame - shapely.box(-600, -600, 600, top) for top in (600, 800))]
    forbidden = shapely.union_all(
        [
            affinity.translate(affinity.rotate(kinds[kind], random.uniform(0, 360)), *random.uniform(0, side, 2))
            for kind in random.integers(3, size=zones)
        ]
    )
    xy = random.uniform(0, side, (20 * problem.node_count, 2))
    xy = xy[~shapely.intersects_xy(forbidden, *xy.T)][: problem.node_count]
    places = np.vstack([xy, np.unique(shapely.get_coordinates(forbidden), axis=0)])
    legs = shapely.linestrings(np.stack(np.broadcast_arrays(places[:, None], places), axis=2))
    interior = forbidden.buffer(-1e-6)
    shapely.prepare(interior)
    apart = floyd_warshall(shapely.length(legs) * ~shapely.intersects(interior, legs))[: len(xy), : len(xy)] / 1000
    # No road crosses a wall: one that would becomes a loop.
    ends = np.where(np.isinf(apart[tuple(problem.ends.T)])[:, None], problem.ends[:, :1], problem.ends)
    surveyor = Surveyor(airspace(forbidden), 1000.0, xy[0])
    return replace(problem, space=surveyor.space(xy), ends=ends, off_road=True, detours=surveyor.detours(xy)), apart


def enumerate_best(problem: Problem, apart: Floats | None = None, timing: Timing | None = None) -> Outcome | None:
    """The best plan's flights, total and longest flight; None if there is no plan. `apart` times legs off the roads."""
    straight = cdist(problem.space, problem.space) if apart is None else apart
    flights = _all_flights(problem, timing or Timing(lambda node: _legs_from(problem, node, straight)))
    wanted = tuple(problem.visits.tolist())
    plans: dict[tuple[Cover, frozenset[int]], set[tuple[float, float]]] = {((0,) * len(wanted), frozenset()): {(0, 0)}}
    best: list[Outcome] = []
    for count in range(1, (problem.drones or sum(wanted)) + 1):
        grown: dict[tuple[Cover, frozenset[int]], set[tuple[float, float]]] = {}
        for (cover, bases), times in plans.items():
            for (more, pads), minutes in flights.items():
                joint = tuple(min(a + b, most) for a, b, most in zip(cover, more, wanted))
                if joint != cover and len(bases | pads) <= (problem.max_bases or math.inf):
                    front = grown.setdefault((joint, bases | pads), set())
                    front.update((total + minutes, max(longest, minutes)) for total, longest in times)
        plans = {key: _undominated(times) for key, times in grown.items()}
        best += [(count, *pair) for (cover, _), times in plans.items() if cover == wanted for pair in times]
        if best and problem.drones is None:
            break
    order = -1 if problem.longest_first else 1
    return min(best, key=lambda found: [round(time, 7) for time in found[1:][::order]], default=None)


def street_grid(segments: int, seed: int = 0) -> gpd.GeoDataFrame:
    """A town of bent streets about 120 m long: a shaken grid with a fifth of its streets missing."""
    random = np.random.default_rng(seed)
    side = math.ceil(math.sqrt(segments / 1.6)) + 1
    xy = 120.0 * (np.indices((side, side)).T + random.uniform(-0.25, 0.25, (side, side, 2))) + (500_000, 5_200_000)
    starts = np.vstack([xy[:-1].reshape(-1, 2), xy[:, :-1].reshape(-1, 2)])
    ends = np.vstack([xy[1:].reshape(-1, 2), xy[:, 1:].reshape(-1, 2)])
    bends = (starts + ends) / 2 + random.uniform(-6, 6, starts.shape)
    lines = shapely.linestrings(np.stack([starts, bends, ends], axis=1))
    return gpd.GeoDataFrame(geometry=lines[random.permutation(len(lines))[:segments]], crs="EPSG:32632")


def _undominated(times: set[tuple[float, float]]) -> set[tuple[float, float]]:
    return {
        one for one in times if not any(other != one and other[0] <= one[0] and other[1] <= one[1] for other in times)
    }


def _all_flights(problem: Problem, timing: Timing) -> dict[tuple[Cover, frozenset[int]], float]:
    """The shortest flight for each cover and bases, by Dijkstra's search over all that a flight must remember."""
    bases, visits = problem.bases.tolist(), problem.visits.tolist()
    nothing = (0,) * len(visits)
    heap: list[Any] = [(timing.lift, base, base, (), nothing, (0.0,) * len(visits)) for base in bases]
    seen = set()
    flights: dict[tuple[Cover, frozenset[int]], float] = {}
    while heap:
        minutes, *state = heapq.heappop(heap)
        home, node, bearing, cover, waits = state
        if tuple(state) in seen or minutes > problem.endurance + 1e-9:
            continue
        seen.add(tuple(state))
        landed = minutes + timing.stop / 2
        if node in bases and (node == home or not problem.must_return) and landed <= problem.endurance + 1e-9:
            flights.setdefault((cover, frozenset((home, node) if problem.max_bases else ())), landed)
        for edge, end, leg, (first, last) in timing.legs(node):
            leg += timing.stop * (abs(math.sin((first - bearing[0]) / 2)) if bearing else 0.5)
            leg += timing.drift(home, end) - timing.drift(home, node)
            after, passes = list(waits), list(cover)
            if edge is not None:
                if waits[edge] > 1e-9:
                    continue
                after[edge] = problem.min_gap * (visits[edge] > 1)
                passes[edge] = min(visits[edge], cover[edge] + 1)
            left = tuple(round(max(0.0, wait - leg), 9) for wait in after)
            heapq.heappush(heap, (minutes + leg, home, end, (last,) * bool(timing.stop), tuple(passes), left))
    return flights


def _legs_from(problem: Problem, node: int, apart: Floats) -> Iterator[Leg]:
    for edge, (one, other) in enumerate(problem.ends.tolist()):
        if node in (one, other):
            yield Leg(edge, one + other - node, float(problem.minutes[edge]))
    for end in range(len(problem.space) if problem.off_road else 0):
        if end != node and apart[node, end] < math.inf:
            yield Leg(None, end, float(apart[node, end]))
