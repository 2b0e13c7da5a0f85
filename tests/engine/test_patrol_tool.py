"""`roadpatrol` through the Python API."""

import numpy as np
import pytest
import shapely

from benchmarks._patrol_cases import PAPER_CASES, PAPER_RULES, street_grid
from tests.support import UTM, Log, layer, points
from uav_nest_planner import api
from uav_nest_planner.errors import InputError, NoPlanError
from uav_nest_planner.solvers.patrol import covering, offroad, passes, transit, warmup
from uav_nest_planner.solvers.patrol.exact import depth_first
from uav_nest_planner.solvers.patrol.heuristic import automatic, metropolis, routes
from uav_nest_planner.tools.samples import patrol

SAMPLE = patrol.layers(0)
KM_A_MINUTE = 1000 / 60


@pytest.fixture(autouse=True)
def _brief_annealing(monkeypatch):
    monkeypatch.setattr(automatic, "_MOST_WORK", 5e6)
    monkeypatch.setattr(automatic, "_LEAST_SLICES", 25)
    monkeypatch.setattr(automatic, "_MOST_SWEEPS", 3)
    monkeypatch.setattr(covering, "_MOST_ROUNDS", 4)


def roads(*lines, **columns):
    """Lines drawn in kilometres."""
    return layer([shapely.LineString(1000 * np.array(line, float)) for line in lines], **columns)


def plan_for(lines, log=None, **options):
    plan = api.roadpatrol(lines, **{"speed": KM_A_MINUTE, **options}, feedback=log or Log())
    for _, legs in plan.legs.groupby("drone"):
        shapes = legs.geometry.to_numpy()
        assert shapely.equals(shapely.get_point(shapes[:-1], -1), shapely.get_point(shapes[1:], 0)).all()
        assert legs["start_min"].tolist()[1:] == legs["end_min"].tolist()[:-1]
        assert legs["seq"].tolist() == list(range(1, len(legs) + 1))
    assert (plan.routes["end_min"] - plan.routes["start_min"]).sum() == pytest.approx(plan.total_time)
    assert set(plan.nests["nest_id"]) == {*plan.routes["from_base"], *plan.routes["to_base"]}
    return plan


@pytest.mark.parametrize("goal", [0, 1])
@pytest.mark.parametrize(("field", "drones", "total", "longest"), PAPER_CASES)
def test_the_papers_cases_are_proven(field, drones, total, longest, goal):
    lines = SAMPLE["patrol_roads"]
    plan = plan_for(lines, visits_field=field, drones=drones, goal=goal, road_id="name", **PAPER_RULES)
    assert (plan.status, plan.total_time, plan.longest_time) == ("optimal", total, longest)
    visits = plan.legs[plan.legs["kind"] == "patrol"]["road_id"].value_counts()
    assert visits.to_dict() == dict(zip(lines["name"], lines[field]))
    for name in lines["name"][lines[field] > 1]:
        assert np.diff(np.sort(plan.legs["start_min"][plan.legs["road_id"] == name])).min() >= 7


def test_chosen_bases_are_compared_with_given_ones():
    options = {"visits_field": "visits_a", "drones": 2, "base_id": "name", **PAPER_RULES}
    plan = plan_for(SAMPLE["patrol_roads"], bases=SAMPLE["patrol_bases"], **options)
    assert plan.chosen_total_time == 46 < plan.total_time
    assert plan.saving == pytest.approx(1 - 46 / plan.total_time)
    assert plan.nests["nest_id"].tolist() == plan.nests["name"].tolist()


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
def test_a_lone_loop_is_one_flight_in_any_crs(crs):
    plan = plan_for(roads([(0, 0), (3, 0), (3, 4), (0, 0)]).to_crs(crs), drones=5)
    assert (plan.flight_count, plan.nest_count, plan.routes.crs) == (1, 1, crs)
    assert plan.total_time == pytest.approx(12, rel=1e-3)


def test_a_continent_is_measured_on_the_globe():
    lines = roads([(0, 0), (10, 0)], [(0, -3000), (10, -3000)]).to_crs("EPSG:4326")
    plan = plan_for(lines, off_road=True)
    assert plan.total_time == pytest.approx(plan.flown_km, rel=1e-3)


@pytest.mark.parametrize(("returns", "flights", "total"), [(False, 3, 29), (True, 6, 58)])
def test_a_road_longer_than_a_battery_is_split(returns, flights, total):
    plan = plan_for(roads([(0, 0), (29, 0)]), endurance=10, return_=returns)
    assert (plan.flight_count, plan.total_time) == (flights, pytest.approx(total))


def test_what_the_bases_cannot_reach_stops_the_plan_or_is_listed():
    lines = roads([(0, 0), (8, 0)], [(0, 5), (1, 5)], name=["long", "island"])
    options = {"bases": points([(0, 0)]), "endurance": 10, "road_id": "name", "compare": False}
    with pytest.raises(NoPlanError, match=r"No plan exists.*road long needs.*island is not connected"):
        plan_for(lines, **options)
    plan = plan_for(lines, unreachable=1, **options)
    assert plan.unserved["task_id"].tolist() == ["long", "island"]
    assert plan.unserved.length.tolist() == pytest.approx([3000, 1000], abs=70)
    assert plan.patrol_km + plan.unserved.length.sum() / 1000 == pytest.approx(9)


@pytest.mark.parametrize(("off_road", "total"), [(False, 14), (True, 12)])
def test_a_base_may_lie_off_the_road(off_road, total):
    plan = plan_for(roads([(0, 0), (4, 0)]), bases=points([(0, 3000)]), off_road=off_road)
    assert plan.total_time == pytest.approx(total)
    assert plan.legs["road_id"].isna().sum() == 2


def test_roads_without_visits_serve_for_transit():
    lines = roads([(0, 0), (1, 0)], [(1, 0), (3, 0)], [(3, 0), (4, 0)], [(3, 0), (3, 9)], v=[1, 0, 1, 0])
    plan = plan_for(lines, visits_field="v")
    assert plan.legs["kind"].tolist() == ["patrol", "transit", "patrol"]


def test_separate_pieces_are_reported_and_need_a_flight_each():
    lines, log = roads([(0, 0), (2, 0)], [(3, 0), (4, 0)]), Log()
    plan = plan_for(lines, log)
    assert (plan.flight_count, plan.piece_count, plan.findings["finding"].tolist()) == (2, 2, ["separate piece"])
    assert "2 separate pieces" in log.warnings[0]
    assert plan_for(lines, off_road=True).flight_count == 1
    with pytest.raises(NoPlanError, match="No plan exists: the roads form 2 separate pieces"):
        plan_for(lines, drones=1)


def test_a_road_shares_its_time_among_its_stretches_and_an_empty_cell_takes_the_speed():
    lines, log = roads([(0, 0), (4, 0)], [(1, 0), (1, 2)], t=[8, None]), Log()
    legs = plan_for(lines, log, time_field="t", drones=2).legs
    assert sorted(legs["end_min"] - legs["start_min"]) == pytest.approx([2, 2, 6])
    assert "SPEED is used" in log.warnings[0]


@pytest.mark.parametrize("method", [1, 2])
def test_the_programme_states_its_step_or_refuses(method):
    lines, log = roads([(0, 0), (1, 0)], [(1, 0), (3, 0)], [(1, 0), (1, 1)], t=[0.5, 1, 2]), Log()
    plan = plan_for(lines, log, time_field="t", method=method, separation=1)
    assert (plan.status, plan.total_time) == ("optimal", 4)
    assert any("time steps of 0.5 min" in note for note in log.notes)
    with pytest.raises(InputError, match=r"too large.*METHOD to 0"):
        plan_for(street_grid(600), method=method)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"visits": 0}, InputError, "nothing to patrol"),
        ({"time_field": "t"}, InputError, 'field "t" holds "0" in feature 1'),
        ({"endurance": 2, "drones": 1}, NoPlanError, "exists: the patrol needs at least 2 flights"),
        ({"endurance": 1e-6}, InputError, "Check ENDURANCE"),
        ({"visits": 2, "min_gap": 5, "drones": 1}, NoPlanError, "No plan exists"),
        ({"visits": 2, "min_gap": 5, "bases": points([(0, 0)])}, NoPlanError, "road 1 is a dead end"),
    ],
)
def test_errors_say_what_is_wrong(options, error, words):
    with pytest.raises(error, match=words):
        plan_for(roads([(0, 0), (1, 0)], [(1, 0), (3, 0)], t=[1, 0]), **options)


@pytest.mark.parametrize(
    "options",
    [
        {"endurance": 8},
        {"drones": 4, "goal": 1},
        {"endurance": 10, "off_road": True, "return_": True, "max_bases": 3, "separation": 1},
        {"endurance": 10, "off_road": True, "visits": 2, "min_gap": 3},
    ],
)
def test_a_town_is_flown_near_its_bound_and_a_seed_repeats(options):
    town = street_grid(250)
    plan, again = (plan_for(town, **options) for _ in range(2))
    assert plan.gap < 0.15
    assert plan.patrol_km == pytest.approx(options.get("visits", 1) * town.length.sum() / 1000, rel=1e-3)
    assert plan.legs.equals(again.legs)


def test_a_search_that_is_stopped_at_once_still_has_a_plan():
    assert plan_for(street_grid(250), endurance=8, time_limit=1e-6).status == "feasible"


def test_warming_up_compiles_what_real_runs_call():
    warmup.warm_up()
    plan_for(street_grid(80), bases=points([(0, 0), (700, 700)]), off_road=True, max_bases=1, endurance=9)
    plan_for(roads([(0, 0), (3, 0)]), no_fly=layer([shapely.box(900, -90, 990, 90)]), off_road=True, unreachable=1)
    kernels = [
        value
        for module in (metropolis, offroad, passes, routes, transit, depth_first)
        for value in vars(module).values()
    ]
    compiled = {kernel.__name__: len(kernel.signatures) for kernel in kernels if hasattr(kernel, "signatures")}
    shared = ("below", "uniform", "tolerated_rise", "is_clear")
    assert {count for name, count in compiled.items() if name not in shared} == {1}
