"""Output files are written aside and moved into place together, so a failed run changes none of them."""

from __future__ import annotations

import errno
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from qgis.core import QgsDataSourceUri
from qgis.PyQt.QtCore import QLockFile

from uav_nest_planner.catalog.outputfiles import DRAFT_PREFIX, new_folder, require_writable
from uav_nest_planner.catalog.parameters import OutputFolder
from uav_nest_planner.errors import InputError
from uav_nest_planner.plugin.styles.storing import is_our_style_file
from uav_nest_planner.text import tr

# Indexes and journals of the file being replaced, which would corrupt the new one.
_STALE_ENDINGS = {
    ".gpkg": (".gpkg-wal", ".gpkg-shm", ".gpkg-journal"),
    ".shp": (".qix", ".sbn", ".sbx", ".qpj", ".prj", ".cpg"),
}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf")
_WINDOWS_IN_USE = 32
_NOT_LAYERS = (".uavplan", ".html", ".qgs", ".qgz", ".png", ".pdf", "")
_SPARE_BYTES = 64 * 1024
_JOURNAL_FACTOR = 3  # SQLite writes a table to its journal first, and keeps the old one until the end
_LOCK_MILLISECONDS = 60_000


def is_file(destination: str) -> bool:
    """False for memory:, ogr:, postgres:// and the like, and for GDAL's virtual paths."""
    return not re.match(r"\w{2,}:|/vsi", destination)


class Staging:
    """The file outputs of one run. `inputs` are the files that it reads."""

    def __init__(self, inputs: Iterable[str]) -> None:
        self._inputs = {_main_file(Path(os.path.realpath(path))) for path in inputs}
        self._targets: dict[str, Path] = {}
        self._folders: dict[str, Path] = {}
        self._whole_folders: dict[str, OutputFolder] = {}

    def claim(self, name: str, destination: str, folder: OutputFolder | None = None) -> None:
        """Refuse now, rather than after the search, a file that cannot or must not be written."""
        target = Path(os.path.realpath(destination))
        values = {"name": name, "path": destination}
        if _main_file(target) in self._inputs:
            raise InputError(tr('{name} would overwrite the input "{path}". Choose another file.', **values))
        if _main_file(target) in map(_main_file, self._targets.values()):
            raise InputError(tr('{name} and another output both go to "{path}". Give each its own file.', **values))
        if target.is_file() if folder else target.is_dir():
            raise _unwritable(name, destination)
        try:
            require_writable(self._home(target), _files_in_the_way(target, folder))
        except OSError as error:
            raise _unwritable(name, destination, error) from None
        self._targets[name] = target
        if folder:
            self._whole_folders[name] = folder

    def draft(self, name: str) -> Path:
        """Where to write: on the target's disk, so that the final move is a rename."""
        target = self._targets[name]
        self._folders[name] = new_folder(self._home(target), is_private=True)
        return self._folders[name] / target.name

    def require_room_for_tables(self, sizes: Mapping[str, tuple[str, int]]) -> None:
        """A table in a file cannot be written aside, so make sure of its room. `sizes` has (destination, bytes)."""
        if sizes:
            self._require_whole_drafts()
        needed = _JOURNAL_FACTOR * sum(size for _, size in sizes.values())
        for name, (destination, _) in sizes.items():
            file = self._targets.setdefault(name, database_file(destination) or Path())
            try:
                with tempfile.TemporaryFile(prefix=DRAFT_PREFIX, dir=file.parent) as probe:
                    probe.seek(file.stat().st_size if file.exists() else 0)  # the file itself must be able to grow
                    probe.writelines(bytes(_SPARE_BYTES) for _ in range(1 + needed // _SPARE_BYTES))
            except OSError as error:
                raise self._unwritten(name, error) from None

    def commit(self) -> None:
        """Put every draft in place, or none."""
        self._require_whole_drafts()
        with _one_run_at_a_time(folder.parent for folder in self._folders.values()):
            replaced: list[tuple[Path, Path | None]] = []
            for name, folder in self._folders.items():
                try:
                    changes = self._changes(name)
                    attic = new_folder(folder)
                    for place, new in changes.items():
                        replaced.append((place, _set_aside(place, attic / str(len(replaced)))))
                        _put(new, place)
                except OSError as error:
                    self._undo(replaced)
                    raise self._unwritten(name, error) from None
            for name, declared in self._whole_folders.items():
                declared.prune(self._targets[name])

    def discard(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)

    def _home(self, target: Path) -> Path:
        """The folder that holds a target's draft. A target may be in an output folder that this run will make."""
        home = target if target.is_dir() else target.parent
        is_to_come = not home.exists() and any(home == self._targets[name] for name in self._whole_folders)
        return home.parent if is_to_come else home

    def _require_whole_drafts(self) -> None:
        for name, folder in self._folders.items():
            try:
                _require_room(folder)
            except OSError as error:
                raise self._unwritten(name, error) from None

    def _changes(self, name: str) -> dict[Path, Path | None]:
        """The new file for each place, or None where an old one only makes way."""
        target, folder = self._targets[name], self._folders[name]
        if name in self._whole_folders:
            return _folder_changes(folder / target.name, target, self._whole_folders[name])
        target.parent.mkdir(exist_ok=True)
        changes: dict[Path, Path | None] = {
            **dict.fromkeys(map(target.with_suffix, _STALE_ENDINGS.get(target.suffix.lower(), ()))),
            **{target.parent / new.name: new for new in sorted(folder.iterdir())},
        }
        style = target.with_suffix(".qml")
        if style in changes and not self._may_have_style(target, changes):
            del changes[style]
        return changes

    def _may_have_style(self, target: Path, own_files: Iterable[Path]) -> bool:
        """Not over a style file of the user's, nor where QGIS would apply it to another file of the same name."""
        style = target.with_suffix(".qml")
        beside = {*target.parent.iterdir(), *self._targets.values()} - set(own_files)
        namesakes = [path for path in beside if path.with_suffix(".qml") == style and path.suffix not in _NOT_LAYERS]
        return not namesakes and (not style.exists() or is_our_style_file(style))

    def _undo(self, replaced: list[tuple[Path, Path | None]]) -> None:
        # Should the undoing fail, the old files must outlive `discard`.
        folders, self._folders = self._folders, {}
        for place, old in reversed(replaced):
            if old is None or not (place.exists() and place.samefile(old)):
                _put(old, place)
        self._folders = folders

    def _unwritten(self, name: str, error: OSError) -> InputError:
        return InputError(
            tr(
                '{name} could not be written to "{path}" ({reason}), so no file was changed. '
                "Make room on the disk, close the file in other programs, or choose another place.",
                name=name,
                path=self._targets[name],
                reason=error.strerror,
            )
        )


@contextmanager
def sole_writer(destination: str) -> Iterator[None]:
    """For a table that is written straight into a file: two runs take turns, where SQLite would refuse one."""
    file = database_file(destination)
    with _one_run_at_a_time([file.parent] if file else []):
        yield


def database_file(destination: str) -> Path | None:
    """The file that an `ogr:` destination adds its table to."""
    if not destination.startswith("ogr:"):
        return None
    return Path(QgsDataSourceUri(destination.removeprefix("ogr:")).database()).resolve()


def require_writable_table(name: str, destination: str) -> None:
    """A table is added to its file in place, which other programs may have open meanwhile."""
    file = database_file(destination)
    if file is not None:
        try:
            require_writable(file.parent)
        except OSError:
            raise _unwritable(name, str(file)) from None
        if file.is_dir() or (file.exists() and not os.access(file, os.W_OK)):
            raise _unwritable(name, str(file))


def _files_in_the_way(target: Path, folder: OutputFolder | None) -> list[Path]:
    if folder:
        return folder.earlier(target)
    return [target.with_suffix(part) for part in _SHAPEFILE_PARTS] if target.suffix.lower() == ".shp" else [target]


def _unwritable(name: str, path: str, error: OSError | None = None) -> InputError:
    if error is not None and getattr(error, "winerror", None) == _WINDOWS_IN_USE:
        message = tr(
            '{name} cannot be written, because "{path}" is open. Close it in other programs and remove its layer '
            "from QGIS, or choose another file.",
            name=name,
            path=error.filename,
        )
        return InputError(message)
    return InputError(
        tr('{name} cannot be written to "{path}". Choose a file in a writable folder.', name=name, path=path)
    )


def _folder_changes(draft: Path, target: Path, declared: OutputFolder) -> dict[Path, Path | None]:
    """An earlier run's file moves as a copy, so that the move can be undone like any other change."""
    changes: dict[Path, Path | None] = {}
    for file, place in declared.moves(draft, target).items():
        if draft in file.parents:
            changes[place] = file
        else:
            changes[place] = Path(shutil.copy2(file, draft / f"old-{len(changes)}"))
            changes[file] = None
    return changes


def _main_file(path: Path) -> Path:
    """A Shapefile's table can be named on its own."""
    return path.with_suffix(".shp") if path.suffix.lower() == ".dbf" else path


def _require_room(folder: Path) -> None:
    """GDAL's writers report no error when the disk fills, and cut the file short. One that can still grow is whole."""
    files = [path for path in folder.rglob("*") if path.is_file()]
    for path in files:
        size = path.stat().st_size
        with path.open("ab") as stream:
            stream.write(bytes(_SPARE_BYTES))
        os.truncate(path, size)
    # Some formats are made from a scratch file, which gave its room back when the writer had done.
    usage = shutil.disk_usage(folder)
    if usage.total and usage.free < max((path.stat().st_size for path in files), default=0):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@contextmanager
def _one_run_at_a_time(folders: Iterable[Path]) -> Iterator[None]:
    """Two runs that write the same files must not end with some from each. A dead run's lock is taken over."""
    with ExitStack() as held:
        for folder in sorted(set(folders)):
            lock = QLockFile(str(folder / ".uavnest-lock"))
            if lock.tryLock(_LOCK_MILLISECONDS):
                held.callback(lock.unlock)
        yield


def _set_aside(place: Path, kept: Path) -> Path | None:
    """Keep the old file until all are in place. With a second link to it, readers never find it missing."""
    if not os.path.lexists(place):
        return None
    try:
        os.link(place, kept)
    except OSError:
        os.rename(place, kept)
    return kept


def _put(new: Path | None, place: Path) -> None:
    if new is None:
        place.unlink(missing_ok=True)
        return
    with suppress(OSError):
        shutil.copymode(place, new)  # a file that was private stays so
    os.replace(new, place)
