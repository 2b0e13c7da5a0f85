import os
import subprocess
from pathlib import Path

from scripts.desktop import drive
from tests.support import ROOT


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
