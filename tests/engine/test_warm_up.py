"""Set-up compiles every kernel, so that no run has to."""

import subprocess
import sys

import pytest

from tests.support import ROOT

FAMILIES = sorted(path.parent.name for path in (ROOT / "uav_nest_planner" / "solvers").glob("*/warmup.py"))
COUNT_LOADS = """
import importlib, sys
from numba.core.dispatcher import Dispatcher
importlib.import_module(f"uav_nest_planner.solvers.{sys.argv[1]}.warmup").warm_up()
ours = [module for name, module in sys.modules.items() if name.startswith("uav_nest_planner")]
kernels = {value for module in ours for value in vars(module).values() if isinstance(value, Dispatcher)}
print(sum(len(kernel.stats.cache_hits) for kernel in kernels))
print(sum(len(kernel.stats.cache_misses) for kernel in kernels))
"""


def loaded_and_compiled(family):
    return tuple(map(int, subprocess.check_output([sys.executable, "-c", COUNT_LOADS, family], cwd=ROOT).split()))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_new_process_loads_the_warmed_kernels_from_the_cache(family):
    loaded, compiled = loaded_and_compiled(family)
    if compiled:  # this was the warm-up itself
        loaded, compiled = loaded_and_compiled(family)
    assert loaded > 0
    assert compiled == 0
