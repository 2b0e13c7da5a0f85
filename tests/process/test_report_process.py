import html
import re
import shlex
import subprocess

import pandas as pd
import pytest

from tests.support import QGIS_PROCESS, points, run_process
from uav_nest_planner.formats.planfile import read_plan


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan") / "it's a $town 镇"
    folder.mkdir()
    points([(0, 0), (1000, 0), (2000, 0), (6000, 0)]).to_file(folder / "tasks.gpkg")
    run_process("mincost", TASKS=folder / "tasks.gpkg", RADIUS=1500, PRESET=2, PLAN=folder / "plan.uavplan")
    return folder / "plan.uavplan"


def test_the_command_in_a_report_repeats_its_run(plan, tmp_path):
    run_process("report", PLAN=plan, TITLE="Towers & <masts>", OUTPUT=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h1>Towers &amp; &lt;masts&gt;</h1>" in page
    command = html.unescape(re.search("<pre>qgis_process(.*)</pre>", page)[1])
    subprocess.run(
        ["sh", "-c", shlex.quote(str(QGIS_PROCESS)) + command], cwd=tmp_path, check=True, capture_output=True
    )
    first, again = read_plan(plan), read_plan(tmp_path / "repeated.uavplan")
    assert again.objective == first.objective
    assert {**again.inputs, "TASKS": None} == {**first.inputs, "TASKS": None}


def test_a_sweep_writes_its_table_and_charts(plan, tmp_path):
    results = run_process(
        "sweep",
        PLAN=plan,
        PARAMETER="RADIUS",
        VALUES="500..1000 step 500",
        PARAMETER2="MAX_NESTS",
        VALUES2="2,none",
        TABLE=tmp_path / "table.csv",
        CHARTS=tmp_path / "charts.html",
    )
    table = pd.read_csv(tmp_path / "table.csv")
    assert (results["RUN_COUNT"], results["FAILED_COUNT"]) == (4, 1)
    assert table["nests"].tolist()[1:] == [4, 2, 2]
    assert "No plan exists" in table["message"][0]
    assert "<svg" in (tmp_path / "charts.html").read_text(encoding="utf-8")
