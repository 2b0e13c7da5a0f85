import os
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import count
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.support import Log, layer, points
from uav_nest_planner import api, catalog
from uav_nest_planner.catalog.common import PLAN
from uav_nest_planner.catalog.families.sweep import FIGURES, SWEEP
from uav_nest_planner.tools.sweep import runs
from uav_nest_planner.tools.sweep.values import read_values

TASKS = points([(0, 0), (1000, 0), (2000, 0), (6000, 0)], name=list("abcd"), price=[100, 200, None, 400])
SITES = points([(0, 100), (5000, 100)], name=["west", "east"], drones=[1, 1])
FLEET = pd.DataFrame(
    {"name": ["slow", "fast"], "count": [1, 1], "speed_ms": [10, 20], "endur_min": [60, None], "swap_min": [1, 1]}
)
ROADS = layer([shapely.LineString([(0, 0), (600, 0)]), shapely.LineString([(600, 0), (600, 600)])], t=[2, 3], v=[1, 2])
SHIPS = points([(0, 2000), (5000, 2000), (2500, 3000)], speed_ms=[3, 0, 4], course=[90, 0, 180])


def sweep(plan, parameter, values, **more):
    more.setdefault("feedback", Log())
    return api.sweep(plan, parameter=parameter, values=values, **more).table


def quietly(tool, *layers, **parameters):
    return tool(*layers, feedback=Log(), **parameters)


@pytest.fixture(scope="module")
def cover():
    return api.setcover(TASKS)


@pytest.fixture(scope="module")
def recon():
    return quietly(api.recon, TASKS, SITES, fleet=FLEET)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1000, 2000;3000", [1000, 2000, 3000]),
        ("100,200,300", [100, 200, 300]),
        ("1 2 3", [1, 2, 3]),
        ("1..3, 10", [1, 2, 3, 10]),
        ("0.1..0.3 step 0.1", [0.1, 0.2, 0.3]),
        ("5:1:2", [5, 3, 1]),
        ("-2 to 2 step 2", [-2, 0, 2]),
        ("１，２、３", [1, 2, 3]),
        (np.array([1.5, 2]), [1.5, 2]),
        (range(2), [0, 1]),
    ],
)
def test_values_are_read_as_people_type_them(typed, meant):
    assert list(map(float, read_values(SWEEP.parameter("VALUES"), typed))) == meant


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ("1,500, 2,500", "two ways"),
        ("1,000", "two ways"),
        ("0,1; 0,2", "two ways"),
        ("0.1..0.5", "needs a step"),
        ("1..5 step 0", "needs a step"),
        ("1..1e300", "up to 1,000 runs"),
        (count(), "up to 1,000 runs"),
        ("1000, far", '"far" is not a number'),
        ("nan", "not a number"),
        ("none", "not a number"),
        (",", "required"),
    ],
)
def test_unclear_values_are_refused(cover, values, said):
    with pytest.raises(api.InputError, match=said):
        sweep(cover, "RADIUS", values)


def test_each_row_is_the_run_with_its_values_and_a_failure_is_a_row():
    plan, log = api.pmedian(TASKS, count=2), Log()
    result = api.sweep(
        plan, parameter="count", values="1,2", parameter2="RADIUS", values2="-1, 1000, none", feedback=log
    )
    table = result.table
    assert table["setting"].tolist() == list("111222")
    assert table["setting2"].tolist() == ["-1", "1000", "none"] * 2
    assert table["status"].tolist() == ["failed", "failed", "optimal", "failed", "optimal", "optimal"]
    assert table["objective"].dropna().tolist() == pytest.approx([7000, 2000, 2000])
    assert table["mean_m"].dropna().tolist() == pytest.approx([1750, 500, 500])
    assert "is not allowed" in table["message"][0]
    assert "No plan exists" in table["message"][1]
    assert (result.run_count, result.failed_count) == (6, 3)
    shares = [fraction for fraction, _, _ in log.reports]
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_field_that_overrules_a_number_is_what_changes():
    plan = quietly(
        api.mincost, TASKS, radius=1, build_cost=50, build_cost_field="price", maintenance_cost_field="price"
    )
    before = plan.inputs["TASKS"].copy()
    scaled = sweep(plan, "BUILD_COST", "1, 2", change="scale")
    assert scaled["build_cost"].tolist() == [750, 1500]
    assert scaled["maint_cost"].tolist() == [plan.maintenance_total] * 2  # though it reads the same field
    assert sweep(plan, "BUILD_COST[3]", "0")["build_cost"].tolist() == [350]
    log = Log()
    assert sweep(plan, "BUILD_COST", "10", feedback=log)["build_cost"].tolist() == [40]
    assert "takes BUILD_COST from TASKS.price" in log.warnings[0]
    assert plan.inputs["TASKS"].equals(before)


def test_a_sample_keeps_the_changed_cells():
    plan = api.mincost(TASKS, radius=1)
    table = sweep(plan, "TASKS", "2", parameter2="BUILD_COST", values2="1/1/1/1, 5/5/5/5")
    assert table["build_cost"].tolist() == [2, 10]


def test_a_layout_with_costs_of_its_own():
    plan = quietly(api.evaluate, TASKS, SITES.assign(price=[10, 20]), build_cost_field="price")
    with pytest.raises(api.InputError, match=r"LAYOUT\.field"):
        sweep(plan, "BUILD_COST", "2", change="scale")
    dearer = sweep(plan, "LAYOUT.price", "2", change="scale")["objective"][0]
    assert dearer == pytest.approx(plan.objective + 0.2 * 30)


def test_a_preset_makes_way_for_its_weights():
    swept = sweep(api.mincost(TASKS, preset="upkeep"), "ALPHA", "0.05, 0.15")
    direct = [api.mincost(TASKS, alpha=alpha, beta=0.8).objective for alpha in (0.05, 0.15)]
    assert swept["objective"].tolist() == pytest.approx(direct)


def test_the_radius_of_classes():
    tasks = TASKS.assign(size=["small"] * 3 + ["large"])
    plan = api.mincost(tasks, class_field="size", cost_per_km=0)
    assert sweep(plan, "RADIUS", "0.1, 1", change="scale")["nests"].tolist() == [4, 2]
    assert sweep(plan, "RADIUS[small]", "500, 1000")["nests"].tolist() == [4, 2]
    assert sweep(plan, "CLASS_RADII", "500/1/1")["nests"].tolist() == [4]


@pytest.mark.parametrize(
    ("parameter", "values", "change", "fleet"),
    [
        ("SPEED", "-5", "add", {"speed_ms": [5, 15]}),
        ("ENDURANCE[fast]", "2", "set", {"endur_min": [60, 2]}),
        ("DRONES[Fast]", "0", "set", {"count": [1, 0]}),
        ("DRONES", "0/3", "set", {"count": [0, 3]}),
        ("DRONES", [(3, 0)], "set", {"count": [3, 0]}),
        ("FLEET.speed_ms", "2", "scale", {"speed_ms": [20, 40]}),
    ],
)
def test_a_fleet_table_is_what_changes(recon, parameter, values, change, fleet):
    direct = quietly(api.recon, TASKS, SITES, fleet=FLEET.assign(**fleet)).objective
    assert direct != pytest.approx(recon.objective)
    assert sweep(recon, parameter, values, change=change)["objective"].tolist() == pytest.approx([direct])


def test_drones_at_two_bases_and_numbers_of_ships():
    plan = api.shiproutes(SHIPS, SITES, base_id="name", use_all=True)
    table = sweep(plan, "DRONES[west]", "0,1", parameter2="DRONES[east]", values2="1,2")
    assert table["drones"].tolist() == [1, 2, 2, 3]
    # The ships' SPEED_FIELD does not overrule the drones' SPEED.
    faster = api.shiproutes(SHIPS, SITES, use_all=True, speed=50).objective
    assert sweep(plan, "SPEED", "2", change="scale")["objective"][0] == pytest.approx(faster)
    sampled = sweep(plan, "SHIPS", "2..4")
    assert sampled["objective"][0] < sampled["objective"][1] == pytest.approx(plan.objective)
    assert "from 1 to 3" in sampled["message"][2]


def test_fields_can_be_swapped_and_scaled():
    plan = api.roadpatrol(ROADS, time_field="t")
    assert sweep(plan, "VISITS_FIELD", "none, v")["total_min"].tolist() == pytest.approx([5, 8])
    assert sweep(plan, "ROADS.t", "2", change="scale")["total_min"].tolist() == pytest.approx([10])
    with pytest.raises(api.InputError, match=r"Multiply ROADS\.t instead"):
        sweep(plan, "SPEED", "10,20")


@pytest.mark.parametrize(
    ("parameter", "more", "said"),
    [
        ("RADIOS", {}, "Give one of SERVICE, "),
        ("BASES", {}, "can be varied"),
        ("DRONES", {}, r"DRONES\[slow\].*2/2"),
        ("DRONES[big]", {}, "Give one of slow, fast"),
        ("DRONES", {"values": "1/2/3"}, "3 numbers for 2 rows"),
        ("RESERVE[slow]", {}, "Leave the brackets out"),
        ("TASKS.price", {}, "does not read"),
        ("CLEARANCE", {}, "no effect without NO_FLY"),
        ("MINUTES_PER_PERSON", {}, "no effect without PEOPLE_FIELD"),
        ("METHOD", {"change": "scale"}, "cannot be multiplied"),
        ("TIME_LIMIT", {"time_limit": 5}, "would override"),
        ("SPEED", {"parameter2": "FLEET.speed_ms[fast]", "values2": "1"}, "the same thing"),
        ("SERVICE", {"parameter2": "SERVICE_FIELD", "values2": "price"}, "the same thing"),
        ("SEED", {"parameter2": "SPEED"}, "go together"),
        ("SEED", {"values": "1..100", "parameter2": "SPEED", "values2": "1..11"}, "1,100 runs"),
        ("SEED", {"executor": 4}, "executor"),
        ("SEED", {"charts": "/no such folder/charts.html"}, "cannot be written"),
    ],
)
def test_a_sweep_that_would_mislead_is_refused_before_any_run(recon, parameter, more, said):
    log = Log()
    with pytest.raises(api.InputError, match=said):
        api.sweep(recon, parameter=parameter, feedback=log, **{"values": "1", **more})
    assert log.reports == []


def test_a_parameter_counts_if_the_other_brings_it_into_play():
    plan = api.evaluate(TASKS, SITES, model="setcover")
    with pytest.raises(api.InputError, match="setcover does not use ALPHA"):
        sweep(plan, "ALPHA", "0.1")
    assert len(sweep(plan, "ALPHA", "0.1", parameter2="MODEL", values2="mincost")) == 1


def test_the_table_has_a_column_for_figures_that_exist():
    planners = [tool for tool in catalog.PLANNING_TOOLS if PLAN in tool.parameters]
    assert set(FIGURES) <= {value.name for tool in planners for value in tool.values}


def test_the_time_limit_reaches_each_run(cover, monkeypatch):
    limits, run_tool = [], runs.run_tool

    def spy(tool, inputs, feedback):
        limits.append(inputs["TIME_LIMIT"])
        return run_tool(tool, inputs, feedback)

    monkeypatch.setattr(runs, "run_tool", spy)
    sweep(cover, "SEED", "1,2", time_limit=7)
    assert limits == [7, 7]


class StopsAfterOne(Log):
    def should_stop(self):
        return bool(self.notes)


def test_a_stop_keeps_the_runs_that_are_done(cover):
    table = sweep(cover, "RADIUS", "1000..3000 step 1000", feedback=StopsAfterOne())
    assert table["status"].tolist() == ["optimal", "skipped", "skipped"]
    with ThreadPoolExecutor(1) as pool:
        table = sweep(cover, "SEED", "1..999", feedback=StopsAfterOne(), executor=pool)
    assert table["status"].iloc[[0, -1]].tolist() == ["optimal", "skipped"]


def test_the_page_shows_text_as_text_and_flags_runs_that_do_less(tmp_path):
    sites = SITES.assign(name=["<b>west", "east"])
    plan = quietly(api.mincost, TASKS, candidates=sites, site_id="name", unreachable="skip")
    more = {"parameter2": "BUILD_COST[<b>west]", "values2": "10, 20"}
    table = sweep(plan, "RADIUS", "1, 200, 3000", charts=tmp_path / "charts.html", **more)
    page = (tmp_path / "charts.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert "&lt;b&gt;west" in page
    assert f"ranges from {table['total_cost'][4]:,.0f} (at RADIUS = 3,000" in page
    assert "Leaves more unserved" in page
    assert not re.search(r"\bnan\b|<NA>", page)


@pytest.mark.parametrize(("parameter", "values"), [("TIMES", "9"), ("METHOD", "0,1"), ("CAPACITY", "none, 2, 0")])
def test_the_page_copes_with_failures_and_values_that_are_not_numbers(cover, tmp_path, parameter, values):
    table = sweep(cover, parameter, values, charts=tmp_path / "charts.html")
    page = (tmp_path / "charts.html").read_text(encoding="utf-8")
    assert page.count(">failed<") == (table["status"] == "failed").sum()
    assert not re.search(r"\bnan\b|<NA>", page)


@pytest.fixture(scope="module")
def study():
    """The exact method, so that several runs of HiGHS overlap."""
    plan = api.pmedian(points(np.random.default_rng(0).uniform(0, 9000, (25, 2))), method="exact")

    def table(executor=None):
        return sweep(plan, "COUNT", "0..7", executor=executor).drop(columns="seconds")

    return table, table()


def test_threads_give_the_serial_table(study):
    table, serial = study
    with ThreadPoolExecutor(4) as pool:
        pd.testing.assert_frame_equal(table(pool), serial)


def test_processes_give_the_serial_table_and_a_dead_one_gives_rows(study):
    table, serial = study
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(table(pool), serial)
        pool.submit(os._exit, 1)
        dying, dead = table(pool), table(pool)
    for rows in (dying, dead):
        assert rows["setting"].tolist() == serial["setting"].tolist()
        assert set(rows["status"]) == {"failed"}
        assert rows["message"].str.contains("BrokenProcessPool").all()


def test_a_dask_cluster_gives_the_serial_table(study):
    distributed = pytest.importorskip("distributed")
    table, serial = study
    local = {"host": "127.0.0.1", "scheduler_port": 0, "protocol": "tcp"}
    # Even with no dashboard, the scheduler serves its status: keep that on a free local port.
    local.update(dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False})
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, processes=False, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        pd.testing.assert_frame_equal(table(client.get_executor()), serial)
