"""numba's cache of compiled kernels, for engines that share it and fill it as they go.

numba offers no public way to list or name the cache's entries. Tests hold that these ways work.
"""

from __future__ import annotations

import hashlib
import sys
from contextlib import suppress
from functools import cache
from typing import Any, Callable

from uav_nest_planner.engine.channel import Channel
from uav_nest_planner.text import tr


@cache
def make_safe_to_share() -> None:
    """numba numbers its data files, and writes the index first. Beside another process, or when killed between
    the two, it could leave an entry that points at other code: a different signature's, or the last release's.
    """
    from numba.core import caching

    def save(self: Any, key: Any, data: Any) -> None:
        number = int(hashlib.sha256(repr((self._version, self._source_stamp, key)).encode()).hexdigest()[:8], 16)
        name = self._data_name(number)
        with suppress(PermissionError):  # on Windows, while another engine reads it; it is then compiled again later
            self._save_data(name, data)
            self._save_index({**self._load_index(), key: name})

    store = getattr(caching, "IndexDataCacheFile", None)
    if store and all(hasattr(store, part) for part in ("_data_name", "_save_data", "_save_index", "_load_index")):
        store.save = save


@cache
def report_compiling(channel: Channel) -> None:
    from numba.core import event

    compiled = set()

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            kernel = started.data["dispatcher"]
            if kernel.py_func.__module__.startswith("uav_nest_planner") and kernel in (kernels := _kernels()):
                compiled.add(kernel)
                left = sum(not other.signatures for other in kernels - compiled)
                channel.status(
                    tr(
                        "Preparing this tool for its first use: step {step} of at most {steps}. Later runs skip this.",
                        step=len(compiled),
                        steps=len(compiled) + left,
                    )
                )

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())


def load_compiled(until: Callable[[], bool]) -> None:
    """Load what the cache has for the kernels that are imported, so that a first run is as quick as a second."""
    for kernel in _kernels():
        for signature, machine, *_ in kernel._cache._cache_file._load_index():
            if until():
                return
            if machine == kernel.targetctx.codegen().magic_tuple():
                kernel.compile(signature)


def _kernels() -> set[Any]:
    from numba.core.dispatcher import Dispatcher

    modules = [module for name, module in list(sys.modules.items()) if name.startswith("uav_nest_planner")]
    return {value for module in modules for value in list(vars(module).values()) if isinstance(value, Dispatcher)}
