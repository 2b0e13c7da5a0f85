"""From the layers of `roadpatrol` to a network, and from that to a problem in which every road can be flown."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from uav_nest_planner.catalog.parameters import Number
from uav_nest_planner.geo.ground import GEOD, earth_centred
from uav_nest_planner.geo.roads import NO_ROAD, Network, Repairs, attach
from uav_nest_planner.solvers.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.solvers.patrol.bounds import lone_flights
from uav_nest_planner.solvers.patrol.model import SLACK, Problem
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.job import Job
from uav_nest_planner.tools.layer import Layer
from uav_nest_planner.tools.patrol.limits import MOST_PASSES, network_within_limits, require_room_to_split, require_size
from uav_nest_planner.tools.places import Places, places_of, unique_ids

_MINUTES = Number("", "", "", positive=True, most=1e6)
_MEAN_RADIUS = (2 * GEOD.a + GEOD.b) / 3
_PARTS_PER_BATTERY = 4  # so that what a split road leaves of a battery can go to other roads
_MOST_HALVINGS = 7


@dataclass(frozen=True)
class Patrol:
    """A network with what the user asked of it. `road_minutes` is NaN where the speed times a road."""

    job: Job
    roads: Layer
    road_ids: Objects  # by row of the input, and last the empty id that NO_ROAD finds
    road_visits: Ints
    road_minutes: Floats
    network: Network
    bases: Places | None = None
    base_nodes: Ints | None = None

    @cached_property
    def metres(self) -> Floats:
        return self.job.ground.lengths(self.network.lines)

    @cached_property
    def transit(self) -> Transit:
        job, network = self.job, self.network
        pace, on_road = 60.0 * job["SPEED"], network.road != NO_ROAD
        given = np.where(on_road, self.road_minutes[network.road] * network.share, np.nan)
        if job.ground.is_flat:
            space, radius = np.column_stack([network.xy - network.xy[0], np.zeros(len(network.xy))]), math.inf
        else:
            space, radius = earth_centred(job.ground.to_lonlat(network.xy)), _MEAN_RADIUS
        problem = Problem(
            space / pace,
            network.ends,
            np.where(np.isnan(given), self.metres / pace, given),
            np.where(on_road, self.road_visits[network.road], 0),
            np.arange(len(network.xy)) if self.base_nodes is None else np.unique(self.base_nodes),
            drones=job["DRONES"],
            endurance=job["ENDURANCE"] or math.inf,
            min_gap=job["MIN_GAP"],
            separation=job["SEPARATION"],
            longest_first=job["GOAL"] == "longest",
            max_bases=job["MAX_BASES"],
            must_return=job["RETURN"],
            off_road=job["OFF_ROAD"],
            radius=radius / pace,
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

    def cut(self, edges: Ints, parts: Ints) -> Patrol:
        """With each of these edges in so many equal parts."""
        problem, more = self.problem, parts - 1
        require_room_to_split(self.roads, len(problem.ends) + more.sum(), problem.passes + problem.visits[edges] @ more)
        fractions = np.concatenate([np.arange(1, count) / count for count in parts])
        return replace(self, network=self.network.cut(np.repeat(edges, parts - 1), fractions))


def read_patrol(job: Job) -> tuple[Patrol, Repairs]:
    roads, base_layer = job.layer("ROADS", "ROAD_ID"), job.optional_layer("BASES", "BASE_ID")
    require_size(roads)
    battery_metres = 60.0 * job["SPEED"] * (job["ENDURANCE"] or 0.0)
    ground = job.stand_on(roads, base_layer, reach=battery_metres / 2)
    visits = job.each(roads, "VISITS").astype(np.int64)
    if not visits.any():
        raise roads.error(tr("every road has 0 visits, so there is nothing to patrol. Check VISITS and VISITS_FIELD."))
    network, repairs = network_within_limits(roads, ground.project(roads.geometries, roads.crs), visits, job["SNAP"])
    if not visits[network.road].any():
        raise roads.error(
            tr("its lines to patrol are no longer than the snapping distance. Lower SNAP, or check its CRS.")
        )
    ids = np.array([*unique_ids(roads.ids), None], object)
    patrol = Patrol(job, roads, ids, visits, _road_minutes(job, roads), network)
    return (patrol if base_layer is None else _with_bases(patrol, places_of(base_layer, ground))), repairs


def split_to_fit(patrol: Patrol) -> Patrol:
    """With every edge that one flight cannot take whole cut into stretches that it can, as far as bases reach."""
    problem, before = patrol.problem, patrol
    batteries = problem.minutes * (2 if problem.closed else 1) / problem.endurance
    long = np.flatnonzero(patrol.unflyable & (batteries > 1))
    if len(long):
        parts = np.minimum(np.ceil(batteries[long] - SLACK), MOST_PASSES) * (_PARTS_PER_BATTERY // (1 + problem.closed))
        patrol = patrol.cut(long, np.maximum(2, parts.astype(np.int64)))
    for _ in range(_MOST_HALVINGS):
        problem = patrol.problem
        nearer_end = patrol.transit.nearest_of(problem.bases)[1][problem.ends].min(axis=1)
        # A straight way may reach the middle of an edge sooner than either end.
        nearest_point = nearer_end - problem.off_road * problem.minutes / 2
        in_part = np.flatnonzero(patrol.unflyable & (2 * nearest_point < problem.endurance) & (patrol.metres > 1))
        if len(in_part) == 0:
            break
        patrol = patrol.cut(in_part, np.full(len(in_part), 2))
    counts = [np.bincount(each.network.road + 1, minlength=len(each.roads) + 1)[1:] for each in (before, patrol)]
    split = np.flatnonzero(counts[1] > counts[0])
    if len(split):
        names = patrol.roads.name_features(split)
        patrol.job.feedback.info(tr("Road {roads} cannot be flown whole on one battery, and was split.", roads=names))
    return patrol


def _road_minutes(job: Job, roads: Layer) -> Floats:
    if job["TIME_FIELD"] is None:
        return np.full(len(roads), np.nan)
    return roads.numbers(job["TIME_FIELD"], _MINUTES, np.nan, tr("SPEED is used"))


def _with_bases(patrol: Patrol, bases: Places) -> Patrol:
    job = patrol.job
    places, first = np.unique(bases.xy, axis=0, return_index=True)
    network, nodes = attach(patrol.network, places, job["SNAP"])
    order = np.argsort(first)
    first, nodes = first[order], nodes[order]
    alone = np.sort(np.unique(nodes, return_index=True)[1])
    shared = np.setdiff1d(np.arange(len(bases)), first[alone])
    if len(shared):
        names = listing(bases.ids[shared])
        bases.layer.warn(tr("base {bases} stands at the same place as another, which is used for both.", bases=names))
    ways = network.lines[network.road == NO_ROAD]
    if len(ways) and not job["OFF_ROAD"]:
        job.feedback.info(
            tr(
                "Bases off the roads: {count}, up to {metres} m away. Drones fly straight between each and its "
                "nearest road.",
                count=figure(len(ways)),
                metres=figure(shapely.length(ways).max()),
            )
        )
    return replace(patrol, network=network, bases=bases.take(first[alone]), base_nodes=nodes[alone])
