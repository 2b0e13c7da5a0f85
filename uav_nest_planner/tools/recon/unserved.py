"""Why `recon` cannot serve a task, and what would mend that."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools
from uav_nest_planner.solvers.recon.instance import NO_COMPONENT, Instance
from uav_nest_planner.solvers.recon.problem import Problem
from uav_nest_planner.solvers.recon.reach import endurance_needed
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.unserved import out_of_reach, put_unserved


def report_unserved(
    job: Job, tasks: Places, problem: Problem, instance: Instance, lost: Bools, cut_off: dict[int, str]
) -> None:
    """Fill UNSERVED, or stop if the user wants every task served or none can be."""
    reasons: list[str] = []
    if lost.any():
        beyond_battery = (instance.component[:, : instance.task_count] == NO_COMPONENT).all(axis=0)
        beyond_battery[list(cut_off)] = False
        battery = _battery_reasons(job, tasks, problem, instance, beyond_battery)
        reasons = [
            cut_off.get(task) or battery.get(task) or _fleet_reason(tasks.ids[task])
            for task in np.flatnonzero(lost).tolist()
        ]
        fixes = [tr("Add a nearer base, raise the endurance or lower RESERVE.")] if battery else []
        if cut_off:
            fixes.append(tr("Check NO_FLY and CLEARANCE, or add a base on the task's side of the zones."))
        if len(battery) + len(cut_off) < len(reasons):
            fixes.append(tr("Add drones, or add bases in between, so that a drone can fly from one base to the next."))
        out_of_reach(job, reasons, fixes, bool(lost.all()))
    put_unserved(job, tasks.take(lost), reasons)


def _battery_reasons(job: Job, tasks: Places, problem: Problem, instance: Instance, lost: Bools) -> dict[int, str]:
    """Each names the aircraft that falls least short. Endurances include the reserve, as the user gives them."""
    usable = 1 - job["RESERVE"]
    needed = endurance_needed(instance)
    closest = (needed / instance.endurance[:, None]).argmin(axis=0)
    reasons = {}
    for task in np.flatnonzero(lost).tolist():
        aircraft = problem.fleet[closest[task]]
        metres = instance.metres[instance.anywhere, task]
        values = {
            "id": tasks.ids[task],
            "metres": figure(metres),
            # Rounded up, so that the figure given is enough.
            "needed": f"{math.ceil(needed[closest[task], task] / usable * 100 - 1e-9) / 100:,.10g}",
            "aircraft": aircraft.name,
            "endurance": f"{aircraft.endurance / usable:,.6g}",
        }
        if 2 * metres * aircraft.pace + instance.dwell[closest[task], task] <= aircraft.endurance:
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
