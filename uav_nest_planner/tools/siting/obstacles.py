"""What zones, wind and terrain do to a study: they lengthen pairs or remove them, and shape the coverage."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from uav_nest_planner.geo.airspace import Airspace, Ways
from uav_nest_planner.geo.footprint import footprints
from uav_nest_planner.geo.shapes import as_multipolygon
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.air import as_mission, read_flight_time
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.radio import Radio
from uav_nest_planner.tools.core.zones import read_zones
from uav_nest_planner.tools.siting.battery import Battery, allowed_minutes
from uav_nest_planner.tools.siting.distances import is_within

Pairs = tuple[Ints, Ints, Floats]  # task, site, metres
_WIDEST_COVERAGE = 1e6  # metres; an endurance that goes farther is meant as no limit


class Obstacles:
    """`radius` is the largest of the study, or infinite. No pair is longer than `farthest`."""

    def __init__(self, job: Job, tasks: Places, sites: Places, radius: float) -> None:
        self.job, self.tasks, self.sites = job, tasks, sites
        self._xy = np.vstack([tasks.xy, sites.xy])
        margin = min(radius, 60 * job["SPEED"] * allowed_minutes(job) / 2)
        self._has_rim = np.isfinite(radius) or margin < _WIDEST_COVERAGE
        if not self._has_rim:  # a nest's coverage then goes as far as its farthest task
            margin = float(np.hypot(*np.ptp(self._xy, axis=0)))
        self.radio = None if job["TERRAIN"] is None else Radio(job, tasks, sites, margin)
        self.flight = as_mission(read_flight_time(job, self._xy, terrain=self.radio.terrain if self.radio else None))
        self.zones = read_zones(job, self._xy, margin, plane=self.flight.plane)
        self.battery = Battery(job, self.flight)
        self.battery.report(radius)
        self.farthest = min(radius, self.battery.farthest)

    def ways(self, metres: float) -> Ways:
        """Among the tasks and then the sites: at least those that are this long on the ground."""
        return Ways(self.zones.air, self._xy, self._stretched(metres))

    def lengthened(self, blocks: Iterable[Pairs]) -> Iterator[Pairs]:
        """The pairs that the radius and the battery allow by a legal way. A listed distance may be longer than that."""
        if self.zones.air.is_open and not self.battery.is_limited:
            yield from blocks
            return
        ways = self.ways(self.farthest)
        for task, site, given in blocks:
            if self.job["DISTANCES"] is not None and not self.zones.air.is_open:
                self._require_metres(task, site, given)
            metres, minutes = self.flown(ways, (task, site, given))
            near = np.isfinite(metres) & is_within(metres, self.farthest) & self.battery.fits(minutes)
            yield task[near], site[near], metres[near]

    def flown(self, ways: Ways, pairs: Pairs) -> tuple[Floats, Floats]:
        """Each pair's metres one way, and its sortie's minutes if the battery has a limit. Infinite with no way."""
        (task, site, given), flight, is_listed = pairs, self.flight, self.job["DISTANCES"] is not None
        origin, metres, one_way = site + len(self.tasks), given.copy(), np.zeros(len(task))
        blocked = np.zeros(len(task), bool) if ways.air.is_open else ways.blocked(origin, task)
        detours, one_way[blocked] = self._detours(ways, origin[blocked], task[blocked])
        metres[blocked] = np.maximum(metres[blocked], detours)
        if not self.battery.is_limited:
            return metres, np.zeros(len(task))
        one_way[~blocked] = flight.between(Airspace(flight.plane), self._xy, origin[~blocked], task[~blocked])
        if not is_listed:
            return metres, self.battery.sortie(one_way)
        drawn = flight.ground.between(self._xy[origin], self._xy[task])
        drawn[blocked] = detours
        return metres, self.battery.sortie(one_way, np.maximum(0.0, given - drawn))

    def _detours(self, ways: Ways, origins: Ints, goals: Ints) -> tuple[Floats, Floats]:
        """The metres and minutes of the quickest ways. They are drawn only if one does not follow from the other."""
        flight = self.flight
        if len(origins) and (flight.is_directed or (flight.follows_hills and self.battery.is_limited)):
            lines = ways.lines(origins, goals)
            none = np.where(shapely.is_missing(lines), np.inf, 0.0)
            return flight.ground.lengths(lines) + none, flight.minutes(lines) + none
        metres = ways.detours(origins, goals)
        return metres, metres / flight.metres_per_minute

    def _stretched(self, metres: float) -> float:
        """More than the airspace, whose plane is stretched along the wind, can measure for these ground metres."""
        flight = self.flight
        return metres * (60 * flight.speed / flight.metres_per_minute if flight.is_directed else 1.0) + 1.0

    def _require_metres(self, task: Ints, site: Ints, listed: Floats) -> None:
        """A table in minutes or kilometres cannot be compared with detours."""
        straight = self.job.ground.between(self.tasks.xy[task], self.sites.xy[site])
        if 2 * listed.sum() < straight.sum():
            problem = tr(
                "its distances are far shorter than the straight lines, so they cannot be compared with the ways "
                "round NO_FLY. Give them in metres. Or include the detours in the table, and leave NO_FLY empty."
            )
            raise self.job.layer("DISTANCES").error(problem)

    def lines(self, nests: Floats, tasks: Floats, metres: Floats) -> tuple[Objects, Floats | None]:
        """The checked ways from nests to their tasks, and their sorties' minutes if the battery has a limit."""
        if self.radio is not None:
            self.radio.confirm(nests, tasks)
        measured = self.job["DISTANCES"] is None
        lines = self.zones.air.paths(nests, tasks, self._stretched(metres.max(initial=0.0)))
        checked = self.zones.confirm(lines, metres if measured else None)
        if not self.battery.is_limited:
            return checked, None
        undrawn = np.zeros(len(lines)) if measured else np.maximum(0.0, metres - self.job.ground.lengths(lines))
        return checked, self.battery.confirmed(lines, undrawn)

    def rims(self, radii: Floats, farthest_tasks: Floats) -> Floats:
        """How far each nest's coverage can extend."""
        return np.minimum(radii, self.battery.farthest) if self._has_rim else farthest_tasks

    def coverage(self, nests: Floats, radii: Floats) -> Objects:
        shapes = footprints(self.zones.air, nests, radii, self.flight, max(0.0, self.battery.one_way))
        if self.radio is not None:
            for row, view in enumerate(map(self.radio.view, nests, radii)):
                shapes[row] = as_multipolygon(shapely.intersection(shapes[row], view))
        return shapes
