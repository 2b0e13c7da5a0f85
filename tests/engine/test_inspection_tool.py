"""`inspection` from layers to its report, its sweep and its missions."""

import re

import numpy as np
import pytest
import shapely

from tests.support import ORIGIN, UTM, Log, layer, points
from uav_nest_planner import api

# Two towers on each side of a site. At 10 m/s a pair takes 4 min of flying.
TOWERS = points([(600, 0), (1200, 0), (-600, 0), (-1200, 0)], name=["E1", "E2", "W1", "W2"])
SITES = points([(0, 0), (900, 0), (-900, 0)], name=["mid", "east", "west"], built=[False, True, False])
USUAL = {"task_id": "name", "site_id": "name", "speed": 10, "endurance": 10, "service": 2, "charge_time": 20}


def planned(tasks=TOWERS, candidates=SITES, **given):
    return api.inspection(tasks, candidates=candidates, **{**USUAL, "feedback": Log(), **given})


def test_the_cost_and_the_timetable_of_a_case_worked_by_hand():
    plan = planned(launch_cost=5, start_time="2025-06-02T07:00:00")
    assert (plan.status, plan.nests["nest_id"].tolist(), plan.sortie_count, plan.round_days) == (
        "optimal",
        ["mid"],
        2,
        1,
    )
    parts = [plan.build_total, plan.maintenance_total, plan.flight_total, plan.launch_total]
    assert parts == pytest.approx([15_000, 5 * 1000, 260 * 4.8, 260 * 2 * 5])
    assert plan.objective == pytest.approx(sum(parts)) == plan.nests["total_cost"].sum()
    # 8 min of flight take 16 min of charging.
    assert plan.routes[["start_min", "end_min", "battery"]].to_numpy().ravel() == pytest.approx(
        [0, 8, 0.8, 24, 32, 0.8]
    )
    assert str(plan.routes["end_time"].iloc[-1]).startswith("2025-06-02 07:32")
    assert plan.stops["seq"].tolist() == list(range(1, 9))
    assert plan.stops["kind"].tolist() == ["base", "task", "task", "base"] * 2
    assert plan.assignments["dist_m"].tolist() == pytest.approx([600, 1200, 600, 1200])
    assert plan.alternatives["nests"].tolist() == [1, 2]
    assert plan.alternatives["extra_cost"].iloc[1] == pytest.approx(20_000 - 260 * 2.4)


def test_short_days_take_a_second_day_or_a_second_nest():
    slow = planned(flying_hours=0.25, start_time="2025-06-02T07:00:00")
    assert (slow.nest_count, slow.routes["day"].tolist(), slow.routes["start_min"].tolist()) == (1, [1, 2], [0, 0])
    assert str(slow.routes["start_time"].iloc[1]).startswith("2025-06-03 07:00")
    quick = planned(flying_hours=0.25, period=1)
    assert quick.nests["nest_id"].tolist() == ["east", "west"]
    assert quick.alternatives[["nests", "days", "lost"]].iloc[0].tolist() == [1, 2, 0]


def test_a_calendar_that_cannot_be_met_says_what_would_do():
    tight = {"flying_hours": 0.25, "period": 1, "max_nests": 1}
    with pytest.raises(api.NoPlanError, match="No plan exists") as raised:
        planned(**tight)
    advice = dict(re.findall(r"raise (\w+) to ([\d.]+\b)", str(raised.value)))
    assert advice == {"PERIOD": "2", "FLYING_HOURS": "1", "MAX_NESTS": "2"}
    for name, value in advice.items():
        assert planned(**{**tight, name.lower(): float(value)}).sortie_count == 2


def test_too_few_nests_to_reach_everything_says_how_many():
    with pytest.raises(api.NoPlanError, match=r"MAX_NESTS is 1.*raise MAX_NESTS to 2"):
        planned(radius=500, max_nests=1)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({}, r"task far needs a sortie of 19 min, and the battery allows 10 min"),
        ({"radius": 2000}, r"task far is 5,100 m from the nearest candidate; the radius is 2,000 m"),
        ({"endurance": 60, "flying_hours": 0.25}, r"task far needs a sortie of 19 min, and a day allows 15 min"),
        ({"endurance": 60, "load_field": "kg", "payload": 5}, r"task far has a load of 9, above the payload"),
        ({"endurance": 60, "load_field": "kg", "capacity": 5}, r"task far has a load of 9, above every capacity"),
        ({"no_fly": layer([shapely.box(5000, -100, 7000, 100)])}, r"task far is inside no-fly zone"),
    ],
)
def test_a_task_out_of_reach_is_named_or_left_out(given, reason):
    tasks = points([(600, 0), (6000, 0)], name=["near", "far"], kg=[1, 9])
    with pytest.raises(api.NoPlanError, match=reason):
        planned(tasks, **given)
    plan = planned(tasks, unreachable="skip", **given)
    assert (plan.unserved["task_id"].tolist(), plan.assignments["task_id"].tolist()) == (["far"], ["near"])


def test_an_existing_nest_stays_and_loads_are_kept_to():
    assert "east" in planned(existing_field="built").nests["nest_id"].tolist()
    assert planned(payload=1).sortie_count == 4
    assert planned(capacity=2).nest_count == planned(max_sorties=1).nest_count == 2


def test_lines_are_sampled_and_tasks_stand_in_for_candidates():
    plan = api.inspection(layer([shapely.LineString([(0, 0), (1000, 0)])]), aircraft="m4d", feedback=Log())
    assert (len(plan.assignments), plan.sortie_count, plan.round_km) == (6, 1, pytest.approx(2.0))


def test_defaults_that_could_mislead_are_warned_of():
    assert any("No battery limits" in text for text in planned(endurance=None).warnings)
    assert any("a new round begins every 7 days" in text for text in planned(period=10).warnings)
    with pytest.raises(api.InputError, match="Set PERIOD to 1"):
        planned(frequency=730)


def ridge(path, height):
    import rasterio

    heights = np.zeros((100, 100), "float32")
    heights[:, 57:60] = height  # from 350 to 500 m east
    corner = rasterio.Affine(50, 0, ORIGIN[0] - 2500, 0, -50, ORIGIN[1] + 2500)
    with rasterio.open(path, "w", "GTiff", 100, 100, 1, UTM, corner, "float32") as raster:
        raster.write(heights, 1)
    return path


def test_a_ridge_costs_time_and_a_high_one_hides_the_towers(tmp_path):
    rates = {"climb_rate": 5, "descent_rate": 2.5, "endurance": 11}
    low = planned(terrain=ridge(tmp_path / "low.tif", 20), **rates)
    assert sorted(low.routes["used_min"]) == pytest.approx([9.0, 9.4])
    high = planned(terrain=ridge(tmp_path / "high.tif", 400))
    assert (high.nests["nest_id"].tolist(), high.hidden_pairs > 0) == (["east", "west"], True)


@pytest.mark.parametrize("wind", [{}, {"wind_speed": 6}, {"wind_speed": 6, "wind_from": 30}])
def test_sorties_go_round_zones_in_wind_over_hills_and_export_by_nest_and_day(wind, tmp_path):
    zone = layer([shapely.box(-400, -200, -200, 200)])
    given = {"no_fly": zone, "clearance": 30, "terrain": ridge(tmp_path / "dem.tif", 20), **wind}
    given.update(endurance=22, service=5, flying_hours=0.4, climb_rate=5, descent_rate=3)
    plan = planned(TOWERS.to_crs(4326), SITES[:1], **given)
    assert plan.routes.to_crs(UTM).distance(zone.geometry[0]).min() == pytest.approx(30, abs=0.5)
    assert plan.routes["used_min"].max() <= 22
    for _, stops in plan.stops.groupby("sortie"):
        assert (np.diff(stops[["arrive_min", "depart_min"]].to_numpy().ravel()) >= 0).all()
    api.exportmissions(plan, output=tmp_path / "missions", feedback=Log())
    folders = [path.parent.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("mission-*")]
    assert len(set(folders)) == len(folders) == plan.round_days == 2
    assert all("mid" in folder for folder in folders)


def test_the_report_gives_money_by_year_the_calendar_and_the_alternatives(tmp_path):
    sites = SITES.assign(name=["mid", "<b>east", "west"])
    planned(candidates=sites, flying_hours=0.25, period=1, years=2.5, plan=tmp_path / "plan.uavplan")
    api.report(tmp_path / "plan.uavplan", output=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    text = " ".join(re.sub(r"<[^>]*>", " ", page).split())
    assert "Start 30,000 0 0 30,000 30,000 1 0 2,000 125 2,125 32,125" in text
    assert "2.5 0 1,000 62 1,062 35,312" in text
    assert "With one nest fewer, a round would not end until day 2" in text
    assert "&lt;b&gt;east, day 1" in page
    assert "<b>east" not in page


def test_a_sweep_of_the_period_shows_nests_against_days():
    table = api.sweep(planned(flying_hours=0.25), parameter="PERIOD", values="1, 2", feedback=Log()).table
    assert table[["nests", "days", "sorties"]].to_numpy().tolist() == [[2, 1, 2], [1, 2, 2]]
