"""QGIS loses no more zones than Python does."""

import geopandas as gpd
import pytest
import shapely

from tests.engine.test_zone_sources import FAR, GML, PIN, coordinates, folder, kml, mark, polygon
from tests.support import points, run_process


def test_folders_labels_paths_and_curves_are_flown_round_and_waypoints_fit_their_crs(tmp_path):
    path = shapely.box(3000, -900, 3100, 900)
    walls = [shapely.box(2400, -600, 2600, 600), path]
    labelled = mark("wall", f"<MultiGeometry>{PIN}{polygon(walls[0])}</MultiGeometry>")
    closed = mark("path", f"<LineString>{coordinates(path)}</LineString>")
    zones = kml(tmp_path / "z.kml", folder("a", FAR + mark("pin", PIN)) + folder("b", labelled + closed))
    zones.write_text(zones.read_text().replace(' xsi:schemaLocation="x"', ""))
    (tmp_path / "curve.gml").write_text(GML)
    points([(4000, 0)]).to_file(tmp_path / "t.gpkg")
    points([(0, 0)]).to_file(tmp_path / "b.gpkg")
    places = {"TASKS": tmp_path / "t.gpkg", "BASES": tmp_path / "b.gpkg", "PLAN": tmp_path / "a.uavplan"}
    run_process("recon", **places, NO_FLY=zones, MORE_NO_FLY=[tmp_path / "curve.gml"], CLEARANCE=5)
    results = run_process("exportmissions", PLAN=places["PLAN"], OUTPUT=tmp_path / "m", WAYPOINTS=tmp_path / "w.gpkg")
    waypoints = gpd.read_file(results["WAYPOINTS"], layer=0)
    assert waypoints.crs == 32632
    flown = shapely.LineString(waypoints.get_coordinates().to_numpy() - [500_000, 5_200_000])
    assert flown.distance(shapely.Point(1000, 10)) - 900 == pytest.approx(5.05, abs=0.05)
    assert shapely.distance(flown, walls).min() >= 4.98
