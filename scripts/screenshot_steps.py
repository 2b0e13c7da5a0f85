"""What `scripts/screenshot` does in QGIS: nests with backups on the sample."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface

from scripts.desktop_steps import FOLDER, Steps, dock, open_dock, photograph, play, press_run, until_idle, with_sample
from uav_nest_planner.plugin.dock.table import bring_into_view

_TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mPluginToolBar")


def script() -> Steps:
    window = iface.mainWindow()
    for toolbar in window.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
        toolbar.setVisible(toolbar.objectName() in _TOOLBARS)
    window.insertToolBar(iface.attributesToolBar(), iface.pluginToolBar())  # all in one row
    window.findChild(QDockWidget, "Browser").hide()
    yield from open_dock(1360, 780)
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [230], Qt.Orientation.Horizontal)
    yield from with_sample("reliable")
    dock().plan.folder.setFilePath(str(FOLDER))
    press_run()
    yield from until_idle()
    iface.messageBar().clearWidgets()
    yield
    bring_into_view(iface.mapCanvas(), list(dock().current.live_layers(QgsProject.instance()).values()), always=True)
    yield from until_idle()
    photograph("window")


play(script())
