"""Line of sight in siting, on terrain simple enough to work out."""

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine
from scipy.ndimage import map_coordinates

from tests.support import ORIGIN, UTM, Log, points
from uav_nest_planner import api
from uav_nest_planner.solvers.airspace.sight import HIDDEN, IN_SIGHT, RADIO_EARTH_RADIUS, sight

SITE, NEAR, BEHIND = points([(0, 0)]), (-900, 0), (2000, 0)


def raster(path, heights, crs=UTM, cell=100, unit=None, scale=1.0, **more):
    """Cell centres are at whole multiples of `cell`, with (0, 0) in the middle."""
    rows, columns = heights.shape
    corner = Affine(cell, 0, ORIGIN[0] - cell * columns / 2, 0, -cell, ORIGIN[1] + cell * rows / 2)
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, corner, "float32", **more) as file:
        file.write(heights.astype("float32"), 1)
        file.scales, file.units = [scale], [unit]
    return path


def ridge(height=55.0):
    """A plain at 400 m, with a ridge from north to south at x = 1000."""
    heights = np.full((61, 61), 400.0)
    heights[:, 40] += height
    return heights


def plan_for(terrain, tasks=(NEAR, BEHIND), **options):
    log = Log()
    options = {"antenna_height": 10, "unreachable": 1, **options}
    return api.setcover(points(tasks), candidates=SITE, terrain=terrain, feedback=log, **options), log


@pytest.mark.parametrize(("flight_height", "hidden"), [(100.0, 1), (100.3, 0)])
def test_a_ridge_hides_a_drone_until_it_climbs(tmp_path, flight_height, hidden):
    # Halfway, the ray is at (10 + height) / 2, and the Earth's bulge adds 0.06 m to the ridge's 55 m.
    plan, log = plan_for(raster(tmp_path / "山.tif", ridge()), flight_height=flight_height)
    assert (plan.hidden_pairs, plan.unknown_pairs, plan.unserved_count) == (hidden, 0, hidden)
    assert f"The terrain hides {hidden} of the 2 pairs within reach." in log.notes


def test_coverage_and_reasons_show_the_shadow(tmp_path):
    plan, _ = plan_for(raster(tmp_path / "dem.tif", ridge()))
    assert list(plan.unserved.reason) == ["task 1 is hidden by the terrain from every site in reach"]
    probes = points([NEAR, (1800, 0), (2300, 0), (0, 2900), (-2500, 2500)])
    assert list(probes.within(plan.coverage.geometry[0])) == [True, True, False, True, False]
    with pytest.raises(api.NoPlanError, match=r"hidden by the terrain.*ANTENNA_HEIGHT"):
        plan_for(tmp_path / "dem.tif", unreachable=0)


@pytest.mark.parametrize("form", [{"unit": "ft"}, {"scale": 0.3048}])
def test_heights_in_feet_or_scaled_are_converted(tmp_path, form):
    path = raster(tmp_path / "dem.tif", ridge(50) / 0.3048, **form)
    assert plan_for(path)[0].hidden_pairs == 0
    assert plan_for(path, flight_height=85)[0].hidden_pairs == 1


@pytest.mark.parametrize(("void", "declared"), [(0.0, 0.0), (-32768, -32768), (-9999, None), (np.nan, None)])
def test_gaps_are_reported_and_never_taken_as_sea_level(tmp_path, void, declared):
    heights = ridge(0)
    heights[30, 40] = void
    path = raster(tmp_path / "dem.tif", heights, nodata=declared)
    tasks = (NEAR, BEHIND, (1000, 0), (0, 3100))
    plan, log = plan_for(path, tasks, radius=4000)
    assert (plan.hidden_pairs, plan.unknown_pairs) == (0, 3)
    for reason, said in zip(plan.unserved.reason, ["gaps towards 1 more", "at a void", "outside the terrain"]):
        assert said in reason
    assert all(said in " ".join(log.warnings) for said in ("does not reach 3", "void at 2", "gaps along 3 of the 4"))
    trusting, log = plan_for(path, tasks, radius=4000, terrain_gaps=1)
    assert (trusting.unserved_count, trusting.unknown_pairs) == (0, 3)
    assert "count as in sight" in " ".join(log.warnings)


def test_a_gap_does_not_hide_a_known_ridge(tmp_path):
    heights = ridge(300)
    heights[30, 35] = np.nan
    assert plan_for(raster(tmp_path / "dem.tif", heights), terrain_gaps=1)[0].hidden_pairs == 1


def test_rasters_that_cannot_serve_are_named(tmp_path):
    (tmp_path / "text.tif").write_text("not a raster")
    whole = raster(tmp_path / "whole.tif", ridge()).read_bytes()
    (tmp_path / "cut.tif").write_bytes(whole[: len(whole) // 2])
    for path, said in (
        (tmp_path / "text.tif", "cannot be read"),
        (tmp_path / "cut.tif", "cannot be read"),
        (tmp_path / "absent.tif", "was not found"),
        (raster(tmp_path / "bare.tif", ridge(), crs=None), "has no CRS"),
        (raster(tmp_path / "abroad.tif", ridge(), crs="EPSG:32634"), "no height at any"),
        (raster(tmp_path / "empty.tif", ridge() * np.nan), "no height at any"),
    ):
        with pytest.raises(api.InputError, match=f"TERRAIN.*{path.name}.*{said}"):
            plan_for(path)


def test_the_horizon_is_that_of_radio():
    horizon = np.sqrt(2 * RADIO_EARTH_RADIUS) * (np.sqrt(5) + np.sqrt(100))
    eyes, goals = np.tile([1.0, 1.0, 5.0], (2, 1)), np.tile([7.0, 5.0, 100.0], (2, 1))
    seen = sight(np.zeros((9, 9), np.float32), eyes, goals, horizon * np.array([0.999, 1.001]))
    assert list(seen) == [IN_SIGHT, HIDDEN]


@pytest.mark.parametrize("seed", range(5))
def test_sight_agrees_with_dense_sampling(seed):
    rng = np.random.default_rng(seed)
    grid = rng.uniform(0, 100, (12, 15)).astype(np.float32)
    ends = rng.uniform((0.5, 0.5, 70), (13.5, 10.5, 110), (2, 200, 3))
    ends[:, :60, :2] = ends[:, :60, :2].round()  # along grid lines and through their crossings
    rays = ends[0, :, None] + np.linspace(0, 1, 3000)[:, None] * (ends[1] - ends[0])[:, None]
    above = (map_coordinates(grid, [rays[..., 1], rays[..., 0]], float, order=1) - rays[..., 2]).max(axis=1)
    seen = sight(grid, ends[0], ends[1], np.zeros(200))
    assert ((seen == HIDDEN) == (above > 0))[np.abs(above) > 0.5].all()
    assert 20 < (seen == HIDDEN).sum() < 180
