"""Work that Cancel ends at once: a child process, or a long loop over features."""

from __future__ import annotations

import os
import queue
import subprocess  # nosec B404
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Callable

from qgis.PyQt.QtCore import QCoreApplication, QThread

from uav_nest_planner.errors import CancelledError, EngineError
from uav_nest_planner.text import tr

# With these, the engine would bind to QGIS's own Python, PROJ, GEOS or GDAL, and crash.
_QGIS_VARIABLES = ("PYTHON", "PROJ_", "GDAL_", "GEOS_", "OGR_", "QT_", "__PYVENV")
_POLL_SECONDS = 0.05
_WINDOWS_CRASHES = 0x8000_0000  # exit codes from here up
_LOW_PRIORITY = 15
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
    """A started process, which any thread may use. A QProcess belongs to one, and so could not serve the next run."""

    def __init__(self, command: Sequence[str], variables: Mapping[str, str], is_urgent: bool = True) -> None:
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NO_WINDOW | (0 if is_urgent else subprocess.IDLE_PRIORITY_CLASS)
        pipe = subprocess.PIPE
        try:
            # No shell reads the command.
            self._process: Any = subprocess.Popen(  # nosec B603
                command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment(variables), creationflags=flags
            )
        except OSError as error:
            message = tr('"{program}" could not be started: {reason}', program=command[0], reason=error.strerror)
            raise EngineError(message) from None
        if sys.platform != "win32" and not is_urgent:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, _LOW_PRIORITY)
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.error_lines: deque[str] = deque(maxlen=_KEPT_ERROR_LINES)
        self._readers = [
            threading.Thread(target=_read, args=(self._process.stdout, self._lines.put), daemon=True),
            threading.Thread(target=_read, args=(self._process.stderr, self.error_lines.append), daemon=True),
        ]
        for reader in self._readers:
            reader.start()

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def send(self, line: str) -> None:
        if self.is_running:
            with suppress(OSError, ValueError):  # it has just ended, which its reader will find
                self._process.stdin.write(f"{line}\n".encode())
                self._process.stdin.flush()

    def lines(self, feedback: Any, on_poll: Callable[[], None] = lambda: None) -> Iterator[str]:
        """What the process prints, until it ends."""
        while self.is_running:
            check_cancelled(feedback)
            on_poll()
            try:
                line = self._lines.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            yield line
        for reader in self._readers:
            reader.join(1)  # a process that it started may hold the pipe open
        while not self._lines.empty():
            yield self._lines.get()
        check_cancelled(feedback)

    def wait(self, feedback: Any, on_line: Callable[[str], None], on_poll: Callable[[], None] = lambda: None) -> Exit:
        """Wait for the end, passing on each line that the process prints."""
        try:
            for line in self.lines(feedback, on_poll):
                on_line(line)
        finally:
            ended = self.end()
        return ended

    def end(self) -> Exit:
        self._process.kill()
        code = self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()
        crashed = not 0 <= code < _WINDOWS_CRASHES
        return Exit(abs(code), crashed, "\n".join(line[:600] for line in self.error_lines.copy()))


def environment(variables: Mapping[str, str]) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if not name.upper().startswith(_QGIS_VARIABLES)}
    return {**inherited, **variables}


def _read(stream: Any, take: Callable[[str], None]) -> None:
    with stream:
        for data in stream:
            if line := data.decode("utf-8", "replace").rstrip():
                take(line)
