"""Compiling, and the random numbers of compiled searches.

A kernel does a bounded slice of work and returns, so that Python can watch the clock between slices.
"""

from __future__ import annotations

import hashlib
import math
import sys
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, Callable, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import register_jitable

from uav_nest_planner.solvers.core.arrays import Ints

F = TypeVar("F", bound=Callable[..., Any])
_MODULES_WITH_KERNELS: set[str] = set()

# numba compiles a kernel once more for each narrower or literal integer that it is given; this prevents that.
as_index = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """Compile on first use and keep on disk. Kernels release the GIL, so threads run them side by side."""
    return _compiled(function)


def lean_kernel(function: F) -> F:
    """A kernel that makes no arrays. It counts no references, which makes tuples of arrays cheap to pass."""
    return _compiled(function, _nrt=False)


def kernel_step(function: F) -> F:
    """A lean function that only kernels call. Having no entry from Python, it compiles much faster."""
    return _step(function)


def inline_step(function: F) -> F:
    """A step so small that passing its arrays would take longer than its work. Each caller gets a copy."""
    return _step(function, forceinline=True)


def _step(function: F, **options: bool) -> F:
    _MODULES_WITH_KERNELS.add(function.__module__)
    return cast(F, register_jitable(error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options)(function))


def _compiled(function: F, **options: bool) -> F:
    _MODULES_WITH_KERNELS.add(function.__module__)
    dispatcher = njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # numba checks only a kernel's own file, so after an upgrade it would keep an old copy of a kernel that
    # this one calls. It offers no public way to say otherwise; a test holds that this one works.
    with suppress(AttributeError):
        dispatcher._cache._cache_file._source_stamp = _fingerprint(function.__module__)
        store = dispatcher._cache._cache_file
        store._load_index = partial(_index_if_readable, store._load_index)
    return cast(F, dispatcher)


def _index_if_readable(load: Callable[[], dict[Any, str]]) -> dict[Any, str]:
    """numba reads an index before it sees that it is stale, and fails on a type that an upgrade has removed."""
    with suppress(AttributeError, ImportError):
        return load()
    return {}


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source, and of the modules with kernels that it imports from."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    homes = {
        value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        for value in vars(module).values()
    }
    for name in sorted((homes & _MODULES_WITH_KERNELS) - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()


def random_state(seed: int, stream: int = 0) -> Ints:
    """The state of a generator. Each thread takes its own stream, which keeps runs repeatable."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)


@lean_kernel
def uniform(state: Ints) -> float:
    """A number in [0, 1), from the SplitMix64 sequence."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@lean_kernel
def below(state: Ints, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(uniform(state) * limit)


@lean_kernel
def tolerated_rise(state: Ints, temperature: float) -> float:
    """The Metropolis rule as a threshold: accept a move that raises the cost by less than this."""
    return -temperature * math.log(1.0 - uniform(state))
