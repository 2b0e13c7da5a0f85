"""Output files are written aside and moved into place together, so a failed run changes none of them."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from uav_nest_planner.catalog.parameters import OutputFolder
from uav_nest_planner.errors import InputError
from uav_nest_planner.text import tr

# Indexes and journals of the file being replaced, which would corrupt the new one.
_STALE_ENDINGS = {".gpkg": (".gpkg-wal", ".gpkg-shm"), ".shp": (".qix", ".sbn", ".sbx", ".qpj", ".prj")}


def is_file(destination: str) -> bool:
    """False for memory:, ogr:, postgres:// and the like, and for GDAL's virtual paths."""
    return not re.match(r"\w{2,}:|/vsi", destination)


class Staging:
    """The file outputs of one run. `inputs` are the files that it reads."""

    def __init__(self, inputs: Iterable[str]) -> None:
        self._inputs = {os.path.realpath(path) for path in inputs}
        self._targets: dict[str, Path] = {}
        self._folders: dict[str, Path] = {}
        self._whole_folders: dict[str, OutputFolder] = {}

    def claim(self, name: str, destination: str, folder: OutputFolder | None = None) -> None:
        """Refuse now, rather than after the search, a file that cannot or must not be written."""
        target = Path(os.path.realpath(destination))
        values = {"name": name, "path": destination}
        if str(target) in self._inputs:
            raise InputError(tr('{name} would overwrite the input "{path}". Choose another file.', **values))
        if target in self._targets.values():
            raise InputError(tr('{name} and another output both go to "{path}". Give each its own file.', **values))
        wrong_kind = target.is_file() if folder else target.is_dir()
        if wrong_kind or not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
            raise InputError(tr('{name} cannot be written to "{path}". Choose a file in a writable folder.', **values))
        self._targets[name] = target
        if folder:
            self._whole_folders[name] = folder

    def draft(self, name: str) -> Path:
        """Where to write: beside the target, so that the final move is a rename."""
        target = self._targets[name]
        self._folders[name] = Path(tempfile.mkdtemp(prefix=".uavnest-", dir=target.parent))
        return self._folders[name] / target.name

    def commit(self) -> None:
        for name, folder in self._folders.items():
            target = self._targets[name]
            if name in self._whole_folders:
                self._whole_folders[name].deliver(str(folder / target.name), str(target))
                continue
            for ending in _STALE_ENDINGS.get(target.suffix.lower(), ()):
                target.with_suffix(ending).unlink(missing_ok=True)
            for written in folder.iterdir():
                os.replace(written, target.parent / written.name)

    def discard(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)
