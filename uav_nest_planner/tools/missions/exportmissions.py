"""`exportmissions`: a mission file for each sortie of a plan."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_nest_planner.catalog import common
from uav_nest_planner.formats.missions.markup import plain
from uav_nest_planner.formats.planfile import plan_of
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.feedback import Quiet
from uav_nest_planner.text import figure, joined, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.present import presenter_of
from uav_nest_planner.tools.core.terrain import read_terrain
from uav_nest_planner.tools.core.zones import Zones, read_zones
from uav_nest_planner.tools.missions.drafting import Draft, Drafter
from uav_nest_planner.tools.missions.formats import Format, format_of
from uav_nest_planner.tools.missions.notes import Note, notes_on

INDEX_FILE = "missions.txt"
_LONGEST_BASE_NAME = 24


class _File(NamedTuple):
    name: str
    draft: Draft
    notes: list[Note]


def run(job: Job) -> None:
    plan, output = plan_of(job["PLAN"]), format_of(job)
    _check_settings(job, plan)
    _inherit_start_time(job, plan)
    sorties = list(presenter_of(plan).flights(job))
    xy = np.vstack([sortie.track.xy for sortie in sorties])
    terrain = read_terrain(job.tool.parameter("TERRAIN"), job["TERRAIN"], job.ground, xy) if job["TERRAIN"] else None
    drafter = Drafter(job, output, _zones_of(job, plan, xy), terrain)
    drafts = []
    for sortie in sorties:
        drafts.append(drafter.draft(sortie))
        job.feedback.progress(len(drafts) / len(sorties))
    _require_fit(job, drafts, drafter.most)
    files = [
        _File(_file_name(draft, number, len(drafts), output), draft, notes_on(draft, output, plan))
        for number, draft in enumerate(drafts, 1)
    ]
    _write(Path(job["OUTPUT"]), files, output, plan)
    _warn(job, files)
    _put_layers(job, files, output)
    job.put_values(
        MISSION_COUNT=len(files),
        MOST_WAYPOINTS=max(len(draft.mission.waypoints) for draft in drafts),
        STRAY=max(draft.stray for draft in drafts),
    )


def _check_settings(job: Job, plan: Result) -> None:
    if job["TERRAIN"] and job["HEIGHT_TOLERANCE"] >= job["FLIGHT_HEIGHT"]:
        problem = tr("it must be less than the flight height, or a leg could touch the ground.")
        raise job.tool.parameter("HEIGHT_TOLERANCE").error(problem)
    if not presenter_of(plan).has_own_times:
        message = tr(
            "A siting plan has no routes, so each task gets a flight from its nest and back, at {speed} m/s. "
            "Their times are not checked against a battery.",
            speed=figure(job["SPEED"]),
        )
        job.feedback.warning(message)
    elif any(job[name] != job.tool.parameter(name).default for name in ("SPEED", "SERVICE")):
        job.feedback.warning(tr("SPEED and SERVICE have no effect, since this plan has its own speeds and times."))
    if plan.inputs.get("TERRAIN") and job["FLIGHT_HEIGHT"] < plan.inputs["FLIGHT_HEIGHT"]:
        message = tr(
            "The plan's radio lines of sight are for a flight height of {height} m, and may not hold lower down.",
            height=figure(plan.inputs["FLIGHT_HEIGHT"]),
        )
        job.feedback.warning(message)
    if plan.inputs.get("TERRAIN") and not job["TERRAIN"]:
        message = tr(
            "The plan was made over terrain, at a flight height of {height} m. Give TERRAIN and FLIGHT_HEIGHT "
            "here too, or the missions will not follow the ground.",
            height=figure(plan.inputs["FLIGHT_HEIGHT"]),
        )
        job.feedback.warning(message)
    if plan.values["STATUS"] == "infeasible":
        job.feedback.warning(tr("The layout breaks constraints. Read its VIOLATIONS before you fly these missions."))
    if plan.values.get("UNSERVED_COUNT"):
        count = figure(plan.values["UNSERVED_COUNT"])
        job.feedback.warning(
            tr("The plan leaves some work unserved ({count} in all). The missions do not include it.", count=count)
        )


def _inherit_start_time(job: Job, plan: Result) -> None:
    start = plan.inputs.get("START_TIME")
    if start is None or job["START_TIME"] is not None or job["FORMAT"] not in ("kml", "gpx"):
        return
    job.values["START_TIME"] = start
    if start.tzinfo is None:
        job.feedback.warning(tr("The plan's start time has no UTC offset, and is taken as UTC. See START_TIME."))


def _zones_of(job: Job, plan: Result, xy: Floats) -> Zones:
    given = {parameter.name: plan.inputs.get(parameter.name) for parameter in common.AIRSPACE}
    airspace = Job(replace(job.tool, parameters=common.AIRSPACE), given, Quiet())
    airspace.ground = job.ground
    return read_zones(airspace, xy)


def _require_fit(job: Job, drafts: list[Draft], most: int) -> None:
    counts = sorted(((len(draft.mission.waypoints), draft.sortie.title) for draft in drafts), reverse=True)
    over = [tr("{sortie} needs {count}", sortie=title, count=figure(count)) for count, title in counts if count > most]
    if not over:
        return
    problem = tr(
        "{most} waypoints are too few to keep every stop, the height and the distance from the zones: {sorties}. "
        "Allow {needed}, or plan shorter flights.",
        most=figure(most),
        sorties=listing(over, 5, "; "),
        needed=counts[0][0],
    )
    looser = [name for name, given in (("HEIGHT_TOLERANCE", "TERRAIN"), ("MAX_STRAY", "MAX_STRAY")) if job[given]]
    hints = [tr("With a larger {parameter}, fewer waypoints may be enough.", parameter=name) for name in looser]
    raise job.tool.parameter("MAX_WAYPOINTS").error(joined([problem, *hints], " "))


def _file_name(draft: Draft, number: int, count: int, output: Format) -> str:
    """Letters, digits and hyphens only: a name must be safe on any system, and in a DJI route library."""
    base = re.sub(r"[\W_]+", "-", draft.mission.from_base)[:_LONGEST_BASE_NAME].strip("-")
    sortie = f"drone-{draft.sortie.drone}-sortie-{draft.sortie.number}"
    return f"mission-{number:0{len(str(count))}}-of-{count}-{sortie}{'-' if base else ''}{base}.{output.extension}"


def _write(folder: Path, files: list[_File], output: Format, plan: Result) -> None:
    index = [
        tr("Missions of the {tool} plan made at {time}: {count}.", tool=plan.tool, time=plan.made, count=len(files))
    ]
    for name, draft, notes in files:
        texts = tuple(" ".join(plain(note.text).split()) for note in notes)
        (folder / name).write_bytes(output.write(replace(draft.mission, notes=texts)))
        index += ["", name, *(f"  - {text}" for text in texts)]
    (folder / INDEX_FILE).write_text("\n".join([*index, ""]), encoding="utf-8")


def _warn(job: Job, files: list[_File]) -> None:
    """A warning for each topic, so that a thousand missions do not bury the log."""
    topics: dict[str, list[tuple[str, Note]]] = {}
    for file in files:
        for note in file.notes:
            topics.setdefault(note.topic, []).append((file.draft.sortie.title, note))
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


def _put_layers(job: Job, files: list[_File], output: Format) -> None:
    missions, waypoints, lonlat = [], [], []
    for name, draft, notes in files:
        mission, profile = draft.mission, draft.profile
        key = {"file": name, "drone": draft.sortie.drone, "sortie": draft.sortie.number}
        missions.append(
            {
                **key,
                "from_base": mission.from_base,
                "to_base": mission.to_base,
                "start_min": mission.waypoints[0].seconds / 60,
                "end_min": (mission.waypoints[0].seconds + mission.seconds) / 60,
                "dist_m": mission.metres,
                "waypoints": len(mission.waypoints),
                "height_ref": output.reference,
                "min_agl_m": profile and profile.lowest,
                "max_agl_m": profile and profile.highest,
                "void_m": profile and profile.void,
                "stray_m": draft.stray,
                "notes": joined((note.text for note in notes), " "),
            }
        )
        for seq, waypoint in enumerate(mission.waypoints, 1):
            names = joined(dict.fromkeys(stop.name for stop in waypoint.stops)) or None
            waypoints.append({**key, "seq": seq, "ref_id": names, "ground_m": waypoint.ground, **waypoint.facts})
            lonlat.append((waypoint.lon, waypoint.lat))
    job.put_layer("MISSIONS", _columns(missions))
    job.put_layer("WAYPOINTS", _columns(waypoints), shapely.points(job.ground.from_lonlat(np.array(lonlat))))


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}
