"""What the engine does to numba's cache, which has no public interface for it."""

import subprocess
import sys

from tests.support import ROOT

KERNEL = "from uav_nest_planner.solvers.core.kernels import kernel\n@kernel\ndef times(x):\n    return {} * x\n"
START = """
import os, sys, types
from numba.core.caching import IndexDataCacheFile
from uav_nest_planner.engine import kernel_cache
kernel_cache.make_safe_to_share()
kernel_cache.report_compiling(type("Channel", (), {"status": staticmethod(print)})())
from uav_nest_planner_toy import times
"""


def test_kernels_are_reported_loaded_ahead_and_never_stale_after_a_kill(tmp_path):
    def printed(factor, code):
        (tmp_path / "uav_nest_planner_toy.py").write_text(KERNEL.format(factor))
        command = [sys.executable, "-Bu", "-c", START + code]
        return subprocess.check_output(command, cwd=tmp_path, env={"PYTHONPATH": str(ROOT)}, text=True)

    assert "first use: step 1 of at most" in printed(2, "times(1)")
    assert printed(2, "kernel_cache.load_compiled(lambda: False); print(len(times.signatures))") == "1\n"
    printed(3, "IndexDataCacheFile._save_data = lambda *_: os._exit(0); times(1)")
    assert printed(3, "print(times(1))").endswith("3\n")


def test_an_upgrade_that_renames_a_kernels_type_compiles_it_again(tmp_path):
    for name in ("Before", "After"):
        declared = f"import collections\n{name} = Record = collections.namedtuple('{name}', 'x')\n"
        (tmp_path / "toy.py").write_text(declared + KERNEL.format("2").replace("* x", "* x.x"))
        command = [sys.executable, "-Bc", "import toy; print(toy.times(toy.Record(4)))"]
        assert subprocess.check_output(command, cwd=tmp_path, env={"PYTHONPATH": str(ROOT)}, text=True) == "8\n"
