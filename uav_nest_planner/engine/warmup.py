"""Compiling every kernel during set-up, so that no run has to wait for it."""

from __future__ import annotations

import importlib
from pathlib import Path

from uav_nest_planner import solvers
from uav_nest_planner.catalog import PLANNING_TOOLS
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.dispatch import module_of


def compile_kernels(feedback: Feedback) -> None:
    """A family with kernels has a module `warmup`, whose `warm_up()` calls each of them."""
    for tool in PLANNING_TOOLS:
        module_of(tool)  # importing every tool proves that the installed packages work together
    families = sorted(path.parent.name for path in Path(solvers.__file__).parent.glob("*/warmup.py"))
    for done, family in enumerate(families):
        feedback.info(tr("Compiling the kernels: {family}", family=family))
        feedback.progress(done / len(families))
        importlib.import_module(f"{solvers.__name__}.{family}.warmup").warm_up()
