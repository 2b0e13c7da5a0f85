"""Layers and tables as QGIS users have them."""

import csv
import json
import zipfile

import pytest
from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelParameter,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from uav_nest_planner.catalog.tool import REAL
from uav_nest_planner.plugin import inputs, tables
from uav_nest_planner.plugin.compat import make_field

UNTIDY = "杆塔清单;;;;\n\n编号;经度;纬度;权重;电话\n007;113,61;34,75;2,5;13800138000\n;;;;\n=1+1;113,62;34,75;1;\n"


def rows_of(layer, *fields):
    return [[feature[field] for field in fields] for feature in layer.getFeatures()]


def in_project(path, content):
    path.write_bytes(content)
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "table", "ogr"))


def test_every_file_format_gives_the_same_plan(run, make_layer, tmp_path):
    """One format for each of four inputs, under a path with spaces and Chinese characters."""
    folder = tmp_path / "巡检 数据 (2)"
    folder.mkdir()
    rows = [("POINT(113.61 34.75)", "东塔"), ("POINT(113.62 34.75)", "007")]
    layer, paths = make_layer("Point", ["name:string"], rows, crs="EPSG:4326"), []
    for driver, ending in (("ESRI Shapefile", "shp"), ("GPKG", "gpkg"), ("GeoJSON", "geojson"), ("KML", "kml")):
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = driver, "UTF-8"
        paths.append(str(folder / f"杆 塔.{ending}"))
        QgsVectorFileWriter.writeAsVectorFormatV3(layer, paths[-1], QgsCoordinateTransformContext(), options)
    for tasks, sites in (paths[:2], paths[:1:-1]):
        given = {"TASKS": tasks, "CANDIDATES": sites, "TASK_ID": "name", "SITE_ID": "name", "RADIUS": 10}
        found = run("setcover", **given, ASSIGNMENTS=str(folder / "分 配.shp"))
        assert rows_of(QgsVectorLayer(found["ASSIGNMENTS"]), "task_id", "nest_id") == [["东塔"] * 2, ["007"] * 2]


def test_edits_joins_virtual_fields_and_flawed_features(run, make_layer, context, feedback):
    here = "POINT(500000 5200000)"
    tasks = make_layer("Point", ["code:string"], [(here, "a"), (here, "a"), ("", "nowhere")])
    weights = make_layer("None", ["code:string", "w:string"], [("", "a", "1,5"), ("", "b", "4")], "weights")
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(weights)
    join.setJoinFieldName("code")
    join.setTargetFieldName("code")
    tasks.addJoin(join)
    tasks.addExpressionField("length(code) * 2", make_field("twice", REAL))
    tasks.startEditing()
    added = QgsFeature(tasks.fields())
    added.setGeometry(QgsGeometry.fromWkt("POINT(500100 5200000)"))
    added["code"] = "b"
    tasks.addFeature(added)
    given = {"TASKS": tasks, "TASK_ID": "code", "WEIGHT_FIELD": "weights_w", "COUNT": 1}
    found = run("pmedian", **given, ASSIGNMENTS="memory:", NESTS="memory:")
    assert found["OBJECTIVE"] == pytest.approx(300)
    assert rows_of(context.getMapLayer(found["NESTS"]), "nest_id", "weights_w", "twice") == [["b", "4", 2]]
    assert sorted(rows_of(context.getMapLayer(found["ASSIGNMENTS"]), "task_id")) == [["a#1"], ["a#2"], ["b"]]
    assert "feature nowhere has no geometry" in " ".join(feedback.warnings)


def test_a_file_of_mixed_shapes_loses_none(run, tmp_path):
    shapes = [
        {"type": "Point", "coordinates": [9, 47]},
        {"type": "Polygon", "coordinates": [[[9.2, 47], [9.201, 47], [9.2, 47.001], [9.2, 47]]]},
        {"type": "MultiPoint", "coordinates": [[9.4, 47], [9.6, 47]]},
    ]
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    (tmp_path / "mixed.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert run("setcover", TASKS=str(tmp_path / "mixed.geojson"))["OBJECTIVE"] == 4


def test_every_folder_of_a_kml_file_is_read_and_named(run, feedback, tmp_path):
    mark = "<Placemark><Point><coordinates>9,47</coordinates></Point></Placemark>"
    folders = "".join(f"<Folder><name>{name}</name>{mark}</Folder>" for name in ("north", "south"))
    (tmp_path / "two.kml").write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    )
    assert run("maxcover", TASKS=str(tmp_path / "two.kml"), COUNT=1)["OBJECTIVE"] == 2
    assert "north (1), south (1) are read" in feedback.warnings[0]


def test_outputs_do_not_streak_across_the_antimeridian(run, make_layer, context):
    arc = "CurvePolygon(CircularString(-179.991 -17, -179.989 -17, -179.991 -17))"
    tasks = make_layer("CurvePolygon", [], [(arc,)], crs="EPSG:4326")
    sites = make_layer("Point", [], [("POINT(179.99 -17)",)], crs="EPSG:4326")
    found = run("pmedian", TASKS=tasks, CANDIDATES=sites, COUNT=1, ASSIGNMENTS="memory:", COVERAGE="memory:")
    assert found["OBJECTIVE"] == pytest.approx(2130, abs=2)
    for name in ("ASSIGNMENTS", "COVERAGE"):
        (feature,) = context.getMapLayer(found[name]).getFeatures()
        assert feature.geometry().boundingBox().width() < 0.05
        assert feature.geometry().isGeosValid()


def test_the_engine_reads_a_project_table_that_qgis_garbles(run, context, feedback, tmp_path):
    table = in_project(tmp_path / "towers.csv", UNTIDY.encode("gbk"))
    assert inputs.may_hold_points(table)
    given = {"TASKS": table.id(), "TASK_ID": table.fields().names()[0], "WEIGHT_FIELD": "权重", "COUNT": 1}
    found = run("maxcover", **given, RADIUS=10, NESTS="memory:")
    nests = context.getMapLayer(found["NESTS"])
    assert rows_of(nests, "nest_id", "编号", "权重", "电话") == [["007", "007", 2.5, 13800138000]]
    assert (nests.crs().authid(), next(nests.getFeatures()).geometry().asWkt(6)) == (
        "EPSG:4326",
        "Point (113.61 34.75)",
    )
    assert isinstance(rows_of(nests, "电话")[0][0], int)
    assert 'is "编号"' in feedback.warnings[0]


def test_a_ranked_table_keeps_its_columns_and_serves_again(run, tmp_path):
    content = "编号,lon,lat,score,候选点的第一名称,候选点的第二名称\n-a,9,47,1,甲,\n007,9.5,47,2.5,,乙\n"
    (tmp_path / "sites.csv").write_text(content, "gbk")
    ranked = run("topsis", INPUT=str(tmp_path / "sites.csv"), BENEFIT_FIELDS=["score"], OUTPUT=str(tmp_path / "a.csv"))
    nests = run("setcover", TASKS=ranked["OUTPUT"], TASK_ID="编号", NESTS=str(tmp_path / "nests.shp"))["NESTS"]
    cells = [feature.attributes()[:9] for feature in QgsVectorLayer(nests).getFeatures()]
    assert cells == [["-a", 9, 47, 1, "甲", NULL, 0, 2, "-a"], ["007", 9.5, 47, 2.5, NULL, "乙", 1, 1, "007"]]


def test_a_table_that_qgis_has_changed_comes_as_features(run, context, tmp_path):
    table = in_project(tmp_path / "towers.csv", b"id;lon;lat\na;9,5;47,1\nb;9,625;47,1\nc;9,9;47,1\n")
    assert tables.file_for_engine(QgsProcessingFeatureSourceDefinition(table.id()), context).path == table.source()
    table.setSubsetString("id != 'a'")
    assert tables.file_for_engine(table, context) is None
    table.setSubsetString("")
    table.startEditing()
    table.deleteFeature(1)
    assert tables.file_for_engine(table.source(), context) is None
    table.rollBack()
    table.selectByExpression("id = 'b'")
    found = run("setcover", TASKS=QgsProcessingFeatureSourceDefinition(table.id(), True), NESTS="memory:")
    nests = context.getMapLayer(found["NESTS"])
    (nest,) = nests.getFeatures()
    assert (nests.crs().authid(), nest["id"], nest.geometry().asWkt(6)) == ("EPSG:4326", "b", "Point (9.625 47.1)")
    table.setProviderEncoding("GBK")
    imported = QgsVectorLayer(f"{(tmp_path / 'towers.csv').as_uri()}?delimiter=;", "imported", "delimitedtext")
    assert [tables.file_for_engine(layer, context) for layer in (table, imported)] == [None, None]


def test_a_table_passes_the_parameter_check_and_a_model(plugin, context, feedback, tmp_path):
    (path := tmp_path / "towers.txt").write_text(UNTIDY, "utf-16")
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("uavnest:setcover")
    assert algorithm.checkParameterValues({"TASKS": str(path)}, context)[0]
    assert not algorithm.checkParameterValues({"TASKS": str(path), "CANDIDATES": "absent.csv"}, context)[0]
    definition = algorithm.parameterDefinition("TASKS")
    assert QgsProcessing.SourceType.TypeVector in definition.dataTypes()

    model, step = QgsProcessingModelAlgorithm(), QgsProcessingModelChildAlgorithm("uavnest:setcover")
    model.addModelParameter(definition.clone(), QgsProcessingModelParameter("TASKS"))
    step.setChildId("cover")
    step.addParameterSources("TASKS", [QgsProcessingModelChildParameterSource.fromModelParameter("TASKS")])
    model.addChildAlgorithm(step)
    results, ok = model.run({"TASKS": str(path)}, context, feedback)
    assert ok, feedback.errors
    assert results["CHILD_RESULTS"]["cover"]["NEST_COUNT"] == 1


def test_text_stays_text_in_spreadsheets(run, make_layer, tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "of:=1+1", "-12.5", "a=b"]
    rows = [(f"POINT({500_000 + 100 * row} 5200000)", text, -1.5, NULL) for row, text in enumerate(texts)]
    tasks = make_layer("Point", ["note:string", "height:double", "blank:string"], rows)
    tasks.dataProvider().renameAttributes({0: "=note"})
    tasks.updateFields()
    paths = {"NESTS": tmp_path / "a.csv", "ASSIGNMENTS": tmp_path / "b.xlsx", "COVERAGE": tmp_path / "c.ods"}
    assert run("setcover", TASKS=tasks, TASK_ID="=note", RADIUS=1, **{name: str(path) for name, path in paths.items()})

    with paths["NESTS"].open(encoding="utf-8-sig") as file:
        written = list(csv.DictReader(file))
    assert [row["'=note"] for row in written] == [f"'{text}" for text in texts[:5]] + texts[5:]
    assert {(row["nest_id"][0] in "=+@", float(row["height"]), row["blank"]) for row in written} == {(False, -1.5, "")}
    assert b"<f>" not in zipfile.ZipFile(paths["ASSIGNMENTS"]).read("xl/worksheets/sheet1.xml")
    assert b"table:formula" not in zipfile.ZipFile(paths["COVERAGE"]).read("content.xml")
    for name, field in (("ASSIGNMENTS", "task_id"), ("COVERAGE", "nest_id")):
        assert ["=1+1"] in rows_of(QgsVectorLayer(str(paths[name])), field)
