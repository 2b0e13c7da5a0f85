"""Implausible places, mixed geometry, areas as tasks, and rasters as demand."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from tests.support import ORIGIN, UTM, Log, layer, points
from uav_nest_planner import api
from uav_nest_planner.geo.ground import GEOD
from uav_nest_planner.geo.shapes import grid_points

TOWN = np.array([113.6, 34.7]) + np.random.default_rng(0).uniform(0, 0.1, (20, 2))
GRID = gpd.GeoSeries(shapely.points(TOWN), crs=4326).to_crs(4547).get_coordinates().to_numpy()


def warnings_of(xy, crs):
    log = Log()
    api.kmeanscandidates(gpd.GeoDataFrame(geometry=shapely.points(xy), crs=crs), radius=1e7, feedback=log)
    return log.warnings


@pytest.mark.parametrize(
    ("xy", "crs", "cause"),
    [
        (GRID[:, ::-1], 4547, "X and Y are swapped"),
        ((GRID + np.array([38e6, 0]))[:, ::-1], 4526, "X and Y are swapped"),
        (TOWN[:, ::-1], 4326, "X and Y are swapped"),
        (GRID + np.array([38e6, 0]), 4547, "zone number"),
        (GRID, 4526, "zone number"),
        (TOWN, 4547, "look like degrees"),
        (np.floor(TOWN), 4326, "minutes and seconds seem to be lost"),
        (np.vstack([TOWN, [0, 0]]), 4326, r"feature 20 is at \(0, 0\)"),
        (np.vstack([GRID, [0, 0]]), 4547, r"feature 20 is at \(0, 0\)"),
    ],
    ids=range(9),
)
def test_what_is_surely_wrong_stops_with_its_cause(xy, crs, cause):
    with pytest.raises(api.InputError, match=cause):
        warnings_of(xy, crs)


@pytest.mark.parametrize(
    ("xy", "crs", "cause"),
    [
        (np.vstack([TOWN, [114.65, 34.75]]), 4326, "typing error"),
        (np.vstack([TOWN, [113.65, -34.75]]), 4326, "minus sign"),
        (np.vstack([TOWN - (100, 0), [34.75, 13.65]]), 4326, "swapped"),
        (TOWN.round(1), 4326, "rounded"),
        (np.tile(GRID[0], (5, 1)), 4547, "all in one place"),
        (GRID - (0, 3e6), 4547, "far outside"),
    ],
    ids=range(6),
)
def test_what_is_doubtful_gets_one_warning(xy, crs, cause):
    assert [cause in warning for warning in warnings_of(xy, crs)] == [True]


def test_sound_places_get_no_warning():
    two_towns, date_line = np.vstack([TOWN, TOWN + 2]), (TOWN + np.array([66.31, 0]) + 180) % 360 - 180
    for xy, crs in ((TOWN, 4326), (two_towns, 4326), (date_line, 4326), (GRID, 4547), (GRID - GRID[0], 3857)):
        assert warnings_of(xy, crs) == []


def test_a_matrix_may_lie_either_way_and_minutes_still_work():
    tasks, sites = (
        points([(0, 0), (900, 0), (2000, 0)], code=list("abc")),
        points([(0, 100), (2000, 100)], code=["x", "y"]),
    )
    matrix = pd.DataFrame([[100, 2100], [950, 1200], [None, 100]], list("abc"), ["x", "y"])
    given = {"candidates": sites, "count": 1, "task_id": "code", "site_id": "code"}
    for table, objective, said in ((matrix, 3400, "empty"), (matrix.T, 3400, "empty"), (matrix / 100, 34, "far below")):
        log = Log()
        assert api.pmedian(tasks, distances=table.reset_index(), feedback=log, **given).objective == objective
        assert said in log.warnings[-1]


def test_each_input_takes_its_kind_from_a_mixed_layer_but_no_zone_is_dropped():
    line, pin = shapely.LineString([(0, 0), (900, 0)]), shapely.Point(0, 0)
    mixed, log = layer([shapely.GeometryCollection([line, pin]), shapely.box(0, 500, 100, 600)]), Log()
    assert api.roadpatrol(mixed, feedback=log).objective == pytest.approx(1)
    assert "also has 1 point, 1 polygon" in log.warnings[0]
    with pytest.raises(api.InputError, match="does not close"):
        api.setcover(points([(0, 2000)]), no_fly=mixed)
    with pytest.raises(api.InputError, match=r"This input takes lines\. Choose another layer"):
        api.roadpatrol(layer([pin]))


def test_the_folders_of_a_kml_file_serve_by_their_kind(tmp_path):
    shapes = {
        "north": "Point><coordinates>9,47</coordinates></Point",
        "south": "Point><coordinates>9,46.99</coordinates></Point",
    }
    shapes["line"] = "LineString><coordinates>9,47 9,46.99</coordinates></LineString"
    folders = "".join(
        f"<Folder><name>{name}</name><Placemark><{shape}></Placemark></Folder>" for name, shape in shapes.items()
    )
    (path := tmp_path / "a.kml").write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    )
    found = api.roadpatrol(path, bases=path, feedback=Log())
    assert [len(found.inputs[name]) for name in ("ROADS", "BASES")] == [1, 2]
    assert "line (1) are read. Left out: north (1), south (1)" in found.warnings[0]


def test_a_grid_leaves_no_part_of_an_area_far_from_a_point():
    rng = np.random.default_rng(1)
    for _ in range(20):
        area = shapely.LineString(rng.uniform(0, 2000, (5, 2))).buffer(rng.choice([3, 80, 400]))
        grid = shapely.multipoints(grid_points(area, 200.0))
        assert area.buffer(1e-6).covers(grid)
        assert grid.buffer(200 * 2**0.5 + 1).covers(area)


def test_a_shared_weight_keeps_its_total_when_tasks_are_out_of_reach():
    areas = layer([shapely.box(0, 0, 4000, 1000)], people=[800])
    given = {"weight_field": "people", "polygons": "grid", "spacing": 1000, "share_weight": True, "unreachable": 1}
    found = api.maxcover(areas, candidates=points([(1000, 500)]), count=1, radius=600, feedback=Log(), **given)
    assert found.objective == 400


def raster(path, values, crs=UTM, corner=ORIGIN, pixel=100.0, **profile):
    transform = rasterio.Affine(pixel, 0, corner[0], 0, -pixel, corner[1])
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, crs, transform, "float32", **profile) as file:
        file.write(values.astype("float32"), 1)
    return path


@pytest.mark.parametrize(("cell", "count"), [(500, 24), (100, 597), (50, 2388)])
def test_a_raster_keeps_its_total_at_any_size_of_square(tmp_path, cell, count):
    values, log = np.random.default_rng(2).integers(1, 9, (20, 30)).astype(float), Log()
    values[0, :3] = -1, -9999, np.nan
    found = api.rasterdemand(input=raster(tmp_path / "a.tif", values, nodata=-1), cell=cell, feedback=log)
    assert (found.output.crs, len(found.output)) == (UTM, count)
    assert found.output["weight"].sum() == found.total == pytest.approx(values[values > 0].sum())
    assert [warning[:21] for warning in log.warnings] == ["1 pixels are negative"]


def test_an_area_in_another_crs_limits_a_raster(tmp_path):
    path, area = raster(tmp_path / "a.tif", np.ones((20, 30))), layer([shapely.box(1000, -1000, 9000, 0)]).to_crs(4326)
    assert api.rasterdemand(input=path, area=area).total == 200
    with pytest.raises(api.InputError, match="AREA overlaps"):
        api.rasterdemand(input=path, area=layer([shapely.box(9000, 0, 9900, 900)]))


def test_a_density_in_degrees_counts_by_its_true_area(tmp_path):
    path = raster(tmp_path / "a.tif", np.full((50, 50), 30), 4326, (10, 60.1), 0.002)
    square_km = abs(GEOD.geometry_area_perimeter(shapely.box(10, 60, 10.1, 60.1))[0]) / 1e6
    assert api.rasterdemand(input=path, values="per_km2").total == pytest.approx(30 * square_km, rel=1e-4)
