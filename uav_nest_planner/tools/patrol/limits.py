"""The largest network that `roadpatrol` takes, and what to reduce beyond it."""

from __future__ import annotations

import shapely

from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.roadcuts import TangleError
from uav_nest_planner.geo.roads import Network, Repairs, build_network
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.solvers.arrays import Ints, Objects
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.job import Job
from uav_nest_planner.tools.layer import Layer

MOST_VERTICES = 1_000_000
MOST_SEGMENTS = 150_000
MOST_PASSES = 500_000
MOST_CORNERS = 8_000  # OFF_ROAD keeps the time between every two


def require_size(roads: Layer) -> None:
    """Refuse what can be seen to be too large before any work is done."""
    _require_segments(roads, len(single_parts(roads.geometries)[0]))
    vertices = shapely.get_num_coordinates(roads.geometries).sum()
    if vertices > MOST_VERTICES:
        raise roads.error(
            tr(
                "it has {count} vertices; the limit is {most}. Simplify its lines, or plan it in parts.",
                count=figure(vertices),
                most=figure(MOST_VERTICES),
            )
        )


def network_within_limits(roads: Layer, lines: Objects, visits: Ints, snap: float) -> tuple[Network, Repairs]:
    try:
        network, repairs = build_network(lines, visits, snap)
    except TangleError:
        raise roads.error(
            tr("too many of its lines cross or lie near each other. Lower SNAP, remove copies, or plan it in parts.")
        ) from None
    _require_segments(roads, len(network.ends))
    passes = visits[network.road].sum()
    if passes > MOST_PASSES:
        raise roads.error(
            tr(
                "it has {count} stretches to fly, counting each visit; the limit is {most}. "
                "Lower VISITS, or plan it in parts.",
                count=figure(passes),
                most=figure(MOST_PASSES),
            )
        )
    return network, repairs


def require_room_to_split(roads: Layer, segments: int, passes: int) -> None:
    if segments > MOST_SEGMENTS or passes > MOST_PASSES:
        raise roads.error(
            tr(
                "splitting its roads to fit the battery would give over {most} stretches to fly. "
                "Check ENDURANCE (minutes) and SPEED (m/s).",
                most=figure(MOST_SEGMENTS if segments > MOST_SEGMENTS else MOST_PASSES),
            )
        )


def require_few_corners(job: Job, air: Airspace) -> None:
    if len(air.corners) > MOST_CORNERS:
        raise job.tool.parameter("NO_FLY").error(
            tr(
                "with their clearance, the zones among the roads have {count} outward corners; the limit with "
                "OFF_ROAD is {most}. Simplify the zones, or set BYPASS instead of OFF_ROAD.",
                count=figure(len(air.corners)),
                most=figure(MOST_CORNERS),
            )
        )


def _require_segments(roads: Layer, count: int) -> None:
    if count > MOST_SEGMENTS:
        raise roads.error(
            tr(
                "it has {count} lines or stretches between junctions; the limit is {most}. "
                "Filter out minor roads, or plan it in parts.",
                count=figure(count),
                most=figure(MOST_SEGMENTS),
            )
        )
