import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QSize
from qgis.PyQt.QtWidgets import QAction, QMainWindow

import uav_nest_planner

ROOT = Path(__file__).resolve().parents[2]


class Interface:
    """The part of QGIS's interface that the dock uses, on a real window; pytest-qgis's stub keeps no record."""

    def __init__(self, canvas):
        self.window, self.canvas = QMainWindow(), canvas
        self.toolbar, self.menu = self.window.addToolBar("Plugins"), self.window.menuBar().addMenu("Plugins")
        self.addToolBarIcon, self.removeToolBarIcon = self.toolbar.addAction, self.toolbar.removeAction
        self.addDockWidget, self.removeDockWidget = self.window.addDockWidget, self.window.removeDockWidget
        self.selected_layers = []
        self.setActiveLayer, self.actionMoveFeature = lambda layer: None, QAction

    def mainWindow(self):
        return self.window

    def mapCanvas(self):
        return self.canvas

    def iconSize(self, docked):
        return QSize(16, 16)

    def layerTreeView(self):
        return SimpleNamespace(selectedLayersRecursive=lambda: self.selected_layers)

    def addPluginToMenu(self, name, action):
        self.menu.addAction(action)

    def removePluginMenu(self, name, action):
        self.menu.removeAction(action)


@pytest.fixture
def plugin(qgis_app, qgis_canvas, monkeypatch):
    monkeypatch.setenv("UAVNEST_PYTHON", os.environ.get("UAVNEST_PYTHON") or str(ROOT / ".build/dev/bin/python"))
    loaded = uav_nest_planner.classFactory(Interface(qgis_canvas))
    loaded.initGui()
    yield loaded
    loaded.unload()
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    QgsProject.instance().clear()


@pytest.fixture
def dock(plugin, monkeypatch):
    """The open dock. An error in one of its slots fails the test, where PyQt would only print it."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    plugin.iface.window.show()
    plugin.desktop.action.trigger()
    plugin.desktop.dock.plan.choose("mincost")
    yield plugin.desktop.dock
    if errors:
        raise errors[0]


@pytest.fixture
def wait_for():
    """Keep the window alive until something is true."""

    def wait(condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline
            QgsApplication.processEvents()
            time.sleep(0.01)

    return wait


@pytest.fixture
def press_run(dock, wait_for):
    """Press Run and wait. Returns the new run, or None if it failed."""

    def press():
        before = dock.current
        assert dock.plan.run_button.isEnabled(), dock.plan.obstacle.text()
        dock.plan.run_button.click()
        wait_for(lambda: dock.runner is None)
        return None if dock.current is before else dock.current

    return press


@pytest.fixture
def make_layer(plugin):
    """A memory layer in the project, from rows of (WKT, cells...)."""

    def make(kind, fields, rows, name="layer", crs="EPSG:32632"):
        declared = "".join(f"&field={field}" for field in fields)
        layer = QgsVectorLayer(f"{kind}?crs={crs}{declared}", name, "memory")
        for wkt, *cells in rows:
            feature = QgsFeature(layer.fields())
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
            feature.setAttributes(cells)
            assert layer.dataProvider().addFeature(feature)
        return QgsProject.instance().addMapLayer(layer)

    return make


class Recorder(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.errors, self.warnings, self.on_text = [], [], lambda text: None

    def reportError(self, error, fatalError=False):
        self.errors.append(error)

    def pushWarning(self, warning):
        self.warnings.append(warning)

    def setProgressText(self, text):
        self.on_text(text)


@pytest.fixture
def feedback():
    return Recorder()


@pytest.fixture
def context(plugin):
    made = QgsProcessingContext()
    made.setProject(QgsProject.instance())
    yield made
    made.temporaryLayerStore().removeAllMapLayers()  # after the last test, GDAL closes before the context does


@pytest.fixture
def run(context, feedback):
    """Run a tool. Returns its results, or None if it failed."""

    def run_tool(tool, **parameters):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"uavnest:{tool}")
        results, ok = algorithm.run(parameters, context, feedback)
        return results if ok else None

    return run_tool
