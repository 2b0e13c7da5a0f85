"""The language of the real qgis_process reaches the plugin and its engine."""

import sys

import pytest

from tests.support import ROOT, points, try_process

CHINESE = "任务点 T17 距最近的候选点 5,000 米，而半径为 100 米"
ENGLISH = "task T17 is 5,000 m from the nearest candidate; the radius is 100 m"


@pytest.mark.parametrize(
    ("system", "chosen_in_qgis", "message"),
    [("zh_CN", None, CHINESE), ("en_US", "zh-Hans", CHINESE), ("zh_TW", None, ENGLISH)],
    ids=["system", "setting", "traditional"],
)
def test_an_engine_error_arrives_in_the_language_of_qgis(tmp_path, system, chosen_in_qgis, message):
    settings = tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    override = f"[locale]\noverrideFlag=true\nuserLocale={chosen_in_qgis}\n" if chosen_in_qgis else ""
    settings.write_text(f"[PythonPlugins]\nuav_nest_planner=true\n{override}")
    bytecode = ROOT / ".build" / "qgis" / "bytecode"
    if bytecode.exists():
        (tmp_path / "bytecode").symlink_to(bytecode)  # spares a new profile from compiling QGIS's Python
    points([(0, 0)], name=["T17"]).to_file(tmp_path / "tasks.gpkg")
    points([(5000, 0)]).to_file(tmp_path / "sites.gpkg")
    environment = {
        "UAVNEST_PROFILES": str(tmp_path),
        "UAVNEST_PYTHON": sys.executable,
        "UAVNEST_LANGUAGE": "",
        "LANGUAGE": "",
        "LC_ALL": "",
        "LC_CTYPE": "C.UTF-8",
        # Qt reads the name alone, so the locale need not be installed.
        "LANG": f"{system}.UTF-8",
    }
    inputs = {"TASKS": tmp_path / "tasks.gpkg", "CANDIDATES": tmp_path / "sites.gpkg", "TASK_ID": "name"}
    ran = try_process("setcover", environment, RADIUS=100, **inputs)
    assert ran.status != 0
    assert message in ran.text
