"""Keeping an engine ready, so that a run need not wait for its start, nor for kernels to compile.

An engine serves the next run only if its last one ended cleanly. Runs side by side each have their own.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qgis.core import QgsMessageLog, QgsProcessingFeedback

from uav_nest_planner import __version__
from uav_nest_planner.errors import EngineError, NestPlannerError
from uav_nest_planner.plugin.engine import Engine, engine_python, installed_python, kernel_folder

_IDLE_SECONDS = 30 * 60  # then its memory is given back


class _Engines:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.idle: Engine | None = None
        self.busy: set[Engine] = set()
        self.compiler: _Compiler | None = None
        self.keeps_one = True
        self.is_paused = False
        self._timer: threading.Timer | None = None

    def take(self, python: Path) -> Engine:
        with self.lock:
            if self.idle is not None and self.idle.is_as_good_as_new(python):
                taken, self.idle = self.idle, None
                return taken
            self.keep(None)
            return Engine(python)

    def keep(self, engine: Engine | None) -> None:
        """In place of the one that is idle now."""
        with self.lock:
            if self._timer is not None:
                self._timer.cancel()
            if self.idle is not None:
                self.idle.close()
            self.idle = engine
            if engine is not None:
                self._timer = threading.Timer(_IDLE_SECONDS, self.keep, [None])
                self._timer.daemon = True
                self._timer.start()


class _Compiler:
    """Compiles every kernel at low priority. What it has done is kept if QGIS closes first."""

    def __init__(self, python: Path, first: str) -> None:
        self._python, self._first = python, first
        self._engine = Engine(python, is_urgent=False)
        self._feedback = QgsProcessingFeedback(False)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def end(self) -> None:
        self._feedback.cancel()
        self._engine.close()
        self._thread.join()

    def _work(self) -> None:
        try:
            with self._engine:
                self._engine.compile(self._feedback, self._first)
            note_compiled(self._python)
        except (NestPlannerError, OSError) as error:
            if not self._feedback.isCanceled():
                QgsMessageLog.logMessage(str(error), "UAV Nest Planner")


_ENGINES = _Engines()


@contextmanager
def engine_for(python: Path, tool_id: str) -> Iterator[Engine]:
    with _ENGINES.lock:
        engine = _ENGINES.take(python)
        _ENGINES.busy.add(engine)
    try:
        engine.prepare(tool_id)
        yield engine
    finally:
        with _ENGINES.lock:
            if _ENGINES.keeps_one and engine in _ENGINES.busy and engine.is_as_good_as_new(python):
                _ENGINES.keep(engine)
            else:
                engine.close()
            _ENGINES.busy.discard(engine)


def expect(tool_id: str) -> None:
    """The user is looking at this tool. If the engine cannot start, the run will say why."""
    with suppress(EngineError, OSError), _ENGINES.lock:
        if _ENGINES.is_paused:
            return
        python = engine_python()
        if not _ENGINES.busy:
            _prepare(python, tool_id, kernels=True)
        if _ENGINES.compiler is None and python == installed_python() and not _is_compiled(python):
            _ENGINES.compiler = _Compiler(python, tool_id)


def start_early(tool_id: str) -> None:
    """For a command whose only run is sure to come."""
    _ENGINES.keeps_one = False
    with suppress(EngineError, OSError):
        _prepare(engine_python(), tool_id, kernels=False)


def shut_down() -> None:
    """End what is waiting or compiling. An engine that is in use ends with its run."""
    with _ENGINES.lock:
        _ENGINES.keep(None)
        _ENGINES.busy.clear()
        if _ENGINES.compiler is not None:
            _ENGINES.compiler.end()
            _ENGINES.compiler = None


@contextmanager
def paused() -> Iterator[None]:
    """While set-up changes the packages, which Windows would lock for an engine that has loaded them."""
    _ENGINES.is_paused = True
    try:
        shut_down()
        yield
    finally:
        shut_down()
        _ENGINES.is_paused = False


def note_compiled(python: Path) -> None:
    _compiled_mark().write_text(f"{__version__} {python}", encoding="utf-8")


def _is_compiled(python: Path) -> bool:
    mark = _compiled_mark()
    return mark.exists() and mark.read_bytes() == f"{__version__} {python}".encode()


def _compiled_mark() -> Path:
    return kernel_folder() / "compiled.txt"


def _prepare(python: Path, tool_id: str, kernels: bool) -> None:
    engine = _ENGINES.take(python)
    engine.prepare(tool_id, kernels)
    _ENGINES.keep(engine)
