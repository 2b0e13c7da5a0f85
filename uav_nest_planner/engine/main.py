"""The life of the engine's process: it serves QGIS's requests, one after another, until QGIS ends it or goes."""

from __future__ import annotations

import faulthandler
import gc
import io
import os
import signal
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from typing import Any, NoReturn

from uav_nest_planner import catalog
from uav_nest_planner.catalog import protocol
from uav_nest_planner.engine import kernel_cache, warmup
from uav_nest_planner.engine.channel import Channel
from uav_nest_planner.errors import NestPlannerError
from uav_nest_planner.text import tr, use_language


def main() -> NoReturn:
    faulthandler.enable()
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Imports make millions of lasting objects. Collecting less often takes a fifth off every start.
    gc.set_threshold(100_000)
    # Ctrl-C reaches the whole process group; QGIS answers it by ending us and tidying up.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    use_language(os.environ.get("UAVNEST_LANGUAGE", "en"))
    channel = Channel()
    if sys.platform == "win32":
        # The Fortran runtime is the library that is known to hang while a thread waits on standard input.
        with suppress(ImportError):
            import scipy.linalg  # noqa: F401
    threading.Thread(target=channel.listen, daemon=True).start()
    own_threads = set(threading.enumerate())
    while True:
        request = channel.requests.get()
        if request["kind"] == protocol.PREPARE:
            with suppress(Exception):  # the run will meet the same trouble, and report it
                _prepare(channel, request)
            continue
        is_sound = _serve(channel, request)
        # A thread that was left behind, such as a HiGHS that overran, would take a core from the next job.
        channel.send(protocol.DONE, reusable=is_sound and set(threading.enumerate()) <= own_threads)
        gc.collect()  # which gives back the job's memory, and closes any file that it left open


def _prepare(channel: Channel, request: dict[str, Any]) -> None:
    import uav_nest_planner.engine.jobfile  # noqa: F401

    warmup.load_tool(request["tool"], channel)
    if request["kernels"]:
        kernel_cache.load_compiled(until=lambda: not channel.requests.empty())
    gc.freeze()  # what is loaded stays, so the collection after a job need not look at it


def _serve(channel: Channel, request: dict[str, Any]) -> bool:
    """False after a failure that may have left the process in a bad state."""
    try:
        if request["kind"] == protocol.CHECK:
            warmup.load_packages()
        elif request["kind"] == protocol.COMPILE:
            warmup.compile_kernels(channel, request.get("tool"), request.get("backwards", False))
        else:
            _run(channel, request["tool"])
    except NestPlannerError as error:
        channel.send(protocol.ERROR, message=str(error))
    except Exception as error:
        channel.send(protocol.ERROR, message=_explained(error), details=traceback.format_exc())
        return False
    return True


def _run(channel: Channel, tool_id: str) -> None:
    from uav_nest_planner.engine.jobfile import run_job

    warmup.load_tool(tool_id, channel)
    # Scratch files go with the job's folder, even if the engine is killed.
    tempfile.tempdir = scratch = str(channel.folder)
    os.environ.update(TMPDIR=scratch, TEMP=scratch, TMP=scratch)
    run_job(catalog.find(tool_id), channel.folder, channel)


def _explained(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return tr("The engine ran out of memory. Use fewer features, or close other programs.")
    if isinstance(error, OSError):
        return tr("A file could not be read or written ({error}). Make room in the temporary folder.", error=error)
    if isinstance(error, ImportError):
        return tr("The engine lacks a package ({error}). Run uavnest:setup with REINSTALL.", error=error)
    return tr("The engine failed unexpectedly: {error}", error=f"{type(error).__name__}: {error}")
