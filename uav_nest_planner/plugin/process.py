"""Work that Cancel ends at once: a child process, or a long loop over features."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Callable

from qgis.PyQt.QtCore import QCoreApplication, QProcess, QProcessEnvironment, QThread

from uav_nest_planner.errors import CancelledError, EngineError
from uav_nest_planner.text import tr

# With these, the engine would bind to QGIS's own Python, PROJ, GEOS or GDAL, and crash.
_QGIS_VARIABLES = ("PYTHON", "PROJ_", "GDAL_", "GEOS_", "OGR_", "QT_")
_POLL_MS = 50
_KEPT_ERROR_LINES = 12
_FEATURES_BETWEEN_PAUSES = 500


@dataclass(frozen=True)
class Exit:
    code: int
    crashed: bool
    error_output: str

    @property
    def ok(self) -> bool:
        return self.code == 0 and not self.crashed


def check_cancelled(feedback: Any) -> None:
    # qgis_process runs us in its main thread, and sees Ctrl-C only while events are processed.
    application = QCoreApplication.instance()
    if application is not None and QThread.currentThread() == application.thread():
        QCoreApplication.processEvents()
    if feedback.isCanceled():
        raise CancelledError(tr("Cancelled. No output was written."))


def paced(features: Iterable[Any], feedback: Any) -> Iterator[Any]:
    """The features, with a pause now and then to look for Cancel and to let the window's own Python code run."""
    for count, feature in enumerate(features):
        if count % _FEATURES_BETWEEN_PAUSES == 0:
            check_cancelled(feedback)
            time.sleep(0)
        yield feature


class Child:
    """A started process. It must be waited for, or ended, in the thread that started it."""

    def __init__(self, command: Sequence[str], variables: Mapping[str, str]) -> None:
        self._process = process = QProcess()
        process.setProcessEnvironment(_environment(variables))
        process.start(command[0], list(command[1:]))
        if not process.waitForStarted():
            reason = process.errorString()
            raise EngineError(tr('"{program}" could not be started: {reason}', program=command[0], reason=reason))

    @property
    def is_running(self) -> bool:
        return bool(self._process.state() != QProcess.ProcessState.NotRunning)

    def send(self, data: bytes) -> None:
        if self.is_running:
            self._process.write(data)

    def wait(self, feedback: Any, on_line: Callable[[str], None], on_poll: Callable[[], None] = lambda: None) -> Exit:
        """Wait for the end, passing on each line that the process prints."""
        process = self._process
        error_lines: deque[str] = deque(maxlen=_KEPT_ERROR_LINES)
        try:
            running = True
            while running:
                process.waitForFinished(_POLL_MS)
                running = self.is_running
                while process.canReadLine():
                    on_line(_text(process.readLine()).rstrip())
                error_lines.extend(filter(None, _text(process.readAllStandardError()).splitlines()))
                check_cancelled(feedback)
                on_poll()
        finally:
            self.end()
        crashed = process.exitStatus() == QProcess.ExitStatus.CrashExit
        return Exit(process.exitCode(), crashed, "\n".join(line[:300] for line in error_lines))

    def end(self) -> None:
        if self.is_running:
            self._process.kill()
            self._process.waitForFinished()


def _text(data: Any) -> str:
    return bytes(data).decode("utf-8", "replace")


def _environment(variables: Mapping[str, str]) -> Any:
    environment = QProcessEnvironment()
    inherited = {name: value for name, value in os.environ.items() if not name.upper().startswith(_QGIS_VARIABLES)}
    for name, value in {**inherited, **variables}.items():
        environment.insert(name, value)
    return environment
