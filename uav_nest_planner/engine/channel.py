"""The engine's end of its channel to QGIS."""

from __future__ import annotations

import json
import os
import queue
import shutil
import threading
from pathlib import Path
from typing import Any, NoReturn

from uav_nest_planner.catalog import protocol
from uav_nest_planner.solvers.core.feedback import Feedback


class Channel(Feedback):
    """Messages to QGIS on standard output, and its requests on standard input."""

    def __init__(self) -> None:
        # Keep the real output for ourselves, so that a library's print cannot garble a message.
        self._output = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)
        # And the real input: on Windows, a library that looks at it while it loads hangs behind our waiting read.
        self._input = os.fdopen(os.dup(0), "rb")
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        self._sending = threading.Lock()
        self._stop = threading.Event()
        self.requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self.folder = Path()

    def send(self, kind: str, **content: Any) -> None:
        try:
            with self._sending:
                self._output.write(json.dumps({"kind": kind, **content}) + "\n")
                self._output.flush()
        except OSError:
            self._end()

    def info(self, message: str) -> None:
        self.send(protocol.INFO, message=message)

    def warning(self, message: str) -> None:
        self.send(protocol.WARNING, message=message)

    def status(self, message: str) -> None:
        self.send(protocol.STATUS, message=message)

    def progress(self, fraction: float, best: float | None = None, bound: float | None = None) -> None:
        self.send(protocol.PROGRESS, fraction=fraction, best=best, bound=bound)

    def should_stop(self) -> bool:
        return self._stop.is_set()

    def listen(self) -> NoReturn:
        """In a thread of its own, until QGIS has gone."""
        try:
            for request in map(json.loads, self._input):
                if request["kind"] == protocol.STOP:
                    self._stop.set()
                elif request["kind"] == protocol.FOLDER:
                    self.folder = Path(request["path"])
                    self._stop.clear()  # that was meant for the job before
                else:
                    self.requests.put(request)
        finally:
            self._end()

    def _end(self) -> NoReturn:
        if self.folder.name.startswith(protocol.FOLDER_PREFIX):
            shutil.rmtree(self.folder, ignore_errors=True)
        os._exit(0)  # a plain exit would wait for a HiGHS that overran its time limit
