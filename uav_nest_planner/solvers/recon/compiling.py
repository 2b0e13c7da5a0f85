"""Kernels that allocate nothing, and so need no reference counts.

Counting references to every array of a named tuple at every call would cost more than the search itself.
"""

from __future__ import annotations

from typing import cast

from numba import njit
from numba.extending import register_jitable

from uav_nest_planner.solvers.kernels import F

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def lean_kernel(function: F) -> F:
    return cast(F, njit(cache=True, nogil=True, **_OPTIONS)(function))


def inner_kernel(function: F) -> F:
    """For a step of other kernels. It is compiled once, not once for each constant that it is called with."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def inlined_kernel(function: F) -> F:
    """For a step so small that passing its arrays would take longer than its work."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))
