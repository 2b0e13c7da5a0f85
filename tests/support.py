"""Helpers for tests that run outside QGIS."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely

from uav_nest_planner.catalog import PLANNING_TOOLS
from uav_nest_planner.solvers.core.feedback import Feedback

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("UAVNEST_TEST_DATA", ROOT.parent / "shared"))
QGIS_PROCESS = ROOT / "scripts" / "qgis-process"
UTM = "EPSG:32632"
ORIGIN = np.array([500_000.0, 5_200_000.0])


def shared(relative):
    """A file of the reference data, which is not ours to ship. The test skips without it."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"the reference file {relative} is absent; set UAVNEST_TEST_DATA to its folder")
    return path


def expected(family):
    return json.loads(shared("cases/expected.json").read_text())[family]


def layer(shapes, **columns):
    """A UTM layer from shapes drawn in metres around (0, 0)."""
    moved = shapely.transform(np.array(list(shapes), object), lambda xy: xy + ORIGIN)
    return gpd.GeoDataFrame(columns, geometry=moved, crs=UTM)


def points(xy, **columns):
    return layer(shapely.points(np.array(xy, float).reshape(-1, 2)), **columns)


class Log(Feedback):
    """Keeps what a tool says."""

    def __init__(self):
        self.warnings, self.notes, self.reports = [], [], []

    def warning(self, message):
        self.warnings.append(message)

    def info(self, message):
        self.notes.append(message)

    def progress(self, fraction, best=None, bound=None):
        self.reports.append((fraction, best, bound))


@dataclass
class Ran:
    status: int
    results: dict
    text: str


def command(algorithm, launcher=QGIS_PROCESS, **parameters):
    """A list value repeats its parameter, which is how qgis_process takes several."""
    values = [(name, value if isinstance(value, list) else [value]) for name, value in parameters.items()]
    pairs = [f"{name}={item}" for name, items in values for item in items]
    return [str(launcher), "run", algorithm, "--json", "--", *pairs]


def try_process(tool, env=None, **parameters):
    """Run `uavnest:<tool>` through the real qgis_process."""
    environment = {**os.environ, **(env or {})}
    done = subprocess.run(command(f"uavnest:{tool}", **parameters), capture_output=True, text=True, env=environment)
    text = done.stdout + done.stderr
    assert "Traceback" not in text, text
    return Ran(done.returncode, json.loads(done.stdout)["results"] if done.returncode == 0 else {}, text)


def run_process(tool, **parameters):
    """The results of a run that must succeed, and whose layers must each have a CRS that fits their coordinates."""
    ran = try_process(tool, **parameters)
    assert ran.status == 0, ran.text
    declared = (one for found in PLANNING_TOOLS if found.id == tool for one in found.layers if one.shape != "table")
    for path in (str(ran.results.get(one.name)) for one in declared):
        if path.endswith((".gpkg", ".shp", ".geojson")) and Path(path).is_file():
            assert_fits_its_crs(gpd.read_file(path, layer=0), path)
    return ran.results


def assert_fits_its_crs(frame, name):
    """Degrees are in range, and metres are not degrees."""
    if isinstance(frame, gpd.GeoDataFrame) and np.isfinite(frame.total_bounds).all():
        is_in_range = (np.abs(frame.total_bounds) <= (360, 90, 360, 90)).all()
        assert frame.crs.is_geographic == is_in_range or frame.crs.is_engineering, f"{name}: {frame.crs.name}"


def model_inputs(sample, folder):
    """The parameters of the shipped minimum-cost model on the sample."""
    return {
        "AREA": f"{sample}|layername=area",
        "SUITABLE": [f"{sample}|layername=buildable", f"{sample}|layername=streets"],
        "BUFFERS": "0,400",
        "EXCLUDED": f"{sample}|layername=no_fly",
        "TASKS": f"{sample}|layername=towers",
        "suitability:GROUND": folder / "ground.gpkg",
        "topsis:CANDIDATES": folder / "ranked.gpkg",
        "mincost:NESTS": folder / "nests.gpkg",
    }
