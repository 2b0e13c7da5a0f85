import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from tests.support import Log, layer, points
from uav_nest_planner import api

GEOD = Geod(ellps="WGS84")
FEET = "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"
SITE_GRID = 'LOCAL_CS["site grid",UNIT["foot",0.3048],AXIS["X",EAST],AXIS["Y",NORTH]]'


def lonlat(*pairs):
    return gpd.GeoDataFrame(geometry=shapely.points(pairs), crs=4326)


@pytest.mark.parametrize("task_crs", [4326, 3857, 32632, 32633, FEET])
@pytest.mark.parametrize("site_crs", [4326, 3857, FEET])
def test_costs_agree_in_any_mix_of_crss(task_crs, site_crs):
    rng = np.random.default_rng(0)
    tasks, sites = points(rng.uniform(0, 9000, (30, 2))), points(rng.uniform(0, 9000, (12, 2)))
    options = {"radius": 5000, "cost_per_km": 50}
    plan = api.mincost(tasks.to_crs(task_crs), candidates=sites.to_crs(site_crs), **options)
    # Zone 33 is true to 0.5 % here, so it is measured as drawn, and is 0.26 % too long.
    tolerance = 0.004 if task_crs == 32633 else 0.001
    assert plan.objective == pytest.approx(api.mincost(tasks, candidates=sites, **options).objective, rel=tolerance)
    assert plan.nests.crs == plan.coverage.crs == tasks.to_crs(task_crs).crs
    assert plan.nests.to_crs(sites.crs).distance(sites.union_all()).max() < 0.001


def test_a_true_plane_gives_the_distances_that_qgis_measures():
    plan = api.pcenter(points([(0, 0)]).to_crs(FEET), candidates=points([(3000, 4000)]), count=1)
    assert plan.objective == pytest.approx(5000, abs=1e-6)


@pytest.mark.parametrize(
    "places",
    [
        [(179.9, -16), (-179.9, -16.1), (179.95, -16.2)],
        [(10, 89.9), (-170, 89.8), (100, 89.95)],
        [(-9, 38), (30, 60), (24, 35), (2, 49)],
        [(-120, 35), (139, 35), (20, -33), (0, 0)],
    ],
    ids=["antimeridian", "pole", "continent", "globe"],
)
def test_distances_follow_the_geodesic(places):
    plan = api.pmedian(lonlat(*places), candidates=lonlat(places[0]), count=1)
    geodesic = [GEOD.inv(*places[0], *place)[2] for place in places]
    assert plan.assignments["dist_m"].tolist() == pytest.approx(geodesic, rel=1e-3, abs=1e-6)


def test_web_mercator_is_not_trusted_even_at_the_equator():
    tasks = lonlat((10, 0), (10, 0.05)).to_crs(3857)
    assert api.pcenter(tasks, count=1).objective == pytest.approx(GEOD.inv(10, 0, 10, 0.05)[2], rel=1e-3)


def test_radius_and_coverage_hold_across_a_continent():
    tasks = lonlat((-9, 38), (-9, 38.02), (30, 65), (30, 65.04))
    plan = api.setcover(tasks, radius=3000)
    assert plan.nest_count == 3
    for nest, circle in zip(plan.nests.geometry, plan.coverage.geometry):
        rim = shapely.get_coordinates(circle)
        assert GEOD.inv(*np.broadcast_to((nest.x, nest.y), rim.shape).T, *rim.T)[2] == pytest.approx(3000, rel=1e-3)


def test_a_site_grid_is_measured_in_its_own_units():
    tasks = gpd.GeoDataFrame(geometry=shapely.points([(0, 0), (300, 400)]), crs=SITE_GRID)
    assert api.pcenter(tasks, count=1).objective == pytest.approx(500 * 0.3048)


def test_every_kind_of_geometry_becomes_tasks():
    horseshoe = shapely.Polygon([(0, 0), (90, 0), (90, 90), (80, 90), (80, 10), (10, 10), (10, 90), (0, 90)])
    shapes = [shapely.MultiPoint([(0, 0), (9, 9)]), shapely.LineString([(0, 0), (500, 0)]), horseshoe]
    tasks = layer(shapes, name=["pair", "line", "yard"])
    tasks.geometry = shapely.force_3d(tasks.geometry.to_numpy(), 450)
    lines = api.pmedian(tasks, count=1, task_id="name").assignments
    assert lines["task_id"].tolist() == ["pair#1", "pair#2", "line#1", "line#2", "line#3", "line#4", "yard"]
    ends = shapely.get_point(lines.geometry.to_numpy(), 1)
    assert np.diff(shapely.get_x(ends[2:6])) == pytest.approx([500 / 3] * 3)
    assert ends[6].within(tasks.geometry[2])


def test_a_feature_with_no_geometry_is_left_out_by_name():
    tasks = points([(0, 0), (1, 1), (2, 2)], name=["a", "b", "c"])
    tasks.loc[1, "geometry"] = None
    log = Log()
    assert api.setcover(tasks, task_id="name", feedback=log).assignments["name"].tolist() == ["a", "c"]
    assert log.warnings == ["Layer TASKS: feature b has no geometry and is left out."]
