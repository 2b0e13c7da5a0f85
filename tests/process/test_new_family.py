"""A new planning tool only adds files."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from tests.mission_readers import read_wpml
from tests.support import ROOT, command, points

OPEN_FORMS = """
from qgis.core import QgsApplication
application = QgsApplication([], True)
application.initQgis()
from qgis.gui import QgsGui, QgsProcessingGui
from uav_nest_planner import catalog
from uav_nest_planner.plugin.algorithms import PlanningAlgorithm
from uav_nest_planner.plugin.dock.form import Form
algorithm = PlanningAlgorithm(catalog.find("shuttle")).create()
for definition in algorithm.parameterDefinitions():
    if QgsGui.processingGuiRegistry().createParameterWidgetWrapper(definition, QgsProcessingGui.Standard):
        print("dialog:" + definition.name())
print(*("dock:" + name for name in Form(catalog.job_of("shuttle")[1]).editors), flush=True)
import os; os._exit(0)
"""


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    root, toy = tmp_path / "checkout", ROOT / "tests" / "process" / "toy"
    for folder in ("uav_nest_planner", "resources", "i18n", "scripts"):
        shutil.copytree(ROOT / folder, root / folder)
    shutil.copy(ROOT / "metadata.txt", root)
    package = root / "uav_nest_planner"
    shutil.copy(toy / "declaration.py", package / "catalog" / "families" / "toy.py")
    (package / "tools" / "toy").mkdir()
    (package / "tools" / "toy" / "__init__.py").touch()
    shutil.copy(toy / "shuttle.py", package / "tools" / "toy")
    monkeypatch.setenv("UAVNEST_PYTHON", sys.executable)
    monkeypatch.setenv("UAVNEST_PROFILES", str(tmp_path / "profiles"))
    return root


def test_a_toy_tool_gets_a_dialog_a_report_a_sweep_and_missions(checkout, tmp_path):
    def run(tool, **parameters):
        words = command(f"uavnest:{tool}", checkout / "scripts" / "qgis-process", **parameters)
        return json.loads(subprocess.check_output(words, cwd=tmp_path))["results"]

    forms = subprocess.check_output(["/usr/bin/python3", "-c", OPEN_FORMS], cwd=checkout, text=True).split()
    assert {"dialog:TASKS", "dialog:SPEED", "dialog:ROUTES", "dock:TASKS", "dock:SPEED"} <= set(forms)

    tasks, bases, plan = tmp_path / "tasks.gpkg", tmp_path / "bases.gpkg", tmp_path / "toy.uavplan"
    points([(900, 0), (0, 1800)]).to_file(tasks)
    points([(0, 0)]).to_file(bases)
    assert run("shuttle", TASKS=tasks, BASES=bases, PLAN=plan)["OBJECTIVE"] == pytest.approx(4)

    run("report", PLAN=plan, OUTPUT=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in page for words in ("Last landing (min): 4.", "Map of the plan", "Timetable", "Drone 2"))

    run("sweep", PLAN=plan, PARAMETER="SPEED", VALUES="10, 15", TABLE=tmp_path / "t.csv", CHARTS=tmp_path / "c.html")
    assert list(pd.read_csv(tmp_path / "t.csv").objective) == pytest.approx([6, 4])

    run("exportmissions", PLAN=plan, OUTPUT=tmp_path / "missions")
    assert len([read_wpml(path) for path in (tmp_path / "missions").rglob("*.kmz")]) == 2
