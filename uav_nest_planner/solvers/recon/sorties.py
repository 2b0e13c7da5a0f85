"""The sorties that collect the most from priced tasks, by dynamic programming over the battery.

They are relaxed, so that none that can be flown collects more. A sortie may come back to a task, though not at once.
The battery is counted in whole steps, rounded down. A leg from beyond a task's nearest takes as long as the shortest
such leg. A sortie starts and ends at the nearest bases.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import lean_kernel
from uav_nest_planner.solvers.recon.instance import Instance

_STEPS = 100
_NEAREST = 20
_NONE = -1


class Ways(NamedTuple):
    """One kind's ways to arrive at each task and serve it, by task and way.

    A way comes from each `origin`. After those, one comes from afar, and the last from a base.
    """

    origin: Ints
    minutes: Floats
    steps: Ints
    rank: Ints  # by task, as are the next two
    landing: Floats
    room: Ints  # the steps that may be used when the task is left for a base


class _Labels(NamedTuple):
    """By steps used at most, and by task: the best two ways to have just served it."""

    prize: Floats
    way: Ints
    leader: Ints  # by steps and rank: the task with the best prize, among those at least as urgent


def ways_of(instance: Instance, kind: int) -> Ways | None:
    """None if the steps would say little, because the battery has no limit or many tasks take less than one."""
    count, endurance, able = instance.task_count, instance.endurance[kind], instance.able[kind]
    if endurance == math.inf:
        return None
    metres, pace = instance.metres_of(kind), instance.pace[kind]
    follows = (instance.rank[:, None] >= instance.rank) & able & ~np.eye(count, dtype=bool)
    legs = np.full((count, count + _NEAREST), math.inf)
    legs[:, :count] = np.where(follows, metres[:count, :count].T, math.inf)
    nearest = np.argsort(legs, axis=1, kind="stable")[:, : _NEAREST + 1]
    legs = np.column_stack([np.take_along_axis(legs, nearest, axis=1), metres[-1, :count]])
    minutes = np.where(able[:, None], legs * pace + instance.dwell[kind, :, None], math.inf)
    step, landing = endurance / _STEPS, metres[:count, -1] * pace
    # Every way must take a step. The battery grows by all that this can add to a sortie.
    added = np.maximum(0.0, 1 - minutes.min(axis=1) / step).sum()
    if added > _STEPS:
        return None
    room = np.maximum(0, (endurance - landing) / step + added + 1e-6).astype(np.int64)
    steps = np.clip(minutes / step, 1, room.max() + 1).astype(np.int64)
    return Ways(np.ascontiguousarray(nearest[:, :_NEAREST]), minutes, steps, instance.rank, landing, room)


class Richest:
    """For each task, the richest sortie that ends with it.

    A sortie gains the `prices` of its tasks. It pays `per_minute`, and the rise in `toll` from its first to its last.
    """

    def __init__(self, ways: Ways, prices: Floats, per_minute: float, toll: Floats) -> None:
        shape = int(ways.room.max()) + 1, len(prices)
        self._ways = ways
        self._labels = _Labels(
            np.full((*shape, 2), -math.inf), np.full((*shape, 2), _NONE, np.int64), np.zeros(shape, np.int64)
        )
        _fill(ways, self._labels, np.argsort(ways.rank, kind="stable"), prices, per_minute, toll)
        self.prizes = self._labels.prize[ways.room, np.arange(len(prices)), 0] - per_minute * ways.landing - toll

    def sortie(self, last: int) -> tuple[Ints, float]:
        """Its tasks from the last to the first, and its minutes."""
        ways, labels, afar = self._ways, self._labels, self._ways.origin.shape[1]
        task, used, choice, tasks, minutes = last, ways.room[last], 0, [], ways.landing[last]
        while True:
            way = labels.way[used, task, choice]
            tasks.append(task)
            used, minutes = used - ways.steps[task, way], minutes + ways.minutes[task, way]
            if way > afar:
                return np.array(tasks), float(minutes)
            if way == afar:
                task, choice = labels.leader[used, ways.rank[task]], 0
            else:
                task = ways.origin[task, way]
                best = labels.way[used, task, 0]
                choice = int(best < afar and ways.origin[task, best] == tasks[-1])


@lean_kernel
def _fill(ways: Ways, labels: _Labels, by_rank: Ints, prices: Floats, per_minute: float, toll: Floats) -> None:
    prize, chosen, leader = labels
    afar = ways.origin.shape[1]
    for used in range(1, len(prize)):
        richest = by_rank[0]
        for task in by_rank:
            first, second, first_way, second_way = -math.inf, -math.inf, _NONE, _NONE
            for way in range(afar + 2):
                before = used - ways.steps[task, way]
                if before < 0:
                    continue
                if way < afar:
                    origin = ways.origin[task, way]
                    best = chosen[before, origin, 0]
                    turns_back = 0 <= best < afar and ways.origin[origin, best] == task
                    offer = prize[before, origin, 1 if turns_back else 0]
                elif way == afar:
                    offer = prize[before, leader[before, ways.rank[task]], 0]
                else:
                    offer = toll[task]
                offer += prices[task] - per_minute * ways.minutes[task, way]
                if offer > first:
                    first, second, first_way, second_way = offer, first, way, first_way
                elif offer > second:
                    second, second_way = offer, way
            prize[used, task, 0], prize[used, task, 1] = first, second
            chosen[used, task, 0], chosen[used, task, 1] = first_way, second_way
            if first > prize[used, richest, 0]:
                richest = task
            leader[used, ways.rank[task]] = richest
