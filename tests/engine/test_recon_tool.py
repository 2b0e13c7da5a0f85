"""`recon` from layers to layers."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist

from tests.support import Log, layer, points
from uav_nest_planner import api
from uav_nest_planner.solvers.recon.check import check
from uav_nest_planner.solvers.recon.problem import Aircraft, Plan, Problem
from uav_nest_planner.tools.samples import zhengzhou

SAMPLE = zhengzhou.layers(0)
TASKS, BASES, FLEET = (SAMPLE[f"zhengzhou_{name}"] for name in ("tasks", "bases", "fleet"))
FIELDS = {"priority_field": "priority", "service_field": "minutes", "people_field": "people"}
NAMES = {"task_id": "name", "base_id": "name"}
KM_A_MINUTE = 1000 / 60
ONE_BASE = points([(0, 0)], name=["A"])


def fleet(**changes):
    row = {"name": "kite", "count": 1, "speed_ms": KM_A_MINUTE, "endur_min": 10, "swap_min": 1, "factor": 1}
    return pd.DataFrame([{**row, **changes}])


@pytest.fixture(scope="module")
def flood():
    return api.recon(TASKS, BASES, fleet=FLEET, start_time="2021-07-20T17:00:00+08:00", **FIELDS, **NAMES)


def test_the_papers_table_4_takes_its_0_6320_hours():
    table_4 = (
        (4, 23, 19, 20, 3, 22, 21, 17, 2),
        (1, 8, 9, 10, 1, 6, 7, 1),
        (1, 12, 16, 27, 25, 24, 4),
        (4, 18, 14, 15, 11, 13, 2),
        (5, 28, 26, 30, 29, 5),
    )
    places = pd.concat([TASKS, BASES])
    number = {int(name): place for place, name in enumerate(places["name"])}
    xy = places.get_coordinates().to_numpy()
    aircraft = tuple(Aircraft(*row) for row in FLEET.drop(columns="base").itertuples(index=False))
    priority, minutes, people = TASKS[["priority", "minutes", "people"]].to_numpy(float).T
    problem = Problem(cdist(xy, xy), priority, minutes, people / 3, aircraft)
    plan = Plan(tuple(tuple(number[name] for name in day) for day in table_4))
    assert round(check(problem, plan) / 60, 4) == 0.6320


def test_zhengzhou_gets_the_best_known_plan(flood):
    assert round(flood.objective, 3) <= 32.474
    assert flood.status == "optimal"
    assert flood.history["best"].dropna().is_monotonic_decreasing
    assert flood.history["best"].iloc[-1] == pytest.approx(flood.objective)


def test_the_timetable_follows_from_the_inputs(flood):
    tasks, aircraft = TASKS.set_index("name"), FLEET.set_index("name")
    visits = flood.stops[flood.stops["kind"] == "task"]
    assert sorted(visits["ref_id"]) == sorted(tasks.index)
    for _, day in flood.stops.groupby("drone"):
        kind = aircraft.loc[day["type"].iloc[0]]
        assert day["seq"].tolist() == list(range(1, len(day) + 1))
        metres = np.hypot(*np.diff(day.get_coordinates(), axis=0).T)
        flights = day["arrive_min"].to_numpy()[1:] - day["depart_min"].to_numpy()[:-1]
        assert flights == pytest.approx(metres / kind["speed_ms"] / 60)
        over_task = tasks["minutes"] + kind["factor"] * tasks["people"] / 3
        stays = [over_task.get(stop, kind["swap_min"]) for stop in day["ref_id"][1:-1]]
        assert (day["depart_min"] - day["arrive_min"]).tolist() == pytest.approx([0, *stays, 0])
    assert flood.stops["arrive_min"].max() == pytest.approx(flood.objective)


def test_routes_legs_and_classes_agree_with_the_timetable(flood):
    routes = flood.routes
    assert routes["dist_m"].tolist() == pytest.approx(routes.length.tolist())
    assert flood.legs.length.sum() == pytest.approx(flood.distance)
    endurance = FLEET.set_index("name")["endur_min"][routes["type"]].to_numpy()
    assert routes["battery"].tolist() == pytest.approx(((routes["end_min"] - routes["start_min"]) / endurance).tolist())
    assert routes["n_tasks"].sum() == 25
    assert flood.swaps == len(routes) - flood.drones_used
    finished = flood.stops.groupby("priority")["depart_min"].max()
    assert flood.priorities["priority"].tolist() == [3, 2, 1]
    assert flood.priorities["end_min"].tolist() == finished[[3, 2, 1]].tolist()
    start = datetime.fromisoformat("2021-07-20T17:00:00+08:00")
    assert routes["start_time"].min() == start
    assert (routes["end_time"].max() - start) / timedelta(minutes=1) == pytest.approx(flood.objective, abs=1e-4)


def test_the_published_method_does_as_well_as_in_the_paper():
    found = api.recon(TASKS, BASES, fleet=FLEET, method=2, **FIELDS)
    assert found.objective <= 0.6654 * 60
    assert len(found.history) > 500


def test_the_exact_method_refuses_a_large_case():
    with pytest.raises(api.InputError, match=r"at most 16 tasks .* has 25 "):
        api.recon(TASKS, BASES, method=1)


def test_an_exact_run_that_is_cut_short_says_so():
    log = Log()
    found = api.recon(TASKS[:16], BASES, method=1, time_limit=1e-6, feedback=log)
    assert found.status == "feasible"
    assert "ran out of time" in log.warnings[0]


@pytest.mark.parametrize("method", [0, 1, 2])
def test_one_task_needs_one_of_many_drones(method):
    found = api.recon(points([(3000, 0)]), ONE_BASE, drones=50, speed=KM_A_MINUTE, service=2, method=method)
    assert (found.status, found.drones_used, found.objective) == ("optimal", 1, pytest.approx(8))
    assert found.stops["drone"].tolist() == [1, 1, 1]
    assert found.routes["battery"].isna().all()
    assert "start_time" not in found.stops


@pytest.mark.parametrize("method", [0, 2])
def test_tasks_on_the_base_take_no_time(method):
    found = api.recon(points([(0, 0)] * 20), ONE_BASE, endurance=5, method=method)
    assert (found.status, found.objective) == ("optimal", 0)


def test_drones_that_do_not_land_last_fly_no_detours():
    around = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    ring = np.column_stack([np.cos(around) - 1, np.sin(around)]) * 1000
    found = api.recon(points([(20_000, 0), *ring]), ONE_BASE, drones=4, speed=KM_A_MINUTE)
    assert (found.status, found.objective) == ("optimal", pytest.approx(40))
    assert found.distance == pytest.approx(40_000 + shapely.LinearRing(ring).length)


@pytest.mark.parametrize("method", [0, 2])
def test_a_drone_hops_from_its_home_and_back(method):
    bases = points([(0, 0), (9000, 0), (18_000, 0)], name=["A", "B", "C"])
    found = api.recon(points([(22_000, 0)], name=["T"]), bases, fleet=fleet(base="a"), method=method, **NAMES)
    assert "".join(found.stops["ref_id"]) == "ABCTCBA"
    assert found.stops["sortie"].tolist() == [1, 2, 3, 3, 4, 5, 5]
    assert found.routes["n_tasks"].tolist() == [0, 0, 1, 0, 0]
    assert found.objective == pytest.approx(48)


def test_drones_go_to_far_groups_of_bases_as_the_work_demands():
    bases = points([(0, 0), (50_000, 0)])
    tasks = points([(0, 0)] * 30 + [(50_000, 0)] * 10)
    found = api.recon(tasks, bases, drones=4, endurance=20, service=1)
    assert (found.status, found.objective) == ("optimal", pytest.approx(10))


def test_a_task_beyond_the_battery_is_named_with_the_endurance_that_it_needs():
    tasks = points([(1000, 0), (6000, 0)], name=["near", "far"])
    given = {"speed": KM_A_MINUTE, "service": 1, "reserve": 0.2, **NAMES}
    with pytest.raises(
        api.NoPlanError, match=r"No plan exists.* task far, 6,000 m .* endurance of 16\.25 min.* has 15 "
    ):
        api.recon(tasks, ONE_BASE, endurance=15, **given)
    rest = api.recon(tasks, ONE_BASE, endurance=15, unreachable=1, feedback=Log(), **given)
    assert rest.unserved["task_id"].tolist() == ["far"]
    assert rest.stops["ref_id"].tolist() == ["A", "near", "A"]
    assert api.recon(tasks, ONE_BASE, endurance=16.25, **given).routes["battery"].max() == pytest.approx(0.8)
    with pytest.raises(api.NoPlanError, match="nothing is within reach"):
        api.recon(tasks, ONE_BASE, endurance=1, unreachable=1, **given)


def test_a_gap_between_bases_is_explained():
    bases, tasks = points([(0, 0), (30_000, 0)], name=["A", "B"]), points([(9, 0), (30_009, 0), (30_019, 0)])
    with pytest.raises(api.NoPlanError, match="task 1 needs an endurance of 30 min to be reached from the home"):
        api.recon(tasks, bases, fleet=fleet(base="A"), base_id="name")
    with pytest.raises(api.NoPlanError, match=r"out of reach .1 in all.: task 0 needs one more drone.* Add drones"):
        api.recon(tasks, bases, fleet=fleet())


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_other_crss_give_the_same_minutes(crs):
    own = api.recon(TASKS[:7], BASES, fleet=FLEET, **FIELDS)
    other = api.recon(TASKS[:7].to_crs(crs), BASES, fleet=FLEET, **FIELDS)
    assert other.objective == pytest.approx(own.objective, rel=1e-3)
    assert other.routes.crs == crs


def test_parts_and_polygons_are_tasks_and_an_empty_priority_is_the_lowest():
    shapes = [shapely.MultiPoint([(900, 0), (950, 0)]), shapely.box(0, 0, 20, 20), shapely.Point(500, 0)]
    log = Log()
    tasks = layer(shapes, name=["pair", "yard", "hut"], urgency=[5, None, -1])
    found = api.recon(tasks, ONE_BASE, drones=1, priority_field="urgency", feedback=log, **NAMES)
    assert set(found.stops["ref_id"][1:3]) == {"pair#1", "pair#2"}
    assert found.priorities[["priority", "n_tasks"]].to_numpy().tolist() == [[5, 2], [-1, 2]]
    assert "empty for feature yard, so -1 is used" in log.warnings[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (fleet().drop(columns="endur_min"), "lacks the field endur_min"),
        (fleet(speed_ms="fast"), '"speed_ms" holds "fast" in feature 0'),
        (fleet(speed_ms=0), '"speed_ms" holds "0"'),
        (fleet(count=1.5), "a whole number"),
        (fleet(count=0), "it has no drones"),
        (pd.concat([fleet(), fleet(name="Total:")], ignore_index=True), "feature 1 is a row of totals"),
        (fleet(base="Z"), '"Z" in feature 0, which is none of the bases A'),
    ],
)
def test_a_faulty_fleet_table_is_explained(table, message):
    with pytest.raises(api.InputError, match=message):
        api.recon(points([(1000, 0)]), ONE_BASE, fleet=table, base_id="name")


def test_a_fleet_table_may_be_untidy_but_nothing_is_ignored_in_silence():
    table = pd.concat([fleet(count=0), fleet(name="hawk", endur_min=None, home="A")], ignore_index=True)
    table = table.reindex(range(3)).rename(columns={"speed_ms": " Speed_MS"})
    log = Log()
    found = api.recon(points([(9000, 0)]), ONE_BASE, fleet=table, drones=7, feedback=log)
    assert (found.objective, set(found.stops["type"])) == (pytest.approx(18), {"hawk"})
    for part, warning in zip(('"home" is not read', "DRONES is not used", "no limit"), log.warnings):
        assert part in warning
    assert len(log.warnings) == 3
