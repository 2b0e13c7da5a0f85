"""The layers and figures of `roadpatrol`."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np
import shapely

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.patrol.problem import STRAIGHT, Plan, Problem
from uav_nest_planner.tools.core.sorties import Sortie, put_sorties
from uav_nest_planner.tools.patrol.inputs import Patrol
from uav_nest_planner.tools.patrol.legs import Legs


def put_plan(patrol: Patrol, problem: Problem, plan: Plan, legs: Legs) -> None:
    job, flights = patrol.job, plan.flights
    sizes = np.array([len(flight.edges) for flight in flights])
    drone, first_leg = np.repeat(np.arange(len(flights)), sizes), np.cumsum(sizes) - sizes
    edges, road, lines = legs.edges, legs.roads, legs.lines
    clocks = [flight.clock(problem) for flight in flights]
    starts = np.concatenate([clock[:-1] for clock in clocks])
    metres, is_patrol = job.ground.lengths(lines), _is_patrol(problem, edges, starts)
    columns = {
        "drone": drone + 1,
        "seq": np.arange(len(edges)) - first_leg[drone] + 1,
        "road_id": patrol.road_ids[road],
        "kind": np.where(is_patrol, "patrol", "transit"),
        "start_min": starts,
        "end_min": np.concatenate([clock[1:] for clock in clocks]),
        "dist_m": metres,
    }
    job.put_layer("LEGS", columns, lines, (patrol.roads, road))

    take_offs, landings = ([int(flight.nodes[end]) for flight in flights] for end in (0, -1))
    nest_id = _put_nests(patrol, take_offs, landings)
    battery, landed = job["ENDURANCE"] or math.inf, [clock[-1] + problem.overhead.descent for clock in clocks]
    sorties = [
        Sortie(number, 1, nest_id[start], nest_id[end], flight.take_off, landing, length, battery)
        for number, (start, end, flight, landing, length) in enumerate(
            zip(take_offs, landings, flights, landed, np.bincount(drone, metres)), 1
        )
    ]
    put_sorties(job, sorties, legs.routes())
    job.put_values(
        TOTAL_TIME=plan.total,
        LONGEST_TIME=plan.longest,
        LAST_LANDING=max(landed),
        FLIGHT_COUNT=len(flights),
        NEST_COUNT=len(nest_id),
        PATROL_KM=metres[is_patrol].sum() / 1000,
        FLOWN_KM=metres.sum() / 1000,
    )


def _is_patrol(problem: Problem, edges: Ints, starts: Floats) -> Bools:
    """The earliest passes of each edge are its visits. Any more are transit."""
    order = np.lexsort((starts, edges))
    earlier = np.empty(len(edges), np.int64)
    earlier[order] = np.arange(len(edges)) - np.searchsorted(edges[order], edges[order])
    return (edges != STRAIGHT) & (earlier < problem.visits[edges])


def _put_nests(patrol: Patrol, take_offs: list[int], landings: list[int]) -> dict[int, str]:
    """Returns the id of the nest at each node that has one."""
    nodes = list(dict.fromkeys(node for pair in zip(take_offs, landings) for node in pair))
    ids, keep = [f"N{number + 1}" for number in range(len(nodes))], None
    if patrol.bases is not None and patrol.base_nodes is not None:
        used = np.isin(patrol.base_nodes, nodes)
        nodes, ids = patrol.base_nodes[used].tolist(), patrol.bases.ids[used].tolist()
        keep = (patrol.bases.layer, patrol.bases.rows[used])
    leaving, arriving = Counter(take_offs), Counter(landings)
    columns = {
        "nest_id": ids,
        "take_offs": [leaving[node] for node in nodes],
        "landings": [arriving[node] for node in nodes],
    }
    patrol.job.put_layer("NESTS", columns, shapely.points(patrol.network.xy[nodes]), keep)
    return dict(zip(nodes, ids))
