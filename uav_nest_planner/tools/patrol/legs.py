"""A plan's legs as lines, and the check of both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from uav_nest_planner.geo.roads import NO_ROAD
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects
from uav_nest_planner.solvers.core.solution import Solution, require
from uav_nest_planner.solvers.patrol.check import Drawn, check
from uav_nest_planner.solvers.patrol.offroad import fill_corners
from uav_nest_planner.solvers.patrol.problem import STRAIGHT, Plan, Problem
from uav_nest_planner.tools.core.air import confirm_times
from uav_nest_planner.tools.patrol.inputs import Patrol
from uav_nest_planner.tools.patrol.timing import bend_minutes, line_minutes, stop_minutes


@dataclass(frozen=True)
class Legs:
    """The legs of all flights, one after another. The lines run in flying direction."""

    edges: Ints
    roads: Ints
    lines: Objects
    flights: Ints

    def routes(self) -> Objects:
        xy, leg = shapely.get_coordinates(self.lines, return_index=True)
        return shapely.remove_repeated_points(shapely.linestrings(xy, indices=self.flights[leg]))


def confirmed(patrol: Patrol, problem: Problem, solution: Solution[Plan]) -> tuple[Solution[Plan], Legs]:
    """The solution and its legs, if the lines keep out of the zones and the plan holds when they are timed as drawn."""
    network, flights, flight = patrol.network, solution.plan.flights, patrol.flight
    edges = np.concatenate([each.edges for each in flights])
    tails = np.concatenate([each.nodes[:-1] for each in flights])
    heads = np.concatenate([each.nodes[1:] for each in flights])
    owner = np.repeat(np.arange(len(flights)), [len(each.edges) for each in flights])
    is_off_road = edges == STRAIGHT
    lines, backwards = network.lines[edges], network.ends[edges, 0] != tails
    lines[backwards] = shapely.reverse(lines[backwards])
    lines[is_off_road] = _ways(patrol, problem, tails[is_off_road], heads[is_off_road])
    require(not shapely.is_missing(lines).any(), "a leg has no legal way")

    measured, splits = line_minutes(flight, lines), np.flatnonzero(np.diff(owner)) + 1
    is_plain = (shapely.get_num_points(lines) == 2) & (not flight.follows_hills)
    turns = [_junction_turns(patrol, some) for some in np.split(lines, splits)]
    drawn = map(Drawn, np.split(np.where(is_plain, np.nan, measured), splits), turns)
    solution = solution.confirmed(check(problem, solution.plan, list(drawn)))

    # The wind triangle and the samples of the ground know nothing of turns, or of the times that the user gave.
    roads = np.where(is_off_road, NO_ROAD, network.road[edges])
    is_given = (roads != NO_ROAD) & ~np.isnan(patrol.road_minutes[roads])
    besides = bend_minutes(flight, lines) + np.where(is_given, problem.minutes[edges] - measured, 0.0)
    stated = [each.duration(problem) - own.sum() for each, own in zip(flights, turns)] - np.bincount(owner, besides)
    confirm_times(patrol.job, flight, Legs(edges, roads, lines, owner).routes(), stated)
    return solution, Legs(edges, roads, patrol.zones.confirm(lines), owner)


def _ways(patrol: Patrol, problem: Problem, tails: Ints, heads: Ints) -> Objects:
    """Two equally long ways round a zone may differ in hills and bends. Then the one that was timed is drawn."""
    air, xy = patrol.zones.air, patrol.network.xy
    if problem.relief is None or problem.detours is None:
        return air.paths(xy[tails], xy[heads])
    lines, corners = np.empty(len(tails), object), np.empty(len(air.corners), np.int64)
    for leg, (tail, head) in enumerate(zip(tails.tolist(), heads.tolist())):
        turns = air.corners[corners[: fill_corners(problem.sky, tail, head, corners)]]
        lines[leg] = shapely.LineString([xy[tail], *(turns if tail < head else turns[::-1]), xy[head]])
    return lines


def _junction_turns(patrol: Patrol, lines: Objects) -> Floats:
    """The minutes lost at each node of one flight. Starting and ending at rest each cost half a stop."""
    stop = stop_minutes(patrol.flight)
    if stop == 0:
        return np.zeros(len(lines) + 1)
    xy, leg = shapely.get_coordinates(lines, return_index=True)
    steps = np.flatnonzero((leg[1:] == leg[:-1]) & (xy[1:] != xy[:-1]).any(axis=1))
    turns = patrol.flight.turn_minutes(np.vstack([xy[steps], xy[-1]]))
    lost = np.zeros(len(lines) + 1)
    for step, before, after in zip(range(len(turns)), leg[steps].tolist(), leg[steps[1:]].tolist()):
        if after == before + 1:
            lost[after] = turns[step]
        elif after > before:  # a leg between two nodes at one place is a stop
            lost[before + 1] = lost[after] = stop / 2
    lost[leg[steps[0]]] = lost[leg[steps[-1]] + 1] = stop / 2
    return lost
