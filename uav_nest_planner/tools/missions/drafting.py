"""From a sortie to a checked mission: which waypoints, how high and how fast."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import datetime, timezone

import numpy as np
import shapely

from uav_nest_planner.formats.missions import wpml
from uav_nest_planner.formats.missions.mission import DEGREE_DECIMALS, Mission, Waypoint
from uav_nest_planner.geo.terrain import Terrain
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.flown import Flown
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.track import Track
from uav_nest_planner.tools.core.zones import Zones
from uav_nest_planner.tools.missions import check
from uav_nest_planner.tools.missions.corners import squared_off
from uav_nest_planner.tools.missions.formats import Format
from uav_nest_planner.tools.missions.relief import Relief
from uav_nest_planner.tools.missions.thinning import UNCHANGED, Thinner

BRISK_CLIMB = 5.0  # m/s
_MOST_SAMPLES = 3_000_000  # of the ground under one sortie
_REFINEMENTS = 3
_CHECK_STEP = 0.37  # of the sampling step, so that the check looks at other places
_SLOWEST, _IDLE_SPEED = 0.001, 5.0  # m/s; the second is for a leg of no length
_TURN_ROOM = (0.2, 5.0)  # metres


@dataclass(frozen=True)
class Draft:
    """A mission, with the figures for its notes. `climbing` and `braking` are the seconds that each adds."""

    sortie: Flown
    mission: Mission
    stray: float
    planned_speed: float
    climbing: float
    braking: float
    shortest_leg: float
    profile: check.Profile | None = None


class Drafter:
    def __init__(self, job: Job, output: Format, zones: Zones, terrain: Terrain | None) -> None:
        self.job, self.output, self.zones, self.terrain = job, output, zones, terrain
        self.most = min(job["MAX_WAYPOINTS"] or output.most_waypoints, output.most_waypoints)
        self.farthest = job["MAX_STRAY"] or math.inf
        self.zero = _in_utc(job)

    def draft(self, sortie: Flown) -> Draft:
        """One that needs more than `most` waypoints comes back with the fewest found, for the caller to refuse."""
        drafts = [self._follow(sortie, sortie.track, 0.0)]
        if self._shortfall(drafts[0]) > (0, UNCHANGED) and self.zones.clearance > 0:
            track, offset = squared_off(sortie.track, self.zones.clearance, self.zones.air.clear)
            if 0 < offset < self.farthest - UNCHANGED:
                drafts.append(self._follow(sortie, track, offset))
        return min(drafts, key=self._shortfall)

    def _shortfall(self, draft: Draft) -> tuple[int, float]:
        return max(0, len(draft.mission.waypoints) - self.most), draft.stray

    def _follow(self, sortie: Flown, track: Track, offset: float) -> Draft:
        """`track` is the sortie's own, or one within `offset` metres of it."""
        if self.terrain is None:
            return self._draft(sortie, track, offset, None)
        height, tolerance = self.job["FLIGHT_HEIGHT"], self.job["HEIGHT_TOLERANCE"]
        step = min(self.terrain.cell / 4, tolerance / 5)
        # A cliff can hide between samples. The check then finds it, and we look more closely.
        for _ in range(_REFINEMENTS):
            if track.lengths.sum() / step > _MOST_SAMPLES:
                break
            relief = Relief(track.divided(step), self.terrain, step, tolerance)
            self._require_ground(sortie, relief)
            draft = self._draft(sortie, relief.track, offset, relief)
            found = check.measure_profile(draft.mission, self.terrain, _CHECK_STEP * step)
            in_band = height - tolerance <= found.lowest and found.highest <= height + tolerance
            if in_band and (found.void == 0 or self.job["VOIDS"] == "bridge"):
                return replace(draft, profile=found)
            step /= 4
        problem = tr(
            "{sortie} is too long, or its ground is too steep, to follow within {tolerance} m. Raise this tolerance, "
            "or resample the terrain to larger cells.",
            sortie=sortie.title,
            tolerance=figure(tolerance),
        )
        raise self.job.tool.parameter("HEIGHT_TOLERANCE").error(problem)

    def _draft(self, sortie: Flown, track: Track, offset: float, relief: Relief | None) -> Draft:
        thinner = Thinner(track, self.zones.air.clear, relief)
        nodes = thinner.fit(self.most, self.farthest - offset)
        xy, height = track.xy[nodes], self.job["FLIGHT_HEIGHT"]
        metres = self.job.ground.between(xy[:-1], xy[1:])

        # Each leg takes as long as the part of the plan that it replaces, if the format allows that speed.
        allotted = np.maximum(track.arrive[nodes[1:]] - track.depart[nodes[:-1]], 1e-9)
        wanted = np.where(metres > 0.01, metres / allotted, _IDLE_SPEED)
        speeds = np.clip(wanted, _SLOWEST, self.output.fastest)
        hovers = (track.depart - track.arrive)[nodes]
        seconds = track.arrive[0] + np.concatenate([[0.0], np.cumsum(hovers[:-1] + metres / speeds)])

        ground = np.zeros(len(nodes)) if relief is None else relief.ground[nodes]
        lonlat, rooms = self.job.ground.to_lonlat(xy), self._turn_rooms(xy, metres)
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
        mission = Mission(sortie.title, waypoints, height, float(metres.sum()), self.zero)
        stray = thinner.stray(nodes) + offset
        if len(nodes) <= self.most:
            check.confirm(mission, sortie.track, self.zones, self.most, stray)
        climbing = np.maximum(0, np.abs(np.diff(ground)) / BRISK_CLIMB - metres / speeds).sum()
        halts = np.array([waypoint.turn_room == 0 for waypoint in waypoints[1:]])
        braking = wpml.braking_seconds(metres, speeds)[halts].sum()
        return Draft(sortie, mission, stray, wanted.max(), climbing, braking, metres.min())

    def _turn_rooms(self, xy: Floats, metres: Floats) -> Floats:
        """How early each turn may begin. It stays that near its waypoint, so it must not reach a zone."""
        if not (self.job["ROUND_TURNS"] and self.output.key == "dji"):
            return np.zeros(len(xy))
        least, most = _TURN_ROOM
        rooms = np.minimum(most, np.minimum(np.append(0, metres), np.append(metres, 0)) / 3)
        if not self.zones.air.is_open:
            rooms = np.minimum(rooms, shapely.distance(self.zones.air.forbidden, shapely.points(xy)))
        return np.where(rooms >= least, np.floor(10 * rooms) / 10, 0.0)

    def _require_ground(self, sortie: Flown, relief: Relief) -> None:
        if not relief.void.any() or (self.job["VOIDS"] == "bridge" and not relief.void[0]):
            return
        lon, lat = self.job.ground.to_lonlat(relief.track.xy[relief.void][:1])[0]
        facts = {"sortie": sortie.title, "lon": f"{lon:.5f}", "lat": f"{lat:.5f}"}
        if relief.void[0]:
            problem = tr(
                "it has no height at {base} (longitude {lon}, latitude {lat}), where {sortie} takes off. "
                "Fill the void, or use a raster that covers the base.",
                base=sortie.track.stops[0][0].name,
                **facts,
            )
        else:
            problem = tr(
                "it has no heights under {metres} m of {sortie}, from longitude {lon}, latitude {lat}. Fill its "
                "voids, use a raster that covers the flight, or set VOIDS to 1.",
                metres=figure(math.ceil(relief.track.lengths[relief.void[1:]].sum())),
                **facts,
            )
        raise self.job.tool.parameter("TERRAIN").error(problem)


def _in_utc(job: Job) -> datetime | None:
    zero = job["START_TIME"]
    if zero is None:
        return None
    if not 1970 <= zero.year < 9000:
        raise job.tool.parameter("START_TIME").error(
            tr("the year {year} is out of range. Check the date.", year=zero.year)
        )
    return zero.astimezone(timezone.utc) if zero.tzinfo else zero
