"""Finding the engine, running it, and relaying what it says."""

from __future__ import annotations

import json
import math
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsSettings

from uav_nest_planner import catalog
from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.setup import SETUP
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.errors import EngineError
from uav_nest_planner.paths import PACKAGE
from uav_nest_planner.plugin.process import Child, Exit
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


def environment_python(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def installed_python() -> Path | None:
    """The Python that `setup` made, if it is there and has this release's packages."""
    try:
        record = json.loads(record_path().read_text(encoding="utf-8"))
        python = environment_python(engine_home() / record["environment"])
        current = record["requirements"] == REQUIREMENTS.read_text(encoding="utf-8").split()
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return python if current and python.exists() else None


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


class Engine:
    """A started engine and its job folder. It loads its packages while QGIS writes the job.

    `task` is a tool's id, or protocol.COMPILE. Leaving the `with` block leaves no process and no file.
    """

    def __init__(self, python: Path, task: str) -> None:
        self.task = task
        self._scratch = tempfile.TemporaryDirectory(prefix=protocol.FOLDER_PREFIX)
        self.folder = Path(self._scratch.name)
        variables = {
            "NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR") or str(engine_home() / "kernels"),
            "OPENBLAS_NUM_THREADS": "1",  # its idle threads spin, and take a core from QGIS and the search
            "UAVNEST_LANGUAGE": language(),
            **scratch_variables(self.folder),
        }
        self._child = Child(
            [str(python), "-I", str(PACKAGE / "engine" / "launch.py"), task, str(self.folder)], variables
        )
        self._stop_sent = False

    def __enter__(self) -> Engine:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._child.end()
        self._scratch.cleanup()

    def run(self, feedback: Any) -> None:
        """A feedback with a true `stop_requested` attribute ends the search and keeps its best plan.

        One with a method `show_search(best, bound)` hears of both: first, with None, once the inputs are read.
        """

        def pass_on_stop() -> None:
            if not self._stop_sent and getattr(feedback, "stop_requested", False):
                self._stop_sent = True
                self._child.send(protocol.STOP_LINE)

        relay = _Relay(feedback, SETUP if self.task == protocol.COMPILE else catalog.find(self.task))
        relay.show_search(None, None)
        self._child.send(protocol.GO_LINE)
        ended = self._child.wait(feedback, relay.hear, pass_on_stop)
        if relay.error is not None:
            raise EngineError(relay.error)
        if not ended.ok:
            raise EngineError(_obituary(ended))


_started_early: list[Engine] = []


def start_early(tool_id: str) -> None:
    """Start the engine for a run that is sure to come, in this thread. If it cannot start, the run will say why."""
    with suppress(EngineError, OSError):
        _started_early.append(Engine(engine_python(), tool_id))


def engine_for(python: Path, tool_id: str) -> Engine:
    if _started_early and _started_early[0].task == tool_id:
        return _started_early.pop()
    return Engine(python, tool_id)


def scratch_variables(scratch: Path) -> dict[str, str]:
    return dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch))


class _Relay:
    """Passes the engine's messages to a Processing feedback."""

    def __init__(self, feedback: Any, tool: Tool) -> None:
        self.feedback, self.tool = feedback, tool
        self.error: str | None = None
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
