"""How long the QGIS window goes without answering while the dock runs a tool."""

from __future__ import annotations

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np

from benchmarks._harness import row, target
from scripts.desktop import drive

_LONGEST_FREEZE = 0.2
_SIDE = 60_000.0


def _write_points(path: Path, count: int, seed: int) -> str:
    xy = np.random.default_rng(seed).uniform(0, _SIDE, (count, 2)) + np.array([500_000, 5_200_000])
    names = [f"P{number}" for number in range(count)]
    gpd.GeoDataFrame({"name": names}, geometry=gpd.points_from_xy(*xy.T), crs=32632).to_file(path)
    return str(path)


def freezes() -> None:
    """The longest silence of a 10 ms timer in the real desktop, by phase of a run"""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sizes = (10, 500, 1_000, 20_000, 100_000)
        points = {count: _write_points(folder / f"{count}.gpkg", count, count) for count in sizes}
        cases = [
            ("reliable, sample", "reliable", None, {}),
            ("roadpatrol, sample", "roadpatrol", None, {}),
            ("shipbases, sample", "shipbases", None, {}),
            ("recon, 1,000 tasks", "recon", {"TASKS": points[1_000], "BASES": points[10]}, {"DRONES": 20}),
            ("mincost, 20,000 tasks", "mincost", {"TASKS": points[20_000], "CANDIDATES": points[1_000]}, {}),
            (
                "maxcover, 100,000 tasks",
                "maxcover",
                {"TASKS": points[100_000], "CANDIDATES": points[500]},
                {"COUNT": 80, "RADIUS": 5000},
            ),
        ]
        report = drive(Path(__file__).with_name("_dock_steps.py"), folder, cases=cases)
    row("case", "pressing Run s", "reading, searching and writing s", "showing the result s")
    for case, phases in report.items():
        row(case, *(round(seconds, 3) for seconds in phases))
    longest = max(max(phases[:2]) for phases in report.values())
    target(f"no freeze over {_LONGEST_FREEZE} s during a search", f"{longest:.3f} s", longest <= _LONGEST_FREEZE)


PARTS = (freezes,)
