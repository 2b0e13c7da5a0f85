"""`response` through the Python API."""

import re

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from tests.support import ORIGIN, UTM, Log, layer, points
from uav_nest_planner import api
from uav_nest_planner.tools.response import inputs

DOCK = points([(0, 0)], name=["A"], n=[1])


def log_of(minutes, xy, **columns):
    return points(xy, time=pd.Timestamp("2025-03-01 08:00") + pd.to_timedelta(minutes, "min"), **columns)


def scored(calls, sites=DOCK, **more):
    given = {"time_field": "time", "docks_field": "n", "holdout": 0, "site_id": "name", "feedback": Log(), **more}
    return api.response(calls, sites, **given)


def town(count=1500):
    rng = np.random.default_rng(0)
    calls = log_of(rng.uniform(0, 60 * 1440, count), rng.normal(0, 1200, (count, 2)), today=rng.uniform(1, 9, count))
    return calls.assign(ref=[f"SECRET{n}" for n in range(count)]), points(rng.uniform(-2000, 2000, (8, 2)))


def planned(calls, sites, **more):
    return api.response(calls, sites, **{"time_field": "time", "feedback": Log(), **more})


def test_each_outcome_follows_from_the_rules():
    # A flight to 900 m takes 13 of the 32 usable minutes, and a minute of charging gives back 0.1.
    calls = log_of([400, 0, 12, 13, 26, 900], [(1800, 0), (900, 0), (900, 0), (900, 0), (900, 0), (5000, 0)], today=5)
    plan = scored(calls, dispatch_limit=3, charge_time=400, baseline_field="today")
    assert plan.outcomes["outcome"].tolist() == ["late", "in_time", "busy", "in_time", "battery", "out_of_reach"]
    assert plan.outcomes["resp_min"].dropna().tolist() == pytest.approx([2.5, 1.5, 1.5])
    assert (plan.objective, plan.in_range_share, plan.first_share) == pytest.approx((2 / 6, 4 / 6, 3 / 6))
    assert (plan.median_lead, plan.baseline_share, plan.status, plan.bound) == (3.5, 0, "feasible", None)
    assert plan.nests[["flights", "busy"]].iloc[0].tolist() == pytest.approx([3, 41 / 915])
    assert plan.coverage.area[0] == pytest.approx(np.pi * 1350**2, rel=0.01)


def test_wind_and_climbing_change_the_response_and_the_coverage():
    calls = log_of([0, 100], [(600, 0), (-600, 0)])
    plan = scored(calls, wind_speed=5, wind_from=270, climb_rate=5)
    assert plan.outcomes["resp_min"].tolist() == pytest.approx([0.5 + 1 / 3 + 0.5, 0.5 + 1 / 3 + 1], 1e-3)
    west, _, east, _ = plan.coverage.total_bounds - np.tile(ORIGIN, 2)
    assert (west, east) == pytest.approx((-700, 1400), abs=10)
    assert scored(calls, wind_speed=5).outcomes["resp_min"].tolist() == pytest.approx([1.5, 1.5])
    assert scored(calls, aircraft="m4d").outcomes["resp_min"][0] == pytest.approx(0.5 + 100 / 360 + 600 / 720)


@pytest.mark.parametrize("wind", [{}, {"wind_speed": 4, "wind_from": 30}])
def test_flights_go_round_zones_and_the_coverage_agrees(wind):
    zone, xy = layer([shapely.box(300, -400, 500, 400)]), np.random.default_rng(1).uniform(-1500, 1500, (300, 2))
    plan = scored(log_of(100 * np.arange(302), [(800, 0), (400, 0), *xy]), no_fly=zone, **wind)
    assert wind or plan.outcomes["resp_min"][0] == pytest.approx(0.5 + 1200 / 900, 1e-4)
    assert plan.outcomes["outcome"][1] == "out_of_reach"
    assert (plan.outcomes.within(plan.coverage.geometry[0]) != (plan.outcomes["outcome"] == "in_time")).sum() <= 2


def test_a_ridge_hides_a_call(tmp_path):
    heights = np.zeros((100, 100), "float32")
    heights[:, 58:60] = 200
    place = rasterio.Affine(40, 0, ORIGIN[0] - 2000, 0, -40, ORIGIN[1] + 2000)
    with rasterio.open(tmp_path / "t.tif", "w", "GTiff", 100, 100, 1, UTM, place, "float32") as raster:
        raster.write(heights, 1)
    plan = scored(log_of([0, 100], [(900, 0), (-900, 0)]), terrain=tmp_path / "t.tif", aircraft="m3d")
    assert plan.outcomes["outcome"].tolist() == ["out_of_reach", "in_time"]
    assert plan.coverage.geometry[0].intersects(plan.outcomes.geometry).tolist() == [False, True]


def test_the_search_never_sees_the_later_calls():
    calls = log_of(600 * np.arange(100), [(0, 0)] * 40 + [(9000, 0)] * 60)
    plan = planned(calls, points([(0, 0), (9000, 0)]), count=1)
    assert (plan.objective, plan.holdout_share, plan.status) == (40 / 70, 0, "optimal")
    assert plan.outcomes["held_out"].tolist() == [0] * 70 + [1] * 30
    assert plan.curve[["docks", "share", "holdout"]].iloc[1].tolist() == [2, 1, 1]


def test_the_interval_resamples_whole_days():
    days = np.repeat(np.arange(40), 20)
    calls = log_of(1440 * days + np.tile(40 * np.arange(20), 40), [(9000 * (day % 2), 0) for day in days])
    plan = scored(calls, holdout=0.5)
    # Twenty days that are each all or nothing; 400 independent calls would give 0.45 to 0.55.
    assert (plan.holdout_low, plan.holdout_share, plan.holdout_high) == pytest.approx((0.3, 0.5, 0.7), abs=0.051)


def test_test_calls_from_an_easier_season_get_a_warning():
    plan = scored(log_of(1440 * np.arange(100), [(0, 0), (9000, 0)] * 35 + [(0, 0)] * 30), holdout=0.3)
    assert "easier season: 100% of them are in time, but only 50%" in plan.warnings[-1]


def test_the_three_questions_agree():
    calls, sites = town()
    sites["old"] = [2, *[None] * 7]
    plan = planned(calls, sites, count=5, existing_field="old")
    assert plan.nests[["nest_id", "existing"]].iloc[0].tolist() == ["0", 2]
    assert plan.curve["docks"].tolist()[:8] == list(range(2, 10))
    assert plan.curve.set_index("docks")["holdout"][5] == plan.holdout_share
    assert planned(calls, sites, share=plan.objective, existing_field="old").dock_count == 5
    assert planned(calls, plan.nests, docks_field="docks").holdout_share == plan.holdout_share


def test_too_many_pairs_are_searched_on_some_days_and_scored_on_all(monkeypatch):
    calls, sites = town()
    whole = planned(calls, points([*sites.get_coordinates().to_numpy() - ORIGIN] * 4), count=2)
    monkeypatch.setattr(inputs, "MOST_PAIRS", 5000)
    plan = planned(calls, whole.inputs["CANDIDATES"], count=2)
    assert "too many pairs" in plan.warnings[0]
    assert (plan.bound, len(plan.outcomes)) == (None, 1500)
    assert plan.objective == pytest.approx(whole.objective, abs=0.03)


def test_calls_without_times_are_drawn_from_the_weights():
    plan = scored(
        points([(0, 0), (9000, 0)], w=[3, 1]), time_field=None, calls_per_day=120, weight_field="w", charge_time=0
    )
    load = 90 * 11 / 1440
    assert plan.objective == pytest.approx(0.75 / (1 + load), abs=0.01)
    assert "drawn at random" in plan.warnings[0]


def test_calls_in_unflyable_hours_are_missed(tmp_path):
    path, calls = tmp_path / "weather.csv", log_of([30, 90, 150], [(0, 0)] * 3)
    path.write_text("time,wind (m/s)\n2025-03-01T07:00Z,2\n2025-03-01T08:00Z,20\n2025-03-01T09:00Z,2\n")
    with pytest.raises(api.InputError, match="TIME_ZONE"):
        scored(calls, weather=path, max_wind=12)
    plan = scored(calls, weather=path, max_wind=12, time_zone="Europe/Vaduz")
    assert plan.outcomes["outcome"].tolist() == ["in_time", "weather", "in_time"]
    path.write_text("time,wind (m/s)\n2019-03-01 08:00,20\n2019-03-01 09:00,2\n")
    plan = scored(calls, weather=path, max_wind=12)
    assert plan.outcomes["outcome"].tolist() == ["weather", "in_time", "in_time"]
    assert "another year" in plan.warnings[0]
    assert "no weather record" in plan.warnings[1]


def test_a_log_as_a_dispatch_system_exports_it(tmp_path):
    rows = [
        "Incident;Date;Time;Longitude;Latitude",
        "a;13/03/2025;1:05 PM;9,0;46,953",
        "b;13/03/2025;1:00 PM;9,0;46,953",
        "c;13/03/2025;1:00 AM;9,0;46,953",
        "d;14/03/2025;;9,0;46,953",
        "e;14/03/2025;2:00 PM;;",
        "f;14/03/2025;3:00 PM;-75,1;40,1",
        "g;14/03/2025;4:00 PM;0;0",
        "h;14/03/2025;5:00 PM;NULL;NULL",
        "i;14/03/2025;6:00 PM;999;999",
    ]
    (tmp_path / "calls.csv").write_text("\r\n".join(rows), encoding="utf-8-sig")
    plan = scored(tmp_path / "calls.csv", time_field="Time", date_field="Date", call_id="Incident")
    assert dict(zip(plan.outcomes["call_id"], plan.outcomes["outcome"])) == {
        "a": "busy",
        "b": "in_time",
        "c": "in_time",
    }
    assert (plan.call_count, plan.skipped_calls) == (3, 6)
    assert not re.search(r"75\.1|feature [d-i]\b", " ".join(plan.warnings))


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({}, "exactly one of these"),
        ({"count": 1, "share": 0.5}, "exactly one of these"),
        ({"count": 5}, "hold only 4 docks"),
        ({"share": 0.9}, "only 50% of them are within range"),
        ({"count": 1, "time_field": None}, "give CALLS_PER_DAY"),
        ({"count": 1, "calls_per_day": 5}, "only for calls without times"),
        ({"count": 1, "time_field": "unclear"}, "may mean 2025-04-03 or 2025-03-04. Set DATE_ORDER"),
        ({"count": 1, "time_field": "wrong", "call_id": "ref"}, '"soon" in feature B'),
        ({"count": 1, "time_field": "day"}, "no time of day"),
        ({"count": 1, "service": 35}, "battery allows 32 min"),
        ({"count": 1, "target": 0.4}, "Launching and climbing take 0.5 min"),
        ({"count": 1, "target": 0.6}, "at most 90 m"),
        ({"count": 1, "wind_speed": 15}, "WIND_SPEED"),
        ({"docks_field": "name"}, "a whole number of docks"),
    ],
)
def test_a_wrong_input_names_its_fix(given, said):
    columns = {"unclear": "03/04/2025 10:00", "wrong": ["2025-03-01 10:00", "soon"], "day": "2025-03-01"}
    calls = log_of([0, 60], [(500, 0), (9000, 0)], ref=["A", "B"], **columns)
    with pytest.raises((api.InputError, api.NoPlanError), match=said):
        planned(calls, DOCK, holdout=0, **given)


def test_the_report_shows_calls_only_in_aggregate(tmp_path):
    calls, sites = town()
    calls.loc[3, "today"], calls.loc[4, "time"], calls.loc[5, "geometry"] = np.nan, pd.NaT, None
    pages = []
    for north in (3900, 3950):  # a lone call, which must leave no mark
        calls.loc[0, "geometry"] = shapely.Point(*ORIGIN + np.array([3900, north]))
        planned(calls, sites, count=3, call_id="ref", baseline_field="today", plan=tmp_path / "p.uavplan")
        api.report(tmp_path / "p.uavplan", tmp_path / "report.html")
        pages.append((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "SECRET" not in pages[0]
    assert "3 (this plan)" in pages[0]
    maps = [re.search(r'class="map".*?</figure>', page, re.DOTALL)[0] for page in pages]
    assert maps[0] == maps[1]


def test_a_sweep_varies_the_docks_and_a_mission_export_is_refused(tmp_path):
    plan = planned(*town(), count=2)
    table = api.sweep(plan, parameter="COUNT", values="1..3 step 1", feedback=Log()).table
    assert table["docks"].tolist() == [1, 2, 3]
    assert table["holdout"][1] == plan.holdout_share
    with pytest.raises(api.InputError, match="made without SHARE"):
        api.sweep(plan, parameter="SHARE", values="0.5")
    with pytest.raises(api.InputError, match="no flights to export"):
        api.exportmissions(plan, output=tmp_path / "missions")
