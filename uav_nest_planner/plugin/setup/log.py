"""The record of a set-up, fit to paste into a bug report: it holds no password and no user's folder."""

from __future__ import annotations

import os
import platform
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from qgis.core import Qgis

from uav_nest_planner import __version__
from uav_nest_planner.plugin import engine

_LOGIN = re.compile(r"(?<=://)\S*(?=@)")
_QUERY = re.compile(r"(?<=/)([^\s?]*)\?\S+")
_KEY_IN_PATH = re.compile(r"/([^/\s]{20,})")
_SHORTEST_SECRET = 4  # hiding a shorter word would garble the text, and give the word away
_KEPT_LINES = 200


def log_path() -> Path:
    return engine.engine_home() / "setup.log"


def diagnosis() -> str:
    """This machine now, and how its last set-up went."""
    facts = {
        "Plugin": __version__,
        "QGIS": Qgis.QGIS_VERSION,
        "System": f"{platform.platform()} {platform.machine()}",
        "Python": f"{platform.python_version()} {sys.base_prefix}",
        "Engine": engine.installed_python() or "-",
        engine.PYTHON_VARIABLE: os.environ.get(engine.PYTHON_VARIABLE) or "-",
    }
    lines = [Log(()).cleaned(f"{name}: {value}") for name, value in facts.items()]
    with suppress(OSError):
        lines += ["", log_path().read_text(encoding="utf-8", errors="replace")]
    return "\n".join(lines)


class Log:
    """`addresses` are those of the proxy and the mirror. Their passwords and keys are hidden wherever they appear."""

    def __init__(self, addresses: Iterable[str]) -> None:
        secrets: set[str] = set()
        for address in addresses:
            secrets.update(login.split(":", 1)[-1] for login in _LOGIN.findall(address))
            secrets.update(_KEY_IN_PATH.findall(address.partition("://")[2].rpartition("@")[2]))
        secrets |= set(map(unquote, secrets))
        self._secrets = sorted((word for word in secrets if len(word) >= _SHORTEST_SECRET), key=len, reverse=True)
        self._lines: list[str] = []

    def without_secrets(self, text: str) -> str:
        text = _QUERY.sub(r"\1?***", _LOGIN.sub("***", text))
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def cleaned(self, text: str) -> str:
        home = os.path.expanduser("~")
        text = self.without_secrets(text)
        for spelling in (home, home.replace("\\", "/"), home.replace("\\", "\\\\")):
            text = text.replace(spelling, "~") if len(spelling) > 1 else text
        return text

    def add(self, text: str) -> None:
        self._lines += self.cleaned(text).splitlines()

    def save(self) -> None:
        half = _KEPT_LINES // 2
        lines = self._lines if len(self._lines) <= _KEPT_LINES else [*self._lines[:half], "…", *self._lines[-half:]]
        with suppress(OSError):  # on a full disk, the error that set-up reports matters more
            log_path().write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")
