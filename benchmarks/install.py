"""How long a user waits in the real desktop: for the first plan of all, and for a small one later."""

from __future__ import annotations

import statistics
import tempfile
from pathlib import Path
from typing import Callable

import geopandas as gpd
import numpy as np

from benchmarks._harness import row, target
from scripts.desktop import drive
from scripts.make_zip import first_release_zip, make_zip

_STEPS = Path(__file__).with_name("_install_steps.py")
_FIRST_PLAN_SECONDS = 90
_SMALL_JOB_SECONDS = 0.5


def _first_plan(make_archive: Callable[[Path], Path]) -> float:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        report = drive(_STEPS, folder, archive=make_archive(folder), script="first_plan")
        files = [path for path in (folder / "profiles/default/uavnest").rglob("*") if not path.is_symlink()]
        megabytes = round(sum(path.stat().st_size for path in files) / 1e6)
    phases = report["seconds"]
    row("tool", "set-up s", "loading the sample s", "first plan s", "in all s", "on disk MB")
    row(report["tool"], *(round(seconds, 1) for seconds in (*phases, sum(phases))), megabytes)
    return float(sum(phases))


def first_plan() -> None:
    """From the set-up button to the sample's plan on the map, in an empty profile with no cache of packages"""
    seconds = _first_plan(make_zip)
    target(f"the first plan in {_FIRST_PLAN_SECONDS} s", f"{seconds:.0f} s", seconds <= _FIRST_PLAN_SECONDS)


def first_plan_released() -> None:
    """The same with version 0.1.0"""
    _first_plan(first_release_zip)


def small_job() -> None:
    """From Run until the map is drawn, for 30 points; and how often a shipped model starts the engine"""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        xy = np.random.default_rng(0).uniform(0, 8000, (30, 2)) + np.array([500_000, 5_200_000])
        points = gpd.GeoSeries.from_xy(*xy.T, crs=32632)
        points.to_file(folder / "tasks.gpkg")
        report = drive(_STEPS, folder, script="small_job")
    row("tool", "first run s", "median of the next five s")
    for tool, (first, *later) in report["runs"].items():
        row(tool, round(first, 2), round(statistics.median(later), 2))
    slowest = max(statistics.median(runs) for runs in report["runs"].values())
    target(f"a small job in {_SMALL_JOB_SECONDS} s", f"{slowest:.2f} s", slowest <= _SMALL_JOB_SECONDS)
    target("a model starts the engine once", f"{report['starts']} for {report['steps']} steps", report["starts"] == 1)


PARTS = (first_plan, first_plan_released, small_job)
