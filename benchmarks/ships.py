"""Ship emission monitoring: routes against the exact method and the paper's, bases, and real traffic."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks._harness import SHARED, expected, isolated, row, run_process, target
from uav_nest_planner import api, catalog
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import PROOF_GAP
from uav_nest_planner.solvers.ships import exact
from uav_nest_planner.solvers.ships.check import check
from uav_nest_planner.solvers.ships.heuristic import automatic
from uav_nest_planner.solvers.ships.problem import Aircraft, Problem, Ships
from uav_nest_planner.solvers.ships.warmup import warm_up
from uav_nest_planner.tools.core.dispatch import run_tool
from uav_nest_planner.tools.samples.ships import layers

HARBOR = SHARED / "data/ais/NYHarbor_2020_06_30_first_hour.csv"
# Invented sites on the waterfront of New York Harbor.
HARBOR_SITES = {
    "Battery": (-74.016, 40.702),
    "St George": (-74.073, 40.644),
    "Bay Ridge": (-74.036, 40.639),
    "Fort Wadsworth": (-74.055, 40.600),
    "Coney Island": (-74.010, 40.575),
    "Sandy Hook": (-74.003, 40.467),
    "Port Elizabeth": (-74.145, 40.670),
    "Hoboken": (-74.025, 40.745),
    "Astoria": (-73.937, 40.776),
    "Rockaway": (-73.883, 40.566),
    "Perth Amboy": (-74.262, 40.505),
}


def _run(tool: str, **given: Any) -> tuple[api.Result, float]:
    """A tool's result, and its seconds from layers in to layers out."""
    started = time.perf_counter()
    result = run_tool(catalog.find(tool), given, Quiet())
    return result, time.perf_counter() - started


def paper_traffic(waters: gpd.GeoDataFrame, ships: int, seed: int, scenarios: int = 1) -> gpd.GeoDataFrame:
    return _run("shipscenarios", AREA=waters, COUNT=ships, SCENARIOS=scenarios, PRESET="paper", SEED=seed)[0].output


def _has(path: Path) -> bool:
    if not path.exists():
        row(f"skipped: {path.name} is absent; set UAVNEST_TEST_DATA to the reference data")
    return path.exists()


def cases() -> None:
    """The two reference cases, whose optima come from an independent solver."""
    if not _has(SHARED / "cases/expected.json"):
        return
    bases = gpd.read_file(SHARED / "cases/ships/bases.geojson")
    for case in expected("ships"):
        ships = gpd.read_file(SHARED / f"cases/ships/ships-{case['ships']}.geojson")
        given = {name: value for name, value in case.items() if name.isupper()}
        result, _ = _run("shiproutes", SHIPS=ships, BASES=bases, DRONES_FIELD="drones", **given)
        measured = f"{result.objective:.3f}, {result.status}; ignoring motion really costs {result.static_cost:.1f}"
        target(
            f"{case['ships']} ships cost {case['optimum']}", measured, abs(result.objective - case["optimum"]) < 1e-3
        )


def small() -> None:
    """The search alone, without the proof that the automatic method adds, against the exact method."""
    equal = 0
    for seed in range(30):
        generator, count = np.random.default_rng(seed), 9 + seed % 6
        xy = generator.uniform((0, 10_500), (25_000, 15_000), (count, 2))
        towards = generator.uniform((0, 6000), (25_000, 10_500), (count, 2)) - xy
        speeds = generator.uniform(5, 10, count)
        if seed % 5 == 4:
            speeds[:2] = 0, 28
        ships = Ships(xy, towards * (speeds / np.hypot(*towards.T))[:, None], np.full(count, np.inf))
        aircraft = Aircraft(endurance=float(generator.choice([1500, 1800, np.inf])), service=30.0 * (seed % 5 == 2))
        problem = Problem(ships, np.array([[6000.0, 0], [18_000, 0]]), np.array([2, 1]), aircraft, seed % 4 == 0, True)
        found, best = automatic.solve(problem, Search(seed=seed)), exact.solve(problem, Search())
        if best is not None and len(problem.missed(found)) == len(problem.missed(best)):
            equal += check(problem, found) <= check(problem, best) * (1 + PROOF_GAP)
    target("automatic equals exact on 30 cases of 9 to 14 ships", f"{equal} of 30", equal == 30)


def genetic() -> None:
    """Against the paper's genetic algorithm at the better of its decoders: two bases, three drones, ten seeds."""
    warm_up()
    sample = layers(0)
    row("ships", "automatic", "with USE_ALL", "genetic D", "genetic S", "ignoring motion (median)", "slowest (s)")
    for count in (25, 50):
        costs, slowest = [], 0.0
        for seed in range(10):
            ships = paper_traffic(sample["ships_waters"], count, seed)
            given = {"SHIPS": ships, "BASES": sample["ships_bases"], "DRONES_FIELD": "drones"}
            ours = [_run("shiproutes", **given, USE_ALL=every) for every in (False, True)]
            theirs = [_run("shiproutes", **given, METHOD="published", DECODER=decoder) for decoder in "ds"]
            costs.append([*(result.objective for result, _ in ours + theirs), ours[0][0].static_cost])
            slowest = max(slowest, *(seconds for _, seconds in ours))
        table = np.array(costs)
        row(count, *map(float, table[:, :4].mean(axis=0)), float(np.median(table[:, 4])), slowest)
        target(f"{count} ships take at most 2 s", f"{slowest:.2f} s", slowest <= 2)
        # The genetic algorithm always flies every drone, so only the second comparison is like for like.
        for column, rule in enumerate(("drones may stay home", "every drone flies")):
            savings = 1 - table[:, column] / table[:, 2:4].min(axis=1)
            measured = f"mean saving {savings.mean():.1%}, least {savings.min():.1%}"
            target(f"{count} ships, {rule}: never worse than the genetic algorithm", measured, savings.min() >= -1e-9)


def large() -> None:
    """300 ships: many short flights, and three long ones."""
    warm_up()
    sample = layers(0)
    given = {"SHIPS": paper_traffic(sample["ships_waters"], 300, 0), "BASES": sample["ships_bases"]}
    # Each with the cost that the first release reached.
    fleets: dict[str, tuple[dict[str, Any], float]] = {
        "20 drones of 30 min": ({"DRONES": 10, "ENDURANCE": 30}, 395.63),
        "3 drones with no limit": ({"DRONES_FIELD": "drones"}, 477.18),
    }
    for name, (fleet, released) in fleets.items():
        result, seconds = _run("shiproutes", **given, **fleet)
        measured = f"{seconds:.1f} s, cost {result.objective:.2f} in {result.drones_used} flights"
        target(f"300 ships, {name}, in 5 s for {released}", measured, seconds <= 5 and result.objective <= released)


def _fifty(seed: int = 0, **more: Any) -> tuple[api.Result, float]:
    sample = layers(0)
    ships = paper_traffic(sample["ships_waters"], 50, seed)
    return _run("shiproutes", SHIPS=ships, BASES=sample["ships_bases"], DRONES_FIELD="drones", **more)


def bound() -> None:
    """The gap with 50 ships, over twenty seeds."""
    warm_up()
    gaps = np.array([_fifty(seed)[0].gap for seed in range(20)])
    measured = f"{(gaps <= 0.1).sum()} of 20 seeds; {gaps.mean():.1%} on average, and {gaps.max():.1%} at worst"
    target("50 ships: a gap of at most 10 %", measured, gaps.max() <= 0.1)


def wind() -> None:
    """What a wind of 8 m/s adds to the cost and to the time of solving, with 50 ships."""
    warm_up()
    row("wind", "cost", "flights", "seconds")
    winds: dict[str, dict[str, Any]] = {
        "none": {},
        "west": {"WIND_SPEED": 8, "WIND_FROM": 270},
        "any": {"WIND_SPEED": 8},
    }
    runs = {name: _fifty(**air)[0] for name, air in winds.items()}
    for name, result in runs.items():
        row(name, result.objective, result.drones_used, result.seconds)
    ratios = [runs[name].seconds / runs["none"].seconds - 1 for name in ("west", "any")]
    target("wind costs at most 20 % more time", ", ".join(f"{ratio:+.0%}" for ratio in ratios), max(ratios) <= 0.2)


def thirty() -> None:
    """50 ships among thirty square zones of 600 m."""
    warm_up()
    waters = layers(0)["ships_waters"]
    west, south, east, north = waters.total_bounds
    x, y = np.random.default_rng(0).uniform((west, south + 1000), (east, north), (30, 2)).T
    squares = gpd.GeoDataFrame(geometry=shapely.box(x, y, x + 600, y + 600), crs=waters.crs)
    (free, quick), (zoned, slow) = _fifty(UNREACHABLE=1), _fifty(UNREACHABLE=1, NO_FLY=squares)
    measured = f"{slow / quick:.1f} times ({slow:.1f} s), for a cost of {zoned.objective:.1f}, not {free.objective:.1f}"
    target("thirty zones slow a plan at most fivefold", measured, slow <= 5 * quick)


def bases() -> None:
    """3 of 19 candidates over 200 scenarios of 25 ships, beside the paper's tabu search."""
    warm_up()
    sample = layers(0)
    ships = paper_traffic(sample["ships_waters"], 25, 0, scenarios=200)
    # No time limit to speak of, so that the time shows the search ending by its own rule.
    given = {"SHIPS": ships, "CANDIDATES": sample["ships_shore"], "COUNT": 3, "ENDURANCE": 30, "TIME_LIMIT": 600}
    row("method", "bases (km)", "objective", "held out", "from", "to", "share missed", "seconds")
    for method in ("published", "automatic"):
        result, seconds = _run("shipbases", **given, METHOD=method)
        km = ((result.nests.geometry.x - sample["ships_waters"].total_bounds[0]) / 1000).round(1).tolist()
        interval = (result.expected_cost, result.expected_low, result.expected_high)
        row(method, km, result.objective, *interval, result.missed_share, seconds)
    target("choosing takes at most 60 s", f"{seconds:.1f} s", seconds <= 60)


def harbor() -> None:
    """A real hour in New York Harbor, from CSV to bases to routes through qgis_process."""
    if not _has(HARBOR):
        return
    with tempfile.TemporaryDirectory() as folder:
        ships, sites, nests, tracks = (f"{folder}/{name}.gpkg" for name in ("ships", "sites", "nests", "tracks"))
        places = shapely.points(list(HARBOR_SITES.values()))
        gpd.GeoDataFrame({"name": list(HARBOR_SITES)}, geometry=places, crs=4326).to_file(sites)
        traffic = run_process("aisships", INPUT=HARBOR, INTERVAL=5, OUTPUT=ships)
        row(*(f"{name} {value}" for name, value in traffic.items() if name != "OUTPUT"))
        flying = {"SHIPS": ships, "SHIP_ID": "ship_id", "DRONES": 2, "ENDURANCE": 40, "SERVICE": 1, "UNREACHABLE": 1}
        chosen = run_process("shipbases", **flying, CANDIDATES=sites, COUNT=3, NESTS=nests)
        names = ", ".join(gpd.read_file(nests)["name"])
        row(names, f"held out {chosen['EXPECTED_COST']:.1f}", f"missed {chosen['MISSED_SHARE']:.1%}")
        routes = run_process("shiproutes", **flying, BASES=nests, SCENARIO=6, TRACKS=tracks)
        met, sailing = len(gpd.read_file(tracks)), (gpd.read_file(ships)["scenario"] == 6).sum()
        measured = f"{met} of {sailing} ships met by {routes['DRONES_USED']} drones for {routes['OBJECTIVE']:.1f}"
        target("every ship is met or listed", measured, met + routes["UNSERVED_COUNT"] == sailing)


def _read_day(path: str) -> tuple[int, int, float]:
    result, seconds = _run("aisships", INPUT=path, INTERVAL=30)
    return result.report_count, result.scenario_count, seconds


def day() -> None:
    """Reading two million AIS reports: the harbour's hour, repeated through a day for ten fleets."""
    if not _has(HARBOR):
        return
    hour = pd.read_csv(HARBOR)
    text = pd.concat([hour.assign(MMSI=hour["MMSI"] + fleet * 1009) for fleet in range(10)]).to_csv(index=False)
    header, body = text.split("\n", 1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "day.csv"
        with path.open("w") as file:
            file.write(header + "\n")
            file.writelines(body.replace("T00:", f"T{clock:02}:") for clock in range(24))
        (reports, scenarios, seconds), gigabytes = isolated(_read_day, str(path))
    row(f"{reports:,} reports", f"{scenarios} scenarios", f"{seconds:.1f} s", f"{gigabytes:.2f} GB at the peak")


def zones() -> None:
    """Three zones among the traffic: what the detours add to the cost and to the time of solving."""
    warm_up()
    sample = layers(0)
    given = {"BASES": sample["ships_bases"], "DRONES_FIELD": "drones", "ENDURANCE": 40, "UNREACHABLE": 1}
    row("ships", "zones", "cost", "unserved", "seconds")
    airspaces = {
        "none": {},
        "3": {"NO_FLY": sample["ships_no_fly"]},
        "3, and 200 m clear": {"NO_FLY": sample["ships_no_fly"], "CLEARANCE": 200},
    }
    for count in (25, 50):
        ships = paper_traffic(sample["ships_waters"], count, 0)
        for name, airspace in airspaces.items():
            result, seconds = _run("shiproutes", SHIPS=ships, **given, **airspace)
            row(count, name, result.objective, result.unserved_count, seconds)


def _measure(tool: str, ships: int, scenarios: int, options: dict[str, Any]) -> float:
    warm_up()
    sample = layers(0)
    traffic = paper_traffic(sample["ships_waters"], ships, 0, scenarios)
    sites = {"BASES": sample["ships_bases"]} if tool == "shiproutes" else {"CANDIDATES": sample["ships_shore"]}
    return _run(tool, SHIPS=traffic, ENDURANCE=30, **sites, **options)[1]


def growth() -> None:
    """The usual size and ten times that, each in a process of its own. `bases` shows a search with no time limit."""
    row("tool", "ships", "scenarios", "time limit (s)", "seconds", "GB at the peak")
    sizes: tuple[tuple[str, int, int, dict[str, Any]], ...] = (
        ("shiproutes", 25, 1, {"DRONES": 2, "TIME_LIMIT": 60}),
        ("shiproutes", 250, 1, {"DRONES": 20, "TIME_LIMIT": 60}),
        ("shipbases", 25, 200, {"COUNT": 3, "TIME_LIMIT": 5}),
        ("shipbases", 25, 2000, {"COUNT": 3, "TIME_LIMIT": 5}),
    )
    for tool, ships, scenarios, options in sizes:
        row(tool, ships, scenarios, options["TIME_LIMIT"], *isolated(_measure, tool, ships, scenarios, options))


PARTS = (cases, small, genetic, bound, wind, large, thirty, bases, zones, harbor, day, growth)
