"""Rasters as rules, criteria, and weights from comparisons."""

import base64
import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from PIL import Image
from pyproj import CRS
from scipy.ndimage import gaussian_filter

from tests.support import ORIGIN, UTM, Log, layer, points
from uav_nest_planner import api
from uav_nest_planner.geo import overlay
from uav_nest_planner.geo.cells import Cells

AREA = layer([shapely.box(0, 0, 1000, 1000)])
X = np.tile(np.arange(-95.0, 1100, 10), (120, 1))  # of each cell's centre


def raster(path, values, crs=UTM, transform=None):
    transform = transform or rasterio.Affine(10, 0, ORIGIN[0] - 100, 0, -10, ORIGIN[1] + 1100)
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, crs, transform, "float32", -9999) as file:
        file.write(values.astype("float32"), 1)
    return path


@pytest.mark.skipif(not shutil.which("gdaldem"), reason="gdaldem is not installed")
@pytest.mark.parametrize(
    ("crs", "transform", "scale"),
    [
        (UTM, (30, 0, 500_000, 0, -30, 5_200_000), 1),
        # gdaldem has one scale for both axes. At 60° north, these cells are square on the ground.
        ("EPSG:4326", (0.0006, 0, 10, 0, -0.0003, 60.006), None),
    ],
)
def test_slopes_agree_with_gdaldem(tmp_path, crs, transform, scale):
    heights = 3000 * gaussian_filter(np.random.default_rng(0).random((40, 50)), 2)
    heights[20, 20] = -9999
    theirs = raster(
        tmp_path / "a.tif", heights, UTM, rasterio.Affine(*(transform if scale else (33.48, 0, 0, 0, -33.42, 0)))
    )
    subprocess.run(["gdaldem", "slope", "-q", theirs, tmp_path / "slope.tif"], check=True)
    with rasterio.open(tmp_path / "slope.tif") as file:
        wanted = file.read(1, masked=True).filled(np.nan)
    cells = Cells(np.where(heights < 0, np.nan, heights), np.reshape(transform, (2, 3)), CRS(crs))
    np.testing.assert_allclose(cells.slopes().values, wanted, atol=0.03)


def test_steep_ground_and_values_out_of_range_are_excluded(tmp_path):
    hill = raster(tmp_path / "hill.tif", 500 + np.maximum(X - 600, 0))
    noise = raster(tmp_path / "noise.tif", np.where(X < 100, -9999, X))
    assert api.suitability(AREA, terrain=hill, max_slope=20).suitable_km2 == pytest.approx(0.6)
    log = Log()
    found = api.suitability(AREA, rasters=[noise, hill], raster_min="none, 0", raster_max="400, none", feedback=log)
    assert found.output.total_bounds - np.tile(ORIGIN, 2) == pytest.approx([100, 0, 400, 1000])
    assert "no value for 10 %" in log.warnings[0]
    with pytest.raises(api.InputError, match="needs a range"):
        api.suitability(AREA, rasters=[noise])
    with pytest.raises(api.InputError, match="Give TERRAIN"):
        api.suitability(AREA, max_slope=5)


def test_zones_are_excluded_with_their_clearance():
    zone = layer([shapely.box(-500, -500, 200, 1500)])
    assert api.suitability(AREA, no_fly=zone, clearance=100).suitable_km2 == pytest.approx(0.7)


def test_tiles_give_the_same_ground_as_one_overlay(monkeypatch):
    random = np.random.default_rng(1)
    a, b, c = (
        layer(shapely.buffer(shapely.points(random.uniform(0, 1000, (60, 2))), 60, quad_segs=3)) for _ in range(3)
    )
    whole = api.suitability(AREA, [a, b], excluded=[c[:15]]).output
    monkeypatch.setattr(overlay, "_SHAPES_PER_TILE", 5)
    tiled = api.suitability(AREA, [a, b], excluded=[c[:15]]).output
    assert sorted(zip(tiled.score, tiled.area.round(3))) == sorted(zip(whole.score, whole.area.round(3)))


def test_criteria_are_measured(tmp_path):
    road, lake = layer([shapely.LineString([(0, 0), (1000, 0)])]), layer([shapely.box(700, 700, 900, 900)])
    hill = raster(tmp_path / "hill.tif", 500 + np.maximum(X - 600, 0))
    sites, tasks = points([(105, 300), (805, 800)], name=["a", "b"]), points([(0, 300), (200, 300), (800, 700)])
    found = api.sitecriteria(sites, near=[road, lake], terrain=hill, tasks=tasks, radius=200).output
    wanted = [[300, np.hypot(595, 400), 0, 500, 2], [800, 0, 45, 705, 1]]
    np.testing.assert_allclose(
        found[["near1_m", "near2_m", "slope_deg", "height_m", "n_tasks"]].astype(float), wanted, atol=0.02
    )
    assert list(found.name) == ["a", "b"]


def test_ahp_reproduces_the_drinks_of_saaty_2008():
    drinks = ["coffee", "wine", "tea", "beer", "soda", "milk", "water"]
    above_diagonal = ["9 5 2 1 1 1/2", "1/3 1/9 1/9 1/9 1/9", "1/3 1/4 1/3 1/9", "1/2 1 1/3", "2 1/2", "1/3"]
    rows = [
        (drinks[one], other, ratio)
        for one, line in enumerate(above_diagonal)
        for other, ratio in zip(drinks[one + 1 :], line.split())
    ]
    found = api.topsis(pd.DataFrame(np.eye(7), columns=drinks), benefit_fields=drinks, weighting=3, comparisons=rows)
    weights = [float(pair.split("=")[1]) for pair in found.weights_used.split(", ")]
    assert weights == pytest.approx([0.177, 0.019, 0.042, 0.116, 0.190, 0.129, 0.327], abs=0.001)
    assert found.consistency == pytest.approx(0.022, abs=0.001)


def test_faulty_comparisons_are_named():
    def rank(comparisons):
        table = pd.DataFrame(np.eye(3), columns=list("abc"))
        return api.topsis(table, benefit_fields=list("abc"), weighting="ahp", comparisons=comparisons, feedback=Log())

    assert "contradict" in rank("a,b,5,b,c,5,c,a,5").warnings[0]
    assert rank("a,b,2,b,c,3").weights_used == "a=0.6, b=0.3, c=0.1"
    with pytest.raises(api.InputError, match="links c"):
        rank("a,b,2")
    with pytest.raises(api.InputError, match="two different ratios"):
        rank("a,b,2,b,a,2,a,c,1")


def test_a_site_that_wins_only_just_is_seen_to_be_unstable():
    table = pd.DataFrame({"a": [9, 5.01, 1, 0], "b": [9, 1, 5, 0]})
    found = api.topsis(table, benefit_fields=["a", "b"], keep=2)
    assert list(found.output.top_share) == pytest.approx([1, 0.5], abs=0.06)
    assert found.stable_count == 1


def test_a_report_shades_the_slopes_that_face_away_from_the_light_and_names_the_context(tmp_path):
    ridge = raster(tmp_path / "ridge.tif", 500 - np.abs(X - 500) / 2)
    plan = api.setcover(points([(100, 100), (900, 900)]), radius=100)
    towns = layer([shapely.box(0, 500, 400, 1000), shapely.box(9e4, 0, 9.1e4, 9)], name=["<b>Aa", "Far"])
    api.report(plan, tmp_path / "page.html", context=[towns], terrain=ridge)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;Aa" in page, "Far<" in page, "img-src data:" in page) == (True, False, True)
    picture = Image.open(io.BytesIO(base64.b64decode(re.search(r"base64,([^\"]+)", page)[1])))
    west, east = (picture.getpixel((picture.width // 2 + side, picture.height // 2)) for side in (-50, 50))
    assert west > east + 30


def test_a_report_says_so_if_the_plans_terrain_is_gone(tmp_path):
    plan = api.setcover(points([(100, 100), (900, 900)]), terrain=raster(tmp_path / "flat.tif", 0 * X))
    (tmp_path / "flat.tif").unlink()
    api.report(plan, tmp_path / "page.html")
    assert "The terrain is not drawn" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_land_cover_with_a_palette_is_a_rule_and_a_photograph_is_not(tmp_path):
    transform = rasterio.Affine(10, 0, ORIGIN[0] - 100, 0, -10, ORIGIN[1] + 1100)
    for name, bands in (("classes", 1), ("photo", 3)):
        with rasterio.open(tmp_path / f"{name}.tif", "w", "GTiff", 120, 120, bands, UTM, transform, "uint8") as file:
            file.write(np.tile(1 + (X > 300), (bands, 1, 1)).astype("uint8"))
            if bands == 1:
                file.write_colormap(1, {1: (0, 255, 0, 255), 2: (0, 0, 255, 255)})
    packed = shutil.make_archive(tmp_path / "classes", "zip", tmp_path, "classes.tif")
    for path in (tmp_path / "classes.tif", packed):
        found = api.suitability(AREA, [AREA], rasters=[path], raster_max=[1]).output
        assert found.area.sum() == pytest.approx(300_000, rel=1e-3)
    with pytest.raises(api.InputError, match="is a picture"):
        api.suitability(AREA, [AREA], rasters=[tmp_path / "photo.tif"], raster_max=[1])
