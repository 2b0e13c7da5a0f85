"""The exact method: dynamic programming over the subsets of the tasks.

First, for each kind, the quickest day through every subset. Then the best way to share the subsets out.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.arrays import Floats, Ints
from uav_nest_planner.solvers.kernels import kernel_step, lean_kernel
from uav_nest_planner.solvers.recon.network import Network
from uav_nest_planner.solvers.recon.swaps import WIDEST
from uav_nest_planner.solvers.search import Search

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


def best_orders(net: Network, ceiling: float, search: Search) -> tuple[list[Ints], float] | None:
    """Each drone's tasks in an optimal plan, and its minutes; None if time ran out. Some plan meets `ceiling`."""
    tables = []
    for kind in range(len(net.pace)):
        table = _tabulate(net, kind, ceiling + _SLACK_MINUTES, search)
        if table is None:
            return None
        tables.append(table)
    days = [tables[kind][0] for kind in net.kind_of]
    quickest = _share_out(days, False, search)
    if quickest is None:
        return None
    # Of all the plans that end that early, take the one with the least time in all.
    end = quickest[1]
    subsets, _ = _share_out([np.where(day <= end + 1e-9, day, math.inf) for day in days], True, search) or quickest
    orders = [tables[kind][1][subset] for kind, subset in zip(net.kind_of, subsets)]
    return [order[order != _NONE].astype(np.int64) for order in orders], end


def _tabulate(net: Network, kind: int, ceiling: float, search: Search) -> tuple[Floats, Ints] | None:
    """For each subset: the minutes of its quickest day, and that day's tasks in order."""
    subsets, bases = 1 << net.task_count, net.near_bases.shape[1]
    ready, ready_label = np.full((subsets, bases), math.inf), np.full((subsets, bases), _NONE, np.int32)
    home = net.terminal[kind] - net.task_count
    ready[0] = 0.0 if home == bases else net.relay[kind, home] - net.swap[kind]
    starts, last_label = np.zeros(subsets + 1, np.int64), np.full(subsets, _NONE, np.int64)
    days = _Days(kind, ceiling, np.empty(subsets, _LABEL), starts, ready, ready_label, np.zeros(subsets), last_label)
    done = 1
    while done < subsets:
        if search.over:
            return None
        goal = min(subsets, done + _SUBSETS_PER_SLICE)
        done = _fill(net, days, done, goal)
        if done < goal:
            days = days._replace(labels=np.concatenate([days.labels, np.empty_like(days.labels)]))
        search.report()
    orders, label = np.full((subsets, net.task_count), _NONE, np.int8), last_label
    for position in reversed(range(net.task_count)):
        going = label != _NONE
        orders[going, position] = days.labels["task"][label[going]]
        label[going] = days.labels["parent"][label[going]]
    return days.minutes, orders


@lean_kernel
def _fill(net: Network, days: _Days, first: int, goal: int) -> int:
    """Work out the subsets from `first` on. Returns the first not done: short of `goal`, labels need more room."""
    for subset in range(first, goal):
        end, latest_rank = days.starts[subset], 0
        for task in range(net.task_count):
            if subset >> task & 1:
                latest_rank = max(latest_rank, net.rank[task])
        for task in range(net.task_count):
            if subset >> task & 1 and net.rank[task] == latest_rank:
                rest = subset ^ (1 << task)
                if end + days.starts[rest + 1] - days.starts[rest] + days.ready.shape[1] > len(days.labels):
                    return subset
                end = _arrive(net, days, rest, task, end)
        days.starts[subset + 1] = end
        _land(net, days, subset)
    return goal


@kernel_step
def _arrive(net: Network, days: _Days, rest: int, task: int, start: int) -> int:
    """Write, from `start` on, the unbeaten ways to serve `task` after the subset `rest`. Returns their end."""
    pace, dwell = net.pace[days.kind], net.dwell[days.kind, task]
    most_used = net.endurance[days.kind] - net.metres[task, net.anywhere] * pace
    latest = days.ceiling - net.metres[task, net.terminal[days.kind]] * pace
    end = start
    for parent in range(days.starts[rest], days.starts[rest + 1]):
        label = days.labels[parent]
        leg = net.metres[task, label["task"]] * pace + dwell
        if label["used"] + leg <= most_used and label["minutes"] + leg <= latest:
            # With no limit on the battery, its use must not keep slower labels alive.
            used = label["used"] + leg if most_used < math.inf else 0.0
            end = _offer(days.labels, start, end, label["minutes"] + leg, used, parent)
    for base in range(days.ready.shape[1]):
        leg = net.metres[task, net.task_count + base] * pace + dwell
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
def _land(net: Network, days: _Days, subset: int) -> None:
    """From a subset's labels, work out its take-offs from each base, and its whole day."""
    kind, bases = days.kind, days.ready.shape[1]
    ready, ready_label = days.ready[subset], days.ready_label[subset]
    for base in range(bases):
        landed, by = math.inf, _NONE
        for index in range(days.starts[subset], days.starts[subset + 1]):
            label = days.labels[index]
            leg = net.metres[label["task"], net.task_count + base] * net.pace[kind]
            if label["used"] + leg <= net.endurance[kind] and label["minutes"] + leg < landed:
                landed, by = label["minutes"] + leg, index
        if landed + net.swap[kind] < ready[base]:
            for onward in range(bases):
                if landed + net.relay[kind, base, onward] < ready[onward]:
                    ready[onward], ready_label[onward] = landed + net.relay[kind, base, onward], by
    final = net.terminal[kind] - net.task_count
    if final == bases:
        final = 0
        for base in range(bases):
            if ready[base] < ready[final]:
                final = base
    minutes = ready[final] - net.swap[kind]
    days.minutes[subset] = minutes if minutes <= days.ceiling else math.inf
    days.last_label[subset] = ready_label[final]


def _share_out(days: list[Floats], adding: bool, search: Search) -> tuple[list[int], float] | None:
    """A subset for each drone, together holding every task, with the least longest day or else the least sum."""
    subsets = len(days[0])
    layers = [np.where(np.arange(subsets) == 0, 0.0, math.inf)]
    for day in days:
        layers.append(layers[-1].copy())
        possible = np.flatnonzero(np.isfinite(day))[1:]
        for first in range(0, len(possible), _SUBSETS_PER_SLICE):
            if search.over:
                return None
            _add_drone(layers[-2], day, possible[first : first + _SUBSETS_PER_SLICE], adding, layers[-1])
        search.report()
    shares, left = [], subsets - 1
    for day, before in zip(days[::-1], layers[-2::-1]):
        own = np.flatnonzero(np.arange(subsets) & ~left == 0)
        combined = (np.add if adding else np.maximum)(day[own], before[left ^ own])
        shares.append(int(own[combined.argmin()]))
        left ^= shares[-1]
    return shares[::-1], float(layers[-1][-1])


@lean_kernel
def _add_drone(before: Floats, day: Floats, choices: Ints, adding: bool, after: Floats) -> None:
    for own in choices:
        rest = others = (len(day) - 1) ^ own
        while True:
            value = before[others] + day[own] if adding else max(before[others], day[own])
            if value < after[others | own]:
                after[others | own] = value
            if others == 0:
                break
            others = (others - 1) & rest
