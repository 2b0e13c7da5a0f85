"""Compiling, and the random numbers of compiled searches.

A kernel does a bounded slice of work and returns, so that Python can watch the clock between slices.
"""

from __future__ import annotations

import math
from typing import Any, Callable, TypeVar, cast

import numpy as np
from numba import njit

from uav_nest_planner.solvers.arrays import Ints

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use and keep on disk. Kernels release the GIL, so threads run them side by side."""
    return cast(F, njit(cache=True, nogil=True, error_model="numpy")(function))


def random_state(seed: int, stream: int = 0) -> Ints:
    """The state of a generator. Each thread takes its own stream, which keeps runs repeatable."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)


@kernel
def uniform(state: Ints) -> float:
    """A number in [0, 1), from the SplitMix64 sequence."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@kernel
def below(state: Ints, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(uniform(state) * limit)


@kernel
def tolerated_rise(state: Ints, temperature: float) -> float:
    """The Metropolis rule as a threshold: accept a move that raises the cost by less than this."""
    return -temperature * math.log(1.0 - uniform(state))
