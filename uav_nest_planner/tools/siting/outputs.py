"""Solving a study, and writing its layout."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout, Problem
from uav_nest_planner.solvers.siting.solve import solve as solve_layout
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.unserved import put_unserved
from uav_nest_planner.tools.siting.inputs import Study


def solve(job: Job, problem: Problem, sign: float = 1.0) -> Layout:
    """A checked layout, whose quality goes to the job's results."""
    _require_room(problem)
    search = job.search(sign)
    try:
        solution = solve_layout(problem, job["METHOD"], search)
    except NoPlanError as error:
        raise NoPlanError(str(error) or _explanation(job, problem, error, search.over), error.proven) from None
    job.put_quality(solution, search)
    return solution.plan


def _require_room(problem: Problem) -> None:
    if not isinstance(problem, FacilityProblem) or problem.capacity is None:
        return
    load = problem.times * problem.capacity.load[np.isinf(problem.skip)].sum()
    room = np.sort(problem.capacity.limit)[::-1][: problem.sites.most].sum()
    if load > room * (1 + 1e-9):
        raise NoPlanError(
            tr(
                "No plan exists: the tasks' load is {load}, and {count} nests can take at most {room}. "
                "Raise CAPACITY, or allow more nests.",
                load=figure(load),
                count=problem.sites.most,
                room=figure(room),
            )
        )


def _explanation(job: Job, problem: Problem, error: NoPlanError, timed_out: bool) -> str:
    limits = [name for name in ("COUNT", "MAX_NESTS", "RADIUS", "ENDURANCE") if job.values.get(name)]
    limits += ["CAPACITY"] if isinstance(problem, FacilityProblem) and problem.capacity else []
    values = {"limits": joined(limits), "count": problem.sites.most}
    if error.needed is not None:
        return tr(
            "No plan exists: reaching every task takes at least {needed} nests, and {count} are allowed. "
            "Raise one of {limits}.",
            needed=error.needed,
            **values,
        )
    if error.proven:
        return tr("No plan exists: {count} nests are not enough to serve every task. Raise one of {limits}.", **values)
    if timed_out:
        return tr("No plan was found in time, though one may exist. Raise TIME_LIMIT, or one of {limits}.", **values)
    return tr("This method found no plan, though one may exist. Set METHOD to 0, or raise one of {limits}.", **values)


def put_facilities(job: Job, study: Study, layout: Layout) -> None:
    """The layers of a model without failures. A task's first nest is the one that serves it."""
    skipped = layout.pairs[:, 0] < 0
    has_nest_in_reach = (
        np.bincount(study.reach.task, layout.is_open[study.reach.site]) > 0 if skipped.any() else skipped
    )
    reasons = [
        tr("task {id} has a nest in reach, but no room in it", id=task)
        if in_reach
        else tr("task {id} is out of reach of the chosen nests", id=task)
        for task, in_reach in zip(study.tasks.ids[skipped], has_nest_in_reach[skipped])
    ]
    task, level = np.nonzero(layout.pairs >= 0)
    put_nests(job, study, layout, study.loads()[task])
    put_assignments(job, study, assignment_rows(study, layout, (level == 0).astype(float)))
    left_out = study.without(skipped, reasons)
    put_unserved(job, left_out.unserved, left_out.reasons)


def put_nests(job: Job, study: Study, layout: Layout, loads: Floats, **more: Floats) -> None:
    """NESTS and COVERAGE. `loads` has a value per assignment; `more` has further columns, per site."""
    sites, reach, nests = study.sites, study.reach, np.flatnonzero(layout.is_open)
    _, level = np.nonzero(layout.pairs >= 0)
    pair = layout.pairs[layout.pairs >= 0]
    site = reach.site[pair]
    columns: dict[str, Any] = {
        "nest_id": sites.ids,
        "n_tasks": np.bincount(site[level == 0], minlength=len(sites)),
        "load": np.bincount(site, loads, len(sites)),
        **more,
    }
    if any(column.name == "n_backup" for column in study.job.tool.layer("NESTS").columns):
        columns["n_backup"] = np.bincount(site[level > 0], minlength=len(sites))
    if study.site_class is not None:
        columns["class"] = study.site_class
    columns = {name: values[nests] for name, values in columns.items()}
    job.put_layer("NESTS", columns, sites.points[nests], (sites.layer, sites.rows[nests]))
    job.put_values(NEST_COUNT=len(nests))

    farthest = np.zeros(len(sites))
    np.maximum.at(farthest, site, reach.metres[pair])
    radius = study.obstacles.rims(study.radius, farthest)[nests]
    # A nest that serves only the task it stands on still gets a shape.
    shapes = study.obstacles.coverage(sites.xy[nests], np.maximum(radius, 1.0))
    job.put_layer("COVERAGE", {"nest_id": sites.ids[nests], "radius_m": radius}, shapes)


def assignment_rows(study: Study, layout: Layout, chances: Floats) -> dict[str, Any]:
    """The columns of ASSIGNMENTS, with each row's `task` and the `origin` of its line."""
    task, level = np.nonzero(layout.pairs >= 0)
    pair, sites = layout.pairs[task, level], study.sites
    site = study.reach.site[pair]
    return {
        "task": task,
        "origin": sites.xy[site],
        "nest_id": sites.ids[site],
        "level": level + 1,
        "dist_m": study.reach.metres[pair],
        "prob": chances,
    }


def put_assignments(job: Job, study: Study, rows: Mapping[str, Any]) -> None:
    order = np.lexsort((rows["level"], rows["task"]))
    columns = {name: values[order] for name, values in rows.items()}
    tasks, origin = study.tasks.take(columns.pop("task")), columns.pop("origin")
    lines = straight_lines(origin, tasks.xy)
    flown = np.array([nest is not None for nest in columns["nest_id"]], bool)  # a crew goes by ground
    lines[flown], minutes = study.obstacles.lines(origin[flown], tasks.xy[flown], columns["dist_m"][flown])
    if minutes is not None:
        columns["used_min"] = np.full(len(lines), np.nan)
        columns["used_min"][flown] = minutes
        columns["battery"] = columns["used_min"] / job["ENDURANCE"]
        job.put_values(BATTERY_SHARE=minutes.max(initial=0.0) / job["ENDURANCE"])
    job.put_layer("ASSIGNMENTS", {"task_id": tasks.ids, **columns}, lines, (tasks.layer, tasks.rows))
