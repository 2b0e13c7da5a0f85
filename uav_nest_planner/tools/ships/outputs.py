"""What the ship tools report alike: why a ship is out of reach, and the flights on the map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.geo.ground import GEOD, OWN_PLANE_TOLERANCE, is_on_earth
from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.solvers.arrays import Floats
from uav_nest_planner.solvers.search import require
from uav_nest_planner.solvers.ships.problem import Aircraft, Flight, Patrol, Plan, Ships
from uav_nest_planner.solvers.ships.reach import Reach
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.job import Job

_LOCAL_PLANE_TOLERANCE = 0.001


def explain_reach(job: Job, ships: Ships, names: Sequence[str], reach: Reach, aircraft: Aircraft) -> dict[int, str]:
    """The reason for each ship that no plan can meet. Stops, or warns, as UNREACHABLE says."""
    lost = np.flatnonzero(~reach.from_any_base).tolist()
    speeds = ships.speeds
    fast = ~aircraft.keeps_up_with(speeds)
    reasons = {}
    fixes: dict[str, None] = {}
    for ship in lost:
        meeting, flight, leaves = reach.meeting[ship].min(), reach.flight[ship].min(), ships.leaves[ship]
        facts = {"id": names[ship], "speed": figure(speeds[ship]), "own": figure(aircraft.speed)}
        if leaves < 0:
            reason = tr("ship {id} is outside the waters at the start", id=names[ship])
            fix = tr("Widen WATERS.")
        elif fast[ship] and aircraft.service > 0:
            reason = tr("ship {id} sails at {speed} m/s, and a drone at {own} m/s cannot stay beside it", **facts)
            fix = tr("Raise SPEED, or set SERVICE to 0.")
        elif meeting > leaves and np.isfinite(meeting):
            reason = tr(
                "ship {id} leaves the waters after {leaves} min, and the earliest meeting is after {meeting} min",
                id=names[ship],
                leaves=figure(leaves / 60),
                meeting=figure(meeting / 60),
            )
            fix = tr("Raise SPEED, widen WATERS, or add a nearer base.")
        elif np.isfinite(flight) and np.isfinite(aircraft.endurance):
            reason = tr(
                "ship {id} needs a flight of {flight} min; the endurance is {endurance} min",
                id=names[ship],
                flight=figure(flight / 60),
                endurance=figure(aircraft.endurance / 60),
            )
            fix = tr("Raise ENDURANCE or SPEED, or add a nearer base.")
        else:
            reason = tr("ship {id} sails at {speed} m/s, too fast for a drone at {own} m/s to catch", **facts)
            fix = tr("Raise SPEED.")
        reasons[ship], fixes[fix] = reason, None
    if len(lost) == len(ships):
        summary = listing(reasons.values(), 5, "; ")
        raise NoPlanError(
            tr("No plan exists, since no ship can be met: {reasons}. {fix}", reasons=summary, fix=" ".join(fixes))
        )
    job.out_of_reach(list(reasons.values()), " ".join(fixes))
    return reasons


def path_of(patrol: Patrol, flight: Flight) -> Floats:
    """From the base to each meeting point, on beside the ship for the time of service, and home."""
    stops = flight.places
    if patrol.aircraft.service > 0:
        partings = stops + patrol.aircraft.service * patrol.ships.velocity[flight.ships]
        stops = np.stack([stops, partings], axis=1).reshape(-1, 2)
    home = patrol.bases[flight.base]
    return np.vstack([home, stops, home])


def route_columns(plan: Plan, base_ids: Sequence[str]) -> dict[str, list[Any]]:
    flights = plan.flights
    homes = [base_ids[flight.base] for flight in flights]
    return {
        "drone": list(range(1, len(flights) + 1)),
        "sortie": [1] * len(flights),
        "from_base": homes,
        "to_base": homes,
        "start_min": [0.0] * len(flights),
        "end_min": [flight.landing / 60 for flight in flights],
        "dist_m": [flight.metres for flight in flights],
    }


def confirm_waters(waters: Any | None, patrols: Sequence[Patrol], plans: Sequence[Plan]) -> None:
    """Check the meetings against the polygons themselves, not against the times derived from them."""
    if waters is None:
        return
    shore = shapely.buffer(waters, 0.01, join_style="mitre")
    shapely.prepare(shore)
    for patrol, plan in zip(patrols, plans):
        for flight in plan.flights:
            starts = patrol.ships.xy[flight.ships]
            anchored = (starts == flight.places).all(axis=1)
            tracks = np.where(anchored, shapely.points(starts), straight_lines(starts, flight.places))
            require(shapely.covers(shore, tracks).all(), "a ship is met after leaving the waters")


def confirm_scale(job: Job, paths: Sequence[Floats]) -> None:
    """A chase can lead far beyond the data, to where the plane no longer measures truly."""
    ground = job.ground
    if not paths or not is_on_earth(ground.crs):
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
                "The flights lead so far that their lengths are {percent} % off those on the globe. "
                "Give ENDURANCE or WATERS to keep them near.",
                percent=figure(round(100 * abs(drawn / true - 1), 2)),
            )
        )
