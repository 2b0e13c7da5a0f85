"""Run by `setup` in the base Python: prints where a pip is that can fill a new environment."""

from __future__ import annotations

import importlib.util
import json
import sysconfig
from pathlib import Path


def find_pip() -> Path:
    """The wheel that ships with Python, or else an installed pip's runner, which exposes nothing else."""
    folders = [sysconfig.get_config_var("WHEEL_PKG_DIR"), Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")]
    found = [wheel for folder in folders if folder for wheel in sorted(Path(folder).glob("pip-*.whl"), reverse=True)]
    installed = importlib.util.find_spec("pip")
    if installed is not None and installed.origin:
        found += Path(installed.origin).parent.glob("__pip-runner__.py")
    return found[0]


if __name__ == "__main__":
    print(json.dumps(str(find_pip())))
