"""Real plans as exported: their height above the ground, on the way home too, and their battery."""

from __future__ import annotations

import re
import tempfile
import time
import zipfile
from itertools import pairwise
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import rasterio
from pyproj import Transformer
from scipy.ndimage import map_coordinates

from benchmarks._harness import SHARED, row, target
from uav_nest_planner import api
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.feedback import Quiet

DATA = SHARED / "data" / "liechtenstein"


def _room(paths: list[Path]) -> tuple[float, float]:
    """The least height above the ground along the routes, and on the ways home, from the files alone."""
    with rasterio.open(DATA / "dem_srtm3.tif") as raster:
        heights = raster.read(1, masked=True).astype(float).filled(np.nan)
        to_cell, to_raster = (
            np.reshape((~raster.transform)[:6], (2, 3)),
            Transformer.from_crs(4326, raster.crs, always_xy=True),
        )

    def ground(lonlat: Floats) -> Floats:
        cells = to_cell @ [*to_raster.transform(*lonlat.T), np.ones(len(lonlat))]
        return np.asarray(map_coordinates(heights, cells[::-1] - 0.5, order=1, cval=np.nan))

    along, home = [], []
    for path in paths:
        with zipfile.ZipFile(path) as archive:
            text = archive.read("wpmz/waylines.wpml").decode()
        places = np.array(re.findall(r"<coordinates>(.*?),(.*?)<.*?executeHeight>(.*?)<", text, re.DOTALL), float)
        flown, start = np.vstack([np.linspace(a, b, 20) for a, b in pairwise(places)]), ground(places[:1, :2])[0]
        along.append(np.nanmin(start + flown[:, 2] - ground(flown[:, :2])))
        ways = np.linspace(places[0, :2], flown[:: 1 + len(flown) // 500, :2], 200).reshape(-1, 2)
        home.append(start + float(re.findall("RTHHeight>(.*?)<", text)[0]) - np.nanmax(ground(ways)))
    return min(along), min(home)


def liechtenstein() -> None:
    """All its towers and roads, planned for the Matrice 3D over SRTM and exported for DJI."""
    towers, roads = (gpd.read_file(DATA / "liechtenstein_layers.gpkg", layer=name) for name in ("towers", "roads"))
    settings: dict[str, Any] = {
        "aircraft": "m3d",
        "terrain": DATA / "dem_srtm3.tif",
        "unreachable": 1,
        "time_limit": 10,
    }
    row("plan", "missions", "export s", "lowest on route m", "lowest on way home m", "most battery")
    for name, tool, places in (("towers", api.setcover, towers), ("patrol", api.roadpatrol, roads)):
        plan = tool(places, feedback=Quiet(), **settings)
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            missions = api.exportmissions(plan, folder, voids=1, feedback=Quiet()).missions
            seconds, battery = time.perf_counter() - started, missions["battery"].max()
            along, home = _room([Path(folder, file) for file in missions["file"]])
        row(name, len(missions), seconds, along, home, battery)
        target(
            f"{name}: no mission below ground, on the way home too", f"{min(along, home):.1f} m", min(along, home) > 0
        )
        target(f"{name}: every mission fits its battery", f"{battery:.1%} at most", battery <= 1)


PARTS = (liechtenstein,)
