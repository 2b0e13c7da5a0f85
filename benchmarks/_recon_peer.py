"""PyVRP on a reconnaissance problem. It minimises the sum of the days, so we bisect on a limit for the longest.

It has no battery that drains in flight. So it plans without one, within a limit that leaves time for the swaps, and its
orders then get the best swaps from our own code.
"""

from __future__ import annotations

import math
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from uav_nest_planner.solvers.core.annealing import WORKERS
from uav_nest_planner.solvers.recon.bounds import quickest_of
from uav_nest_planner.solvers.recon.check import check
from uav_nest_planner.solvers.recon.instance import Instance, instance_of
from uav_nest_planner.solvers.recon.problem import Problem
from uav_nest_planner.solvers.recon.solve import solution_of

_PROBES = 10
_TICKS = 100_000  # in the longest leg
_FORBIDDEN = 1000 * _TICKS
_NARROWEST = 0.004  # a share of the limit; one failure does not prove that it is too low


def pyvrp_minutes(problem: Problem, seconds: float) -> float:
    """The checked last landing of its best plan, from as many processes as our search has threads."""
    instance = instance_of(problem)
    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
        found = [orders for run in pool.map(partial(_bisect, instance, seconds), range(WORKERS)) for orders in run]
    plans = [solution_of(problem, instance, orders, 0.0).plan for orders in found]
    return min((check(problem, plan) for plan in plans), default=math.inf)


def _bisect(instance: Instance, seconds: float, seed: int) -> list[list[Any]]:
    """The orders of every plan that keeps the priorities. Each probe goes on from the last one's routes."""
    import pyvrp

    ticks = _TICKS / (instance.metres.max() * instance.pace.max() + instance.dwell.max())
    routes: list[tuple[list[int], int]] = []
    data, found, started = _data(instance, ticks), [], time.perf_counter()
    low, high = quickest_of(instance, instance.task_count), math.inf
    for probe in range(_PROBES):
        limit = (low + high) / 2
        if probe:
            flying = limit - instance.swap * (np.ceil(limit / np.minimum(instance.endurance, limit)) - 1)
            kinds = [kind.replace(max_distance=int(most * ticks)) for kind, most in zip(data.vehicle_types(), flying)]
            data = data.replace(vehicle_types=kinds)
        start = pyvrp.Solution(data, [pyvrp.Route(data, *route) for route in routes]) if routes else None
        share = (seconds - time.perf_counter() + started) / (_PROBES - probe) / (1 if probe else 4)
        best = pyvrp.solve(
            data, pyvrp.stop.MaxRuntime(max(share, 1e-3)), seed * _PROBES + probe, False, initial_solution=start
        ).best
        if probe and not best.is_feasible():
            low = limit
        else:
            routes = [
                ([stop.idx for stop in route if stop.is_client()], route.vehicle_type()) for route in best.routes()
            ]
            days = [(route.distance() / ticks, route.vehicle_type()) for route in best.routes()]
            high = max(day + instance.swap[kind] * (day // instance.endurance[kind]) for day, kind in days)
            if max(route.distance() for route in best.routes()) < _FORBIDDEN:
                found.append(_orders(instance, routes))
            if not probe:
                low = max(low, 0.9 * sum(day for day, _ in days) / len(instance.kind_of))
                high = min(high, 2 * low)
        low = min(low, high * (1 - _NARROWEST))
    return found


def _data(instance: Instance, ticks: float) -> Any:
    """A profile for each kind, in which a leg includes the time over its task. The depot is the nearest base."""
    import pyvrp

    tasks = instance.task_count
    places, tables = [*range(tasks), instance.anywhere], []
    for kind, pace in enumerate(instance.pace):
        minutes = instance.metres_of(kind)[np.ix_(places, places)] * pace + np.append(instance.dwell[kind], 0.0)
        tables.append(np.round(minutes * ticks).astype(np.int64))
        tables[-1][:tasks, :tasks][instance.rank[:, None] > instance.rank] = _FORBIDDEN
        np.fill_diagonal(tables[-1], 0)
    kinds = [pyvrp.VehicleType(int(count), profile=kind) for kind, count in enumerate(np.bincount(instance.kind_of))]
    locations, clients = [pyvrp.Location(0, 0) for _ in places], [pyvrp.Client(task) for task in range(tasks)]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(tasks)], kinds, tables, [0 * table for table in tables])


def _orders(instance: Instance, routes: list[tuple[list[int], int]]) -> list[Any]:
    waiting = [[tasks for tasks, flown_by in routes if flown_by == kind] for kind in range(len(instance.pace))]
    return [np.array(waiting[kind].pop() if waiting[kind] else [], np.int64) for kind in instance.kind_of]
