"""Why no site reaches a task, with the figure that would mend it."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Ints
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.siting.distances import Measured
from uav_nest_planner.tools.siting.listed import Listed
from uav_nest_planner.tools.siting.obstacles import Obstacles


def why_out_of_reach(
    lost: Ints, among: Bools, radius: float, distances: Measured | Listed, obstacles: Obstacles, is_layout: bool
) -> list[str]:
    """A clause for each of these tasks, which may use the sites `among`."""
    tasks, zones, radio = obstacles.tasks.take(lost), obstacles.zones, obstacles.radio
    straight = flown = distances.nearest(lost, among)
    if among.any() and not zones.air.is_open:
        flown = np.maximum(straight, zones.air.nearest(tasks.xy, obstacles.sites.xy[among]))
    inside = zones.air.inside(tasks.xy)
    in_zone = dict(zip(lost[inside], zones.task_reasons(tasks.take(inside))))
    site = tr("nest") if is_layout else tr("candidate")
    return [
        in_zone.get(task) or (radio and radio.reason(task)) or _too_far(name, site, direct, legal, radius)
        for task, name, direct, legal in zip(lost, tasks.ids, straight, flown)
    ]


def _too_far(task: str, site: str, straight: float, flown: float, radius: float) -> str:
    values = {"id": task, "site": site, "metres": figure(np.ceil(flown)), "radius": figure(radius)}
    if np.isinf(straight):
        return tr("task {id} has no {site} of its class or in the distance table", **values)
    if np.isinf(flown):
        return tr("no-fly zones cut task {id} off from every {site}", **values)
    if flown <= radius:
        return tr("no-fly zones put task {id} out of reach of every {site} in the distance table", **values)
    if flown > straight + 0.5:
        return tr(
            "task {id} is {metres} m from the nearest {site} by the way round no-fly zones; the radius is {radius} m",
            **values,
        )
    return tr("task {id} is {metres} m from the nearest {site}; the radius is {radius} m", **values)
