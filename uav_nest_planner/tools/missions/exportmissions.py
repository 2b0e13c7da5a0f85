"""`exportmissions`: a mission file for each sortie of a plan."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.catalog import common
from uav_nest_planner.formats.planfile import plan_of
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.text import figure, joined, listing, tr
from uav_nest_planner.tools.core.air import read_flight_time
from uav_nest_planner.tools.core.aircraft import require_flyable_wind
from uav_nest_planner.tools.core.flown import Flown
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.present import presenter_of
from uav_nest_planner.tools.core.zone_heights import lowest_missing_floor, require_height
from uav_nest_planner.tools.core.zone_sources import open_zones
from uav_nest_planner.tools.core.zones import Zones, read_zones, zone_layers
from uav_nest_planner.tools.missions.camera import require_camera
from uav_nest_planner.tools.missions.drafting import Draft, Drafter
from uav_nest_planner.tools.missions.filing import File, file_names, write_folder
from uav_nest_planner.tools.missions.finishing import finish
from uav_nest_planner.tools.missions.formats import Format, format_of
from uav_nest_planner.tools.missions.notes import Context, Note, notes_on
from uav_nest_planner.tools.missions.pacing import meets_ships, paced, top_speed
from uav_nest_planner.tools.missions.settings import Settings, inherit
from uav_nest_planner.tools.missions.surface import Surfaces


def run(job: Job) -> None:
    plan = plan_of(job["PLAN"])
    settings = inherit(job, plan)
    output, sorties = format_of(job), list(presenter_of(plan).flights(job))
    require_camera(job, any(meets_ships(sortie.track) for sortie in sorties))
    xy = np.vstack([sortie.track.xy for sortie in sorties])
    zones, floor = _zones_of(job, plan, xy)
    surfaces = Surfaces(job, plan.inputs.get("TERRAIN"), xy, zones.clearance) if job["TERRAIN"] else None
    speed = max(sortie.speed or job["SPEED"] for sortie in sorties)
    flight = read_flight_time(job, xy, speed=speed, terrain=surfaces.as_read if surfaces else None)
    drafter, drafts = Drafter(job, output, zones, surfaces, settings.rounds_turns), []
    for sortie in sorties:
        drafts.append(drafter.draft(*_in_the_air(job, plan, settings, sortie, flight)))
        job.feedback.progress(len(drafts) / len(sorties))
    _require_fit(job, drafts, drafter)
    missions = [finish(job, settings, draft, zones) for draft in drafts]
    context = Context(job, output, settings, zones, floor)
    files = [File(name, one, notes_on(one, context)) for name, one in zip(file_names(missions, output), missions)]
    write_folder(Path(job["OUTPUT"]), files, output, plan)
    _warn(job, files)
    _put_layers(job, files, output, settings)
    job.put_values(
        MISSION_COUNT=len(files),
        MOST_WAYPOINTS=max(len(draft.mission.waypoints) for draft in drafts),
        STRAY=max(draft.stray for draft in drafts),
        OVER_BATTERY_COUNT=sum(not one.fits_battery for one in missions),
        LONGEST_TIME=max(one.timing.seconds for one in missions) / 60,
    )


def _zones_of(job: Job, plan: Result, xy: Floats) -> tuple[Zones, float]:
    """The plan's zones, and the height from which some are missing."""
    given = {parameter.name: plan.inputs.get(parameter.name) for parameter in common.AIRSPACE}
    airspace = Job(replace(job.tool, parameters=common.AIRSPACE), given, Quiet())
    airspace.ground = job.ground
    open_zones(airspace)
    layers = zone_layers(airspace)
    require_height(layers, job["FLIGHT_HEIGHT"], job["HEIGHT_TOLERANCE"] if job["TERRAIN"] else 0.0)
    return read_zones(airspace, xy), lowest_missing_floor(layers)


def _in_the_air(
    job: Job, plan: Result, settings: Settings, sortie: Flown, flight: FlightTime
) -> tuple[Flown, FlightTime]:
    """The sortie at its ground speeds, and the flight time of its own aircraft."""
    figures, speed = plan.in_force, sortie.speed or job["SPEED"]
    has_road_times = bool(figures.get("TIME_FIELD"))
    if has_road_times or not settings.has_air:
        speed = max(speed, top_speed(sortie.track))
    require_flyable_wind(job, speed)
    flight = replace(flight, speed=speed)
    if not settings.has_air:
        return sortie, flight
    planned = replace(
        flight,
        climb=figures.get("CLIMB_RATE") or math.inf,
        descent=figures.get("DESCENT_RATE") or math.inf,
        terrain=flight.terrain if figures.get("TERRAIN") else None,
        acceleration=plan.aircraft.figures.get("ACCELERATION", math.inf),
    )
    return replace(sortie, track=paced(sortie.track, flight, has_road_times, planned)), flight


def _require_fit(job: Job, drafts: list[Draft], drafter: Drafter) -> None:
    counts = sorted(
        ((len(one.mission.waypoints), one.sortie.title) for one in drafts if not drafter.fits(one)), reverse=True
    )
    if not counts:
        return
    over = listing(
        (tr("{sortie} needs {count}", sortie=title, count=figure(count)) for count, title in counts), 5, "; "
    )
    if drafter.most_items < math.inf:
        problem = tr(
            "an autopilot holds about {most} mission items, which is too few for these waypoints and their commands: "
            "{sorties}. Plan shorter flights, or allow {needed} if your autopilot holds more.",
            most=figure(drafter.most_items),
            sorties=over,
            needed=counts[0][0],
        )
    else:
        problem = tr(
            "{most} waypoints are too few to keep every stop, the height and the distance from the zones: {sorties}. "
            "Allow {needed}, or plan shorter flights.",
            most=figure(drafter.most),
            sorties=over,
            needed=counts[0][0],
        )
    looser = [name for name, given in (("HEIGHT_TOLERANCE", "TERRAIN"), ("MAX_STRAY", "MAX_STRAY")) if job[given]]
    hints = [tr("With a larger {parameter}, fewer waypoints may be enough.", parameter=name) for name in looser]
    raise job.tool.parameter("MAX_WAYPOINTS").error(joined([problem, *hints], " "))


def _warn(job: Job, files: list[File]) -> None:
    """A warning for each topic, so that a thousand missions do not bury the log."""
    topics: dict[str, list[tuple[str, Note]]] = {}
    for file in files:
        for note in file.notes:
            topics.setdefault(note.topic, []).append((file.checked.draft.sortie.title, note))
    topics.pop("")
    for found in topics.values():
        sortie, (text, _, _) = max(found, key=lambda item: item[1].size)
        if len(found) == len(files) and len({note.text for _, note in found}) == 1:
            job.feedback.warning(text)
        elif len(found) == 1:
            job.feedback.warning(tr("{sortie}: {note}", sortie=sortie, note=text))
        else:
            facts = {"sortie": sortie, "note": text, "count": figure(len(found) - 1)}
            job.feedback.warning(tr("{sortie}: {note} Other missions with such a note: {count}.", **facts))


def _put_layers(job: Job, files: list[File], output: Format, settings: Settings) -> None:
    missions, waypoints, lonlat = [], [], []
    for name, checked, notes in files:
        draft, mission, profile = checked.draft, checked.mission, checked.draft.profile
        start = draft.mission.waypoints[0].seconds
        key = {"file": name, "drone": draft.sortie.drone, "sortie": draft.sortie.number}
        missions.append(
            {
                **key,
                "from_base": mission.from_base,
                "to_base": mission.to_base,
                "start_min": start / 60,
                "end_min": (start + (checked.timing.seconds if settings.has_air else mission.seconds)) / 60,
                "dist_m": mission.metres,
                "waypoints": len(mission.waypoints),
                "height_ref": output.reference,
                "min_agl_m": profile and profile.lowest,
                "max_agl_m": profile and profile.highest,
                "void_m": profile and profile.void,
                "stray_m": draft.stray,
                "notes": joined((note.text for note in notes), " "),
                "day": draft.sortie.day,
                "tasks": joined(mission.tasks or draft.sortie.roads) or None,
                "used_min": checked.timing.seconds / 60,
                "battery": checked.battery or None,
                "fits": None if checked.battery == 0 else "yes" if checked.fits_battery else "NO",
                "rth_m": mission.home_height,
            }
        )
        for seq, waypoint in enumerate(mission.waypoints, 1):
            names = joined(dict.fromkeys(stop.name for stop in waypoint.stops)) or None
            waypoints.append(
                {
                    **key,
                    "seq": seq,
                    "ref_id": names,
                    "ground_m": waypoint.ground,
                    "from_base": mission.from_base,
                    **waypoint.facts,
                }
            )
            lonlat.append((waypoint.lon, waypoint.lat))
    job.put_layer("MISSIONS", _columns(missions))
    job.put_layer("WAYPOINTS", _columns(waypoints), shapely.points(job.ground.from_lonlat(np.array(lonlat))))


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}
