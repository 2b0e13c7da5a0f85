"""Every day that a kind can fly within a time, by dynamic programming over the subsets of the tasks.

A subset is a whole number whose bits are its tasks. Leaving a task out never lengthens a day, so the list grows one
task at a time, and holds only the subsets that fit.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.recon.instance import Instance
from uav_nest_planner.solvers.recon.swaps import drift_between

MOST_TASKS = 62
_TRIES_PER_SLICE = 4096
_NONE = -1
# A way to have just served `task`: the minutes since the day began, and those since taking off from `base`.
_LABEL = np.dtype(
    [("minutes", float), ("used", float), ("parent", np.int32), ("task", np.int16), ("base", np.int16)], align=True
)


class Days(NamedTuple):
    """One kind's subsets, the empty one first, each with the minutes of its quickest day."""

    subsets: Ints
    minutes: Floats
    last_label: Ints
    parents: Ints  # by label
    tasks: Ints

    def order(self, subset: int) -> Ints:
        """The tasks of that day, in order."""
        tasks, label = [], self.last_label[(self.subsets == subset).argmax()]
        while label != _NONE:
            tasks.append(self.tasks[label])
            label = self.parents[label]
        return np.array(tasks[::-1], np.int64)


class _List(NamedTuple):
    """The list as it grows. The labels of row r run from `starts[r]` to `starts[r + 1]`."""

    kind: int
    ceiling: float
    by_rank: Ints
    cursor: Ints  # the row being extended, the place in `by_rank` of the task to add, and the number of rows
    slots: Ints  # a hash table of rows; 0 is free
    labels: Floats
    subsets: Ints
    next_place: Ints  # in `by_rank`, after all of the row's tasks
    starts: Ints
    ready: Floats  # by base too: the earliest take-off there on a full battery
    ready_label: Ints
    minutes: Floats
    last_label: Ints


def list_days(instance: Instance, kind: int, ceiling: float, most: int, search: Search) -> Days | None:
    """The days of up to `ceiling` minutes. None if there are more than `most`, or if time ran out."""
    rows, bases = most + 1, instance.base_count
    days = _List(
        kind,
        ceiling,
        np.argsort(instance.rank, kind="stable"),
        np.array([0, 0, 1], np.int64),
        np.zeros(2 << rows.bit_length(), np.int32),
        np.empty(rows, _LABEL),
        np.zeros(rows, np.int64),
        np.zeros(rows, np.int8),
        np.zeros(rows + 1, np.int64),
        np.empty((rows, bases)),
        np.empty((rows, bases), np.int32),
        np.zeros(rows),
        np.empty(rows, np.int32),
    )
    home = instance.terminal[kind] - instance.task_count
    days.ready[0] = 0.0 if home == bases else instance.relay[kind, home] - instance.swap[kind]
    days.ready_label[0] = days.last_label[0] = _NONE
    while days.cursor[0] < days.cursor[2]:
        if search.over or days.cursor[2] > most:
            return None
        if not _extend(instance, days):
            days = days._replace(labels=np.concatenate([days.labels, np.empty_like(days.labels)]))
        search.report()
    count = days.cursor[2]
    labels = days.labels[: days.starts[count]]
    kept = days.subsets[:count], days.minutes[:count], days.last_label[:count], labels["parent"], labels["task"]
    return Days(*map(np.array, kept))


@lean_kernel
def _extend(instance: Instance, days: _List) -> bool:
    """Try some more subsets. False if the labels need more room."""
    cursor = days.cursor
    for _ in range(_TRIES_PER_SLICE):
        row, place, new = cursor[0], cursor[1], cursor[2]
        if row == new or new == len(days.subsets):
            break
        if place == instance.task_count:
            cursor[0], cursor[1] = row + 1, days.next_place[row + 1]
            continue
        added = days.by_rank[place]
        subset, end = days.subsets[row] | 1 << added, days.starts[new]
        for task in days.by_rank[: place + 1]:
            if subset >> task & 1 and instance.rank[task] == instance.rank[added]:
                rest = row if task == added else days.slots[_slot(days, subset ^ (1 << task))]
                if rest == 0 and task != added:
                    end = days.starts[new]
                    break
                if end + days.starts[rest + 1] - days.starts[rest] + days.ready.shape[1] > len(days.labels):
                    return False
                end = _arrive(instance, days, rest, task, end)
        days.starts[new + 1], cursor[1] = end, place + 1
        if end > days.starts[new] and _land(instance, days, new):
            days.slots[_slot(days, subset)] = new
            days.subsets[new], days.next_place[new], cursor[2] = subset, place + 1, new + 1
    return True


@inline_step
def _slot(days: _List, subset: int) -> int:
    """Where the hash table holds a subset, or would."""
    wrap = len(days.slots) - 1
    slot = np.int64((np.uint64(subset) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(36)) & wrap
    while days.slots[slot] != 0 and days.subsets[days.slots[slot]] != subset:
        slot = (slot + 1) & wrap
    return int(slot)


@kernel_step
def _arrive(instance: Instance, days: _List, rest: int, task: int, start: int) -> int:
    """Write, from `start` on, the unbeaten ways to serve `task` after the row `rest`. Returns their end."""
    kind = days.kind
    metres, pace, dwell = instance.metres[instance.table[kind]], instance.pace[kind], instance.dwell[kind, task]
    most_used = instance.endurance[kind] - metres[task, instance.anywhere] * pace
    latest = days.ceiling - metres[task, instance.terminal[kind]] * pace
    end, flying = start, days.starts[rest + 1] - days.starts[rest]
    for way in range(flying + days.ready.shape[1]):
        if way < flying:
            parent = days.starts[rest] + way
            label = days.labels[parent]
            origin, base, minutes, used = label["task"], label["base"], label["minutes"], label["used"]
        else:
            origin = base = instance.task_count + way - flying
            parent, minutes, used = days.ready_label[rest, way - flying], days.ready[rest, way - flying], 0.0
        leg = metres[origin, task] * pace + dwell
        if used + leg <= most_used and minutes + leg <= latest:
            offered = days.labels[end]
            offered["minutes"], offered["parent"], offered["task"], offered["base"] = minutes + leg, parent, task, base
            # With no limit on the battery, its use must not keep slower labels alive.
            offered["used"] = used + leg if most_used < math.inf else 0.0
            end = _admit(instance, days, start, end)
    return end


@inline_step
def _admit(instance: Instance, days: _List, start: int, new: int) -> int:
    """Keep the unbeaten of the labels from `start` to `new`, which is the last. Returns their end."""
    for index in range(start, new):
        if _beats(instance, days, index, new):
            return new
    kept = start
    for index in range(start, new + 1):
        if index == new or not _beats(instance, days, new, index):
            days.labels[kept] = days.labels[index]
            kept += 1
    return kept


@inline_step
def _beats(instance: Instance, days: _List, one: int, other: int) -> bool:
    ours, theirs = days.labels[one], days.labels[other]
    handicap = drift_between(instance, days.kind, ours["base"], theirs["base"])
    lasts = instance.endurance[days.kind] == math.inf or ours["used"] + handicap <= theirs["used"]
    return lasts and ours["minutes"] + handicap <= theirs["minutes"]


@kernel_step
def _land(instance: Instance, days: _List, row: int) -> bool:
    """From a row's labels, work out its take-offs from each base, and its whole day. Says whether that fits."""
    kind, bases = days.kind, days.ready.shape[1]
    metres, ready, ready_label = instance.metres[instance.table[kind]], days.ready[row], days.ready_label[row]
    ready[:] = math.inf
    for base in range(bases):
        landed, by, place = math.inf, _NONE, instance.task_count + base
        for index in range(days.starts[row], days.starts[row + 1]):
            label = days.labels[index]
            leg = metres[label["task"], place] * instance.pace[kind] + drift_between(
                instance, kind, label["base"], place
            )
            if label["used"] + leg <= instance.endurance[kind] and label["minutes"] + leg < landed:
                landed, by = label["minutes"] + leg, index
        if landed + instance.swap[kind] < ready[base]:
            for onward in range(bases):
                if landed + instance.relay[kind, base, onward] < ready[onward]:
                    ready[onward], ready_label[onward] = landed + instance.relay[kind, base, onward], by
    final = instance.terminal[kind] - instance.task_count
    if final == bases:
        final = 0
        for base in range(bases):
            if ready[base] < ready[final]:
                final = base
    days.minutes[row], days.last_label[row] = ready[final] - instance.swap[kind], ready_label[final]
    return days.minutes[row] <= days.ceiling and ready[final] < math.inf
