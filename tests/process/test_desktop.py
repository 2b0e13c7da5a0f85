import json
import os
import subprocess
import sys
from pathlib import Path

from tests.support import QGIS_PROCESS


def test_several_runs_in_a_row_in_the_real_desktop(tmp_path):
    """Compiled packages loaded into QGIS crash it in the second background task; pytest alone cannot show that."""
    environment = {
        **os.environ,
        "UAVNEST_PROFILES": str(tmp_path),
        "UAVNEST_PYTHON": sys.executable,
        "UAVNEST_DESKTOP_FOLDER": str(tmp_path),
    }
    subprocess.run([QGIS_PROCESS, "plugins"], env=environment, capture_output=True, check=True)
    environment.update(QT_QPA_PLATFORM="xcb", PATH=f"/usr/bin:{os.environ['PATH']}")
    driver = Path(__file__).with_name("desktop_driver.py")
    desktop = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", tmp_path, "--code", driver]
    ended = subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "timeout", "600", *desktop],
        env=environment,
        capture_output=True,
    )
    assert (tmp_path / "report.json").exists(), ended.stderr
    report = json.loads((tmp_path / "report.json").read_text())
    assert "error" not in report, report["error"]
    assert [run["ok"] for run in report["runs"]] == [True] * 5, report["runs"]
    assert [run["status"] for run in report["runs"][1:4]] == ["optimal"] * 3
    assert sum(name == "Nests" and count > 0 for name, count in report["layers"]) == 3
