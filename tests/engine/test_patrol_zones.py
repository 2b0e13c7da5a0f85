"""`roadpatrol` among no-fly zones, and at its limits. Drawings are in kilometres, flown in a minute each."""

import math

import numpy as np
import pytest
import shapely

from benchmarks._patrol_cases import street_grid
from tests.engine.test_patrol_tool import _brief_annealing, plan_for, roads  # noqa: F401
from tests.support import ORIGIN, UTM, Log, layer, points
from uav_nest_planner.errors import CheckError, InputError, NoPlanError
from uav_nest_planner.geo import roadcuts
from uav_nest_planner.tools.patrol import detours, limits, preparing

ROAD = roads([(0, 0), (10, 0)], name=["A1"])
BLOCK = shapely.box(4, -1, 6, 3)
RING = shapely.box(3, -2, 7, 2) - shapely.box(4, -1, 6, 1)
CUP = shapely.box(3, -2, 7, 2) - shapely.box(4, -1, 6, 3)


def zones(*shapes):
    scaled = shapely.transform(np.array(shapes), lambda xy: 1000 * xy)
    return layer(scaled, title=[f"Z{number + 1}" for number in range(len(shapes))])


def fly(lines, no_fly, log=None, **options):
    """A plan whose legs keep out, take as long as they are drawn, and with UNSERVED make up the roads."""
    plan = plan_for(lines, log, no_fly=no_fly, zone_id="title", **{"unreachable": 1, "compare": False, **options})
    forbidden = no_fly.to_crs(UTM).union_all().buffer(0.999 * options.get("clearance", 0) - 0.005)
    for flown in (plan.legs, plan.routes):
        flown = flown.to_crs(UTM)
        assert not flown.intersects(forbidden).any()
        assert flown.length.tolist() == pytest.approx((1000 * (flown.end_min - flown.start_min)).tolist(), rel=1e-3)
    covered = 1000 * plan.patrol_km / options.get("visits", 1) + plan.unserved.to_crs(UTM).length.sum()
    assert covered == pytest.approx(lines.to_crs(UTM).length.sum(), rel=1e-3)
    return plan


def test_a_road_is_cut_at_the_edge_and_the_rest_is_flown():
    with pytest.raises(NoPlanError, match=r"2,000 m of road A1 is inside no-fly zone Z1.*UNREACHABLE"):
        fly(ROAD, zones(BLOCK), road_id="name", unreachable=0)
    log = Log()
    plan = fly(ROAD, zones(BLOCK), log, road_id="name")
    assert (plan.flight_count, plan.total_time) == (2, pytest.approx(8))
    assert plan.unserved.total_bounds - np.tile(ORIGIN, 2) == pytest.approx([4000, 0, 6000, 0], abs=1e-6)
    assert any("2 separate pieces" in warning and "BYPASS" in warning for warning in log.warnings)
    with pytest.raises(NoPlanError, match=r"DRONES is 1.*Turn on BYPASS"):
        fly(ROAD, zones(BLOCK), drones=1)


@pytest.mark.parametrize("method", range(3))
@pytest.mark.parametrize("way_round", ["off_road", "bypass"])
def test_every_method_flies_round_the_nearer_side(way_round, method):
    plan = fly(ROAD, zones(BLOCK), method=method, drones=1, time_step=1.01, **{way_round: True})
    assert (plan.status, plan.total_time) == ("optimal", pytest.approx(4 + 1 + 2 + 1 + 4, abs=1e-4))
    assert plan.legs["kind"].tolist() == ["patrol", "transit", "patrol"]


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_the_clearance_moves_the_cut_and_rounds_the_corners(crs):
    plan = fly(ROAD.to_crs(crs), zones(BLOCK), clearance=500, off_road=True)
    assert plan.total_time == pytest.approx(7 + 1 + 2 + 1 + math.pi / 2, rel=1e-3)
    assert "or its clearance" in plan.unserved["reason"][0]


def test_a_road_in_a_cup_is_reached_through_its_mouth():
    plan = fly(roads([(0, 0), (5, 0)]), zones(CUP), bypass=True)
    assert plan.total_time == pytest.approx(3 + 2 + 1 + 2 + 1, abs=1e-4)


def test_a_road_in_a_hole_has_its_own_flight_or_is_reported():
    assert fly(ROAD, zones(RING), off_road=True).total_time == pytest.approx(6 + 8 + 2, abs=1e-4)
    with pytest.raises(NoPlanError, match="divide the roads into 2 separate areas"):
        fly(ROAD, zones(RING), off_road=True, max_bases=1)
    for way_round in ("off_road", "bypass"):
        plan = fly(ROAD, zones(RING), bases=points([(0, 0)]), **{way_round: True})
        assert plan.unserved["reason"].tolist() == [
            "2,000 m of road 0 is inside no-fly zone Z1",
            "2,000 m of road 0 is cut off from every base by no-fly zones",
        ]


def test_a_road_along_an_edge_is_flown_unless_a_second_zone_closes_in_on_it():
    north, south = shapely.box(4, 0, 6, 1), shapely.box(5, -1, 7, 0)
    assert fly(ROAD, zones(north), unreachable=0).total_time == pytest.approx(10)
    assert fly(ROAD, zones(north, south)).patrol_km == pytest.approx(9, abs=1e-4)


def test_a_reason_names_each_zone_on_the_road():
    plan = fly(ROAD, zones(BLOCK, shapely.box(5.5, -1, 8, 1)))
    assert plan.unserved["reason"].tolist() == ["4,000 m of road 0 is inside no-fly zone Z1, Z2"]


def test_a_transit_road_in_a_zone_is_closed_and_is_no_loss():
    lines = roads(
        [(0, 0), (3, 0)], [(3, 0), (7, 0)], [(7, 0), (9, 0)], [(3, 0), (3, 4), (7, 4), (7, 0)], v=[1, 0, 1, 0]
    )
    plan = plan_for(lines, no_fly=zones(BLOCK), visits_field="v")
    assert (plan.total_time, plan.unserved_count) == (pytest.approx(3 + 12 + 2), 0)


def test_the_detour_counts_against_the_battery():
    options = {"off_road": True, "bases": points([(0, 0)])}
    lines, wall = roads([(6, 0), (7, 0)]), zones(shapely.box(3, -4, 3.001, 4))
    assert fly(lines, wall, endurance=22, **options).total_time == pytest.approx(5 + 5 + 1 + 32**0.5 + 5, abs=0.01)
    with pytest.raises(NoPlanError, match="needs a flight of up to"):
        fly(lines, wall, endurance=19, unreachable=0, **options)


@pytest.mark.parametrize(("other_road", "way"), [(-9, 2**0.5 + 2), (-3.2, 3.2)])
def test_a_base_takes_the_shortest_legal_way_to_a_road(other_road, way):
    lines = roads([(-5, 3), (5, 3)], [(-5, other_road), (5, other_road)], [(5, 3), (5, other_road)])
    legs = fly(lines, zones(shapely.box(-1, 1, 2, 2)), bases=points([(0, 0)])).legs
    assert legs[legs["road_id"].isna()]["dist_m"].tolist() == pytest.approx([1000 * way] * 2, abs=0.01)


def test_bases_in_a_zone_or_walled_in_are_dropped():
    lines, log = roads([(0, 5), (2, 5)]), Log()
    bases = points([(3500, 0), (5000, 0), (0, 5000)], name=["inside", "walled", "free"])
    plan = fly(lines, zones(RING), log, bases=bases, base_id="name", compare=True)
    assert (plan.nests["nest_id"].tolist(), plan.saving) == (["free"], pytest.approx(0.5))
    assert ["inside" in log.warnings[0], "walled" in log.warnings[1]] == [True, True]
    for some, words in ((bases[:1], "all its places are in no-fly zones"), (bases[:2], "separate all its bases")):
        with pytest.raises(InputError, match=words):
            fly(lines, zones(RING), bases=some)


def test_roads_wholly_in_a_zone_have_no_plan():
    with pytest.raises(NoPlanError, match="all the roads to patrol are inside no-fly zone Z1"):
        fly(ROAD, zones(shapely.box(-1, -1, 11, 1)))


def test_a_continent_has_its_detours_too():
    lines = roads([(0, 0), (10, 0)], [(0, -3000), (10, -3000)]).to_crs("EPSG:4326")
    plan = plan_for(lines, off_road=True, no_fly=zones(shapely.box(-400, -1501, 410, -1499)))
    assert plan.total_time == pytest.approx(plan.flown_km, rel=1e-3)
    assert plan.flown_km == pytest.approx(20 + 2 + 2 * math.hypot(400, 1499), rel=5e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"endurance": 8},
        {"endurance": 8, "bypass": True, "clearance": 20},
        {"endurance": 9, "off_road": True, "return_": True, "max_bases": 3, "separation": 1},
        {"drones": 5, "goal": 1, "off_road": True, "clearance": 20},
        {"endurance": 8, "off_road": True, "visits": 2, "min_gap": 2},
        {"endurance": 2.5, "off_road": True, "bases": points([(-50, 0), (900, 500)]), "compare": True},
    ],
)
def test_a_town_among_zones(options):
    ring = shapely.Point(1, 1).buffer(0.3, 4) - shapely.Point(1, 1).buffer(0.2, 4)
    plan = fly(street_grid(200), zones(ring, shapely.box(0.2, -0.3, 0.3, 0.8)), **options)
    assert plan.bound <= plan.objective < 1.35 * plan.bound or "bases" in options


def test_a_plan_that_cuts_through_a_zone_is_withheld(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(detours.Surveyor, "detours", lambda *_: None)
        with pytest.raises(CheckError, match="misstated"):
            fly(ROAD, zones(BLOCK), off_road=True)
    monkeypatch.setattr(preparing, "_outside_zones", lambda patrol: patrol)
    with pytest.raises(CheckError, match="enters a no-fly zone"):
        fly(ROAD, zones(BLOCK))


@pytest.mark.parametrize(
    ("module", "limit", "value", "words"),
    [
        (limits, "MOST_VERTICES", 100, "160 vertices; the limit is 100. Simplify"),
        (limits, "MOST_SEGMENTS", 50, "80 lines or stretches"),
        (limits, "MOST_SEGMENTS", 100, "3,280 lines or stretches"),
        (limits, "MOST_PASSES", 100, "Lower VISITS"),
        (limits, "MOST_CORNERS", 3, "4 corners.*BYPASS"),
        (roadcuts, "MOST_NEAR_PAIRS", 1000, "Lower SNAP"),
        (roadcuts, "MOST_CROSSINGS", 1000, "lines cross"),
    ],
)
def test_past_a_limit_the_refusal_says_what_to_reduce(module, limit, value, words, monkeypatch):
    lattice = roads(*([(0, k), (41, k)] for k in range(1, 41)), *([(k, 0), (k, 41)] for k in range(1, 41)))
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=words):
        fly(lattice, zones(BLOCK), off_road=True)


@pytest.mark.parametrize(
    ("options", "words"), [({}, r"1[78]\d,\d+ lines or stretches"), ({"method": 1}, "METHOD to 0")]
)
def test_a_network_that_is_clearly_too_large_is_refused_before_its_graph_is_built(options, words, monkeypatch):
    monkeypatch.delattr(limits, "build_network")
    side = 40 if options else 300
    across = [[(0, k), (side + 1, k)] for k in range(1, side + 1)]
    with pytest.raises(InputError, match=words):
        plan_for(roads(*across, *(np.fliplr(line) for line in across)), **options)


def test_lines_drawn_twice_do_not_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MOST_SEGMENTS", 70)
    across = [[(0, k), (6, k)] for k in range(1, 6)]
    assert plan_for(roads(*across * 2, *(np.fliplr(line) for line in across * 2))).patrol_km == pytest.approx(60)
