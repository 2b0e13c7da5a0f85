"""The `setup` action: a private Python environment for the engine, in the QGIS profile."""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingMultiStepFeedback
from qgis.PyQt.QtCore import QLockFile

from uav_nest_planner.catalog import protocol
from uav_nest_planner.errors import EngineError
from uav_nest_planner.plugin import engine
from uav_nest_planner.plugin.process import Child, Exit
from uav_nest_planner.text import tr

_OLDEST_PYTHON = (3, 9)
_ENVIRONMENT_PREFIX = "python-"
_EXPECTED_PACKAGES = 25  # with their dependencies; it only paces the progress bar


def set_up(reinstall: bool, base: str | None, wheels: str | None, feedback: Any) -> Path:
    """Make the engine ready, and return its Python."""
    home = engine.engine_home()
    home.mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(home / "setup.lock"))
    lock.setStaleLockTime(0)  # stale only once its process has gone
    if not lock.tryLock(0):
        raise EngineError(tr("Another set-up is running in this profile. Wait for it to finish."))
    try:
        with tempfile.TemporaryDirectory(prefix=protocol.FOLDER_PREFIX) as scratch:
            installer = _Installer(Path(scratch), feedback)
            python = engine.chosen_python() or (None if reinstall or base else engine.installed_python())
            if python is None:
                return installer.install(base or str(find_base_python()), wheels)
            feedback.pushInfo(tr("Using the packages already in {python}.", python=python))
            installer.compile_kernels(python)
            return python
    finally:
        lock.unlock()


def find_base_python() -> Path:
    """The interpreter that matches QGIS's Python. On Windows and macOS `sys.executable` is QGIS itself."""
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    executable, prefix = Path(sys.executable), Path(sys.base_prefix)
    places = [
        prefix / "python.exe",
        prefix / "bin" / version,
        prefix / "bin" / "python3",
        executable.parent / version,
        executable.parent / "bin" / "python3",
        executable.parent / "python",
    ]
    for place in places:
        if place.is_file():
            return place
    raise EngineError(tr("No Python interpreter was found beside QGIS. Install one, and name it in PYTHON."))


class _Installer:
    def __init__(self, scratch: Path, feedback: Any) -> None:
        self.scratch = scratch
        self.feedback = feedback
        self.steps = QgsProcessingMultiStepFeedback(2, feedback)
        feedback.canceled.connect(self.steps.cancel)
        self._collected = 0

    def install(self, base: str, wheels: str | None) -> Path:
        """Build beside any older environment, which stays in use until the new one works."""
        home = engine.engine_home()
        self._require_recent(base)
        environment = Path(tempfile.mkdtemp(prefix=_ENVIRONMENT_PREFIX, dir=home))
        environment.chmod(0o755)
        python = engine.environment_python(environment)
        try:
            self.feedback.setProgressText(tr("Installing the engine's packages into {folder}…", folder=environment))
            self._require(self._run(base, "-I", "-m", "venv", "--without-pip", str(environment)))
            self._install_packages(base, python, wheels)
            self.compile_kernels(python)
        except BaseException:
            shutil.rmtree(environment, ignore_errors=True)
            raise
        requirements = engine.REQUIREMENTS.read_text(encoding="utf-8").split()
        draft = home / "engine.json.new"
        draft.write_text(json.dumps({"environment": environment.name, "requirements": requirements}), "utf-8")
        os.replace(draft, engine.record_path())
        for older in home.glob(f"{_ENVIRONMENT_PREFIX}*"):
            if older != environment:
                shutil.rmtree(older, ignore_errors=True)
        return python

    def compile_kernels(self, python: Path) -> None:
        self.steps.setCurrentStep(1)
        self.feedback.setProgressText(tr("Compiling the kernels…"))
        with engine.Engine(python, protocol.COMPILE) as compiler:
            compiler.run(self.steps)

    def _require_recent(self, base: str) -> None:
        if not self._run(base, "-I", "-c", f"import sys; sys.exit(sys.version_info < {_OLDEST_PYTHON})").ok:
            raise EngineError(tr('"{python}" is not a working Python 3.9 or newer. Name one in PYTHON.', python=base))

    def _install_packages(self, base: str, python: Path, wheels: str | None) -> None:
        # Running pip straight from its wheel starts no further process, which Cancel would leave behind.
        pip = self._pip_location(base)
        launcher = "import runpy, sys; sys.path.append(sys.argv.pop(1)); runpy.run_module('pip', run_name='__main__')"
        command = [str(python), "-I", "-c", launcher, pip] if pip.endswith(".whl") else [str(python), "-I", pip]
        command += ["install", "--only-binary=:all:", "--no-input", "--disable-pip-version-check"]
        command += ["--progress-bar=off", "--no-warn-script-location", "--requirement", str(engine.REQUIREMENTS)]
        if wheels:
            command += ["--no-index", "--find-links", wheels]
        variables = {**engine.scratch_variables(self.scratch), "PIP_USER": "0"}
        self._require(Child(command, variables).wait(self.feedback, self._show_pip_line))

    def _pip_location(self, base: str) -> str:
        lines: list[str] = []
        finder = str(engine.REQUIREMENTS.with_name("findpip.py"))
        if not Child([base, "-I", finder], {}).wait(self.feedback, lines.append).ok or not lines:
            raise EngineError(
                tr(
                    '"{python}" has no pip. On Debian or Ubuntu run "sudo apt install python3-venv", '
                    "or name another interpreter in PYTHON.",
                    python=base,
                )
            )
        return str(json.loads(lines[-1]))

    def _show_pip_line(self, line: str) -> None:
        if line.startswith(("Collecting", "Processing", "Installing", "Successfully")):
            self.feedback.pushConsoleInfo(line)
            self._collected += 1
            self.steps.setProgress(min(90.0, 70 * self._collected / _EXPECTED_PACKAGES))

    def _run(self, *command: str) -> Exit:
        return Child(command, engine.scratch_variables(self.scratch)).wait(self.feedback, lambda line: None)

    @staticmethod
    def _require(ended: Exit) -> None:
        if not ended.ok:
            advice = tr(
                "The engine's packages could not be installed. Check the network, the proxy (HTTPS_PROXY) "
                "and the free disk space, or give a folder of wheels in WHEELS."
            )
            raise EngineError(f"{advice}\n{ended.error_output}")
