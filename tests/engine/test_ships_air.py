"""The ship tools in wind and over hills. The slow method finds each meeting by bisection on the wind triangle."""

import math
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest
import shapely
from scipy.optimize import brentq

from tests.engine.test_ships_detours import GROUND
from tests.engine.test_ships_detours import odd_case as zoned_case
from tests.engine.test_ships_solvers import odd_problem, random_ships
from tests.engine.test_ships_tools import HOME, plan, ships
from tests.engine.test_terrain import raster
from tests.support import Log, layer, points
from uav_nest_planner import api
from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships import bounds, exact, published
from uav_nest_planner.solvers.ships.check import check
from uav_nest_planner.solvers.ships.heuristic import automatic
from uav_nest_planner.solvers.ships.problem import Aircraft, Problem
from uav_nest_planner.solvers.ships.reach import reach_of
from uav_nest_planner.solvers.ships.sky import Survey
from uav_nest_planner.solvers.ships.timetable import plan_from

ZONE = shapely.box(-700, 900, 800, 1300)
WEST_WIND = {"speed": 10, "wind_speed": 6, "wind_from": 270}


def in_wind(problem, seed, zones=None):
    generator = np.random.default_rng(seed)
    angle, strength = generator.uniform(0, 2 * math.pi), generator.uniform(3, 14)
    flight = FlightTime(GROUND, problem.aircraft.speed, strength, (math.cos(angle), math.sin(angle)))
    wind, survey = (strength * math.cos(angle), strength * math.sin(angle)), None
    if zones is not None:
        xy = np.vstack([problem.ships.xy, problem.bases])
        velocity = np.vstack([problem.ships.velocity, np.zeros_like(problem.bases)])
        survey = Survey(Airspace(flight.plane, zones), xy, velocity, flight.speed, problem.aircraft.service, wind)
    vertical = {(x, y): tuple(generator.uniform(0, 40, 2)) for x, y in problem.bases.tolist()}
    return replace(problem, aircraft=replace(problem.aircraft, wind=wind, vertical=vertical, survey=survey))


@pytest.mark.parametrize("zoned", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_methods_reach_and_bounds_agree_with_every_order(seed, zoned):
    problem, zones = zoned_case(seed, 4) if zoned else (odd_problem(seed, 4), None)
    problem = in_wind(replace(problem, use_all=False), seed, zones)
    homes, possible = problem.home_of_drone.tolist(), reach_of(problem.ships, problem.bases, problem.aircraft).possible

    @cache
    def shortest(base, met):
        plans = [plan_from(problem, [(base, order)]) for order in permutations(met)]
        whole = [flown for flown in plans if len(problem.missed(flown)) == 4 - len(met)]
        assert not whole or possible[list(met), base].all()
        return min((flown.metres for flown in whole), default=math.inf)

    ranks = []
    for owners in product(range(-1, len(homes)), repeat=4):
        flying = set(owners) - {-1}
        metres = sum(shortest(homes[d], tuple(s for s, owner in enumerate(owners) if owner == d)) for d in flying)
        if metres < math.inf:
            ranks.append((0, owners.count(-1), problem.aircraft.cost(metres, len(flying))))
    best = exact.solve(problem, Search())
    for found in (best, automatic.solve(problem, Search(seed=seed), effort=0.3)):
        assert problem.rank(found) == pytest.approx(min(ranks))
        assert check(problem, found) == pytest.approx(min(ranks)[2])
    evolved = published.solve(problem, Search(), published.Settings("d", 10, 10))
    assert check(problem, evolved) == pytest.approx(problem.cost(evolved))
    assert bounds.lower_bound(problem, best, Search()) <= min(ranks)[2]


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_from_a_poor_plan_never_passes_the_optimum(seed):
    problem = odd_problem(seed, 8) if seed % 3 else in_wind(odd_problem(seed, 8), seed)
    if seed % 4 == 2:
        problem = Problem(random_ships(np.random.default_rng(seed), 8), problem.bases, np.array([2, 1]), Aircraft())
    poor, best = published.solve(problem, Search(), published.Settings("d", 4, 0)), exact.solve(problem, Search())
    for given in (poor, best):
        if problem.idle(given) == problem.idle(best):
            assert bounds.lower_bound(problem, given, Search()) <= problem.cost(best)


def slow_seconds(start, end, wind):
    """The quickest way round ZONE at 20 m/s."""
    corners, least = shapely.get_coordinates(ZONE)[:4], math.inf
    for turns in (turn for count in range(3) for turn in permutations(corners, count)):
        way = np.array([start, *turns, end])
        if not shapely.LineString(way).relate_pattern(ZONE, "T********"):
            metres = np.hypot(*np.diff(way, axis=0).T)
            tail = np.diff(way, axis=0) @ wind / np.maximum(metres, 1e-9)
            least = min(least, (metres / (tail + np.sqrt(400 - wind @ wind + tail**2))).sum())
    return least


@pytest.mark.parametrize("seed", range(3))
def test_wind_slope_and_zones_together_equal_the_slow_method(seed, tmp_path):
    """The base stands 80 m above the sea, and the ships sail away from the zone."""
    generator, heights = np.random.default_rng(seed), np.zeros((61, 61))
    heights[25:] = np.minimum(np.arange(36) * 20, 80)[:, None]
    xy, courses = generator.uniform((-1500, 1500), (1500, 2500), (3, 2)), generator.uniform(-80, 80, 3)
    velocity = 4 * np.column_stack([np.sin(np.radians(courses)), np.cos(np.radians(courses))])
    wind_from = generator.uniform(0, 2 * math.pi)
    wind, landings = -9 * np.array([math.sin(wind_from), math.cos(wind_from)]), []
    for order in permutations(range(3)):
        here, clock = np.zeros(2), 100 / 5 + 80 / 2
        for ship in order:
            course = xy[ship], velocity[ship], here, clock
            clock = brentq(lambda t, a, v, b, c: c + slow_seconds(b, a + t * v, wind) - t, clock, 9000, course, 1e-4)
            here = xy[ship] + clock * velocity[ship]
        landings.append(clock + slow_seconds(here, np.zeros(2), wind) + 80 / 5 + 100 / 2)
    air = {"wind_speed": 9, "wind_from": math.degrees(wind_from), "climb_rate": 5, "descent_rate": 2, "speed": 20}
    traffic = ships(*((x, y, 4, course % 360) for (x, y), course in zip(xy, courses)))
    result = plan(traffic, no_fly=layer([ZONE]), terrain=raster(tmp_path / "shore.tif", heights), **air)
    assert 60 * result.longest_time == pytest.approx(min(landings), rel=1e-3)
    assert "zones" in result.proof_scope


def test_a_flight_down_the_wind_and_back():
    result = plan(ships((1600, 0, 0, 0)), climb_rate=5, descent_rate=2.5, endurance=20, service=1, **WEST_WIND)
    assert (60 * result.stops["arrive_min"]).tolist() == pytest.approx([0, 120, 620], abs=0.01)
    assert result.routes[["dist_m", "battery"]].iloc[0].tolist() == pytest.approx([3200, 620 / 1200], abs=1e-4)
    assert (result.distance_km, result.air_km, result.objective) == pytest.approx((3.2, 5.36, 20.36), abs=1e-4)
    assert result.proof_scope is None


@pytest.mark.parametrize("sailing", [0, 1.5])
def test_a_plan_for_any_wind_is_never_quicker_than_one_for_a_direction(sailing):
    traffic, rules = ships((900, 700, sailing, 200)), {"speed": 10, "wind_speed": 5}
    anyhow = plan(traffic, **rules)
    for wind_from in range(0, 360, 60):
        assert (plan(traffic, wind_from=wind_from, **rules).stops["arrive_min"] <= anyhow.stops["arrive_min"]).all()


@pytest.mark.parametrize("wind_from", [None, 40])
def test_more_wind_never_makes_a_round_of_anchored_ships_quicker(wind_from):
    traffic = ships((500, 2000, 0, 0), (-1500, 300, 0, 0), (900, -800, 0, 0))
    rules = {"no_fly": layer([ZONE]), "wind_from": wind_from}
    assert (np.diff([plan(traffic, wind_speed=wind, **rules).longest_time for wind in (0, 5, 15)]) > 0).all()


def test_the_reserve_and_the_wind_are_named_when_a_ship_is_out_of_reach():
    with pytest.raises(api.NoPlanError, match=r"in this wind, ship A needs a flight of 8\.3.* 8 min after the reserve"):
        plan(ships((1600, 0, 0, 0)), endurance=10, reserve=0.2, **WEST_WIND)


def test_an_island_on_the_way_is_paid_for_from_the_battery(tmp_path):
    """One drone could meet both ships in 8 min, but for 4 min of climbing to the one behind the island."""
    heights = np.zeros((61, 61))
    heights[28:33, 35] = 300
    rules = {"terrain": raster(tmp_path / "island.tif", heights), "climb_rate": 5, "descent_rate": 5, "speed": 10}
    traffic = ships((1200, 0, 0, 0), (-1200, 0, 0, 0))
    result = plan(traffic, drones=2, endurance=9, flight_height=0, **rules)
    assert sorted(result.routes["used_min"]) == pytest.approx([4, 8])
    assert result.status == "feasible"
    with pytest.raises(api.NoPlanError, match="one may exist"):
        plan(traffic, drones=2, endurance=7, flight_height=0, **rules)


def test_the_wind_decides_between_two_bases():
    """A ship at anchor is 1,600 m along the wind from one candidate, and 1,800 m across it from the other."""
    traffic, sites = ships((0, 0, 0, 0)).assign(scenario=1), points([(1600, 0), (0, 1800)], name=["along", "across"])
    rules = {"count": 1, "holdout": 0, "site_id": "name", "feedback": Log()}
    assert api.shipbases(traffic, sites, **rules).nests["nest_id"].tolist() == ["along"]
    result = api.shipbases(traffic, sites, endurance=15, **rules, **WEST_WIND)
    assert result.nests["nest_id"].tolist() == ["across"]
    assert result.routes["battery"].tolist() == pytest.approx([0.5], abs=1e-4)
    routes = api.shipbases(traffic, HOME.assign(name="quay"), aircraft="m4d", **rules).routes
    assert routes["battery"].tolist() == pytest.approx([200 / 6 / 60 / 47])
