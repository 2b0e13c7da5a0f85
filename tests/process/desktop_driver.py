"""Run inside the QGIS desktop by test_desktop.py: uses the real dialogs and the dock, and reports what happened."""

import processing
from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QDockWidget

from scripts.desktop_steps import (
    FOLDER,
    dock,
    finish,
    open_dialog,
    open_dock,
    photograph,
    play,
    press_run,
    report,
    until_idle,
    with_sample,
)


def through_dialog(algorithm, parameters):
    dialog = processing.createAlgorithmDialog(algorithm, parameters)
    dialog.show()
    yield from finish(dialog)


def named(title):
    return QgsProject.instance().mapLayersByName(title)[0]


def toolbox():
    yield from through_dialog("uavnest:sampledata", {"OUTPUT": str(FOLDER / "sample.gpkg")})
    for radius in (3000, 4000):
        parameters = {"TASKS": named("towers"), "CANDIDATES": named("candidates"), "RADIUS": radius}
        yield from through_dialog("uavnest:mincost", parameters)
    rules = {"AREA": named("area"), "SUITABLE": [named("buildable").id()], "TASKS": named("towers")}
    yield from through_dialog("uavnest:minimum_cost_layout", {**rules, "mincost:NESTS": "TEMPORARY_OUTPUT"})
    report["layers"] = [(layer.name(), layer.featureCount()) for layer in QgsProject.instance().mapLayers().values()]
    photograph("toolbox")


def from_the_dock():
    report["hidden at first"] = not dock().isVisible()
    yield from open_dock()
    yield from with_sample("setcover")
    press_run()
    yield from until_idle()
    photograph("dock")
    report["dock"] = {"width": dock().width(), "verdict": dock().result.verdict.text(), "said": dock().notice.text()}
    dock().result.what_if_button.menu().actions()[0].trigger()
    yield from finish(open_dialog())

    press_run()
    utils.unloadPlugin("uav_nest_planner")
    yield
    docks = utils.iface.mainWindow().findChildren(QDockWidget, "UavNestPlannerDock")
    report["left behind"] = len(docks) + QgsApplication.taskManager().countActiveTasks()


def script():
    yield from toolbox()
    QgsProject.instance().clear()
    yield from from_the_dock()


play(script())
