"""GCJ-02 and BD-09: converted both ways, only in China, and only once."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from tests.support import Log, points, shared
from uav_nest_planner import api
from uav_nest_planner.formats.planfile import read_plan
from uav_nest_planner.geo.ground import GEOD
from uav_nest_planner.geo.offsets import convert, is_shifted

TRUE = np.array([[113.61, 34.75], [113.63, 34.76]])
GCJ, BAIDU = convert(TRUE, "wgs84", "gcj02"), convert(TRUE, "wgs84", "bd09")


def on_map(lonlat):
    return gpd.GeoDataFrame(geometry=shapely.points(lonlat), crs=4326)


def nests(tasks, **options):
    return (
        api.setcover(tasks, radius=10, feedback=options.pop("log", Log()), **options).nests.get_coordinates().to_numpy()
    )


def kml(*marks):
    return '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'.format("".join(marks))


def mark(system, shape):
    return f"<Placemark><name>a</name><OvCoordType>{system}</OvCoordType>{shape}</Placemark>"


def pin(place):
    return "<Point><coordinates>{},{},0</coordinates></Point>".format(*place)


def test_the_published_places_convert_every_way_within_a_metre():
    table, systems = (
        pd.read_csv(shared("data/china/gcj02_bd09_pairs.csv")),
        {"wgs": "wgs84", "gcj": "gcj02", "bd": "bd09"},
    )
    for source, target in [(one, other) for one in systems for other in systems if one != other]:
        given = on_map(table[[f"{source}_lon", f"{source}_lat"]].to_numpy())
        found = api.convertcoordinates(given, from_=systems[source], to=systems[target]).output.get_coordinates()
        metres = GEOD.inv(found["x"], found["y"], table[f"{target}_lon"], table[f"{target}_lat"])[2]
        assert table["name"][metres > 1].tolist() == []


def test_border_towns_are_shifted_and_the_neighbours_cities_are_not():
    inside = [(124.39, 40.13), (127.5, 50.24), (117.43, 49.6), (111.98, 43.65), (80.42, 44.21), (75.99, 39.47)]
    inside += [(97.85, 24.01), (103.94, 22.51), (107.97, 21.55), (109.51, 18.25), (122.54, 52.97), (134.3, 48.36)]
    outside = [(126.98, 37.57), (125.75, 39.03), (105.85, 21.03), (77.2, 28.6), (85.32, 27.72), (106.92, 47.92)]
    outside += [(131.89, 43.12), (135.07, 48.48), (130.4, 33.6), (76.95, 43.25), (100.5, 13.75), (121, 14.6), (0, 0)]
    assert is_shifted(np.array(inside)).all()
    for system in ("gcj02", "bd09"):
        found = api.convertcoordinates(on_map(outside), from_=system, feedback=Log())
        assert (found.output.get_coordinates().to_numpy().tolist(), found.moved_count) == (
            np.array(outside).tolist(),
            0,
        )


def test_a_projected_polygon_goes_there_and_back():
    area = gpd.GeoDataFrame({"name": ["a"]}, geometry=[shapely.box(*TRUE.ravel())], crs=4326).to_crs(4547)
    there = api.convertcoordinates(area, from_="wgs84", to="bd09").output
    back = api.convertcoordinates(there, from_="bd09", to="wgs84").output
    assert there.to_crs(4326).total_bounds == pytest.approx(BAIDU.ravel(), abs=3e-4)
    assert (back.crs, back["name"][0]) == (area.crs, "a")
    assert back.geometry[0].equals_exact(area.geometry[0], 0.01)


@pytest.mark.parametrize(
    ("top", "places", "end", "options"),
    [
        ("lon,lat", GCJ, "", {"coordinates": 2}),
        ("lon,lat", BAIDU, "", {"coordinates": "bd09"}),
        ("gcj02_lng,gcj02_lat", GCJ, "", {}),
        ("百度经度,百度纬度", BAIDU, "", {}),
        ("Longitude (BD-09),Latitude (BD-09)", BAIDU, "", {}),
        ("杆塔台账（GCJ-02坐标）\n经度,纬度", GCJ, "", {}),
        ("经度,纬度,坐标系", GCJ, ",GCJ02", {}),
        ("gcj_lon,gcj_lat", TRUE, "", {"coordinates": "wgs84"}),
        ("wgs_lon,wgs_lat,gcj_lon,gcj_lat", TRUE, ",114,35", {}),
    ],
)
def test_a_table_is_planned_in_its_true_place(tmp_path, top, places, end, options):
    (tmp_path / "a.csv").write_text("\n".join([top, *(f"{lon},{lat}{end}" for lon, lat in places)]), "utf-8")
    assert nests(tmp_path / "a.csv", **options) == pytest.approx(TRUE, abs=1e-7)


def test_each_placemark_has_its_own_system_and_zones_move_too(tmp_path):
    (tmp_path / "a.ovkml").write_text(kml(mark("GCJ02", pin(GCJ[0])), mark("CGCS2000", pin(TRUE[1]))))
    assert nests(tmp_path / "a.ovkml") == pytest.approx(TRUE, abs=1e-7)
    ring = " ".join("{},{}".format(*corner) for corner in shapely.Point(GCJ[0]).buffer(0.001, 1).exterior.coords)
    ring = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    zone = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    (tmp_path / "z.kml").write_text(kml(mark("GCJ02", zone)))
    assert nests(on_map(TRUE), no_fly=tmp_path / "z.kml", unreachable=1) == pytest.approx(TRUE[1:], abs=1e-7)


@pytest.mark.parametrize(("columns", "chosen"), [(["lon", "lat"], "gcj02"), (["gcj_lon", "gcj_lat"], "auto")])
def test_a_stored_plan_is_not_converted_again(tmp_path, columns, chosen):
    path, site = tmp_path / "a.uavplan", on_map(TRUE[:1])
    plan = api.pmedian(pd.DataFrame(GCJ, columns=columns), candidates=site, count=1, coordinates=chosen, plan=path)
    assert plan.objective == pytest.approx(GEOD.inv(*TRUE.ravel())[2], abs=0.5)
    assert nests(read_plan(path).inputs["TASKS"], coordinates=chosen) == pytest.approx(TRUE, abs=1e-7)
    swept = api.sweep(path, parameter="RADIUS", values="5000, 6000", feedback=Log())
    assert next(iter(swept.layers.values()))["objective"].tolist() == pytest.approx([plan.objective] * 2)


def test_coordinates_is_for_the_first_table_only():
    log, table = Log(), pd.DataFrame(GCJ, columns=["lon", "lat"])
    api.setcover(table, candidates=table.copy(), coordinates=2, feedback=log)
    assert "(CANDIDATES): it is read as WGS 84" in log.warnings[0].replace("Layer CANDIDATES", "(CANDIDATES)")
    with pytest.raises(api.InputError, match="convertcoordinates"):
        nests(points([(0, 0)]), coordinates=2)
