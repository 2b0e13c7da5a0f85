"""Kernels that allocate nothing, and so can do without reference counting.

Numba counts a reference to every array of a named tuple at every call, which would be most of a move's cost.
"""

from __future__ import annotations

from typing import cast

from numba import njit
from numba.extending import register_jitable

from uav_nest_planner.solvers.kernels import F

_LEAN = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def lean_kernel(function: F) -> F:
    return cast(F, njit(cache=True, nogil=True, **_LEAN)(function))


def kernel_part(function: F) -> F:
    """Compiled into the kernels that call it, so that no arrays are passed. From Python it runs as it is."""
    return cast(F, register_jitable(forceinline=True, **_LEAN)(function))


def shared_part(function: F) -> F:
    """A part that is long, or called from many places, and so is not worth a copy in each."""
    return cast(F, register_jitable(**_LEAN)(function))
