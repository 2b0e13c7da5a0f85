"""Inspection rounds: the public location-routing sets, PyVRP, Liechtenstein's towers and all of Shikoku.

Each `_sample` part runs a fixed, evenly spread subset of its set, with the same settings.
"""

from __future__ import annotations

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from benchmarks._harness import SHARED, isolated, row, target
from benchmarks._inspection_cases import Case, cases
from benchmarks._inspection_peer import pyvrp_cost
from uav_nest_planner import api
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection.check import check
from uav_nest_planner.solvers.inspection.solve import solve
from uav_nest_planner.solvers.inspection.warmup import warm_up

_SHIKOKU_MONEY: dict[str, Any] = {
    "build_cost": 100_000,
    "maintenance_cost": 10_000,
    "years": 5,
    "frequency": 52,
    "cost_per_km": 1,
}
_SHIKOKU_FLYING: dict[str, Any] = {"aircraft": "m4d", "service": 2, "unreachable": 1, "feedback": Quiet()}


def _excess(case: Case, seconds: float) -> float:
    """The per cent above the best known."""
    problem, search = case.problem(), Search(seconds)
    solution = solve(problem, "automatic", search).solution
    cost = solution.confirmed(check(problem, solution.plan)).objective
    row(case.name, case.best_known, cost, f"{100 * (cost / case.best_known - 1):.3f} %", f"{search.elapsed:.1f} s")
    return 100 * (cost / case.best_known - 1)


def _location_routing(step: int) -> None:
    warm_up()
    for family in ("tuzun", "prodhon"):
        excess = [_excess(case, 60) for case in cases(family)[(step - 1) // 2 :: step]]
        count = f"{len(excess)} of {len(cases(family))} {family} instances"
        target(f"{count} average within 0.3 % in 60 s", f"{np.mean(excess):.3f} %", np.mean(excess) <= 0.3)
        target(f"none of {count} above 1 %", f"{max(excess):.3f} %", max(excess) <= 1)


def _peer(name: str, seed: int) -> float:
    return pyvrp_cost(cases(name)[0].problem(), 30, seed)


def _multi_depot(step: int) -> None:
    warm_up()
    ours, theirs = [], []
    for case in cases("cordeau")[(step - 1) // 2 :: step]:
        ours.append(_excess(case, 30))
        # PyVRP uses one core, so two seeds run side by side.
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            theirs.append([100 * (cost / case.best_known - 1) for cost in pool.map(_peer, [case.name] * 2, (0, 1))])
        row("  PyVRP with two seeds", *(f"{excess:.3f} %" for excess in theirs[-1]))
    count, mean = f"{len(ours)} of {len(cases('cordeau'))} Cordeau instances", np.mean(ours)
    target(f"{count} average within 0.2 % in 30 s", f"{mean:.3f} %", mean <= 0.2)
    for name, peer in (("mean", np.mean(theirs)), ("better", np.min(theirs, axis=1).mean())):
        target(
            f"no worse than the {name} of PyVRP's two runs", f"{mean:.3f} % against {peer:.3f} %", mean <= peer + 1e-4
        )


def location_routing() -> None:
    """All the Tuzun and Prodhon instances, with one setting"""
    _location_routing(1)


def location_routing_sample() -> None:
    """Every third Tuzun and Prodhon instance"""
    _location_routing(3)


def multi_depot() -> None:
    """All the Cordeau instances, beside PyVRP"""
    _multi_depot(1)


def multi_depot_sample() -> None:
    """Every third Cordeau instance, beside PyVRP"""
    _multi_depot(3)


def towers() -> None:
    """Liechtenstein's towers, against siting with mincost and then routing with PyVRP"""
    warm_up()
    folder = SHARED / "cases" / "towers"
    plan = api.inspection(
        folder / "tasks.geojson",
        candidates=folder / "candidates.geojson",
        speed=12,
        endurance=30,
        reserve=0.2,
        service=3,
        launch_cost=5,
        build_cost_field="build",
        maintenance_cost_field="upkeep",
        unreachable="skip",
        time_limit=20,
        feedback=Quiet(),
    )
    row("nests", plan.nest_count, "sorties", plan.sortie_count, "km", plan.round_km, "s", plan.seconds)
    target("towers cost at most 565,466 in 20 s", f"{plan.objective:,.2f}", round(plan.objective) <= 565_466)
    target("towers have a certified gap of at most 10 %", f"{plan.gap:.2%}", plan.values["GAP"] <= 0.1)


def shikoku_layers() -> tuple[Any, Any]:
    """The lines' distinct vertices. The candidates are the substations, and vertices drawn at random."""
    lines, stations = (
        gpd.read_file(SHARED / "data" / "shikoku" / f"{name}.geojson") for name in ("lines", "substations")
    )
    xy = np.unique(shapely.get_coordinates(lines.geometry.to_numpy()), axis=0)
    sites = shapely.get_coordinates(shapely.point_on_surface(stations.geometry.to_numpy()))
    sites = np.vstack([sites, np.random.default_rng(0).choice(xy, 2000 - len(sites), replace=False)])
    tasks, candidates = (gpd.GeoDataFrame(geometry=shapely.points(places), crs=lines.crs) for places in (xy, sites))
    return tasks, candidates


def _rounds(seconds: float, nests: Any = None) -> dict[str, Any]:
    tasks, candidates = shikoku_layers()
    given = {"candidates": candidates} if nests is None else {"candidates": nests, "existing_field": "built"}
    started = time.perf_counter()
    plan = api.inspection(tasks, time_limit=seconds, launch_cost=5, **given, **_SHIKOKU_MONEY, **_SHIKOKU_FLYING)
    return {**plan.values, "wall": time.perf_counter() - started, "tasks": len(tasks)}


def shikoku() -> None:
    """Every vertex of the power lines, and 2,000 candidates, against siting by mincost and routing afterwards"""
    warm_up()
    together, memory = isolated(_rounds, 105)
    tasks, candidates = shikoku_layers()
    siting: dict[str, Any] = {"radius": 20_000, "preset": "money", "round_trip": True, "time_limit": 20}
    layout = api.mincost(tasks, candidates=candidates, **siting, **_SHIKOKU_MONEY, **_SHIKOKU_FLYING)
    after, _ = isolated(_rounds, 60, layout.nests[["geometry"]].assign(built=True))
    names = ("OBJECTIVE", "NEST_COUNT", "SORTIE_COUNT", "ROUND_KM", "ROUND_DAYS", "UNSERVED_COUNT", "GAP", "wall")
    row("", *names)
    row("together", *(together[name] for name in names))
    row("siting, then routing", *(after[name] for name in names))
    measured, saving = f"{together['wall']:.0f} s, {memory:.2f} GB", 1 - together["OBJECTIVE"] / after["OBJECTIVE"]
    target(
        f"a checked plan for {together['tasks']:,} points in 120 s under 2 GB",
        measured,
        together["wall"] <= 120 and memory < 2,
    )
    target("cheaper than siting first and routing afterwards", f"by {saving:.1%}", saving > 0)


PARTS = (towers, shikoku, location_routing_sample, multi_depot_sample, location_routing, multi_depot)
