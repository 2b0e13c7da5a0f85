"""`shiproutes`, `shipbases` and `shipscenarios` through the Python API."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod
from scipy import stats

from tests.support import ORIGIN, Log, expected, layer, points, shared
from uav_nest_planner import api
from uav_nest_planner.geo import sailing
from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.tools.samples.ships import layers

GEOD = Geod(ellps="WGS84")
HOME = points([(0, 0)])


def ships(*rows):
    """From (x, y, speed, course), named A, B and so on. On the central meridian, grid north is true north."""
    x, y, speed, course = zip(*rows)
    return points(list(zip(x, y)), speed_ms=speed, course=course, name=list("ABCDEFGHIJKL"[: len(rows)]))


def plan(traffic, bases=HOME, **options):
    return api.shiproutes(traffic, bases, **{"ship_id": "name", "feedback": Log(), **options})


@pytest.fixture(scope="module")
def sample():
    return layers(0)


@pytest.mark.parametrize(("case", "method"), [(0, 0), (1, 1)])
def test_the_reference_cases_reach_their_optimum(case, method):
    wanted = expected("ships")[case]
    traffic = gpd.read_file(shared(f"cases/ships/ships-{wanted['ships']}.geojson"))
    bases = gpd.read_file(shared("cases/ships/bases.geojson"))
    result = plan(traffic, bases, drones_field="drones", endurance=30, method=method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(wanted["optimum"], abs=1e-3)
    assert result.static_cost > result.objective


def test_one_ship_head_on_with_time_beside_it():
    result = plan(ships((0, 3000, 5, 180)), service=1, cost_per_km=2)
    stops = result.stops
    assert stops["kind"].tolist() == ["base", "ship", "base"]
    assert stops["arrive_min"].tolist() == pytest.approx([0, 100 / 60, 248 / 60])
    assert stops["depart_min"].tolist() == pytest.approx([0, 160 / 60, 248 / 60])
    assert result.routes.length.tolist() == result.routes["dist_m"].tolist() == pytest.approx([5000])
    assert result.tracks[["name", "ref_id", "dist_m"]].iloc[0].tolist() == ["A", "A", pytest.approx(500)]
    assert (result.objective, result.static_promised, result.static_cost) == pytest.approx((25, 27, 25))


def test_ships_at_anchor_and_on_the_base_need_no_course():
    result = plan(
        ships((0, 0, 0, None), (0, 0, 40, 90), (300, 400, 0, None)), waters=layer([shapely.box(0, 0, 1e3, 1e3)])
    )
    assert result.objective == pytest.approx(16)
    assert result.status == "optimal"


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32633", "EPSG:32632"])
def test_ships_sail_their_true_course_in_any_crs(crs):
    start, course = (18.0, 62.0), 40.0  # three degrees off the meridian of zone 33, where grid north is 2.6° out
    traffic = gpd.GeoDataFrame({"speed_ms": [10], "course": [course]}, geometry=[shapely.Point(start)], crs=4326)
    base = gpd.GeoDataFrame(geometry=[shapely.Point(18.1, 61.95)], crs=4326)
    result = api.shiproutes(traffic.to_crs(crs), base)
    assert result.stops.crs == crs
    meeting = result.stops.to_crs(4326).iloc[1]
    bearing, _, sailed = GEOD.inv(*start, meeting.geometry.x, meeting.geometry.y)
    flown = GEOD.inv(18.1, 61.95, meeting.geometry.x, meeting.geometry.y)[2]
    assert bearing == pytest.approx(course, abs=0.02)
    assert (sailed, flown) == pytest.approx(np.array([10, 25]) * 60 * meeting["arrive_min"], rel=0.005)


def test_a_destination_wins_over_the_course():
    traffic = ships((0, 3000, 5, 0), (0, -3000, 5, 0)).assign(to_x=[ORIGIN[0], None], to_y=[ORIGIN[1], None])
    result = plan(traffic, dest_x_field="to_x", dest_y_field="to_y", drones=2, use_all=True)
    assert result.routes["dist_m"].tolist() == pytest.approx([5000, 5000])
    assert plan(traffic[:1].drop(columns="course"), dest_x_field="to_x", dest_y_field="to_y").objective == 20


BAY = layer([shapely.box(-9e3, -1e3, 9e3, 9e3) - shapely.box(500, 4e3, 700, 9e3)])


@pytest.mark.parametrize(
    ("ship", "options", "reason"),
    [
        ((0, 1000, 30, 0), {}, "ship B sails at 30 m/s, too fast for a drone at 25 m/s"),
        ((0, 1000, 30, 180), {"service": 1}, "cannot stay beside it"),
        ((0, 9000, 0, 0), {"endurance": 10}, "ship B needs a flight of 12 min; the endurance is 10 min"),
        ((0, 8000, 10, 90), {"waters": BAY}, "ship B leaves the waters after 0.8333 min"),
        ((600, 8000, 10, 90), {"waters": BAY}, "ship B is outside the waters"),
        ((0, 900_000, 0, 0), {"endurance": 10}, "ship B needs a flight"),
    ],
)
def test_a_ship_out_of_reach_is_named_with_its_reason(ship, options, reason):
    traffic = ships((0, 500, 0, 0), ship)
    with pytest.raises(api.NoPlanError, match=f"No plan exists.*{reason}"):
        plan(traffic, **options)
    result = plan(traffic, unreachable=1, **options)
    assert result.unserved["task_id"].tolist() == ["B"]
    assert reason in result.unserved["reason"][0]
    assert result.objective == pytest.approx(16)


def test_with_no_ship_in_reach_there_is_no_rest_to_plan_for():
    with pytest.raises(api.NoPlanError, match="nothing is within reach"):
        plan(ships((0, 1000, 30, 0)), unreachable=1)


def test_a_plan_that_ignores_motion_may_chase_for_ever():
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    result = plan(ships(*((1e3 * np.sin(a), 1e3 * np.cos(a), 24.9, (np.degrees(a) + 180) % 360) for a in angles)))
    assert (result.unserved_count, result.status) == (0, "optimal")
    assert result.static_cost >= result.objective


def test_the_waters_change_the_order():
    traffic = ships((-3000, 0, 0, 0), (0, 8000, 2.5, 0), (3000, 0, 0, 0))
    assert plan(traffic).stops["ref_id"][2] == "B"
    result = plan(traffic, waters=BAY.to_crs(4326))
    assert result.stops["ref_id"][1] == "B"
    assert result.static_missed == 1


def test_ships_leave_ragged_waters_where_their_course_first_crosses_the_shore():
    generator = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    shore = np.column_stack([np.sin(angles), np.cos(angles)]) * generator.uniform(3000, 5000, (300, 1))
    waters = shapely.Polygon(shore) - shapely.Point(0, 0).buffer(800)
    xy, velocity = sailing.scatter(waters, 100, generator), generator.normal(0, 5, (100, 2))
    times = sailing.leaving_times(waters, xy, velocity)[:, None]
    assert shapely.covers(waters, straight_lines(xy, xy + (times - 1e-4) * velocity)).all()
    assert not shapely.contains_xy(waters, *(xy + (times + 1e-4) * velocity).T).any()


def test_too_few_drones():
    traffic = ships((0, 6000, 0, 0), (0, -7000, 0, 0), (100, -7000, 0, 0))
    with pytest.raises(api.NoPlanError, match=r"No plan exists\. The best attempt meets 2 of 3 ships.* A\."):
        plan(traffic, endurance=10)
    with pytest.raises(api.NoPlanError, match="No plan was found in time"):
        plan(traffic, endurance=10, time_limit=1e-9)
    with pytest.raises(api.NoPlanError, match="found by the genetic"):
        plan(traffic, endurance=10, method=2, generations=5)
    assert plan(traffic, endurance=10, unreachable=1).unserved["task_id"].tolist() == ["A"]


def test_use_all_flies_every_drone_or_says_why_not():
    traffic = ships((0, 1000, 0, 0), (0, 1100, 0, 0))
    assert [plan(traffic, drones=2, use_all=every).drones_used for every in (False, True)] == [1, 2]
    with pytest.raises(api.NoPlanError, match="a ship for each of the 3 drones"):
        plan(traffic, drones=3, use_all=True)
    with pytest.raises(api.NoPlanError, match="makes base 1 fly"):
        plan(traffic, points([(0, 0), (20_000, 0)]), endurance=10, use_all=True)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"speed_ms": [5, -1]}, {}, 'field "speed_ms" holds "-1" in feature B'),
        ({"course": [None, 3]}, {}, "ship A moves, but has no course"),
        ({"course": [None, 511]}, {}, 'field "course" holds "511" in feature B'),
        ({}, {"speed_field": "knots"}, 'there is no field "knots"'),
        ({}, {"dest_x_field": "course"}, "both DEST_X_FIELD and DEST_Y_FIELD"),
        ({}, {"drones": 0}, "no base has a drone"),
        ({"scenario": [1, 2]}, {}, "holds 2 scenarios"),
        ({"scenario": [1, 2]}, {"scenario": 3}, "has no scenario 3"),
    ],
)
def test_bad_input_is_named(change, options, message):
    with pytest.raises(api.InputError, match=message):
        plan(ships((0, 1000, 5, 0), (0, 2000, 5, 0)).assign(**change), **options)


def test_the_sample_can_be_planned_one_scenario_at_a_time(sample):
    given = {"drones_field": "drones", "endurance": 30, "waters": sample["ships_waters"], "ship_id": "ship_id"}
    result = plan(sample["ships_scenarios"], sample["ships_bases"], scenario=3, **given)
    assert result.tracks["scenario"].tolist() == [3] * 25
    assert (result.tracks["ship_id"] == result.tracks["ref_id"]).all()
    assert result.status == "feasible"
    assert 0.75 * result.objective < result.bound < result.objective
    assert "earliest moment" in result.proof_scope
    assert result.history["best"].iloc[-1] == pytest.approx(result.objective)
    with pytest.raises(api.InputError, match=r"limit is 20\. That is too many for the exact method"):
        plan(sample["ships_now"], sample["ships_bases"], method=1, **given)


def test_generated_traffic_follows_the_paper(sample):
    waters = sample["ships_waters"]
    traffic = api.shipscenarios(waters, preset="paper", scenarios=40, seed=5).output
    assert traffic.groupby("scenario")["ship_id"].nunique().tolist() == [25] * 40
    offshore = traffic.geometry.y - waters.total_bounds[1]
    assert stats.kstest(offshore, "uniform", (10_500, 4500)).pvalue > 0.001
    assert stats.kstest(traffic["speed_ms"], "uniform", (5, 5)).pvalue > 0.001
    assert traffic["course"].between(89, 271).all()
    assert traffic.equals(api.shipscenarios(waters, preset="paper", scenarios=40, seed=5).output)
    westward = api.shipscenarios(waters, preset="paper", seaward=90, scenarios=4).output
    assert (westward.geometry.x > waters.total_bounds[0] + 17_000).all()


def test_generated_traffic_fills_any_polygon_evenly():
    channel = shapely.LineString([(0, 0), (30_000, 30_000)]).buffer(20, cap_style="flat")
    lagoon = shapely.box(-5000, 0, -3000, 2000) - shapely.box(-4500, 500, -3500, 1500)
    area = layer([channel, lagoon]).to_crs(4326)
    traffic = api.shipscenarios(area, count=1000, scenarios=2).output
    assert traffic.within(area.union_all()).all()
    share = traffic.within(area.geometry[1]).mean()
    assert share == pytest.approx(lagoon.area / (lagoon.area + channel.area), abs=0.04)
    with pytest.raises(api.InputError, match="above MAX_SPEED"):
        api.shipscenarios(area, min_speed=11)


@pytest.fixture(scope="module")
def traffic():
    sea = layer([shapely.box(0, 2000, 3000, 4000)])
    return api.shipscenarios(sea, count=4, scenarios=12, min_speed=0, max_speed=6).output


SHORE = layer([shapely.LineString([(-6000, 0), (6000, 0)])], name=["quay"])


def choose(traffic, candidates=SHORE, **options):
    return api.shipbases(traffic, candidates, **{"spacing": 3000, "count": 1, "feedback": Log(), **options})


def test_bases_are_judged_by_their_routes_and_tested_on_other_scenarios(traffic):
    result = choose(traffic, build_cost=100, missions=10, site_id="name", ship_id="ship_id")
    table = result.scenarios.set_index("scenario")
    assert (result.status, result.nest_count, result.held_out_count) == ("optimal", 1, 3)
    assert result.nests["nest_id"][0] in ("quay#3", "quay#4")
    assert result.frequencies["frequency"].sum() == pytest.approx(1)
    assert result.objective == pytest.approx(100 + 10 * table["cost"][table["held_out"] == 0].mean())
    tests = table["cost"][table["held_out"] == 1]
    interval = stats.t.interval(0.95, 2, tests.mean(), tests.sem())
    assert (result.expected_low, result.expected_high) == pytest.approx(interval)
    for scenario in tests.index:
        assert api.shiproutes(traffic, result.nests, scenario=scenario).objective == pytest.approx(tests[scenario])
    # Traffic that is held out has no say in the choice.
    moved = traffic.copy()
    held = moved["scenario"].astype(str).isin(tests.index)
    moved.loc[held, "geometry"] = moved.geometry[held].translate(-30_000, 0)
    assert choose(moved, build_cost=100, missions=10).objective == pytest.approx(result.objective)


def test_the_published_method_is_no_better(traffic):
    best, published = (choose(traffic, count=2, method=method) for method in (1, 2))
    assert best.objective <= published.objective + 1e-9
    assert published.status == "feasible"
    assert 0 < published.bound < published.objective


def test_missed_ships_are_counted_and_listed():
    rows = ships((0, 1000, 0, 0), (0, 1100, 0, 0), (20_000, 1000, 0, 0), (0, 50_000, 0, 0))
    traffic = pd.concat([rows.assign(scenario="am"), rows[3:].assign(scenario="pm")], ignore_index=True)
    sites = points([(0, 0), (20_000, 0)], built=[False, True], cost=[5, 7])
    with pytest.raises(api.NoPlanError, match="ship D of scenario am needs a flight"):
        choose(traffic, sites, endurance=10, ship_id="name")
    log = Log()
    result = choose(traffic, sites, endurance=10, ship_id="name", unreachable=1, miss_cost=1000, feedback=log)
    assert result.unserved["task_id"].tolist() == ["C", "D", "D"]
    assert (result.missed_share, result.objective) == pytest.approx((3 / 5, (17.2 + 1000) / 2))
    assert result.expected_cost is None
    assert any("too few to keep some for testing" in warning for warning in log.warnings)
    kept = choose(traffic, sites, endurance=10, unreachable=1, existing_field="built", build_cost_field="cost")
    assert (kept.nests["nest_id"].tolist(), kept.total_build_cost) == (["1"], 7)
    with pytest.raises(api.InputError, match="3 bases cannot be chosen from 2"):
        choose(traffic, sites, count=3)


def test_bases_with_no_time_still_come_checked(sample):
    log = Log()
    result = choose(sample["ships_scenarios"], sample["ships_shore"], count=2, time_limit=1e-6, feedback=log)
    assert (result.nest_count, result.status) == (2, "feasible")
    assert any("Time ran out" in warning for warning in log.warnings)
