"""Starts the real QGIS desktop under Xvfb, in a new profile with this checkout's plugin, and lets a script drive it."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
_SETTINGS = """
[qgis]
checkVersion=false
askToSaveProjectChanges=false
disableNotifications=true
[fonts]
downloadMissingFonts=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
"""


def drive(
    driver: Path, folder: Path, language: str = "en_US", archive: Path | None = None, **options: Any
) -> dict[str, Any]:
    """Run `driver` in QGIS, where it uses `desktop_steps`, and return its report. The engine is this Python.

    With a plugin's zip as `archive`, the profile has that in place of the checkout, and no engine yet.
    """
    environment = {
        **os.environ,
        "UAVNEST_PROFILES": str(folder),
        "UAVNEST_PYTHON": sys.executable,
        "UAVNEST_DESKTOP": json.dumps({"folder": str(folder), **options}),
    }
    subprocess.run([ROOT / "scripts" / "qgis-process", "plugins"], env=environment, capture_output=True, check=True)
    if archive is not None:
        plugins = folder / "profiles/default/python/plugins"
        shutil.rmtree(plugins)
        shutil.unpack_archive(archive, plugins)
        environment.update(UAVNEST_PYTHON="", NUMBA_CACHE_DIR="", PIP_NO_CACHE_DIR="1")
    for settings in folder.glob("profiles/default/QGIS/QGIS*.ini"):
        settings.write_text(settings.read_text() + _SETTINGS)
    environment.update(QT_QPA_PLATFORM="xcb", PATH=f"/usr/bin:{os.environ['PATH']}", PYTHONPATH=str(ROOT))
    environment["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24 -dpi 96", "timeout", "1800"]
    desktop = ["qgis", "--nologo", "--noversioncheck", "--lang", language, "--profiles-path", str(folder)]
    ended = subprocess.run([*screen, *desktop, "--code", str(driver)], env=environment, capture_output=True, text=True)
    report_file = folder / "report.json"
    report = json.loads(report_file.read_text()) if report_file.exists() else {"error": "QGIS wrote no report."}
    if "error" in report or ended.returncode:
        raise RuntimeError(f"{report.get('error', '')}\nExit status {ended.returncode}\n{ended.stdout}{ended.stderr}")
    return dict(report)
