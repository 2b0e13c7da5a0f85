"""The steps of lean kernels.

Unlike a kernel, a step has no entry from Python, and is compiled once rather than once for each constant
that it is called with.
"""

from __future__ import annotations

from typing import cast

from numba.extending import register_jitable

from uav_nest_planner.solvers.kernels import F

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inner_kernel(function: F) -> F:
    return cast(F, register_jitable(**_OPTIONS)(function))


def inlined_kernel(function: F) -> F:
    """For a step so small that passing its arrays would take longer than its work."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))
