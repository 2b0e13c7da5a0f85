"""Each shipped model through the real qgis_process, round a no-fly zone and up to its report."""

import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pytest
import shapely

from tests.support import ROOT, UTM, command, layer, points, run_process

ZONE = layer([shapely.box(400, -200, 600, 200)])
SEA = layer([shapely.box(-3000, -3000, 6000, 3000)])
WEST, EAST = points([(0, 0)]), points([(1000, 0), (1100, 50)])
AIS = "# Timestamp,MMSI,Latitude,Longitude,SOG,COG\n04/03/2024 10:00:00,219000001,46.9535,9.02,4.0,90.0\n"

# A model's inputs, and the output whose lines must keep out of the zone.
CASES = {
    "inspection_missions": (
        {"AREA": SEA, "SUITABLE": layer([shapely.box(-100, -50, 0, 50)]), "TASKS": EAST, "AIRCRAFT": 3},
        "inspection:ROUTES",
    ),
    "minimum_cost_layout": (
        {"AREA": SEA, "SUITABLE": layer([shapely.box(-100, -50, 0, 50)]), "TASKS": EAST},
        "mincost:ASSIGNMENTS",
    ),
    "backup_layout": (
        {"TASKS": EAST, "CANDIDATES": WEST, "CREWS": points([(40_000, 0)])},
        "reliable:ASSIGNMENTS",
    ),
    "patrol_missions": (
        {"ROADS": layer([shapely.LineString([(1000, 0), (1500, 0)])]), "BASES": WEST, "OFF_ROAD": True},
        "roadpatrol:ROUTES",
    ),
    "recon_missions": ({"TASKS": EAST, "BASES": WEST, "DRONES": 1}, "recon:ROUTES"),
    "ais_routes": ({"INPUT": AIS, "BASES": WEST}, "shiproutes:ROUTES"),
    "ship_base_layout": (
        {
            "WATERS": layer([shapely.box(1000, -300, 2000, 300)]),
            "CANDIDATES": WEST,
            **{"COUNT": 1, "SHIP_COUNT": 2, "SCENARIOS": 4, "MIN_SPEED": 0.5, "MAX_SPEED": 1},
        },
        "shipbases:ROUTES",
    ),
}


def on_disk(value, path):
    if value is AIS:
        path.with_suffix(".csv").write_text(AIS)
        return path.with_suffix(".csv")
    if isinstance(value, gpd.GeoDataFrame):
        value.to_file(path.with_suffix(".gpkg"))
        return path.with_suffix(".gpkg")
    return value


def test_every_model_has_a_case():
    assert {path.stem for path in (ROOT / "resources" / "models").iterdir()} == set(CASES)


@pytest.mark.parametrize("model", CASES)
def test_a_model_plans_round_a_zone_and_reports(model, tmp_path):
    given, output = CASES[model]
    inputs = {name: on_disk(value, tmp_path / name) for name, value in {**given, "NO_FLY": ZONE}.items()}
    outputs = {output: tmp_path / "lines.gpkg", "report:REPORT": tmp_path / "report.html"}
    if model.endswith("_missions"):
        outputs["exportmissions:MISSIONS"] = tmp_path / "missions"
    results = run_process(model, TITLE="North & south", TIME_LIMIT=2, **inputs, **outputs)
    assert {name: Path(results[name]) for name in outputs} == outputs

    lines = gpd.read_file(outputs[output], layer="lines").to_crs(UTM)
    zone = ZONE.geometry[0]
    assert not lines.intersects(zone.buffer(-1)).any()
    assert lines.distance(zone).min() < 5
    assert "North &amp; south" in outputs["report:REPORT"].read_text(encoding="utf-8")
    with closing(sqlite3.connect(outputs[output])) as database:
        ((style,),) = database.execute("SELECT styleQML FROM layer_styles WHERE useAsDefault")
    assert output.replace(":", "/") in style
    if model.endswith("_missions"):
        assert len(list((tmp_path / "missions").rglob("mission-*"))) == len(lines)


def test_a_model_that_was_saved_with_the_second_release_still_runs(tmp_path):
    given, output = CASES["inspection_missions"]
    inputs = {name: on_disk(value, tmp_path / name) for name, value in given.items()}
    outputs = {output: tmp_path / "lines.gpkg", "report:REPORT": tmp_path / "report.html"}
    # QGIS asks for each of these when it runs a model from a file.
    outputs.update(
        {name: tmp_path / f"{name[:4]}.gpkg" for name in ("kmeanscandidates:CANDIDATES", "suitability:GROUND")}
    )
    outputs.update({"exportmissions:MISSIONS": tmp_path / "missions", "inspection:PLAN": tmp_path / "rounds.uavplan"})
    model = str(ROOT / "tests" / "release" / "inspection-2.model3")
    subprocess.run(command(model, TIME_LIMIT=2, **inputs, **outputs), capture_output=True, check=True)
    assert (
        len(list((tmp_path / "missions").rglob("mission-*"))) == len(gpd.read_file(outputs[output], layer="lines")) > 0
    )
