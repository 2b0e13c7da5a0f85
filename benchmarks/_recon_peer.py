"""OR-Tools' min-max routing on a reconnaissance problem, with guided local search. Run it through `isolated`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from uav_nest_planner.solvers.recon.problem import Plan, Problem

_SWAPS_PER_BASE = 2


def ortools_plan(problem: Problem, seconds: float) -> Plan | None:
    """Its nodes are the tasks, optional copies of the bases for swaps, and a depot that is the nearest base."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    tasks, drones = problem.task_count, problem.drones
    limited = any(math.isfinite(aircraft.endurance) for aircraft in drones)
    places = np.concatenate(
        [np.arange(tasks), np.repeat(np.arange(tasks, len(problem.metres)), _SWAPS_PER_BASE * limited)]
    )
    depot = len(places)
    metres = np.zeros((depot + 1, depot + 1))
    metres[:-1, :-1] = problem.metres[np.ix_(places, places)]
    metres[-1, :-1] = metres[:-1, -1] = problem.metres[places, tasks:].min(axis=1)
    ticks = 1e5 / (metres.max() * drones[0].pace)

    manager = pywrapcp.RoutingIndexManager(depot + 1, len(drones), depot)
    model = pywrapcp.RoutingModel(manager)

    def register(at_swap: Any) -> list[int]:
        """A table of minutes per drone. `at_swap(aircraft)` is what a swap adds."""
        tables = {}
        for aircraft in problem.fleet:
            stay = np.concatenate([problem.dwell(aircraft), [at_swap(aircraft)] * (depot - tasks), [0]])
            minutes = metres * aircraft.pace + stay[:, None]
            tables[aircraft] = model.RegisterTransitMatrix(np.ceil(minutes * ticks).astype(int).tolist())
        return [tables[aircraft] for aircraft in drones]

    times = register(lambda aircraft: aircraft.swap)
    for drone, table in enumerate(times):
        model.SetArcCostEvaluatorOfVehicle(table, drone)
    model.AddDimensionWithVehicleTransits(times, 0, 10**10, True, "time")
    model.GetDimensionOrDie("time").SetGlobalSpanCostCoefficient(100)
    if limited:
        _add_batteries(model, manager, problem, register(lambda aircraft: -aircraft.endurance), ticks)
    if np.ptp(problem.priority):
        _add_priorities(model, manager, problem)

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(seconds * 1000))
    found = model.SolveWithParameters(settings)
    if found is None:
        return None
    days = []
    for drone in range(len(drones)):
        day, index = [], found.Value(model.NextVar(model.Start(drone)))
        while not model.IsEnd(index):
            day.append(int(places[manager.IndexToNode(index)]))
            index = found.Value(model.NextVar(index))
        ends = [tasks + int(problem.metres[place, tasks:].argmin()) for place in day[:1] + day[-1:]]
        days.append(tuple(ends[:1] + day + ends[1:]))
    served = sum(place < tasks for day in days for place in day)
    return Plan(tuple(days)) if served == tasks else None


def _add_batteries(model: Any, manager: Any, problem: Problem, tables: list[int], ticks: float) -> None:
    """A swap takes a whole endurance off the battery's use, and slack brings that back up to zero."""
    capacities = [int(aircraft.endurance * ticks) for aircraft in problem.drones]
    model.AddDimensionWithVehicleTransitAndCapacity(tables, max(capacities), capacities, True, "battery")
    battery = model.GetDimensionOrDie("battery")
    for node in range(manager.GetNumberOfNodes() - 1):
        index = manager.NodeToIndex(node)
        if node >= problem.task_count:
            model.AddDisjunction([index], 0)
        else:
            battery.SlackVar(index).SetValue(0)
            # Optional at a prohibitive price, or it finds no first plan where swaps are needed.
            model.AddDisjunction([index], 10**10)


def _add_priorities(model: Any, manager: Any, problem: Problem) -> None:
    """A dimension that can only rise, pinned at each task to its rank."""
    ranks = np.unique(-problem.priority, return_inverse=True)[1].tolist()
    model.AddConstantDimensionWithSlack(0, max(ranks), max(ranks), True, "rank")
    for task, rank in enumerate(ranks):
        model.GetDimensionOrDie("rank").CumulVar(manager.NodeToIndex(task)).SetValue(rank)
