"""What `roadpatrol` did to the lines as drawn, and which of them lie apart."""

from __future__ import annotations

import numpy as np
import shapely

from uav_nest_planner.geo.roads import Repairs
from uav_nest_planner.solvers.core.arrays import Ints, Objects
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.patrol.inputs import Patrol


def put_findings(patrol: Patrol, repairs: Repairs) -> None:
    job, network, roads = patrol.job, patrol.network, patrol.roads
    piece = network.pieces()
    apart, apart_metres = np.unique(piece, return_index=True)[1][1:], np.bincount(piece, patrol.metres)[1:]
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

    counts = {"edges": figure(len(piece)), "km": figure(patrol.metres.sum() / 1000)}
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
        job.feedback.info(tr("Some lines are drawn twice, and are counted once: {km} km, on road {roads}.", **values))
    if len(vanished):
        roads.warn(tr("feature {roads} is so short that it snaps to a point.", roads=names(repairs.vanished_roads)))
    if len(apart):
        roads.warn(
            tr(
                "its lines form {count} separate pieces. {km} km are not joined to the main piece, including road "
                "{roads}. FINDINGS shows where. If they should meet, raise SNAP.",
                count=figure(len(apart) + 1),
                km=figure(apart_metres.sum() / 1000),
                roads=names(network.road[apart]),
            )
        )


def _middles(lines: Objects) -> Objects:
    return shapely.line_interpolate_point(lines, 0.5, normalized=True)
