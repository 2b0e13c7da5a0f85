"""Run inside the QGIS desktop by test_desktop.py: uses the real dialogs, and reports what happened."""

import json
import os
import traceback
from pathlib import Path

import processing
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QTextEdit
from qgis.utils import iface

FOLDER = Path(os.environ["UAVNEST_DESKTOP_FOLDER"])
report = {"runs": []}


def through_dialog(algorithm, parameters):
    """Press Run and wait, as a user does; the algorithm runs in a background task."""
    dialog = processing.createAlgorithmDialog(algorithm, parameters)
    dialog.show()
    yield
    dialog.grab().save(str(FOLDER / f"{algorithm.partition(':')[2]}.png"))
    ended = []
    dialog.algorithmFinished.connect(lambda ok, results: ended.append((ok, results)))
    dialog.runButton().click()
    while not ended:
        yield
    yield
    log = "\n".join(box.toPlainText() for box in dialog.findChildren(QTextEdit))
    report["runs"].append({"ok": ended[0][0], "status": ended[0][1].get("STATUS"), "log": log})
    dialog.close()


def named(title):
    return QgsProject.instance().mapLayersByName(title)[0]


def script():
    yield from through_dialog("uavnest:sampledata", {"OUTPUT": str(FOLDER / "sample.gpkg")})
    for radius in (3000, 4000, 5000):
        parameters = {"TASKS": named("towers"), "CANDIDATES": named("candidates"), "RADIUS": radius}
        yield from through_dialog("uavnest:mincost", parameters)
    rules = {"AREA": named("area"), "SUITABLE": [named("buildable").id()], "TASKS": named("towers")}
    yield from through_dialog("uavnest:minimum_cost_layout", {**rules, "mincost:NESTS": "TEMPORARY_OUTPUT"})
    report["layers"] = [(layer.name(), layer.featureCount()) for layer in QgsProject.instance().mapLayers().values()]
    iface.mainWindow().grab().save(str(FOLDER / "desktop.png"))


def step(steps):
    try:
        next(steps)
        QTimer.singleShot(200, lambda: step(steps))
        return
    except StopIteration:
        pass
    except Exception:
        report["error"] = traceback.format_exc()
    (FOLDER / "report.json").write_text(json.dumps(report))
    QgsProject.instance().clear()
    QApplication.exit(0)


QTimer.singleShot(0, lambda: step(script()))
