"""Distances round no-fly zones, and line of sight against GDAL's viewshed."""

from __future__ import annotations

import subprocess
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely

from benchmarks._harness import SHARED, isolated, row, target
from uav_nest_planner import catalog
from uav_nest_planner.geo.terrain import Terrain
from uav_nest_planner.solvers.airspace.sight import IN_SIGHT, UNKNOWN
from uav_nest_planner.solvers.airspace.warmup import warm_up
from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.terrain import read_terrain
from uav_nest_planner.tools.siting.candidates import Candidates
from uav_nest_planner.tools.siting.inputs import measure, read_places

UTM = "EPSG:32632"
ORIGIN = np.array([480_000.0, 5_200_000.0])


def _points(xy: Floats) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(geometry=shapely.points(xy), crs=UTM)


def _distances(times: int, raggedness: float, clearance: float, radius: float | None) -> tuple[float, int]:
    """Seconds from layers to every distance, and the pairs found. `times` multiplies the area and all in it."""
    rng, side = np.random.default_rng(0), 30_000 * times**0.5
    angles = np.linspace(0, 2 * np.pi, 50, endpoint=False)
    rims = rng.uniform(400, 1000, (100 * times, 1)) * rng.uniform(1 - raggedness, 1, (100 * times, 50))
    outlines = rims[..., None] * np.column_stack([np.cos(angles), np.sin(angles)])
    zones = shapely.polygons(ORIGIN + rng.uniform(0, side, (100 * times, 1, 2)) + outlines)
    given = {
        "TASKS": _points(ORIGIN + rng.uniform(0, side, (2000 * times, 2))),
        "CANDIDATES": _points(ORIGIN + rng.uniform(0, side, (300 * times, 2))),
        "NO_FLY": gpd.GeoDataFrame(geometry=zones, crs=UTM),
        "CLEARANCE": clearance,
        "RADIUS": radius,
    }
    warm_up()
    started = time.perf_counter()
    job = Job(catalog.find("pmedian"), given, Quiet())
    tasks, sites = read_places(job)
    pairs = len(measure(job, tasks, Candidates(job, sites)).reach.site)
    return time.perf_counter() - started, pairs


def distances() -> None:
    """2,000 tasks and 300 candidates round 100 zones of 50 vertices, with no radius, so that every pair counts."""
    for name, raggedness, clearance in (("round", 0.0, 0.0), ("ragged", 0.5, 0.0), ("ragged, 100 m clear", 0.5, 100.0)):
        (seconds, pairs), memory = isolated(_distances, 1, raggedness, clearance, None)
        target(f"{name} zones in 20 s", f"{seconds:.1f} s, {pairs:,} pairs, {memory:.2f} GB", seconds <= 20)


def growth() -> None:
    """Ragged zones and a radius of 5 km, at that size and at ten times that."""
    row("tasks", "pairs within 5 km", "seconds", "GB")
    for times in (1, 10):
        (seconds, pairs), memory = isolated(_distances, times, 0.5, 0.0, 5000.0)
        row(2000 * times, pairs, seconds, memory)


def sight() -> None:
    """From 30 of Liechtenstein's towers. GDAL needs metres, so it gets a copy of the SRTM raster in UTM."""
    source = SHARED / "data" / "liechtenstein" / "dem_srtm3.tif"
    towers = gpd.read_file(source.with_name("liechtenstein_layers.gpkg"), layer="towers").to_crs(UTM)
    job = Job(catalog.find("setcover"), {"TASKS": towers}, Quiet())
    places, _ = read_places(job)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "utm.tif"
        warp = ["gdalwarp", "-q", "-t_srs", UTM, "-tr", "30", "30", "-tap", "-r", "bilinear", "-ot", "Float32"]
        subprocess.run([*warp, str(source), str(copy)], check=True)
        for name, path in (("the same copy, between cell centres", copy), ("the original, between any points", source)):
            terrain = read_terrain(job.tool.parameter("TERRAIN"), str(path), job.ground, places.xy, 5000.0)
            for heights in ((5, 100), (10, 50), (2, 30)):
                ours, theirs = _both_views(terrain, copy, places.xy, heights, on_centres=path == copy)
                share = float(np.mean(ours == theirs))
                measured = f"{share:.1%} of {len(ours):,} pairs, {1 - ours.mean():.0%} of them hidden"
                target(f"97 % as gdal_viewshed on {name}, heights {heights}", measured, share >= 0.97)


def _both_views(
    terrain: Terrain, copy: Path, towers: Floats, heights: tuple[float, float], on_centres: bool
) -> tuple[Bools, Bools]:
    """GDAL moves every point to the centre of its cell, and takes a void for a height: unknown pairs are left out."""
    rng, ours, theirs = np.random.default_rng(0), [], []
    for tower in rng.permutation(towers[~np.isnan(terrain.heights(towers))])[:30]:
        xy = np.vstack([tower, tower + rng.uniform(-3500, 3500, (500, 2))])
        observer, goals = np.split((xy // 30 + 0.5) * 30 if on_centres else xy, [1])
        eyes = np.repeat(terrain.raised(observer, heights[0]), len(goals), axis=0)
        seen = terrain.sight(eyes, terrain.raised(goals, heights[1]), np.hypot(*(goals - observer).T))
        ours += list(seen[seen != UNKNOWN] == IN_SIGHT)
        theirs += _gdal_sees(copy, observer[0], goals[seen != UNKNOWN], *heights)
    return np.array(ours), np.array(theirs)


def _gdal_sees(terrain: Path, observer: Floats, goals: Floats, antenna: float, flight: float) -> list[bool]:
    view = terrain.with_name("view.tif")
    options = {"-ox": observer[0], "-oy": observer[1], "-oz": antenna, "-tz": flight, "-md": 5200, "-cc": 0.75}
    words = [str(word) for option in options.items() for word in option]
    subprocess.run(["gdal_viewshed", "-q", *words, terrain, view], check=True, stderr=subprocess.DEVNULL)
    with rasterio.open(view) as raster:
        rows, columns = rasterio.transform.rowcol(raster.transform, *goals.T)
        return list(raster.read(1)[rows, columns] == 255)


PARTS = (distances, sight, growth)
