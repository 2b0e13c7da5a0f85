"""What an export takes from its plan, unless it is told otherwise."""

from __future__ import annotations

import math
from dataclasses import dataclass

from uav_nest_planner.catalog.aircraft import CUSTOM, Aircraft, preset
from uav_nest_planner.catalog.families.missions import AS_PLANNED, UNPLANNED
from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.missions import wpml
from uav_nest_planner.result import Result
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.flown import Flown
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.present import presenter_of

# For a plan that has no such figures. The acceleration fits the durations that DJI Pilot 2 writes.
ASSUMED = {"CLIMB_RATE": 5.0, "DESCENT_RATE": 5.0, "ACCELERATION": 2.5}
_PRESETS = {"m30": "m30", "m30t": "m30", "m3d": "m3d", "m3td": "m3d", "m4d": "m4d", "m4td": "m4d"}


@dataclass(frozen=True)
class Settings:
    """Those that are not among the job's values. `has_air`: the timetable is more than distance over speed."""

    has_air: bool
    rounds_turns: bool
    reserve: float
    endurance: float | None  # in place of each sortie's own
    longest: float  # the endurance that no sortie has more of

    def endurance_of(self, sortie: Flown) -> float:
        return self.endurance or min(sortie.endurance, self.longest)


def inherit(job: Job, plan: Result) -> Settings:
    """Fill the job's empty values from the plan, and say what is in force."""
    planned, has_own_times = plan.in_force, presenter_of(plan).has_own_times
    _warn_of_the_plan(job, plan)
    if has_own_times:
        if any(job[name] not in (None, UNPLANNED[name]) for name in ("SPEED", "SERVICE")):
            job.feedback.warning(tr("SPEED and SERVICE have no effect, since this plan has its own speeds and times."))
        job.values.update(SPEED=None, SERVICE=None)
    other = _choose_aircraft(job, plan)
    figures = {**ASSUMED, **plan.aircraft.figures, **{name: planned[name] for name in ASSUMED if planned.get(name)}}
    figures.update(other.figures)
    job.aircraft = Aircraft(other.name or plan.aircraft.name, figures)
    for name in ("FLIGHT_HEIGHT", "SPEED", "SERVICE", "WIND_SPEED", "WIND_FROM"):
        if job[name] is None:
            job.values[name] = _cleaned(job, name, planned.get(name, UNPLANNED.get(name)))
    job.values.update({name: job[name] or figures[name] for name in ("CLIMB_RATE", "DESCENT_RATE")})
    _inherit_terrain(job, plan)
    _inherit_start_time(job, plan)

    accelerates = "ACCELERATION" in plan.aircraft.figures
    has_air = any([accelerates, job["WIND_SPEED"], *map(planned.get, ("WIND_SPEED", "CLIMB_RATE", "DESCENT_RATE"))])
    longest = other.figures.get("ENDURANCE", math.inf)
    endurance = job["ENDURANCE"] or (other.figures.get("ENDURANCE") if plan.aircraft.figures else None)
    if not has_own_times:
        longest = min(longest, planned.get("ENDURANCE") or math.inf)
        _explain_siting(job, endurance or longest)
    if job["ROUND_TURNS"] and job["FULL_STOPS"]:
        raise job.tool.parameter("FULL_STOPS").error(tr("it is the opposite of ROUND_TURNS. Turn on only one."))
    rounds_turns = job["ROUND_TURNS"] or (accelerates and not job["FULL_STOPS"])
    _log(job)
    return Settings(has_air, rounds_turns, planned.get("RESERVE") or 0.0, endurance, longest)


def _cleaned(job: Job, name: str, value: float | None) -> float | None:
    try:
        return None if value is None else float(job.tool.parameter(name).clean(value))
    except InputError:
        problem = tr("the plan's value, {value}, cannot be exported. Give another.", value=figure(value or 0))
        raise job.tool.parameter(name).error(problem) from None


def _choose_aircraft(job: Job, plan: Result) -> Aircraft:
    """Set the DJI model. Returns its figures if the user chose another aircraft than the plan's."""
    planned, chosen = plan.inputs.get("AIRCRAFT", CUSTOM), job["AIRCRAFT"]
    if chosen == AS_PLANNED:
        job.values["AIRCRAFT"] = planned if planned in wpml.MODELS else UNPLANNED["AIRCRAFT"]
    if job["FORMAT"] != "dji" or _PRESETS.get(job["AIRCRAFT"]) == planned:
        return Aircraft()
    if plan.aircraft.figures:
        message = tr(
            "The plan is for {planned}, but the files are for {model}. Check AIRCRAFT and FORMAT.",
            planned=plan.aircraft.name,
            model=tr(dict(job.tool.parameter("AIRCRAFT").options)[job["AIRCRAFT"]]),  # type: ignore[attr-defined]
        )
        job.feedback.warning(message)
    return preset(_PRESETS[chosen]) if chosen in _PRESETS else Aircraft()


def _inherit_terrain(job: Job, plan: Result) -> None:
    planned = plan.inputs.get("TERRAIN")
    if job["WITHOUT_TERRAIN"]:
        if job["TERRAIN"]:
            raise job.tool.parameter("WITHOUT_TERRAIN").error(tr("TERRAIN is given too. Choose one of the two."))
        if planned:
            message = tr("The plan was made over terrain, but these missions fly level. They may hit the ground.")
            job.feedback.warning(message)
    else:
        job.values["TERRAIN"] = job["TERRAIN"] or planned
    if job["TERRAIN"] and job["HEIGHT_TOLERANCE"] >= job["FLIGHT_HEIGHT"]:
        problem = tr("it must be less than the flight height, or a leg could touch the ground.")
        raise job.tool.parameter("HEIGHT_TOLERANCE").error(problem)
    if planned and "ANTENNA_HEIGHT" in plan.inputs and job["FLIGHT_HEIGHT"] < plan.inputs["FLIGHT_HEIGHT"]:
        message = tr(
            "The plan's radio lines of sight are for a flight height of {height} m, and may not hold lower down.",
            height=figure(plan.inputs["FLIGHT_HEIGHT"]),
        )
        job.feedback.warning(message)


def _inherit_start_time(job: Job, plan: Result) -> None:
    start = plan.inputs.get("START_TIME")
    if start is None or job["START_TIME"] is not None or job["FORMAT"] not in ("kml", "gpx"):
        return
    job.values["START_TIME"] = start
    if start.tzinfo is None:
        job.feedback.warning(tr("The plan's start time has no UTC offset, and is taken as UTC. See START_TIME."))


def _explain_siting(job: Job, endurance: float) -> None:
    message = tr(
        "A siting plan has no routes, so each task gets a flight from its nest and back, at {speed} m/s.",
        speed=figure(job["SPEED"]),
    )
    if math.isfinite(endurance):
        job.feedback.info(message)
    else:
        job.feedback.warning(joined([message, tr("Their times are not checked against a battery.")], " "))


def _warn_of_the_plan(job: Job, plan: Result) -> None:
    if plan.values["STATUS"] == "infeasible":
        job.feedback.warning(tr("The layout breaks constraints. Read its VIOLATIONS before you fly these missions."))
    if plan.values.get("UNSERVED_COUNT"):
        count = figure(plan.values["UNSERVED_COUNT"])
        job.feedback.warning(
            tr("The plan leaves some work unserved ({count} in all). The missions do not include it.", count=count)
        )


def _log(job: Job) -> None:
    names = ("FLIGHT_HEIGHT", "TERRAIN", "WIND_SPEED", "WIND_FROM", "CLIMB_RATE", "DESCENT_RATE")
    shown = [(job.tool.parameter(name).title, job[name]) for name in names if job[name] is not None]
    figures = (tr("{parameter}: {part}", parameter=a, part=b if isinstance(b, str) else f"{b:g}") for a, b in shown)
    job.feedback.info(tr("The missions use these figures: {figures}.", figures=joined(figures, "; ")))
