"""Run inside the QGIS desktop by `dock.freezes`."""

from __future__ import annotations

import time
from itertools import repeat

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer

from scripts.desktop_steps import OPTIONS, Steps, dock, open_dock, play, press_run, report, until_idle, with_sample

_SEARCH_SECONDS = 10


class Pulse:
    """The longest wait between the ticks of a fast timer: during the run, and after it."""

    def __init__(self) -> None:
        self.during = self.after = 0.0
        self._last = time.perf_counter()
        self.timer = QTimer()
        self.timer.timeout.connect(self._tick)
        self.timer.start(10)

    def _tick(self) -> None:
        now = time.perf_counter()
        if dock().runner is None:
            self.after = max(self.after, now - self._last)
        else:
            self.during = max(self.during, now - self._last)
        self._last = now


def script() -> Steps:
    yield from open_dock()
    for case, tool_id, files, values in OPTIONS["cases"]:
        QgsProject.instance().clear()
        if files is None:
            yield from with_sample(tool_id)
        else:
            dock().plan.choose(tool_id)
            layers = {
                name: QgsProject.instance().addMapLayer(QgsVectorLayer(path, name)) for name, path in files.items()
            }
            dock().plan.fill({name: {"layer": layer.id()} for name, layer in layers.items()})
        dock().plan.fill({**dock().plan.form.values(), **values, "TIME_LIMIT": _SEARCH_SECONDS, "UNREACHABLE": "skip"})
        yield from until_idle()
        started = time.perf_counter()
        press_run()
        pressing, pulse = time.perf_counter() - started, Pulse()
        while dock().runner is not None:
            yield
        yield from repeat(None, 10)  # the map may go on drawing, in its own threads
        pulse.timer.stop()
        if dock().current is None:
            raise RuntimeError(f"{case}: {dock().notice.text()}")
        report[case] = [pressing, pulse.during, pulse.after]


play(script())
