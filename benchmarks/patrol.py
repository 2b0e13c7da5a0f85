"""Road patrol: the paper's cases, agreement with enumeration, Liechtenstein, a large town, and growth."""

from __future__ import annotations

import math
import time
import warnings
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from benchmarks._harness import SHARED, isolated, row, target
from benchmarks._patrol_cases import PAPER_CASES, PAPER_RULES, enumerate_best, random_problem, street_grid
from uav_nest_planner.catalog.families.patrol import ROADPATROL
from uav_nest_planner.errors import NoPlanError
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
    path = SHARED / "data" / "liechtenstein" / "liechtenstein_layers.gpkg"
    if not path.exists():
        row("skipped: the data is absent; set UAVNEST_TEST_DATA to its folder")
        return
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


PARTS = (paper, enumeration, liechtenstein, scale, growth)
