"""The air that flights to ships are in: the wind as the solvers see it, the climbing, and the hills on the way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Callable, TypeVar

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.ships.problem import Aircraft, Plan, Problem, Ships
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.air import confirm_times, read_flight_time
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.zones import Zones
from uav_nest_planner.tools.ships.outputs import drawn_lines

_MOST_ATTEMPTS = 8
_SHARE_PER_ATTEMPT = 0.5
_ROUNDING = 1e-6  # seconds

R = TypeVar("R")


def read_aircraft(job: Job, ships: Ships, sites: Floats) -> tuple[Aircraft, FlightTime]:
    """The aircraft's endurance is what remains after the reserve."""
    endurance = 60 * (job["ENDURANCE"] or math.inf) * (1 - job["RESERVE"])
    farthest = 0.0 if job["TERRAIN"] is None else job.ground.nearest(ships.xy, sites)[0].max()
    flight = read_flight_time(job, sites, min(job["SPEED"] * endurance / 2, 2 * farthest))
    aircraft = Aircraft(flight.speed, endurance, 60 * job["SERVICE"], job["COST_PER_KM"], job["LAUNCH_COST"])
    if flight.downwind is not None:
        aircraft = replace(aircraft, wind=(flight.wind * flight.downwind[0], flight.wind * flight.downwind[1]))
    elif flight.wind:
        # What a tailwind gains is lost in waiting for the meeting, so with moving ships each leg may be into the wind.
        pace = 1 / flight.metres_per_minute + (flight.drift_pace if ships.velocity.any() else 0.0)
        aircraft = replace(aircraft, any_wind=flight.wind, lost_speed=flight.speed - 1 / pace / 60)
    if flight.wind:
        job.feedback.info(tr("In wind, COST_PER_KM is paid for the distance through the air, not over the ground."))
    if flight.vertical_pace:
        aircraft = replace(aircraft, vertical=_vertical_seconds(flight, ships, sites))
    return aircraft, flight


def _vertical_seconds(
    flight: FlightTime, ships: Ships, sites: Floats
) -> dict[tuple[float, float], tuple[float, float]]:
    """Up to the flight height, and down from the base's ground to the water; then the same backwards."""
    above = np.zeros(len(sites))
    if flight.terrain is not None:
        above = flight.terrain.estimated_heights(sites) - np.median(flight.terrain.estimated_heights(ships.xy))
    up, down = flight.height + np.maximum(-above, 0), np.maximum(above, 0)
    seconds = zip(up / flight.climb + down / flight.descent, down / flight.climb + up / flight.descent)
    return {(x, y): pair for (x, y), pair in zip(sites.tolist(), seconds)}


def hill_seconds(flight: FlightTime, problems: Sequence[Problem], plans: Sequence[Plan], lines: Objects) -> Floats:
    """For each flight: the climbing over islands and shores, which the solvers do not see."""
    if not flight.follows_hills:
        return np.zeros(len(lines))
    counted = [
        problem.aircraft.vertical_seconds(problem.bases[[flown.base]]).sum()
        for problem, plan in zip(problems, plans)
        for flown in plan.flights
    ]
    return 60 * (flight.hill_minutes(lines) + flight.lift_minutes) - np.array(counted)


def with_room_for_hills(
    aircraft: Aircraft,
    flight: FlightTime,
    zones: Zones,
    search: Search,
    solve: Callable[[Aircraft], tuple[R, Sequence[Problem], Sequence[Plan]]],
) -> list[R]:
    """Solve, and again with some endurance kept back for as long as the hills on the way break it. The last fits."""
    if not flight.follows_hills or aircraft.endurance == math.inf:
        return [solve(aircraft)[0]]
    attempts: list[R] = []
    spare = 0.0
    while len(attempts) < _MOST_ATTEMPTS and spare < aircraft.endurance:
        with search.stage(_SHARE_PER_ATTEMPT, muted=True):
            result, problems, plans = solve(replace(aircraft, endurance=aircraft.endurance - spare))
        attempts.append(result)
        hills = hill_seconds(flight, problems, plans, drawn_lines(zones, problems, plans))
        if (_landings(plans) + hills <= aircraft.endurance + _ROUNDING).all():
            return attempts
        spare = max(1.1 * spare, float(hills.max()))
    message = tr(
        "No plan was found, though one may exist: climbing over the hills on the way takes up to {minutes} min, and "
        "the flights then outlast the battery. Raise ENDURANCE, or add a base on the ships' side of the hills.",
        minutes=figure(spare / 60),
    )
    raise NoPlanError(message)


def confirmed_landings(
    job: Job, flight: FlightTime, problems: Sequence[Problem], plans: Sequence[Plan], lines: Objects
) -> Floats:
    """The minute at which each flight lands, with its hills, checked along its line."""
    seconds = _landings(plans) + hill_seconds(flight, problems, plans, lines)
    if len(lines) == 0 or not (flight.wind or flight.vertical_pace):
        return seconds / 60
    aircraft, flights = problems[0].aircraft, [flown for plan in plans for flown in plan.flights]
    require((seconds <= aircraft.endurance + 2 * _ROUNDING).all(), "a flight exceeds the endurance")
    # The check flies the whole line at full speed, so the time beside the ships is exchanged for that.
    places, owner = (
        np.vstack([f.places for f in flights]),
        np.repeat(range(len(flights)), [len(f.ships) for f in flights]),
    )
    velocity = [problem.ships.velocity[flown.ships] for problem, plan in zip(problems, plans) for flown in plan.flights]
    partings, level = places + aircraft.service * np.vstack(velocity), replace(flight, terrain=None)
    beside = level.minutes(straight_lines(places, partings)) + level.potential(partings) - level.potential(places)
    stays = np.concatenate([flown.waits for flown in flights]) + aircraft.service
    minutes = seconds / 60 + np.bincount(owner, beside - stays / 60)
    # Meetings that hold in every direction of wind take longer than the line does in any one.
    confirm_times(
        job, flight, lines, np.minimum(minutes, flight.sortie_minutes(lines)) if aircraft.any_wind else minutes
    )
    return seconds / 60


def latest_meetings(flight: FlightTime, problem: Problem, plan: Plan) -> list[Floats]:
    """The seconds of each flight's meetings. With ships at anchor, the solvers leave out the term for the ends."""
    pace = 0.0 if problem.aircraft.lost_speed >= flight.wind * (1 - 1e-9) else flight.drift_pace
    return [f.times + 60 * pace * np.hypot(*(f.places - problem.bases[f.base]).T) for f in plan.flights]


def _landings(plans: Sequence[Plan]) -> Floats:
    return np.array([flown.landing for plan in plans for flown in plan.flights])
