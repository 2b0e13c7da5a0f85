"""Every output layer's CRS fits its coordinates. `run_process` checks that in each family's own tests."""

import re

import geopandas as gpd
import pytest

from tests.engine.test_missions import terrain
from tests.support import ROOT, assert_fits_its_crs, points, run_process
from uav_nest_planner.catalog import PLANNING_TOOLS


def test_the_check_tells_metres_from_degrees():
    for frame, crs in ((points([(0, 0)]), 4326), (points([(0, 0)]).to_crs(4326), 32632)):
        with pytest.raises(AssertionError):
            assert_fits_its_crs(frame.set_crs(crs, allow_override=True), "mislabelled")


def test_every_tool_with_a_map_layer_is_run_through_qgis_process():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests/process").glob("test_*.py"))
    mapped = [tool.id for tool in PLANNING_TOOLS if any(layer.shape != "table" for layer in tool.layers)]
    assert [name for name in mapped if not re.search(f'"{name}"', sources)] == []


def test_outputs_whose_crs_is_not_that_of_an_input_layer(tmp_path):
    points([(0, 0)]).to_file(tmp_path / "in.gpkg")
    for tool, inputs in (
        ("rasterdemand", {"INPUT": terrain(tmp_path / "people.tif"), "CELL": 1000}),
        ("convertcoordinates", {"INPUT": tmp_path / "in.gpkg", "FROM": 0, "TO": 1}),
    ):
        results = run_process(tool, **inputs, OUTPUT=tmp_path / f"{tool}.gpkg")
        west, south, *_ = gpd.read_file(results["OUTPUT"], layer=0).to_crs(4326).total_bounds
        assert (west, south) == pytest.approx((9, 46.95), abs=0.02)
