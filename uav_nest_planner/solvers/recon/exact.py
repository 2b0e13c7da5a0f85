"""The exact method: dynamic programming over the subsets of the tasks.

First, for each kind, the quickest day through every subset. Then the best way to share the subsets out.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel_step, lean_kernel
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.subsets import share_out
from uav_nest_planner.solvers.recon.instance import Instance
from uav_nest_planner.solvers.recon.swaps import WIDEST

MOST_TASKS = 16
MOST_BASES = WIDEST
_SUBSETS_PER_SLICE = 512
_SLACK_MINUTES = 1e-7
_NONE = -1
# A way to have just served `task`: the minutes since the day began, and those on this battery.
_LABEL = np.dtype([("minutes", float), ("used", float), ("parent", np.int32), ("task", np.int32)], align=True)


class _Days(NamedTuple):
    """One kind's table, by subset. A subset's labels run from `starts[subset]` to `starts[subset + 1]`."""

    kind: int
    ceiling: float
    labels: Floats
    starts: Ints
    ready: Floats  # by base too: the earliest take-off there on a full battery
    ready_label: Ints
    minutes: Floats
    last_label: Ints


def best_orders(instance: Instance, ceiling: float, search: Search) -> tuple[list[Ints], float] | None:
    """Each drone's tasks in an optimal plan, and its minutes; None if time ran out. Some plan meets `ceiling`."""
    tables = []
    for kind in range(len(instance.pace)):
        table = _tabulate(instance, kind, ceiling + _SLACK_MINUTES, search)
        if table is None:
            return None
        tables.append(table)
    days = [tables[kind][0] for kind in instance.kind_of]
    quickest = share_out(days, search, adding=False)
    if quickest is None:
        return None
    # Of all the plans that end that early, take the one with the least time in all.
    end = quickest[1]
    subsets, _ = share_out([np.where(day <= end + 1e-9, day, math.inf) for day in days], search) or quickest
    orders = [tables[kind][1][subset] for kind, subset in zip(instance.kind_of, subsets)]
    return [order[order != _NONE].astype(np.int64) for order in orders], end


def _tabulate(instance: Instance, kind: int, ceiling: float, search: Search) -> tuple[Floats, Ints] | None:
    """For each subset: the minutes of its quickest day, and that day's tasks in order."""
    subsets, bases = 1 << instance.task_count, instance.near_bases.shape[1]
    ready, ready_label = np.full((subsets, bases), math.inf), np.full((subsets, bases), _NONE, np.int32)
    home = instance.terminal[kind] - instance.task_count
    ready[0] = 0.0 if home == bases else instance.relay[kind, home] - instance.swap[kind]
    starts, last_label = np.zeros(subsets + 1, np.int64), np.full(subsets, _NONE, np.int64)
    days = _Days(kind, ceiling, np.empty(subsets, _LABEL), starts, ready, ready_label, np.zeros(subsets), last_label)
    done = 1
    while done < subsets:
        if search.over:
            return None
        goal = min(subsets, done + _SUBSETS_PER_SLICE)
        done = _fill(instance, days, done, goal)
        if done < goal:
            days = days._replace(labels=np.concatenate([days.labels, np.empty_like(days.labels)]))
        search.report()
    orders, label = np.full((subsets, instance.task_count), _NONE, np.int8), last_label
    for position in reversed(range(instance.task_count)):
        going = label != _NONE
        orders[going, position] = days.labels["task"][label[going]]
        label[going] = days.labels["parent"][label[going]]
    return days.minutes, orders


@lean_kernel
def _fill(instance: Instance, days: _Days, first: int, goal: int) -> int:
    """Work out the subsets from `first` on. Returns the first not done: short of `goal`, labels need more room."""
    for subset in range(first, goal):
        end, latest_rank = days.starts[subset], 0
        for task in range(instance.task_count):
            if subset >> task & 1:
                latest_rank = max(latest_rank, instance.rank[task])
        for task in range(instance.task_count):
            if subset >> task & 1 and instance.rank[task] == latest_rank:
                rest = subset ^ (1 << task)
                if end + days.starts[rest + 1] - days.starts[rest] + days.ready.shape[1] > len(days.labels):
                    return subset
                end = _arrive(instance, days, rest, task, end)
        days.starts[subset + 1] = end
        _land(instance, days, subset)
    return goal


@kernel_step
def _arrive(instance: Instance, days: _Days, rest: int, task: int, start: int) -> int:
    """Write, from `start` on, the unbeaten ways to serve `task` after the subset `rest`. Returns their end."""
    pace, dwell = instance.pace[days.kind], instance.dwell[days.kind, task]
    most_used = instance.endurance[days.kind] - instance.metres[task, instance.anywhere] * pace
    latest = days.ceiling - instance.metres[task, instance.terminal[days.kind]] * pace
    end = start
    for parent in range(days.starts[rest], days.starts[rest + 1]):
        label = days.labels[parent]
        leg = instance.metres[task, label["task"]] * pace + dwell
        if label["used"] + leg <= most_used and label["minutes"] + leg <= latest:
            # With no limit on the battery, its use must not keep slower labels alive.
            used = label["used"] + leg if most_used < math.inf else 0.0
            end = _offer(days.labels, start, end, label["minutes"] + leg, used, parent)
    for base in range(days.ready.shape[1]):
        leg = instance.metres[task, instance.task_count + base] * pace + dwell
        if leg <= most_used and days.ready[rest, base] + leg <= latest:
            used = leg if most_used < math.inf else 0.0
            end = _offer(days.labels, start, end, days.ready[rest, base] + leg, used, days.ready_label[rest, base])
    for index in range(start, end):
        days.labels[index]["task"] = task
    return end


@kernel_step
def _offer(labels: Floats, start: int, end: int, minutes: float, used: float, parent: int) -> int:
    for index in range(start, end):
        if labels[index]["minutes"] <= minutes and labels[index]["used"] <= used:
            return end
    kept = start
    for index in range(start, end):
        if labels[index]["minutes"] < minutes or labels[index]["used"] < used:
            labels[kept] = labels[index]
            kept += 1
    labels[kept]["minutes"], labels[kept]["used"], labels[kept]["parent"] = minutes, used, parent
    return kept + 1


@kernel_step
def _land(instance: Instance, days: _Days, subset: int) -> None:
    """From a subset's labels, work out its take-offs from each base, and its whole day."""
    kind, bases = days.kind, days.ready.shape[1]
    ready, ready_label = days.ready[subset], days.ready_label[subset]
    for base in range(bases):
        landed, by = math.inf, _NONE
        for index in range(days.starts[subset], days.starts[subset + 1]):
            label = days.labels[index]
            leg = instance.metres[label["task"], instance.task_count + base] * instance.pace[kind]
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
    minutes = ready[final] - instance.swap[kind]
    days.minutes[subset] = minutes if minutes <= days.ceiling else math.inf
    days.last_label[subset] = ready_label[final]
