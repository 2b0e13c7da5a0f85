"""Writing a file so that a failure leaves the old one as it was."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from uav_nest_planner.catalog.parameters import OutputFolder
from uav_nest_planner.errors import InputError
from uav_nest_planner.text import tr


@contextmanager
def replacing(path: str) -> Iterator[str]:
    """Yields a path to write; the file takes the place of `path` once it is whole."""
    try:
        with tempfile.TemporaryDirectory(prefix=".uavnest-", dir=os.path.dirname(path)) as folder:
            draft = os.path.join(folder, os.path.basename(path))
            yield draft
            os.replace(draft, path)
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def filling(parameter: OutputFolder, folder: str) -> Iterator[str]:
    """Yields an empty folder; its files move to `folder` once all are whole."""
    try:
        with tempfile.TemporaryDirectory(prefix=".uavnest-", dir=os.path.dirname(folder)) as draft:
            yield draft
            parameter.deliver(draft, folder)
    except OSError as error:
        raise _unwritable(folder, error) from error


def _unwritable(path: str, error: OSError) -> InputError:
    return InputError(
        tr('"{path}" cannot be written ({reason}). Choose another place.', path=path, reason=error.strerror)
    )
