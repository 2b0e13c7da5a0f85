"""Compiling, and the random numbers of compiled searches.

A kernel does a bounded slice of work and returns, so that Python can watch the clock between slices.
"""

from __future__ import annotations

import hashlib
import math
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, Callable, TypeVar, cast

import numpy as np
from numba import njit
from numba.core.dispatcher import Dispatcher

from uav_nest_planner.solvers.arrays import Ints

F = TypeVar("F", bound=Callable[..., Any])

# numba compiles a kernel once more for each narrower or literal integer that it is given; this prevents that.
as_index = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """Compile on first use and keep on disk. Kernels release the GIL, so threads run them side by side."""
    return _compiled(function)


def lean_kernel(function: F) -> F:
    """A kernel that makes no arrays. It counts no references, which makes tuples of arrays cheap to pass."""
    return _compiled(function, _nrt=False)


def inline_kernel(function: F) -> F:
    """A lean kernel for an innermost loop. Its code is copied into each caller, which slows compiling."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: F, **options: bool) -> F:
    dispatcher = njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    # numba checks only a kernel's own file, so after an upgrade it would keep an old copy of a kernel that
    # this one calls. It offers no public way to say otherwise; a test holds that this one works.
    with suppress(AttributeError):
        dispatcher._cache._cache_file._source_stamp = _fingerprint(function.__module__)
    return cast(F, dispatcher)


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source, and of the modules that it takes kernels from."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    used = {__name__}
    for value in vars(module).values():
        members = vars(value).values() if isinstance(value, ModuleType) else [value]
        used |= {member.py_func.__module__ for member in members if isinstance(member, Dispatcher)}
    for name in sorted(used - {module_name}):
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
