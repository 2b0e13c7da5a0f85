"""Why `recon` cannot serve a task, and what would mend that."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.arrays import Bools
from uav_nest_planner.solvers.recon.network import NO_ZONE, Network
from uav_nest_planner.solvers.recon.problem import Problem
from uav_nest_planner.solvers.recon.reach import endurance_needed
from uav_nest_planner.text import figure, joined, listing, tr
from uav_nest_planner.tools.job import Job
from uav_nest_planner.tools.places import Places


def report_unserved(
    job: Job, tasks: Places, problem: Problem, net: Network, lost: Bools, cut_off: dict[int, str]
) -> None:
    """Fill UNSERVED, or stop if the user wants every task served or none can be."""
    reasons: list[str] = []
    if lost.any():
        beyond_battery = (net.zone[:, : net.task_count] == NO_ZONE).all(axis=0)
        beyond_battery[list(cut_off)] = False
        battery = _battery_reasons(job, tasks, problem, net, beyond_battery)
        reasons = [
            cut_off.get(task) or battery.get(task) or _fleet_reason(tasks.ids[task])
            for task in np.flatnonzero(lost).tolist()
        ]
        fixes = [tr("Add a nearer base, raise the endurance or lower RESERVE.")] if battery else []
        if cut_off:
            fixes.append(tr("Check NO_FLY and CLEARANCE, or add a base on the task's side of the zones."))
        if len(battery) + len(cut_off) < len(reasons):
            fixes.append(tr("Add drones, or bases that bridge the gap."))
        if lost.all():
            message = tr(
                "No plan exists: every task is out of reach: {reasons}. {fix}",
                reasons=listing(reasons, 5, "; "),
                fix=joined(fixes, " "),
            )
            raise NoPlanError(message)
        job.out_of_reach(reasons, joined(fixes, " "))
    job.put_unserved(tasks.take(lost), reasons)


def _battery_reasons(job: Job, tasks: Places, problem: Problem, net: Network, lost: Bools) -> dict[int, str]:
    """Each names the aircraft that falls least short. Endurances include the reserve, as the user gives them."""
    usable = 1 - job["RESERVE"]
    needed = endurance_needed(net)
    closest = (needed / net.endurance[:, None]).argmin(axis=0)
    reasons = {}
    for task in np.flatnonzero(lost).tolist():
        aircraft = problem.fleet[closest[task]]
        metres = net.metres[net.anywhere, task]
        values = {
            "id": tasks.ids[task],
            "metres": figure(metres),
            # Rounded up, so that the figure given is enough.
            "needed": f"{math.ceil(needed[closest[task], task] / usable * 100 - 1e-9) / 100:,.10g}",
            "aircraft": aircraft.name,
            "endurance": f"{aircraft.endurance / usable:,.6g}",
        }
        if 2 * metres * aircraft.pace + net.dwell[closest[task], task] <= aircraft.endurance:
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
        "task {id} needs one more drone, since those that could serve it are needed at bases beyond their range",
        id=task_id,
    )
