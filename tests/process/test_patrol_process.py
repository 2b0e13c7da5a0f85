import geopandas as gpd
import pytest

from benchmarks._patrol_cases import street_grid
from tests.support import UTM, points, run_process, shared, try_process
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


def test_no_leg_in_liechtenstein_enters_a_protected_area(tmp_path):
    country = shared("data/liechtenstein/liechtenstein_layers.gpkg")
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("LEGS", "UNSERVED")}
    results = run_process(
        "roadpatrol",
        ROADS=f"{country}|layername=roads",
        NO_FLY=f"{country}|layername=protected_and_aeroway",
        ZONE_ID="name",
        CLEARANCE=50,
        OFF_ROAD="true",
        SPEED=12,
        ENDURANCE=25,
        UNREACHABLE=1,
        TIME_LIMIT=2,
        **outputs,
    )
    legs, unserved = (gpd.read_file(path, layer=name).to_crs(UTM) for name, path in outputs.items())
    zones = gpd.read_file(country, layer="protected_and_aeroway").to_crs(UTM).make_valid().union_all()
    assert not legs.intersects(zones.buffer(49.9)).any()
    assert legs.length.tolist() == pytest.approx((720 * (legs.end_min - legs.start_min)).tolist(), rel=1e-3)
    assert unserved.within(zones.buffer(50.3)).all()
    assert unserved["reason"].str.contains("Heliport Balzers").any()
    road_km = gpd.read_file(country, layer="roads").to_crs(UTM).length.sum() / 1000
    assert results["PATROL_KM"] + unserved.length.sum() / 1000 == pytest.approx(road_km, rel=2e-3)


def test_a_patrol_of_liechtenstein_fits_its_battery_as_exported(tmp_path):
    """The roads of Triesenberg, which wind up a steep slope."""
    country, ground = (shared(f"data/liechtenstein/{name}") for name in ("liechtenstein_layers.gpkg", "dem_srtm3.tif"))
    roads = gpd.read_file(country, layer="roads").to_crs(UTM).cx[540_000:542_000, 5_217_000:5_220_000]
    roads.to_file(tmp_path / "roads.gpkg")
    files = {name: tmp_path / f"{name}.gpkg" for name in ("ROUTES", "MISSIONS")}
    plan, air = tmp_path / "patrol.uavplan", {"AIRCRAFT": 3, "TERRAIN": ground, "OFF_ROAD": "true"}
    air.update(WIND_SPEED=3, WIND_FROM=200)  # the most that a mission can use in full as a tailwind
    run_process("roadpatrol", ROADS=tmp_path / "roads.gpkg", TIME_LIMIT=3, PLAN=plan, ROUTES=files["ROUTES"], **air)
    results = run_process("exportmissions", PLAN=plan, OUTPUT=tmp_path / "missions", MISSIONS=files["MISSIONS"])
    planned, exported = (gpd.read_file(path)["battery"] for path in files.values())
    assert results["OVER_BATTERY_COUNT"] == 0
    assert 0.7 < planned.max() <= 0.8 + 1e-9
    assert (exported - planned).between(-0.1, 0.015).all()
