"""No zone is lost on its way in: folders, labels, paths, curves and further layers."""

import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from tests.support import Log, layer, points, shared
from uav_nest_planner import api
from uav_nest_planner.formats.planfile import read_plan

WALL, OTHER_WALL = shapely.box(400, -100, 600, 300), shapely.box(1400, -300, 1600, 100)
ROUND_THE_WALL = 2 * (np.hypot(400, 100) + 200 + np.hypot(1400, 100))
PIN = "<Point><coordinates>9.001,46.96</coordinates></Point>"


def flown(no_fly, **settings):
    return api.recon(points([(2000, 0)]), points([(0, 0)]), drones=1, no_fly=no_fly, feedback=Log(), **settings)


def coordinates(shape, last=None):
    ring = shapely.get_coordinates(layer([shape]).to_crs(4326).geometry)[:last]
    return f"<coordinates>{' '.join(f'{lon}, {lat},0' for lon, lat in ring)}</coordinates>"


def polygon(shape):
    return f"<Polygon><outerBoundaryIs><LinearRing>{coordinates(shape)}</LinearRing></outerBoundaryIs></Polygon>"


def mark(name, shape):
    return f"<Placemark><name>{name}</name>{shape}</Placemark>"


def folder(name, content):
    return f"<Folder><name>{name}</name>{content}</Folder>"


def kml(path, content, encoding="utf-8"):
    head = f'<?xml version="1.0" encoding="{encoding}"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    path.write_text(f'{head}<Document xsi:schemaLocation="x">{content}</Document></kml>', encoding)
    return path


FAR = mark("far", polygon(shapely.box(5000, 5000, 5100, 5100)))


@pytest.mark.parametrize(
    "content",
    [
        mark("wall", f"<MultiGeometry>{PIN}{polygon(WALL)}</MultiGeometry>"),
        folder("empty", "") + folder("a", FAR) + folder("b", folder("c", mark("wall", polygon(WALL)))),
        FAR + mark("pin", PIN) + mark("wall", f"<LineString>{coordinates(WALL)}</LineString>"),
        mark("wall", f"<MultiGeometry>{polygon(WALL) * 2}{polygon(shapely.box(400, 0, 400, 9))}</MultiGeometry>"),
    ],
    ids=["label", "folders", "path", "roof and wall"],
)
def test_every_form_of_a_kml_zone_is_flown_round(tmp_path, content):
    plan = flown(kml(tmp_path / "z.kml", content))
    assert plan.routes["dist_m"].sum() == pytest.approx(ROUND_THE_WALL, abs=0.1)
    assert any("passed over: pin" in note for note in plan.notes) == (">pin<" in content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "gbk"])
def test_a_kmz_is_read_through_its_links_and_names_its_zones(tmp_path, encoding):
    link = "<NetworkLink><Link><href>files/z.kml</href></Link></NetworkLink>"
    with zipfile.ZipFile(tmp_path / "z.kmz", "w") as archive:
        archive.write(kml(tmp_path / "doc.kml", link), "doc.kml")
        archive.write(
            kml(tmp_path / "z.kml", mark("机场", polygon(shapely.box(1900, -9, 2100, 9))), encoding), "files/z.kml"
        )
    with pytest.raises(api.NestPlannerError, match="inside no-fly zone 机场"):
        flown(tmp_path / "z.kmz")


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (mark("fence", f"<LineString>{coordinates(WALL, -1)}</LineString>"), "fence: it is a path that does not close"),
        (mark("typo", polygon(WALL).replace("9.", "9,", 1)), "typo: .* is not a position"),
        (mark("bare", ""), "bare: it has no geometry"),
        (mark("flat", polygon(shapely.box(400, 0, 400, 9))), "flat: it encloses no area"),
        ("<NetworkLink><name>more</name><Link><href>more.kml</href></Link></NetworkLink>", "more: it is a link"),
        ("<Folder>", "not valid KML at line 1"),
    ],
    ids=range(6),
)
def test_a_kml_zone_that_cannot_be_read_stops_the_run(tmp_path, content, problem):
    with pytest.raises(api.InputError, match=problem):
        flown(kml(tmp_path / "z.kml", FAR + content))


def test_one_folder_is_read_with_a_warning_of_the_others(tmp_path):
    path = kml(tmp_path / "z.kml", folder("Advisory", FAR) + folder("Prohibited", mark("wall", polygon(WALL))))
    plan = flown(f"{path}|layername=Advisory")
    assert plan.routes["dist_m"].sum() == pytest.approx(4000)
    assert "more zones, in Prohibited" in plan.warnings[0]
    assert flown(f"{path}|layername=Advisory", more_no_fly=[f"{path}|layername=Prohibited"]).warnings == []


@pytest.mark.parametrize("shape", [None, shapely.Point(9, 9), shapely.LineString([(0, 9), (9, 9)])])
def test_a_feature_that_is_no_area_stops_the_run(shape):
    with pytest.raises(api.InputError, match="Zone odd: "):
        flown(layer([WALL, shape], name=["wall", "odd"]), zone_id="name")


def test_a_closed_line_and_a_collection_are_zones_in_any_layer():
    for shape in (WALL.exterior, shapely.GeometryCollection([shapely.Point(500, 0), WALL])):
        assert flown(layer([shape])).routes["dist_m"].sum() == pytest.approx(ROUND_THE_WALL, abs=0.1)


def test_further_layers_reach_the_plan_file_the_report_a_sweep_and_the_export(tmp_path):
    together = flown(layer([WALL, OTHER_WALL])).routes["dist_m"].sum()
    more = [kml(tmp_path / "walls.kml", mark("wall", polygon(WALL))), layer([OTHER_WALL]).to_crs(3857)]
    path = tmp_path / "a.uavplan"
    assert flown(None, more_no_fly=more).routes["dist_m"].sum() == pytest.approx(together, abs=0.1)
    flown(layer([shapely.box(0, 900, 9, 909)]), more_no_fly=more, plan=path)
    assert [frame.crs for frame in read_plan(path).inputs["MORE_NO_FLY"]] == [4326, 3857]
    api.report(path, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "walls.kml MORE_NO_FLY=more_no_fly2.gpkg" in page
    swept = api.sweep(path, parameter="SPEED", values="10", feedback=Log())
    assert swept.table["objective"][0] == pytest.approx(together / 600, abs=1e-3)
    with pytest.raises(api.InputError, match="too few"):
        api.exportmissions(path, tmp_path / "missions", max_waypoints=5, feedback=Log())


@pytest.mark.parametrize(
    "name",
    [
        "kml-zone-with-label/z_multi",
        "kml-zone-with-label/z_multionly",
        "kml-zone-folders/z_folders",
        "kml-zone-as-path/z_mixed",
    ],
)
def test_the_reference_kml_files(name):
    path = shared(f"cases/faults/{name}.kml")
    plan = api.recon(path.with_name("t1.gpkg"), path.with_name("b.gpkg"), no_fly=path, feedback=Log())
    assert plan.routes["dist_m"].sum() == pytest.approx(6472, abs=1)


def test_a_curved_zone_keeps_its_clearance_from_the_true_circle(tmp_path):
    (tmp_path / "z.gml").write_text(GML, encoding="utf-8")
    assert gpd.read_file(tmp_path / "z.gml").geometry[0].area < np.pi * 900**2 - 1000
    route = flown(tmp_path / "z.gml", clearance=5).routes.geometry[0]
    assert 5 <= route.distance(shapely.Point(501000, 5200010)) - 900 < 5.1


GML = """<ogr:FeatureCollection xmlns:ogr="http://ogr.maptools.org/" xmlns:gml="http://www.opengis.net/gml/3.2">
<ogr:featureMember><ogr:z gml:id="z.1"><ogr:geometryProperty><gml:Polygon srsName="urn:ogc:def:crs:EPSG::32632">
<gml:exterior><gml:Ring><gml:curveMember><gml:Curve><gml:segments><gml:ArcString><gml:posList>
500100 5200010 501000 5200910 501900 5200010 501000 5199110 500100 5200010
</gml:posList></gml:ArcString></gml:segments></gml:Curve></gml:curveMember></gml:Ring></gml:exterior>
</gml:Polygon></ogr:geometryProperty></ogr:z></ogr:featureMember></ogr:FeatureCollection>"""
