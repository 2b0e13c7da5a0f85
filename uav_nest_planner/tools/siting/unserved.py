"""Why no site reaches a task, with the figure that would mend it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.siting.distances import Measured, is_within
from uav_nest_planner.tools.siting.listed import Listed
from uav_nest_planner.tools.siting.obstacles import Obstacles, Pairs

_SITES_TRIED = 8  # over hills, the nearest site need not be the quickest
_PAIRS_PER_BLOCK = 2_000_000


class _Trial(NamedTuple):
    """For each task, the best of its nearest sites: the quickest within the radius, or else the nearest."""

    site: Ints
    metres: Floats
    minutes: Floats


def why_out_of_reach(
    lost: Ints, among: Bools, radius: float, distances: Measured | Listed, obstacles: Obstacles, is_layout: bool
) -> tuple[list[str], Bools]:
    """A clause for each of these tasks, which may use the sites `among`; and which lack only a larger battery."""
    tasks, zones, radio, battery = obstacles.tasks.take(lost), obstacles.zones, obstacles.radio, obstacles.battery
    straight = flown = distances.nearest(lost, among)
    if among.any() and not zones.air.is_open:
        flown = np.maximum(straight, zones.air.nearest(tasks.xy, obstacles.sites.xy[among]))
    trial = _Trial(np.zeros(len(lost), np.int64), flown, np.zeros(len(lost)))
    if np.isfinite(flown).any() and (battery.is_limited or obstacles.flight.is_directed):
        trial = _tried(_nearest_pairs(lost, among, distances), lost, radius, flown, obstacles)
        if obstacles.flight.is_directed:  # the airspace measures in its stretched plane
            flown = np.where(np.isfinite(trial.metres), trial.metres, flown)
    inside = zones.air.inside(tasks.xy)
    in_zone = dict(zip(lost[inside], zones.task_reasons(tasks.take(inside))))
    word = tr("nest") if is_layout else tr("candidate")
    too_long = np.isfinite(trial.minutes) & ~battery.fits(trial.minutes)
    reasons, drained = [], np.zeros(len(lost), bool)
    for row, (task, name) in enumerate(zip(lost, tasks.ids)):
        if reason := in_zone.get(task) or (radio and radio.reason(task)):
            reasons.append(reason)
            continue
        drained[row] = too_long[row] and is_within(flown[row], radius)
        clauses = [] if drained[row] else [_too_far(name, word, straight[row], flown[row], radius)]
        if too_long[row]:
            clauses.append(_too_long(name, word, trial.site[row], trial.minutes[row], obstacles))
        reasons.append(joined(clauses, "; "))
    return reasons, drained


def _nearest_pairs(lost: Ints, among: Bools, distances: Measured | Listed) -> Pairs:
    if isinstance(distances, Measured):
        sites, blocks = np.flatnonzero(among), []
        count = min(_SITES_TRIED, len(sites))
        for tasks in np.array_split(lost, min(len(lost), 1 + len(lost) * len(sites) // _PAIRS_PER_BLOCK)):
            table = distances.ground.matrix(distances.tasks.xy[tasks], distances.sites.xy[sites])
            near = np.argpartition(table, count - 1)[:, :count]
            blocks.append((np.repeat(tasks, count), sites[near].ravel(), np.take_along_axis(table, near, 1).ravel()))
    else:
        blocks = list(distances.within(np.inf))
    task, site, metres = map(np.concatenate, zip(*blocks))
    wanted = np.isin(task, lost) & among[site]
    return task[wanted], site[wanted], metres[wanted]


def _tried(pairs: Pairs, lost: Ints, radius: float, flown: Floats, obstacles: Obstacles) -> _Trial:
    task, site, _ = pairs
    metres, minutes = obstacles.flown(obstacles.ways(1.5 * flown[np.isfinite(flown)].max()), pairs)
    order = np.lexsort((metres, minutes, np.where(is_within(metres, radius), 0.0, metres), task))
    tasks, first = np.unique(task[order], return_index=True)
    rows, best = np.searchsorted(lost, tasks), order[first]
    trial = _Trial(np.zeros(len(lost), np.int64), *np.full((2, len(lost)), np.inf))
    trial.site[rows], trial.metres[rows], trial.minutes[rows] = site[best], metres[best], minutes[best]
    return trial


def _too_long(task: str, word: str, site: int, minutes: float, obstacles: Obstacles) -> str:
    """Rounded so that the endurance named is enough."""
    endurance = minutes / (1 - obstacles.job["RESERVE"])
    return tr(
        "the sortie to task {id} from {site} {name} takes {minutes} min, and the battery allows {allowed} min "
        "(it needs an endurance of {endurance} min)",
        id=task,
        site=word,
        name=obstacles.sites.ids[site],
        minutes=f"{np.ceil(10 * minutes - 1e-9) / 10:,.1f}",
        allowed=figure(obstacles.battery.allowed),
        endurance=f"{np.ceil(10 * endurance - 1e-9) / 10:,.1f}",
    )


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
