"""`roadpatrol` in wind, over hills and with turns. The enumeration times every leg in its own direction."""

import math
from contextlib import suppress
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy.ndimage import map_coordinates
from scipy.sparse.csgraph import dijkstra

from benchmarks._patrol_cases import Leg, Timing, enumerate_best, street_grid
from tests.engine.test_patrol_tool import _brief_annealing, plan_for, roads  # noqa: F401
from tests.support import ORIGIN, UTM, Log, layer, points
from uav_nest_planner.errors import CheckError, InputError, NoPlanError
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol import transit as transits
from uav_nest_planner.solvers.patrol.bounds import Bounds
from uav_nest_planner.solvers.patrol.exact.programme import Exact
from uav_nest_planner.solvers.patrol.heuristic import automatic, districts
from uav_nest_planner.tools.patrol import roadpatrol

CELL, CELLS, CORNER = 200.0, 40, np.add(ORIGIN, (-2000, 6000))
ROAD = roads([(0, 0), (3, 0)])  # to the east


def terrain(folder, heights):
    path = folder / "ground.tif"
    profile = {"width": CELLS, "height": CELLS, "count": 1, "dtype": "float32", "crs": UTM}
    with rasterio.open(
        path, "w", transform=rasterio.Affine(CELL, 0, CORNER[0], 0, -CELL, CORNER[1]), **profile
    ) as file:
        file.write(heights.astype(np.float32), 1)
    return str(path)


def hills(random):
    column, row = np.meshgrid(np.arange(CELLS), np.arange(CELLS))
    peaks = random.uniform(12, 28, (3, 2))
    return 10 * column + sum(300 * np.exp(-((column - x) ** 2 + (row - y) ** 2) / 6) for x, y in peaks)


def agile(acceleration=2.0):
    return pd.DataFrame({"name": ["ours"], "accel_ms2": [acceleration]})


def random_case(seed, folder):
    """Three roads and a zone, under any mix of rules. Returns the roads, the options and the ground."""
    random = np.random.default_rng(seed)
    a, b, c, d, bend = random.uniform(0, 1.6, (5, 2)) + np.array([(0, 0), (2, 0), (2, 2), (0, 2), (1, -1.7)])
    lines = roads([a, bend, b], [b, c], [c if seed % 3 else a, d], v=[1, 1 + (seed % 4 == 0), 1])
    ground, zone = hills(random), shapely.Point(500 * (a + c)).buffer(250, 1)

    def pick(*options):
        return options[random.integers(len(options))]

    options = {
        "speed": 15,
        "wind_speed": pick(4, 8),
        "wind_from": pick(None, *random.uniform(0, 360, 2)),
        "terrain": terrain(folder, ground),
        "climb_rate": 4,
        "descent_rate": pick(2, 4),
        "own_aircraft": pick(None, agile(0.7)),
        "no_fly": layer([zone]),
        "visits_field": "v",
        "endurance": pick(30, 40, 60),
        "reserve": 0.1,
        "drones": pick(None, 2, 3),
        "goal": pick(0, 0, 1),
        "min_gap": pick(0, 6),
        "separation": pick(0, 3),
        "return_": pick(False, False, True),
        "off_road": pick(False, True, True),
        "bases": pick(None, points(1000 * np.array([a, c]))),
        "max_bases": pick(None, None, 2),
    }
    return lines, {**options, "unreachable": 1, "compare": False}, ground


class Oracle:
    """Times by the wind triangle and by samples of the ground, with a plain visibility graph round the zones."""

    def __init__(self, patrol, options, ground):
        self.options, self.ground, self.network = options, ground, patrol.network
        self.downwind, self.stop = patrol.flight.downwind, 15 / patrol.flight.acceleration / 60
        self.legs = [[] for _ in self.network.xy]
        for edge, (one, other) in enumerate(self.network.ends.tolist()):
            xy = shapely.get_coordinates(self.network.lines[edge])
            self.legs[one].append(self.leg(edge, other, xy))
            self.legs[other].append(self.leg(edge, one, xy[::-1]))
        if options["off_road"]:
            self.add_ways(options["no_fly"].geometry[0])

    def level(self, a, b):
        wind, metres = self.options["wind_speed"], math.dist(a, b)
        if self.downwind is None or metres == 0:
            return metres * (1 / (15 - wind) + 1 / (15 + wind)) / 120
        tailwind = wind * np.dot(b - a, self.downwind) / metres
        return metres / (tailwind + math.sqrt(15**2 - wind**2 + tailwind**2)) / 60

    def leg(self, edge, end, xy):
        cells = (shapely.get_coordinates(shapely.LineString(xy).segmentize(2)) - CORNER) / (CELL, -CELL) - 0.5
        steps = np.diff(map_coordinates(self.ground, cells.T[::-1], order=1))
        vertical = np.maximum(steps / 4, -steps / self.options["descent_rate"]).sum() / 60
        bearings = np.arctan2(*np.diff(xy, axis=0).T)
        bends = self.stop * np.abs(np.sin(np.diff(bearings) / 2)).sum()
        return Leg(edge, end, sum(map(self.level, xy, xy[1:])) + vertical + bends, (bearings[0], bearings[-1]))

    def add_ways(self, zone):
        places, interior = np.vstack([self.network.xy, zone.exterior.coords[1:]]), zone.buffer(-1e-4)
        minutes = np.zeros((len(places), len(places)))
        for a, b in permutations(range(len(places)), 2):
            minutes[a, b] = self.level(*places[[a, b]]) * (not shapely.LineString(places[[a, b]]).intersects(interior))
        before = dijkstra(minutes, return_predecessors=True)[1]
        for start, end in permutations(range(len(self.legs)), 2):
            way = [end]
            while way[0] != start:
                way.insert(0, before[start, way[0]])
            self.legs[start].append(self.leg(None, end, places[way]))

    def drift(self, home, node):
        wind = self.options["wind_speed"] * (self.downwind is None)
        return math.dist(*self.network.xy[[home, node]]) * (1 / (15 - wind) - 1 / (15 + wind)) / 120

    def best(self, problem):
        lift = 100 * (1 / 4 + 1 / self.options["descent_rate"]) / 60
        return enumerate_best(problem, timing=Timing(self.legs.__getitem__, lift, self.stop, self.drift))


@pytest.fixture
def posed(monkeypatch):
    """The network and the problem of each run, whose stretches stay whole."""
    seen, solved = [], roadpatrol._solved
    monkeypatch.setattr(roadpatrol, "_MOST_REFINEMENTS", 0)
    monkeypatch.setattr("uav_nest_planner.tools.patrol.splitting._MOST_SHARES", 1)
    monkeypatch.setattr(roadpatrol, "_solved", lambda *given: seen.append(given[:2]) or solved(*given))
    return seen


@pytest.mark.parametrize("seed", range(30))
def test_in_wind_over_hills_and_round_a_zone_the_optimum_is_the_enumerated_one(seed, tmp_path, posed, monkeypatch):
    if seed % 2:  # as for a large network
        monkeypatch.setattr(transits, "_MOST_NODES_ROUND_HILLS", 0)
    lines, options, ground = random_case(seed, tmp_path)
    plan = None
    with suppress(NoPlanError):
        plan = plan_for(lines, **options)
    patrol, transit = posed[0]
    best = Oracle(patrol, options, ground).best(transit.problem)
    assert (plan is None) == (best is None)
    if plan is not None:
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(best[1 + options["goal"]], rel=1e-3))
        assert options["drones"] or plan.flight_count == best[0]
        assert plan.routes["battery"].max() <= 0.9 + 1e-9
        bounds = Bounds(transit)
        bounds.odd.solve(plan.flight_count, Search())
        assert bounds.flights() <= plan.flight_count
        assert bounds.total(plan.flight_count) <= plan.total_time + 1e-6
        assert bounds.longest(plan.flight_count) <= plan.longest_time + 1e-6


@pytest.mark.parametrize("seed", range(40, 46))
def test_the_programme_times_wind_and_hills_too(seed, tmp_path, posed):
    lines, options, _ = random_case(seed, tmp_path)
    options.update(own_aircraft=None, min_gap=0, off_road=False, drones=1 + seed % 2, endurance=60, max_bases=None)
    plan = plan_for(lines, **{**options, "return_": False, "visits_field": None})
    found, bound = Exact(Bounds(posed[0][1]), Search(feedback=Log()), False, 6.0).solve(None)
    assert (found.objective(posed[0][1].problem), bound) == pytest.approx((plan.objective,) * 2, rel=1e-5)


@pytest.mark.parametrize("seed", range(50, 55))
def test_more_wind_never_makes_closed_flights_quicker(seed, tmp_path):
    lines, options, _ = random_case(seed, tmp_path)
    options.update(return_=True, min_gap=0, drones=1, endurance=None, reserve=0, no_fly=None)
    plans = [plan_for(lines, **{**options, "wind_speed": wind}) for wind in (0, 4, 9)]
    worst = plan_for(lines, **{**options, "wind_speed": 9, "wind_from": None})
    assert {plan.status for plan in (*plans, worst)} == {"optimal"}
    assert plans[0].objective < plans[1].objective < plans[2].objective <= worst.objective + 1e-9


@pytest.mark.parametrize("seed", range(60, 70))
def test_a_town_passes_both_checks_under_any_rules(seed, tmp_path):
    options = random_case(seed, tmp_path)[1]
    town = street_grid(170, seed).assign(v=lambda streets: 1 + (streets.index % 15 == 0))
    options.update(no_fly=layer([shapely.Point(600, 600).buffer(150, 3)]), drones=None, endurance=30, max_bases=None)
    options.update(min_gap=options["min_gap"] / 12, bypass=True)
    if options["bases"] is not None:
        options["bases"] = points([(0, 0), (1100, 200), (500, 1200)])
    plan = plan_for(town, **options)
    assert plan.routes["battery"].max() <= 0.9 + 1e-9
    assert plan.flight_bound <= plan.flight_count <= 2 * plan.flight_bound


@pytest.mark.parametrize("options", [{"return_": True, "max_bases": 6, "off_road": True}, {"visits": 2, "min_gap": 1}])
def test_many_short_flights_pass_both_checks(options, tmp_path, monkeypatch):
    monkeypatch.setattr(automatic, "_MOST_SWEEPS", 4)
    swept, sweep = [], districts.Districts._swept
    monkeypatch.setattr(districts.Districts, "_swept", lambda *given: swept.append(given) or sweep(*given))
    air = {"wind_speed": 3, "wind_from": 40, "own_aircraft": agile(20), "terrain": terrain(tmp_path, np.eye(CELLS))}
    plan = plan_for(street_grid(260), endurance=1.9, climb_rate=20, unreachable=1, **air, **options)
    assert swept
    assert plan.routes["battery"].max() <= 1 + 1e-9
    assert plan.nest_count <= options.get("max_bases", math.inf)


def test_a_flight_that_may_land_elsewhere_goes_downwind_and_any_wind_is_timed_as_a_headwind():
    for wind_from, start in ((270, 0), (90, 3000)):
        plan = plan_for(ROAD, speed=15, wind_speed=5, wind_from=wind_from)
        assert (plan.status, plan.total_time) == ("optimal", pytest.approx(3000 / 20 / 60, rel=1e-4))
        assert plan.routes.geometry[0].coords[0][0] - ORIGIN[0] == pytest.approx(start)
    assert plan_for(ROAD, speed=15, wind_speed=5).total_time == pytest.approx(3000 / 10 / 60)


def test_a_preset_brings_its_climb_turns_and_reserve():
    plan = plan_for(roads([(0, 0), (3, 0), (3, 3)]), aircraft="m4d")
    seconds = 6000 / 12 + 2 * 100 / 6 + 12 / 2 * (1 + math.sin(math.pi / 4))
    assert plan.routes[["used_min", "battery"]].to_numpy()[0] == pytest.approx([seconds / 60, seconds / 60 / 47])
    assert plan.legs["start_min"][0] == pytest.approx(100 / 6 / 60)
    assert plan_for(roads([(0, 0), (30, 0)]), aircraft="m4d").flight_count == 2
    with pytest.raises(NoPlanError, match=r"less its reserve lasts 37\.6 min.*choose an aircraft"):
        plan_for(roads([(0, 0), (30, 0)]), aircraft="m4d", bases=points([(0, 0)]))


def test_a_loop_is_flown_the_way_round_that_turns_least_however_it_is_drawn():
    loop = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    ways_in_and_out = [(-1, 0), (0, 0)], [(0, 0), (0, -1)]
    options = {"aircraft": "m4d", "drones": 1, "bases": points([(-1000, 0), (0, -1000)])}
    plans = [plan_for(roads(drawn, *ways_in_and_out), **options) for drawn in (loop, loop[::-1])]
    seconds = 6000 / 12 + 2 * 100 / 6 + 12 / 2 * (1 + 3 * math.sin(math.pi / 4))
    assert [plan.objective for plan in plans] == pytest.approx([seconds / 60] * 2, rel=1e-4)


def test_the_detour_is_the_quickest_in_the_wind():
    lines = roads([(-1, 0), (0, 0)], [(4, 0), (5, 0)])
    # The north way has a short steep leg and a long flat one. It is a little shorter than the south way.
    zone = layer([shapely.Polygon([(100, 1000), (2000, -1600), (2100, 0)])])
    options = {"speed": 15, "no_fly": zone, "off_road": True, "drones": 1, "bases": points([(-1000, 0), (5000, 0)])}
    for wind, is_north in ((0, True), (13, False)):
        legs = plan_for(lines, wind_speed=wind, wind_from=90, compare=False, **options).legs
        assert (legs.total_bounds[3] - ORIGIN[1] > 900) == is_north


@pytest.mark.parametrize(("given", "minutes"), [(10, 10 - 3000 / 15 / 60 + 3000 / 20 / 60), (0.5, 0.5)])
def test_a_given_time_is_for_still_air(given, minutes):
    plan = plan_for(ROAD.assign(t=given), time_field="t", speed=15, wind_speed=5, wind_from=270)
    assert plan.total_time == pytest.approx(minutes, rel=1e-4)


def test_the_gap_and_the_separation_are_kept_on_the_clock_of_the_wind():
    options = {"speed": 15, "wind_speed": 5, "visits": 2, "drones": 1, "wind_from": 270}
    plan = plan_for(ROAD, min_gap=4.9, **options)  # only the upwind pass takes that long
    assert (plan.legs["end_min"] - plan.legs["start_min"]).tolist() == pytest.approx([5, 2.5], rel=1e-4)
    log = Log()
    plan = plan_for(ROAD, log, separation=1, **{**options, "wind_from": None, "drones": 2, "goal": 1})
    assert "may be earlier" in log.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"wind_speed": 17}, "not below the drone's speed"),
        ({"aircraft": "x10", "wind_speed": 12}, "whose limit is 12"),
        ({"climb_rate": 0.1, "endurance": 10}, "taking off and landing take 16.67 min"),
    ],
)
def test_what_cannot_fly_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        plan_for(ROAD, **options)


def test_a_plan_whose_wind_is_mistimed_is_withheld(monkeypatch):
    monkeypatch.setattr(FlightTime, "potential", lambda _, xy: -xy[:, 0] / 2000)
    with pytest.raises(CheckError, match="longer than stated"):
        plan_for(ROAD, speed=15, wind_speed=5, wind_from=270)
