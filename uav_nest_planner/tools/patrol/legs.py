"""A plan's legs as lines, and the check of both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from uav_nest_planner.geo.roads import NO_ROAD
from uav_nest_planner.solvers.core.arrays import Ints, Objects
from uav_nest_planner.solvers.core.solution import Solution, require
from uav_nest_planner.solvers.patrol.check import check
from uav_nest_planner.solvers.patrol.problem import STRAIGHT, Plan, Problem
from uav_nest_planner.tools.patrol.inputs import Patrol


@dataclass(frozen=True)
class Legs:
    """The legs of all flights, one after another. The lines run in flying direction."""

    edges: Ints
    roads: Ints
    lines: Objects


def confirmed(patrol: Patrol, problem: Problem, solution: Solution[Plan]) -> tuple[Solution[Plan], Legs]:
    """The solution and its legs, if the lines keep out of the zones and the plan holds with detours as drawn."""
    network, flights, metres_per_minute = patrol.network, solution.plan.flights, patrol.surveyor.metres_per_minute
    edges = np.concatenate([flight.edges for flight in flights])
    tails = np.concatenate([flight.nodes[:-1] for flight in flights])
    heads = np.concatenate([flight.nodes[1:] for flight in flights])
    is_off_road = edges == STRAIGHT
    lines, backwards = network.lines[edges], network.ends[edges, 0] != tails
    lines[backwards] = shapely.reverse(lines[backwards])
    lines[is_off_road] = patrol.zones.air.paths(network.xy[tails[is_off_road]], network.xy[heads[is_off_road]])
    require(not shapely.is_missing(lines).any(), "a leg has no legal way")

    bent = is_off_road & (shapely.get_num_points(lines) > 2)
    pairs = zip(tails[bent].tolist(), heads[bent].tolist())
    detours = dict(zip(pairs, (patrol.job.ground.lengths(lines[bent]) / metres_per_minute).tolist()))
    solution = solution.confirmed(check(problem, solution.plan, detours))

    roads = np.where(is_off_road, NO_ROAD, network.road[edges])
    minutes = np.concatenate([flight.leg_minutes(problem) for flight in flights])
    by_speed = (roads == NO_ROAD) | np.isnan(patrol.road_minutes[roads])
    metres = np.where(by_speed, minutes * metres_per_minute, patrol.metres[edges])
    return solution, Legs(edges, roads, patrol.zones.confirm(lines, metres))
