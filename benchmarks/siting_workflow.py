"""The first workflow as a user runs it: through qgis_process, and on Liechtenstein's real layers."""

from __future__ import annotations

import signal
import subprocess
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks._harness import SHARED, command, expected, row, run_process, target
from uav_nest_planner import api
from uav_nest_planner.solvers.core.feedback import Quiet

TOWERS = {"TASKS": SHARED / "cases/towers/tasks.geojson", "CANDIDATES": SHARED / "cases/towers/candidates.geojson"}
FIELDS = {"WEIGHT_FIELD": "prob", "BUILD_COST_FIELD": "build", "MAINTENANCE_COST_FIELD": "upkeep", "UNREACHABLE": 1}


def _towers_plan(case: dict[str, object], task_crs: object = 32632, site_crs: object = 32632) -> api.Result:
    options = {name.lower(): value for name, value in {**case, **FIELDS}.items() if name.isupper()}
    tasks, sites = (gpd.read_file(path).to_crs(crs) for path, crs in zip(TOWERS.values(), (task_crs, site_crs)))
    return api.mincost(tasks, candidates=sites, feedback=Quiet(), **options)  # type: ignore[arg-type]


def towers() -> None:
    """The four towers cases, as whole commands that write every layer"""
    row("alpha", "beta", "objective", "status", "command s", "published: above optimum", "published: own gap")
    good = []
    for case in expected("towers"):
        with tempfile.TemporaryDirectory() as folder:
            outputs = {name: f"{folder}/{name}.gpkg" for name in ("NESTS", "ASSIGNMENTS", "COVERAGE", "UNSERVED")}
            given = {name: value for name, value in case.items() if name.isupper()}
            started = time.perf_counter()
            found = run_process("mincost", **TOWERS, **FIELDS, **given, **outputs)
            seconds = time.perf_counter() - started
        paper = _towers_plan({**case, "METHOD": 2})
        above = paper.objective / case["optimum"] - 1
        row(
            case["ALPHA"],
            case["BETA"],
            f"{found['OBJECTIVE']:.2f}",
            found["STATUS"],
            seconds,
            f"{above:.3%}",
            f"{paper.gap:.3%}",
        )
        good.append((found["STATUS"] == "optimal" and abs(found["OBJECTIVE"] - case["optimum"]) < 0.01, seconds))
    target("4 optimal at the expected values", f"{sum(ok for ok, _ in good)}", all(ok for ok, _ in good))
    slowest = max(seconds for _, seconds in good)
    target("each command under 5 s", f"{slowest:.1f} s", slowest < 5)


def systems() -> None:
    """The first towers case in every mix of four CRSs"""
    crss = (4326, 3857, 32632, "+proj=utm +zone=32 +datum=WGS84 +units=us-ft")
    costs = [_towers_plan(expected("towers")[0], first, second).objective for first in crss for second in crss]
    spread = max(costs) / min(costs) - 1
    target("costs within 0.2 %", f"{spread:.3%}", spread <= 0.002)


def saving() -> None:
    """mincost against building on the top TOPSIS sites, on the real towers with the default costs"""

    def read(name: str) -> gpd.GeoDataFrame:
        return gpd.read_file(SHARED / "data/liechtenstein/liechtenstein_layers.gpkg", layer=name)

    tasks, admin, landuse = read("towers"), read("admin"), read("landuse")
    open_land = landuse[landuse["landuse"].isin(["industrial", "commercial", "farmyard", "grass", "meadow"])]
    ground = api.suitability(
        admin[admin["admin_level"] == "2"],
        [open_land, read("roads")],
        buffers=[0, 100],
        threshold=1,
        excluded=[read("protected_and_aeroway")],
        excluded_buffers=100,
        feedback=Quiet(),
    ).output
    sites = api.kmeanscandidates(tasks, suitable=ground, extra=40, unreachable="skip", feedback=Quiet()).output
    ranked = api.topsis(sites, benefit_fields=["n_tasks", "suit"], cost_fields=["mean_m"]).output.sort_values("rank")
    plan = api.mincost(tasks, candidates=ranked, rank_field="rank", unreachable="skip", feedback=Quiet())
    row("layout", "nests", "weighted cost", "mincost saves")
    row(
        f"mincost ({plan.status}; {len(sites)} candidates, {plan.unserved_count} unserved)",
        plan.nest_count,
        plan.objective,
        "",
    )
    row(
        "rank order, passing over sites that add no tower",
        plan.ranked_count,
        plan.ranked_objective,
        f"{plan.saving:.1%}",
    )
    served = tasks.drop(index=plan.unserved["task_id"].astype(int))
    for count in range(1, len(ranked) + 1):
        if api.maxcover(served, candidates=ranked.iloc[:count], count=count).unserved_count == 0:
            top = api.evaluate(served, ranked.iloc[:count], candidates=ranked)
            row("rank order, every site", count, top.objective, f"{top.improvement:.1%}")
            break


def cancel() -> None:
    """From Ctrl-C during a search to the end of qgis_process"""
    with tempfile.TemporaryDirectory() as folder:
        xy = np.random.default_rng(0).uniform(0, 40_000, (3000, 2)) + np.array([5e5, 5.2e6])
        gpd.GeoDataFrame(geometry=shapely.points(xy), crs=32632).to_file(Path(folder, "tasks.gpkg"))
        arguments = command("mincost", TASKS=Path(folder, "tasks.gpkg"), FREQUENCY=1)
        process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        time.sleep(10)
        started = time.perf_counter()
        process.send_signal(signal.SIGINT)
        process.wait()
    seconds = time.perf_counter() - started
    target("under 1 s", f"{seconds:.2f} s", seconds < 1)


PARTS = (towers, systems, saving, cancel)
