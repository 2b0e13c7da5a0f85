"""The plugin object that QGIS loads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from uav_nest_planner.plugin import ready
from uav_nest_planner.plugin.compat import keep_task_threads_alive
from uav_nest_planner.plugin.language import follow_qgis_language
from uav_nest_planner.plugin.provider import NestProvider, commanded_tool


class NestPlannerPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: NestProvider | None = None
        self.desktop: Any = None

    def initProcessing(self) -> None:
        """Called alone by qgis_process, which has no interface."""
        if self.provider is None:
            follow_qgis_language()
            if self.iface is None and (tool_id := commanded_tool()):
                # qgis_process spends another second starting up, in which the engine can load its packages.
                ready.start_early(tool_id)
            self.provider = NestProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from uav_nest_planner.plugin.dock.desktop import Desktop  # here, so that qgis_process loads no widgets

        self.initProcessing()
        keep_task_threads_alive()
        self.desktop = Desktop(self.iface)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.remove()  # first: it ends a run that is still using the provider
            self.desktop = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        ready.shut_down()
