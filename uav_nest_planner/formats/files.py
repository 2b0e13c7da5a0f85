"""Writing a file so that a failure leaves the old one as it was, and does not lose the new one."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Callable

from uav_nest_planner.catalog.outputfiles import new_folder, require_writable
from uav_nest_planner.catalog.parameters import OutputFolder
from uav_nest_planner.errors import InputError
from uav_nest_planner.text import joined, tr


def require_place(path: str) -> None:
    """Refuse now, rather than after a search, a file that cannot be written."""
    try:
        require_writable(Path(path).parent, [Path(path)])
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def replacing(path: str) -> Iterator[str]:
    """Yields a path to write; the file takes the place of `path` once it is whole."""
    with _draft_folder(path) as folder:
        draft = os.path.join(folder, os.path.basename(path))
        yield draft
        os.replace(draft, path)


@contextmanager
def filling(parameter: OutputFolder, folder: str) -> Iterator[str]:
    """Yields an empty folder; its files move to `folder` once all are whole."""
    with _draft_folder(folder) as draft:
        yield draft
        parameter.deliver(draft, folder)


def write_or_rescue(write: Callable[[str], None], path: str) -> None:
    """For what a search has found: if `path` fails, write it to the temporary folder, and say so in the error."""
    try:
        write(path)
    except InputError as error:
        try:
            spare = os.path.join(tempfile.mkdtemp(prefix="rescued-"), os.path.basename(path))
            write(spare)
        except (InputError, OSError):
            raise error from None
        raise InputError(joined([error, tr('The result is kept in "{path}".', path=spare)], " ")) from error


@contextmanager
def _draft_folder(beside: str) -> Iterator[str]:
    try:
        folder = new_folder(os.path.dirname(beside), is_private=True)
        try:
            yield str(folder)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise _unwritable(beside, error) from error


def _unwritable(path: str, error: OSError) -> InputError:
    return InputError(
        tr('"{path}" cannot be written ({reason}). Choose another place.', path=path, reason=error.strerror)
    )
