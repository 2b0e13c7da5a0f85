"""Emergency response: the county's calls against greedy and swaps, the speed of a replay, and a million calls."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from benchmarks._harness import SHARED, isolated, row, run_process, target
from uav_nest_planner import api, catalog
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.heuristic.automatic import Planner
from uav_nest_planner.solvers.response.warmup import warm_up
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.response.inputs import read_study

SITES = SHARED / "cases" / "response" / "candidates.geojson"
_RULES = {"TIME_FIELD": "time", "SPEED": 15, "ENDURANCE": 40, "RESERVE": 0.2, "CHARGE_TIME": 35}
# The question; then the per cent that greedy and swaps on the replay reach, of the planning calls and the later ones.
_CASES: tuple[tuple[dict[str, float], float, float], ...] = (
    ({"COUNT": 10}, 19.264, 19.220),
    ({"COUNT": 30}, 39.862, 40.180),
    ({"COUNT": 30, "DISPATCH_LIMIT": 4}, 37.763, 38.099),
    ({"COUNT": 20, "TARGET": 5, "SERVICE": 20}, 55.401, 55.476),
)


def county_calls() -> gpd.GeoDataFrame:
    """In the candidates' CRS, in which the reference values were measured."""
    rows = pd.read_csv(SHARED / "data" / "calls" / "montgomery_911.csv")
    return gpd.GeoDataFrame(rows[["time"]], geometry=gpd.points_from_xy(rows["lon"], rows["lat"]), crs=4326).to_crs(
        32618
    )


def county() -> None:
    """Planning on the 55,057 calls before May 2016, through qgis_process"""
    warm_up()
    calls = county_calls()
    with tempfile.TemporaryDirectory() as folder:
        calls.to_file(path := Path(folder) / "calls.gpkg")
        given = {"CALLS": path, "CANDIDATES": SITES, "HOLDOUT": (calls["time"] >= "2016-05").mean(), **_RULES}
        row(
            "case",
            "planning %",
            "reference",
            "later %",
            "95 % interval",
            "reference",
            "bound %",
            "search s",
            "in all s",
        )
        for question, planning, later in _CASES:
            started = time.perf_counter()
            result = run_process("response", TIME_LIMIT=20, **given, **question)
            seconds = time.perf_counter() - started
            share, tested, low, high, bound = (
                round(100 * result[name], 3)
                for name in ("OBJECTIVE", "HOLDOUT_SHARE", "HOLDOUT_LOW", "HOLDOUT_HIGH", "BOUND")
            )
            name = " ".join(f"{key}={value}" for key, value in question.items())
            row(name, share, planning, tested, f"{low:.1f} to {high:.1f}", later, bound, result["SECONDS"], seconds)
            target(
                f"{name}: {planning} % in 30 s", f"{share} % in {seconds:.1f} s", share >= planning and seconds <= 30
            )


def replay() -> None:
    """The median of 30 replays of 100,000 calls, with 100 docks and a target of 5 minutes"""
    calls = county_calls()
    given = {"CALLS": pd.concat([calls, calls[: 100_000 - len(calls)]]), "CANDIDATES": gpd.read_file(SITES)}
    job = Job(catalog.find("response"), {**given, **_RULES, "COUNT": 100, "TARGET": 5, "HOLDOUT": 0}, Quiet())
    planner = Planner(Cover(read_study(job).search_problem()), Search())
    docks, seconds = planner.first_layout(100), []
    for _ in range(31):
        started = time.perf_counter()
        planner.replay.run(docks)
        seconds.append(time.perf_counter() - started)
    milliseconds = 1000 * np.median(seconds[1:])
    target("one replay in 20 ms", f"{milliseconds:.1f} ms", milliseconds <= 20)


def a_million_calls() -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Every call has a place of its own, in 60 towns over 35 by 35 km. The candidates are 500 m apart."""
    random, count, corner = np.random.default_rng(0), 1_000_000, np.array([500_000, 5_200_000])
    towns = random.uniform(2000, 33_000, (60, 2))
    xy = corner + towns[random.integers(0, 60, count)] + random.normal(0, 1500, (count, 2))
    moments = np.datetime64("2024-01-01") + random.integers(0, 730 * 86_400, count).astype("timedelta64[s]")
    calls = gpd.GeoDataFrame({"time": moments.astype(str)}, geometry=gpd.points_from_xy(*xy.T), crs=32632)
    grid = corner + 500.0 * np.indices((71, 71)).reshape(2, -1).T[:5000]
    return calls, gpd.GeoDataFrame(geometry=gpd.points_from_xy(*grid.T), crs=32632)


def _plan_a_million(time_limit: float) -> tuple[dict[str, Any], float]:
    warm_up()
    calls, sites = a_million_calls()
    started = time.perf_counter()
    plan = api.response(calls, sites, time_field="time", count=100, time_limit=time_limit, feedback=Quiet())
    return plan.values, time.perf_counter() - started


def million() -> None:
    """A million calls, 5,000 candidates and 100 docks, through the Python API with the default time limit"""
    (values, seconds), gigabytes = isolated(_plan_a_million, 60.0)
    row("planning", "later", "bound", "search s", "in all s", "GB")
    row(*(values[name] for name in ("OBJECTIVE", "HOLDOUT_SHARE", "BOUND", "SECONDS")), seconds, gigabytes)
    target("a plan in 120 s", f"{seconds:.0f} s", seconds <= 120)
    target("under 2 GB", f"{gigabytes:.2f} GB", gigabytes < 2)


PARTS = (county, replay, million)
