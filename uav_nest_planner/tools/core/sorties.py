"""The sortie table: how every family writes its flights. `flown` reads them back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer

BASE = "base"  # the kind of a stop on the ground


class Sortie(NamedTuple):
    """A row of ROUTES: one flight, from a take-off to a landing. `endurance` is the minutes of a full battery."""

    drone: int
    sortie: int
    from_base: str
    to_base: str
    start_min: float
    end_min: float
    dist_m: float
    endurance: float = math.inf


class Stop(NamedTuple):
    """A row of STOPS. `feature` is the row of the input feature that is visited, if one is."""

    drone: int
    type: str
    sortie: int
    seq: int
    kind: str
    ref_id: str
    arrive_min: float
    depart_min: float
    xy: Floats
    feature: int = -1


def put_sorties(job: Job, sorties: Sequence[Sortie], lines: Objects, **more: Any) -> None:
    """ROUTES, with the family's own columns in `more`. The lines must have passed `Zones.confirm`."""
    columns = _columns(Sortie._fields, sorties)
    used, endurance = np.subtract(columns["end_min"], columns["start_min"]), columns.pop("endurance")
    columns.update(used_min=used, battery=np.where(np.isfinite(endurance), used / endurance, np.nan))
    columns.update(clock_times(job, columns["start_min"], columns["end_min"]))
    job.put_layer("ROUTES", {**_declared(job, "ROUTES", columns), **more}, lines)


def put_stops(job: Job, stops: Sequence[Stop], visited: Layer, **more: Any) -> None:
    """STOPS, with the attributes of the features visited."""
    columns = _columns(Stop._fields, stops)
    columns.update(clock_times(job, columns["arrive_min"], columns["depart_min"]))
    keep = (visited, np.array(columns["feature"]))
    job.put_layer("STOPS", {**_declared(job, "STOPS", columns), **more}, shapely.points(columns["xy"]), keep)


def clock_times(job: Job, start: Any, end: Any) -> dict[str, Any]:
    """The columns for the temporal controller, from minutes after START_TIME. There are none without it."""
    zero = job.values.get("START_TIME")
    if zero is None:
        return {}
    try:
        return {
            name: [zero + timedelta(milliseconds=round(value * 60_000)) for value in minutes]
            for name, minutes in (("start_time", start), ("end_time", end))
        }
    except OverflowError:
        problem = tr("the plan would end after the year 9999. Check the date, the speeds and the times.")
        raise job.tool.parameter("START_TIME").error(problem) from None


def _columns(names: Sequence[str], rows: Sequence[Any]) -> dict[str, Any]:
    return {name: [getattr(row, name) for row in rows] for name in names}


def _declared(job: Job, layer: str, columns: dict[str, Any]) -> dict[str, Any]:
    return {column.name: columns[column.name] for column in job.tool.layer(layer).columns if column.name in columns}
