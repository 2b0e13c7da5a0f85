"""The ship tools among no-fly zones, across the antimeridian and at their limits."""

import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from tests.engine.test_ships_tools import plan, ships
from tests.support import ORIGIN, Log, layer, points
from uav_nest_planner import api
from uav_nest_planner.tools.ships import limits

BLOCK = shapely.box(-1000, 1000, 1000, 2000)
RING = shapely.box(-900, 3000, 900, 5000) - shapely.box(-500, 3500, 500, 4500)


def zones(*shapes):
    return {"no_fly": layer(shapes, name=[f"Z{number + 1}" for number in range(len(shapes))]), "zone_id": "name"}


def near(value):
    return pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("method", range(3))
def test_the_way_round_a_block_counts_in_cost_time_and_line(method):
    result = plan(ships((0, 3000, 0, 0)), **zones(BLOCK), method=method, generations=3)
    metres = 2 * (1000 + 2000 * math.sqrt(2))
    assert (result.objective, result.longest_time) == near((15 + metres / 1000, metres / 25 / 60))
    assert (result.routes.length[0], result.routes["dist_m"][0]) == near((metres, metres))
    assert result.status == "optimal"


def test_a_moving_ship_is_chased_from_the_last_corner():
    # The corner (3000, 4000) is 200 s away. The ship is then 3,000 m west of it, and closes at 5 + 25 m/s.
    wedge = shapely.Polygon([(3000, 4000), (-30_000, 2000), (-30_000, 1000)])
    result = plan(ships((-1000, 4000, 5, 90)), **zones(wedge))
    assert (60 * result.stops["arrive_min"][1], result.distance_km) == near((300, 15))


def test_a_ship_in_a_bay_is_reached_through_its_mouth():
    bay = shapely.box(-400, 300, 400, 2000) - shapely.box(-300, 500, 300, 2000)
    assert plan(ships((0, 1600, 0, 0)), **zones(bay)).distance_km == near(2 * (0.5 + 1.7 + 0.1 + 0.5))


@pytest.mark.parametrize("method", range(3))
@pytest.mark.parametrize("clearance", [0, 200])
def test_a_drone_hovers_for_a_ship_that_is_still_in_a_zone(method, clearance):
    result = plan(ships((0, 1900, 5, 180)), **zones(BLOCK), clearance=clearance, method=method, generations=3)
    edge, out = 1000 - clearance, (900 + clearance) / 5
    stop = result.stops.iloc[1]
    assert (60 * stop["arrive_min"], 60 * stop["wait_min"]) == pytest.approx((out, out - edge / 25), abs=0.01)
    assert (result.routes.length[0], result.routes["dist_m"][0]) == pytest.approx((2 * edge, 2 * edge), abs=0.1)
    assert result.static_missed == 1


def test_the_time_beside_a_ship_must_end_before_the_zone():
    traffic = ships((0, 400, 5, 0))  # met after 20 s; in the block from 120 s to 320 s
    assert 60 * plan(traffic, **zones(BLOCK), service=1.5).stops["arrive_min"][1] == near(20)
    assert 60 * plan(traffic, **zones(BLOCK), service=2).stops["arrive_min"][1] == near(320)


def test_a_ship_too_far_round_on_one_side_of_a_wall_is_met_on_the_other():
    wall, traffic = shapely.box(-4000, 1000, 4000, 1100), ships((0, 3000, 5, 180))
    assert plan(traffic, **zones(wall)).stops.geometry[1].y - ORIGIN[1] > 1100
    result = plan(traffic, **zones(wall), endurance=8)
    assert (60 * result.longest_time, result.distance_km) == near((440, 2))


def test_the_search_flies_from_the_base_that_needs_no_detour():
    traffic, bases = ships((0, 2100, 0, 0)), points([(0, 0), (0, 5000)])
    assert [plan(traffic, bases, **given).routes["from_base"][0] for given in ({}, zones(BLOCK))] == ["0", "1"]


@pytest.mark.parametrize(
    ("ship", "options", "reason"),
    [
        ((0, 1500, 0, 0), {}, "ship B stays in no-fly zone Z1"),
        ((0, 950, 0, 0), {"clearance": 100}, "ship B stays in no-fly zone Z1 or its clearance"),
        ((0, 4000, 0, 0), {}, "the no-fly zones leave no way to meet ship B"),
        ((0, 1900, 1, 180), {"endurance": 10}, "comes out of no-fly zone Z1 after 15 min, and needs a flight of 15.67"),
        ((0, 2100, 0, 0), {"endurance": 4}, "because of the no-fly zones, ship B needs a flight of 4.559 min"),
        ((0, 1200, 2, 0), {"waters": layer([shapely.box(-3e3, 0, 3e3, 1800)])}, "until it leaves the waters"),
        (
            (0, 2100, 2, 0),
            {"waters": layer([shapely.box(-3e3, 0, 3e3, 2350)])},
            "because of the no-fly zones, ship B leaves the waters",
        ),
        ((0, 500, 30, 0), {}, "too fast for a drone"),
    ],
)
def test_a_ship_that_the_zones_put_out_of_reach_is_named_with_its_reason(ship, options, reason):
    traffic, given = ships((0, 500, 0, 0), ship), {**zones(BLOCK, RING), **options}
    with pytest.raises(api.NoPlanError, match=reason):
        plan(traffic, **given)
    result = plan(traffic, unreachable=1, **given)
    assert result.unserved["task_id"].tolist() == ["B"]
    assert reason in result.unserved["reason"][0]


def test_a_base_in_a_zone_is_dropped_with_a_warning():
    log, traffic = Log(), ships((0, 2100, 0, 0))
    result = plan(traffic, points([(0, 1900), (0, 0)]), **zones(BLOCK), feedback=log, use_all=True)
    assert result.routes["from_base"].tolist() == ["1"]
    assert any("no drone may take off from 0" in warning for warning in log.warnings)
    with pytest.raises(api.InputError, match="all its places are in no-fly zones"):
        plan(traffic, points([(0, 1900)]), **zones(BLOCK))


@pytest.mark.parametrize("method", range(3))
def test_bases_are_chosen_by_their_detours(method):
    traffic = pd.concat([ships((x, 2100, 0, 0)).assign(scenario=x) for x in (0, 1)], ignore_index=True)
    sites, log = points([(0, 0), (0, 1900), (0, 5000)]), Log()
    result = api.shipbases(traffic, sites, count=1, holdout=0, method=method, feedback=log, **zones(BLOCK))
    assert (result.nests["nest_id"].tolist(), result.objective) == (["2"], near(15 + 5.8))
    assert result.frequencies["site_id"].tolist() == ["0", "2"]
    assert any("no drone may take off from 1" in warning for warning in log.warnings)


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326"])
def test_no_flight_of_any_scenario_comes_within_the_clearance(crs):
    given = zones(BLOCK, RING, shapely.Point(2000, 2500).buffer(700, quad_segs=3))
    traffic = api.shipscenarios(layer([shapely.box(-3000, 500, 3000, 5000)]), count=6, scenarios=3).output.to_crs(crs)
    sites = points([(-2000, 0), (2000, 0)])
    options = {"service": 0.5, "endurance": 25, "unreachable": 1, "holdout": 0, "clearance": 80, "feedback": Log()}
    routes = api.shipbases(traffic, sites, **given, **options).routes.to_crs(32632)
    assert routes.distance(given["no_fly"].union_all()).min() == pytest.approx(80, abs=0.2)
    assert routes.length.to_numpy() == pytest.approx(routes["dist_m"], rel=1e-3)


def degrees(shapes, east, **columns):
    """A layer of shapes drawn round longitude 0, moved east and wrapped to the usual range."""
    moved = shapely.transform(np.array(shapes), lambda xy: xy + np.array([east, -17]))
    wrapped = shapely.transform(moved, lambda xy: xy - np.outer(xy[:, 0] > 180, (360, 0)))
    return gpd.GeoDataFrame(columns, geometry=wrapped, crs=4326)


@pytest.mark.parametrize("cut", [False, True])
def test_the_antimeridian_changes_nothing(cut):
    def run(east):
        waters = degrees([shapely.box(-0.2, -0.1, 0.2, 0.2)], east)
        if cut and east == 180:
            waters.loc[0, "geometry"] = shapely.box(179.8, -17.1, 180, -16.8) | shapely.box(-180, -17.1, -179.8, -16.85)
        traffic = degrees(shapely.points([(-0.005, 0.05), (0.03, 0.06)]), east, speed_ms=[9, 6], course=[90, 250])
        base, zone = degrees([shapely.Point(-0.02, 0)], east), degrees([shapely.box(-0.02, 0.02, 0.01, 0.03)], east)
        drawn = api.shipscenarios(waters, count=50, scenarios=1).output
        assert (np.abs((drawn.geometry.x - east + 180) % 360 - 180) <= 0.2).all()
        return api.shiproutes(traffic, base, waters=waters, no_fly=zone, clearance=50)

    there, here = run(180), run(20)
    assert there.objective == near(here.objective)
    assert np.ptp(there.routes.total_bounds[::2]) < 1


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MOST_SHIPS", "2 ships within reach at one time; the limit is 1"),
        ("MOST_TRAFFIC", "4 ships; the limit is 1"),
        ("MOST_SCENARIOS", "2 scenarios; the limit is 1"),
        ("MOST_SITES", "2 sites; the limit is 1"),
        ("MOST_DRONES", "2 drones; the limit is 1"),
        ("MOST_PAIRS_WITH_ZONES", "8 pairs of a ship and a site; the limit is 1"),
        ("MOST_CORNERS", "4 corners of zones within reach; the limit is 1"),
    ],
)
def test_a_job_past_a_limit_is_refused(monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 1)
    traffic = ships(*[(x, 500, 0, 0) for x in range(4)]).assign(scenario=[1, 1, 2, 2])
    with pytest.raises(api.InputError, match=message):
        api.shipbases(traffic, points([(0, 0), (9, 0)]), holdout=0, **zones(BLOCK))
