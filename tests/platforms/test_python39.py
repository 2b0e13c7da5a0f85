"""The engine on a real Python 3.9, with the last packages that support it."""

import subprocess

from tests.old_python import python39
from uav_nest_planner.plugin import engine


def test_set_up_builds_on_python_3_9_and_a_plan_gets_its_report(run, feedback, tmp_path, monkeypatch):
    assert python39(), "Install Python 3.9, for example with pyenv or uv."
    monkeypatch.setenv(engine.PYTHON_VARIABLE, "")
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    monkeypatch.setattr(engine, "engine_home", lambda: tmp_path / "uavnest")
    sample, plan, page = (str(tmp_path / name) for name in ("sample.gpkg", "plan.uavplan", "report.html"))
    assert run("setup", PYTHON=python39(), COMPILE_LATER=True), feedback.errors
    assert subprocess.check_output([engine.engine_python(), "-V"]).startswith(b"Python 3.9")
    assert run("sampledata", OUTPUT=sample), feedback.errors
    layers = {"TASKS": f"{sample}|layername=towers", "CANDIDATES": f"{sample}|layername=candidates"}
    result = run("setcover", **layers, UNREACHABLE=1, PLAN=plan)
    assert result, feedback.errors
    assert result["STATUS"] == "optimal"
    assert run("report", PLAN=plan, OUTPUT=page), feedback.errors
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")
