import geopandas as gpd
import pytest

from benchmarks._patrol_cases import street_grid
from tests.support import points, run_process, try_process
from uav_nest_planner.tools.samples import patrol


def test_the_papers_first_case_is_proven(tmp_path):
    patrol.layers(0)["patrol_roads"].to_file(tmp_path / "roads.gpkg")
    results = run_process(
        "roadpatrol",
        ROADS=tmp_path / "roads.gpkg",
        ROAD_ID="name",
        TIME_FIELD="minutes",
        VISITS_FIELD="visits_a",
        DRONES=2,
        MIN_GAP=7,
        SEPARATION=1,
        LEGS=tmp_path / "legs.shp",
    )
    assert (results["STATUS"], results["TOTAL_TIME"], results["LONGEST_TIME"]) == ("optimal", 46, 24)
    assert (gpd.read_file(tmp_path / "legs.shp")["kind"] == "patrol").sum() == 20


def test_given_bases_in_another_crs_leave_far_roads_unserved(tmp_path):
    town = street_grid(24)
    town.to_crs("EPSG:4326").to_file(tmp_path / "roads.geojson")
    points([(-100, 0)], name=["Depot"]).to_file(tmp_path / "bases.gpkg")
    inputs = {"ROADS": tmp_path / "roads.geojson", "BASES": tmp_path / "bases.gpkg", "BASE_ID": "name"}
    inputs.update(ENDURANCE=1, OFF_ROAD="true", RETURN="true", TIME_LIMIT=1)
    assert "No plan exists" in try_process("roadpatrol", **inputs).text
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("ROUTES", "NESTS", "UNSERVED", "FINDINGS")}
    results = run_process("roadpatrol", UNREACHABLE=1, **inputs, **outputs)
    assert set(gpd.read_file(outputs["ROUTES"])["from_base"]) == {"Depot"}
    unserved_km = gpd.read_file(outputs["UNSERVED"]).to_crs(town.crs).length.sum() / 1000
    assert results["PATROL_KM"] + unserved_km == pytest.approx(town.length.sum() / 1000, rel=1e-3)
