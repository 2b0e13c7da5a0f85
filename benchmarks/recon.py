"""Reconnaissance: the paper's case, min-max tours with known values, and a large case. PyVRP is the peer."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import Any

import geopandas as gpd
import numpy as np
from scipy.spatial.distance import cdist

from benchmarks._harness import SHARED, expected, isolated, row, target
from benchmarks._recon_peer import pyvrp_minutes
from uav_nest_planner import catalog
from uav_nest_planner.errors import InputError
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.recon.problem import Aircraft, Problem
from uav_nest_planner.tools.core.dispatch import run_tool
from uav_nest_planner.tools.samples.zhengzhou import CRS, ORIGIN, layers

SAMPLE = layers(0)
FIELDS = {"PRIORITY_FIELD": "priority", "SERVICE_FIELD": "minutes", "PEOPLE_FIELD": "people"}
ZHENGZHOU = {"TASKS": SAMPLE["zhengzhou_tasks"], "BASES": SAMPLE["zhengzhou_bases"], **FIELDS}
PAPER_FLEET = [2, 2, 1]
# The time limit, the allowed excess, and He and Hao's best known longest tour by number of drones.
TOURS = {
    "mtsp51": (10, 0.01, {3: 159.57, 5: 118.13, 10: 112.07}),
    "mtsp150": (10, 0.01, {3: 13038.3, 5: 8417.0, 10: 5590.2}),
    "kroa200": (10, 0.01, {3: 10691.0, 5: 7413.8, 10: 6223.2}),
    "lin318": (20, 0.02, {3: 15663.5, 5: 11276.8, 10: 9731.2}),
    "pcb1173": (60, 0.03, {3: 19412.4, 5: 12224.6, 10: 7476.8}),
}
# PyVRP always takes its whole time limit, so it runs one fleet size per case.
PEER_DRONES = 5


def zhengzhou() -> None:
    """The paper's flood case over ten seeds, by our search and by the paper's (37.92 min in 28 s)."""
    row("method", "best min", "mean min", "worst min", "bound min", "most seconds")
    for method in ("published", "automatic"):
        runs = [_plan(**ZHENGZHOU, FLEET=_fleet(PAPER_FLEET), METHOD=method, SEED=seed) for seed in range(10)]
        minutes, seconds = np.array([run.objective for run in runs]), max(run.seconds for run in runs)
        row(method, minutes.min(), minutes.mean(), minutes.max(), runs[0].bound, seconds)
    hits = (minutes.round(3) <= 32.474).sum()
    target("Zhengzhou in 32.474 min or less for 10 of 10 seeds", f"{hits} of 10", hits == 10)
    target("Zhengzhou in at most 3 s a seed", f"{seconds:.2f} s at most", seconds <= 3)
    proofs = sum(run.status == "optimal" for run in runs)
    target("Zhengzhou proven optimal in 30 s", f"{proofs} of 10 seeds", proofs == 10 and seconds <= 30)


def fleets() -> None:
    """The flood case with other fleets, beside PyVRP, with 3 s each."""
    row("fleet", "best known min", "ours min", "seconds", "bound min", "PyVRP min", "ours / PyVRP")
    for case in expected("zhengzhou"):
        counts, known = case["counts"], case["best_known_min"]
        ours = _plan(**ZHENGZHOU, FLEET=_fleet(counts), TIME_LIMIT=3)
        peer = pyvrp_minutes(_zhengzhou_problem(counts), 3)
        row(counts, known, ours.objective, ours.seconds, ours.bound, peer, ours.objective / peer)
        excess = ours.objective / known - 1
        target(f"fleet {counts} within 0.2 %", f"{excess:+.3%}", excess <= 0.002)


def tours() -> None:
    """Min-max tours from one depot against the best known."""
    row("case", "drones", "best known", "ours", "seconds", "bound")
    for name, (seconds, allowed, best_known) in TOURS.items():
        xy = np.loadtxt(SHARED / f"data/mtsp/{name}.txt", skiprows=1)[:, 1:]
        excesses = []
        for drones, known in best_known.items():
            # At a metre a minute, minutes are lengths.
            ours = _plan(TASKS=_points(xy[1:]), BASES=_points(xy[:1]), DRONES=drones, SPEED=1 / 60, TIME_LIMIT=seconds)
            row(name, drones, known, ours.objective, ours.seconds, ours.bound)
            excesses.append(ours.objective / known - 1)
        measured = ", ".join(f"{excess:+.2%}" for excess in excesses)
        target(f"{name} within {allowed:.0%} in {seconds} s", measured, max(excesses) <= allowed)


def peer() -> None:
    """Min-max tours with five drones, beside PyVRP with the same two cores and 10 s."""
    row("case", "best known", "ours", "seconds", "PyVRP", "ours / PyVRP")
    for name, (_, _, best_known) in TOURS.items():
        xy = np.loadtxt(SHARED / f"data/mtsp/{name}.txt", skiprows=1)[:, 1:]
        ours = _plan(TASKS=_points(xy[1:]), BASES=_points(xy[:1]), DRONES=PEER_DRONES, SPEED=1 / 60, TIME_LIMIT=10)
        places, nothing = np.roll(xy, -1, axis=0), np.zeros(len(xy) - 1)
        problem = Problem(cdist(places, places), nothing, nothing, nothing, (Aircraft("", PEER_DRONES, 1 / 60),))
        theirs = pyvrp_minutes(problem, 10)
        row(name, best_known[PEER_DRONES], ours.objective, ours.seconds, theirs, ours.objective / theirs)


def gap() -> None:
    """The large case with 300 sites, and a time limit of 30 s."""
    values, _ = _large_case(300, 30)
    measured = f"{values['GAP']:.1%} ({values['OBJECTIVE']:.2f} min, in {values['SECONDS']:.1f} s)"
    target("300 sites: a gap of at most 7 %", measured, values["GAP"] <= 0.07)


def wind() -> None:
    """The large case with 100 sites. The search takes as many steps in any wind, and ends by its own rule."""
    row("wind", "last landing min", "gap", "seconds")
    winds: dict[str, dict[str, Any]] = {
        "none": {},
        "5 m/s from the west": {"WIND_SPEED": 5, "WIND_FROM": 270},
        "5 m/s, any": {"WIND_SPEED": 5},
    }
    runs = {name: _large_case(100, 60, **air)[0] for name, air in winds.items()}
    for name, values in runs.items():
        row(name, values["OBJECTIVE"], values["GAP"], values["SECONDS"])
    ratios = [values["SECONDS"] / runs["none"]["SECONDS"] - 1 for values in list(runs.values())[1:]]
    target("wind costs at most 20 % more time", ", ".join(f"{ratio:+.0%}" for ratio in ratios), max(ratios) <= 0.2)
    # The annealing's own plan is the best in the history before the proof raises the bound.
    for name, air in list(winds.items())[1:]:
        proven = _plan(**ZHENGZHOU, FLEET=_fleet(PAPER_FLEET), **air)
        history = proven.history.dropna()
        excess = history["best"][history["bound"] == history["bound"].iloc[0]].min() / proven.bound - 1
        target(f"Zhengzhou, wind {name}: the search is within 0.2 % of the bound", f"{excess:+.3%}", excess <= 0.002)


def refusal() -> None:
    """One task more than the tool takes."""
    started = time.perf_counter()
    with suppress(InputError):
        _large_case(6001, 2)
    seconds = time.perf_counter() - started
    target("6,001 sites are refused within 5 s", f"{seconds:.2f} s", seconds <= 5)


def large() -> None:
    """2,000 sites in three priorities, 20 drones of three kinds, 12 bases and battery swaps."""
    (values, seconds), gigabytes = isolated(_large_case)
    row("last landing min", "bound min", "swaps", "solving s", "in all s", "GB")
    row(values["OBJECTIVE"], values["BOUND"], values["SWAPS"], values["SECONDS"], seconds, gigabytes)
    target("2,000 sites: a checked plan in 60 s", f"{seconds:.1f} s", seconds <= 60)
    target("2,000 sites: under 1 GB", f"{gigabytes:.2f} GB", gigabytes < 1)


def growth() -> None:
    """The large case with 300 and 3,000 sites, and a time limit of 15 s."""
    row("sites", "gap", "in all s", "GB")
    for count in (300, 3000):
        (values, seconds), gigabytes = isolated(_large_case, count, 15)
        row(count, values["GAP"], seconds, gigabytes)


def exact() -> None:
    """The exact method on the flood case's first tasks, with its priorities and without."""
    row("tasks", "priorities", "optimum min", "status", "seconds")
    for count in (8, 12, 16):
        for field in ("priority", None):
            case = {**ZHENGZHOU, "TASKS": ZHENGZHOU["TASKS"][:count], "PRIORITY_FIELD": field}
            found = _plan(**case, FLEET=_fleet([1, 1, 1]), METHOD="exact")
            row(count, "yes" if field else "no", found.objective, found.status, found.seconds)


def large_inputs(count: int) -> dict[str, Any]:
    random = np.random.default_rng(0)
    sites = _points(
        random.uniform(0, 20_000, (count, 2)),
        priority=random.integers(1, 4, count),
        minutes=random.choice([0.5, 1, 2], count),
        people=random.integers(3, 13, count),
    )
    bases = _points(np.mgrid[2500:20_000:5000, 3300:20_000:6700].reshape(2, -1).T)
    return {"TASKS": sites, "BASES": bases, **FIELDS, "FLEET": _fleet([8, 8, 4])}


def _large_case(count: int = 2000, time_limit: float = 50, **air: Any) -> tuple[dict[str, Any], float]:
    given, started = large_inputs(count), time.perf_counter()
    # The 60 s include reading the layers and writing the plan.
    result = _plan(**given, TIME_LIMIT=time_limit, **air)
    return result.values, time.perf_counter() - started


def _plan(**given: Any) -> Result:
    return run_tool(catalog.find("recon"), given)


def _points(xy: Any, **columns: Any) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*(xy + ORIGIN).T), crs=CRS)


def _fleet(counts: list[int]) -> Any:
    return SAMPLE["zhengzhou_fleet"].assign(count=counts)


def _zhengzhou_problem(counts: list[int]) -> Problem:
    tasks = ZHENGZHOU["TASKS"]
    xy = np.vstack([tasks.get_coordinates(), ZHENGZHOU["BASES"].get_coordinates()])
    kinds = _fleet(counts)[["name", "count", "speed_ms", "endur_min", "swap_min", "factor"]].query("count > 0")
    fleet = tuple(Aircraft(*kind) for kind in kinds.itertuples(index=False))
    priority, minutes, people = tasks[["priority", "minutes", "people"]].to_numpy(float).T
    return Problem(cdist(xy, xy), priority, minutes, people / 3, fleet)


PARTS = (zhengzhou, fleets, tours, peer, gap, wind, refusal, large, exact, growth)
