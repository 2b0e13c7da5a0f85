"""The best battery swaps for a fixed order of tasks, by labelling.

A label is one way to have begun the sortie under way. Both its figures are relative to a clock that runs
as if the drone never swapped, so flying on to the next task changes no label. A sortie's drift is added when it lands.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.recon.instance import LANDING, TAKE_OFF, Instance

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
    """Room to work in. A swap may use the anchor and the `width` nearest bases of the task on each side."""

    width: int
    order: Ints  # the tasks, between the bases at which the day starts and ends
    labels: Floats
    front: Ints  # the labels that no other beats, from the emptiest battery to the fullest
    landings: Floats


def labelling_for(instance: Instance, tasks: int, width: int) -> Labelling:
    width = min(width, instance.base_count)
    most = 2 * (width + 1) * (tasks + 1)
    order, front = np.empty(tasks + 2, np.int64), np.empty(most, np.int64)
    return Labelling(width, order, np.empty(most, _LABEL), front, np.empty(2 * width + 2, _LANDING))


def with_best_swaps(instance: Instance, drone: int, route: Ints) -> tuple[Ints, float]:
    """A route through the same tasks with the best swaps and its true ends, and its minutes."""
    tasks = route[route < instance.task_count]
    stops = np.empty(3 * len(tasks) + 4, np.int64)
    stops[: len(tasks)] = tasks
    work = labelling_for(instance, len(tasks), WIDEST)
    size, minutes = place_swaps(instance, work, instance.kind_of[drone], stops, len(tasks))
    if len(tasks):
        stops[0], stops[size - 1] = work.order[0], work.order[len(tasks) + 1]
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
    roams, table = terminal == instance.anywhere, instance.table[kind]
    order[0] = instance.gates[table, order[1], TAKE_OFF] if roams else terminal
    order[count + 1] = instance.gates[table, order[count], LANDING] if roams else terminal

    metres, pace = instance.metres[table], instance.pace[kind]
    minutes = metres[order[count], order[count + 1]] * pace
    for place in range(1, count + 1):
        stops[place] = order[place]
        minutes += metres[order[place - 1], order[place]] * pace + instance.dwell[kind, order[place]]
    if minutes <= instance.endurance[kind] and drift_between(instance, kind, order[0], order[count + 1]) == 0:
        return count + 2, minutes
    last, minutes = _label(instance, work, kind, count)
    if minutes == math.inf:
        return count + 2, minutes
    size = _write_route(work, last, count, stops)
    order[0], order[count + 1] = stops[0], stops[size - 1]
    stops[0] = stops[size - 1] = terminal
    return size, minutes


@inline_step
def drift_between(instance: Instance, kind: int, one: int, other: int) -> float:
    if not instance.drifts:
        return 0.0
    return instance.drift[instance.table[kind], one - instance.task_count, other - instance.task_count]


@kernel_step
def _label(instance: Instance, work: Labelling, kind: int, count: int) -> tuple[int, float]:
    """Returns a label that closes the quickest day, and that day's minutes."""
    order, pace, metres = work.order, instance.pace[kind], instance.metres[instance.table[kind]]
    clock, made, alive = 0.0, 0, 0
    for gap in range(count):
        task = order[gap + 1]
        choices = _list_landings(instance, work, kind, gap, clock, alive)
        arrival = clock + metres[order[gap], task] * pace
        clock = arrival + instance.dwell[kind, task]
        earliest_take_off = clock + metres[task, instance.anywhere] * pace - instance.endurance[kind]
        alive = _drop_spent(work, alive, earliest_take_off)
        for choice in range(choices):
            base = work.landings[choice]["base"]
            took_off = arrival - metres[base, task] * pace
            if took_off >= earliest_take_off:
                ready = _swap_into(instance, work, kind, choices, base, made)
                label = work.labels[made]
                label["delay"], label["took_off"], label["gap"] = ready - took_off, took_off, gap
                if ready < math.inf and not _is_beaten(instance, work, kind, alive, made):
                    alive = _admit(instance, work, kind, alive, made)
                    made += 1
        if alive == 0:
            return 0, math.inf
    choices = _list_landings(instance, work, kind, count, clock, alive)
    end, earliest = order[count + 1], math.inf
    for choice in range(choices if instance.terminal[kind] == instance.anywhere else 0):
        if work.landings[choice]["minutes"] < earliest:
            end, earliest = work.landings[choice]["base"], work.landings[choice]["minutes"]
    work.labels[made]["gap"] = count
    return made, _swap_into(instance, work, kind, choices, end, made) - instance.swap[kind]


@inline_step
def _list_landings(instance: Instance, work: Labelling, kind: int, gap: int, clock: float, alive: int) -> int:
    """List the bases near a gap, each with the earliest time at which the drone can land there."""
    here, table, choices = work.order[gap], instance.table[kind], 0
    for side in range(2):
        beside = work.order[gap + side]
        anchor, earlier = instance.anchors[kind, beside, TAKE_OFF if side else LANDING], choices
        for nearness in range(-1, work.width):
            base = anchor if nearness < 0 else instance.near_bases[table, beside, nearness]
            listed = nearness >= 0 and base == anchor
            for choice in range(earlier):
                listed |= work.landings[choice]["base"] == base
            if listed:
                continue
            landing = work.landings[choices]
            choices += 1
            landing["base"], landing["minutes"], landing["label"] = base, math.inf, -1
            if gap == 0 and (choices == 1 or instance.terminal[kind] == instance.anywhere):
                landing["minutes"] = -instance.swap[kind]  # the first battery is in already
            direct = clock + instance.metres[table, here, base] * instance.pace[kind]
            for place in range(alive):
                label = work.labels[work.front[place]]
                arrival = direct + drift_between(instance, kind, label["left_from"], base)
                if arrival - label["took_off"] <= instance.endurance[kind]:
                    if arrival + label["delay"] < landing["minutes"]:
                        landing["minutes"], landing["label"] = arrival + label["delay"], work.front[place]
                    if not instance.drifts:  # then a fuller battery always means more delay
                        break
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
def _beats(instance: Instance, work: Labelling, kind: int, one: int, other: int) -> bool:
    """Wherever the two land, their drifts differ by no more than that between their bases."""
    ours, theirs = work.labels[one], work.labels[other]
    handicap = drift_between(instance, kind, ours["left_from"], theirs["left_from"])
    return ours["delay"] + handicap <= theirs["delay"] and ours["took_off"] - handicap >= theirs["took_off"]


@inline_step
def _is_beaten(instance: Instance, work: Labelling, kind: int, alive: int, new: int) -> bool:
    for place in range(alive - 1, -1, -1):
        if work.labels[work.front[place]]["took_off"] < work.labels[new]["took_off"]:
            break
        if _beats(instance, work, kind, work.front[place], new):
            return True
    return False


@inline_step
def _admit(instance: Instance, work: Labelling, kind: int, alive: int, new: int) -> int:
    """Put a label in its place in the front, and drop those that it beats."""
    took_off, kept = work.labels[new]["took_off"], 0
    for place in range(alive):
        work.front[kept] = work.front[place]
        kept += not _beats(instance, work, kind, new, work.front[place])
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
