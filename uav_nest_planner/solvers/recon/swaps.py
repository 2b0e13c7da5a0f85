"""The best battery swaps for a fixed order of tasks, by labelling.

A label is one way to have begun the sortie under way. Both its figures are relative to a clock that runs
as if the drone never swapped, so flying on to the next task changes no label.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.recon.instance import Instance

# With no more bases than this, the final swaps are the best there are.
WIDEST = 100
_LABEL = np.dtype(
    [
        ("delay", float),  # what all swaps so far have added to the day
        ("took_off", float),
        ("parent", np.int64),
        ("gap", np.int64),  # how many tasks come before this sortie
        ("landed_at", np.int64),
        ("left_from", np.int64),
    ],
    align=True,
)
_LANDING = np.dtype([("minutes", float), ("base", np.int64), ("label", np.int64)], align=True)


class Labelling(NamedTuple):
    """Room to work in. A swap may use the `width` nearest bases of the task before it and of the one after."""

    width: int
    order: Ints
    labels: Floats
    front: Ints  # the labels that no other beats, from least delay and emptiest battery to most and fullest
    landings: Floats


def labelling_for(instance: Instance, tasks: int, width: int) -> Labelling:
    width = min(width, instance.near_bases.shape[1])
    most = 2 * width * (tasks + 1)
    order, front = np.empty(tasks + 2, np.int64), np.empty(most, np.int64)
    return Labelling(width, order, np.empty(most, _LABEL), front, np.empty(2 * width, _LANDING))


def with_best_swaps(instance: Instance, drone: int, route: Ints) -> tuple[Ints, float]:
    """A route through the same tasks with the best swaps, and its minutes."""
    tasks = route[route < instance.task_count]
    stops = np.empty(3 * len(tasks) + 4, np.int64)
    stops[: len(tasks)] = tasks
    work = labelling_for(instance, len(tasks), WIDEST)
    size, minutes = place_swaps(instance, work, instance.kind_of[drone], stops, len(tasks))
    return stops[:size], minutes


@lean_kernel
def place_swaps(instance: Instance, work: Labelling, kind: int, stops: Ints, size: int) -> tuple[int, float]:
    """Rewrite a route with the best swaps. Returns its size and minutes, which are infinite if it cannot be flown."""
    order, count = work.order, 0
    for place in range(size):
        if stops[place] < instance.task_count:
            count += 1
            order[count] = stops[place]
    terminal = instance.terminal[kind]
    stops[0] = stops[count + 1] = terminal
    if count == 0:
        return 2, 0.0
    roams = terminal == instance.anywhere
    order[0] = instance.near_bases[order[1], 0] if roams else terminal
    order[count + 1] = instance.near_bases[order[count], 0] if roams else terminal

    minutes = instance.metres[order[count], order[count + 1]] * instance.pace[kind]
    for place in range(1, count + 1):
        stops[place] = order[place]
        minutes += (
            instance.metres[order[place - 1], order[place]] * instance.pace[kind] + instance.dwell[kind, order[place]]
        )
    if minutes <= instance.endurance[kind]:
        return count + 2, minutes
    last, minutes = _label(instance, work, kind, count)
    if minutes == math.inf:
        return count + 2, minutes
    size = _write_route(work, last, count, stops)
    stops[0] = stops[size - 1] = terminal
    return size, minutes


@kernel_step
def _label(instance: Instance, work: Labelling, kind: int, count: int) -> tuple[int, float]:
    """Returns a label that closes the quickest day, and that day's minutes."""
    order, pace = work.order, instance.pace[kind]
    clock, made, alive = 0.0, 0, 0
    for gap in range(count):
        task = order[gap + 1]
        choices = _list_landings(instance, work, kind, gap, clock, alive)
        arrival = clock + instance.metres[order[gap], task] * pace
        clock = arrival + instance.dwell[kind, task]
        earliest_take_off = (
            clock + instance.metres[task, instance.near_bases[task, 0]] * pace - instance.endurance[kind]
        )
        alive = _drop_spent(work, alive, earliest_take_off)
        for choice in range(choices):
            base = work.landings[choice]["base"]
            took_off = arrival - instance.metres[task, base] * pace
            if took_off >= earliest_take_off:
                ready = _swap_into(instance, work, kind, choices, base, made)
                label = work.labels[made]
                label["delay"], label["took_off"], label["gap"] = ready - took_off, took_off, gap
                if ready < math.inf and not _is_beaten(work, alive, made):
                    alive = _admit(work, alive, made)
                    made += 1
        if alive == 0:
            return 0, math.inf
    choices = _list_landings(instance, work, kind, count, clock, alive)
    work.labels[made]["gap"] = count
    return made, _swap_into(instance, work, kind, choices, order[count + 1], made) - instance.swap[kind]


@inline_step
def _list_landings(instance: Instance, work: Labelling, kind: int, gap: int, clock: float, alive: int) -> int:
    """List the bases near a gap, each with the earliest time at which the drone can land there."""
    here, choices = work.order[gap], 0
    for side in range(2):
        for nearness in range(work.width):
            base = instance.near_bases[work.order[gap + side], nearness]
            listed = False
            for choice in range(side * work.width):
                listed |= work.landings[choice]["base"] == base
            if listed:
                continue
            landing = work.landings[choices]
            choices += 1
            landing["base"], landing["minutes"], landing["label"] = base, math.inf, -1
            arrival = clock + instance.metres[here, base] * instance.pace[kind]
            for place in range(alive):
                label = work.labels[work.front[place]]
                if arrival - label["took_off"] <= instance.endurance[kind]:
                    landing["minutes"], landing["label"] = arrival + label["delay"], work.front[place]
                    break
    if gap == 0:
        work.landings[0]["minutes"] = -instance.swap[kind]  # the first battery is in already
    return choices


@inline_step
def _swap_into(instance: Instance, work: Labelling, kind: int, choices: int, base: int, made: int) -> float:
    """The earliest take-off from `base` on a full battery. The label `made` notes the way there."""
    ready, best = math.inf, 0
    for choice in range(choices):
        landing = work.landings[choice]
        minutes = (
            landing["minutes"] + instance.relay[kind, landing["base"] - instance.task_count, base - instance.task_count]
        )
        if minutes < ready or (minutes == ready and landing["base"] == base):
            ready, best = minutes, choice
    label = work.labels[made]
    label["parent"], label["landed_at"] = work.landings[best]["label"], work.landings[best]["base"]
    label["left_from"] = base
    return ready


@inline_step
def _drop_spent(work: Labelling, alive: int, earliest_take_off: float) -> int:
    spent = 0
    while spent < alive and work.labels[work.front[spent]]["took_off"] < earliest_take_off:
        spent += 1
    for place in range(spent, alive):
        work.front[place - spent] = work.front[place]
    return alive - spent


@inline_step
def _is_beaten(work: Labelling, alive: int, new: int) -> bool:
    for place in range(alive - 1, -1, -1):
        label = work.labels[work.front[place]]
        if label["took_off"] < work.labels[new]["took_off"]:
            break
        if label["delay"] <= work.labels[new]["delay"]:
            return True
    return False


@inline_step
def _admit(work: Labelling, alive: int, new: int) -> int:
    """Put a label in its place in the front, and drop those that it beats."""
    delay, took_off = work.labels[new]["delay"], work.labels[new]["took_off"]
    kept = 0
    for place in range(alive):
        label = work.labels[work.front[place]]
        work.front[kept] = work.front[place]
        kept += label["delay"] < delay or label["took_off"] > took_off
    place = kept
    while place > 0 and work.labels[work.front[place - 1]]["took_off"] > took_off:
        work.front[place] = work.front[place - 1]
        place -= 1
    work.front[place] = new
    return kept + 1


@kernel_step
def _write_route(work: Labelling, last: int, count: int, stops: Ints) -> int:
    size, index = count, last
    while index >= 0:
        label = work.labels[index]
        size += 1 + (label["landed_at"] != label["left_from"])
        index = label["parent"]
    place, index = size, last
    while index >= 0:
        label = work.labels[index]
        while count > label["gap"]:
            place -= 1
            stops[place] = work.order[count]
            count -= 1
        stops[place - 1] = label["left_from"]
        place -= 1 + (label["landed_at"] != label["left_from"])
        stops[place] = label["landed_at"]
        index = label["parent"]
    return size
