"""The Python interpreters that a machine may have, and what each can do."""

from __future__ import annotations

import glob
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from uav_nest_planner.text import joined, tr

_OLDEST = (3, 9)
_MAC_FOLDERS = (
    "/Library/Frameworks/Python.framework/Versions/3.*/bin",
    "/opt/homebrew/bin",
    "/usr/local/bin",
    "/opt/local/bin",
    "/Library/Developer/CommandLineTools/usr/bin",
)
_HOME_FOLDERS = ("miniforge3", "miniconda3", "anaconda3", ".pyenv/versions/3.*", ".local/share/uv/python/cpython-3*")
_NAME = re.compile(r"python(3(\.\d+)?)?(\.exe)?", re.IGNORECASE)


@dataclass(frozen=True)
class Interpreter:
    """What `engine/probe.py` found."""

    path: Path
    version: list[int]
    is_64_bit: bool
    missing: list[str]
    pip: str
    libraries: list[str]

    def flaw(self, is_offline: bool) -> str:
        """Why the engine cannot be built on it, as a clause; empty if it can."""
        missing = [name for name in self.missing if name != "ssl" or not is_offline]
        if tuple(self.version) < _OLDEST:
            return tr("it is Python {version}, and 3.9 is the oldest that works", version=joined(self.version, "."))
        if not self.is_64_bit:
            return tr("it is a 32-bit Python")
        if missing:
            return tr("it cannot load {modules}", modules=joined(missing))
        return "" if self.pip else tr("it has no pip")


def candidates(fetched: Path) -> list[Path]:
    """QGIS's own first, then one that set-up has `fetched` before, then the machine's. Each appears once."""
    found: dict[str, Path] = {}
    for path in (*_beside_qgis(), *fetched_pythons(fetched), *_installed()):
        if os.path.isfile(path) and not _only_offers_an_installer(path):
            found.setdefault(os.path.normcase(os.path.realpath(path)), path)
    return list(found.values())


def fetched_pythons(folder: Path) -> list[Path]:
    return list(_under(os.path.join(glob.escape(str(folder)), "cpython-*")))


def what_to_install() -> str:
    if sys.platform in ("win32", "darwin"):
        return tr("Install the 64-bit Python 3.12 from python.org, and run set-up again.")
    return tr('Install Python 3.9 or newer with pip. On Debian or Ubuntu, run "sudo apt install python3-venv".')


def _beside_qgis() -> list[Path]:
    """On Windows and macOS `sys.executable` is QGIS itself."""
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    beside, prefix = Path(sys.executable).parent, Path(sys.base_prefix)
    return [
        prefix / "python.exe",
        prefix / "bin" / version,
        prefix / "bin" / "python3",
        beside / version,
        beside / "bin" / "python3",
        beside / "python",
    ]


def _installed() -> Iterator[Path]:
    """A desktop program's PATH is short on macOS, and OSGeo4W replaces it on Windows, so it comes last."""
    if sys.platform == "win32":
        for folder in _registered_folders():
            yield from _under(glob.escape(folder))
    if sys.platform == "darwin":
        for folder in _MAC_FOLDERS:
            yield from _in(folder)
    for folder in _HOME_FOLDERS:
        yield from _under(os.path.join(glob.escape(os.path.expanduser("~")), folder))
    for folder in os.get_exec_path():
        if os.path.isabs(folder):
            yield from _in(glob.escape(folder))


def _registered_folders() -> list[str]:
    """Windows installers announce a Python in the registry, as PEP 514 describes."""
    folders: list[str] = []
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with suppress(OSError), winreg.OpenKey(hive, r"Software\Python\PythonCore") as key:
                for index in range(winreg.QueryInfoKey(key)[0]):
                    with suppress(OSError):
                        folders.append(winreg.QueryValue(key, rf"{winreg.EnumKey(key, index)}\InstallPath"))
    return _newest_first(folders)


def _under(prefix: str) -> Iterator[Path]:
    return _in(prefix if sys.platform == "win32" else os.path.join(prefix, "bin"))


def _in(folders: str) -> Iterator[Path]:
    """`folders` is a glob pattern."""
    for path in _newest_first(glob.glob(os.path.join(folders, "python*"))):
        if _NAME.fullmatch(os.path.basename(path)):
            yield Path(path)


def _newest_first(paths: list[str]) -> list[str]:
    return sorted(paths, key=lambda path: [int(digits) for digits in re.findall(r"\d+", path)], reverse=True)


def _only_offers_an_installer(path: Path) -> bool:
    """Stand-ins that open the Microsoft Store or Apple's developer tools, and pyenv's, which lead to the others."""
    is_apples = sys.platform == "darwin" and path.parent == Path("/usr/bin")
    return is_apples or path.parent.name in ("WindowsApps", "shims")
