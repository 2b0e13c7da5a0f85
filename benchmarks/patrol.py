"""Road patrol: the paper's cases, agreement with enumeration, Liechtenstein, a large town, growth, wind and docks."""

from __future__ import annotations

import math
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from benchmarks._harness import SHARED, isolated, row, target
from benchmarks._patrol_cases import PAPER_CASES, PAPER_RULES, enumerate_best, random_problem, street_grid
from uav_nest_planner.catalog.families.patrol import ROADPATROL
from uav_nest_planner.errors import InputError, NoPlanError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.bounds import Bounds
from uav_nest_planner.solvers.patrol.check import check
from uav_nest_planner.solvers.patrol.exact.programme import Exact
from uav_nest_planner.solvers.patrol.problem import Plan, Problem
from uav_nest_planner.solvers.patrol.schedule import scheduled
from uav_nest_planner.solvers.patrol.solve import solve
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.solvers.patrol.warmup import warm_up
from uav_nest_planner.tools.core.dispatch import as_function
from uav_nest_planner.tools.samples import patrol

_FLEET = {"speed": 12, "endurance": 25}
_GROWTH_SECONDS = 4
_LIECHTENSTEIN, _SHIKOKU = (SHARED / "data" / name for name in ("liechtenstein", "shikoku"))
_COLUMNS = ("case", "flights", "at least", "bases", "total min", "bound", "km flown per km", "s")


def _plan(roads: gpd.GeoDataFrame, **options: Any) -> dict[str, Any]:
    """The tool's figures, and the seconds of the whole run. Every plan has passed the checker."""
    warm_up()
    started = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        values = as_function(ROADPATROL)(roads, **options).values
    return {**values, "wall": time.perf_counter() - started, "ratio": values["FLOWN_KM"] / values["PATROL_KM"]}


def _show(case: str, plan: dict[str, Any]) -> None:
    names = ("FLIGHT_COUNT", "FLIGHT_BOUND", "NEST_COUNT", "TOTAL_TIME", "BOUND", "ratio", "wall")
    row(case, *(plan[name] for name in names))


def _lacks(folder: Path) -> bool:
    if not folder.exists():
        row("skipped: the data is absent; set UAVNEST_TEST_DATA to its folder")
    return not folder.exists()


def paper() -> None:
    """The five cases of table 2 under both goals, and chosen bases against given ones."""
    sample = patrol.layers(0)
    for number, (field, drones, total, longest) in enumerate(PAPER_CASES, 1):
        for goal, name, wanted in ((0, "total", total), (1, "longest flight", longest)):
            plan = _plan(sample["patrol_roads"], visits_field=field, drones=drones, goal=goal, **PAPER_RULES)
            target(
                f"case {number}: {name} {wanted}, optimal, in 2 s",
                f"{plan['OBJECTIVE']:g}, {plan['STATUS']}, {plan['SECONDS']:.2f} s",
                plan["OBJECTIVE"] == wanted and plan["STATUS"] == "optimal" and plan["SECONDS"] <= 2,
            )
    given = {"bases": sample["patrol_bases"], "visits_field": "visits_a", "drones": 2}
    plan = _plan(sample["patrol_roads"], **given, **PAPER_RULES)
    row("case 1 from two corners", plan["TOTAL_TIME"], "chosen", plan["CHOSEN_TOTAL_TIME"], "saving", plan["SAVING"])


def _programme_alone(problem: Problem, published: bool) -> Plan | None:
    plan, _ = Exact(Bounds(Transit(problem)), Search(), published).solve(None)
    return plan and scheduled(problem, plan)


def _automatic(problem: Problem) -> Plan | None:
    try:
        return solve(Transit(problem), Search()).solution.plan
    except NoPlanError:
        return None


def _agrees(problem: Problem, plan: Plan | None) -> bool:
    best = enumerate_best(problem)
    if plan is None or best is None:
        return plan is None and best is None
    is_as_few = problem.drones is not None or len(plan.flights) == best[0]
    return is_as_few and math.isclose(check(problem, plan), best[2 if problem.longest_first else 1])


def enumeration() -> None:
    """Each method against enumeration on small random networks. The programme gets no starting plan."""
    problems = [random_problem(seed) for seed in range(1000, 1100)]
    # Straight legs share no time step, and a plan from rounded times may be set aside.
    stepped = [replace(problem, endurance=min(problem.endurance, 14)) for problem in problems if not problem.off_road]
    for name, outcomes in (
        ("automatic", [_agrees(problem, _automatic(problem)) for problem in problems]),
        ("exact", [_agrees(problem, _programme_alone(problem, False)) for problem in stepped[:30]]),
        ("published", [_agrees(problem, _programme_alone(problem, True)) for problem in stepped[:12]]),
    ):
        target(f"{name} agrees with enumeration", f"{sum(outcomes)} of {len(outcomes)}", all(outcomes))


def liechtenstein() -> None:
    """The country's roads and power lines at 12 m/s, in flights of 25 minutes with straight transit."""
    if _lacks(_LIECHTENSTEIN):
        return
    path = _LIECHTENSTEIN / "liechtenstein_layers.gpkg"
    roads, power_lines = (gpd.read_file(path, layer=name) for name in ("roads", "power_lines"))
    roads["visits"] = np.where(roads["highway"].isin(["primary", "secondary"]), 2, 1)
    no_fly = {"no_fly": gpd.read_file(path, layer="protected_and_aeroway"), "clearance": 50, "unreachable": 1}
    docks = {"return_": True, "max_bases": 8}
    cases: dict[str, tuple[gpd.GeoDataFrame, dict[str, Any]]] = {
        "roads": (roads, {"time_limit": 55}),
        "roads, RETURN, 8 bases": (roads, {**docks, "time_limit": 45}),
        "main roads twice, 10 min apart": (roads, {"visits_field": "visits", "min_gap": 10, "time_limit": 30}),
        "roads round the protected areas": (roads, {**no_fly, "time_limit": 30}),
        "power lines": (power_lines, {}),
        "power lines, RETURN, 8 bases": (power_lines, docks),
    }
    row(*_COLUMNS)
    plans = {}
    for case, (lines, options) in cases.items():
        plans[case] = _plan(lines, off_road=True, **_FLEET, **options)
        _show(case, plans[case])
    plan = plans["roads"]
    target(
        "at most 1.30 km flown per km of road in 60 s, with a bound",
        f"{plan['ratio']:.3f} in {plan['wall']:.0f} s, {plan['GAP']:.1%} above the bound",
        plan["ratio"] <= 1.30 and plan["wall"] <= 60,
    )
    for case in ("roads, RETURN, 8 bases", "power lines, RETURN, 8 bases"):
        target(f"{case}: a valid plan", f"{plans[case]['NEST_COUNT']} bases", plans[case]["NEST_COUNT"] <= 8)


def _large_town() -> dict[str, Any]:
    return _plan(street_grid(30_000), **_FLEET)


def scale() -> None:
    """30,000 street segments, with transit along the roads and the default time limit."""
    plan, gigabytes = isolated(_large_town)
    row(*_COLUMNS)
    _show("30,000 segments", plan)
    measured = f"{plan['wall']:.0f} s, {gigabytes:.2f} GB"
    target("a valid plan in 120 s, under 2 GB", measured, plan["wall"] <= 120 and gigabytes < 2)


def _town(segments: int, zones: int) -> dict[str, Any]:
    roads, options = street_grid(segments), {"time_limit": _GROWTH_SECONDS, **_FLEET}
    if zones:
        west, south, east, north = roads.total_bounds
        centres = shapely.points(np.random.default_rng(0).uniform((west, south), (east, north), (zones, 2)))
        no_fly = gpd.GeoDataFrame(geometry=shapely.buffer(centres, 250, quad_segs=8), crs=roads.crs)
        options.update(no_fly=no_fly, off_road=True, unreachable=1)
    return _plan(roads, **options)


def growth() -> None:
    """A usual town and one ten times as large, along the roads and round zones, each with the same time to search."""
    row("segments", "zones", "flights", "gap", "s outside the search", "s in all", "GB")
    for zones in (0, 10):
        measured = []
        for times in (1, 10):
            plan, gigabytes = isolated(_town, 3_000 * times, zones * times)
            around = plan["wall"] - plan["SECONDS"]
            row(3_000 * times, zones * times, plan["FLIGHT_COUNT"], plan["GAP"], around, plan["wall"], gigabytes)
            measured.append((plan["wall"], gigabytes))
        seconds, memory = np.divide(measured[1], measured[0])
        target(
            f"ten times the town, {'round zones' if zones else 'along the roads'}: at most ten times the cost",
            f"{seconds:.1f} times the seconds, {memory:.1f} times the memory",
            max(seconds, memory) <= 10,
        )


def wind() -> None:
    """One town in still air and in 6 m/s, until the search ends by its own rule.

    The battery grows with the wind's mean cost, so that the flights are as many. Quality is the gap to the bound.
    """
    town, plans = street_grid(1200), {}
    row("wind", "flights", "total min", "gap", "s")
    for name, air, slower in (
        ("none", {}, 1.0),
        ("from 250°", {"wind_speed": 6, "wind_from": 250}, 1.245),
        ("any direction", {"wind_speed": 6}, 4 / 3),
    ):
        plan = plans[name] = _plan(town, speed=12, endurance=25 * slower, off_road=True, return_=True, **air)
        row(name, plan["FLIGHT_COUNT"], plan["TOTAL_TIME"], plan["GAP"], plan["SECONDS"])
    still = plans.pop("none")
    for name, plan in plans.items():
        time_cost, gap_cost = plan["SECONDS"] / still["SECONDS"] - 1, plan["GAP"] - still["GAP"]
        target(
            f"wind {name} costs at most 20 % more time, or 0.2 % of quality",
            f"{time_cost:+.0%} time, {gap_cost:+.2%} gap",
            time_cost <= 0.2 or gap_cost <= 0.002,
        )


def _within_a_tenth(case: str, lines: gpd.GeoDataFrame, **options: Any) -> None:
    plan = _plan(lines, time_limit=60, unreachable=1, **options)
    row(*_COLUMNS)
    _show(case, plan)
    target(f"{case}: a gap of 10 % in 60 s", f"{plan['GAP']:.1%}", plan["GAP"] <= 0.1)
    target(f"{case}: ends within 2 s of the limit", f"{plan['wall']:.1f} s", plan["wall"] <= 62)


def _shikoku(case: str, **options: Any) -> None:
    lines = gpd.read_file(_SHIKOKU / "lines.geojson")
    _within_a_tenth(case, lines, speed=12, endurance=35, return_=True, off_road=True, **options)


def docks() -> None:
    """Shikoku's power lines from its substations."""
    if not _lacks(_SHIKOKU):
        _shikoku("from the substations", bases=gpd.read_file(_SHIKOKU / "substations.geojson"), compare=False)


def capped_docks() -> None:
    """Shikoku's power lines from 120 docks that may stand anywhere on them."""
    if not _lacks(_SHIKOKU):
        _shikoku("from 120 docks", max_bases=120)


def gap_on_the_roads() -> None:
    """Liechtenstein's main roads twice, 10 minutes apart, by drones that stay over the roads."""
    if not _lacks(_LIECHTENSTEIN):
        roads = gpd.read_file(_LIECHTENSTEIN / "liechtenstein_layers.gpkg", layer="roads")
        roads["visits"] = np.where(roads["highway"].isin(["primary", "secondary"]), 2, 1)
        _within_a_tenth("MIN_GAP without OFF_ROAD", roads, visits_field="visits", min_gap=10, **_FLEET)


def refusal() -> None:
    """How soon a town that is too large is refused."""
    town = street_grid(140_000)
    crossed = gpd.GeoDataFrame(geometry=[*town.geometry[:70_000], *town.translate(50, 50)[70_000:]], crs=town.crs)
    started, seconds = time.perf_counter(), math.inf
    try:
        _plan(crossed, time_limit=1)
    except InputError:
        seconds = time.perf_counter() - started
    target("140,000 lines that cross too often are refused within 5 s", f"{seconds:.1f} s", seconds <= 5)


PARTS = (paper, enumeration, liechtenstein, scale, growth, wind, docks, capped_docks, gap_on_the_roads, refusal)
