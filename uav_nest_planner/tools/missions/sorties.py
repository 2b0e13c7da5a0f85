"""Reading each kind of plan as sorties: timed tracks from a take-off to a landing."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner import catalog
from uav_nest_planner.errors import InputError
from uav_nest_planner.geo.ground import LONLAT, Ground, is_on_earth, reproject
from uav_nest_planner.geo.missions.mission import LANDING, PARTING, SHIP, TAKEOFF, TASK, Stop
from uav_nest_planner.geo.missions.track import Node, Track
from uav_nest_planner.solvers.arrays import Floats
from uav_nest_planner.text import tr
from uav_nest_planner.tools.job import Job
from uav_nest_planner.tools.places import ground_for
from uav_nest_planner.tools.result import Result
from uav_nest_planner.tools.saved import first_choices, is_siting, layer_of

_ON_THE_LINE = 0.01  # metres
_GROUND_SAMPLE = 500
_PLACES = ("TASKS", "ROADS", "SHIPS", "BASES", "CANDIDATES", "LAYOUT")


@dataclass(frozen=True)
class Sortie:
    drone: int
    number: int
    track: Track
    endurance: float = math.inf  # minutes on a full battery

    @property
    def title(self) -> str:
        return tr("Drone {drone}, sortie {sortie}", drone=self.drone, sortie=self.number)


def read_sorties(job: Job, plan: Result) -> list[Sortie]:
    """Also chooses the job's working plane."""
    reader: Callable[[Job, Result, pd.DataFrame], Iterator[Sortie]]
    if is_siting(plan):
        lines, reader = first_choices(plan), _out_and_back
    elif plan.tool in ("recon", "shiproutes", "roadpatrol"):
        lines, reader = plan["ROUTES"], _by_legs if plan.tool == "roadpatrol" else _by_stops
    else:
        problem = tr(
            "a plan from {tool} has no flights to export. Give one from recon, roadpatrol, shiproutes or a siting "
            "tool. For the bases that shipbases chose, run shiproutes on them first.",
            tool=plan.tool,
        )
        raise _error(job, problem)
    if len(lines) == 0:
        raise _error(job, tr("it has no flights."))
    if not is_on_earth(lines.crs):
        raise _error(job, tr("its CRS has no place on the globe. Plan again with layers in a real CRS."))
    job.ground = _ground(plan, lines)
    return list(reader(job, plan, _in_plane(job, lines)))


def _by_stops(job: Job, plan: Result, routes: pd.DataFrame) -> Iterator[Sortie]:
    stops = _in_plane(job, plan["STOPS"]).sort_values(["drone", "seq"])
    visits = dict(list(stops[stops["kind"] != "base"].groupby(["drone", "sortie"])))
    paces = {}
    if plan.tool == "shiproutes":
        tracks = plan["TRACKS"]
        paces = dict(zip(tracks["ref_id"], tracks["dist_m"] / (60 * tracks["meet_min"])))
    for route in routes.to_dict("records"):
        xy, key = route["xy"], (route["drone"], route["sortie"])
        timed = [(0, _base(xy[0], TAKEOFF, route["from_base"], route["start_min"]))]
        for visit in visits[key].to_dict("records") if key in visits else []:
            at = timed[-1][0]
            found = np.flatnonzero(np.hypot(*(xy[at:] - visit["xy"]).T) < _ON_THE_LINE)
            if len(found) == 0:
                raise _error(job, tr("stop {name} is not on its route. Plan again.", name=visit["ref_id"]))
            vertex = at + int(found[0])
            if visit["kind"] == "ship":
                timed += _meeting(job, xy, vertex, visit, paces[visit["ref_id"]])
            else:
                start, end = 60 * visit["arrive_min"], 60 * visit["depart_min"]
                timed.append((vertex, Node(xy[vertex], start, end, (Stop(TASK, visit["ref_id"], start),))))
        timed.append((len(xy) - 1, _base(xy[-1], LANDING, route["to_base"], route["end_min"])))
        nodes = [timed[0][1]]
        for (first, left), (last, reached) in zip(timed, timed[1:]):
            nodes += [*_steady(job, xy[first : last + 1], left.depart, reached.arrive)[1:-1], reached]
        yield Sortie(*key, Track.through(nodes), _endurance(plan, route))


def _meeting(job: Job, xy: Floats, vertex: int, visit: dict[str, Any], pace: float) -> list[tuple[int, Node]]:
    """Where the drone meets a ship that sails at `pace` m/s and, if it stays beside it, where it leaves."""
    name, start, end = visit["ref_id"], 60 * visit["arrive_min"], 60 * visit["depart_min"]
    early = 60 * visit.get("wait_min", 0.0)
    meeting = (vertex, Node(xy[vertex], start - early, start, (Stop(SHIP, name, start),)))
    if end == start:
        return [meeting]
    # A ship that is met at once has no track to tell its pace by.
    parting = vertex + (int(np.abs(_along(job, xy[vertex:]) - pace * (end - start)).argmin()) if start else 1)
    return [meeting, (parting, Node(xy[parting], end, end, (Stop(PARTING, name, end),)))]


def _by_legs(job: Job, plan: Result, routes: pd.DataFrame) -> Iterator[Sortie]:
    legs = dict(list(_in_plane(job, plan["LEGS"]).sort_values("seq").groupby("drone")))
    for route in routes.to_dict("records"):
        nodes = [_base(route["xy"][0], TAKEOFF, route["from_base"], route["start_min"])]
        for leg in legs[route["drone"]].to_dict("records"):
            nodes += _steady(job, leg["xy"], 60 * leg["start_min"], 60 * leg["end_min"])
        nodes.append(_base(route["xy"][-1], LANDING, route["to_base"], route["end_min"]))
        yield Sortie(route["drone"], route["sortie"], Track.through(nodes), _endurance(plan, route))


def _out_and_back(job: Job, plan: Result, assignments: pd.DataFrame) -> Iterator[Sortie]:
    """Each nest has one drone, with a sortie for each of its tasks. Each sortie starts at minute 0."""
    drones = {nest: number for number, nest in enumerate(dict.fromkeys(assignments["nest_id"]), 1)}
    flown: Counter[str] = Counter()
    for row in sorted(assignments.to_dict("records"), key=lambda row: drones[row["nest_id"]]):
        xy, nest = row["xy"], row["nest_id"]
        there = float(_along(job, xy)[-1]) / job["SPEED"]
        leave = there + 60 * job["SERVICE"]
        nodes = [
            _base(xy[0], TAKEOFF, nest, 0.0),
            *_steady(job, xy, 0.0, there)[1:-1],
            Node(xy[-1], there, leave, (Stop(TASK, row["task_id"], there),)),
            *_steady(job, xy[::-1], leave, leave + there)[1:-1],
            _base(xy[0], LANDING, nest, (leave + there) / 60),
        ]
        flown[nest] += 1
        yield Sortie(drones[nest], flown[nest], Track.through(nodes))


def _endurance(plan: Result, route: dict[str, Any]) -> float:
    """In a mixed fleet, a sortie's share of its battery tells that aircraft's endurance."""
    if plan.tool == "recon":
        return float(route["used_min"] / route["battery"]) if route["battery"] > 0 else math.inf
    return float(plan.inputs["ENDURANCE"] or math.inf)


def _base(xy: Floats, kind: str, name: str, minutes: float) -> Node:
    return Node(xy, 60 * minutes, 60 * minutes, (Stop(kind, name, 60 * minutes),))


def _steady(job: Job, xy: Floats, start: float, end: float) -> list[Node]:
    """The vertices of a line that is flown at one speed."""
    along = _along(job, xy)
    seconds = start + (end - start) * along / max(along[-1], 1e-12)
    return [Node(place, second, second) for place, second in zip(xy, seconds.tolist())]


def _along(job: Job, xy: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(job.ground.between(xy[:-1], xy[1:]))])


def _ground(plan: Result, lines: Any) -> Ground:
    """The plan's own plane if it is flat, so that a leg along a zone's edge still lies along it."""
    tool, given = catalog.find(plan.tool), [name for name in _PLACES if plan.inputs.get(name) is not None]
    ground = ground_for([layer_of(tool, plan.inputs, name) for name in given], np.inf)
    if ground.is_flat:
        return ground
    xy = shapely.get_coordinates(lines.geometry.to_numpy())
    return Ground(lines.crs, reproject(xy[:: 1 + len(xy) // _GROUND_SAMPLE], lines.crs, LONLAT))


def _in_plane(job: Job, layer: Any) -> pd.DataFrame:
    """A layer's table, with each feature's vertices in the working plane as `xy`."""
    shapes = job.ground.project(layer.geometry.to_numpy(), layer.crs)
    table = pd.DataFrame(layer.drop(columns=layer.active_geometry_name)).reset_index(drop=True)
    return table.assign(xy=pd.Series([shapely.get_coordinates(shape) for shape in shapes], dtype=object))


def _error(job: Job, problem: str) -> InputError:
    return job.tool.parameter("PLAN").error(problem)
