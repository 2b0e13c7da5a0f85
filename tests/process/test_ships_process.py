import geopandas as gpd
import pandas as pd
import pytest
import shapely

from tests.support import layer, points, run_process

pytestmark = pytest.mark.filterwarnings("ignore:More than one layer found")


def test_generated_traffic_leads_to_bases(tmp_path):
    layer([shapely.box(0, 2000, 6000, 5000)]).to_file(tmp_path / "sea.gpkg")
    layer([shapely.LineString([(0, 0), (6000, 0)])], name=["quay"]).to_crs(4326).to_file(tmp_path / "shore.gpkg")
    ships = tmp_path / "ships.shp"
    run_process("shipscenarios", AREA=tmp_path / "sea.gpkg", COUNT=4, SCENARIOS=8, PRESET=1, OUTPUT=ships)
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("NESTS", "FREQUENCIES", "SCENARIOS", "ROUTES", "UNSERVED")}
    results = run_process("shipbases", SHIPS=ships, CANDIDATES=tmp_path / "shore.gpkg", SPACING=2000, **outputs)
    assert (results["STATUS"], results["NEST_COUNT"], results["MISSED_SHARE"]) == ("optimal", 2, 0)
    assert results["EXPECTED_LOW"] < results["EXPECTED_COST"] < results["EXPECTED_HIGH"]
    assert gpd.read_file(outputs["NESTS"])["name"].tolist() == ["quay", "quay"]
    assert gpd.read_file(outputs["FREQUENCIES"])["frequency"].sum() == pytest.approx(2)
    assert gpd.read_file(outputs["ROUTES"])["scenario"].nunique() == len(gpd.read_file(outputs["SCENARIOS"])) == 8


def test_an_ais_file_leads_to_routes(tmp_path):
    (tmp_path / "ais.csv").write_text(
        "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,SOG,COG,Heading\n"
        "04/03/2024 10:00:00,Class A,219000001,46.98,9.0,10.0,180.0,\n"
        "04/03/2024 10:00:30,Class A,219000002,46.96,9.01,0.0,,\n"
        "04/03/2024 10:01:00,Class A,219000003,46.99,9.0,70.0,0.0,\n"
    )
    points([(0, 0)]).to_file(tmp_path / "base.gpkg")
    ships = tmp_path / "ships.gpkg"
    run_process("aisships", INPUT=tmp_path / "ais.csv", TIME="2024-03-04T10:02:00", MIN_SPEED=0, OUTPUT=ships)
    assert pd.to_datetime(gpd.read_file(ships)["time_utc"], utc=True)[0] == pd.Timestamp("2024-03-04T10:02:00Z")
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("ROUTES", "STOPS", "TRACKS", "UNSERVED")}
    given = {"SHIPS": ships, "SHIP_ID": "ship_id", "BASES": tmp_path / "base.gpkg", "UNREACHABLE": 1}
    results = run_process("shiproutes", **given, **outputs)
    routes = gpd.read_file(outputs["ROUTES"])
    assert routes.crs == "EPSG:4326"
    assert results["OBJECTIVE"] == pytest.approx(15 + routes.to_crs(32632).length.sum() / 1000, rel=1e-3)
    assert sorted(gpd.read_file(outputs["TRACKS"])["ship_id"]) == ["219000001", "219000002"]
    assert gpd.read_file(outputs["UNSERVED"])["task_id"].tolist() == ["219000003"]


def test_ships_are_met_outside_the_zones(tmp_path):
    zone = layer([shapely.box(-1000, 1000, 1000, 2000)], name=["range"])
    zone.to_crs(4326).to_file(tmp_path / "zones.gpkg")
    traffic = points([(0, 3000), (0, 1900), (500, 1500)], speed_ms=[0, 1, 0], course=[0, 180, 0], name=list("ABC"))
    traffic.to_file(tmp_path / "ships.gpkg")
    points([(0, 0)]).to_file(tmp_path / "base.gpkg")
    inputs = {"SHIPS": tmp_path / "ships.gpkg", "BASES": tmp_path / "base.gpkg", "NO_FLY": tmp_path / "zones.gpkg"}
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("ROUTES", "STOPS", "UNSERVED")}
    results = run_process(
        "shiproutes", **inputs, ZONE_ID="name", SHIP_ID="name", CLEARANCE=50, UNREACHABLE=1, **outputs
    )
    routes, stops, unserved = (gpd.read_file(path, layer=0) for path in outputs.values())
    assert (results["STATUS"], results["OBJECTIVE"]) == ("optimal", pytest.approx(15 + routes.length[0] / 1000))
    assert routes.distance(zone.geometry[0])[0] == pytest.approx(50, abs=0.05)
    assert stops["arrive_min"][stops["wait_min"] > 0].tolist() == [pytest.approx(950 / 60, abs=0.01)]
    assert unserved["reason"].tolist() == ["ship C stays in no-fly zone range or its clearance"]


def test_a_preset_in_wind(tmp_path):
    """The M4D closes on the ship at 12 + 8 - 2 m/s, and comes back at 4 m/s."""
    points([(1800, 0)], speed_ms=[2.0], course=[90.0]).to_file(tmp_path / "ships.gpkg")
    points([(0, 0)]).to_file(tmp_path / "bases.gpkg")
    layers = {name: tmp_path / f"{name.lower()}.gpkg" for name in ("SHIPS", "BASES", "ROUTES")}
    results = run_process("shiproutes", **layers, AIRCRAFT=3, WIND_SPEED=8, WIND_FROM=270, FLIGHT_HEIGHT=0)
    assert gpd.read_file(layers["ROUTES"])["battery"].tolist() == pytest.approx([10 / 47], rel=1e-3)
    assert "earliest moment" in results["PROOF_SCOPE"]
