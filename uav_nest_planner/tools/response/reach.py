"""How soon a drone gets from each site to each place, in wind, round zones and over hills."""

from __future__ import annotations

import numpy as np
import shapely

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.response.problem import SLACK, Pairs
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.air import confirm_times, read_flight_time
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.radio import Radio
from uav_nest_planner.tools.core.zones import read_zones

_DIGITS = 9  # of a minute; sites that are equally far must tie, however the arithmetic went
_MOST_RETIMED = 1000
_LINES_PER_BLOCK = 100_000


class Reach:
    """`spare` is the battery, in minutes, that the shortest time on scene leaves for the rest of a flight."""

    def __init__(self, job: Job, sites: Places, places: Places, shortest_service: float) -> None:
        self.job, self.sites, self.places = job, sites, places
        self.limit: float = job["DISPATCH_LIMIT"] or job["TARGET"]
        self.spare: float = job["ENDURANCE"] * (1 - job["RESERVE"]) - shortest_service
        xy = np.vstack([sites.xy, places.xy])
        margin = 60 * (job["SPEED"] + job["WIND_SPEED"]) * min(self.limit, job["ENDURANCE"])
        self.radio = None if job["TERRAIN"] is None else Radio(job, places, sites, margin)
        self.flight = read_flight_time(job, xy, margin, terrain=self.radio.terrain if self.radio else None)
        self.to_height: float = job["LAUNCH_TIME"] + self.flight.height / self.flight.climb / 60
        self.overhead: float = job["LAUNCH_TIME"] + self.flight.lift_minutes + job["LANDING_TIME"]
        self._require_time_to_fly(shortest_service)
        self.farthest = self.radius(self.limit)
        self.zones = read_zones(job, xy, self.farthest, self.flight.plane)

    def radius(self, minutes: float) -> float:
        """The farthest that a drone gets so soon after a call, and comes back from."""
        speed, wind = self.flight.speed, self.flight.wind
        fastest = speed + wind if self.flight.is_directed else speed - wind
        return 60 * min(fastest * (minutes - self.to_height), speed * (self.spare - self.overhead) / 2)

    def pair_count(self, sites: Ints, places: Ints) -> int:
        """At most so many."""
        return self.job.ground.count_within(self.sites.xy[sites], self.places.xy[places], self.farthest + 1)

    def pairs(self, sites: Ints, places: Ints, room: int) -> Pairs:
        """The flights that may be sent. Sites and places are in rising order, and `room` is their `pair_count`."""
        filled = 0
        pairs = Pairs(*(np.empty(room, kind) for kind in (np.int32, np.int32, float, float)))
        site_xy, place_xy = self.sites.xy[sites], self.places.xy[places]
        for site, place, _ in self.job.ground.pairs_within(site_xy, place_xy, self.farthest + 0.01):
            order = np.argsort(site * len(places) + place)
            site, place = site[order], place[order]
            response, flying = self.minutes(site_xy, place_xy, site, place)
            site, place = sites[site].astype(np.int32), places[place].astype(np.int32)
            kept = np.flatnonzero(self.allows(response, flying, self.limit))
            if self.radio is not None:
                kept = kept[self.radio.in_sight(place[kept].astype(np.int64), site[kept].astype(np.int64))]
            for part, values in zip(pairs, (site, place, response, flying)):
                part[filled : filled + len(kept)] = values[kept]
            filled += len(kept)
        return Pairs(*(part[:filled] for part in pairs))

    def minutes(self, site_xy: Floats, place_xy: Floats, site: Ints, place: Ints) -> tuple[Floats, Floats]:
        """The response, and the whole flight less its time on scene."""
        used, goal = np.unique(place, return_inverse=True)
        xy, goal = np.vstack([site_xy, place_xy[used]]), goal + len(site_xy)
        longest = 1.001 * self.farthest / (60 * (self.flight.speed - self.flight.wind))
        leg = self.flight.between(self.zones.air, xy, site, goal, longest)
        response = self.to_height + leg + self.flight.end_minutes(xy[site], xy[goal])
        return np.round(response, _DIGITS), np.round(self.overhead + 2 * leg, _DIGITS)

    def allows(self, response: Floats, flying: Floats, minutes: float) -> Bools:
        return (response <= minutes + SLACK) & (flying <= self.spare + SLACK)

    def confirm(self, flown: Pairs) -> None:
        """Test every way that is flown against the zones, and an even sample for its times and its line of sight."""
        nests, scenes = self.sites.xy[flown.site], self.places.xy[flown.place]
        air, longest = self.zones.air, 60 * self.limit * (self.flight.speed + self.flight.wind) * 4
        for first in range(0, len(nests) if len(self.zones.shapes) else 0, _LINES_PER_BLOCK):
            block = slice(first, first + _LINES_PER_BLOCK)
            self.zones.confirm(air.paths(nests[block], scenes[block], longest))
        some = slice(None, None, 1 + len(nests) // _MOST_RETIMED)
        out = air.paths(nests[some], scenes[some], longest)
        both_ways = [shapely.linestrings(np.vstack([xy, xy[-2::-1]])) for xy in map(shapely.get_coordinates, out)]
        launch, descent = self.job["LAUNCH_TIME"], self.flight.height / self.flight.descent / 60
        stated = flown.response[some] - launch + descent, flown.flying[some] - launch - self.job["LANDING_TIME"]
        confirm_times(self.job, self.flight, np.array([*out, *both_ways], object), np.concatenate(stated))
        if self.radio is not None and len(nests):
            self.radio.confirm(nests[some], scenes[some])

    def _require_time_to_fly(self, shortest_service: float) -> None:
        if min(self.limit, self.job["TARGET"]) <= self.to_height:
            message = tr(
                "Launching and climbing take {minutes} min, so no call can be reached in time. Raise TARGET and "
                "DISPATCH_LIMIT, or lower LAUNCH_TIME.",
                minutes=figure(self.to_height),
            )
            raise InputError(message)
        if self.spare < self.overhead:
            message = tr(
                "Launching, the time on scene and landing take {needed} min, but the battery allows {usable} min. "
                "Lower SERVICE or RESERVE, or raise ENDURANCE.",
                needed=figure(self.overhead + shortest_service),
                usable=figure(self.spare + shortest_service),
            )
            raise InputError(message)
