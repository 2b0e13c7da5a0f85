"""Finding a real Python 3.9, the oldest that QGIS ships with."""

import subprocess
from pathlib import Path
from shutil import which


def python39():
    """None if this machine has none."""
    folders = (".pyenv/versions/3.9*", ".local/share/uv/python/cpython-3.9*")
    found = [path for folder in folders for path in Path.home().glob(f"{folder}/bin/python3.9")]
    for path in filter(None, [*found, which("python3.9")]):
        if subprocess.run([path, "-c", ""], capture_output=True).returncode == 0:
            return str(path)
    return None
