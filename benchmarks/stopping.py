"""How soon each tool returns after its time limit, and after Stop. The siting tools are in `siting.time_limit`."""

from __future__ import annotations

import importlib
import warnings
from functools import partial
from typing import Any, Callable

import geopandas as gpd

from benchmarks._harness import SHARED, overrun, target
from benchmarks._patrol_cases import street_grid
from benchmarks.inspection import shikoku_layers
from benchmarks.recon import large_inputs
from benchmarks.response import SITES, a_million_calls, county_calls
from benchmarks.ships import paper_traffic
from uav_nest_planner import api
from uav_nest_planner.tools.samples.ships import layers


def _measure(family: str, cases: dict[str, Callable[..., Any]], moments: tuple[float, ...] = (1, 5)) -> None:
    """Each moment finds the search in another stage."""
    importlib.import_module(f"uav_nest_planner.solvers.{family}.warmup").warm_up()
    for case, tool in cases.items():
        for by_stop in (False, True):
            late = [overrun(tool, seconds, by_stop) for seconds in moments]
            wanted = f"{case}: within 2 s of {'Stop' if by_stop else 'the limit'}"
            target(wanted, ", ".join(f"{each:+.2f} s at {at} s" for each, at in zip(late, moments)), max(late) <= 2)


def recon() -> None:
    """The most tasks that the tool takes, and a usual number"""
    given = {count: {name.lower(): value for name, value in large_inputs(count).items()} for count in (300, 6000)}
    _measure("recon", {f"{count:,} sites": partial(api.recon, **inputs) for count, inputs in given.items()})


def patrol() -> None:
    """A large town, and Shikoku's power lines from 120 docks"""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        lines = gpd.read_file(SHARED / "data" / "shikoku" / "lines.geojson")
    tool = partial(api.roadpatrol, speed=12, unreachable=1)
    docks = partial(tool, lines, endurance=35, return_=True, off_road=True, max_bases=120)
    _measure("patrol", {"30,000 segments": partial(tool, street_grid(30_000), endurance=25), "120 docks": docks})


def ships() -> None:
    """Routes for 1,000 ships, and bases for 2,000 scenarios"""
    sample = layers(0)
    many, scenarios = (paper_traffic(sample["ships_waters"], *size) for size in ((1000, 0), (25, 0, 2000)))
    routes = partial(api.shiproutes, many, sample["ships_bases"], drones=20, endurance=30, unreachable=1)
    bases = partial(api.shipbases, scenarios, sample["ships_shore"], count=3, endurance=30)
    _measure("ships", {"1,000 ships": routes, "2,000 scenarios": bases})


def inspection() -> None:
    """Shikoku's 14,552 points, and the first 600 of them"""
    tasks, sites = shikoku_layers()
    tool = partial(api.inspection, aircraft="m4d", service=2, unreachable=1)
    _measure(
        "inspection", {"600 tasks": partial(tool, tasks[:600]), "14,552 tasks": partial(tool, tasks, candidates=sites)}
    )


def response() -> None:
    """The county's calls with 30 docks, and a million calls with 100"""
    tool = partial(api.response, time_field="time")
    _measure(
        "response", {"the county": partial(tool, county_calls(), gpd.read_file(SITES), count=30, target=5)}, (3, 6)
    )
    _measure("response", {"a million calls": partial(tool, *a_million_calls(), count=100)}, (60,))


PARTS = (recon, patrol, ships, inspection, response)
