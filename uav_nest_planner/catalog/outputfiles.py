"""What QGIS and the engine both need to put a file in a user's folder, on Windows too."""

from __future__ import annotations

import errno
import os
import secrets
from collections.abc import Iterable
from pathlib import Path

DRAFT_PREFIX = ".uavnest-"


def new_folder(parent: str | Path, prefix: str = DRAFT_PREFIX, is_private: bool = False) -> Path:
    """Not `mkdtemp`: on Windows its files are for their owner alone, and stay so when they are moved out of it."""
    folder = Path(parent, prefix + secrets.token_hex(4))
    folder.mkdir(0o700 if is_private and os.name != "nt" else 0o777)
    return folder


def require_writable(folder: Path, files: Iterable[Path] = ()) -> None:
    """Raises the OSError that replacing these files in the folder would. On Windows, only trying tells."""
    new_folder(folder).rmdir()
    for file in filter(Path.is_file, files):
        if not os.access(file, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(file))
        if os.name == "nt":
            os.rename(file, file)  # refused while a program has it open
