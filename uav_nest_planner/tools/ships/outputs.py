"""What the ship tools report alike: the flights on the map, and the checks of them there."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.geo.ground import GEOD, OWN_PLANE_TOLERANCE, is_on_earth
from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.ships.problem import Flight, Plan, Problem
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.sorties import Sortie
from uav_nest_planner.tools.core.zones import Zones

_LOCAL_PLANE_TOLERANCE = 0.001


def route_lines(job: Job, zones: Zones, problems: Sequence[Problem], plans: Sequence[Plan]) -> Objects:
    """A checked line for each flight of each plan. In wind, a flight's metres are not those of its line."""
    paths = _paths(problems, plans)
    if paths:
        _confirm_scale(job, paths)
    metres = None if job["WIND_SPEED"] else np.array([flight.metres for plan in plans for flight in plan.flights])
    return zones.confirm(_round_zones(zones, paths), metres)


def drawn_lines(zones: Zones, problems: Sequence[Problem], plans: Sequence[Plan]) -> Objects:
    return _round_zones(zones, _paths(problems, plans))


def _paths(problems: Sequence[Problem], plans: Sequence[Plan]) -> list[Floats]:
    return [_stops_of(problem, flight) for problem, plan in zip(problems, plans) for flight in plan.flights]


def _round_zones(zones: Zones, paths: list[Floats]) -> Objects:
    if not paths:
        return np.empty(0, object)
    xy, line = np.vstack(paths), np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    legs = np.flatnonzero(line[1:] == line[:-1])
    blocked = legs[~zones.air.clear(xy[legs], xy[legs + 1])]
    if len(blocked):
        corners, detour = shapely.get_coordinates(zones.air.paths(xy[blocked], xy[blocked + 1]), return_index=True)
        between = (np.diff(detour, prepend=-1) == 0) & (np.diff(detour, append=-1) == 0)
        before = blocked[detour[between]] + 1
        xy, line = np.insert(xy, before, corners[between], axis=0), np.insert(line, before, line[before])
    return shapely.linestrings(xy, indices=line)


def _stops_of(problem: Problem, flight: Flight) -> Floats:
    """From the base to each meeting point, on beside the ship for the time of service, and home."""
    stops = flight.places
    if problem.aircraft.service > 0:
        partings = stops + problem.aircraft.service * problem.ships.velocity[flight.ships]
        stops = np.stack([stops, partings], axis=1).reshape(-1, 2)
    home = problem.bases[flight.base]
    return np.vstack([home, stops, home])


def sorties_of(job: Job, plans: Sequence[Plan], base_ids: Objects, lines: Objects, landings: Floats) -> list[Sortie]:
    flights = [(drone, flight) for plan in plans for drone, flight in enumerate(plan.flights, 1)]
    metres = job.ground.lengths(lines) if job["WIND_SPEED"] and flights else [flight.metres for _, flight in flights]
    return [
        Sortie(drone, 1, base_ids[flight.base], base_ids[flight.base], 0.0, end, length, job["ENDURANCE"] or math.inf)
        for (drone, flight), end, length in zip(flights, landings, metres)
    ]


def scope(job: Job, zones: Zones, problems: Sequence[Problem], over_hills: bool) -> Iterator[str]:
    """Which plans a bound is about, wherever a plan of another kind could be cheaper."""
    aircraft = problems[0].aircraft
    if any(problem.ships.velocity.any() for problem in problems):
        yield tr(
            "The bound is for plans that meet each ship at the earliest moment. Waiting for a ship to come nearer "
            "could save flying."
        )
        if not zones.air.is_open:
            yield tr("Among no-fly zones, so could letting a ship pass a zone first.")
        if aircraft.any_wind:
            yield tr("Every leg is timed into the wind, so that the meetings hold for every direction.")
    if job.values.get("MISS_COST") is not None:
        yield tr("The drones meet as many ships as they can, even where missing one would cost less.")
    if over_hills:
        yield tr("The bound does not count the hills between the bases and the ships.")


def confirm_waters(waters: Any | None, problems: Sequence[Problem], plans: Sequence[Plan]) -> None:
    """Check the meetings against the polygons themselves, not against the times derived from them."""
    if waters is None:
        return
    shore = shapely.buffer(waters, 0.01, join_style="mitre")
    shapely.prepare(shore)
    flights = [(problem, flight) for problem, plan in zip(problems, plans) for flight in plan.flights]
    starts = np.vstack([np.empty((0, 2)), *(problem.ships.xy[flight.ships] for problem, flight in flights)])
    places = np.vstack([np.empty((0, 2)), *(flight.places for _, flight in flights)])
    tracks = np.where((starts == places).all(axis=1), shapely.points(starts), straight_lines(starts, places))
    require(shapely.covers(shore, tracks).all(), "a ship is met after leaving the waters")


def _confirm_scale(job: Job, paths: Sequence[Floats]) -> None:
    """A chase can lead far beyond the data, to where the plane no longer measures truly."""
    ground = job.ground
    if not is_on_earth(ground.crs):
        return
    starts, ends = np.vstack([path[:-1] for path in paths]), np.vstack([path[1:] for path in paths])
    true = np.sum(GEOD.inv(*ground.to_lonlat(starts).T, *ground.to_lonlat(ends).T)[2])
    drawn = ground.between(starts, ends).sum()
    if not np.isfinite(true) or abs(drawn - true) > 1.0 + 0.25 * true:
        raise NoPlanError(
            tr(
                "The best plan found chases ships over {km} km, too far to put on the map. "
                "Give ENDURANCE or WATERS, or raise SPEED or DRONES.",
                km=figure(drawn / 1000),
            )
        )
    if abs(drawn - true) > 1.0 + true * (OWN_PLANE_TOLERANCE if ground.plane == ground.crs else _LOCAL_PLANE_TOLERANCE):
        job.feedback.warning(
            tr(
                "The flights go so far from the data that their lengths differ by {percent} % from the true lengths. "
                "Give ENDURANCE or WATERS to keep them near.",
                percent=figure(round(100 * abs(drawn / true - 1), 2)),
            )
        )
