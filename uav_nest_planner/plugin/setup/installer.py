"""The steps of set-up: find an interpreter that serves, build an environment on it, and compile the kernels."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingMultiStepFeedback
from qgis.PyQt.QtCore import QLockFile

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.outputfiles import new_folder
from uav_nest_planner.catalog.setup import DISK_MB, DOWNLOAD_MB, SETUP
from uav_nest_planner.errors import EngineError
from uav_nest_planner.plugin import engine, ready
from uav_nest_planner.plugin.setup import interpreters
from uav_nest_planner.plugin.setup.causes import UnfitPythonError, failure
from uav_nest_planner.plugin.setup.commands import Commands
from uav_nest_planner.plugin.setup.interpreters import Interpreter
from uav_nest_planner.plugin.setup.log import Log, log_path
from uav_nest_planner.text import joined, tr

_ENVIRONMENT_PREFIX = "python-"
_TESTING, _DOWNLOADING, _UNPACKING, _CHECKING, _COMPILING = range(5)


def set_up(options: Mapping[str, Any], proxy: Mapping[str, str], feedback: Any) -> Path:
    """Make the engine ready, and return its Python. `options` are the values of the tool's parameters."""
    mirror = (options["MIRROR"] or "").strip()
    if mirror and (not mirror.lower().startswith(("https://", "http://", "file:")) or len(mirror.split()) > 1):
        raise SETUP.parameter("MIRROR").error(tr("give an address such as https://mirror.example.org/simple."))
    home = engine.engine_home()
    home.mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(home / "setup.lock"))
    lock.setStaleLockTime(0)  # stale only once its process has gone
    if not lock.tryLock(0):
        if lock.error() == QLockFile.LockError.LockFailedError:
            raise EngineError(tr("Another set-up is running in this profile. Wait for it to finish."))
        raise EngineError(tr('The folder "{folder}" cannot be written. Check its rights and its disk.', folder=home))
    inherited = [value for name, value in os.environ.items() if name.upper().endswith(("_PROXY", "_INDEX_URL"))]
    log = Log([mirror, *proxy.values(), *inherited])
    log.add(f"{dict(options)}\nproxy: {proxy.get('HTTPS_PROXY', '-')}")
    try:
        with ready.paused(), Commands(options["WHEELS"], mirror, proxy, log, feedback) as commands:
            python = _Installer(options, commands, log, feedback).set_up()
        log.add(f"ready: {python}")
        return python
    except EngineError as error:
        log.add(str(error))
        where = tr('For a bug report, the details are in "{path}".', path=log_path())
        raise EngineError(f"{error}\n{where}") from None
    finally:
        log.save()
        lock.unlock()


class _Installer:
    def __init__(self, options: Mapping[str, Any], commands: Commands, log: Log, feedback: Any) -> None:
        self._options, self._commands, self._log, self._feedback = options, commands, log, feedback
        self._home = engine.engine_home()
        self._steps = QgsProcessingMultiStepFeedback(_COMPILING + (not options["COMPILE_LATER"]), feedback)
        feedback.canceled.connect(self._steps.cancel)
        self._refused: dict[Path, str] = {}
        self._helpers: list[Interpreter] = []

    def set_up(self) -> Path:
        python = engine.chosen_python()
        if python is not None:
            self._feedback.pushInfo(tr("Using the packages already in {python}.", python=python))
            self._check(python)
        else:
            python = self._kept_environment() or self._new_environment()
        if not self._options["COMPILE_LATER"]:
            self._compile(python)
        return python

    def _kept_environment(self) -> Path | None:
        """The one that is there, with any packages that this release adds."""
        python = engine.installed_python(even_if_outdated=True)
        if python is None or self._options["REINSTALL"] or self._options["PYTHON"]:
            return None
        self._feedback.pushInfo(tr("Using the packages already in {python}.", python=python))
        try:
            if engine.installed_python() is None:
                self._begin(_DOWNLOADING, tr("Updating the engine's packages…"))
                self._commands.install(python, self._commands.probe(python).pip, "--requirement", engine.REQUIREMENTS)
            self._require_working(python)
        except UnfitPythonError as error:
            self._feedback.pushWarning(tr("The engine is installed afresh, because: {reason}", reason=error))
            return None
        self._record(python)
        return python

    def _new_environment(self) -> Path:
        """Build beside any older environment, which stays in use until the new one works."""
        self._require_room()
        named, fetched = self._options["PYTHON"], self._home / "standalone"
        python = self._build_on_first([Path(named)] if named else interpreters.candidates(fetched))
        if python is None and self._may_fetch() and self._options["FETCH_PYTHON"]:
            self._fetch_python(fetched)
            python = self._build_on_first(interpreters.fetched_pythons(fetched)[:1])
        if python is None:
            raise EngineError(self._why_none_serves())
        self._record(python)
        for used in (self._commands.downloads, *self._home.glob(f"{_ENVIRONMENT_PREFIX}*")):
            if used not in python.parents:
                shutil.rmtree(used, ignore_errors=True)
        return python

    def _fetch_python(self, folder: Path) -> None:
        self._begin(_TESTING, tr("Downloading a standalone Python…"))
        try:
            self._commands.fetch_python(self._helpers[0], folder)
        except EngineError as error:
            advice = joined([tr("A standalone Python could not be downloaded."), interpreters.what_to_install()], " ")
            raise EngineError(f"{advice}\n{error}") from None

    def _build_on_first(self, candidates: Iterable[Path]) -> Path | None:
        for path in candidates:
            try:
                return self._build_on(path)
            except UnfitPythonError as error:
                self._refused[path] = str(error)
                line = tr("{python} cannot be used: {reason}", python=path, reason=error)
                self._feedback.pushInfo(line)
                self._log.add(line)
        return None

    def _build_on(self, path: Path) -> Path:
        commands = self._commands
        self._begin(_TESTING, tr("Testing {python}…", python=path))
        base = commands.probe(path)
        if base.pip and "ssl" not in base.missing and base.version >= [3, 8]:
            self._helpers.append(base)
        if flaw := base.flaw(is_offline=bool(commands.wheels)):
            raise UnfitPythonError(flaw)
        folder = new_folder(self._home, _ENVIRONMENT_PREFIX)
        try:
            python = commands.make_environment(base, folder)
            commands.try_a_package(python, base.pip)
            if not commands.wheels:
                self._begin(_DOWNLOADING, tr("Downloading the engine's packages…"))
                commands.download(python, base.pip, self._show_download)
            self._begin(_UNPACKING, tr("Installing the engine's packages into {folder}…", folder=folder))
            wheels = commands.wheels or commands.downloads
            commands.install(python, base.pip, "--requirement", engine.REQUIREMENTS, wheels=wheels)
            self._require_working(python)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return python

    def _check(self, python: Path) -> None:
        self._begin(_CHECKING, tr("Checking the engine's packages…"))
        with engine.Engine(python) as checker:
            checker.check(self._steps)

    def _require_working(self, python: Path) -> None:
        try:
            self._check(python)
        except EngineError as error:
            self._log.add(str(error))
            raise failure(str(error)) from None

    def _compile(self, python: Path) -> None:
        self._begin(_COMPILING, tr("Compiling the kernels…"))
        with ExitStack() as engines:
            if (os.cpu_count() or 1) > 1:
                # They share the cache, so each finds the other's half done.
                helper = engines.enter_context(engine.Engine(python))
                helper.tell(protocol.COMPILE, backwards=True)
            engines.enter_context(engine.Engine(python)).compile(self._steps)
        ready.note_compiled(python)

    def _record(self, python: Path) -> None:
        draft = self._home / "engine.json.new"
        record = {"environment": python.parents[1].name, "requirements": engine.requirements()}
        draft.write_text(json.dumps(record), "utf-8")
        os.replace(draft, engine.record_path())

    def _require_room(self) -> None:
        kept = sum(path.stat().st_size for path in self._commands.downloads.glob("*.whl"))
        needed = DISK_MB + (0 if self._commands.wheels else max(0, DOWNLOAD_MB - kept // 10**6))
        usage = shutil.disk_usage(self._home)
        if usage.total and usage.free < needed * 10**6:
            message = tr(
                'Set-up needs {needed} MB free in "{folder}", which has {free} MB. Make room on that disk.',
                needed=needed,
                folder=self._home,
                free=usage.free // 10**6,
            )
            raise EngineError(message)

    def _may_fetch(self) -> bool:
        return bool(self._helpers) and not self._commands.wheels

    def _why_none_serves(self) -> str:
        if self._commands.wheels:
            advice = tr("The folder in WHEELS must hold every package, for this system and one of these Pythons.")
        elif self._options["PYTHON"]:
            advice = tr("Name another in PYTHON, or leave it empty to try those on this computer.")
        else:
            advice = interpreters.what_to_install()
        sentences = [tr("The engine's packages could not be installed on any Python that was tried."), advice]
        if self._options["MIRROR"] and any("://" in reason for reason in self._refused.values()):
            sentences.insert(1, tr('Check the address in MIRROR, which usually ends in "/simple".'))
        if self._may_fetch() and not self._options["FETCH_PYTHON"]:
            sentences.append(tr("Or let set-up download one for the engine alone (FETCH_PYTHON)."))
        return "\n".join([joined(sentences, " "), *(f"{path}: {reason}" for path, reason in self._refused.items())])

    def _begin(self, step: int, text: str) -> None:
        self._steps.setCurrentStep(step)
        self._feedback.setProgressText(text)

    def _show_download(self, size: int) -> None:
        self._steps.setProgress(min(99.0, 100 * size / (DOWNLOAD_MB * 10**6)))
