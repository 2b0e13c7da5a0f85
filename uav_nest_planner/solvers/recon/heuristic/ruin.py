"""Ruin: take strings of neighbouring tasks out of the routes, at times after a larger rearrangement."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.annealing import side_by_side
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.kernels import below, kernel_step, uniform
from uav_nest_planner.solvers.recon.instance import Instance
from uav_nest_planner.solvers.recon.routes import (
    LOOSE,
    Draft,
    exchange_tails,
    in_priority_order,
    locate,
    longest,
    reverse,
    span_minutes,
)

_NEIGHBOURS = 64
_ROWS_PER_BLOCK = 256
_LONGEST_STRING = 8
_MOST_STRINGS = 4
_LINK_CHOICES = 8
_CLEAR_OF_LAST_CUT = 5  # stops; a string that near would only lengthen the last one


class Neighbours(NamedTuple):
    """For each task: itself, then other tasks, nearest first. `alike` puts those of its own priority first."""

    near: Ints
    alike: Ints


def neighbours_of(instance: Instance) -> Neighbours:
    blocks = np.array_split(np.arange(instance.task_count), 1 + instance.task_count // _ROWS_PER_BLOCK)
    near, alike = zip(*side_by_side(lambda tasks: _neighbours_of_block(instance, tasks), blocks))
    return Neighbours(np.vstack(near), np.vstack(alike))


def _neighbours_of_block(instance: Instance, tasks: Ints) -> list[Ints]:
    count = min(_NEIGHBOURS, instance.task_count)
    metres, potential = instance.metres[0, tasks, : instance.task_count], instance.potential[0]
    metres += potential[tasks, None] - potential[: instance.task_count]
    metres[np.arange(len(tasks)), tasks] = -1.0
    apart = np.abs(instance.rank[tasks, None] - instance.rank) * (metres.max() + 2)
    tables = []
    for keys in (metres, metres + apart):
        nearest = np.sort(np.argpartition(keys, count - 1, axis=1)[:, :count], axis=1)
        order = np.argsort(np.take_along_axis(keys, nearest, axis=1), axis=1, kind="stable")
        tables.append(np.take_along_axis(nearest, order, axis=1))
    return tables


@kernel_step
def remove_strings(instance: Instance, draft: Draft, around: Ints, loose: Ints) -> int:
    """Cut a few strings through the tasks `around`. Lists what came out in `loose`, and returns how many."""
    strings = 1 + below(draft.random, min(_MOST_STRINGS, 2 + instance.task_count // 20))
    count, last_drone, last_index = 0, LOOSE, 0
    for task in around:
        drone, index = draft.drone_of[task], draft.index_of[task]
        if drone == LOOSE or (drone == last_drone and abs(index - last_index) < _CLEAR_OF_LAST_CUT):
            continue
        inner = draft.routes.size[drone] - 2
        length = 1 + below(draft.random, min(inner, _LONGEST_STRING))
        spared = 0  # stops that stay, in the middle of the string
        if 1 < length < inner and uniform(draft.random) < 0.5:
            spared = 1 + below(draft.random, min(inner - length, _LONGEST_STRING))
        span = length + spared
        first = min(max(1, index - below(draft.random, span)), inner - span + 1)
        if spared:
            behind = 1 + below(draft.random, length - 1)
            count = _cut(instance, draft, drone, first + span - behind, behind, loose, count)
            length -= behind
        count = _cut(instance, draft, drone, first, length, loose, count)
        last_drone, last_index = drone, first
        strings -= 1
        if strings == 0:
            break
    return count


@kernel_step
def _cut(instance: Instance, draft: Draft, drone: int, first: int, length: int, loose: Ints, count: int) -> int:
    routes, stops = draft.routes, draft.routes.stops[drone]
    end = first + length
    routes.minutes[drone] -= span_minutes(instance, routes, drone, first - 1, end)
    keeps_swaps = uniform(draft.random) < 0.7
    kept = first
    for index in range(first, end):
        place = stops[index]
        if place < instance.task_count:
            draft.drone_of[place], loose[count] = LOOSE, place
            count += 1
        elif keeps_swaps and place != stops[kept - 1]:
            stops[kept] = place
            kept += 1
    for step in range(routes.size[drone] - end):
        stops[np.uint64(kept + step)] = stops[np.uint64(end + step)]
    routes.size[drone] -= end - kept
    routes.minutes[drone] += span_minutes(instance, routes, drone, first - 1, kept)
    draft.touched[drone] = True
    locate(draft, drone, first)
    return count


@kernel_step
def relink(instance: Instance, draft: Draft, around: Ints) -> bool:
    """Join the task `around[0]` to a neighbour, by a reversal or a trade of tails. False if priorities forbid it."""
    routes, task = draft.routes, around[0]
    neighbour = around[min(1 + below(draft.random, _LINK_CHOICES), len(around) - 1)]
    one, other = draft.drone_of[task], draft.drone_of[neighbour]
    here, there = draft.index_of[task], draft.index_of[neighbour]
    if one == other:
        shift = below(draft.random, 2)
        reverse(routes.stops[one], min(here, there) + 1 - shift, max(here, there) - shift)
    else:
        last = routes.size[other] - 2
        if uniform(draft.random) < 0.5:
            reverse(routes.stops[other], 1, last)
            there = last + 1 - there
        exchange_tails(routes, one, here + 1, other, there)
    return _review(instance, draft, one) & _review(instance, draft, other)


@kernel_step
def trade_days(instance: Instance, draft: Draft) -> bool:
    """Two drones trade all their tasks. False if they are alike, so that nothing would change."""
    one, other = below(draft.random, len(instance.kind_of)), below(draft.random, len(instance.kind_of))
    if instance.kind_of[one] == instance.kind_of[other]:
        return False
    exchange_tails(draft.routes, one, 1, other, 1)
    return _review(instance, draft, one) & _review(instance, draft, other)


@kernel_step
def redeploy(instance: Instance, draft: Draft, loose: Ints) -> int:
    """A drone gives up all its tasks to take over part of the longest day. This is how drones change components."""
    routes = draft.routes
    helper, busiest = below(draft.random, len(instance.kind_of)), longest(routes)
    if uniform(draft.random) < 0.5:  # the least busy is the likeliest to help
        for drone in range(len(instance.kind_of)):
            if routes.minutes[drone] < routes.minutes[helper]:
                helper = drone
    count = _cut(instance, draft, helper, 1, routes.size[helper] - 2, loose, 0)
    routes.size[helper], routes.stops[helper, 1] = 2, routes.stops[helper, 0]
    if helper != busiest:
        exchange_tails(routes, helper, 1, busiest, 1 + below(draft.random, routes.size[busiest] - 1))
    _review(instance, draft, helper)
    _review(instance, draft, busiest)
    return count


@kernel_step
def _review(instance: Instance, draft: Draft, drone: int) -> bool:
    draft.touched[drone] = True
    draft.routes.minutes[drone] = span_minutes(instance, draft.routes, drone, 0, draft.routes.size[drone] - 1)
    locate(draft, drone, 0)
    return in_priority_order(instance, draft.routes, drone)
