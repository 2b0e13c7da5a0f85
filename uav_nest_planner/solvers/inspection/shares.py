"""The least that each task adds to any plan, if a given site serves it. The bound is built on this.

A sortie flies at least twice as far as its farthest task, and at least half of each task's two shortest legs. Any
mix of the two holds as well. Tasks get shares of their sortie that add up to 1 at most, and pay those shares of the
launch and of the way out and back.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel
from uav_nest_planner.solvers.inspection.instance import Instance
from uav_nest_planner.solvers.inspection.problem import Problem

_MIXES = (1.0, 0.5, 0.0)
_MOST_PATH_STEPS = 4e8


class Pairs(NamedTuple):
    """Pairs in groups, by their task or by their site. `use` is the share of the nest that a pair takes."""

    first: Ints
    other: Ints
    cost: Floats
    use: Floats


def grouped(own: Ints, count: int, other: Ints, cost: Floats, use: Floats, order: Ints | None = None) -> Pairs:
    order = np.argsort(own, kind="stable") if order is None else order
    first = np.searchsorted(own[order], np.arange(count + 1)).astype(np.int64)
    return Pairs(first, other[order].astype(np.int32), cost[order], use[order])


def two_nearest(problem: Problem) -> Floats:
    """The straight metres from each task to the two nearest others; infinite where there are none."""
    xy = problem.xy[: problem.task_count]
    return cKDTree(xy).query(xy, [2, 3])[0]


class _Least(NamedTuple):
    """For each pair, in metres or in minutes: the way out and back, and the task's own part of its two legs."""

    out_and_back: Floats
    own: Floats


def least_terms(problem: Problem, instance: Instance | None, chosen: Bools) -> tuple[Floats, Floats]:
    """The cost of each pair, and its use of the nest. Of the valid terms, it takes the best for the `chosen` pairs."""
    rules, reach = problem.rules, problem.reach
    metres = _least(problem, None if instance is None else instance.metres, 1.0)
    minutes = _least(problem, None if instance is None else instance.minutes, problem.pace)
    service = problem.service[reach.task]

    def costs() -> Iterator[Floats]:
        for share in _shares(problem, minutes):
            for mix in _MIXES:
                flown = share * mix * metres.out_and_back + (1 - mix) * metres.own
                yield share * rules.per_sortie + rules.per_metre * flown

    def uses() -> Iterator[Floats]:
        yield problem.load[reach.task] / np.maximum(problem.capacity[reach.site], 1e-12)
        for share in _shares(problem, minutes):
            yield share / rules.most_sorties
            for mix in _MIXES if math.isfinite(rules.most_flown) else ():
                flown = service + share * (rules.lift + mix * minutes.out_and_back) + (1 - mix) * minutes.own
                yield flown / rules.most_flown

    cost, use = (max(terms, key=lambda term: term[chosen].sum()) for terms in (costs(), uses()))
    return cost, use


def _shares(problem: Problem, minutes: _Least) -> Iterator[Floats]:
    rules, task = problem.rules, problem.reach.task
    yield np.full(len(task), 1 / problem.task_count)
    if math.isfinite(rules.payload):
        yield problem.load[task] / rules.payload
    if math.isinf(rules.longest):
        return
    aloft = rules.longest * (1 + 1e-7) - rules.lift
    for mix in _MIXES:
        yield (problem.service[task] + (1 - mix) * minutes.own) / (aloft - mix * minutes.out_and_back)
    if problem.service.min() > 0:  # a sortie takes a whole number of tasks
        yield 1 / np.maximum(1, np.floor((aloft - minutes.out_and_back) / problem.service.min()))


def _least(problem: Problem, table: Floats | None, per_metre: float) -> _Least:
    reach, count = problem.reach, problem.task_count
    if table is not None and count > 2 and count**2 * problem.site_count <= _MOST_PATH_STEPS:
        way = _shortest_ways(table, count)[reach.site, reach.task]
        nearest = np.sort(np.partition(table[:count, :count], 2, axis=1)[:, :3], axis=1)[:, 1:]
    else:
        squares = sum((axis[reach.task] - axis[count + reach.site]) ** 2 for axis in problem.xy.T)
        way, nearest = per_metre * np.sqrt(squares), per_metre * np.minimum(two_nearest(problem), 1e30)
    # Two tasks share the leg between them. A leg from the nest belongs wholly to its task.
    return _Least(2 * way, np.minimum(nearest[reach.task, 0] / 2, way) + np.minimum(nearest[reach.task, 1] / 2, way))


@kernel
def _shortest_ways(table: Floats, count: int) -> Floats:
    """From each site to each task, through any other tasks, by Dijkstra's method."""
    ways = np.empty((len(table) - count, count))
    is_done = np.empty(count, np.bool_)
    for site in range(len(ways)):
        way, last = ways[site], count + site
        for task in range(count):
            way[task], is_done[task] = math.inf, False
        so_far = 0.0
        while so_far < math.inf:
            nearest, least = last, math.inf
            for task in range(count):
                if not is_done[task]:
                    way[task] = min(way[task], so_far + table[last, task])
                    if way[task] < least:
                        nearest, least = task, way[task]
            last, so_far = nearest, least
            if least < math.inf:
                is_done[last] = True
    return ways
