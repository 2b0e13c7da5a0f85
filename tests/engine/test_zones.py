"""NO_FLY and CLEARANCE in the siting tools and in `recon`."""

import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import box

from tests.support import UTM, Log, layer, points
from uav_nest_planner import api
from uav_nest_planner.geo.airspace import Airspace

WALL = layer([box(-100, -1000, 100, 1000)], title=["airfield"])
WEST, EAST = (-500, 0), (500, 0)
ROUND_THE_WALL = 200 + 2 * math.hypot(400, 1000)
RING = layer([box(1500, -500, 2500, 500) - box(1700, -300, 2300, 300)])
SITING = {
    "mincost": {},
    "reliable": {"crews": points([(9000, 0)]), "radius": 3000},
    "setcover": {},
    "maxcover": {"count": 1},
    "pmedian": {"count": 1},
    "pcenter": {"count": 1},
    "evaluate": {"layout": points([WEST])},
}


def keeps_out(lines, zones, clearance=0.0):
    forbidden = zones.to_crs(UTM).union_all().buffer(clearance - 0.02, quad_segs=64)
    return not lines.to_crs(UTM).intersects(forbidden).any()


@pytest.mark.parametrize("tool", SITING)
def test_every_siting_tool_counts_and_draws_the_detour(tool):
    sites = points([WEST], old=[True])
    plan = getattr(api, tool)(points([EAST]), candidates=sites, existing_field="old", no_fly=WALL, **SITING[tool])
    flights = plan.assignments[plan.assignments.nest_id.notna()]
    assert list(flights.dist_m) == pytest.approx([ROUND_THE_WALL], abs=0.01)
    assert list(flights.length) == pytest.approx([ROUND_THE_WALL], abs=0.01)
    assert keeps_out(flights, WALL)
    assert keeps_out(plan.coverage, WALL)


def test_the_detour_changes_the_choice_and_the_coverage():
    sites = points([WEST, (2000, 0)], name=["near", "same side"])
    options = {"candidates": sites, "site_id": "name", "count": 1, "radius": 2000}
    assert list(api.pmedian(points([EAST]), **options).nests.nest_id) == ["near"]
    assert list(api.pmedian(points([EAST]), no_fly=WALL, **options).nests.nest_id) == ["same side"]
    coverage = api.setcover(points([WEST]), radius=2000, no_fly=WALL).coverage.geometry[0]
    assert list(points([EAST, (200, 500), (-2400, 0)]).within(coverage)) == [False, True, True]


def test_each_kind_of_unserved_task_has_its_reason():
    tasks = points([(-600, 0), (0, 0), (130, 0), EAST, (2000, 0)], name=list("ABCDE"))
    zones = pd.concat([WALL, RING], ignore_index=True)
    sites, log = points([WEST, (0, 500)], name=["good", "bad"]), Log()
    options = {"task_id": "name", "site_id": "name", "no_fly": zones, "zone_id": "title", "clearance": 50}
    plan = api.mincost(tasks, candidates=sites, radius=2400, unreachable=1, feedback=log, **options)
    reasons = dict(zip(plan.unserved.task_id, plan.unserved.reason))
    assert reasons["B"] == "task B is inside no-fly zone airfield"
    assert reasons["C"] == "task C is 30 m from no-fly zone airfield; the clearance is 50 m"
    assert "is 2,476 m from the nearest candidate by the way round" in reasons["D"]
    assert "cut task E off" in reasons["E"]
    assert any("take off from bad" in warning for warning in log.warnings)
    with pytest.raises(api.NoPlanError, match="inside no-fly zone airfield"):
        api.mincost(tasks, candidates=sites, feedback=log, **options)


def test_a_candidate_in_a_zone_is_never_built_on():
    sites = points([WEST, (0, 0)])
    with pytest.raises(api.InputError, match=r"only 1 sites.*other places are in no-fly zones"):
        api.pmedian(points([EAST]), candidates=sites, count=2, no_fly=WALL, feedback=Log())
    with pytest.raises(api.InputError, match=r"CANDIDATES.*all its places are in no-fly zones"):
        api.mincost(points([EAST]), candidates=sites[1:], no_fly=WALL)
    scored = api.evaluate(points([EAST]), sites, no_fly=WALL, feedback=Log())
    assert (scored.status, list(scored.violations.rule)) == ("infeasible", ["NO_FLY"])


def test_a_distance_table_cannot_undercut_the_legal_way():
    table = pd.DataFrame({"task": [0, 1], "site": [0, 0], "m": [1000, 2900]})
    fields = {"distances_task": "task", "distances_site": "site", "distances_value": "m"}
    plan = api.mincost(points([EAST, EAST]), candidates=points([WEST]), distances=table, no_fly=WALL, **fields)
    assert list(plan.assignments.dist_m) == pytest.approx([ROUND_THE_WALL, 2900], abs=0.01)
    with pytest.raises(api.InputError, match=r"DISTANCES.*Give them in metres"):
        api.mincost(points([EAST]), candidates=points([WEST]), distances=table[:1].assign(m=3), no_fly=WALL, **fields)


def test_the_advice_fits_the_cause():
    with pytest.raises(api.NoPlanError, match=r"represents its polygon.\. No task inside .* CLEARANCE\.$"):
        api.pcenter(layer([box(-50, 0, 50, 50)]), candidates=points([WEST]), count=1, no_fly=WALL)


@pytest.mark.parametrize(("tasks_crs", "zones_crs"), [(4326, 4326), (4326, UTM), (3857, 4326), (UTM, 3857)])
def test_lines_keep_out_however_they_are_drawn(tasks_crs, zones_crs):
    zones = layer([box(-4000, -100, 4000, 100)]).to_crs(zones_crs)
    ends = points([(-5000, 50), (5000, 50), (-5000, -50), (5000, -50)]).to_crs(tasks_crs)
    plan = api.pmedian(ends[1::2], candidates=ends[::2], count=2, no_fly=zones)
    assert list(plan.assignments.dist_m) == pytest.approx([8000 + 2 * math.hypot(1000, 50)] * 2, rel=1e-3)
    dense_zones = zones.segmentize(zones.geometry[0].length / 1000)
    dense_lines = plan.assignments.segmentize(plan.assignments.geometry[0].length / 1000)
    assert keeps_out(plan.assignments, zones)
    assert keeps_out(dense_lines, dense_zones)


def test_zones_that_change_nothing_are_mentioned():
    abroad = gpd.GeoDataFrame(geometry=[box(-172, -48, -170, -46)], crs=4326)  # round the antipode
    for zones, said in ((WALL[:0], "no features"), (abroad, "no zone is within 100 km"), (None, "no effect")):
        log = Log()
        plan = api.pcenter(points([EAST]), candidates=points([WEST]), count=1, no_fly=zones, clearance=5, feedback=log)
        assert plan.objective == pytest.approx(1000)
        assert said in log.warnings[0]


WORLD = box(-180, -85, 180, 85)


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize(
    ("zone", "lon", "said"),
    [
        (WORLD - box(9, 46, 10, 48), 9.5, None),
        (WORLD - box(179, 46, 180, 48) - box(-180, 46, -179, 48), 179.99, None),
        (WORLD - box(19, 46, 20, 48), 9.5, "all its places are in no-fly zones"),
        (box(-100, 20, 100, 60), 9.5, "all its places are in no-fly zones"),
        (box(-100, 20, 100, 60), 179.99, None),
        (box(-180, 46, 180, 48), 179.99, "all its places are in no-fly zones"),
        (box(-179, 46, 179, 48), 179.99, "all its places are in no-fly zones"),  # drawn across the antimeridian
        (box(-179, 46, 179, 48), 9.5, None),
        (box(9.509, -80, 9.511, 80), 9.5, "cut task 0 off"),
    ],
)
def test_a_zone_as_wide_as_the_world_keeps_its_inside(zone, lon, said, crs):
    ends = gpd.GeoDataFrame(geometry=shapely.points([(lon, 47), ((lon + 180.02) % 360 - 180, 47)]), crs=4326)
    options = {"candidates": ends[1:], "count": 1, "feedback": Log()}
    zones = gpd.GeoDataFrame(geometry=[zone], crs=4326).to_crs(crs)
    if said is None:
        assert api.pmedian(ends[:1], no_fly=zones, **options).objective == pytest.approx(1521, abs=1)
    else:
        with pytest.raises(api.NestPlannerError, match=said):
            api.pmedian(ends[:1], no_fly=zones, **options)


def test_zones_beyond_the_places_still_count_when_a_detour_meets_them():
    zones = layer([box(-100, -1000, 100, 1000), box(-50, 990, 50, 3000), box(-50, -2000, 50, -990)])
    plan = api.recon(points([EAST]), points([WEST]), no_fly=zones)
    assert plan.distance == pytest.approx(2 * (100 + 2 * math.hypot(450, 2000)), abs=0.05)


@pytest.mark.parametrize("run", [lambda a, b, **more: api.mincost(a, candidates=b, **more), api.recon])
def test_the_checker_withholds_a_leg_through_a_zone(monkeypatch, run):
    monkeypatch.setattr(Airspace, "clear", lambda _, a, b: np.ones(len(a), bool))
    with pytest.raises(api.CheckError, match="enters a no-fly zone"):
        run(points([EAST]), points([WEST]), no_fly=WALL)


@pytest.mark.parametrize("method", [0, 1, 2])
def test_recon_counts_the_detour_against_the_battery(method):
    options = {"no_fly": WALL, "speed": 10, "method": method, "time_limit": 5}
    plan = api.recon(points([EAST]), points([WEST]), **options)
    assert plan.objective == pytest.approx(2 * ROUND_THE_WALL / 600, abs=1e-4)
    assert plan.routes.length.sum() == pytest.approx(plan.legs.dist_m.sum())
    with pytest.raises(api.NoPlanError, match=r"needs an endurance of 7\.85 min"):
        api.recon(points([EAST]), points([WEST]), endurance=5, **options)


@pytest.mark.parametrize("method", [0, 1, 2])
def test_recon_serves_a_hole_from_the_base_inside_it(method):
    tasks, bases = points([(2100, 0), (0, 600), (1600, 0)]), points([(1600, 100), (0, 0), (1800, 0)])
    options = {"no_fly": RING, "speed": 10, "unreachable": 1, "feedback": Log(), "method": method, "time_limit": 5}
    plan = api.recon(tasks, bases, drones=2, **options)
    assert (plan.objective, plan.distance) == pytest.approx((2.0, 1800))
    assert plan.routes.battery.isna().all()
    assert list(plan.unserved.reason) == ["task 2 is inside no-fly zone 0"]
    assert api.recon(tasks, bases, drones=1, **options).unserved_count == 2
    fleet = pd.DataFrame(
        {"name": ["a"], "count": [2], "speed_ms": [10], "endur_min": [9], "swap_min": [1], "base": ["1"]}
    )
    assert "cut task 0 off" in api.recon(tasks, bases, fleet=fleet, **options).unserved.reason[0]
    with pytest.raises(api.InputError, match='base 0, the home of "a", is in a no-fly zone'):
        api.recon(tasks, bases, fleet=fleet.assign(base="0"), **options)


@pytest.mark.parametrize("seed", range(6))
def test_random_plans_keep_their_clearance(seed):
    rng = np.random.default_rng(seed)
    blobs = shapely.buffer(shapely.linestrings(rng.uniform(0, 900, (8, 3, 2)) + rng.uniform(0, 4000, (8, 1, 2))), 60)
    zones, tasks = layer(blobs), points(rng.uniform(0, 5000, (12, 2)))
    options = {"no_fly": zones, "clearance": 40.0 * (seed % 3), "unreachable": 1, "feedback": Log(), "time_limit": 0.3}
    siting = api.mincost(tasks, radius=2500, **options)
    routes = api.recon(tasks, points([(-200, -200)]), drones=2, **options).routes
    for lines in (siting.assignments, routes):
        assert keeps_out(lines, zones, options["clearance"])
        assert list(lines.length) == pytest.approx(list(lines.dist_m), abs=0.01)
