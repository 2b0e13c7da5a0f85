"""The programs that set-up runs: an interpreter under test, venv, pip and uv."""

from __future__ import annotations

import json
import os
import shutil
import time
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable

from uav_nest_planner.errors import EngineError
from uav_nest_planner.paths import PACKAGE
from uav_nest_planner.plugin import engine
from uav_nest_planner.plugin.process import Child
from uav_nest_planner.plugin.setup.causes import UnfitPythonError, failure
from uav_nest_planner.plugin.setup.interpreters import Interpreter
from uav_nest_planner.plugin.setup.log import Log
from uav_nest_planner.text import tr

# Not -I, which would ignore the PYTHONHOME that the macOS bundle's wrapper sets. QGIS's own variables are gone anyway.
_ALONE = "-s"
_RUN_VENV = "import sys; del sys.path[0]; import venv; venv.main()"
_PIP_OPTIONS = ("--only-binary=:all:", "--no-input", "--disable-pip-version-check", "--progress-bar=off")
_FETCHED_VERSION = "3.12"
_PROBE_SECONDS = 120


class Commands:
    """Packages come from the folder `wheels`, else from `mirror`, else from wherever pip is set to look."""

    def __init__(
        self, wheels: str | None, mirror: str | None, proxy: Mapping[str, str], log: Log, feedback: Any
    ) -> None:
        self.wheels, self._mirror, self._log, self._feedback = wheels, mirror, log, feedback
        self.downloads = engine.engine_home() / "downloads"
        self._scratch = engine.engine_home() / "scratch"
        self._pip_log = self._scratch / "pip.log"
        self._variables = {
            **proxy,
            **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._scratch)),
            **({"PIP_INDEX_URL": mirror} if mirror else {}),  # other users can read a command line
            **dict.fromkeys(("UV_SYSTEM_CERTS", "UV_NATIVE_TLS"), "1"),  # the second is its older name
            "PIP_USER": "0",
            "PIP_REQUIRE_VIRTUALENV": "0",
            "PIP_NO_CACHE_DIR": "1",  # it would keep a second copy, outside the profile
        }

    def __enter__(self) -> Commands:
        self._keep_downloads()  # of a set-up that QGIS did not live to finish
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._scratch.mkdir(exist_ok=True)
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)

    def probe(self, python: Path) -> Interpreter:
        started = time.monotonic()

        def give_up_in_time() -> None:
            if time.monotonic() - started > _PROBE_SECONDS:
                raise EngineError(tr("it does not answer"))

        try:
            lines = self.run(python, _ALONE, "-S", PACKAGE / "engine" / "probe.py", on_poll=give_up_in_time)
            return Interpreter(python, **json.loads(lines[-1]))
        except (EngineError, ValueError, TypeError, IndexError):
            raise UnfitPythonError(tr("it does not start as a Python 3")) from None

    def make_environment(self, base: Interpreter, folder: Path) -> Path:
        self.run(base.path, _ALONE, "-c", _RUN_VENV, "--without-pip", folder)
        if base.libraries:
            adding = f"import os; [os.add_dll_directory(p) for p in {base.libraries!a} if os.path.isdir(p)]\n"
            (folder / "Lib" / "site-packages" / "uavnest-libraries.pth").write_text(adding, encoding="ascii")
        python = engine.environment_python(folder)
        try:
            stands_alone = set(self.probe(python).missing) <= set(base.missing)
        except UnfitPythonError:
            stands_alone = False
        if not stands_alone:
            raise UnfitPythonError(tr("it works only inside its own program"))
        return python

    def install(self, python: Path, pip: str, *wanted: str | Path, wheels: str | Path | None = None) -> None:
        """Python compiles a module when it is first used, which is sooner done than compiling them all."""
        folder = wheels or self.wheels
        source = ["--no-index", "--find-links", folder] if folder else []
        self._pip(python, pip, "install", "--no-compile", "--no-warn-script-location", *source, *wanted)

    def try_a_package(self, python: Path, pip: str) -> None:
        """The smallest of our packages with compiled code shows whether the large ones are worth fetching."""
        self.install(python, pip, "markupsafe", "--log", self._pip_log)
        self._pip_log.unlink(missing_ok=True)
        self.run(python, "-I", "-c", "import markupsafe._speedups")

    def download(self, python: Path, pip: str, on_bytes: Callable[[int], None]) -> None:
        """Fill `downloads`. pip takes what is there already, from whichever mirror it came."""
        counted_at = 0.0

        def count() -> None:
            nonlocal counted_at
            if time.monotonic() - counted_at > 0.5:
                counted_at = time.monotonic()
                with suppress(OSError):
                    sizes = {path.name: path.stat().st_size for path in (*self._arrivals(), *self.downloads.iterdir())}
                    on_bytes(sum(sizes.values()))

        self.downloads.mkdir(exist_ok=True)
        try:
            arguments = ("--dest", self.downloads, "--no-clean", "--requirement", engine.REQUIREMENTS)
            self._pip(python, pip, "download", *arguments, on_poll=count)
        finally:
            self._keep_downloads()

    def fetch_python(self, helper: Interpreter, folder: Path) -> None:
        """uv is a program, so it runs even where `helper` may load no library. It checks the download's hash."""
        tools = self._scratch / "uv"
        self.install(helper.path, helper.pip, "--target", tools, "uv>=0.8,<1")
        program = tools / "bin" / ("uv.exe" if os.name == "nt" else "uv")
        private = ("--install-dir", folder, "--no-bin", "--no-registry", "--no-config", "--no-cache")
        self.run(program, "python", "install", _FETCHED_VERSION, *private)

    def run(self, *command: str | Path, on_poll: Callable[[], None] = lambda: None) -> list[str]:
        """The lines that it printed."""
        words, lines = [str(word) for word in command], []
        self._log.add(" ".join(["$", *words]))

        def hear(line: str) -> None:
            lines.append(line)
            if line.startswith(("Collecting", "Installing", "Successfully")):
                self._feedback.pushConsoleInfo(self._log.without_secrets(line))

        ended = Child(words, self._variables).wait(self._feedback, hear, on_poll)
        if ended.ok:
            self._log.add("".join(lines[-1:]))
            return lines
        trouble = "\n".join([*self._unfetched_pages(), ended.error_output])
        self._log.add("\n".join([*lines[-10:], trouble]))
        raise failure(self._log.without_secrets(trouble), self.wheels or self._log.without_secrets(self._mirror or ""))

    def _unfetched_pages(self) -> list[str]:
        """pip says only that it found no package. Why it could not look is in its log."""
        if not self._pip_log.exists():
            return []
        lines = self._pip_log.read_text(encoding="utf-8", errors="replace").splitlines()
        self._pip_log.unlink()
        return [line for line in lines if "Could not fetch URL" in line]

    def _pip(self, python: Path, pip: str, *arguments: str | Path, on_poll: Callable[[], None] = lambda: None) -> None:
        if pip.endswith(".whl"):  # unpacked, it is compiled once rather than at every start
            folder = self._scratch / Path(pip).stem
            if not folder.exists():
                shutil.unpack_archive(pip, folder, "zip")
            pip = str(folder)
        self.run(python, _ALONE, PACKAGE / "engine" / "runpip.py", pip, *arguments, *_PIP_OPTIONS, on_poll=on_poll)

    def _arrivals(self) -> list[Path]:
        return list(self._scratch.glob("pip-unpack-*/*.whl"))

    def _keep_downloads(self) -> None:
        """pip saves nothing unless it gets everything. A wheel that was cut short is no zip file."""
        for wheel in self._arrivals():
            with suppress(OSError):
                if zipfile.is_zipfile(wheel):
                    os.replace(wheel, self.downloads / wheel.name)
