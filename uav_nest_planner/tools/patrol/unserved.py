"""The stretches of road that no flight can take, and why."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from uav_nest_planner.geo.roads import connected_nodes
from uav_nest_planner.solvers.core.arrays import Bools, Ints, Objects
from uav_nest_planner.solvers.patrol.bounds import blind_alleys
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.core.unserved import out_of_reach
from uav_nest_planner.tools.patrol.inputs import Patrol

_NAME_SAMPLES = np.linspace(0.05, 0.95, 7)  # along a stretch, which may pass from one zone into the next


class Loss(NamedTuple):
    road: int
    lines: Objects
    reason: str
    fix: str


def within_reach(patrol: Patrol) -> Transit:
    """The problem without the stretches that no flight can reach, if UNREACHABLE allows leaving them out."""
    job, problem = patrol.job, patrol.problem
    lost = patrol.unflyable | blind_alleys(problem)
    losses = sorted([*_in_zones(patrol), *_out_of_reach(patrol, lost)], key=lambda loss: loss.road)
    reasons = [loss.reason for loss in losses]
    out_of_reach(job, reasons, (loss.fix for loss in losses), bool((lost == (problem.visits > 0)).all()))
    roads = np.array([loss.road for loss in losses], np.int64)
    lines = [shapely.line_merge(shapely.multilinestrings(loss.lines)) for loss in losses]
    job.put_layer("UNSERVED", {"task_id": patrol.road_ids[roads], "reason": reasons}, lines, (patrol.roads, roads))
    job.put_values(UNSERVED_COUNT=len(losses))
    return patrol.transit.adapted(replace(problem, visits=np.where(lost, 0, problem.visits)))


def _by_road(road: Ints, wanted: Bools) -> Iterator[tuple[int, Ints]]:
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(road[rows], kind="stable")]
    roads, first = np.unique(road[rows], return_index=True)
    return zip(roads.tolist(), np.split(rows, first[1:]))


def _in_zones(patrol: Patrol) -> Iterator[Loss]:
    barred, zones = patrol.barred, patrol.zones
    metres = patrol.job.ground.lengths(barred.lines)
    for road, rows in _by_road(barred.road, patrol.road_visits[barred.road] > 0):
        samples = shapely.line_interpolate_point(barred.lines[rows, None], _NAME_SAMPLES, normalized=True)
        names = listing(dict.fromkeys(zones.names_at(shapely.get_coordinates(samples))))
        facts = {"metres": figure(metres[rows].sum()), "id": patrol.road_ids[road], "zone": names}
        if zones.clearance > 0:
            reason = tr("{metres} m of road {id} is inside no-fly zone {zone} or its clearance", **facts)
            fix = tr("Check NO_FLY, or lower CLEARANCE.")
        else:
            reason, fix = tr("{metres} m of road {id} is inside no-fly zone {zone}", **facts), tr("Check NO_FLY.")
        yield Loss(road, barred.lines[rows], reason, fix)


def _out_of_reach(patrol: Patrol, lost: Bools) -> Iterator[Loss]:
    network, problem = patrol.network, patrol.problem
    needed = np.where(patrol.unflyable, patrol.lone_minutes, 0.0)  # stays 0 where only the gap is in the way
    enough = figure(np.ceil(needed[needed < math.inf].max(initial=0.0) / (1 - problem.reserve)))
    is_cut_off = _is_linked_but_for_zones(patrol)
    for road, edges in _by_road(network.road, lost):
        minutes = needed[edges].max()
        facts = {"metres": figure(patrol.metres[edges].sum()), "id": patrol.road_ids[road]}
        if minutes == 0:
            reason = tr("road {id} is a dead end, where a drone would turn back sooner than MIN_GAP allows", **facts)
            fix = tr("Give dead ends one visit, lower MIN_GAP, or turn on OFF_ROAD.")
        elif minutes < math.inf:
            reason, fix = _beyond_the_battery(patrol, enough, minutes=figure(minutes), **facts)
        elif is_cut_off[edges].any():
            reason = tr("{metres} m of road {id} is cut off from every base by no-fly zones", **facts)
            if problem.off_road or patrol.job["BYPASS"]:
                fix = tr("Add a base among the roads that the zones enclose.")
            else:
                fix = tr("Add a base beyond the zones, or turn on BYPASS or OFF_ROAD to fly round them.")
        else:
            reason = tr("{metres} m of road {id} is not connected to any base", **facts)
            fix = tr("Give each piece a base, turn on OFF_ROAD, or raise SNAP to close gaps.")
        yield Loss(road, network.lines[edges], reason, fix)


def _beyond_the_battery(patrol: Patrol, enough: str, **facts: object) -> tuple[str, str]:
    facts["endurance"] = figure(patrol.problem.endurance)
    if patrol.problem.reserve:
        reason = tr(
            "{metres} m of road {id} needs a flight of up to {minutes} min; the battery less its reserve lasts "
            "{endurance} min",
            **facts,
        )
    else:
        reason = tr(
            "{metres} m of road {id} needs a flight of up to {minutes} min; the endurance is {endurance} min", **facts
        )
    if "ENDURANCE" in patrol.job.aircraft.figures:
        return reason, tr("Add a nearer base, or choose an aircraft that flies for {minutes} min.", minutes=enough)
    return reason, tr("Add a nearer base, or raise ENDURANCE to {minutes} min.", minutes=enough)


def _is_linked_but_for_zones(patrol: Patrol) -> Bools:
    """The edges that a base would reach if there were no zones."""
    problem = patrol.problem
    through_zones = [np.column_stack([gates[:-1], gates[1:]]) for gates in patrol.barred.gates]
    piece = connected_nodes(np.vstack([problem.ends, *through_zones]), problem.node_count)
    return np.isin(piece[problem.ends[:, 0]], piece[problem.bases]) | problem.off_road
