"""Reading a plan's sortie table back, as timed tracks from a take-off to a landing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Callable, cast

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner import catalog
from uav_nest_planner.catalog.parameters import Number
from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.missions.mission import LANDING, TAKEOFF, TASK, Stop
from uav_nest_planner.geo.ground import LONLAT, Ground, is_on_earth, reproject
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import ground_for
from uav_nest_planner.tools.core.saved import layer_of
from uav_nest_planner.tools.core.sorties import BASE
from uav_nest_planner.tools.core.track import Node, Track

_ON_THE_LINE = 0.01  # metres
_GROUND_SAMPLE = 500
_PLACES = ("TASKS", "ROADS", "SHIPS", "BASES", "CANDIDATES", "LAYOUT")


@dataclass(frozen=True)
class Flown:
    drone: int
    number: int
    track: Track
    endurance: float = math.inf  # minutes on a full battery
    speed: float | None = None  # through the air, where it is not the plan's SPEED
    day: int | None = None
    roads: tuple[str, ...] = ()  # that it patrols

    @property
    def title(self) -> str:
        return tr("Drone {drone}, sortie {sortie}", drone=self.drone, sortie=self.number)


Visit = Callable[[Floats, int, dict[str, Any]], list[tuple[int, Node]]]


def stand_under(job: Job, plan: Result, lines: Any) -> pd.DataFrame:
    """Choose the job's working plane for a plan's flights, and return them in it."""
    if len(lines) == 0:
        raise _error(job, tr("it has no flights."))
    if not is_on_earth(lines.crs):
        raise _error(job, tr("its CRS has no place on the globe. Plan again with layers in a real CRS."))
    job.ground = _ground(plan, lines)
    return in_plane(job, lines)


def hover(xy: Floats, vertex: int, visit: dict[str, Any]) -> list[tuple[int, Node]]:
    start, end = 60 * visit["arrive_min"], 60 * visit["depart_min"]
    return [(vertex, Node(xy[vertex], start, end, (Stop(TASK, visit["ref_id"], start),)))]


def by_stops(job: Job, plan: Result, at_stop: Visit = hover) -> Iterator[Flown]:
    """From ROUTES and STOPS. `at_stop` gives a stop's nodes, each with its vertex of the route's line."""
    routes = stand_under(job, plan, plan.routes)
    stops = in_plane(job, plan.stops).sort_values(["drone", "seq"])
    visits = dict(list(stops[stops["kind"] != BASE].groupby(["drone", "sortie"])))
    speeds = _fleet_speeds(plan)
    for route in routes.to_dict("records"):
        xy, key = route["xy"], (route["drone"], route["sortie"])
        timed = [(0, at_base(xy[0], TAKEOFF, route["from_base"], route["start_min"]))]
        for visit in visits[key].to_dict("records") if key in visits else []:
            at = timed[-1][0]
            found = np.flatnonzero(np.hypot(*(xy[at:] - visit["xy"]).T) < _ON_THE_LINE)
            if len(found) == 0:
                raise _error(job, tr("stop {name} is not on its route. Plan again.", name=visit["ref_id"]))
            timed += at_stop(xy, at + int(found[0]), visit)
        timed.append((len(xy) - 1, at_base(xy[-1], LANDING, route["to_base"], route["end_min"])))
        nodes = [timed[0][1]]
        for (first, left), (last, reached) in zip(timed, timed[1:]):
            nodes += [*steady(job, xy[first : last + 1], left.depart, reached.arrive)[1:-1], reached]
        yield Flown(*key, Track.through(nodes), endurance_of(plan, route), speeds.get(key[0]), route.get("day"))


def _fleet_speeds(plan: Result) -> dict[int, float]:
    """By drone. They are numbered in the order of the fleet's rows."""
    if plan.inputs.get("FLEET") is None:
        return {}
    tool = catalog.find(plan.tool)
    fleet = layer_of(tool, plan.inputs, "FLEET")
    speeds = fleet.numbers("speed_ms", cast(Number, tool.parameter("SPEED")), plan.in_force["SPEED"])
    counts = fleet.numbers("count", cast(Number, tool.parameter("DRONES")).but(least=0))
    return dict(enumerate(np.repeat(speeds, counts.astype(np.int64)).tolist(), 1))


def endurance_of(plan: Result, route: dict[str, Any]) -> float:
    """In a mixed fleet, a sortie's share of its battery tells that aircraft's endurance."""
    if route.get("battery", 0) > 0:
        return float(route["used_min"] / route["battery"])
    return math.inf if "battery" in route else float(plan.in_force.get("ENDURANCE") or math.inf)


def at_base(xy: Floats, kind: str, name: str, minutes: float) -> Node:
    return Node(xy, 60 * minutes, 60 * minutes, (Stop(kind, name, 60 * minutes),))


def steady(job: Job, xy: Floats, start: float, end: float) -> list[Node]:
    """The vertices of a line that is flown at one speed."""
    along = along_line(job, xy)
    seconds = start + (end - start) * along / max(along[-1], 1e-12)
    return [Node(place, second, second) for place, second in zip(xy, seconds.tolist())]


def along_line(job: Job, xy: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(job.ground.between(xy[:-1], xy[1:]))])


def _ground(plan: Result, lines: Any) -> Ground:
    """The plan's own plane if it is flat, so that a leg along a zone's edge still lies along it."""
    tool, given = catalog.find(plan.tool), [name for name in _PLACES if plan.inputs.get(name) is not None]
    ground = ground_for([layer_of(tool, plan.inputs, name) for name in given], np.inf)
    if ground.is_flat:
        return ground
    xy = shapely.get_coordinates(lines.geometry.to_numpy())
    return Ground(lines.crs, reproject(xy[:: 1 + len(xy) // _GROUND_SAMPLE], lines.crs, LONLAT))


def in_plane(job: Job, layer: Any) -> pd.DataFrame:
    """A layer's table, with each feature's vertices in the working plane as `xy`."""
    shapes = job.ground.project(layer.geometry.to_numpy(), layer.crs)
    table = pd.DataFrame(layer.drop(columns=layer.active_geometry_name)).reset_index(drop=True)
    return table.assign(xy=pd.Series([shapely.get_coordinates(shape) for shape in shapes], dtype=object))


def _error(job: Job, problem: str) -> InputError:
    return job.tool.parameter("PLAN").error(problem)
