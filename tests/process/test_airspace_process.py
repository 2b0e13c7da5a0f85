"""Liechtenstein's protected areas as zones, and its real terrain, through qgis_process."""

import geopandas as gpd
import pytest

from tests.support import UTM, run_process, shared


def source(name):
    return f"{shared('data/liechtenstein/liechtenstein_layers.gpkg')}|layername={name}"


def read(path, **options):
    return gpd.read_file(path, **options).to_crs(UTM)


def assert_legal_with_detours(lines, clearance):
    zones = read(shared("data/liechtenstein/liechtenstein_layers.gpkg"), layer="protected_and_aeroway")
    assert lines.distance(zones.make_valid().union_all()).min() == pytest.approx(clearance, abs=0.1)
    assert list(lines.length) == pytest.approx(list(lines.dist_m), rel=1e-3, abs=0.01)


def test_siting_round_zones_and_over_terrain(tmp_path):
    results = run_process(
        "mincost",
        TASKS=source("towers"),
        NO_FLY=source("protected_and_aeroway"),
        CLEARANCE=50,
        CANDIDATES=source("emergency_sites"),
        RADIUS=6000,
        TERRAIN=shared("data/liechtenstein/dem_srtm3.tif"),
        FLIGHT_HEIGHT=60,
        UNREACHABLE=1,
        ASSIGNMENTS=tmp_path / "lines.fgb",
        UNSERVED=tmp_path / "unserved.fgb",
    )
    lines, unserved = read(tmp_path / "lines.fgb"), read(tmp_path / "unserved.fgb")
    assert_legal_with_detours(lines, 50)
    assert lines.dist_m.max() <= 6000
    assert len(lines) + len(unserved) == 186
    assert unserved.reason.str.contains("outside the terrain model").any()
    assert results["HIDDEN_PAIRS"] > 0


def test_reconnaissance_round_zones(tmp_path):
    run_process(
        "recon",
        TASKS=source("towers"),
        BASES=source("emergency_sites"),
        NO_FLY=source("protected_and_aeroway"),
        CLEARANCE=50,
        DRONES=4,
        UNREACHABLE=1,
        TIME_LIMIT=1,
        ROUTES=tmp_path / "routes.fgb",
    )
    assert_legal_with_detours(read(tmp_path / "routes.fgb"), 50)
