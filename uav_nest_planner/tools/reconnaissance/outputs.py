"""The layers and figures of a reconnaissance plan."""

from __future__ import annotations

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.solvers.arrays import Floats, Ints, Objects
from uav_nest_planner.solvers.recon.problem import Plan, Problem
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.job import Job
from uav_nest_planner.tools.places import Places
from uav_nest_planner.tools.zones import Zones

_MOST_CLASSES_LOGGED = 10


def timetable(problem: Problem, plan: Plan) -> pd.DataFrame:
    """A row per stop. A swap belongs to the sortie that it begins; `metres` is the leg that ends at the stop."""
    rows = []
    for drone, (aircraft, day) in enumerate(zip(problem.drones, plan.days), 1):
        dwell = problem.dwell(aircraft)
        clock, sortie = 0.0, 0
        for seq, (origin, place) in enumerate(zip(day[:1] + day, day), 1):
            metres = problem.metres[origin, place]
            arrival = clock = clock + metres * aircraft.pace
            if place < problem.task_count:
                clock += dwell[place]
            elif seq < len(day):
                clock += aircraft.swap if sortie else 0.0
                sortie += 1
            rows.append((drone, aircraft.name, sortie, seq, arrival, clock, place, metres, aircraft.endurance))
    columns = ["drone", "type", "sortie", "seq", "arrive_min", "depart_min", "place", "metres", "endurance"]
    return pd.DataFrame(rows, columns=columns)


class PlanWriter:
    def __init__(self, job: Job, tasks: Places, bases: Places, stops: pd.DataFrame, zones: Zones) -> None:
        self.job, self.tasks, self.zones = job, tasks, zones
        self.stops = {name: stops[name].to_numpy() for name in stops}
        self.place = self.stops["place"]
        self.at_task = self.place < len(tasks)
        self.xy = np.vstack([tasks.xy, bases.xy])[self.place]
        self.ids = np.concatenate([tasks.ids, bases.ids])[self.place]
        legs = self._neighbouring(np.arange(len(self.place)))
        ways = zones.air.paths(self.xy[legs[0]], self.xy[legs[1]])
        self._turns_before = {stop: shapely.get_coordinates(way)[1:-1] for stop, way in zip(legs[1].tolist(), ways)}

    def put_routes(self) -> None:
        """ROUTES, and the totals."""
        stops = self.stops
        first, last = self._neighbouring(np.flatnonzero(~self.at_task))
        flights = self._flights(first, last)
        used = flights["end_min"] - flights["start_min"]
        endurance = stops["endurance"][first] / (1 - self.job["RESERVE"])
        columns = {
            **flights,
            "from_base": self.ids[first],
            "to_base": self.ids[last],
            "type": stops["type"][first],
            "n_tasks": last - first - 1,
            "used_min": used,
            "battery": np.where(np.isfinite(endurance), used / endurance, np.nan),
        }
        self.job.put_layer("ROUTES", columns, self._lines(first, last))
        drones = len(np.unique(stops["drone"]))
        self.job.put_values(
            DRONES_USED=drones, SWAPS=len(first) - drones, TOTAL_TIME=used.sum(), DISTANCE=stops["metres"].sum()
        )

    def put_legs(self) -> None:
        first, last = self._neighbouring(np.arange(len(self.place)))
        ends = {"seq": self.stops["seq"][first], "from_id": self.ids[first], "to_id": self.ids[last]}
        self.job.put_layer("LEGS", {**self._flights(first, last), **ends}, self._lines(first, last))

    def put_stops(self) -> None:
        columns = {name: self.stops[name] for name in ("drone", "type", "sortie", "seq", "arrive_min", "depart_min")}
        columns.update(kind=np.where(self.at_task, "task", "base"), ref_id=self.ids)
        columns.update(self._period(columns["arrive_min"], columns["depart_min"]))
        rows = np.full(len(self.place), -1)
        rows[self.at_task] = self.tasks.rows[self.place[self.at_task]]
        self.job.put_layer("STOPS", columns, shapely.points(self.xy), (self.tasks.layer, rows))

    def put_priorities(self, priority: Floats, people: Floats) -> None:
        task = self.place[self.at_task]
        visits = pd.DataFrame({name: self.stops[name][self.at_task] for name in ("arrive_min", "depart_min")})
        classes = visits.assign(priority=priority[task], people=people[task]).groupby("priority")
        table = classes.agg(
            n_tasks=("people", "size"),
            people=("people", "sum"),
            start_min=("arrive_min", "min"),
            end_min=("depart_min", "max"),
        )[::-1].reset_index()
        self.job.put_layer("PRIORITIES", {**table, **self._period(table["start_min"], table["end_min"])})
        if 1 < len(table) <= _MOST_CLASSES_LOGGED:
            for value, minutes in zip(table["priority"], table["end_min"]):
                self.job.feedback.info(
                    tr(
                        "Priority {priority} is finished after {minutes} min.",
                        priority=f"{value:g}",
                        minutes=figure(minutes),
                    )
                )

    def _neighbouring(self, rows: Ints) -> tuple[Ints, Ints]:
        """Each of these stops with the next of them in the same drone's day."""
        same_drone = np.diff(self.stops["drone"][rows]) == 0
        return rows[:-1][same_drone], rows[1:][same_drone]

    def _flights(self, first: Ints, last: Ints) -> dict[str, Any]:
        stops = self.stops
        start, end = stops["depart_min"][first], stops["arrive_min"][last]
        return {
            "drone": stops["drone"][first],
            "sortie": stops["sortie"][first],
            "start_min": start,
            "end_min": end,
            "dist_m": self._metres(first, last),
            **self._period(start, end),
        }

    def _lines(self, first: Ints, last: Ints) -> Objects:
        """The checked way between pairs of stops. Every line of the plan is drawn here."""
        lines = []
        for origin, goal in zip(first.tolist(), last.tolist()):
            onward = (
                part for stop in range(origin + 1, goal + 1) for part in (self._turns_before[stop], self.xy[stop])
            )
            lines.append(shapely.linestrings(np.vstack([self.xy[origin], *onward])))
        return self.zones.confirm(np.array(lines, object), self._metres(first, last))

    def _metres(self, first: Ints, last: Ints) -> Floats:
        return np.array([self.stops["metres"][origin + 1 : goal + 1].sum() for origin, goal in zip(first, last)])

    def _period(self, start: Floats, end: Floats) -> dict[str, Any]:
        zero = self.job["START_TIME"]
        if zero is None:
            return {}
        try:
            return {
                name: [zero + timedelta(milliseconds=round(value * 60_000)) for value in minutes]
                for name, minutes in (("start_time", start), ("end_time", end))
            }
        except OverflowError:
            problem = tr("the plan would end after the year 9999. Check the date, the speeds and the times.")
            raise self.job.tool.parameter("START_TIME").error(problem) from None
