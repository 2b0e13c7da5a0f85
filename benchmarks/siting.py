"""The siting tools on the papers' sizes and far above them, through the Python API."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks._harness import SHARED, expected, isolated, overrun, row, target
from uav_nest_planner import api
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.solvers.siting.warmup import warm_up

ORIGIN = np.array([470_000.0, 5_200_000.0])


def _city(count: int) -> list[gpd.GeoDataFrame]:
    return [gpd.read_file(SHARED / f"cases/city/{name}.geojson") for name in (f"tasks-{count}", "crew")]


def city() -> None:
    """The 15 city cases, by our method and the paper's"""
    row("tasks", "failure", "levels", "objective", "status", "s", "paper: above optimum", "paper: own gap", "paper s")
    right, seconds, excess = 0, [], []
    for case in expected("city"):
        options: Any = {"frequency_field": "freq", "failure": case["FAILURE"], "levels": case["LEVELS"]}
        ours, paper = (api.reliable(*_city(case["tasks"]), method=method, **options) for method in (0, 2))
        right += ours.status == "optimal" and abs(ours.objective - case["optimum"]) < 0.01
        seconds += [ours.seconds] if case["tasks"] == 285 else []
        excess.append(paper.objective / case["optimum"] - 1)
        figures = (
            f"{ours.objective:.2f}",
            ours.status,
            ours.seconds,
            f"{excess[-1]:.2%}",
            f"{paper.gap:.2%}",
            paper.seconds,
        )
        row(case["tasks"], case["FAILURE"], case["LEVELS"], *figures)
    target("15 optimal at the expected values", str(right), right == 15)
    target("285 tasks in at most 2 s", f"{max(seconds):.2f} s", max(seconds) <= 2)
    target("the paper's method within 3 %", f"{max(excess):.2%}", max(excess) <= 0.03)


def unequal() -> None:
    """285 tasks, failure probabilities drawn from 0.05 to 0.4"""
    gaps = []
    for seed in range(3):
        tasks, crew = _city(285)
        tasks["failure"] = np.random.default_rng(seed).uniform(0.05, 0.4, len(tasks))
        plan = api.reliable(tasks, crew, frequency_field="freq", failure_field="failure", time_limit=30)
        row(f"seed {seed}", plan.objective, plan.status, f"gap {plan.gap:.3%}", plan.seconds)
        gaps.append(plan.gap or 0.0)
    target("a gap of at most 0.5 % in 30 s", f"{max(gaps):.3%}", max(gaps) <= 0.005)


def san_francisco() -> None:
    """The four classic models on spopt's San Francisco example"""
    folder = SHARED / "data/san-francisco"

    def places(name: str) -> gpd.GeoDataFrame:
        table = pd.read_csv(folder / name, dtype={"NAME": str})
        return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table["long"], table["lat"]), crs=4326)

    tracts = places("SF_demand_205_centroid_uniform_weight.csv")
    options: Any = {
        "candidates": places("SF_store_site_16_longlat.csv"),
        "distances": pd.read_csv(next(folder.glob("SF_network_distance*.csv")), dtype=str),
        "distances_task": "DestinationName",
        "distances_site": "name",
        "distances_value": "distance",
        "task_id": "NAME",
        "site_id": "NAME",
    }
    for name, plan, reference in (
        ("set cover", api.setcover(tracts, radius=5000, **options), 8),
        ("max cover", api.maxcover(tracts, radius=5000, count=4, weight_field="POP2000", **options), 875247),
        ("p-median", api.pmedian(tracts, count=4, weight_field="POP2000", **options), 2848268129.71),
        ("p-center", api.pcenter(tracts, count=4, **options), 7403.0638),
    ):
        matches = plan.status == "optimal" and abs(plan.objective / reference - 1) < 1e-8
        target(f"{name} {reference}", f"{plan.objective:.4f}, {plan.status}, {plan.seconds:.2f} s", matches)


def scattered(tasks: int, sites: int, side_km: float) -> list[gpd.GeoDataFrame]:
    """Tasks and candidates spread evenly over a square, with figures like those of the towers and city cases."""
    rng = np.random.default_rng(1)
    task_fields = {
        "prob": rng.choice([0.25, 0.5, 1.0], tasks),
        "freq": rng.choice([52, 104, 208, 260, 365, 730], tasks),
    }
    site_fields = {
        "build": rng.uniform(100_000, 160_000, sites),
        "upkeep": rng.uniform(10_000, 15_000, sites),
        "failure": rng.uniform(0.05, 0.4, sites),
    }
    return [
        gpd.GeoDataFrame(
            fields, geometry=shapely.points(ORIGIN + rng.uniform(0, side_km * 1000, (count, 2))), crs=32632
        )
        for fields, count in ((task_fields, tasks), (site_fields, sites), ({}, 1))
    ]


def _large_mincost(cost_per_km: float) -> dict[str, Any]:
    tasks, sites, _ = scattered(20_000, 2_000, 60)
    fields: Any = {"weight_field": "prob", "build_cost_field": "build", "maintenance_cost_field": "upkeep"}
    return api.mincost(
        tasks, candidates=sites, cost_per_km=cost_per_km, unreachable=1, feedback=Quiet(), **fields
    ).values


def _large_reliable(failure_field: str | None) -> dict[str, Any]:
    tasks, sites, crew = scattered(5_000, 1_000, 25)
    return api.reliable(tasks, crew, candidates=sites, frequency_field="freq", failure_field=failure_field).values


def large() -> None:
    """20,000 × 2,000 on a 60 km square, and 5,000 × 1,000 on a 25 km square"""
    cases: list[tuple[str, Any, Any]] = [
        ("mincost, the towers' costs", _large_mincost, 10.0),
        ("reliable, equal failure", _large_reliable, None),
        ("reliable, unequal failure", _large_reliable, "failure"),
    ]
    for name, function, argument in cases:
        found, gigabytes = isolated(function, argument)
        measured = f"gap {found['GAP']:.3%}, {found['NEST_COUNT']} nests, {found['SECONDS']:.1f} s, {gigabytes:.2f} GB"
        target(f"{name}: gap at most 1 % in 60 s, under 2 GB", measured, found["GAP"] <= 0.01 and gigabytes < 2)


def near_cover() -> None:
    """The same 20,000 × 2,000 with flying at a tenth of the price, so nearly a pure cover"""
    found, gigabytes = isolated(_large_mincost, 1.0)
    row("objective", found["OBJECTIVE"], "bound", found["BOUND"], "nests", found["NEST_COUNT"], "GB", gigabytes)
    target("a gap of at most 3 % in 60 s", f"{found['GAP']:.2%}", found["GAP"] <= 0.03)


def _overrun(tool: str, tasks: gpd.GeoDataFrame, by_stop: bool, **options: Any) -> float:
    return overrun(partial(getattr(api, tool), tasks, unreachable=1, **options), 1, by_stop)


def time_limit() -> None:
    """How long each tool and method runs on after a limit of 1 s, and after Stop, on 1,500 tasks and 300 candidates"""
    warm_up()
    tasks, sites, crew = scattered(1_500, 300, 18)
    cases: list[tuple[str, dict[str, Any], int]] = [
        ("mincost", {"frequency": 2}, 3),
        ("mincost", {"capacity": 70}, 3),
        ("reliable", {"crews": crew}, 3),
        ("reliable", {"crews": crew, "failure_field": "failure"}, 3),
        ("setcover", {"radius": 2000}, 2),
        ("maxcover", {"count": 12}, 2),
        ("pmedian", {"count": 30}, 2),
        ("pcenter", {"count": 30}, 2),
        ("evaluate", {"layout": sites.iloc[::4], "capacity": 70}, 1),
    ]
    overruns = []
    row("tool", "with", "s after Stop", "s after the limit, by method")
    for tool, options, methods in cases:
        runs = [(True, 0), *((False, method) for method in range(methods))]
        late = [_overrun(tool, tasks, by_stop, method=method, candidates=sites, **options) for by_stop, method in runs]
        row(tool, ", ".join(options), *late)
        overruns += late
    tasks, sites, _ = scattered(20_000, 2_000, 60)
    overruns.append(_overrun("mincost", tasks, True, candidates=sites, aircraft="m4d", wind_speed=8, wind_from=270))
    row("mincost", "20,000 × 2,000, aircraft, wind", overruns[-1])
    target("within 2 s of the limit or Stop", f"{max(overruns):+.2f} s", max(overruns) <= 2)


def refusals() -> None:
    """How soon a job that is too large is refused"""
    cases: list[tuple[str, int, int, dict[str, Any]]] = [
        ("pmedian", 200_000, 20_000, {}),
        ("mincost", 200_000, 20_000, {"radius": 20_000}),
        ("pmedian", 25_000, 2_000, {"method": 1}),
        ("mincost", 50_000, 5_000, {"radius": 15_000, "method": 1}),
    ]
    seconds = []
    for tool, task_count, site_count, options in cases:
        tasks, sites, _ = scattered(task_count, site_count, 60)
        started = time.perf_counter()
        try:
            getattr(api, tool)(tasks, candidates=sites, time_limit=1, feedback=Quiet(), **options)
            seconds.append(math.inf)
        except api.InputError:
            seconds.append(time.perf_counter() - started)
        row(tool, f"{task_count:,} × {site_count:,}", options, seconds[-1])
    target("each within 5 s", f"{max(seconds):.2f} s", max(seconds) <= 5)


def _grown(tool: str, times: int) -> tuple[int, float, float | None]:
    """The tasks or polygons, the seconds in all, and the gap. `times` multiplies the area and all in it."""
    side_km, rng = 15 * times**0.5, np.random.default_rng(2)
    tasks, sites, crew = scattered(1_000 * times, 150 * times, side_km)
    siting = {"candidates": sites, "unreachable": 1, "time_limit": 20}
    plots = scattered(3_000 * times, 1, side_km)[0]
    plots = plots.set_geometry(plots.buffer(rng.uniform(30, 200, len(plots)), 3))
    area = gpd.GeoDataFrame(geometry=[shapely.box(*ORIGIN, *(ORIGIN + side_km * 1000))], crs=32632)
    layers, options = {
        "suitability": ((area, [plots[::2], plots[1::2]]), {"excluded": [sites], "excluded_buffers": [200]}),
        "kmeanscandidates": ((tasks,), {}),
        "mincost": ((tasks,), {**siting, "build_cost_field": "build", "cost_per_km": 10}),
        "reliable": ((tasks, crew), {**siting, "frequency_field": "freq"}),
    }[tool]
    started = time.perf_counter()
    found = getattr(api, tool)(*layers, feedback=Quiet(), **options)
    return len(plots if tool == "suitability" else tasks), time.perf_counter() - started, found.values.get("GAP")


def growth() -> None:
    """Each tool at its usual size and at ten times that, with a time limit of 20 s"""
    row("tool", "features", "seconds in all", "gap", "GB")
    for tool in ("suitability", "kmeanscandidates", "mincost", "reliable"):
        for times in (1, 10):
            figures, gigabytes = isolated(_grown, tool, times)
            row(tool, *figures, gigabytes)


PARTS = (city, unequal, san_francisco, large, near_cover, time_limit, refusals, growth)
