"""Siting for a real aircraft: terrain profiles, what wind costs, and Liechtenstein's towers sited and flown."""

from __future__ import annotations

import math
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from benchmarks._harness import SHARED, row, run_process, target
from benchmarks.siting import ORIGIN, scattered
from uav_nest_planner import api, catalog
from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.tools.core.air import read_flight_time
from uav_nest_planner.tools.core.aircraft import apply_aircraft
from uav_nest_planner.tools.core.job import Job

COUNTRY = SHARED / "data/liechtenstein/liechtenstein_layers.gpkg"
TERRAIN = str(COUNTRY.with_name("dem_srtm3.tif"))
REAL_AIR = {"WIND_SPEED": 8, "TERRAIN": TERRAIN}
SERVICE = 3


def _towers() -> Floats:
    return shapely.get_coordinates(gpd.read_file(COUNTRY, layer="towers").to_crs(32632).geometry.to_numpy())


def _real_flight(xy: Floats) -> tuple[FlightTime, float]:
    """The Matrice 4D in the wind and over the terrain, and the minutes that it may fly."""
    job = Job(catalog.find("setcover"), {"TASKS": COUNTRY, "AIRCRAFT": "m4d", **REAL_AIR}, Quiet())
    apply_aircraft(job)
    job.ground = Ground(CRS.from_epsg(32632), np.array([[9.5, 47.1]]))
    return read_flight_time(job, xy), job["ENDURANCE"] * (1 - job["RESERVE"])


def profiles() -> None:
    """The climbing on all 2,000 × 300 pairs of places spread over Liechtenstein, with the raster's reading"""
    towers = _towers()
    xy = np.random.default_rng(0).uniform(towers.min(axis=0), towers.max(axis=0), (2300, 2))
    task, site = np.indices((2000, 300)).reshape(2, -1)
    for pairs in (1, len(task)):  # the first round loads the kernel
        started = time.perf_counter()
        flight, _ = _real_flight(xy)
        flight.between(Airspace(flight.plane), xy, task[:pairs], 2000 + site[:pairs])
        seconds = time.perf_counter() - started
    km = flight.ground.between(xy[task], xy[2000 + site]).mean() / 1000
    target("at most 5 s", f"{seconds:.2f} s, for legs of {km:.1f} km on average", seconds <= 5)
    tasks, sites = (gpd.GeoDataFrame(geometry=shapely.points(part), crs=32632) for part in (xy[:2000], xy[2000:]))
    options: Any = {"aircraft": "m4d", "wind_speed": 8, "terrain": TERRAIN, "radius": 30_000, "time_limit": 1}
    started = time.perf_counter()
    plan = api.maxcover(tasks, candidates=sites, count=10, feedback=Quiet(), **options)
    row("maxcover on them: s for all but the search", time.perf_counter() - started - plan.seconds)


def _best_of_three(tool: str, tasks: gpd.GeoDataFrame, **options: Any) -> tuple[float, float, float]:
    """The objective, and the least seconds for solving and in all."""
    runs = []
    for _ in range(3):
        started = time.perf_counter()
        plan = getattr(api, tool)(tasks, unreachable=1, time_limit=5, feedback=Quiet(), **options)
        runs.append((plan.objective, plan.seconds, time.perf_counter() - started))
    objective, solving, whole = np.min(runs, axis=0)
    return objective, solving, whole


def wind() -> None:
    """1,000 × 150 in still air with a radius, and in 8 m/s with a battery that makes it the same problem

    For wind from one direction the map is squeezed along it, so that the ellipses hold what the circles held.
    """
    tasks, sites, crew = scattered(1_000, 150, 15)
    slowed, radius = math.sqrt(1 - (8 / 12) ** 2), 3000
    still, squeeze = {"candidates": sites, "radius": radius}, (slowed, 0, 0, 1, (1 - slowed) * (ORIGIN[0] + 30_000), 0)
    blowing = {"speed": 12, "wind_speed": 8, "radius": 2 * radius}
    every_way = {**blowing, "candidates": sites, "endurance": 2 * radius / (720 * slowed**2)}
    narrow_tasks, narrow_sites = (part.set_geometry(part.affine_transform(squeeze)) for part in (tasks, sites))
    one_way = {**blowing, "candidates": narrow_sites, "endurance": 2 * radius / (720 * slowed), "wind_from": 270}
    cases: list[tuple[str, dict[str, Any]]] = [
        ("mincost", {"build_cost_field": "build", "cost_per_km": 10}),
        ("reliable", {"crews": crew, "frequency_field": "freq"}),
        ("pmedian", {"count": 30}),
        ("setcover", {}),
        ("maxcover", {"count": 4}),
    ]
    row("tool", "wind", "objective / still air's", "solving s, still", "in wind", "s in all, still", "in wind")
    changes, seconds = [], []
    for tool, options in cases:
        calm = _best_of_three(tool, tasks, **still, **options)
        winds = [("every direction", tasks, every_way), ("from the west", narrow_tasks, one_way)]
        for name, places, air in winds[: 2 if "cover" in tool else 1]:  # a squeezed map has other distances
            windy = _best_of_three(tool, places, **air, **options)
            row(tool, name, windy[0] / calm[0], calm[1], windy[1], calm[2], windy[2])
            changes.append(abs(windy[0] / calm[0] - 1))
            seconds.append((calm[1], windy[1]))
    slower = np.sum(seconds, axis=0)[1] / np.sum(seconds, axis=0)[0] - 1
    target("at most 20 % more solving time", f"{slower:+.1%}", slower <= 0.2)
    target("objectives within 0.2 %", f"{max(changes):.3%}", max(changes) <= 0.002)


def liechtenstein() -> None:
    """The towers sited and flown by a Matrice 4D through qgis_process; each plan is timed in 8 m/s over the hills"""
    flight, allowed = _real_flight(_towers())
    common = {"TASKS": f"{COUNTRY}|layername=towers", "AIRCRAFT": 3, "SERVICE": SERVICE, "UNREACHABLE": 1}
    row("tool", "planned for", "nests", "unserved", "visits that break the reserve", "recon's sorties that do")
    tools: dict[str, dict[str, Any]] = {"setcover": {}, "mincost": {"PRESET": 5, "ROUND_TRIP": "true"}}
    airs, unsafe = {"still air, flat ground": {}, "8 m/s, the terrain": REAL_AIR}, 0
    for (tool, money), (name, air) in product(tools.items(), airs.items()):
        with tempfile.TemporaryDirectory() as folder:
            nests, visits, routes, stops = (Path(folder) / f"{part}.gpkg" for part in ("n", "v", "r", "s"))
            siting = {**common, **air, **money, "RADIUS": 15_000, "TERRAIN_GAPS": 1}
            sited = run_process(tool, **siting, NESTS=nests, ASSIGNMENTS=visits)
            flown = run_process("recon", **common, **air, BASES=nests, TIME_LIMIT=3, ROUTES=routes, STOPS=stops)
            out, sorties = (gpd.read_file(path, layer=path.stem).to_crs(32632) for path in (visits, routes))
            tasks = gpd.read_file(stops, layer=stops.stem).query("kind == 'task'").groupby(["drone", "sortie"]).size()
        single = 2 * flight.minutes(out.geometry.to_numpy()) + flight.lift_minutes + SERVICE
        work = SERVICE * tasks.reindex(list(zip(sorties["drone"], sorties["sortie"])), fill_value=0).to_numpy()
        rounds = flight.sortie_minutes(sorties.geometry.to_numpy()) + work
        broken = [int((minutes > allowed * 1.001).sum()) for minutes in (single, rounds)]
        counts = (f"{count} of {len(minutes)}" for count, minutes in zip(broken, (single, rounds)))
        row(tool, name, sited["NEST_COUNT"], max(sited["UNSERVED_COUNT"], flown["UNSERVED_COUNT"]), *counts)
        unsafe += sum(broken) if air else 0
    target("planned for the real air, no sortie breaks the reserve", f"{unsafe} do", unsafe == 0)


PARTS = (profiles, wind, liechtenstein)
