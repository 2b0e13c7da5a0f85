"""Meetings round zones against a slow method, which tries every few seconds with a visibility graph of its own."""

import math
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest
import shapely
from pyproj import CRS
from scipy.sparse.csgraph import floyd_warshall

from tests.support import ORIGIN, UTM
from uav_nest_planner.errors import CheckError
from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships import exact, published
from uav_nest_planner.solvers.ships.check import check
from uav_nest_planner.solvers.ships.heuristic import automatic
from uav_nest_planner.solvers.ships.instance import instance_for
from uav_nest_planner.solvers.ships.problem import Aircraft, Plan, Problem, Ships
from uav_nest_planner.solvers.ships.reach import reach_of
from uav_nest_planner.solvers.ships.sky import Survey
from uav_nest_planner.solvers.ships.timetable import plan_from

GROUND = Ground(CRS(UTM), np.array([[9.0, 47.0]]))
SHAPES = (
    shapely.box(-1500, -100, 1500, 100),
    shapely.box(-900, -900, 900, 900) - shapely.box(-600, -600, 600, 900),
    shapely.box(-1000, -1000, 1000, 1000) - shapely.box(-600, -600, 600, 600),
    shapely.Point(0, 0).buffer(900, quad_segs=2),
)


def zoned(problem, zones):
    xy = np.vstack([problem.ships.xy, problem.bases])
    velocity = np.vstack([problem.ships.velocity, np.zeros_like(problem.bases)])
    survey = Survey(Airspace(GROUND, zones), xy, velocity, problem.aircraft.speed, problem.aircraft.service)
    return replace(problem, aircraft=replace(problem.aircraft, survey=survey))


def odd_case(seed, count):
    """Walls, bays, rings and discs that may overlap. In every third case all lies on a grid, and so in line."""
    generator = np.random.default_rng(seed)
    step, turn = (500, 90) if seed % 3 == 0 else (1e-3, 1e-3)

    def places(count):
        return ORIGIN + step * np.round(generator.uniform(-2500, 2500, (count, 2)) / step)

    def angles(count):
        return np.radians(turn * np.round(generator.uniform(0, 360, count) / turn))

    shapes = [
        shapely.affinity.translate(shapely.affinity.rotate(SHAPES[kind], angle, (0, 0), True), *xy)
        for kind, angle, xy in zip(generator.integers(0, len(SHAPES), 3), angles(3), places(3))
    ]
    # No flight may slip between zones that touch at a point, so the slow method gets them joined.
    zones = shapely.union_all(shapes).buffer(1, join_style="mitre").buffer(-1, join_style="mitre")
    bases, courses = places(30), angles(count)
    speeds = generator.choice((0, 9, 20, 32) if seed % 4 == 1 else (0, 3, 7, 12), (count, 1))
    leaves = np.where(generator.random(count) < 0.2, generator.uniform(200, 700, count), np.inf)
    ships = Ships(places(count), speeds * np.column_stack([np.sin(courses), np.cos(courses)]), leaves)
    aircraft = Aircraft(endurance=generator.choice([500, 900, 1400]), service=30.0 * (seed % 2 == 0), launch_cost=2)
    bases = bases[~shapely.contains_xy(zones, *bases.T)][:2]
    return zoned(Problem(ships, bases, np.array([1, seed % 2]), aircraft, False, True, True), zones), zones


class SlowWays:
    def __init__(self, zones):
        self.core = zones.buffer(-1e-4, join_style="mitre")
        shapely.prepare(self.core)
        self.vertices = np.unique(shapely.get_coordinates(zones), axis=0)
        self.table = floyd_warshall(self.straight(self.vertices[:, None], self.vertices))

    def straight(self, a, b):
        a, b = np.broadcast_arrays(a, b)
        lines = shapely.linestrings(np.stack([a, b + 1e-8], axis=-2))
        return np.where(shapely.intersects(self.core, lines), np.inf, np.linalg.norm(a - b, axis=-1))

    def metres(self, start, goals):
        to_vertices = (self.straight(start, self.vertices)[:, None] + self.table).min(axis=0)
        round_about = (to_vertices + self.straight(goals[:, None], self.vertices)).min(axis=1)
        return np.minimum(self.straight(start, goals), round_about)

    def can_meet(self, problem, here, clock, ship, times, grace):
        """Whether a drone can be at the ship at each time, stay beside it, and get home."""
        aircraft, xy, velocity = problem.aircraft, problem.ships.xy[ship], problem.ships.velocity[ship]
        places, partings = (xy + (times[:, None] + stay) * velocity for stay in (0, aircraft.service))
        there = clock + self.metres(here, places) / aircraft.speed
        landing = times + aircraft.service + self.metres(problem.bases[0], partings) / aircraft.speed
        in_time = (there <= times + grace) & (landing <= aircraft.endurance + grace)
        return in_time & np.isfinite(self.straight(places, partings)) & (times <= problem.ships.leaves[ship])


@pytest.mark.parametrize("seed", range(24))
def test_each_meeting_is_legal_and_none_is_earlier(seed):
    problem, zones = odd_case(seed, 4)
    slow, aircraft = SlowWays(zones), problem.aircraft
    plan = plan_from(problem, [(0, range(4))])
    meetings = {ship: time for flight in plan.flights for ship, time in zip(flight.ships, flight.times)}
    here, clock, metres = problem.bases[0], 0.0, 0.0
    for ship in range(4):
        time, xy, velocity = (
            meetings.get(ship, aircraft.endurance),
            problem.ships.xy[ship],
            problem.ships.velocity[ship],
        )
        if time > clock + 0.1:
            earlier = np.linspace(clock + 0.05, time - 0.05, 40)
            assert not slow.can_meet(problem, here, clock, ship, earlier, -0.001).any()
        if ship in meetings:
            assert slow.can_meet(problem, here, clock, ship, np.array([time]), 0.001)[0]
            metres += slow.metres(here, (xy + time * velocity)[None])[0] + aircraft.service * math.hypot(*velocity)
            here, clock = xy + (time + aircraft.service) * velocity, time + aircraft.service
    assert plan.metres == pytest.approx(metres + slow.metres(here, problem.bases[:1])[0], abs=0.1)
    assert check(problem, plan) == pytest.approx(problem.cost(plan))


@pytest.mark.parametrize("seed", range(16))
def test_exact_and_search_equal_enumeration(seed):
    problem, _ = odd_case(seed, 5)
    instance, homes = instance_for(problem), problem.home_of_drone.tolist()

    @cache
    def shortest(base, ships):
        plans = [plan_from(problem, [(base, order)], instance) for order in permutations(ships)]
        return min((plan.metres for plan in plans if len(problem.missed(plan)) == 5 - len(ships)), default=math.inf)

    ranks, met = [], set()
    for owners in product([-1, *homes], repeat=5):
        flying = set(owners) - {-1}
        metres = sum(shortest(base, tuple(s for s, owner in enumerate(owners) if owner == base)) for base in flying)
        if metres < math.inf:
            ranks.append((0, owners.count(-1), problem.aircraft.cost(metres, len(flying))))
            met |= {(ship, base) for ship, base in enumerate(owners) if base >= 0}
    for plan in (exact.solve(problem, Search()), automatic.solve(problem, Search(seed=seed), effort=0.3)):
        assert problem.rank(plan) == pytest.approx(min(ranks))
        assert check(problem, plan) == pytest.approx(min(ranks)[2])
    evolved = published.solve(problem, Search(), published.Settings("d", 10, 10))
    assert check(problem, evolved) == pytest.approx(problem.cost(evolved))
    possible = reach_of(problem.ships, problem.bases, problem.aircraft).possible
    assert all(possible[pair] for pair in met)


def test_the_checker_refuses_plans_that_ignore_the_zones():
    ship = Ships(ORIGIN + np.array([[0.0, 3000]]), np.array([[5.0, 0]]), np.array([np.inf]))
    problem = Problem(ship, ORIGIN[None], np.array([1]), Aircraft(service=100))
    plan = plan_from(problem, [(0, [0])])
    broken = {"met in a no-fly": (500, 2900), "follows a ship into": (800, 2900), "drone is not at": (200, 1400)}
    for fault, corner in broken.items():
        with pytest.raises(CheckError, match=fault):
            check(zoned(problem, shapely.box(*(ORIGIN + corner), *(ORIGIN + corner + 200))), plan)
    hovering = replace(plan.flights[0], waits=np.ones(1))
    with pytest.raises(CheckError, match="not the earliest"):
        check(problem, Plan((hovering,)))
