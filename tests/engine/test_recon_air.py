"""`recon` in wind and over hills, against an enumeration that times each leg by the wind triangle."""

import heapq
import itertools
import math

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.engine.test_terrain import raster
from tests.support import Log, layer, points
from uav_nest_planner import api

HOME = points([(0, 0)])
ZONE = shapely.box(-430, -610, 370, 520)
HEIGHT, CLIMB, DESCENT, SWAP, SERVICE = 60, 3, 5, 1, 0.5
SLOPE = np.array([0.08, -0.03])


def plan(tasks, bases=HOME, **options):
    return api.recon(tasks, bases, **{"drones": 1, "speed": 10, "feedback": Log(), **options})


@pytest.fixture(scope="module")
def slope(tmp_path_factory):
    x, y = np.meshgrid(np.arange(-3000, 3001, 100), np.arange(3000, -3001, -100))
    return raster(tmp_path_factory.mktemp("slope") / "slope.tif", 500 + SLOPE[0] * x + SLOPE[1] * y)


def level_seconds(step, speed, wind, wind_from):
    length = math.hypot(*step)
    if wind_from is None or length == 0:
        return length * speed / (speed**2 - wind**2)
    angle = math.atan2(*step) - math.radians(wind_from + 180)
    return length / (wind * math.cos(angle) + math.sqrt(speed**2 - (wind * math.sin(angle)) ** 2))


def leg_minutes(xy, *air):
    """From place to place: the quickest level way round the zone with its climbs, or a chain of such ways."""
    corners, core = shapely.get_coordinates(ZONE)[:4], ZONE.buffer(-1e-3)
    minutes = np.zeros((len(xy), len(xy)))
    for a, b in itertools.permutations(range(len(xy)), 2):
        turns = (turn for count in range(4) for turn in itertools.permutations(corners, count))
        ways = [np.array([xy[a], *turn, xy[b]]) for turn in turns]
        legal = [np.diff(way, axis=0) for way in ways if not core.intersects(shapely.LineString(way))]
        seconds, best = min((sum(level_seconds(step, *air) for step in steps), n) for n, steps in enumerate(legal))
        rises = legal[best] @ SLOPE
        minutes[a, b] = (seconds + rises[rises > 0].sum() / CLIMB - rises[rises < 0].sum() / DESCENT) / 60
    for via in range(len(xy)):
        minutes = np.minimum(minutes, minutes[:, via, None] + minutes[via])
    return minutes


def quickest_days(xy, tasks, speed, endurance, wind, wind_from):
    """For each set of tasks that one drone can serve, its minutes."""
    minutes, bases = leg_minutes(xy, speed, wind, wind_from), range(tasks, len(xy))
    drift = wind / (speed**2 - wind**2) / 60 if wind_from is None else 0
    queue, seen, days = [(-SWAP, (), base) for base in bases], set(), {}
    while queue:
        clock, done, base = heapq.heappop(queue)
        if (done, base) not in seen:
            seen.add((done, base))
            days.setdefault(done, max(clock, 0))
            left = set(range(tasks)) - set(done)
            orders = (order for count in range(len(left) + 1) for order in itertools.permutations(left, count))
            for order, end in itertools.product(orders, bases):
                way = [base, *order, end]
                sortie = minutes[way[:-1], way[1:]].sum() + SERVICE * len(order) + drift * math.dist(xy[base], xy[end])
                sortie += (HEIGHT / CLIMB + HEIGHT / DESCENT) / 60
                if sortie <= endurance:
                    heapq.heappush(queue, (clock + SWAP + sortie, tuple(sorted(done + order)), end))
    return days


@pytest.mark.parametrize("seed", range(9))
def test_wind_slope_and_zones_together_equal_enumeration(seed, slope):
    random = np.random.default_rng(seed)
    xy = random.uniform(-2200, 2200, (20, 2))
    xy = xy[~shapely.contains_xy(ZONE, *xy.T)][:6]
    wind, wind_from = random.uniform(2, 8), None if seed % 3 == 0 else random.uniform(0, 360)
    speeds, endurance = (10, 14), random.choice([7, 9, 14])
    one, other = (quickest_days(xy, 4, speed, 0.8 * endurance, wind, wind_from) for speed in speeds)
    ends = [(-len(a + b), max(one[a], other[b])) for a in one for b in other if not set(a) & set(b)]
    fleet = pd.DataFrame({"count": 1, "speed_ms": speeds, "endur_min": endurance, "swap_min": SWAP})
    air = {"wind_speed": wind, "wind_from": wind_from, "climb_rate": CLIMB, "descent_rate": DESCENT, "terrain": slope}
    rules = {"fleet": fleet, "reserve": 0.2, "service": SERVICE, "no_fly": layer([ZONE]), "flight_height": HEIGHT}
    result = plan(points(xy[:4]), points(xy[4:]), unreachable=1, **air, **rules)
    assert (result.unserved_count - 4, result.objective) == pytest.approx(min(ends), rel=1e-4)
    assert result.status == "optimal"
    assert result.routes["end_min"].max() == pytest.approx(result.objective)
    assert result.routes["battery"].max() <= 0.8 + 1e-9
    assert "hills" in result.proof_scope


@pytest.mark.parametrize("wind_from", [None, 70])
def test_more_wind_never_makes_closed_flights_quicker(wind_from):
    tasks = points(np.random.default_rng(1).uniform(600, 2500, (6, 2)))
    rules = {"drones": 2, "no_fly": layer([ZONE]), "wind_from": wind_from}
    ends = [plan(tasks, points([(-900, -900)]), wind_speed=wind, **rules).objective for wind in (0, 2, 5, 8)]
    assert (np.diff(ends) > 0).all()


def test_the_timetable_counts_the_climb_and_the_wind():
    result = plan(points([(1600, 0)]), wind_speed=6, wind_from=270, climb_rate=5, descent_rate=2.5, endurance=20)
    assert (60 * result.stops["arrive_min"]).tolist() == pytest.approx([0, 120, 560], abs=0.01)
    assert result.routes[["dist_m", "battery"]].iloc[0].tolist() == pytest.approx([3200, 560 / 1200], abs=1e-4)
    assert result.proof_scope is None


def test_a_task_that_only_a_flight_down_the_wind_can_reach():
    """It takes 2 min from base to base. A round trip takes 5 min, and the way back 8."""
    rules = {"wind_speed": 6, "wind_from": 270, "endurance": 3}
    result = plan(points([(960, 0)]), points([(0, 0), (1920, 0)]), **rules)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2))
    with pytest.raises(api.NoPlanError, match="one-way flights may exist"):
        plan(points([(960, y) for y in range(17)]), points([(0, 0), (1920, 0)]), **rules)


def test_a_way_over_another_place_avoids_a_hill(tmp_path):
    heights = np.zeros((61, 61))
    heights[29:32, 39:42] = 600
    hill = {"terrain": raster(tmp_path / "hill.tif", heights), "climb_rate": 2, "descent_rate": 2, "flight_height": 0}
    result = plan(points([(2000, 0), (1000, 1000)]), **hill)
    assert result.distance == pytest.approx(4000 * 2**0.5)
    assert result.objective == pytest.approx(result.distance / 600)


def test_a_preset_fills_the_gaps_in_a_fleet_table():
    fleet = pd.DataFrame({"count": 1, "speed_ms": [20, None], "endur_min": [None, 30], "swap_min": 1})
    routes = plan(points([(6000, 0), (-3000, 0)]), fleet=fleet, aircraft="m4d").routes
    lift = 2 * 100 / 6 / 60
    assert routes["used_min"].tolist() == pytest.approx([10 + lift + 2 * 12 / 60, 500 / 60 + lift + 2 * 8 / 60])
    assert (routes["used_min"] / routes["battery"]).tolist() == pytest.approx([47, 30])


def test_the_wind_must_be_below_the_slowest_aircraft():
    fleet = pd.DataFrame({"count": 1, "speed_ms": [20, 7], "endur_min": 30, "swap_min": 1})
    with pytest.raises(api.InputError, match="speed of 7"):
        plan(points([(100, 0)]), fleet=fleet, wind_speed=7)
