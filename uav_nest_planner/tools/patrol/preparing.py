"""Making a network fit to fly: out of the zones, joined to its bases, and in stretches that a battery can take."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.geo.roads import NO_NODE, NO_ROAD, attach
from uav_nest_planner.geo.roadzones import cut_out, with_bypasses
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.patrol.inputs import Patrol
from uav_nest_planner.tools.patrol.splitting import shared_among_drones, split_to_fit, without_loops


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
    return split_to_fit(shared_among_drones(without_loops(patrol)))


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
