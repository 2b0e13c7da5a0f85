"""Making a network fit to fly: out of the zones, joined to its bases, and in stretches that a battery can take."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.geo.roads import NO_NODE, NO_ROAD, attach
from uav_nest_planner.geo.roadzones import cut_out, with_bypasses
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.patrol.problem import SLACK
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.patrol.inputs import Patrol
from uav_nest_planner.tools.patrol.limits import MOST_PASSES, require_room_to_split

_PARTS_PER_BATTERY = 4  # so that what a split road leaves of a battery can go to other roads
_MOST_HALVINGS = 7


def prepared(drawn: Patrol) -> Patrol:
    job, patrol = drawn.job, _outside_zones(drawn)
    if patrol.bases is not None:
        patrol = _with_bases(patrol, patrol.bases)
    if patrol.barred.gates and not job["OFF_ROAD"]:
        if job["BYPASS"]:
            patrol = replace(patrol, network=with_bypasses(patrol.network, patrol.barred.gates, patrol.zones.air))
        elif (pieces := patrol.network.pieces().max() + 1) > drawn.network.pieces().max() + 1:
            job.feedback.warning(
                tr(
                    "No-fly zones leave the roads in {count} separate pieces. Each piece needs its own base and "
                    "flights. Turn on BYPASS to fly round the zones, or OFF_ROAD to let drones leave the roads "
                    "anywhere.",
                    count=figure(pieces),
                )
            )
    return _split_to_fit(patrol)


def _outside_zones(patrol: Patrol) -> Patrol:
    network, barred = cut_out(patrol.network, patrol.zones.air)
    if not patrol.road_visits[network.road].any():
        middles = shapely.line_interpolate_point(barred.lines, 0.5, normalized=True)
        raise NoPlanError(
            tr(
                "No plan exists: all the roads to patrol are inside no-fly zone {zone} or its clearance. "
                "Check NO_FLY and CLEARANCE.",
                zone=listing(dict.fromkeys(patrol.zones.names_at(shapely.get_coordinates(middles)))),
            )
        )
    return replace(patrol, network=network, barred=barred)


def _with_bases(patrol: Patrol, bases: Places) -> Patrol:
    job, bases = patrol.job, bases.take(patrol.zones.usable(bases))
    places, place_of = np.unique(bases.xy, axis=0, return_inverse=True)
    network, nodes = attach(patrol.network, places, job["SNAP"], patrol.zones.air)
    nodes = nodes[place_of.ravel()]
    walled_in = nodes == NO_NODE
    if walled_in.all():
        raise bases.layer.error(tr("no-fly zones separate all its bases from the roads. Add a base among the roads."))
    if walled_in.any():
        names = listing(bases.ids[walled_in])
        bases.layer.warn(tr("no-fly zones separate base {bases} from every road, so it is not used.", bases=names))
    bases, nodes = bases.take(~walled_in), nodes[~walled_in]
    alone = np.sort(np.unique(nodes, return_index=True)[1])
    if len(alone) < len(bases):
        names = listing(np.delete(bases.ids, alone))
        bases.layer.warn(tr("base {bases} stands at the same place as another, which is used for both.", bases=names))
    ways = network.lines[network.road == NO_ROAD]
    if len(ways) and not job["OFF_ROAD"]:
        job.feedback.info(
            tr(
                "Bases off the roads: {count}, up to {metres} m away. Drones take the shortest way between each and "
                "its nearest road.",
                count=figure(len(ways)),
                metres=figure(shapely.length(ways).max()),
            )
        )
    return replace(patrol, network=network, bases=bases.take(alone), base_nodes=nodes[alone])


def _split_to_fit(patrol: Patrol) -> Patrol:
    """With every edge that one flight cannot take whole cut into stretches that it can, as far as bases reach."""
    problem, before = patrol.problem, patrol
    batteries = problem.minutes * (2 if problem.closed else 1) / problem.endurance
    long = np.flatnonzero(patrol.unflyable & (batteries > 1))
    if len(long):
        parts = np.minimum(np.ceil(batteries[long] - SLACK), MOST_PASSES) * (_PARTS_PER_BATTERY // (1 + problem.closed))
        patrol = _cut(patrol, long, np.maximum(2, parts.astype(np.int64)))
    for _ in range(_MOST_HALVINGS):
        problem = patrol.problem
        nearer_end = patrol.transit.nearest_of(problem.bases)[1][problem.ends].min(axis=1)
        # A straight way may reach the middle of an edge sooner than either end.
        nearest_point = nearer_end - problem.off_road * problem.minutes / 2
        in_part = np.flatnonzero(patrol.unflyable & (2 * nearest_point < problem.endurance) & (patrol.metres > 1))
        if len(in_part) == 0:
            break
        patrol = _cut(patrol, in_part, np.full(len(in_part), 2))
    counts = [np.bincount(each.network.road + 1, minlength=len(each.roads) + 1)[1:] for each in (before, patrol)]
    split = np.flatnonzero(counts[1] > counts[0])
    if len(split):
        names = patrol.roads.name_features(split)
        patrol.job.feedback.info(tr("Road {roads} cannot be flown whole on one battery, and was split.", roads=names))
    return patrol


def _cut(patrol: Patrol, edges: Ints, parts: Ints) -> Patrol:
    """With each of these edges in so many equal parts."""
    problem, more = patrol.problem, parts - 1
    require_room_to_split(patrol.roads, len(problem.ends) + more.sum(), problem.passes + problem.visits[edges] @ more)
    fractions = np.concatenate([np.arange(1, count) / count for count in parts])
    return replace(patrol, network=patrol.network.cut(np.repeat(edges, more), fractions))
