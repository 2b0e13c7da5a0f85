"""Why `recon` cannot serve a task, and what would mend that."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.solvers.recon.instance import Instance
from uav_nest_planner.solvers.recon.problem import Problem
from uav_nest_planner.solvers.recon.reach import endurance_needed, round_trips
from uav_nest_planner.text import figure, joined, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.unserved import out_of_reach


def explain_unserved(
    job: Job, tasks: Places, bases: Places, problem: Problem, instance: Instance, cut_off: dict[int, str], lost: Bools
) -> tuple[list[str], list[str]]:
    """The reason for each task that is lost, and the fixes."""
    if not lost.any():
        return [], []
    beyond_battery = instance.able.sum(axis=0) == 0
    beyond_battery[list(cut_off)] = False
    # In wind and over hills, the problem's metres are not those on the ground.
    ways = job.ground.matrix(tasks.xy, bases.xy) if problem.fleet[0].air else problem.metres[: len(tasks), len(tasks) :]
    battery = _battery_reasons(job, tasks, problem, instance, beyond_battery, ways.min(axis=1))
    reasons = [
        cut_off.get(task) or battery.get(task) or _fleet_reason(tasks.ids[task])
        for task in np.flatnonzero(lost).tolist()
    ]
    fixes = [tr("Add a nearer base, raise the endurance or lower RESERVE.")] if battery else []
    if cut_off:
        fixes.append(tr("Check NO_FLY and CLEARANCE, or add a base on the task's side of the zones."))
    if len(battery) + len(cut_off) < len(reasons):
        fixes.append(tr("Add drones, or add bases in between, so that a drone can fly from one base to the next."))
    return reasons, fixes


def stop_or_warn(job: Job, reasons: list[str], fixes: list[str], tasks: int, is_proven: bool) -> None:
    """Stop if the user wants every task served or none can be. Only with a proof does that say that no plan exists."""
    if not is_proven and (job["UNREACHABLE"] == "stop" or len(reasons) == tasks):
        message = tr(
            "No plan was found in which every drone can fly back to the bases that it has left: {reasons}. A plan with "
            "one-way flights may exist. {fix} To plan for the rest, set UNREACHABLE to 1.",
            reasons=listing(reasons, 5, "; "),
            fix=joined(fixes, " "),
        )
        raise NoPlanError(message)
    out_of_reach(job, reasons, fixes, len(reasons) == tasks)


def _battery_reasons(
    job: Job, tasks: Places, problem: Problem, instance: Instance, lost: Bools, metres: Floats
) -> dict[int, str]:
    """Each names the aircraft that falls least short. Endurances include the reserve, as the user gives them."""
    usable = 1 - job["RESERVE"]
    needed = endurance_needed(instance)
    closest = (needed / instance.endurance[:, None]).argmin(axis=0)
    reasons, quickest = {}, {kind: round_trips(instance, kind).min(axis=1) for kind in set(closest[lost])}
    for task in np.flatnonzero(lost).tolist():
        aircraft = problem.fleet[closest[task]]
        values = {
            "id": tasks.ids[task],
            "metres": figure(metres[task]),
            # Rounded up, so that the figure given is enough.
            "needed": f"{math.ceil(needed[closest[task], task] / usable * 100 - 1e-9) / 100:,.10g}",
            "aircraft": aircraft.name,
            "endurance": f"{aircraft.endurance / usable:,.6g}",
        }
        if quickest[closest[task]][task] <= aircraft.endurance:
            reasons[task] = tr(
                "task {id} needs an endurance of {needed} min to be reached from the home base; "
                '"{aircraft}" has {endurance} min',
                **values,
            )
        else:
            reasons[task] = tr(
                "task {id}, {metres} m from the nearest base, needs an endurance of {needed} min; "
                '"{aircraft}" has {endurance} min',
                **values,
            )
    return reasons


def _fleet_reason(task_id: str) -> str:
    return tr(
        "task {id} needs one more drone, because the drones that could serve it are needed at bases that are too far "
        "away",
        id=task_id,
    )
