"""PyVRP on an inspection problem whose nests are given."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.errors import CheckError
from uav_nest_planner.solvers.inspection.check import check
from uav_nest_planner.solvers.inspection.problem import Problem, Sortie

_UNITS = 10_000  # PyVRP works in whole numbers


def pyvrp_cost(problem: Problem, seconds: float, seed: int) -> float:
    """By our checker; infinite if its plan breaks a rule."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    count, rules, model = problem.task_count, problem.rules, pyvrp.Model()
    spots = [model.add_location(x, y) for x, y in problem.xy.tolist()]
    longest = {"shift_duration": int(rules.battery * _UNITS)} if math.isfinite(rules.battery) else {}
    for spot in spots[count:]:
        depot = model.add_depot(spot)
        model.add_vehicle_type(int(rules.most_sorties), int(rules.payload * _UNITS), depot, depot, **longest)
    for spot, load, service in zip(spots, problem.load, problem.service):
        model.add_client(spot, delivery=int(load * _UNITS), service_duration=math.ceil(service * _UNITS))
    starts, ends = np.divmod(np.arange(len(spots) ** 2), len(spots))
    for start, end, metres, minutes in zip(starts, ends, *problem.legs(starts, ends)):
        model.add_edge(spots[start], spots[end], round(metres * _UNITS), math.ceil(minutes * _UNITS))
    best = model.solve(MaxRuntime(seconds), seed=seed, display=False).best
    plan = tuple(
        Sortie(route.start_depot(), tuple(visit.idx for visit in route if visit.is_client())) for route in best.routes()
    )
    try:
        return check(problem, plan)
    except CheckError:
        return math.inf
