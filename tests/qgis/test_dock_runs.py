"""The dock with the real engine."""

import json
import os
import random
import subprocess
import tempfile
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsPointXY, QgsProject, QgsSingleSymbolRenderer, QgsSymbol, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from uav_nest_planner.catalog import JOBS
from uav_nest_planner.plugin.dock.compare import comparison
from uav_nest_planner.plugin.dock.destinations import groups_of

PROJECT = QgsProject.instance
LAUNCHER = Path(__file__).resolve().parents[2] / "scripts" / "qgis-process"


def at(x, y=0):
    return f"POINT({500_000 + x} {5_200_000 + y})"


def change(dock, **values):
    dock.plan.fill({**dock.plan.form.values(), **values})


@pytest.fixture
def towers(dock, make_layer):
    layer = make_layer("Point", ["name:string"], [(at(0), "a"), (at(1000), "b"), (at(9000), "c")], "towers")
    dock.plan.choose("setcover")
    dock.plan.fill({"TASKS": {"layer": layer.id()}, "TASK_ID": "name"})
    return layer


@pytest.fixture
def long_search(dock, make_layer, tmp_path, monkeypatch):
    """A search that would go on for minutes has been started. Returns its task layer."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    spread = random.Random(1)
    tasks = make_layer("Point", [], [(at(spread.uniform(0, 9e3), spread.uniform(0, 9e3)),) for _ in range(400)])
    bases = make_layer("Point", [], [(at(0),)], "bases")
    dock.plan.choose("recon")
    dock.plan.fill({"TASKS": {"layer": tasks.id()}, "BASES": {"layer": bases.id()}, "TIME_LIMIT": 250})
    dock.plan.run_button.click()
    return tasks


@pytest.mark.parametrize(
    "job", [at for at, job in enumerate(JOBS) if job.goals[0].sample], ids=lambda job: JOBS[job].label
)
def test_the_sample_then_run_gives_a_result_for_each_job(dock, wait_for, press_run, job):
    dock.plan.job_box.setCurrentIndex(job)
    dock.plan.job_box.activated.emit(job)
    dock.plan.welcome.offer_button.click()
    wait_for(lambda: dock.runner is None)
    count = PROJECT().count()
    dock.sample_action.trigger()
    assert PROJECT().count() == count
    change(dock, TIME_LIMIT=1)
    run = press_run()
    assert run is not None, dock.notice.text()
    assert dock.tabs.currentWidget() is dock.result
    assert float(dock.result.headline.text().replace(",", "").rstrip("\xa0%")) > 0
    assert dock.result.table.rows.rowCount() > 0
    assert [group.name() for group in groups_of(run, PROJECT())] == [run.title]
    assert os.path.isfile(run.plan) == (run.tool.group != "screening")
    assert dock.result.missions_button.isVisible() == (bool(run.plan) and run.tool_id != "response")


def test_runs_are_compared_kept_with_a_moved_project_and_removed(dock, towers, press_run, tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    temporary = press_run()
    dock.plan.folder.setFilePath(str(home))
    change(dock, RADIUS=8500)
    kept = press_run()
    figures, inputs = comparison([temporary, kept])
    assert (figures["Nests"], inputs) == (["2", "1"], {"Reach of a nest (m)": ["3000", "8500"]})
    dock.compare.table.cellClicked.emit(0, 1)
    assert [groups_of(run, PROJECT())[0].isVisible() for run in (temporary, kept)] == [True, False]

    assert PROJECT().write(str(home / "study.qgz"))
    PROJECT().clear()
    assert dock.memory.runs == []
    moved = home.rename(tmp_path / "moved")
    assert PROJECT().read(str(moved / "study.qgz"))
    assert dock.current.plan == str(moved / "run-2-setcover" / "plan.uavplan")
    assert (dock.result.table.rows.rowCount(), dock.result.report_button.isEnabled()) == (1, True)
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Yes)
    dock.remove_run()
    assert [group.name() for group in PROJECT().layerTreeRoot().findGroups()] == [temporary.title]
    assert (moved / "run-2-setcover" / "nests.gpkg").exists()
    assert (dock.result.headline.text(), dock.result.losses.isHidden()) == ("2", False)
    dock.restore_inputs()
    assert "RADIUS" not in dock.plan.form.values()


def test_what_follows_a_run(dock, plugin, towers, make_layer, press_run, wait_for, monkeypatch):
    site = make_layer("Point", [], [(at(0),)], "site")
    change(dock, CANDIDATES={"layer": site.id()})
    assert press_run() is None
    assert "task c is 9,000 m" in dock.notice.text()
    dock.notice.offer_button.click()
    wait_for(lambda: dock.runner is None)
    assert dock.result.cautions.text().startswith("Left unserved: 1.")

    table = dock.result.table
    assert table.rows.index(0, 0).data() == "c"
    table.view.selectRow(0)
    assert plugin.iface.mapCanvas().center().distance(QgsPointXY(509_000, 5_200_000)) < 1
    table.choice.setCurrentIndex(table.choice.findData("ASSIGNMENTS"))
    table.choice.activated.emit(table.choice.currentIndex())
    table.view.sortByColumn(table.rows.names.index("dist_m"), Qt.SortOrder.DescendingOrder)
    assert [table.rows.index(row, 0).data() for row in range(2)] == ["b", "a"]

    styled = table.layer().renderer().dump()
    table.layer().setRenderer(QgsSingleSymbolRenderer(QgsSymbol.defaultSymbol(table.layer().geometryType())))
    plugin.iface.selected_layers = [table.layer(), towers]
    dock.restyle_action.trigger()
    assert (dock.notice.text(), table.layer().renderer().dump()) == ("Restyled: Assignments (run 1)", styled)

    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()))
    dock.result.report_button.click()
    wait_for(lambda: dock.runner is None)
    assert "<html" in Path(opened[0]).read_text(encoding="utf-8"), dock.notice.text()

    PROJECT().removeAllMapLayers()
    assert (table.rows.rowCount(), dock.result.headline.text()) == (0, "1")


def test_the_copied_command_repeats_the_run_in_a_shell(dock, press_run, tmp_path):
    path = tmp_path / "O'Brien $HOME `x` 塔.csv"
    path.write_text("x;y;the kind\n500000;5200000;small\n501000;5200000;big\n509000;5200000;big\n590000;5200000;no\n")
    uri = f"{path.as_uri()}?delimiter=;&xField=x&yField=y&crs=EPSG:32632"
    towers = PROJECT().addMapLayer(QgsVectorLayer(uri, "towers", "delimitedtext"))
    towers.setSubsetString("\"the kind\" != 'no'")
    classes = {"CLASS_FIELD": "the kind", "CLASS_RADII": ["small", "500", "big", "8500"]}
    dock.plan.fill({"TASKS": {"layer": towers.id()}, "METHOD": "exact", "BUILD_COST": "20,000", **classes})
    run = press_run()
    assert run is not None, dock.notice.text()
    dock.copy_command()
    assert run.caveats == []
    arguments = QApplication.clipboard().text().partition(" ")[2].replace(" -- ", " --json -- ", 1)
    environment = {**os.environ, "LAUNCHER": str(LAUNCHER)}
    done = subprocess.run(f'"$LAUNCHER" {arguments}', shell=True, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["results"]["OBJECTIVE"] == pytest.approx(run.figures["OBJECTIVE"])
    assert {"nests.gpkg", "plan.uavplan"} <= set(os.listdir(tmp_path))


def test_stop_keeps_the_best_plan_even_if_an_input_is_removed_during_the_search(dock, long_search, wait_for):
    wait_for(lambda: dock.runner is None or dock.progress.stop_button.isEnabled())
    shown = dock.progress.curve.best[-1][1]
    PROJECT().removeMapLayer(long_search)
    dock.progress.stop_button.click()
    wait_for(lambda: dock.runner is None)
    assert dock.current.figures["OBJECTIVE"] <= shown + 1e-6
    assert dock.result.verdict.text().endswith("You stopped the search early.")


@pytest.mark.parametrize("ending", ["cancel", "clear", "unload", "remove at once"])
def test_a_run_that_is_cut_short_leaves_nothing(dock, plugin, long_search, wait_for, tmp_path, ending):
    runner, memory = dock.runner, dock.memory
    if ending == "remove at once":
        PROJECT().removeMapLayer(long_search)
        dock.progress.cancel_button.click()  # in case it had been read already
    else:
        wait_for(lambda: runner.feedback.inputs_are_read)
        assert list(tmp_path.glob("uavnest-*"))
        {"cancel": dock.progress.cancel_button.click, "clear": PROJECT().clear, "unload": plugin.unload}[ending]()
    wait_for(lambda: QgsApplication.taskManager().countActiveTasks() == 0 and dock.runner is None)
    assert (runner.results, memory.runs, PROJECT().layerTreeRoot().findGroups()) == (None, [], [])
    assert not list(tmp_path.glob("uavnest-*"))
