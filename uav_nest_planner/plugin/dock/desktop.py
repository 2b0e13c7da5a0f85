"""What the plugin adds to QGIS's window: the dock, a toolbar button and a menu entry."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction

from uav_nest_planner.plugin.dock.panel import Dock
from uav_nest_planner.plugin.icons import icon
from uav_nest_planner.text import tr


class Desktop:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._menu = tr("UAV Nest Planner")
        self.dock = Dock(iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()  # until asked for, or until QGIS restores the last session's panels
        self.action = QAction(icon(), tr("Plan nests and flights"), iface.mainWindow())
        self.action.setObjectName("UavNestPlannerAction")
        self.action.setToolTip(tr("UAV Nest Planner"))
        self.dock.setToggleVisibilityAction(self.action)
        iface.addToolBarIcon(self.action)
        iface.addPluginToMenu(self._menu, self.action)

    def remove(self) -> None:
        self.dock.shut_down()
        self._iface.removePluginMenu(self._menu, self.action)
        self._iface.removeToolBarIcon(self.action)
        self._iface.removeDockWidget(self.dock)
        for made in (self.dock, self.action):
            made.setParent(None)
            made.deleteLater()
