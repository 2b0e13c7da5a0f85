import random
import sys
import time

import pytest
from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsTask,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QThreadPool

from uav_nest_planner.catalog import PLANNING_TOOLS, find
from uav_nest_planner.paths import shipped
from uav_nest_planner.plugin.models import model_files
from uav_nest_planner.text import tr, use_language


def at(x, y=0):
    return f"POINT({500_000 + x} {5_200_000 + y})"


@pytest.fixture
def towers(make_layer):
    rows = [(at(0), "a", 1.0), (at(100), "b", NULL), (at(9000), "c", float("nan"))]
    return make_layer("Point", ["name:string", "prob:double"], rows, "towers")


def test_the_plugin_loads_without_the_engines_packages_and_unloads(plugin):
    registry = QgsApplication.processingRegistry()
    names = {algorithm.name() for algorithm in registry.providerById("uavnest").algorithms()}
    assert names == {tool.id for tool in PLANNING_TOOLS} | {"setup"} | {path.stem for path in model_files()}
    assert not {"geopandas", "numba", "highspy", "shapely", "pulp"} & set(sys.modules)
    plugin.unload()
    assert registry.providerById("uavnest") is None


def test_every_tool_has_an_icon_of_its_own(plugin):
    assert {tool.id for tool in PLANNING_TOOLS} <= {path.stem for path in (shipped("resources") / "icons").iterdir()}
    pictures = [algorithm.icon().pixmap(24).toImage() for algorithm in plugin.provider.algorithms()]
    distinct = {picture.constBits().asstring(picture.sizeInBytes()) for picture in pictures}
    assert len(distinct) == len(PLANNING_TOOLS) + 2  # setup's, and the one that the models share


def test_the_models_fit_their_tools_and_name_their_outputs_alike_in_every_qgis(plugin):
    for path in model_files():
        model = QgsApplication.processingRegistry().algorithmById(f"uavnest:{path.stem}")
        assert model.canExecute()[0]
        assert model.parameterDefinition("NO_FLY") is not None
        assert all(definition.help() for definition in model.parameterDefinitions())
        kept = set()
        for step, child in model.childAlgorithms().items():
            assert model.validateChildAlgorithm(step) == (True, []), "run `make models`"
            kept |= {f"{step}:{name}" for name in child.modelOutputs()}
            for name, (source,) in child.parameterSources().items():
                parameter, asked = find(step).parameter(name), model.parameterDefinition(source.parameterName())
                if asked is not None and isinstance(parameter.default, (int, float)):
                    assert asked.defaultValue() == parameter.default, "run `make models`"
        assert "report:REPORT" in kept
        assert {definition.name() for definition in model.destinationParameterDefinitions()} == kept


def test_a_model_speaks_the_users_language(plugin):
    use_language("zh_CN")
    try:
        model = QgsApplication.processingRegistry().createAlgorithmById("uavnest:minimum_cost_layout")
        texts = [model.displayName(), model.group(), model.shortHelpString()]
        texts += [text for item in model.parameterDefinitions() for text in (item.description(), item.help())]
        assert not [text for text in texts if text.isascii()]
        assert model.parameterDefinition("UNREACHABLE").options()[0] == tr("Stop with an error")
    finally:
        use_language("en")


def test_selections_filters_and_unsaved_edits_are_honoured(run, towers):
    towers.selectByExpression("name != 'c'")
    assert run("setcover", TASKS=QgsProcessingFeatureSourceDefinition(towers.id(), True))["OBJECTIVE"] == 1
    towers.setSubsetString("name != 'b'")
    assert run("pcenter", TASKS=towers, COUNT=1)["OBJECTIVE"] == 9000
    towers.setSubsetString("")
    towers.startEditing()
    towers.deleteFeature(3)
    assert run("pcenter", TASKS=towers, COUNT=QgsProperty.fromExpression("3 - 2"))["OBJECTIVE"] == 100


def test_null_is_an_empty_cell_but_nan_is_an_error(run, towers, feedback):
    assert run("mincost", TASKS=towers, TASK_ID="name", WEIGHT_FIELD="prob") is None
    assert 'Layer "towers" (TASKS): field "prob" holds "NaN" in feature c' in feedback.errors[0]
    towers.setSubsetString("name != 'c'")
    assert run("mincost", TASKS=towers, TASK_ID="name", WEIGHT_FIELD="prob")["STATUS"] == "optimal"
    assert "is empty for feature b, so 1 is used" in feedback.warnings[0]


def test_an_empty_selection_and_a_missing_crs_are_named(run, towers, feedback):
    assert run("mincost", TASKS=QgsProcessingFeatureSourceDefinition(towers.id(), True)) is None
    towers.setCrs(QgsCoordinateReferenceSystem())
    assert run("mincost", TASKS=towers) is None
    assert 'Layer "towers" (TASKS): it has no features' in feedback.errors[0]
    assert 'Layer "towers" (TASKS): it has no CRS' in feedback.errors[-1]


def test_outputs_keep_attribute_types_and_are_loaded_into_the_project(run, make_layer, context):
    fields = ["built:date", "serial:long", "geometry:string", "LOAD:string"]
    cells = [QDate(2020, 2, 29), 2**53 + 1, "圆形", "{heavy}"]
    tasks = make_layer("PointZM", fields, [("POINT ZM(9.5 47.1 450 3)", *cells)], crs="EPSG:4326")
    results = run(
        "setcover", TASKS=tasks, NESTS=QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    )
    nests = context.getMapLayer(results["NESTS"])
    assert list(context.layersToLoadOnCompletion()) == [results["NESTS"]]
    assert nests.crs().authid() == "EPSG:4326"
    assert nests.fields().names()[:4] == ["built", "serial", "src_geomet", "src_LOAD"]
    nest = next(nests.getFeatures())
    assert nest.attributes()[:4] == cells
    assert nest.geometry().asWkt(7) == "Point (9.5 47.1)"


def test_curves_are_read_and_ranked_features_keep_them(run, make_layer, context):
    arc = "CircularString (500000 5200000, 500500 5200500, 501000 5200000)"
    lines = make_layer("CircularString", ["volts:integer"], [(arc, 110)])
    assert run("pcenter", TASKS=lines, COUNT=1, SPACING=800)["OBJECTIVE"] == pytest.approx(500 * 2**0.5, rel=1e-3)
    ranked = run("topsis", INPUT=lines, BENEFIT_FIELDS=["volts"], OUTPUT="memory:")["OUTPUT"]
    assert next(context.getMapLayer(ranked).getFeatures()).geometry().asWkt() == arc


def test_several_outputs_can_be_tables_of_one_geopackage(run, towers, tmp_path):
    path = tmp_path / "plan.gpkg"
    tables = {name: f"ogr:dbname='{path}' table=\"{name.lower()}\" (geom)" for name in ("NESTS", "ASSIGNMENTS")}
    results = run("setcover", TASKS=towers, **tables)
    assert [QgsVectorLayer(results[name]).featureCount() for name in tables] == [2, 3]


def test_an_output_may_not_overwrite_an_input_or_another_output(run, towers, feedback, tmp_path):
    path = str(tmp_path / "nests.gpkg")
    assert run("setcover", TASKS=towers, NESTS=path)["NESTS"] == path
    assert run("setcover", TASKS=f"{path}|layername=nests", NESTS=path) is None
    assert run("setcover", TASKS=towers, NESTS=path, COVERAGE=path) is None
    assert run("setcover", TASKS=towers, NESTS=str(tmp_path / "absent" / "nests.gpkg")) is None
    said = " ".join(feedback.errors)
    assert all(words in said for words in ("would overwrite the input", "both go to", "cannot be written"))
    assert QgsVectorLayer(path).featureCount() == 2


def test_a_search_can_be_stopped_with_its_best_plan_or_cancelled(run, make_layer, feedback, tmp_path):
    rng = random.Random(0)
    tasks = make_layer("Point", [], [(at(rng.uniform(0, 40_000), rng.uniform(0, 40_000)),) for _ in range(3000)])
    parameters = {"TASKS": tasks, "FREQUENCY": 1, "TIME_LIMIT": 3600}
    feedback.on_text = lambda text: setattr(feedback, "stop_requested", True)
    assert run("mincost", **parameters)["STATUS"] == "feasible"
    feedback.stop_requested, feedback.on_text = False, lambda text: feedback.cancel()
    assert run("mincost", **parameters, NESTS=str(tmp_path / "nests.gpkg")) is None
    assert not list(tmp_path.iterdir())


def test_a_crs_that_a_background_run_first_used_outlasts_a_pause(plugin, wait_for):
    QThreadPool.globalInstance().setExpiryTimeout(100)
    plugin.unload()
    plugin.initGui()
    ended = []
    task = QgsTask.fromFunction("", lambda _: ended.append(QgsCoordinateReferenceSystem("EPSG:32733")))
    QgsApplication.taskManager().addTask(task)
    wait_for(lambda: ended)
    time.sleep(0.5)
    assert "33S" in ended[0].toWkt()
