"""One engine serves run after run, for as long as that is safe."""

import shutil
import zipfile

import pytest
from qgis.core import QgsVectorLayer

from uav_nest_planner.plugin import engine, ready


@pytest.fixture
def engines(monkeypatch):
    """The engine of each run."""
    used, run = [], engine.Engine.run
    monkeypatch.setattr(engine.Engine, "run", lambda self, *rest: used.append(self) or run(self, *rest))
    return used


@pytest.fixture
def tasks(make_layer):
    return make_layer("Point", [], [(f"POINT({500_000 + x} 5200000)",) for x in (0, 100, 9000)])


def test_an_engine_is_kept_after_a_plan_or_a_refusal_but_not_after_cancel(plugin, run, feedback, engines, tasks):
    assert run("setcover", TASKS=tasks)["NEST_COUNT"] == 2
    feedback.stop_requested = True
    assert run("setcover", TASKS=tasks, TASK_ID="absent") is None
    feedback.stop_requested = False
    assert run("setcover", TASKS=tasks, RADIUS=9000)["STATUS"] == "optimal"
    assert len(set(engines)) == 1

    engines[0]._child.end()  # as the system may, for memory
    assert run("setcover", TASKS=tasks)["NEST_COUNT"] == 2
    with ready.engine_for(engine.engine_python(), "setcover") as one:
        assert one is engines[-1] is not engines[0]
        with ready.engine_for(engine.engine_python(), "setcover") as other:
            assert other is not one
    assert not other._child.is_running

    feedback.show_search = lambda *_: feedback.cancel()
    assert run("setcover", TASKS=tasks) is None
    assert not one._child.is_running


def test_the_dock_has_an_engine_waiting_until_the_plugin_is_unloaded(plugin, dock, wait_for, monkeypatch):
    wait_for(lambda: ready._ENGINES.idle is not None)
    waiting = ready._ENGINES.idle
    assert waiting.is_as_good_as_new(engine.engine_python())
    monkeypatch.setenv("PROXY_OF_SOME_KIND", "changed")
    assert not waiting.is_as_good_as_new(engine.engine_python())
    plugin.unload()
    assert not waiting._child.is_running


def test_a_result_is_kept_when_its_folder_goes_during_the_search(run, feedback, tasks, tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "engine_home", lambda: tmp_path / "home")
    stick = tmp_path / "stick"
    stick.mkdir()
    feedback.show_search = lambda *_: shutil.rmtree(stick, ignore_errors=True)
    assert run("setcover", TASKS=tasks, NESTS=str(stick / "n.shp"), PLAN=str(stick / "p.uavplan")) is None
    (kept,) = (tmp_path / "home" / "rescued").iterdir()
    assert f'The result is kept in "{kept}"' in feedback.errors[0]
    assert QgsVectorLayer(str(kept / "NESTS.gpkg")).featureCount() == 2
    assert "plan.json" in zipfile.ZipFile(kept / "PLAN.uavplan").namelist()


@pytest.mark.parametrize("place", ["/proc/nests.gpkg", "ogr:dbname='/proc/all.gpkg' table=\"nests\" (geom)"])
def test_a_place_that_only_looks_writable_is_refused_before_the_search(run, feedback, engines, tasks, place):
    assert run("setcover", TASKS=tasks, NESTS=place) is None
    assert "NESTS cannot be written" in feedback.errors[0]
    assert engines == []
