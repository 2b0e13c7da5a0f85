"""`recon`: prioritised routes for a mixed fleet, with battery swaps."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.recon import exact
from uav_nest_planner.solvers.recon.check import check
from uav_nest_planner.solvers.recon.instance import instance_of
from uav_nest_planner.solvers.recon.problem import Problem
from uav_nest_planner.solvers.recon.selection import select, solve_selected
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.air import as_mission, read_flight_time
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer, cell_range
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import FARTHEST_LAYERS, Places, places_of
from uav_nest_planner.tools.core.scope import put_scope
from uav_nest_planner.tools.core.tasks import read_tasks, shared_out
from uav_nest_planner.tools.core.unserved import put_unserved
from uav_nest_planner.tools.core.zones import read_zones
from uav_nest_planner.tools.recon.air import in_the_air, legs_of
from uav_nest_planner.tools.recon.inputs import read_fleet
from uav_nest_planner.tools.recon.outputs import put_plan, put_priorities
from uav_nest_planner.tools.recon.unserved import explain_unserved, stop_or_warn
from uav_nest_planner.tools.recon.zones import at_usable_bases, cut_off, without_infinities

# The distances between all places are held in memory.
MOST_TASKS = 6_000
MOST_BASES = 500
_PRIORITY = cell_range(least=-1e12)
_PEOPLE = cell_range(most=1e7)
# Metres. A fleet with a long range may have its bases this far from the nearest task.
_FARTHEST_BASE = 2e6


def run(job: Job) -> None:
    task_layer, base_layer = job.layer("TASKS", "TASK_ID"), job.layer("BASES", "BASE_ID")
    ground = job.stand_on(task_layer, base_layer, reach=_FARTHEST_BASE)
    tasks = _at_most(MOST_TASKS, read_tasks(job, task_layer))
    bases = _at_most(MOST_BASES, places_of(base_layer, ground))
    zones = read_zones(job, np.vstack([tasks.xy, bases.xy]))
    usable = zones.usable(bases)
    fleet, bases = at_usable_bases(read_fleet(job, bases), bases, usable), bases.take(usable)
    gap = ground.nearest(tasks.xy, bases.xy)[0].min()
    if gap > FARTHEST_LAYERS:
        base_layer.warn(tr("it is {km} km from the nearest task. Check each layer's CRS.", km=figure(gap / 1000)))
    priority = _priorities(task_layer, job["PRIORITY_FIELD"])[tasks.rows]
    service = job.each(task_layer, "SERVICE")[tasks.rows]
    people = np.zeros(len(tasks))
    if job["PEOPLE_FIELD"] is not None:
        people = shared_out(tasks, task_layer.numbers(job["PEOPLE_FIELD"], _PEOPLE, 0.0))
    xy = np.vstack([tasks.xy, bases.xy])
    flight = as_mission(read_flight_time(job, xy, speed=min(aircraft.speed for aircraft in fleet)))
    legs = legs_of(job, flight, fleet, zones, xy)
    fleet = in_the_air(fleet, legs, bases.xy)
    problem = Problem(legs[0].metres, priority, service, people * job["MINUTES_PER_PERSON"], fleet)

    search = job.search()
    posed = without_infinities(problem)
    instance = instance_of(posed)
    selection = select(posed, instance, search)
    explain = partial(explain_unserved, job, tasks, bases, problem, instance, cut_off(problem, tasks, zones))
    if job["UNREACHABLE"] == "stop" or not selection.ties[0].any():
        stop_or_warn(job, *explain(~selection.ties[0]), len(tasks), selection.is_largest)
    _require_exact_fits(job, int(selection.ties[0].sum()), len(bases))
    served, solution = solve_selected(posed, instance, selection, job["METHOD"], search)
    reasons, fixes = explain(~served)
    stop_or_warn(job, reasons, fixes, len(tasks), selection.is_largest)
    put_unserved(job, tasks.take(~served), reasons)
    problem = problem.restricted_to(served)
    solution = solution.confirmed(check(problem, solution.plan))
    job.put_quality(solution, search)
    put_scope(job, _scope(flight.follows_hills, selection.is_largest))

    visits = put_plan(job, problem, solution.plan, tasks, served, bases, zones, legs)
    put_priorities(job, visits, problem.priority, people[served])


def _scope(over_hills: bool, is_largest: bool) -> Iterator[str]:
    if over_hills:
        yield tr("The bound is for legs that go straight over the hills, or by way of other tasks and bases.")
    if not is_largest:
        yield tr(
            "The bound is for plans that serve as many tasks. One in which a drone flies on to a base that it cannot "
            "come back from might serve more."
        )


def _require_exact_fits(job: Job, tasks: int, bases: int) -> None:
    if job["METHOD"] == "exact" and not exact.is_small(tasks, bases):
        raise InputError(
            tr(
                "The exact method takes at most {most_tasks} tasks and {most_bases} bases, and this case has {tasks} "
                "and {bases}. Set METHOD to 0.",
                most_tasks=exact.MOST_TASKS,
                most_bases=exact.MOST_BASES,
                tasks=figure(tasks),
                bases=figure(bases),
            )
        )


def _at_most(most: int, places: Places) -> Places:
    fix = tr("Plan one part of the area at a time.")
    require_at_most(places.layer, len(places), most, tr("places"), fix)
    return places


def _priorities(layer: Layer, field: str | None) -> Floats:
    """An empty cell takes the lowest priority that any task has."""
    if field is None:
        return np.zeros(len(layer))
    given = layer.numbers(field, _PRIORITY, np.nan)
    return layer.numbers(field, _PRIORITY, None if np.isnan(given).all() else float(np.nanmin(given)))
