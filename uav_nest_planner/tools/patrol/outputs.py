"""The layers and figures of `roadpatrol`."""

from __future__ import annotations

from collections import Counter

import numpy as np
import shapely

from uav_nest_planner.geo.roads import NO_ROAD, Repairs
from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.solvers.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.solvers.patrol.model import STRAIGHT, Plan, Problem
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.patrol.inputs import Patrol


def put_findings(patrol: Patrol, repairs: Repairs) -> None:
    """Say what was done to the lines, and which of them lie apart."""
    job, network, roads = patrol.job, patrol.network, patrol.roads
    on_road = np.flatnonzero(network.road != NO_ROAD)
    piece = network.pieces()[on_road]
    apart = on_road[np.unique(piece, return_index=True)[1][1:]]
    apart_metres = np.bincount(piece, patrol.metres[on_road])[np.unique(piece)[1:]]
    repeated_metres = job.ground.lengths(repairs.repeated_lines)
    vanished = job.ground.project(roads.geometries[repairs.vanished_roads], roads.crs)
    findings = {
        "snapped": (repairs.snapped_roads, shapely.points(repairs.snapped_xy), repairs.snapped_metres),
        "duplicate": (repairs.repeated_roads, _middles(repairs.repeated_lines), repeated_metres),
        "too short": (repairs.vanished_roads, shapely.centroid(vanished), shapely.length(vanished)),
        "separate piece": (network.road[apart], _middles(network.lines[apart]), apart_metres),
    }
    rows, points, metres = map(np.concatenate, zip(*findings.values()))
    kinds = np.repeat(list(findings), [len(found[0]) for found in findings.values()])
    job.put_layer("FINDINGS", {"road_id": patrol.road_ids[rows], "finding": kinds, "size_m": metres}, points)
    job.put_values(SNAPPED_COUNT=len(repairs.snapped_roads), PIECE_COUNT=len(apart) + 1)

    def names(rows: Ints) -> str:
        return roads.name_features(np.unique(rows))

    counts = {"edges": figure(len(on_road)), "km": figure(patrol.metres[on_road].sum() / 1000)}
    job.feedback.info(tr("The network has {km} km of road, in {edges} stretches between junctions.", **counts))
    if len(repairs.snapped_roads):
        values = {"count": figure(len(repairs.snapped_roads)), "metres": figure(repairs.snapped_metres.max())}
        message = tr(
            "Line ends snapped: {count}, by up to {metres} m, on road {roads}.",
            roads=names(repairs.snapped_roads),
            **values,
        )
        job.feedback.info(message)
    if len(repairs.repeated_roads):
        values = {"km": figure(repeated_metres.sum() / 1000), "roads": names(repairs.repeated_roads)}
        job.feedback.info(tr("Drawn twice and counted once: {km} km, of road {roads}.", **values))
    if len(vanished):
        roads.warn(tr("feature {roads} is so short that it snaps to a point.", roads=names(repairs.vanished_roads)))
    if len(apart):
        roads.warn(
            tr(
                "its lines form {count} separate pieces. Apart from the main one lie {km} km, with road {roads}. "
                "FINDINGS shows where. If they should meet, raise SNAP.",
                count=figure(len(apart) + 1),
                km=figure(apart_metres.sum() / 1000),
                roads=names(network.road[apart]),
            )
        )


def put_plan(patrol: Patrol, problem: Problem, plan: Plan) -> None:
    job, flights = patrol.job, plan.flights
    sizes = np.array([len(flight.edges) for flight in flights])
    drone, first_leg = np.repeat(np.arange(len(flights)), sizes), np.cumsum(sizes) - sizes
    edges = np.concatenate([flight.edges for flight in flights])
    tails = np.concatenate([flight.nodes[:-1] for flight in flights])
    heads = np.concatenate([flight.nodes[1:] for flight in flights])
    clocks = [flight.clock(problem) for flight in flights]
    starts = np.concatenate([clock[:-1] for clock in clocks])
    lines = _leg_lines(patrol, edges, tails, heads)
    metres, is_patrol = job.ground.lengths(lines), _is_patrol(problem, edges, starts)
    road = np.where(edges == STRAIGHT, NO_ROAD, patrol.network.road[edges])
    legs = {
        "drone": drone + 1,
        "seq": np.arange(len(edges)) - first_leg[drone] + 1,
        "road_id": patrol.road_ids[road],
        "kind": np.where(is_patrol, "patrol", "transit"),
        "start_min": starts,
        "end_min": np.concatenate([clock[1:] for clock in clocks]),
        "dist_m": metres,
    }
    job.put_layer("LEGS", legs, lines, (patrol.roads, road))

    take_offs, landings = tails[first_leg].tolist(), heads[first_leg + sizes - 1].tolist()
    nest_id = _put_nests(patrol, take_offs, landings)
    routes = {
        "drone": np.arange(len(flights)) + 1,
        "sortie": np.ones(len(flights), int),
        "from_base": [nest_id[node] for node in take_offs],
        "to_base": [nest_id[node] for node in landings],
        "start_min": [clock[0] for clock in clocks],
        "end_min": [clock[-1] for clock in clocks],
        "dist_m": np.bincount(drone, metres),
    }
    xy, leg = shapely.get_coordinates(lines, return_index=True)
    job.put_layer("ROUTES", routes, shapely.remove_repeated_points(shapely.linestrings(xy, indices=drone[leg])))
    job.put_values(
        TOTAL_TIME=plan.total,
        LONGEST_TIME=plan.longest,
        LAST_LANDING=max(clock[-1] for clock in clocks),
        FLIGHT_COUNT=len(flights),
        NEST_COUNT=len(nest_id),
        PATROL_KM=metres[is_patrol].sum() / 1000,
        FLOWN_KM=metres.sum() / 1000,
    )


def _middles(lines: Objects) -> Objects:
    return shapely.line_interpolate_point(lines, 0.5, normalized=True)


def _leg_lines(patrol: Patrol, edges: Ints, tails: Ints, heads: Ints) -> Objects:
    """Each leg in flying direction. All transit off the roads is drawn here."""
    network, is_straight = patrol.network, edges == STRAIGHT
    lines = network.lines[edges]
    backwards = network.ends[edges, 0] != tails
    lines[backwards] = shapely.reverse(lines[backwards])
    lines[is_straight] = straight_lines(network.xy[tails[is_straight]], network.xy[heads[is_straight]])
    return lines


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
