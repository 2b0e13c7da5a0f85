"""The largest network that `roadpatrol` takes, and what to reduce beyond it."""

from __future__ import annotations

import shapely

from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.roadcount import least_stretches
from uav_nest_planner.geo.roadcuts import TangleError
from uav_nest_planner.geo.roads import Network, Repairs, build_network
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.solvers.core.arrays import Ints, Objects
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.limits import require_at_most

MOST_VERTICES = 1_000_000
MOST_SEGMENTS = 150_000
MOST_PASSES = 500_000
MOST_CORNERS = 8_000  # OFF_ROAD keeps the time between every two
_MOST_FOR_THE_PROGRAMME = 1000  # its variables are at least twice the square of the stretches


def require_size(roads: Layer) -> None:
    """Refuse what can be seen to be too large before any work is done."""
    _require_segments(roads, len(single_parts(roads.geometries)[0]))
    vertices = shapely.get_num_coordinates(roads.geometries).sum()
    fix = tr("Simplify its lines, or plan it in parts.")
    require_at_most(roads, vertices, MOST_VERTICES, tr("vertices"), fix)


def require_likely_size(job: Job, roads: Layer, lines: Objects, visits: Ints) -> None:
    """Refuse what is clearly too large from a sample of the lines, since building its graph would take long."""
    stretches, passes = least_stretches(lines, visits.astype(float), job["SNAP"])
    things = tr("lines or stretches between junctions, or more")
    require_at_most(roads, round(stretches), MOST_SEGMENTS, things, tr("Filter out minor roads, or plan it in parts."))
    to_fly, fix = tr("stretches to fly or more, counting each visit"), tr("Lower VISITS, or plan it in parts.")
    require_at_most(roads, round(passes), MOST_PASSES, to_fly, fix)
    if job["METHOD"] != "automatic" and visits.all():
        fix = tr("The space-time programme would be too large. Set METHOD to 0.")
        require_at_most(roads, round(stretches), _MOST_FOR_THE_PROGRAMME, things, fix)
    if job["ENDURANCE"] and not job["TIME_FIELD"] and job["BASES"] is None and job["NO_FLY"] is None:
        batteries = round(shapely.length(lines[visits > 0]).sum() / (60 * job["SPEED"] * job["ENDURANCE"]))
        require_room_to_split(roads, batteries, batteries)


def network_within_limits(roads: Layer, lines: Objects, visits: Ints, snap: float) -> tuple[Network, Repairs]:
    try:
        network, repairs = build_network(lines, visits, snap)
    except TangleError:
        raise roads.error(
            tr("too many of its lines cross or lie near each other. Lower SNAP, remove copies, or plan it in parts.")
        ) from None
    _require_segments(roads, len(network.ends))
    passes = visits[network.road].sum()
    fix = tr("Lower VISITS, or plan it in parts.")
    require_at_most(roads, passes, MOST_PASSES, tr("stretches to fly, counting each visit"), fix)
    return network, repairs


def require_room_to_split(roads: Layer, segments: int, passes: int) -> None:
    fix = tr("The roads had to be split to fit the battery. Check ENDURANCE (minutes) and SPEED (m/s).")
    require_at_most(roads, segments, MOST_SEGMENTS, tr("lines or stretches between junctions"), fix)
    require_at_most(roads, passes, MOST_PASSES, tr("stretches to fly, counting each visit"), fix)


def require_few_corners(job: Job, air: Airspace) -> None:
    fix = tr("Simplify the zones, or turn on BYPASS instead of OFF_ROAD.")
    require_at_most(
        job.tool.parameter("NO_FLY"), len(air.corners), MOST_CORNERS, tr("corners of zones within reach"), fix
    )


def _require_segments(roads: Layer, count: int) -> None:
    fix = tr("Filter out minor roads, or plan it in parts.")
    require_at_most(roads, count, MOST_SEGMENTS, tr("lines or stretches between junctions"), fix)
