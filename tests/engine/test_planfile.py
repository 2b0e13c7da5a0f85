"""The plan file is a stored format: what goes in comes out, and version 1 stays readable."""

import json
import shlex
import zipfile
from datetime import datetime

import pandas as pd
import pytest

from tests.support import Log, points
from uav_nest_planner import api, catalog
from uav_nest_planner.catalog.command import command_line
from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.planfile import read_plan
from uav_nest_planner.tools.core.dispatch import run_tool


@pytest.fixture
def saved(tmp_path):
    tasks = points([(0, 0), (900, 0), (9000, 0)], name=["007", "机巢", None], weight=[1.5, None, 2], fid=[7, 8, 9])
    sites = points([(100, 0), (5000, 0)])
    path = tmp_path / "plan.uavplan"
    options = {"task_id": "name", "weight_field": "weight", "unreachable": 1, "radius": 2000}
    return api.mincost(tasks, candidates=sites, plan=path, feedback=Log(), **options), path


def test_a_plan_comes_back_whole(saved):
    result, path = saved
    plan = read_plan(path)
    assert (plan.tool, plan.values, plan.warnings, plan.made) == (
        "mincost",
        result.values,
        result.warnings,
        result.made,
    )
    assert len(plan.warnings) >= 3
    assert list(plan.assignments.task_id) == ["007", "机巢"]
    for name, frame in result.layers.items():
        own = [column.name for column in catalog.find("mincost").layer(name).columns if column.name in frame]
        assert list(plan[name].columns) == list(frame.columns)
        pd.testing.assert_frame_equal(pd.DataFrame(plan[name][own]), pd.DataFrame(frame[own]), check_column_type=False)
    assert plan.nests.crs == result.nests.crs
    assert plan.coverage.geometry.equals(result.coverage.geometry)


def test_its_inputs_repeat_the_run(saved):
    plan = read_plan(saved[1])
    again = run_tool(catalog.find(plan.tool), plan.inputs, Log())
    assert (again.objective, list(again.unserved.task_id)) == (plan.objective, list(plan.unserved.task_id))


def test_times_survive(tmp_path):
    path, start = tmp_path / "plan.uavplan", datetime(2026, 3, 1, 8, 30)
    result = api.recon(points([(900, 0)]), points([(0, 0)]), start_time=start, plan=path)
    plan = read_plan(path)
    assert plan.inputs["START_TIME"] == start
    times = result.stops.select_dtypes("datetime")
    assert len(times.columns)
    assert all(list(plan.stops[name]) == list(times[name]) for name in times)


def test_a_later_format_and_damaged_files_are_refused(saved, tmp_path):
    whole, other = saved[1].read_bytes(), tmp_path / "other.uavplan"
    for content in (b"", b"id,x\n1,2\n", whole[: len(whole) // 2], whole[:200] + bytes(40) + whole[240:]):
        other.write_bytes(content)
        with pytest.raises(InputError, match="not a plan file"):
            read_plan(other)
    with zipfile.ZipFile(other, "w") as archive:
        archive.writestr("plan.json", json.dumps({"format": "uavnest-plan", "format_version": 99}))
    with pytest.raises(InputError, match="later version"):
        read_plan(other)


def test_a_command_keeps_users_text_as_text():
    values = {"TASKS": "/a b/$(x)';.gpkg|layername=塔", "METHOD": "exact", "RADIUS": 3000.0, "MAX_NESTS": None}
    words = shlex.split(command_line("mincost", {**values, "CLASS_RADII": {"small": 1500.5}}))
    assert words[4:] == [f"TASKS={values['TASKS']}", "METHOD=1", "RADIUS=3000", "CLASS_RADII=small,1500.5"]
