"""UAV Nest Planner: a QGIS plugin, and through `uav_nest_planner.api` a Python library."""

from __future__ import annotations

import sys
from typing import Any

__version__ = "0.2.0"

# When QGIS unloads a plugin, it misses the modules that importlib loaded. They belong to the copy that has gone,
# which after an upgrade is another release.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. The import waits so that the library needs no QGIS."""
    from uav_nest_planner.plugin.main import NestPlannerPlugin

    return NestPlannerPlugin(iface)
