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
from qgis.PyQt.QtWidgets import QApplication

OPTIONS = json.loads(os.environ["UAVNEST_DESKTOP"])
FOLDER = Path(OPTIONS["folder"])
DOCK_WIDTH = 380
report: dict[str, Any] = {}

Steps = Iterator[None]


def dock() -> Any:
    return utils.plugins["uav_nest_planner"].desktop.dock


def open_dock(width: int = 1400, height: int = 900) -> Steps:
    window = utils.iface.mainWindow()
    window.setGeometry(0, 0, width, height)
    utils.plugins["uav_nest_planner"].desktop.action.trigger()
    yield
    window.resizeDocks([dock()], [DOCK_WIDTH], Qt.Orientation.Horizontal)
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
