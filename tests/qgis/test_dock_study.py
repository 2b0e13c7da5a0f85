"""One study: inputs that follow from goal to goal, next steps, moved nests and print layouts."""

from pathlib import Path

import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsProject,
)
from qgis.PyQt.QtCore import QUrl

from uav_nest_planner import catalog
from uav_nest_planner.catalog import study
from uav_nest_planner.plugin.dock import figures
from uav_nest_planner.plugin.dock.context import context_layers
from uav_nest_planner.plugin.dock.destinations import further_outputs
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.plugin.dock.printing import print_layout
from uav_nest_planner.plugin.help import help_url

PROJECT = QgsProject.instance


def at(x, y=0):
    return f"POINT({500_000 + x} {5_200_000 + y})"


def change(dock, **values):
    dock.plan.fill({**dock.plan.form.values(), **values})


@pytest.fixture
def towers(dock, make_layer):
    rows = [(at(0), "K1", "x"), (at(1000), "K2", "x"), (at(9000, 500), "K6", "x")]
    layer = make_layer("Point", ["name:string", "kind:string"], rows, "towers")
    dock.plan.form.editors["TASKS"].control.setLayer(layer)
    return layer


def test_a_new_form_minimises_real_money_and_a_saved_one_keeps_its_meaning(dock, towers, tmp_path):
    assert {"PRESET": "money", "ROUND_TRIP": True}.items() <= dock.plan.form.values().items()
    dock.plan.fill({"TASKS": {"layer": towers.id()}})
    assert PROJECT().write(str(tmp_path / "old.qgs"))
    assert PROJECT().read(str(tmp_path / "old.qgs"))
    assert set(dock.plan.form.values()) == {"TASKS"}


def test_an_id_field_is_preselected_and_can_be_cleared(dock, towers):
    assert dock.plan.form.values()["TASK_ID"] == "name"
    change(dock, TASK_ID=None)
    dock.plan.form.editors["RADIUS"].control.setText("2000")
    assert "TASK_ID" not in dock.plan.form.values()


def test_the_study_follows_to_every_goal_and_back(dock, towers, make_layer):
    zones = make_layer("Polygon", [], [], "zones")
    change(dock, NO_FLY={"layer": zones.id()}, CLEARANCE=80, RADIUS=2500, AIRCRAFT="m3d", WIND_SPEED=7, MAX_NESTS=4)
    for tool_id in ("pmedian", "recon", "maxcover"):
        dock.plan.choose(tool_id)
        values = dock.plan.form.values()
        assert (values["TASKS"]["layer"], values["NO_FLY"]["layer"]) == (towers.id(), zones.id())
        assert [values[name] for name in ("TASK_ID", "CLEARANCE", "AIRCRAFT", "WIND_SPEED")] == [
            "name",
            "80",
            "m3d",
            "7",
        ]
        assert "Taken over from your other goals" in dock.plan.carried.text()
    assert dock.plan.form.values()["RADIUS"] == "2500"
    change(dock, RADIUS=4000, NO_FLY=None)
    dock.plan.choose("mincost")
    values = dock.plan.form.values()
    assert (values["RADIUS"], values["MAX_NESTS"], "NO_FLY" in values) == ("4000", "4", False)


def test_an_aircraft_takes_the_place_of_the_numbers_that_it_replaces(dock):
    dock.plan.choose("recon")
    change(dock, SPEED=30, AIRCRAFT="m3d")
    assert "SPEED" not in dock.plan.form.arguments()
    change(dock, AIRCRAFT="custom")
    assert dock.plan.form.arguments()["SPEED"] == "30"


def test_every_step_fills_inputs_that_its_tool_has():
    steps = [(tool, *step) for tool in catalog.PLANNING_TOOLS for step in study.steps_after(tool)]
    assert len(steps) > 20
    for tool, output, step in steps:
        assert tool.layer(output)
        assert {step.layer, *step.values, *step.figures} - {""} <= {
            p.name for p in catalog.find(step.tool_id).parameters
        }
        assert set(step.figures.values()) <= {value.name for value in tool.values}


def test_a_nest_keeps_its_name_in_the_next_step(dock, towers, press_run, tmp_path):
    dock.plan.folder.setFilePath(str(tmp_path))
    siting = press_run()
    assert dock.result.headline_title.text().startswith("Total cost")
    assert dock.result.missions_button.isVisible()
    folder = further_outputs(siting, catalog.find("exportmissions"), str(tmp_path))["OUTPUT"]
    assert Path(folder).parent == Path(siting.plan).parent
    position = next(at for at, (_, step) in enumerate(dock.result.offered) if step.tool_id == "recon")
    dock.result.steps.linkActivated.emit(str(position))
    change(dock, TIME_LIMIT=1)
    flights = press_run().live_layers(PROJECT())["ROUTES"]
    assert "K6" in {flight["from_base"] for flight in flights.getFeatures()}
    assert flights.name().endswith("(run 2)")


def test_drawn_points_get_readable_names(dock, make_layer, press_run):
    layer = make_layer("Point", [], [], "drawn")
    layer.startEditing()
    for x in (0, 9000):
        point = QgsFeature(layer.fields())
        point.setGeometry(QgsGeometry.fromWkt(at(x)))
        layer.addFeature(point)
    change(dock, TASKS={"layer": layer.id()})
    nests = press_run().live_layers(PROJECT())["NESTS"]
    assert {nest["nest_id"]: nest.geometry().asPoint().x() for nest in nests.getFeatures()} == {
        "new1": 500_000,
        "new2": 509_000,
    }
    layer.rollBack()


def test_a_moved_nest_is_scored_beside_the_optimum(dock, towers, press_run, wait_for):
    best = press_run()
    dock.result.move_button.click()
    copy = dock.moved.layer
    far = next(nest.id() for nest in copy.getFeatures() if nest["nest_id"] == "K6")
    costs = []
    for y in (1500, 2500):
        before = dock.current
        copy.changeGeometry(far, QgsGeometry.fromWkt(at(9000, y)))
        wait_for(lambda: dock.current not in (before, None) and dock.runner is None)  # noqa: B023
        costs.append(dock.current.figures["TOTAL_COST"])
    assert best.figures["TOTAL_COST"] < costs[0] < costs[1]
    assert [run.tool_id for run in dock.memory.runs] == ["mincost", "evaluate"]
    assert f"{best.figures['TOTAL_COST']:,.0f} for" in dock.notice.text()
    assert {nest["nest_id"] for nest in dock.current.live_layers(PROJECT())["NESTS"].getFeatures()} > {"K6"}
    copy.rollBack()


def test_a_print_layout_has_the_figures_and_the_nests_in_its_filtered_legend(dock, plugin, towers, press_run, tmp_path):
    run = press_run()
    layout = print_layout(run, PROJECT(), plugin.iface.mapCanvas())
    exporter = QgsLayoutExporter(layout)
    assert exporter.exportToImage(str(tmp_path / "page.png"), QgsLayoutExporter.ImageExportSettings()) == 0
    assert any("Total cost" in item.text() for item in layout.items() if isinstance(item, QgsLayoutItemLabel))
    model = next(item for item in layout.items() if isinstance(item, QgsLayoutItemLegend)).model()
    nests = model.rootGroup().findLayer(run.layers["NESTS"])
    assert len(model.layerLegendNodes(nests)) == 2  # one nest has two tasks, and the other one


def test_the_report_gets_the_ticked_backdrops_only(dock, towers, make_layer, press_run):
    line = [("LINESTRING(500000 5200000, 509000 5200000)",)]
    roads, hidden = (make_layer("LineString", [], line, name) for name in ("roads", "hidden"))
    PROJECT().layerTreeRoot().findLayer(hidden.id()).setItemVisibilityChecked(False)
    assert context_layers(press_run(), PROJECT()) == {"CONTEXT": [roads.id()]}


def test_a_dialog_has_a_help_page(plugin):
    address = help_url(catalog.find("mincost"))
    assert "RADIUS" in Path(QUrl(address).toLocalFile()).read_text(encoding="utf-8")


def test_a_narrower_proof_is_told_in_the_verdict():
    run = RunRecord(1, "recon", figures={"STATUS": "optimal", "OBJECTIVE": 3.0, "PROOF_SCOPE": "Only so."})
    assert figures.verdict(run)[0] == "Proven best, within a limit. Only so."


def test_new_routes_keep_a_battery_reserve(dock):
    dock.plan.choose("roadpatrol")
    assert dock.plan.form.arguments()["RESERVE"] == "0.2"


def test_moved_inspection_nests_keep_their_prices(dock, towers, make_layer, press_run, wait_for):
    sites = make_layer("Point", ["name:string", "price:double"], [(at(4000), "S1", 777.0)], "sites")
    dock.plan.choose("inspection")
    change(dock, CANDIDATES={"layer": sites.id()}, SITE_ID="name", BUILD_COST_FIELD="price", ENDURANCE=40)
    best = press_run()
    dock.result.move_button.click()
    dock.moved.layer.translateFeature(next(dock.moved.layer.getFeatures()).id(), 0, 3000)
    wait_for(lambda: dock.current is not best)
    assert dock.current.figures["BUILD_TOTAL"] == best.figures["BUILD_TOTAL"] == 777
    assert dock.current.figures["ROUND_KM"] > best.figures["ROUND_KM"]
    dock.moved.layer.rollBack()
