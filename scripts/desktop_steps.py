"""For scripts that `desktop.drive` runs in QGIS. A script is a generator: at each `yield` the window gets a turn."""

from __future__ import annotations

import json
import os
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication, QTextEdit

OPTIONS = json.loads(os.environ["UAVNEST_DESKTOP"])
FOLDER = Path(OPTIONS["folder"])
DOCK_WIDTH = 380
report: dict[str, Any] = {}

Steps = Iterator[None]


def dock() -> Any:
    return utils.plugins["uav_nest_planner"].desktop.dock


def open_dock(width: int = 1400, height: int = 900, dock_width: int = DOCK_WIDTH) -> Steps:
    window = utils.iface.mainWindow()
    window.setGeometry(0, 0, width, height)
    utils.plugins["uav_nest_planner"].desktop.action.trigger()
    yield
    window.resizeDocks([dock()], [dock_width], Qt.Orientation.Horizontal)
    yield


def until_idle() -> Steps:
    while dock().runner is not None:
        yield
    yield
    while utils.iface.mapCanvas().isDrawing():
        yield


def with_sample(tool_id: str) -> Steps:
    dock().plan.choose(tool_id)
    dock().sample_action.trigger()
    yield from until_idle()


def type_in(**texts: object) -> None:
    for name, text in texts.items():
        dock().plan.form.editors[name].control.setText(str(text))


def enter(**values: Any) -> None:
    """Fill in inputs one by one, as a user does. A value may be a layer, or a list of layers."""
    for name, value in values.items():
        editor = dock().plan.form.editors[name]
        if hasattr(value, "id"):
            editor.control.setLayer(value)
        else:
            is_layers = isinstance(value, list) and hasattr(value[0], "id")
            editor.set_value([layer.id() for layer in value] if is_layers else value)
            editor.changed.emit()
        report.setdefault("entered", []).append(name)


def go_on_to(tool_id: str) -> None:
    """Click one of the result's next steps."""
    offered = [step.tool_id for _, step in dock().result.offered]
    dock().result.steps.linkActivated.emit(str(offered.index(tool_id)))


def run_and_wait() -> Steps:
    """A run that is refused ends the script, unless the dock offers to plan for the rest."""
    before = dock().current
    press_run()
    yield from until_idle()
    if dock().current is before and dock().notice.offer_button.isVisible():
        dock().notice.offer_button.click()
        yield from until_idle()
    if dock().current is before:
        raise RuntimeError(f"The run failed: {dock().notice.text()}")


def open_dialog() -> Any:
    shown = [window for window in QApplication.topLevelWidgets() if window.isVisible()]
    return next(window for window in shown if hasattr(window, "algorithmFinished"))


def finish(dialog: Any) -> Steps:
    """Press a Processing dialog's Run and wait. What came of it is added to the report's "runs"."""
    yield
    photograph(dialog.algorithm().name(), dialog)
    ended = []
    dialog.algorithmFinished.connect(lambda ok, results: ended.append((ok, results)))
    dialog.runButton().click()
    while not ended:
        yield
    yield
    log = "\n".join(box.toPlainText() for box in dialog.findChildren(QTextEdit))
    ok, results = ended[0]
    run = {"ok": ok, "status": results.get("STATUS"), "count": results.get("RUN_COUNT"), "log": log}
    report.setdefault("runs", []).append(run)
    dialog.close()


def press_run() -> None:
    dock().tabs.setCurrentWidget(dock().plan)
    dock().plan.run_button.click()
    if dock().runner is None:
        raise RuntimeError(f"The run did not start: {dock().plan.obstacle.text()} {dock().notice.text()}")


def photograph(name: str, widget: Any = None) -> None:
    (utils.iface.mainWindow() if widget is None else widget).grab().save(str(FOLDER / f"{name}.png"))


def play(steps: Steps) -> None:
    """Run the script, write the report, and leave QGIS. An error in any slot ends the script too."""

    def note(*error: Any) -> None:
        report.setdefault("error", "".join(traceback.format_exception(*error)))

    def step() -> None:
        try:
            if "error" not in report:
                next(steps)
                QTimer.singleShot(100, step)
                return
        except StopIteration:
            pass
        except Exception:
            note(*sys.exc_info())
        (FOLDER / "report.json").write_text(json.dumps(report))
        QgsProject.instance().clear()
        QApplication.exit(0)

    sys.excepthook = note
    QTimer.singleShot(0, step)
