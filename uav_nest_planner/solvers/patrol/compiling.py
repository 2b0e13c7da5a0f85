"""Kernels that allocate nothing, and so can do without reference counting.

Numba counts a reference to every array of a named tuple at every call, which would be most of a move's cost.
"""

from __future__ import annotations

from typing import cast

from numba import njit

from uav_nest_planner.solvers.kernels import F


def lean_kernel(function: F) -> F:
    return cast(F, njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def inline_kernel(function: F) -> F:
    """A lean kernel that is so small and hot that passing its arrays would cost more than its work."""
    return cast(F, njit(cache=True, nogil=True, error_model="numpy", _nrt=False, forceinline=True)(function))
