"""From the layers of `roadpatrol` to a network, and from a network to a problem."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.geo.roads import NO_ROAD, Network, Repairs
from uav_nest_planner.geo.roadzones import NOTHING_BARRED, Barred
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.solvers.patrol.passes import lone_flights
from uav_nest_planner.solvers.patrol.problem import Problem
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.air import read_flight_time
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer, cell_range
from uav_nest_planner.tools.core.places import Places, places_of, unique_ids
from uav_nest_planner.tools.core.zones import Zones, read_zones
from uav_nest_planner.tools.patrol.detours import Surveyor
from uav_nest_planner.tools.patrol.limits import (
    network_within_limits,
    require_few_corners,
    require_likely_size,
    require_size,
)
from uav_nest_planner.tools.patrol.timing import edge_minutes, headings_of, overhead_of, relief_of, stop_minutes

_MINUTES = cell_range(positive=True, most=1e6)
_EVERY_NTH_VERTEX = 7  # shows whether the terrain has heights under the roads


@dataclass(frozen=True)
class Patrol:
    """A network with what the user asked of it. `road_minutes` is NaN where the speed times a road."""

    job: Job
    roads: Layer
    road_ids: Objects  # by row of the input, and last the empty id that NO_ROAD finds
    road_visits: Ints
    road_minutes: Floats
    network: Network
    zones: Zones
    flight: FlightTime
    surveyor: Surveyor
    bases: Places | None = None
    base_nodes: Ints | None = None
    barred: Barred = NOTHING_BARRED

    @cached_property
    def metres(self) -> Floats:
        return self.job.ground.lengths(self.network.lines)

    @cached_property
    def transit(self) -> Transit:
        job, network, surveyor = self.job, self.network, self.surveyor
        on_road = network.road != NO_ROAD
        given = np.where(on_road, self.road_minutes[network.road] * network.share, np.nan)
        corners = self.zones.air.corners if job["OFF_ROAD"] and not self.zones.air.is_open else np.empty((0, 2))
        problem = Problem(
            surveyor.space(network.xy),
            network.ends,
            edge_minutes(self.flight, network.lines, given),
            np.where(on_road, self.road_visits[network.road], 0),
            np.arange(len(network.xy)) if self.base_nodes is None else np.unique(self.base_nodes),
            drones=job["DRONES"],
            endurance=_usable_minutes(job),
            min_gap=job["MIN_GAP"],
            separation=job["SEPARATION"],
            longest_first=job["GOAL"] == "longest",
            max_bases=job["MAX_BASES"],
            must_return=job["RETURN"],
            off_road=job["OFF_ROAD"],
            radius=surveyor.radius,
            detours=surveyor.detours(network.xy) if job["OFF_ROAD"] else None,
            overhead=overhead_of(self.flight, network.xy),
            relief=relief_of(self.flight, np.vstack([corners, network.xy]), job["OFF_ROAD"]),
            headings=headings_of(network.lines) if stop_minutes(self.flight) else None,
            reserve=job["RESERVE"],
        )
        return Transit(problem)

    @property
    def problem(self) -> Problem:
        return self.transit.problem

    @cached_property
    def lone_minutes(self) -> Floats:
        return lone_flights(self.transit)

    @property
    def unflyable(self) -> Bools:
        """The edges to patrol that no single flight can take whole."""
        return self.problem.out_of_reach(self.lone_minutes)


def read_patrol(job: Job) -> tuple[Patrol, Repairs]:
    roads, base_layer = job.layer("ROADS", "ROAD_ID"), job.optional_layer("BASES", "BASE_ID")
    require_size(roads)
    ground = job.stand_on(roads, base_layer, reach=30 * job["SPEED"] * (job["ENDURANCE"] or 0.0))
    visits = job.each(roads, "VISITS").astype(np.int64)
    if not visits.any():
        raise roads.error(tr("every road has 0 visits, so there is nothing to patrol. Check VISITS and VISITS_FIELD."))
    lines = ground.project(roads.geometries, roads.crs)
    require_likely_size(job, roads, lines, visits)
    ids = np.array([*unique_ids(roads.ids), None], object)
    bases = None if base_layer is None else places_of(base_layer, ground)
    places = np.vstack([_outline(lines), *([] if bases is None else [bases.xy])])
    flight = read_flight_time(job, np.vstack([places, shapely.get_coordinates(lines)[::_EVERY_NTH_VERTEX]]))
    _require_time_aloft(job, flight)
    zones = read_zones(job, places, plane=flight.plane)
    if job["OFF_ROAD"]:
        require_few_corners(job, zones.air)
    network, repairs = network_within_limits(roads, lines, visits, job["SNAP"])
    if not visits[network.road].any():
        raise roads.error(
            tr("its lines to patrol are no longer than the snapping distance. Lower SNAP, or check its CRS.")
        )
    surveyor = Surveyor(zones.air, flight.metres_per_minute, network.xy[0])
    return Patrol(job, roads, ids, visits, _road_minutes(job, roads), network, zones, flight, surveyor, bases), repairs


def _usable_minutes(job: Job) -> float:
    return (job["ENDURANCE"] or math.inf) * (1 - job["RESERVE"])


def _require_time_aloft(job: Job, flight: FlightTime) -> None:
    if job["RESERVE"] and not job["ENDURANCE"]:
        job.feedback.warning(tr("RESERVE has no effect, since ENDURANCE is not given."))
    least = flight.lift_minutes + stop_minutes(flight)
    if least >= _usable_minutes(job):
        problem = tr(
            "taking off and landing take {least} min, and a flight may use only {usable} min of the battery. Lower "
            "it, or check ENDURANCE, RESERVE, CLIMB_RATE and DESCENT_RATE.",
            least=figure(least),
            usable=figure(_usable_minutes(job)),
        )
        raise job.tool.parameter("FLIGHT_HEIGHT").error(problem)


def _outline(lines: Objects) -> Floats:
    return shapely.get_coordinates(shapely.convex_hull(shapely.linestrings(shapely.get_coordinates(lines))))


def _road_minutes(job: Job, roads: Layer) -> Floats:
    if job["TIME_FIELD"] is None:
        return np.full(len(roads), np.nan)
    return roads.numbers(job["TIME_FIELD"], _MINUTES, np.nan, tr("SPEED is used"))
