"""The sorties that collect the most from priced tasks, by dynamic programming over the battery.

They are relaxed, so that none that can be flown collects more. A sortie remembers only the tasks near it, and may come
back to one that it has forgotten (an ng-route). The battery is counted in whole steps, rounded down. A leg from beyond
a task's nearest takes as long as the shortest such leg. A sortie starts and ends at the nearest bases.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, inline_step, lean_kernel
from uav_nest_planner.solvers.recon.instance import Instance

_STEPS = 100
_NEAREST = 32
_REMEMBERED = 14  # of the nearest; a label's memory has a bit for each
_SLOTS = 10


class Ways(NamedTuple):
    """One kind's ways to arrive at each task and serve it, by task and way.

    A way comes from each `origin`. After those, one comes from afar, and the last from a base.
    """

    origin: Ints
    minutes: Floats
    steps: Ints
    mark: Ints  # by task and other task: the bit by which a sortie at the one remembers the other, or 0
    rank: Ints  # by task, as are the next two
    landing: Floats
    room: Ints  # the steps that may be used when the task is left for a base


# A way to have just served a task. It goes on, by `way`, from the label in `slot` at `before` steps.
# It `is_new` unless it was there a step earlier, and so has been followed up already.
_LABEL = np.dtype(
    [
        ("prize", float),
        ("memory", np.uint16),
        ("before", np.int16),
        ("way", np.uint8),
        ("slot", np.uint8),
        ("is_new", bool),
    ],
    align=True,
)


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
    origin, mark = np.ascontiguousarray(nearest[:, :_NEAREST]), np.zeros((count, count + _NEAREST), np.int64)
    np.put_along_axis(mark, origin[:, :_REMEMBERED], 1 << np.arange(min(_NEAREST, _REMEMBERED)), axis=1)
    mark[:, :count] *= follows & follows.T  # priorities already keep a sortie from coming back to the others
    return Ways(origin, minutes, steps, mark, instance.rank, landing, room)


class Richest:
    """For each task, the richest sortie that ends with it.

    A sortie gains the `prices` of its tasks. It pays `per_minute`, and the rise in `toll` from its first to its last.
    """

    def __init__(self, ways: Ways, prices: Floats, per_minute: float, toll: Floats) -> None:
        shape = int(ways.room.max()) + 1, len(prices)
        # By steps used at most, and by task: the best few labels, richest first.
        self._ways, self._labels = ways, np.zeros((*shape, _SLOTS), _LABEL)
        self._labels["prize"] = -math.inf
        # By steps and rank: the task with the richest label, among those at least as urgent.
        self._leaders = np.zeros(shape, np.int64)
        _fill(ways, self._labels, self._leaders, np.argsort(ways.rank, kind="stable"), prices, per_minute, toll)
        self.prizes = self._labels["prize"][ways.room, np.arange(len(prices)), 0] - per_minute * ways.landing - toll

    def sortie(self, last: int) -> tuple[Ints, float]:
        """Its tasks from the last to the first, and its minutes."""
        ways, afar = self._ways, self._ways.origin.shape[1]
        task, used, slot, tasks, minutes = last, ways.room[last], 0, [], ways.landing[last]
        while True:
            _, _, used, way, slot, _ = self._labels[used, task, slot].item()
            tasks.append(task)
            minutes += ways.minutes[task, way]
            if way > afar:
                return np.array(tasks), float(minutes)
            task = self._leaders[used, ways.rank[task]] if way == afar else ways.origin[task, way]


@lean_kernel
def _fill(
    ways: Ways, labels: Floats, leaders: Ints, by_rank: Ints, prices: Floats, per_minute: float, toll: Floats
) -> None:
    afar, slots = ways.origin.shape[1], labels.shape[2]
    for used in range(1, len(labels)):
        richest = by_rank[0]
        for task in by_rank:
            own = labels[used, task]
            floor = -math.inf  # the prize of a label that remembers nothing, and so beats all poorer ones
            for slot in range(slots):
                own[slot] = labels[used - 1, task, slot]
                own[slot]["is_new"] = False
                if own[slot]["memory"] == 0:
                    floor = max(floor, own[slot]["prize"])
            for way in range(afar + 2 if used <= ways.room[task] else 0):
                before = used - ways.steps[task, way]
                if before < 0:
                    continue
                gain = prices[task] - per_minute * ways.minutes[task, way]
                if way >= afar:
                    gain += toll[task] if way > afar else labels[before, leaders[before, ways.rank[task]], 0]["prize"]
                    if gain > floor:
                        floor = _admit(own, gain, as_index(0), (before, way, as_index(0)))
                    continue
                origin = ways.origin[task, way]
                for slot in range(slots):
                    label = labels[before, origin, slot]
                    offer, memory = label["prize"] + gain, as_index(label["memory"])
                    if offer <= floor:
                        break
                    if label["is_new"] and not memory & ways.mark[origin, task]:
                        memory = _carried(ways, memory, origin, task)
                        floor = max(floor, _admit(own, offer, memory, (before, way, slot)))
            if own[0]["prize"] > labels[used, richest, 0]["prize"]:
                richest = task
            leaders[used, ways.rank[task]] = richest


@inline_step
def _carried(ways: Ways, memory: int, origin: int, task: int) -> int:
    """What a sortie still remembers when it has flown on to `task`."""
    carried, way = ways.mark[task, origin], 0
    while memory >> way:
        if memory >> way & 1:
            carried |= ways.mark[task, ways.origin[origin, way]]
        way += 1
    return int(carried)


@inline_step
def _admit(labels: Floats, offer: float, memory: int, source: tuple[int, int, int]) -> float:
    """Keep a label unless one beats it. Returns a prize that some label with no memory has reached.

    The last slot forgets all, so that it beats every label for which there is no room.
    """
    slot, last = 0, len(labels) - 1
    while labels[slot]["prize"] >= offer:
        if labels[slot]["memory"] & ~memory == 0:
            return float(offer if memory == 0 else labels[last]["prize"])
        slot += 1
    beaten = slot
    while beaten < last and memory & ~as_index(labels[beaten]["memory"]):
        beaten += 1
    for moved in range(beaten, slot, -1):
        labels[moved] = labels[moved - 1]
    label = labels[slot]
    label["prize"], label["memory"], label["is_new"] = offer, memory, True
    label["before"], label["way"], label["slot"] = source
    if labels[last]["memory"]:
        labels[last]["memory"], labels[last]["is_new"] = 0, True
    return float(offer if memory == 0 else labels[last]["prize"])
