import os
from pathlib import Path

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

import uav_nest_planner

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def plugin(qgis_app, qgis_iface, monkeypatch):
    monkeypatch.setenv("UAVNEST_PYTHON", os.environ.get("UAVNEST_PYTHON") or str(ROOT / ".build/dev/bin/python"))
    loaded = uav_nest_planner.classFactory(qgis_iface)
    loaded.initGui()
    yield loaded
    loaded.unload()
    QgsProject.instance().clear()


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
    return made


@pytest.fixture
def run(context, feedback):
    """Run a tool. Returns its results, or None if it failed."""

    def run_tool(tool, **parameters):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"uavnest:{tool}")
        results, ok = algorithm.run(parameters, context, feedback)
        return results if ok else None

    return run_tool
