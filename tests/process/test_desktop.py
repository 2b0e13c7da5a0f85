import os
import shutil
import subprocess
from pathlib import Path

import geopandas as gpd

from scripts.desktop import drive
from tests.support import ROOT, shared

RAW_LAYERS = {
    "country": ("admin", "admin_level = '2'"),
    "towns": ("admin", "admin_level = '8'"),
    "roads": ("roads", None),
    "zones": ("protected_and_aeroway", None),
    "towers": ("towers", None),
}


def test_the_toolbox_and_the_dock_in_the_real_desktop(tmp_path):
    """Compiled packages loaded into QGIS crash it in the second background task; pytest alone cannot show that."""
    report = drive(Path(__file__).with_name("desktop_driver.py"), tmp_path)
    assert [run["ok"] for run in report["runs"]] == [True] * 5, report["runs"]
    assert [run["status"] for run in report["runs"][1:3]] == ["optimal"] * 2
    assert sum(name == "Nests" and count > 0 for name, count in report["layers"]) == 3
    assert report["hidden at first"]
    assert report["dock"]["width"] == 380
    assert report["dock"]["verdict"].startswith("Proven best"), report["dock"]
    assert report["runs"][-1]["count"] == 5  # the sweep that "What if" filled in
    assert report["left behind"] == 0


def test_liechtenstein_from_raw_layers_to_missions_with_no_value_entered_twice(tmp_path):
    shipped, data = shared("data/liechtenstein"), tmp_path / "data"
    data.mkdir()  # copies, because QGIS writes to the files that it opens, and beside them
    shutil.copyfile(shipped / "dem_srtm3.tif", data / "terrain.tif")
    for name, (layer, where) in RAW_LAYERS.items():
        frame = gpd.read_file(shipped / "liechtenstein_layers.gpkg", layer=layer, where=where)
        frame.to_file(data / f"{name}.gpkg")
    report = drive(Path(__file__).with_name("study_driver.py"), tmp_path, data=str(data))
    assert report["tools"] == ["suitability", "kmeanscandidates", "sitecriteria", "topsis", "inspection"]
    assert len(report["entered"]) == len(set(report["entered"]))
    assert {"TASKS", "CANDIDATES", "TERRAIN", "NO_FLY", "CLEARANCE", "RADIUS"} <= set(report["last inputs"])
    assert report["runs"][0]["ok"] or "Cross above the highest ground" in report["runs"][0]["log"]
    assert report["runs"][1]["ok"], report["runs"][1]["log"]
    missions = [path.name for path in (tmp_path / "results").glob("run-5-*/*missions/dock-*/day-*/*.kmz")]
    assert set(report["nests"]) <= set(report["candidates"])
    assert all(any(nest in name for name in missions) for nest in report["nests"]), missions
    page = next((tmp_path / "results").glob("run-5-*/report.html")).read_text(encoding="utf-8")
    assert "data:image/png" in page
    assert "Triesenberg" in page


def test_without_a_desktop_no_widget_module_is_imported():
    loading = (
        "import sys, qgis.core, uav_nest_planner\n"
        "application = qgis.core.QgsApplication([], False)\n"
        "before = set(sys.modules)\n"
        "uav_nest_planner.classFactory(None).initProcessing()\n"
        "print(*set(sys.modules) - before, flush=True)\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "QT_QPA_PLATFORM": "offscreen"}
    python = os.environ.get("SYSTEM_PYTHON", "/usr/bin/python3")
    loaded = subprocess.run([python, "-c", loading], env=environment, capture_output=True, text=True).stdout.split()
    assert "uav_nest_planner.plugin.provider" in loaded
    assert not [name for name in loaded if ".dock" in name or name.endswith(("gui", "QtWidgets"))]
