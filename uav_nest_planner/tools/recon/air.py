"""The air that the fleet flies in: each speed's times between the places, and the lines that they stand for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects
from uav_nest_planner.solvers.recon.problem import Air, Aircraft
from uav_nest_planner.solvers.recon.shortcuts import places_passed, with_shortcuts
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.zones import Zones

MOST_PLACES_OVER_HILLS = 2_000
MOST_PAIRS = 6_500**2  # in the tables of all speeds together


class Legs:
    """The quickest ways between the places, for the aircraft of one speed. `metres` is their table, if known."""

    def __init__(self, flight: FlightTime, zones: Zones, xy: Floats, metres: Floats | None = None) -> None:
        self.flight, self.xy = flight, xy
        self._airspace = Airspace(flight.plane, zones.air.forbidden) if flight.is_directed else zones.air
        if flight.follows_hills:
            self._direct = flight.matrix(self._airspace, xy) * flight.metres_per_minute
            metres = with_shortcuts(self._direct)
        self.metres = self._airspace.matrix(xy, xy) if metres is None else metres

    def air(self, bases: Floats) -> Air | None:
        """None where a flight takes just its length at its speed."""
        flight = self.flight
        if not (flight.wind or flight.lift_minutes or flight.follows_hills or flight.is_mission):
            return None
        potential, drift = flight.potential(self.xy), flight.drift_pace * flight.ground.matrix(bases, bases)
        stop = flight.stop_minutes
        return Air(self.metres, potential - potential.mean(), drift, flight.lift_minutes + stop, stop)

    def lines(self, places: Ints) -> Objects:
        """A line from each of these places to the next."""
        if not self.flight.follows_hills:
            return self._airspace.paths(self.xy[places[:-1]], self.xy[places[1:]])
        ways = [places_passed(self._direct, self.metres, *leg) for leg in zip(places, places[1:])]
        starts, ends = np.concatenate([way[:-1] for way in ways]), np.concatenate([way[1:] for way in ways])
        # Two detours may be equally long, so each is drawn in the direction in which its hills were measured.
        parts = self._airspace.paths(self.xy[np.minimum(starts, ends)], self.xy[np.maximum(starts, ends)])
        parts = np.where(starts > ends, shapely.reverse(parts), parts)
        by_leg = np.split(parts, np.cumsum([len(way) - 1 for way in ways])[:-1])
        return np.array([end_to_end(leg) for leg in by_leg], object)


def end_to_end(lines: Objects) -> object:
    vertices = [shapely.get_coordinates(line) for line in lines]
    return shapely.linestrings(np.vstack([vertices[0][:1], *(xy[1:] for xy in vertices)]))


def legs_of(job: Job, flight: FlightTime, fleet: tuple[Aircraft, ...], zones: Zones, xy: Floats) -> list[Legs]:
    """For each row of the fleet. Rows of one speed share theirs."""
    speeds, tasks = dict.fromkeys(aircraft.speed for aircraft in fleet), job.layer("TASKS")
    if flight.follows_hills:
        fix = tr("Plan one part of the area at a time, or leave out TERRAIN.")
        require_at_most(tasks, len(xy), MOST_PLACES_OVER_HILLS, tr("tasks and bases"), fix)
    if flight.wind or flight.vertical_pace:
        fix = tr("In wind, or with a climb rate, each speed in FLEET needs its own times. Use fewer speeds or tasks.")
        require_at_most(tasks, len(xy), int((MOST_PAIRS / len(speeds)) ** 0.5), tr("tasks and bases"), fix)
    shared = None if flight.is_directed or flight.follows_hills else zones.air.matrix(xy, xy)
    legs = {speed: Legs(replace(flight, speed=speed), zones, xy, shared) for speed in speeds}
    return [legs[aircraft.speed] for aircraft in fleet]


def in_the_air(fleet: tuple[Aircraft, ...], legs: list[Legs], bases: Floats) -> tuple[Aircraft, ...]:
    airs = {own: own.air(bases) for own in dict.fromkeys(legs)}
    return tuple(
        replace(aircraft, speed=own.flight.metres_per_minute / 60, air=airs[own]) if airs[own] else aircraft
        for aircraft, own in zip(fleet, legs)
    )
