"""From a sortie to a checked mission: which waypoints, how high and how fast."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

import numpy as np

from uav_nest_planner.formats.missions import qgc
from uav_nest_planner.formats.missions.mission import DEGREE_DECIMALS, Mission, Waypoint
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.flown import Flown
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.track import Track
from uav_nest_planner.tools.core.zones import Zones
from uav_nest_planner.tools.missions import check
from uav_nest_planner.tools.missions.camera import with_camera
from uav_nest_planner.tools.missions.corners import squared_off, turn_rooms
from uav_nest_planner.tools.missions.formats import Format
from uav_nest_planner.tools.missions.pacing import meets_ships
from uav_nest_planner.tools.missions.relief import Relief
from uav_nest_planner.tools.missions.surface import Surface, Surfaces
from uav_nest_planner.tools.missions.thinning import UNCHANGED, Thinner

_MOST_SAMPLES = 3_000_000  # of the ground under one sortie
_REFINEMENTS = 3
_CHECK_STEP = 0.37  # of the sampling step, so that the check looks at other places
_SLOWEST, _IDLE_SPEED = 0.001, 5.0  # m/s; the second is for a leg of no length
_FIXED_ITEMS = 6  # of an autopilot's mission: its take-off, landing, speed and camera


@dataclass(frozen=True)
class Draft:
    """A mission, with the figures for its notes. `climbing` is the seconds that slowing down on steep legs adds."""

    sortie: Flown
    flight: FlightTime
    mission: Mission
    stray: float
    planned_speed: float
    climbing: float
    shortest_leg: float
    profile: check.Profile | None = None
    surface: Surface | None = None


class Drafter:
    """MAX_WAYPOINTS overrides an autopilot's limit on items, since some hold more."""

    def __init__(self, job: Job, output: Format, zones: Zones, surfaces: Surfaces | None, rounds_turns: bool) -> None:
        self.job, self.output, self.zones, self.surfaces = job, output, zones, surfaces
        self.rounds_turns = rounds_turns and output.key == "dji"
        self.most_items = math.inf if job["MAX_WAYPOINTS"] else output.most_items
        self.most = int(min(job["MAX_WAYPOINTS"] or self.most_items - _FIXED_ITEMS, output.most_waypoints))
        self.farthest = job["MAX_STRAY"] or math.inf
        self.zero = _in_utc(job)

    def draft(self, sortie: Flown, flight: FlightTime) -> Draft:
        """One that does not `fit` comes back with the fewest waypoints found, for the caller to refuse."""
        most = self.most
        while True:
            draft = self._best(sortie, flight, most)
            mission = with_camera(self.job, draft.mission)
            count, load = len(mission.waypoints), self._load(mission)
            if load <= 1 or count > most:
                check.confirm(draft.mission, sortie.track, self.zones, draft.stray)
                return replace(draft, mission=mission)
            most = int(count / load)

    def fits(self, draft: Draft) -> bool:
        return len(draft.mission.waypoints) <= self.most and self._load(draft.mission) <= 1

    def _load(self, mission: Mission) -> float:
        return 0.0 if self.most_items == math.inf else len(qgc.items(mission)) / self.most_items

    def _best(self, sortie: Flown, flight: FlightTime, most: int) -> Draft:
        def shortfall(draft: Draft) -> tuple[int, float]:
            return max(0, len(draft.mission.waypoints) - most), draft.stray

        drafts = [self._follow(sortie, flight, most, sortie.track, 0.0)]
        if shortfall(drafts[0]) > (0, UNCHANGED) and self.zones.clearance > 0:
            track, offset = squared_off(sortie.track, self.zones.clearance, self.zones.air.clear)
            if 0 < offset < self.farthest - UNCHANGED:
                drafts.append(self._follow(sortie, flight, most, track, offset))
        return min(drafts, key=shortfall)

    def _follow(self, sortie: Flown, flight: FlightTime, most: int, track: Track, offset: float) -> Draft:
        """`track` is the sortie's own, or one within `offset` metres of it."""
        if self.surfaces is None:
            return self._draft(sortie, flight, most, track, offset, None)
        surface = self.surfaces.under(sortie)
        height, tolerance = self.job["FLIGHT_HEIGHT"], self.job["HEIGHT_TOLERANCE"]
        step = min(surface.terrain.cell / 4, tolerance / 5)
        # A cliff can hide between samples. The check then finds it, and we look more closely.
        for _ in range(_REFINEMENTS):
            if track.lengths.sum() / step > _MOST_SAMPLES:
                break
            relief = Relief(track.divided(step), surface.terrain, step, tolerance)
            self.surfaces.require_ground(sortie, relief)
            draft = self._draft(sortie, flight, most, relief.track, offset, relief)
            found = check.measure_profile(draft.mission, surface.terrain, _CHECK_STEP * step)
            in_band = height - tolerance <= found.lowest and found.highest <= height + tolerance
            if in_band and (found.void == 0 or self.job["VOIDS"] == "bridge"):
                return replace(draft, profile=found, surface=surface)
            step /= 4
        problem = tr(
            "{sortie} is too long, or its ground is too steep, to follow within {tolerance} m. Raise this tolerance, "
            "or resample the terrain to larger cells.",
            sortie=sortie.title,
            tolerance=figure(tolerance),
        )
        raise self.job.tool.parameter("HEIGHT_TOLERANCE").error(problem)

    def _draft(
        self, sortie: Flown, flight: FlightTime, most: int, track: Track, offset: float, relief: Relief | None
    ) -> Draft:
        thinner = Thinner(track, self.zones.air.clear, relief)
        nodes = thinner.fit(most, self.farthest - offset)
        xy, height = track.xy[nodes], self.job["FLIGHT_HEIGHT"]
        metres = self.job.ground.between(xy[:-1], xy[1:])

        # Each leg takes as long as the part of the plan that it replaces, if the format allows that speed.
        allotted = np.maximum(track.arrive[nodes[1:]] - track.depart[nodes[:-1]], 1e-9)
        wanted = np.where(metres > 0.01, metres / allotted, _IDLE_SPEED)
        if self.most_items < math.inf and not (flight.is_directed or meets_ships(track)):
            wanted = _unslowed(track, nodes, wanted)
        speeds = np.clip(wanted, _SLOWEST, self.output.fastest)
        hovers = (track.depart - track.arrive)[nodes]
        seconds = track.arrive[0] + np.concatenate([[0.0], np.cumsum(hovers[:-1] + metres / speeds)])

        ground = np.zeros(len(nodes)) if relief is None else relief.ground[nodes]
        lonlat = self.job.ground.to_lonlat(xy)
        rooms = turn_rooms(xy, self.zones) if self.rounds_turns else np.zeros(len(xy))
        waypoints = tuple(
            Waypoint(
                lon=round(float(lonlat[row, 0]), DEGREE_DECIMALS),
                lat=round(float(lonlat[row, 1]), DEGREE_DECIMALS),
                height=round(float(height + ground[row] - ground[0]), 2),
                altitude=None if relief is None else round(float(height + ground[row]), 2),
                ground=None if relief is None or relief.void[node] else round(float(ground[row]), 2),
                seconds=float(seconds[row]),
                hover=round(float(hovers[row]), 2),
                speed=round(float(speeds[min(row, len(speeds) - 1)]), 3),
                stops=track.stops.get(node, ()),
                turn_room=0.0 if node in track.stops else float(rooms[row]),
            )
            for row, node in enumerate(nodes)
        )
        title = tr("{sortie}, from {base}", sortie=sortie.title, base=waypoints[0].stops[0].name)
        mission = Mission(title, waypoints, height, float(metres.sum()), self._zero_of(sortie))
        vertical = np.maximum(np.diff(ground) / flight.climb, -np.diff(ground) / flight.descent)
        climbing = np.maximum(0, vertical - metres / speeds).sum()
        return Draft(sortie, flight, mission, thinner.stray(nodes) + offset, wanted.max(), climbing, metres.min())

    def _zero_of(self, sortie: Flown) -> datetime | None:
        """A plan with days counts its minutes from the start of each."""
        return self.zero and self.zero + timedelta(days=(sortie.day or 1) - 1)


def _unslowed(track: Track, nodes: list[int], speeds: Floats) -> Floats:
    """Shortened legs at their planned speed, because each change of speed takes one of an autopilot's items."""
    straight = np.hypot(*np.diff(track.xy[nodes], axis=0).T)
    planned = np.diff(np.append(0.0, np.cumsum(track.lengths))[nodes])
    return np.where(straight > 0.01, speeds * planned / np.maximum(straight, 0.01), speeds)


def _in_utc(job: Job) -> datetime | None:
    zero = job["START_TIME"]
    if zero is None:
        return None
    if not 1970 <= zero.year < 9000:
        raise job.tool.parameter("START_TIME").error(
            tr("the year {year} is out of range. Check the date.", year=zero.year)
        )
    return zero.astimezone(timezone.utc) if zero.tzinfo else zero
