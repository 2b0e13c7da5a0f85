import json

import geopandas as gpd
import pandas as pd
import shapely

from tests.mission_readers import read_wpml
from tests.support import ROOT, Log, run_process, try_process
from uav_nest_planner import api
from uav_nest_planner.formats.planfile import read_plan, write_plan


def test_imported_zones_are_flown_round_in_the_exported_missions(tmp_path):
    circle = {"type": "Circle", "center": [9.01, 47], "radius": 300}
    volume = {"uomDimensions": "M", "lowerLimit": 0, "lowerVerticalReference": "AGL", "horizontalProjection": circle}
    zone = {"identifier": "Z1", "restriction": "PROHIBITED", "applicability": [{"endDateTime": "2031-05-01T12:00:00Z"}]}
    volumes = [volume, {**volume, "lowerLimit": 150}]
    (tmp_path / "zones.json").write_text(json.dumps({"UASZoneList": [{**zone, "geometry": volumes}]}))
    results = run_process("importgeozones", INPUT=tmp_path / "zones.json", FLIGHT_HEIGHT=90, OUTPUT=tmp_path / "z.gpkg")
    assert (results["VOLUME_COUNT"], results["LEFT_OUT_COUNT"]) == (1, 1)
    zones = gpd.read_file(results["OUTPUT"], layer=0)
    assert (zones.crs, zones["kind"][0], str(zones["end_time"][0])[:16]) == (4326, "prohibited", "2031-05-01 12:00")

    task, base = (gpd.GeoDataFrame(geometry=[shapely.Point(lon, 47)], crs=4326) for lon in (9.02, 9.0))
    api.recon(task, base, drones=1, service=1, no_fly=zones, clearance=20, plan=tmp_path / "a.uavplan", feedback=Log())
    folder = tmp_path / "missions"
    folder.mkdir()
    (folder / "mission-2-of-2-drone-1-sortie-2-0.kmz").write_text("from an earlier export")
    outputs = {"OUTPUT": folder, "MISSIONS": tmp_path / "m.csv"}
    results = run_process("exportmissions", PLAN=tmp_path / "a.uavplan", FLIGHT_HEIGHT=90, **outputs)
    (name,) = pd.read_csv(tmp_path / "m.csv")["file"]
    assert {path.name for path in folder.glob("*.*")} == {name, "missions.txt"}
    flown = read_wpml(folder / name).points
    assert (len(flown), sum(point.hover for point in flown)) == (results["MOST_WAYPOINTS"], 60)
    assert not shapely.LineString([(point.lon, point.lat) for point in flown]).intersects(zones.geometry[0])


def test_days_go_to_subfolders_and_those_of_an_earlier_export_make_way(tmp_path):
    plan, old = read_plan(ROOT / "tests/release/recon-1.uavplan"), "dock-a/day-9/mission-1-of-9-drone-1-sortie-1-a.kmz"
    plan.layers["ROUTES"]["day"] = 2
    write_plan(plan, str(tmp_path / "a.uavplan"))
    (tmp_path / "m" / old).parent.mkdir(parents=True)
    (tmp_path / "m" / old).write_text("from an earlier export")
    run_process("exportmissions", PLAN=tmp_path / "a.uavplan", OUTPUT=tmp_path / "m")
    assert [path.parent.name for path in tmp_path.glob("m/dock-*/*/*")] == ["day-2"]
    assert (tmp_path / "m/superseded" / old).exists()
    assert not (tmp_path / "m/dock-a").exists()


def test_a_shapefile_in_a_new_mission_folder_says_what_it_cuts(tmp_path):
    folder, plan = tmp_path / "new", ROOT / "tests/release/recon-1.uavplan"
    ran = try_process("exportmissions", PLAN=plan, OUTPUT=folder, MISSIONS=folder / "m.shp")
    assert ran.status == 0, ran.text
    assert "cuts the long texts in notes" in ran.text
    assert {"m.dbf", "missions.txt"} <= {path.name for path in folder.iterdir()}
