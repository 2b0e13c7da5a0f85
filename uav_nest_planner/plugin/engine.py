"""Finding the engine, running it, and relaying what it says."""

from __future__ import annotations

import json
import math
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsSettings

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.setup import SETUP
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.errors import EngineError
from uav_nest_planner.paths import PACKAGE
from uav_nest_planner.plugin.process import Child, Exit, environment
from uav_nest_planner.plugin.wording import worded
from uav_nest_planner.text import language, tr

REQUIREMENTS = PACKAGE / "engine" / "requirements.txt"
PYTHON_VARIABLE = "UAVNEST_PYTHON"
PYTHON_SETTING = "uavnest/python"
_SECONDS_BETWEEN_LOG_LINES = 1.0


def engine_home() -> Path:
    """The private folder in the QGIS profile."""
    return Path(QgsApplication.qgisSettingsDirPath()).resolve() / "uavnest"


def record_path() -> Path:
    """Names the installed environment. `setup` writes it last, so a broken install is never used."""
    return engine_home() / "engine.json"


def environment_python(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def requirements() -> list[str]:
    return REQUIREMENTS.read_text(encoding="utf-8").split()


def installed_python(even_if_outdated: bool = False) -> Path | None:
    """The Python that `setup` made, if it is there and has this release's packages."""
    try:
        record = json.loads(record_path().read_text(encoding="utf-8"))
        folder = engine_home() / record["environment"]
        is_current = even_if_outdated or record["requirements"] == requirements()
        # On Windows, an upgrade of QGIS takes away the Python that the environment was built on.
        homes = re.findall(r"^home = (.*)", (folder / "pyvenv.cfg").read_text(encoding="utf-8"), re.MULTILINE)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    python = environment_python(folder)
    return python if is_current and python.exists() and all(map(os.path.isdir, homes)) else None


def chosen_python() -> Path | None:
    """A Python of the user's own that already has the packages."""
    named = os.environ.get(PYTHON_VARIABLE) or QgsSettings().value(PYTHON_SETTING, "")
    if named and not os.path.isfile(named):
        raise EngineError(
            tr(
                'The engine\'s Python "{path}" does not exist. Correct or clear the environment variable '
                "{variable} or the setting {setting}.",
                path=named,
                variable=PYTHON_VARIABLE,
                setting=PYTHON_SETTING,
            )
        )
    return Path(named) if named else None


def engine_python() -> Path:
    python = chosen_python() or installed_python()
    if python is None:
        raise EngineError(
            tr(
                "The planning engine is not set up for this version of the plugin. In the Processing Toolbox, "
                'run UAV Nest Planner > Get started > "Set up the engine" once; '
                "or headless: qgis_process run uavnest:setup"
            )
        )
    return python


def kernel_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or engine_home() / "kernels")


class Engine:
    """A started engine, which loads its packages while QGIS does other things. It serves one request at a time."""

    def __init__(self, python: Path, is_urgent: bool = True) -> None:
        self._conditions = _conditions(python)
        self._child = Child([str(python), "-I", str(PACKAGE / "engine" / "launch.py")], _variables(), is_urgent)
        self._is_reusable = True
        self._prepared: set[str] = set()

    def __enter__(self) -> Engine:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._child.end()

    def is_as_good_as_new(self, python: Path) -> bool:
        return self._is_reusable and self._child.is_running and self._conditions == _conditions(python)

    def prepare(self, tool_id: str, kernels: bool = False) -> None:
        if tool_id not in self._prepared:
            self._prepared.add(tool_id)
            self.tell(protocol.PREPARE, tool=tool_id, kernels=kernels)

    @contextmanager
    def job_folder(self) -> Iterator[Path]:
        folder = Path(tempfile.mkdtemp(prefix=protocol.FOLDER_PREFIX))
        self.tell(protocol.FOLDER, path=str(folder))
        try:
            yield folder
        finally:
            if not self._is_reusable:
                self.close()  # first, since it may still be writing there
            shutil.rmtree(folder, ignore_errors=True)

    def run(self, tool: Tool, feedback: Any) -> None:
        """A feedback with a true `stop_requested` attribute ends the search and keeps its best plan.

        One with a method `show_search(best, bound)` hears of both: first, with None, once the inputs are read.
        """
        self._ask(_Relay(feedback, tool), protocol.RUN, tool=tool.id)

    def check(self, feedback: Any) -> None:
        self._ask(_Relay(feedback, SETUP), protocol.CHECK)

    def compile(self, feedback: Any, first: str | None = None) -> None:
        self._ask(_Relay(feedback, SETUP), protocol.COMPILE, tool=first)

    def tell(self, kind: str, **content: Any) -> None:
        self._child.send(json.dumps({"kind": kind, **content}))

    def _ask(self, relay: _Relay, kind: str, **content: Any) -> None:
        stop_sent = False

        def pass_on_stop() -> None:
            nonlocal stop_sent
            if not stop_sent and getattr(relay.feedback, "stop_requested", False):
                stop_sent = True
                self.tell(protocol.STOP)

        self._is_reusable = False
        relay.show_search(None, None)
        self.tell(kind, **content)
        for line in self._child.lines(relay.feedback, pass_on_stop):
            relay.hear(line)
            if relay.is_done:
                break
        if not relay.is_done and relay.error is None:
            raise EngineError(_obituary(self._child.end()))
        self._is_reusable = relay.is_reusable
        self._child.error_lines.clear()
        if relay.error is not None:
            raise EngineError(relay.error)


def _variables() -> dict[str, str]:
    return {
        "NUMBA_CACHE_DIR": str(kernel_folder()),
        "OPENBLAS_NUM_THREADS": "1",  # its idle threads spin, and take a core from QGIS and the search
        "UAVNEST_LANGUAGE": language(),
    }


def _conditions(python: Path) -> object:
    """What a process takes from QGIS as it starts."""
    return python, environment(_variables()), os.path.realpath(os.curdir)


class _Relay:
    """Passes the engine's messages to a Processing feedback."""

    def __init__(self, feedback: Any, tool: Tool) -> None:
        self.feedback, self.tool = feedback, tool
        self.error: str | None = None
        self.is_done = self.is_reusable = False
        self._logged_at = -math.inf
        self._logged = ""

    def hear(self, line: str) -> None:
        try:
            message = json.loads(line)
            kind = message["kind"]
        except (ValueError, KeyError, TypeError):
            self.feedback.pushConsoleInfo(line)  # a wrapper script around the interpreter may talk
            return
        if kind == protocol.INFO:
            self.feedback.pushInfo(worded(message["message"], self.tool, self.feedback))
        elif kind == protocol.WARNING:
            self.feedback.pushWarning(worded(message["message"], self.tool, self.feedback))
        elif kind == protocol.STATUS:
            self.feedback.setProgressText(message["message"])
        elif kind == protocol.DONE:
            self.is_done, self.is_reusable = True, message["reusable"]
        elif kind == protocol.PROGRESS:
            self._show_progress(message["fraction"], message["best"], message["bound"])
        elif kind == protocol.ERROR:
            self.error = message["message"]
            if "details" in message:
                QgsMessageLog.logMessage(message["details"], "UAV Nest Planner")

    def show_search(self, best: float | None, bound: float | None) -> None:
        if hasattr(self.feedback, "show_search"):
            self.feedback.show_search(best, bound)

    def _show_progress(self, fraction: float, best: float | None, bound: float | None) -> None:
        self.feedback.setProgress(100 * fraction)
        self.show_search(best, bound)
        if best is None:
            return
        text = tr("Best so far: {best}", best=f"{best:,.2f}")
        if bound is not None and best != 0:
            text = tr("Best so far: {best}, gap {gap}", best=f"{best:,.2f}", gap=f"{abs(1 - bound / best):.2%}")
        if text != self._logged and time.monotonic() - self._logged_at >= _SECONDS_BETWEEN_LOG_LINES:
            self._logged, self._logged_at = text, time.monotonic()
            self.feedback.setProgressText(text)


def _obituary(ended: Exit) -> str:
    if not ended.crashed:
        cause = tr("The engine stopped with exit code {code}.", code=ended.code)
    elif ended.error_output:
        cause = tr("The engine crashed (signal or code {code}).", code=ended.code)
    else:
        cause = tr(
            "The engine was killed (signal or code {code}), perhaps because there was not enough memory.",
            code=ended.code,
        )
    advice = tr("No output was written. If it happens again, run uavnest:setup with REINSTALL.")
    return f"{cause} {advice}\n{ended.error_output}".rstrip()
