"""What `scripts/screenshot` does in QGIS: the steps of docs/tutorial.md."""

from __future__ import annotations

from qgis.core import QgsLayoutExporter, QgsProject
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface

from scripts.desktop_steps import (
    FOLDER,
    Steps,
    dock,
    open_dock,
    photograph,
    play,
    run_and_wait,
    type_in,
    until_idle,
    with_sample,
)
from uav_nest_planner.plugin.dock.printing import print_layout
from uav_nest_planner.plugin.dock.table import bring_into_view

_TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mPluginToolBar")
_MOVE = (-900, 600)  # metres


def settled() -> Steps:
    iface.messageBar().clearWidgets()
    yield
    bring_into_view(iface.mapCanvas(), list(dock().current.live_layers(QgsProject.instance()).values()), always=True)
    yield from until_idle()


def script() -> Steps:
    window = iface.mainWindow()
    for toolbar in window.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
        toolbar.setVisible(toolbar.objectName() in _TOOLBARS)
    window.insertToolBar(iface.attributesToolBar(), iface.pluginToolBar())  # all in one row
    window.findChild(QDockWidget, "Browser").hide()
    yield from open_dock(1360, 860)
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [230], Qt.Orientation.Horizontal)
    yield from with_sample("inspection")
    photograph("tutorial-inputs", dock())
    dock().plan.folder.setFilePath(str(FOLDER))
    yield from run_and_wait()
    yield from settled()
    photograph("dock")
    first = dock().current
    page = QgsLayoutExporter(print_layout(first, QgsProject.instance(), iface.mapCanvas()))
    page.renderPageToImage(0, QSize(1120, 792)).save(str(FOLDER / "tutorial-layout.png"))

    type_in(WIND_SPEED=10)
    yield from run_and_wait()
    dock().tabs.setCurrentWidget(dock().compare)
    yield
    photograph("tutorial-compare", dock())

    dock().show_run(first.number)
    dock().tabs.setCurrentWidget(dock().result)
    dock().result.move_button.click()
    copy = dock().moved.layer
    copy.translateFeature(next(copy.getFeatures()).id(), *_MOVE)
    while dock().runner is None:
        yield
    yield from until_idle()
    yield from settled()
    photograph("tutorial-moved")
    copy.commitChanges()


play(script())
