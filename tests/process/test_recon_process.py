import geopandas as gpd
import pandas as pd
import pytest

from tests.support import ROOT, points, run_process, try_process
from uav_nest_planner.tools.samples import zhengzhou


def test_the_flood_case_with_the_shipped_fleet_table(tmp_path):
    sample = zhengzhou.layers(0)
    sample["zhengzhou_tasks"].to_file(tmp_path / "tasks.geojson")
    sample["zhengzhou_bases"].to_crs(4326).to_file(tmp_path / "bases.geojson")
    results = run_process(
        "recon",
        TASKS=tmp_path / "tasks.geojson",
        BASES=tmp_path / "bases.geojson",
        FLEET=ROOT / "resources" / "fleet.csv",
        PRIORITY_FIELD="priority",
        SERVICE_FIELD="minutes",
        PEOPLE_FIELD="people",
        TASK_ID="name",
        START_TIME="2021-07-20T17:00:00",
        ROUTES=tmp_path / "routes.gpkg",
        STOPS=tmp_path / "stops.gpkg",
        PRIORITIES=tmp_path / "priorities.csv",
    )
    assert results["OBJECTIVE"] == pytest.approx(32.474, abs=1e-3)
    stops, routes = (gpd.read_file(tmp_path / f"{name}.gpkg") for name in ("stops", "routes"))
    visits = stops[stops["kind"] == "task"]
    assert sorted(map(int, visits["ref_id"])) == list(range(6, 31))
    assert visits["name"].tolist() == visits["ref_id"].tolist()
    assert stops["name"][stops["kind"] == "base"].isna().all()
    span = routes["end_time"].max() - routes["start_time"].min()
    assert span.total_seconds() / 60 == pytest.approx(results["OBJECTIVE"], abs=0.02)
    assert pd.read_csv(tmp_path / "priorities.csv")["priority"].tolist() == [3, 2, 1]


def test_a_site_out_of_reach_is_named(tmp_path):
    points([(600, 0), (9000, 0)], name=["school", "dam"]).to_file(tmp_path / "tasks.gpkg")
    points([(0, 0)]).to_file(tmp_path / "bases.gpkg")
    ran = try_process(
        "recon", TASKS=tmp_path / "tasks.gpkg", BASES=tmp_path / "bases.gpkg", TASK_ID="name", SPEED=10, ENDURANCE=20
    )
    assert ran.status != 0
    assert "task dam, 9,000 m from the nearest base, needs an endurance of 30 min" in ran.text


def test_a_preset_in_wind(tmp_path):
    """The M4D flies at 12 m/s: 20 over the ground on the way out, and 4 on the way back."""
    points([(2000, 0)]).to_file(tmp_path / "tasks.gpkg")
    points([(0, 0)]).to_file(tmp_path / "bases.gpkg")
    layers = {name: tmp_path / f"{name.lower()}.gpkg" for name in ("TASKS", "BASES", "ROUTES")}
    results = run_process("recon", **layers, AIRCRAFT=3, WIND_SPEED=8, WIND_FROM=270)
    assert results["OBJECTIVE"] == pytest.approx((2000 / 15 + 2000 / 4 + 200 / 6 + 2 * 8) / 60, rel=1e-4)
    assert gpd.read_file(layers["ROUTES"])["battery"].tolist() == pytest.approx([results["OBJECTIVE"] / 47])
