"""The dock's forms and memory. Nothing here starts the engine."""

import gc
import json
import shlex
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtWidgets import QApplication

import uav_nest_planner
from uav_nest_planner import catalog
from uav_nest_planner.catalog import JOBS
from uav_nest_planner.catalog.labels import with_labels
from uav_nest_planner.catalog.parameters import OutputFile
from uav_nest_planner.catalog.study import starting_values
from uav_nest_planner.plugin import engine
from uav_nest_planner.plugin.dock import figures
from uav_nest_planner.plugin.dock.command import command_arguments, command_line
from uav_nest_planner.plugin.dock.memory import KEY, SCOPE, RunRecord
from uav_nest_planner.plugin.dock.what_if import suggestions

PROJECT = QgsProject.instance


@pytest.fixture
def towers(make_layer):
    rows = [("POINT(500000 5200000)", "a", 1.0), ("POINT(500100 5200000)", "b", 0.5)]
    return make_layer("Point", ["name:string", "prob:double"], rows, "towers")


def pick(dock, name, layer):
    dock.plan.form.editors[name].control.setLayer(layer)


def type_in(dock, name, text):
    dock.plan.form.editors[name].control.setText(text)


def test_every_input_of_every_goal_has_an_editor_that_starts_at_its_default(dock):
    goals = [goal for job in JOBS for goal in job.goals]
    planners = {tool.id for tool in catalog.PLANNING_TOOLS if tool.group in ("screening", "siting", "routing")}
    assert planners - {goal.tool_id for goal in goals} <= {"exportmissions"}
    for goal in goals:
        dock.plan.choose(goal.tool_id)
        names = {parameter.name for parameter in goal.tool.parameters if not isinstance(parameter, OutputFile)}
        assert set(dock.plan.form.editors) == names
        assert {*goal.first.split(), *goal.sample} <= names
        assert dock.plan.form.values() == starting_values(goal.tool)
        assert dock.plan.form.minimumSizeHint().width() < 270


def test_no_layer_is_chosen_for_the_user(dock, towers, make_layer):
    assert dock.plan.obstacle.text() == "Still to choose: Tasks"
    make_layer("Point", [], [], "above")
    make_layer("Point", [], [], "under")
    pick(dock, "TASKS", towers)
    assert dock.plan.run_button.isEnabled()
    PROJECT().removeMapLayer(towers)
    assert dock.plan.form.values() == starting_values(dock.plan.form.tool)
    assert not dock.plan.run_button.isEnabled()


@pytest.mark.parametrize(("name", "text"), [("RADIUS", "3 km"), ("RADIUS", "0"), ("RADIUS", "nan"), ("SEED", "1.5")])
def test_a_wrong_number_is_refused_as_it_is_typed(dock, towers, name, text):
    pick(dock, "TASKS", towers)
    type_in(dock, name, text)
    assert dock.plan.form.editors[name].problem().startswith(f'"{text}" is not allowed')
    assert dock.plan.obstacle.text() == f"To correct: {catalog.find('mincost').parameter(name).label}"
    assert not dock.plan.run_button.isEnabled()
    type_in(dock, name, "2")
    assert dock.plan.run_button.isEnabled()


def test_an_empty_selection_does_not_stand_for_all_features(dock, towers):
    pick(dock, "TASKS", towers)
    box = dock.plan.form.editors["TASKS"].selected_only
    assert not box.isEnabled()
    towers.selectByIds([1])
    box.click()
    assert dock.plan.form.arguments()["TASKS"].selectedFeaturesOnly
    towers.removeSelection()
    assert not dock.plan.run_button.isEnabled()
    box.click()
    assert dock.plan.form.arguments()["TASKS"] == towers.id()


def test_evaluate_offers_only_the_inputs_of_its_model(dock):
    dock.plan.choose("evaluate")
    dock.plan.fill({"LEVELS": 2, "ALPHA": 0.5})
    assert dock.plan.form.arguments() == {"ALPHA": "0.5"}
    dock.plan.fill({"LEVELS": 2, "ALPHA": 0.5, "MODEL": "reliable"})
    assert set(dock.plan.form.arguments()) == {"LEVELS", "MODEL"}


def test_ships_need_a_speed_and_a_course(dock, towers):
    dock.plan.choose("shiproutes")
    dock.plan.fill({"SHIPS": {"layer": towers.id()}, "BASES": {"layer": towers.id()}, "SPEED_FIELD": "prob"})
    assert dock.plan.obstacle.text() == "Still to choose: Ship course field"


def test_the_project_remembers_every_kind_of_input(dock, towers, make_layer, tmp_path):
    roads = make_layer("LineString", [], [], "roads")
    tasks = {"layer": towers.id(), "selected": False}
    given = {
        "suitability": {"SUITABLE": [towers.id(), roads.id()], "BUFFERS": "10, 20"},
        "topsis": {"INPUT": tasks, "COST_FIELDS": ["prob"], "WEIGHTING": "given", "WEIGHTS": ["prob", "2"]},
        "roadpatrol": {"RETURN": True, "COMPARE": False, "TIME_LIMIT": "fast"},
        "recon": {"TASKS": tasks, "TASK_ID": "name", "START_TIME": "2021-07-20T17:00:00"},
    }
    for tool_id, values in given.items():
        dock.plan.choose(tool_id)
        dock.plan.fill(values)
    assert PROJECT().write(str(tmp_path / "a.qgs"))
    PROJECT().clear()
    assert (dock.plan.form.tool, dock.plan.form.layers(), PROJECT().isDirty()) == (JOBS[0].goals[0].tool, [], False)
    assert PROJECT().readEntry(SCOPE, KEY)[0] == ""
    assert PROJECT().read(str(tmp_path / "a.qgs"))
    assert (dock.plan.form.tool.id, PROJECT().isDirty()) == ("recon", False)
    for tool_id, values in given.items():
        dock.plan.choose(tool_id)
        assert dock.plan.form.values() == values


def reopen_with(text, tmp_path):
    """As if another program had written the entry."""
    other = QgsProject()
    other.writeEntry(SCOPE, KEY, text)
    assert other.write(str(tmp_path / "other.qgs"))
    assert PROJECT().read(str(tmp_path / "other.qgs"))


FIRST_RELEASE = {
    "version": 1,
    "tool_id": "pcenter",
    "folder": "./results",
    "inputs": {"pcenter": {"COUNT": "4", "TASKS": {"layer": "gone", "selected": True}, "METHOD": [], "NEW": 1}},
    "last_number": 7,
    "runs": [
        {"number": 6, "tool_id": "a_later_tool"},
        {
            **{"number": 7, "tool_id": "pcenter", "plan": "./results/plan.uavplan", "layers": {"NESTS": "gone"}},
            **{"figures": {"STATUS": "feasible", "OBJECTIVE": 1234.5, "GAP": 0.0123}, "a_later_key": 1},
        },
    ],
}


def test_version_1_is_read_even_when_its_layers_are_gone(dock, tmp_path):
    reopen_with(json.dumps(FIRST_RELEASE), tmp_path)
    assert dock.plan.form.values() == {"COUNT": "4"}
    assert dock.plan.folder.filePath() == str(tmp_path / "results")
    assert dock.result.headline.text() == "1,234"
    assert "within 1.23\u00a0%" in dock.result.verdict.text()
    assert not dock.result.report_button.isEnabled()
    assert not dock.result.losses.isHidden()


def test_the_settings_of_the_second_release_are_read_whole(dock, tmp_path):
    reopen_with((Path(__file__).parents[1] / "release" / "dock-2.json").read_text(encoding="utf-8"), tmp_path)
    assert dock.plan.form.values() == {"AIRCRAFT": "m4d", "BUILD_COST": "20000", "PERIOD": "2"}
    assert (dock.result.headline.text(), dock.memory.study["BUILD_COST"]) == ("29,680", "20000")
    assert dock.current.plan == str(tmp_path / "run-1-inspection" / "plan.uavplan")
    assert "Matrice 4D" in dock.current.aircraft


@pytest.mark.parametrize("text", ["{", "[]", '{"version": 1}', json.dumps({**FIRST_RELEASE, "runs": [3]})])
def test_damaged_settings_are_reported(dock, tmp_path, text):
    reopen_with(text, tmp_path)
    assert "damaged" in dock.notice.text()
    assert dock.plan.form.tool is JOBS[0].goals[0].tool


def test_a_newer_versions_settings_are_left_alone(dock, tmp_path):
    reopen_with('{"version": 2}', tmp_path)
    dock.plan.choose("mincost")
    type_in(dock, "RADIUS", "5")
    assert PROJECT().write()
    assert "newer version" in dock.notice.text()
    assert PROJECT().readEntry(SCOPE, KEY)[0] == '{"version": 2}'


def test_first_use_offers_the_set_up(dock, towers, monkeypatch):
    pick(dock, "TASKS", towers)
    monkeypatch.delenv(engine.PYTHON_VARIABLE)
    dock.hide()
    dock.show()
    assert dock.plan.welcome.offer_button.text() == "Set up the engine"
    assert not dock.plan.run_button.isEnabled()
    assert not dock.sample_action.isEnabled()


def test_a_command_is_quoted_and_owns_up_to_what_it_cannot_repeat(dock, towers, tmp_path):
    path = tmp_path / "it's $(here) & there.geojson"
    path.write_text('{"type": "Point", "coordinates": [9, 47]}')
    sites = PROJECT().addMapLayer(QgsVectorLayer(str(path), "sites", "ogr"))
    sites.selectAll()
    dock.plan.fill({"TASKS": {"layer": towers.id()}, "CANDIDATES": {"layer": sites.id(), "selected": True}})
    arguments, caveats = command_arguments(dock.plan.form, {"NESTS": "nests.gpkg"})
    words = shlex.split(command_line("mincost", arguments, windows=False))
    assert words[1:] == ["run", "uavnest:mincost", "--", "TASKS=towers.gpkg", f"CANDIDATES={path}", "NESTS=nests.gpkg"]
    assert '"towers" is in memory only' in caveats[0]
    assert 'uses all of "sites"' in caveats[1]
    for_windows = command_line("mincost", ["A=x|y", "B=5%", 'C=say "hi"', "D=C:\\"], windows=True)
    assert for_windows.endswith('-- "A=x|y" "B=5"^% "C=say ""hi""" "D=C:\\\\"')


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Raise RADIUS.", "Raise “Reach of a nest”."),
        ("Set UNREACHABLE to 1.", "Set “What is out of reach” to “Plan for the rest and list it”."),
        ("请将UNREACHABLE 设为 0。", "请将“What is out of reach” 设为 “Stop with an error”。"),
        ("Reach of a nest (RADIUS): too small", "Reach of a nest: too small"),
        ("Set MAX_NESTS to 12", "Set “Maximum number of nests” to 12"),
        ('The field "RADIUS" of /data/TASKS/RADIUS.csv has no CRS', None),
    ],
)
def test_messages_name_inputs_by_their_labels(message, shown):
    assert with_labels(message, catalog.find("mincost")) == (shown or message)


def test_figures_are_told_plainly():
    assert [figures.percent(share) for share in (0, 1, 0.5, 0.00002)] == [f"{n}\u00a0%" for n in (0, 100, 50, 0.002)]
    run = RunRecord(1, "setcover", figures={"OBJECTIVE": 3.0, "NEST_COUNT": 3, "STATUS": "feasible", "SECONDS": 0.123})
    assert figures.key_figures(run) == [("Nests", "3"), ("Solving time (s)", "0.12")]
    assert "not known" in figures.verdict(run)[0]


def test_what_if_suggests_allowed_values_around_the_runs_own():
    run = RunRecord(1, "reliable", inputs={"LEVELS": "1", "FAILURE": "0.8"}, shown=dict.fromkeys(["LEVELS", "FAILURE"]))
    offered = {given.get("PARAMETER"): given.get("VALUES") for _, given in suggestions(run)}
    assert offered["LEVELS"] == "1, 2, 3"
    assert offered["FAILURE"].startswith("0.4, 0.6, 0.8")
    assert "1.2" not in offered["FAILURE"]


def test_unloading_leaves_nothing_behind(plugin, towers):
    def footprint():
        gc.collect()  # the windows of earlier tests
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        signals = (PROJECT().cleared, PROJECT().readProject, PROJECT().writeProject, PROJECT().layersRemoved)
        listeners = [PROJECT().receivers(signal) for signal in signals] + [towers.receivers(towers.selectionChanged)]
        return iface.toolbar.actions(), iface.menu.actions(), len(QApplication.allWidgets()), listeners

    iface = plugin.iface
    iface.window.show()
    plugin.unload()
    before = footprint()
    again = uav_nest_planner.classFactory(iface)
    again.initGui()
    dock = again.desktop.dock
    assert not dock.isVisible()
    iface.menu.actions()[0].trigger()
    assert dock.isVisible()
    dock.plan.choose("mincost")
    pick(dock, "TASKS", towers)
    again.unload()
    assert footprint() == before
    assert sip.isdeleted(dock)


def test_a_picker_lists_only_layers_that_fit(dock, towers, make_layer, tmp_path):
    path = tmp_path / "heights.asc"
    path.write_text("ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n5\n")
    heights = PROJECT().addMapLayer(QgsRasterLayer(str(path), "heights"))
    make_layer("Polygon", [], [], "zones")
    make_layer("None", ["lon:double", "lat:double"], [], "survey")
    make_layer("None", ["name:string", "price:double"], [], "prices")

    def listed(name):
        box = dock.plan.form.editors[name].control
        box.showPopup()
        box.hidePopup()
        return {box.itemText(index) for index in range(1, box.count())}

    assert listed("TASKS") == {"towers", "zones", "survey"}
    assert (listed("NO_FLY"), listed("TERRAIN")) == ({"zones"}, {"heights"})
    pick(dock, "TERRAIN", heights)
    assert f"TERRAIN={path}" in command_arguments(dock.plan.form, {})[0]
