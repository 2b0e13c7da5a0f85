"""The layers and figures of a reconnaissance plan."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects
from uav_nest_planner.solvers.recon.problem import Plan, Problem
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.sorties import BASE, Sortie, Stop, clock_times, put_sorties, put_stops
from uav_nest_planner.tools.core.zones import Zones

_MOST_CLASSES_LOGGED = 10


def put_plan(job: Job, problem: Problem, plan: Plan, tasks: Places, bases: Places, zones: Zones) -> list[Stop]:
    """ROUTES, STOPS, LEGS and the totals. Returns the stops at tasks, in the order of the tasks."""
    stops, places = _timetable(problem, plan, tasks, bases)
    put_stops(job, stops, tasks.layer)
    xy, drone = np.array([stop.xy for stop in stops]), np.array([stop.drone for stop in stops])
    legs = np.flatnonzero(np.diff(drone) == 0)  # by the stop that each leaves
    metres, ways = np.zeros(len(stops)), np.empty(len(stops), object)
    metres[legs + 1], ways[legs] = (
        problem.metres[places[legs], places[legs + 1]],
        zones.air.paths(xy[legs], xy[legs + 1]),
    )
    _put_legs(
        job,
        [(stops[leg], stops[leg + 1]) for leg in legs],
        metres[legs + 1],
        zones.confirm(ways[legs], metres[legs + 1]),
    )

    grounded = np.flatnonzero(places >= len(tasks)).tolist()
    spans = [(first, last) for first, last in zip(grounded, grounded[1:]) if drone[first] == drone[last]]
    sorties, lines, fleet = [], [], problem.drones
    for first, last in spans:
        start, end = stops[first], stops[last]
        endurance, length = fleet[start.drone - 1].endurance / (1 - job["RESERVE"]), metres[first + 1 : last + 1].sum()
        sorties.append(
            Sortie(
                start.drone, start.sortie, start.ref_id, end.ref_id, start.depart_min, end.arrive_min, length, endurance
            )
        )
        lines.append(
            shapely.linestrings(np.vstack([xy[first], *(shapely.get_coordinates(way)[1:] for way in ways[first:last])]))
        )
    put_sorties(
        job,
        sorties,
        zones.confirm(np.array(lines, object), np.array([sortie.dist_m for sortie in sorties])),
        type=[stops[first].type for first, _ in spans],
        n_tasks=[last - first - 1 for first, last in spans],
    )
    flying = len(set(drone))
    job.put_values(
        DRONES_USED=flying,
        SWAPS=len(sorties) - flying,
        TOTAL_TIME=job.result.routes["used_min"].to_numpy().sum(),
        DISTANCE=metres.sum(),
    )
    return [stops[row] for row in np.argsort(places)[: len(tasks)]]


def _timetable(problem: Problem, plan: Plan, tasks: Places, bases: Places) -> tuple[list[Stop], Ints]:
    """Every stop, and its place in the problem. A swap belongs to the sortie that it begins."""
    xy, ids = np.vstack([tasks.xy, bases.xy]), np.concatenate([tasks.ids, bases.ids])
    stops = []
    for drone, (aircraft, day) in enumerate(zip(problem.drones, plan.days), 1):
        dwell = problem.dwell(aircraft)
        clock, sortie = 0.0, 0
        for seq, (origin, place) in enumerate(zip(day[:1] + day, day), 1):
            arrival = clock = clock + problem.metres[origin, place] * aircraft.pace
            kind, feature = ("task", tasks.rows[place]) if place < len(tasks) else (BASE, -1)
            if kind != BASE:
                clock += dwell[place]
            elif seq < len(day):
                clock += aircraft.swap if sortie else 0.0
                sortie += 1
            stops.append(Stop(drone, aircraft.name, sortie, seq, kind, ids[place], arrival, clock, xy[place], feature))
    return stops, np.array([place for day in plan.days for place in day])


def _put_legs(job: Job, legs: list[tuple[Stop, Stop]], metres: Floats, lines: Objects) -> None:
    rows = [(a.drone, a.sortie, a.seq, a.ref_id, b.ref_id, a.depart_min, b.arrive_min) for a, b in legs]
    columns = dict(zip(("drone", "sortie", "seq", "from_id", "to_id", "start_min", "end_min"), zip(*rows)))
    period = clock_times(job, columns["start_min"], columns["end_min"])
    job.put_layer("LEGS", {**columns, "dist_m": metres, **period}, lines)


def put_priorities(job: Job, visits: list[Stop], priority: Floats, people: Floats) -> None:
    classes = pd.DataFrame(visits).assign(priority=priority, people=people).groupby("priority")
    table = classes.agg(
        n_tasks=("people", "size"),
        people=("people", "sum"),
        start_min=("arrive_min", "min"),
        end_min=("depart_min", "max"),
    )[::-1].reset_index()
    job.put_layer("PRIORITIES", {**table, **clock_times(job, table["start_min"], table["end_min"])})
    if 1 < len(table) <= _MOST_CLASSES_LOGGED:
        for value, minutes in zip(table["priority"], table["end_min"]):
            facts = {"priority": f"{value:g}", "minutes": figure(minutes)}
            job.feedback.info(tr("Priority {priority} is finished after {minutes} min.", **facts))
