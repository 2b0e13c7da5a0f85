"""The air that a job flies in: its flight time from the inputs, and the independent check of the times stated."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from uav_nest_planner.geo import sailing
from uav_nest_planner.geo.flight import PHOTO_SECONDS, FlightTime
from uav_nest_planner.geo.terrain import Terrain
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.aircraft import require_flyable_wind
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.terrain import read_terrain

_SAMPLES_PER_CELL = 8
_MISSED_BY_SAMPLING = 0.05  # of the time spent on hills
_ROUNDING = 1e-3  # a share of the time: a line may have gained vertices, or been measured on the globe
_ROOM_FOR_DETOURS = 5000.0  # metres of terrain beyond the places


def read_flight_time(
    job: Job, xy: Floats, margin: float = 0.0, speed: float | None = None, terrain: Terrain | None = None
) -> FlightTime:
    """For flights among these places and up to `margin` metres beyond. Give `terrain` if it has been read already.

    `speed` is for a fleet whose aircraft differ. Pass the result's `plane` to `read_zones`.
    """
    speed = speed or job["SPEED"]
    require_flyable_wind(job, speed)
    climb, descent = job["CLIMB_RATE"] or math.inf, job["DESCENT_RATE"] or math.inf
    if terrain is None and job["TERRAIN"] is not None:
        terrain = read_terrain(
            job.tool.parameter("TERRAIN"), job["TERRAIN"], job.ground, xy, margin + _ROOM_FOR_DETOURS, job.feedback
        )
        if min(climb, descent) == math.inf:
            job.feedback.warning(tr("Hills take no time in this plan. Choose an AIRCRAFT, or give CLIMB_RATE."))
    acceleration = job.aircraft.figures.get("ACCELERATION", math.inf)
    wind = (job["WIND_SPEED"], _downwind(job, xy))
    return FlightTime(job.ground, speed, *wind, climb, descent, job["FLIGHT_HEIGHT"], terrain, acceleration)


def as_mission(flight: FlightTime) -> FlightTime:
    """For an aircraft with an acceleration, the flight as its exported mission is timed. Any other stays as it is."""
    return replace(flight, is_mission=math.isfinite(flight.acceleration))


def _downwind(job: Job, xy: Floats) -> tuple[float, float] | None:
    if job["WIND_FROM"] is None or job["WIND_SPEED"] == 0:
        return None
    if not job.ground.is_flat:
        problem = tr("the area is too wide to have one direction of wind. Leave this empty, or plan it in parts.")
        raise job.tool.parameter("WIND_FROM").error(problem)
    middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
    x, y = sailing.directions(job.ground, middle[None, :], np.array([job["WIND_FROM"] + 180.0]))[0]
    return float(x / math.hypot(x, y)), float(y / math.hypot(x, y))


def confirm_times(job: Job, flight: FlightTime, lines: Objects, minutes: Floats, tasks: Ints | int = 0) -> None:
    """Check the minutes stated for whole sorties, from take-off to landing but without their time on tasks.

    It times the drawn lines from the figures of `flight`, and uses none of its methods. It warns of unknown ground.
    `tasks` is how many each sortie stops at.
    """
    unknown = 0.0
    stop = flight.speed / flight.acceleration + PHOTO_SECONDS if flight.is_mission else 0.0
    # A plan may be cautious about a top speed, but no more than one for a slower aircraft that never reaches it.
    excess = max(0.0, flight.speed + flight.wind - flight.top_speed) / 2
    slower = replace(flight, speed=flight.speed - excess, wind=max(0.0, flight.wind - excess), is_mission=False)
    for line, stated, stops in zip(lines, minutes, np.broadcast_to(tasks, len(lines)) + 1):
        xy = shapely.get_coordinates(line)
        up, down, void = _climbs(flight, xy)
        hills, unknown = up / flight.climb + down / flight.descent, unknown + void
        level = _level_seconds(flight, xy)
        seconds = level + flight.height / flight.climb + flight.height / flight.descent + hills + stops * stop
        slack, caution = _ROUNDING * seconds + 0.01, _level_seconds(slower, xy) - level if excess else 0.0
        require(60 * stated >= seconds - slack, "a flight takes longer than stated")
        most = seconds + slack + caution + _MISSED_BY_SAMPLING * hills + bool(hills)
        require(60 * stated <= most, "a flight's time is overstated")
    if unknown > 0:
        message = tr(
            "The terrain has no heights under {km} km of flight. The climbing there is estimated from the nearest "
            "known ground, so those flights may take longer.",
            km=figure(unknown / 1000),
        )
        job.feedback.warning(message)


def _level_seconds(flight: FlightTime, xy: Floats) -> float:
    """By the wind triangle: the drone heads into the crosswind, and the rest of its speed adds to the tailwind."""
    metres, speed, wind = flight.ground.between(xy[:-1], xy[1:]), flight.speed, flight.wind
    if flight.downwind is None:
        apart = flight.ground.between(xy[:1], xy[-1:])[0]
        upwind, downwind = (metres.sum() + apart) / 2, (metres.sum() - apart) / 2
        return float(upwind / (speed - wind) + downwind / min(speed + wind, flight.top_speed))
    tailwind = wind * (np.diff(xy, axis=0) @ np.array(flight.downwind)) / np.maximum(metres, 1e-12)
    over_ground = tailwind + np.sqrt(speed**2 - (wind**2 - tailwind**2))
    return float((metres / np.minimum(over_ground, flight.top_speed)).sum())


def _climbs(flight: FlightTime, xy: Floats) -> tuple[float, float, float]:
    """The metres up and down, from samples of the ground, and the metres flown where it is unknown."""
    if flight.terrain is None or min(flight.climb, flight.descent) == math.inf or (xy == xy[0]).all():
        return 0.0, 0.0, 0.0
    heights, void = flight.terrain.profile(xy, flight.terrain.cell / _SAMPLES_PER_CELL)
    steps = np.diff(heights)
    return float(steps[steps > 0].sum()), float(-steps[steps < 0].sum()), void
