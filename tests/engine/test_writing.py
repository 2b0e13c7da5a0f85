"""From Python too, a plan file's place is tried before the search, and a plan is not lost after it."""

import re
import shutil
import tempfile

import pytest

from tests.support import Log, points
from uav_nest_planner import api
from uav_nest_planner.formats.planfile import read_plan

TASKS = points([(0, 0), (9000, 0)])


def test_a_missing_folder_is_refused_before_the_search(tmp_path):
    log = Log()
    with pytest.raises(api.InputError, match="cannot be written"):
        api.setcover(TASKS, plan=tmp_path / "absent" / "a.uavplan", feedback=log)
    assert log.reports == []


def test_a_plan_is_kept_when_its_folder_goes_during_the_search(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    stick, log = tmp_path / "stick", Log()
    stick.mkdir()
    log.progress = lambda *_: shutil.rmtree(stick, ignore_errors=True)
    with pytest.raises(api.InputError, match="cannot be written") as raised:
        api.setcover(TASKS, plan=stick / "a.uavplan", feedback=log)
    assert read_plan(re.findall(r'kept in "(.*)"', str(raised.value))[0]).nest_count == 2
