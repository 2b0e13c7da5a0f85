"""Cutting stretches shorter. The solvers turn and land only at nodes, and a drone can do so anywhere."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.patrol.passes import round_trips
from uav_nest_planner.solvers.patrol.problem import SLACK
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.text import tr
from uav_nest_planner.tools.patrol.inputs import Patrol
from uav_nest_planner.tools.patrol.limits import MOST_PASSES, require_room_to_split

_PARTS_PER_BATTERY = 4  # so that what a split road leaves of a battery can go to other roads
_PARTS_PER_SHARE = 2
_MOST_HALVINGS = 7
_MOST_SHARES = 500


def shared_among_drones(patrol: Patrol) -> Patrol:
    """Where the longest flight is the goal: with every edge cut that is more than one drone's share of the work."""
    if patrol.job["GOAL"] != "longest" or patrol.job["DRONES"] is None:
        return patrol
    problem = patrol.problem
    shares = _needed_minutes(patrol.transit) / problem.work * min(patrol.job["DRONES"], _MOST_SHARES)
    # A key road stays whole, since its parts would be too short to turn back in within the gap.
    parts = np.where((shares > 1 + SLACK) & ~problem.spaced, _PARTS_PER_SHARE * np.ceil(shares - SLACK), 1)
    if (parts > 1).any():
        names = patrol.roads.name_features(np.unique(patrol.network.road[parts > 1]))
        patrol.job.feedback.info(tr("Road {roads} was split, so that several drones can share it.", roads=names))
    return _cut(patrol, parts)


def without_loops(patrol: Patrol) -> Patrol:
    """Where turns take time: with every loop cut in two. A flight's nodes do not say which way round a loop it goes."""
    problem = patrol.problem
    return _cut(patrol, 1 + (problem.ends[:, 0] == problem.ends[:, 1])) if problem.stop else patrol


def split_to_fit(patrol: Patrol) -> Patrol:
    """With every edge that one flight cannot take whole cut into stretches that it can, as far as bases reach."""
    problem, before = patrol.problem, patrol
    batteries = problem.minutes * (2 if problem.closed else 1) / (problem.endurance - problem.lift - problem.stop)
    parts = np.minimum(np.ceil(batteries - SLACK), MOST_PASSES) * (_PARTS_PER_BATTERY // (1 + problem.closed))
    patrol = _cut(patrol, np.where(patrol.unflyable & (batteries > 1), np.maximum(2, parts), 1))
    for _ in range(_MOST_HALVINGS):
        if not patrol.unflyable.any():
            break
        problem = patrol.problem
        # A straight way may reach the middle of an edge sooner than either end.
        nearest_point = round_trips(patrol.transit)[problem.ends].min(axis=1) - problem.off_road * problem.minutes
        patrol = _cut(patrol, 1 + (patrol.unflyable & (nearest_point < problem.endurance) & (patrol.metres > 1)))
    counts = [np.bincount(each.network.road + 1, minlength=len(each.roads) + 1)[1:] for each in (before, patrol)]
    split = np.flatnonzero(counts[1] > counts[0])
    if len(split):
        names = patrol.roads.name_features(split)
        patrol.job.feedback.info(tr("Road {roads} cannot be flown whole on one battery, and was split.", roads=names))
    return patrol


def finer(patrol: Patrol, transit: Transit) -> tuple[Patrol, Transit]:
    """With the longest edges to patrol in quarters, and no other longer than those. What is left out stays out."""
    minutes = _needed_minutes(transit)
    parts = np.maximum(1, np.ceil(4 * minutes / minutes.max() - SLACK)).astype(np.int64)
    patrol = _cut(patrol, parts)
    return patrol, patrol.transit.adapted(replace(patrol.problem, visits=np.repeat(transit.problem.visits, parts)))


def _needed_minutes(transit: Transit) -> Floats:
    return transit.problem.minutes * (transit.problem.visits > 0)


def _cut(patrol: Patrol, parts: Ints) -> Patrol:
    """With each edge in so many equal parts."""
    problem, more = patrol.problem, parts.astype(np.int64) - 1
    if not more.any():
        return patrol
    require_room_to_split(patrol.roads, len(problem.ends) + int(more.sum()), int(problem.visits @ (more + 1)))
    fractions = np.concatenate([np.arange(1, count + 1) / (count + 1) for count in more[more > 0]])
    return replace(patrol, network=patrol.network.cut(np.repeat(np.arange(len(more)), more), fractions))
