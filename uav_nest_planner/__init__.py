"""UAV Nest Planner: a QGIS plugin, and through `uav_nest_planner.api` a Python library."""

from __future__ import annotations

from typing import Any

__version__ = "0.1.0"


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. The import waits so that the library needs no QGIS."""
    from uav_nest_planner.plugin.main import NestPlannerPlugin

    return NestPlannerPlugin(iface)
