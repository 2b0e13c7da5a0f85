"""Ledgers, map files and Chinese coordinates in QGIS, and what the dock says of them before a run."""

import pytest
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QLabel

from tests.data_faults import FAULTS
from uav_nest_planner import catalog


@pytest.fixture
def log(feedback):
    feedback.pushInfo = feedback.warnings.append
    feedback.takes_names = True
    return feedback


def test_the_reported_faults_give_their_right_results(run, log):
    """In one test, so that one engine serves them all."""
    for fault in FAULTS:
        log.warnings.clear()
        log.errors.clear()
        outputs = {layer.name: "memory:" for layer in catalog.find(fault.tool).layers}
        found = run(fault.tool, **fault.given, **outputs)
        fault.check(found or {}, "\n".join(log.warnings + log.errors))


def test_converting_keeps_heights_and_attributes_and_takes_a_table(run, make_layer, context, tmp_path):
    line = make_layer(
        "LineStringZ", ["name:string"], [("LineStringZ(116.404 39.915 50, 2 48 60)", "a")], crs="EPSG:4490"
    )
    moved = context.getMapLayer(run("convertcoordinates", INPUT=line, FROM=0, TO=1, OUTPUT="memory:")["OUTPUT"])
    (feature,) = moved.getFeatures()
    assert (moved.crs().authid(), feature["name"]) == ("EPSG:4490", "a")
    assert feature.geometry().asWkt(4).replace(" Z", "Z") == "LineStringZ (116.4102 39.9164 50, 2 48 60)"

    (tmp_path / "amap.csv").write_text("id,lon,lat\n007,116.41024,39.91640\n")
    back = QgsVectorLayer(
        run("convertcoordinates", INPUT=str(tmp_path / "amap.csv"), OUTPUT=str(tmp_path / "b.gpkg"))["OUTPUT"]
    )
    (feature,) = back.getFeatures()
    assert (back.crs().authid(), feature["id"], feature.geometry().asWkt(4)) == (
        "EPSG:4326",
        "007",
        "Point (116.404 39.915)",
    )


def test_an_ovital_file_keeps_its_names_and_is_converted_once(run, tmp_path):
    mark = "<name>001</name><OvCoordType>GCJ02</OvCoordType><Point><coordinates>116.41024,39.9164</coordinates></Point>"
    for name in ("a.ovkml", "a.kml"):
        (tmp_path / name).write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark>{mark}</Placemark></kml>')
        for tool, output in (("setcover", "NESTS"), ("convertcoordinates", "OUTPUT")):
            given = {
                catalog.find(tool).parameters[0].name: str(tmp_path / name),
                output: str(tmp_path / f"{tool}{name}.gpkg"),
            }
            (feature,) = QgsVectorLayer(run(tool, **given)[output]).getFeatures()
            place = feature.geometry().vertexAt(0)
            assert (feature["Name"], round(place.x(), 4), round(place.y(), 4)) == ("001", 116.404, 39.915)


def test_the_dock_says_how_each_layer_is_understood(dock, make_layer, wait_for, tmp_path):
    (tmp_path / "<b>.csv").write_text("塔号,经度(高德),纬度(高德)\n1,113.61,34.75\n2,113.63,34.76\n", "gbk")
    table = QgsProject.instance().addMapLayer(QgsVectorLayer(str(tmp_path / "<b>.csv"), "towers", "ogr"))
    places = ["113.6 34.7", "113.61 34.71", "113.62 34.7", "0 0"]
    sites = make_layer("Point", [], [(f"POINT({place})",) for place in places], crs="EPSG:4326")
    form = dock.plan.form

    def said():
        return " ".join(label.text() for label in form.findChildren(QLabel) if label.isVisible())

    form.set_values({"TASKS": {"layer": table.id()}, "CANDIDATES": {"layer": sites.id()}})
    wait_for(lambda: "2 points" in said())
    assert all(part in said() for part in ("GBK", "from GCJ-02 to WGS 84", "经度(高德)", "is at (0, 0)"))

    sites.selectByIds([1, 2, 3])
    form.editors["CANDIDATES"].selected_only.setChecked(True)
    assert "(0, 0)" not in said()
    wait_for(lambda: "3 points" in said())
