"""The layers and figures of a reconnaissance plan."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Objects
from uav_nest_planner.solvers.recon.problem import Aircraft, Plan, Problem
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.air import confirm_times
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.sorties import BASE, Sortie, Stop, clock_times, put_sorties, put_stops
from uav_nest_planner.tools.core.zones import Zones
from uav_nest_planner.tools.recon.air import Legs, end_to_end

_MOST_CLASSES_LOGGED = 10


def put_plan(
    job: Job, problem: Problem, plan: Plan, tasks: Places, served: Bools, bases: Places, zones: Zones, legs: list[Legs]
) -> list[Stop]:
    """ROUTES, STOPS, LEGS and the totals. Returns the stops at tasks, in the order of the tasks.

    The problem has only the tasks served, and `legs` are for all.
    """
    among_all, seen = np.flatnonzero(np.append(served, np.ones(len(bases), bool))), tasks.take(served)
    legs_by_drone = [own for aircraft, own in zip(problem.fleet, legs) for _ in range(aircraft.count)]
    stops: list[Stop] = []
    ways: list[object] = []  # from each stop, unless it ends a day
    spans: dict[tuple[int, int], FlightTime] = {}  # each sortie's first and last stop
    for drone, (aircraft, own, day) in enumerate(zip(problem.drones, legs_by_drone, plan.days), 1):
        if day:
            grounded = [len(stops) + index for index, place in enumerate(day) if place >= len(seen)]
            spans.update(dict.fromkeys(zip(grounded, grounded[1:]), own.flight))
            stops += _timetable(problem, aircraft, own.flight, drone, day, seen, bases)
            ways += [*own.lines(among_all[list(day)]), None]
    put_stops(job, stops, tasks.layer)
    flown = np.flatnonzero(~shapely.is_missing(ways))
    drawn, metres = np.array(ways, object), np.zeros(len(stops))
    metres[flown] = job.ground.lengths(drawn[flown])
    _put_legs(job, [(stops[leg], stops[leg + 1]) for leg in flown], metres[flown], zones.confirm(drawn[flown]))

    sorties, fleet = [], problem.drones
    for first, last in spans:
        start, end = stops[first], stops[last]
        endurance, length = fleet[start.drone - 1].endurance / (1 - job["RESERVE"]), metres[first:last].sum()
        sorties.append(
            Sortie(
                start.drone, start.sortie, start.ref_id, end.ref_id, start.depart_min, end.arrive_min, length, endurance
            )
        )
    lines = np.array([end_to_end(drawn[first:last]) for first, last in spans], object)
    flying = np.array(
        [sum(stops[leg + 1].arrive_min - stops[leg].depart_min for leg in range(*span)) for span in spans]
    )
    visits = np.array([last - first - 1 for first, last in spans])
    for flight in dict.fromkeys(spans.values()):
        alike = np.array([other is flight for other in spans.values()])
        confirm_times(job, flight, lines[alike], flying[alike], visits[alike])
    put_sorties(
        job,
        sorties,
        zones.confirm(lines),
        type=[stops[first].type for first, _ in spans],
        n_tasks=visits,
    )
    drones = sum(map(bool, plan.days))
    job.put_values(
        DRONES_USED=drones,
        SWAPS=len(sorties) - drones,
        TOTAL_TIME=job.result.routes["used_min"].to_numpy().sum(),
        DISTANCE=np.roll(metres, 1).sum(),  # in the order in which the stops are reached
    )
    return [stops[row] for row in np.argsort([place for day in plan.days for place in day])[: len(seen)]]


def _timetable(
    problem: Problem,
    aircraft: Aircraft,
    flight: FlightTime,
    drone: int,
    day: tuple[int, ...],
    tasks: Places,
    bases: Places,
) -> list[Stop]:
    """One drone's stops. A swap belongs to the sortie that it begins."""
    places, hover, metres = np.array(day), problem.hover(aircraft), problem.air_of(aircraft).metres
    xy, ids = np.vstack([tasks.xy, bases.xy])[places], np.concatenate([tasks.ids, bases.ids])[places]
    grounded = places >= len(tasks)
    took_off = np.maximum.accumulate(np.where(grounded, np.arange(len(day)), 0))[:-1]
    # What each leg adds to the time of its sortie so far.
    minutes = metres[places[:-1], places[1:]] * aircraft.pace + flight.stop_minutes
    minutes += flight.end_minutes(xy[took_off], xy[1:]) - flight.end_minutes(xy[took_off], xy[:-1])
    minutes += flight.height * (grounded[:-1] / flight.climb + grounded[1:] / flight.descent) / 60
    stops, clock, sortie = [], 0.0, 0
    for index, (place, leg) in enumerate(zip(day, [0.0, *minutes])):
        arrival = clock = clock + leg
        kind, feature = (BASE, -1) if grounded[index] else ("task", tasks.rows[place])
        if kind != BASE:
            clock += hover[place]
        elif index + 1 < len(day):
            clock += aircraft.swap if sortie else 0.0
            sortie += 1
        stops.append(
            Stop(drone, aircraft.name, sortie, index + 1, kind, ids[index], arrival, clock, xy[index], feature)
        )
    return stops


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
