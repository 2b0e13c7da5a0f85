"""Styles in files, and a run's group in the project."""

import gc

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)

from uav_nest_planner import catalog
from uav_nest_planner.plugin import loading, styles
from uav_nest_planner.plugin.styles import storing


@pytest.fixture
def towers(make_layer):
    rows = [(f"POINT({500_000 + x} 5200000)",) for x in (0, 100, 9000)]
    return make_layer("Point", [], rows, "towers")


def opened(destination="TEMPORARY_OUTPUT"):
    return QgsProcessingOutputLayerDefinition(str(destination), QgsProject.instance())


@pytest.fixture
def as_the_toolbox_runs(qgis_processing, plugin, feedback, monkeypatch):
    from processing.gui import Postprocessing  # on the path once qgis_processing is set up

    monkeypatch.setattr(Postprocessing, "iface", None, raising=False)

    def run_and_load(name, **parameters):
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"uavnest:{name}")
        assert algorithm.run(parameters, context, feedback)[1], feedback.errors
        gc.collect()
        assert Postprocessing.handleAlgorithmResults(algorithm, context, feedback)

    return run_and_load


def tree():
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    return {group.name(): [styles.role_of(node.layer()) for node in group.children()] for group in groups}


def test_files_open_with_their_style_and_aliases(run, towers, tmp_path):
    folder = tmp_path / "郑州 it's"
    folder.mkdir()
    files = {"NESTS": "a b.gpkg", "ASSIGNMENTS": "lines.shp", "COVERAGE": "reach.geojson", "HISTORY": "steps.gpkg"}
    results = run("setcover", TASKS=towers, **{name: str(folder / file) for name, file in files.items()})
    for name in files:
        layer, column = QgsVectorLayer(results[name]), catalog.find("setcover").layer(name).columns[1]
        assert styles.role_of(layer) == f"setcover/{name}"
        assert layer.fields().field(column.name).alias() == column.label


def test_tables_of_one_geopackage_keep_a_style_each_and_a_users_default_stays(run, towers, tmp_path):
    path = tmp_path / "plan.gpkg"
    tables = {name: f"ogr:dbname='{path}' table=\"{name.lower()}\" (geom)" for name in ("NESTS", "COVERAGE")}
    coverage = QgsVectorLayer(run("setcover", TASKS=towers, **tables)["COVERAGE"])
    assert styles.role_of(coverage) == "setcover/COVERAGE"
    coverage.setOpacity(0.25)
    coverage.saveStyleToDatabase("mine", "", True, "")
    del coverage
    results = run("pcenter", TASKS=towers, COUNT=1, **tables)
    nests, coverage = (QgsVectorLayer(results[name]) for name in tables)
    assert styles.role_of(nests) == "pcenter/NESTS"
    assert nests.listStylesInDatabase()[0] == 1
    assert coverage.opacity() == 0.25
    assert sorted(storing.tables_in(str(path))) == ["coverage", "nests"]


def test_each_toolbox_run_gets_a_group_with_nests_on_top(as_the_toolbox_runs, towers, tmp_path):
    for nests in (opened(), opened(tmp_path / "nests.sqlite")):
        outputs = {"COVERAGE": opened(), "NESTS": nests, "HISTORY": opened(), "ASSIGNMENTS": opened()}
        as_the_toolbox_runs("pcenter", TASKS=towers, COUNT=1, **outputs)
    title = catalog.find("pcenter").label
    roles = [f"pcenter/{name}" for name in ("NESTS", "ASSIGNMENTS", "COVERAGE", "HISTORY")]
    assert list(tree().items()) == [(f"{title} (2)", roles), (title, roles)]
    assert len(QgsProject.instance().layerTreeRoot().findLayers()) == len(QgsProject.instance().mapLayers()) == 9


def test_a_models_steps_share_a_group(as_the_toolbox_runs, towers, make_layer):
    area = make_layer("Polygon", [], [("POLYGON((499000 5199000, 510000 5199000, 505000 5209000, 499000 5199000))",)])
    outputs = {"suitability:GROUND": opened(), "mincost:NESTS": opened()}
    as_the_toolbox_runs("minimum_cost_layout", AREA=area, SUITABLE=[area], TASKS=towers, **outputs)
    assert tree() == {"From layers to a minimum-cost layout": ["mincost/NESTS", "suitability/OUTPUT"]}
    group = QgsProject.instance().layerTreeRoot().findGroups()[0]
    assert [node.name() for node in group.children()] == ["Nests", "Suitable ground"]


def test_the_sample_is_a_styled_base_map_under_the_results(run, towers, tmp_path):
    project, path = QgsProject.instance(), str(tmp_path / "sample.gpkg")
    names = run("sampledata", OUTPUT=path)["LAYER_NAMES"].split(", ")
    legs = QgsVectorLayer("LineString?field=drone:integer", "Legs", "memory")
    group = loading.add_run(project, catalog.find("recon"), {"LEGS": legs})
    layers = loading.add_sample(project, path)
    assert list(layers) == names
    assert list(tree()) == [group.name(), "Sample data"]
    assert tree()[group.name()] == ["recon/LEGS"]
    assert not group.checkedLayers()
    assert all(styles.role_of(layer) in styles.LOOKS for layer in layers.values() if layer.isSpatial())
    order = [role.partition("/")[2] for role in tree()["Sample data"]]
    assert order.index("towers") < order.index("streets") < order.index("no_fly") < order.index("area")
    assert styles.role_of(QgsVectorLayer(f"{path}|layername=no_fly")) == "sampledata/no_fly"
