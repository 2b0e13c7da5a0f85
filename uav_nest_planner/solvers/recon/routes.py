"""Routes as the searches hold them: a row of stops per drone, from terminal to terminal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step
from uav_nest_planner.solvers.recon.instance import Instance

LOOSE = -1


class Routes(NamedTuple):
    stops: Ints
    size: Ints
    minutes: Floats


class Draft(NamedTuple):
    """Routes under change. Their minutes are estimates until the swaps are placed afresh."""

    routes: Routes
    drone_of: Ints  # by place, though only tasks count; LOOSE if taken out
    index_of: Ints
    touched: Bools  # by drone
    random: Ints


def empty_routes(instance: Instance) -> Routes:
    # A task brings two bases at most, and two more while a draft still holds its old ones.
    stops = np.zeros((len(instance.kind_of), 5 * instance.task_count + 8), np.int64)
    stops[:, :2] = instance.terminal[instance.kind_of, None]
    return Routes(stops, np.full(len(stops), 2, np.int64), np.zeros(len(stops)))


def as_lists(routes: Routes) -> list[Ints]:
    return [stops[:size].copy() for stops, size in zip(routes.stops, routes.size)]


@inline_step
def copy_route(source: Routes, target: Routes, drone: int) -> None:
    original, copy = source.stops[drone], target.stops[drone]
    for index in range(source.size[drone]):
        copy[index] = original[index]
    target.size[drone], target.minutes[drone] = source.size[drone], source.minutes[drone]


@kernel_step
def copy_routes(source: Routes, target: Routes) -> None:
    for drone in range(len(source.size)):
        copy_route(source, target, drone)


@inline_step
def longest(routes: Routes) -> int:
    """The drone that lands last."""
    last = 0
    for drone in range(len(routes.size)):
        if routes.minutes[drone] > routes.minutes[last]:
            last = drone
    return last


@inline_step
def locate(draft: Draft, drone: int, start: int) -> None:
    """Note where a route's stops stand, from `start` on."""
    for index in range(start, draft.routes.size[drone]):
        place = np.uint64(draft.routes.stops[drone, index])  # unsigned, which spares a test for wrapping
        draft.drone_of[place], draft.index_of[place] = drone, index


@kernel_step
def span_minutes(instance: Instance, routes: Routes, drone: int, start: int, end: int) -> float:
    """From leaving the stop at `start` to reaching the one at `end`, without any drift."""
    kind, stops = instance.kind_of[drone], routes.stops[drone]
    table = instance.metres[instance.table[kind]]
    metres, minutes = table[stops[end - 1], stops[end]], 0.0
    for index in range(start + 1, end):
        metres += table[stops[index - 1], stops[index]]
        minutes += instance.dwell[kind, stops[index]] if stops[index] < instance.task_count else instance.swap[kind]
    return minutes + metres * instance.pace[kind]


@kernel_step
def in_priority_order(instance: Instance, routes: Routes, drone: int) -> bool:
    rank = 0
    for index in range(routes.size[drone]):
        place = routes.stops[drone, index]
        if place < instance.task_count:
            if instance.rank[place] < rank:
                return False
            rank = instance.rank[place]
    return True


@kernel_step
def reverse(stops: Ints, first: int, last: int) -> None:
    for step in range((last - first + 1) // 2):
        stops[first + step], stops[last - step] = stops[last - step], stops[first + step]


@kernel_step
def exchange_tails(routes: Routes, one: int, one_from: int, other: int, other_from: int) -> None:
    """Two drones trade their stops from these indices on. Each keeps its own terminal."""
    ours, theirs = routes.stops[one], routes.stops[other]
    our_tail, their_tail = routes.size[one] - one_from, routes.size[other] - other_from
    for step in range(max(our_tail, their_tail)):
        ours[one_from + step], theirs[other_from + step] = theirs[other_from + step], ours[one_from + step]
    routes.size[one], routes.size[other] = one_from + their_tail, other_from + our_tail
    ours[routes.size[one] - 1], theirs[routes.size[other] - 1] = ours[0], theirs[0]
