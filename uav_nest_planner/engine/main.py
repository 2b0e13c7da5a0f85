"""The life of the engine's process: its channel to QGIS, its job, and its exit."""

from __future__ import annotations

import faulthandler
import gc
import json
import os
import shutil
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import Any, NoReturn

from uav_nest_planner import catalog
from uav_nest_planner.catalog import protocol
from uav_nest_planner.errors import NestPlannerError
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.text import tr, use_language


class Channel(Feedback):
    """Messages to QGIS on standard output, and its requests on standard input."""

    def __init__(self) -> None:
        # Keep the real output for ourselves, so that a library's print cannot garble a message.
        self._stream = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)
        self._stop = threading.Event()
        self.go = threading.Event()

    def send(self, kind: str, **content: Any) -> None:
        self._stream.write(json.dumps({"kind": kind, **content}) + "\n")
        self._stream.flush()

    def info(self, message: str) -> None:
        self.send(protocol.INFO, message=message)

    def warning(self, message: str) -> None:
        self.send(protocol.WARNING, message=message)

    def progress(self, fraction: float, best: float | None = None, bound: float | None = None) -> None:
        self.send(protocol.PROGRESS, fraction=fraction, best=best, bound=bound)

    def should_stop(self) -> bool:
        return self._stop.is_set()

    def listen(self) -> None:
        """Returns when QGIS has gone."""
        while received := os.read(0, 1024):
            if protocol.GO_LINE in received:
                self.go.set()
            if protocol.STOP_LINE in received:
                self._stop.set()


def main(task: str, folder: Path) -> NoReturn:
    faulthandler.enable()
    # Imports make millions of lasting objects. Collecting less often takes a fifth off every start.
    gc.set_threshold(100_000)
    # Ctrl-C reaches the whole process group; QGIS answers it by ending us and tidying up.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    use_language(os.environ.get("UAVNEST_LANGUAGE", "en"))
    channel = Channel()
    if sys.platform == "win32":
        # There, loading a compiled library hangs while another thread waits on standard input.
        _import_compiled_libraries()
    watcher = threading.Thread(target=_end_with_qgis, args=(channel, folder), daemon=True)
    watcher.start()
    status = _work(channel, task, folder, watcher)
    sys.stderr.flush()
    os._exit(status)  # a plain exit would wait for a HiGHS that overran its time limit


def _work(channel: Channel, task: str, folder: Path, watcher: threading.Thread) -> int:
    try:
        if task == protocol.COMPILE:
            from uav_nest_planner.engine.warmup import compile_kernels

            compile_kernels(channel)
        else:
            from uav_nest_planner.engine.jobfile import run_job
            from uav_nest_planner.tools.core.dispatch import module_of

            tool = catalog.find(task)
            module_of(tool)
            channel.go.wait()
            run_job(tool, folder, channel)
    except BrokenPipeError:
        watcher.join(5)
    except NestPlannerError as error:
        channel.send(protocol.ERROR, message=str(error))
    except MemoryError:
        channel.send(
            protocol.ERROR, message=tr("The engine ran out of memory. Use fewer features, or close other programs.")
        )
    except OSError as error:
        message = tr("A file could not be read or written ({error}). Make room in the temporary folder.", error=error)
        channel.send(protocol.ERROR, message=message)
    except ImportError as error:
        message = tr("The engine lacks a package ({error}). Run uavnest:setup with REINSTALL.", error=error)
        channel.send(protocol.ERROR, message=message)
    except Exception as error:
        message = tr("The engine failed unexpectedly: {error}", error=f"{type(error).__name__}: {error}")
        channel.send(protocol.ERROR, message=message, details=traceback.format_exc())
    else:
        return 0
    return 1


def _end_with_qgis(channel: Channel, folder: Path) -> None:
    channel.listen()
    if folder.name.startswith(protocol.FOLDER_PREFIX):
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _import_compiled_libraries() -> None:
    import scipy.linalg  # noqa: F401  (it brings in NumPy and the Fortran runtime)
