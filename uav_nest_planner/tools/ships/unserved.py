"""Why no plan can meet a ship, and what would mend that."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.ships.problem import Aircraft, Ships
from uav_nest_planner.solvers.ships.reach import Reach, reach_of
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.unserved import out_of_reach
from uav_nest_planner.tools.core.zones import Zones


def explain_reach(
    job: Job, ships: Ships, name_of: Callable[[int], str], bases: Floats, aircraft: Aircraft, zones: Zones
) -> tuple[Reach, dict[int, str]]:
    """The reach, and the reason for each ship that no plan can meet. Stops, or warns, as UNREACHABLE says."""
    reach = reach_of(ships, bases, aircraft)
    rows = np.flatnonzero(~reach.from_any_base)
    lost, survey = ships.take(rows), aircraft.survey
    unzoned = reach_of(lost, bases, replace(aircraft, survey=None))
    speeds, inside, zones_matter = lost.speeds, zones.air.inside(lost.xy), unzoned.from_any_base
    reasons, followed = {}, aircraft.keeps_up_with(lost)
    fixes: dict[str, None] = {}
    for place, ship in enumerate(rows.tolist()):
        name, leaves = name_of(ship), lost.leaves[place]
        if survey is None or not zones_matter[place]:
            reason, fix = _in_open_sky(
                name, speeds[place], followed[place], leaves, *_soonest(unzoned, place), aircraft
            )
        elif inside[place]:
            zone, free = zones.names_at(lost.xy[[place]])[0], survey.first_window(lost.xy[place], lost.velocity[place])
            reason, fix = _from_a_zone(name, zone, free, leaves, *_soonest(reach, ship), aircraft)
        else:
            reason, fix = _round_the_zones(name, leaves, *_soonest(reach, ship), aircraft)
        if job["RESERVE"] and aircraft.endurance < reach.flight[ship].min() < math.inf:
            reason = tr("{reason} after the reserve", reason=reason)
        if job["WIND_SPEED"] and leaves >= 0 and not inside[place]:
            reason = tr("in this wind, {reason}", reason=reason)
        reasons[ship], fixes[fix] = reason, None
    out_of_reach(job, list(reasons.values()), fixes, len(lost) == len(ships))
    return reach, reasons


def _soonest(reach: Reach, ship: int) -> tuple[float, float]:
    return reach.meeting[ship].min(), reach.flight[ship].min()


def _in_open_sky(
    name: str, speed: float, is_followed: bool, leaves: float, meeting: float, flight: float, aircraft: Aircraft
) -> tuple[str, str]:
    facts = {"id": name, "speed": figure(speed), "own": figure(aircraft.speed)}
    if leaves < 0:
        return tr("ship {id} is outside the waters at the start", id=name), tr("Widen WATERS.")
    if aircraft.service > 0 and not is_followed:
        reason = tr("ship {id} sails at {speed} m/s, and a drone at {own} m/s cannot stay beside it", **facts)
        return reason, tr("Raise SPEED, or set SERVICE to 0.")
    if late := _too_late(name, leaves, meeting, flight, aircraft):
        return late
    return tr("ship {id} sails at {speed} m/s, too fast for a drone at {own} m/s to catch", **facts), tr("Raise SPEED.")


def _from_a_zone(
    name: str, zone: str, free: float, leaves: float, meeting: float, flight: float, aircraft: Aircraft
) -> tuple[str, str]:
    """For a ship that starts in a zone, and can first be met outside the zones at the time `free`."""
    facts = {"id": name, "zone": zone}
    if free == math.inf:
        return tr("ship {id} stays in no-fly zone {zone} or its clearance", **facts), tr("Check NO_FLY and CLEARANCE.")
    if free > leaves:
        reason = tr("ship {id} is in no-fly zone {zone} or its clearance until it leaves the waters", **facts)
        return reason, tr("Widen WATERS.")
    if max(flight, aircraft.endurance) < math.inf:
        reason = tr(
            "ship {id} comes out of no-fly zone {zone} after {free} min, and needs a flight of {flight} min; "
            "the endurance is {endurance} min",
            free=figure(free / 60),
            flight=figure(flight / 60),
            endurance=figure(aircraft.endurance / 60),
            **facts,
        )
        return reason, tr("Raise ENDURANCE, or plan again once the ship is out.")
    return _round_the_zones(name, leaves, meeting, flight, aircraft)


def _round_the_zones(name: str, leaves: float, meeting: float, flight: float, aircraft: Aircraft) -> tuple[str, str]:
    """For a ship that could be met if there were no zones."""
    if late := _too_late(name, leaves, meeting, flight, aircraft):
        return tr("because of the no-fly zones, {reason}", reason=late[0]), late[1]
    reason = tr("the no-fly zones leave no way to meet ship {id}", id=name)
    return reason, tr("Add a base on its side of the zones, or lower CLEARANCE.")


def _too_late(name: str, leaves: float, meeting: float, flight: float, aircraft: Aircraft) -> tuple[str, str] | None:
    seconds = {"leaves": leaves, "meeting": meeting, "flight": flight, "endurance": aircraft.endurance}
    facts = {"id": name, **{key: figure(value / 60) for key, value in seconds.items()}}
    if leaves < meeting < math.inf:
        reason = tr(
            "ship {id} leaves the waters after {leaves} min, and the earliest meeting is after {meeting} min", **facts
        )
        return reason, tr("Raise SPEED, widen WATERS, or add a nearer base.")
    if max(flight, aircraft.endurance) < math.inf:
        reason = tr("ship {id} needs a flight of {flight} min; the endurance is {endurance} min", **facts)
        return reason, tr("Raise ENDURANCE or SPEED, or add a nearer base.")
    return None
