"""Run by set-up as `python -s -S probe.py`: prints what an interpreter can do. It must run on old ones too."""

import importlib
import importlib.util
import json
import os
import site
import sys
from pathlib import Path

NEEDED = ("ctypes", "ssl", "venv", "zlib")


def library_folders() -> list:
    """Where this Python is told to look for DLLs as it starts. OSGeo4W's is, by a file that a venv never loads."""
    folders = []
    add = getattr(os, "add_dll_directory", None)

    def note(folder: str) -> object:
        folders.append(os.path.abspath(folder))
        return add and add(folder)

    if add:
        vars(os)["add_dll_directory"] = note
    site.main()
    return folders


def find_pip() -> str:
    """The wheel that ships with Python, or else an installed pip's runner, which exposes nothing else."""
    import sysconfig  # after `site`, which can change the prefix

    folders = [sysconfig.get_config_var("WHEEL_PKG_DIR"), Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")]
    found = [wheel for folder in folders if folder for wheel in sorted(Path(folder).glob("pip-*.whl"), reverse=True)]
    installed = importlib.util.find_spec("pip")
    if installed is not None and installed.origin:
        found += Path(installed.origin).parent.glob("__pip-runner__.py")
    return str(found[0]) if found else ""


def loads(name: str) -> bool:
    try:
        importlib.import_module(name)
    except ImportError:
        return False
    return True


if __name__ == "__main__":
    facts = {
        "libraries": library_folders(),
        "version": sys.version_info[:3],
        "is_64_bit": sys.maxsize > 2**32,
        "missing": [name for name in NEEDED if not loads(name)],
        "pip": find_pip(),
    }
    print(json.dumps(facts))
