"""Loading tools and compiling kernels ahead of the runs that need them."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path

from uav_nest_planner import catalog, solvers
from uav_nest_planner.engine import kernel_cache
from uav_nest_planner.engine.channel import Channel
from uav_nest_planner.text import tr

# Packages that tools load only when they need them.
_LATE_PACKAGES = ("highspy", "jinja2", "openpyxl", "pulp", "pyogrio", "rasterio")


def load_tool(tool_id: str, channel: Channel) -> None:
    """A kernel that is not compiled yet will be on its first call, and the user will be told."""
    from uav_nest_planner.tools.core.dispatch import module_of

    module_of(catalog.find(tool_id))
    if "numba" in sys.modules:
        kernel_cache.make_safe_to_share()
        kernel_cache.report_compiling(channel)


def load_packages() -> None:
    """Proves that the installed packages work together."""
    from uav_nest_planner.tools.core.dispatch import module_of

    for tool in catalog.PLANNING_TOOLS:
        module_of(tool)
    for name in _LATE_PACKAGES:
        importlib.import_module(name)


def compile_kernels(channel: Channel, first_tool: str | None, backwards: bool) -> None:
    """A family with kernels has a module `warmup`, whose `warm_up()` calls each of them."""
    kernel_cache.make_safe_to_share()
    families = families_in_order(first_tool)
    for done, family in enumerate(families[::-1] if backwards else families):
        channel.info(tr("Compiling the kernels: {family}", family=family))
        channel.progress(done / len(families))
        importlib.import_module(f"{solvers.__name__}.{family}.warmup").warm_up()


def families_in_order(first_tool: str | None) -> list[str]:
    """The tool's own family, then those that it imports, then the others.

    A run meets its own family's kernels last, so a run that starts meanwhile shares the work rather than repeats it.
    """
    from uav_nest_planner.tools.core.dispatch import module_of

    families = sorted(path.parent.name for path in Path(solvers.__file__).parent.glob("*/warmup.py"))
    if first_tool is None:
        return families
    module_of(catalog.find(first_tool))
    own = catalog.family_of(first_tool)
    return sorted(families, key=lambda family: (family != own, f"{solvers.__name__}.{family}" not in sys.modules))
