"""The data tools through the real qgis_process."""

import geopandas as gpd
import pytest
import rasterio

from tests.support import run_process, shared


def test_a_population_raster_becomes_the_demand_of_maxcover(tmp_path):
    path = shared("data/population/auckland-pop-densit-40m.zip")
    with rasterio.open(f"/vsizip/{path}") as raster:
        total = raster.read(1, masked=True).clip(0).sum(dtype=float)
    made = run_process("rasterdemand", INPUT=path, CELL=2000, OUTPUT=tmp_path / "demand.gpkg")
    assert gpd.read_file(made["OUTPUT"], layer="demand")["weight"].sum() == pytest.approx(total, rel=1e-6)
    found = run_process("maxcover", TASKS=made["OUTPUT"], WEIGHT_FIELD="weight", COUNT=1, RADIUS=300_000)
    assert found["OBJECTIVE"] == pytest.approx(total, rel=1e-6)


def test_a_table_from_baidu_becomes_true_points(tmp_path):
    (tmp_path / "in.csv").write_text('名称,经纬度\n天安门,"116.41663,39.92270"\n', encoding="gbk")
    made = run_process("convertcoordinates", INPUT=tmp_path / "in.csv", FROM=2, TO=0, OUTPUT=tmp_path / "out.geojson")
    assert gpd.read_file(made["OUTPUT"]).get_coordinates().to_numpy()[0] == pytest.approx([116.404, 39.915], abs=2e-5)
