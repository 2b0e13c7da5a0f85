"""A problem that is small enough to hold all its legs, as arrays for the kernels.

Kernels exchange a plan as a *tour*: each sortie's nest, as a place, and then its tasks. It is padded with -1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.annealing import nearest_neighbours
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.inspection.problem import Problem, Rules, Sortie

_NEIGHBOURS = 64
_LEGS_PER_BLOCK = 500_000


class Instance(NamedTuple):
    """A leg between a task and a site is infinite if the site may not serve the task. All others are finite."""

    metres: Floats
    minutes: Floats
    near: Ints
    service: Floats
    load: Floats
    capacity: Floats
    rules: Rules
    longest: float
    most_flown: float


def instance_of(problem: Problem) -> Instance:
    count, size, reach, rules = problem.task_count, len(problem.xy), problem.reach, problem.rules
    metres, minutes = np.zeros((size, size)), np.zeros((size, size))
    step = max(1, _LEGS_PER_BLOCK // count)
    for first in range(0, count - 1, step):
        starts, ends = np.nonzero(np.arange(first, min(first + step, count))[:, None] < np.arange(count))
        starts += first
        for table, values in zip((metres, minutes), problem.legs(starts, ends)):
            table[starts, ends] = table[ends, starts] = values
    # No plan has a leg with no way, but the search may pass through one, and must be able to take it back.
    no_way = np.isinf(minutes) | np.isinf(metres)
    metres[no_way] = 10 * max(metres.max(where=~no_way, initial=1.0), reach.metres.max())
    minutes[no_way] = 2 * rules.longest if math.isfinite(rules.longest) else 0.0
    for table, values in ((metres, reach.metres), (minutes, reach.minutes)):
        table[:count, count:] = table[count:, :count] = math.inf
        table[reach.task, count + reach.site] = table[count + reach.site, reach.task] = values
    near = nearest_neighbours(problem.xy[:count], _NEIGHBOURS)
    numbers = (np.array(values, float) for values in (problem.service, problem.load, problem.capacity))
    service, load, capacity = numbers
    rules = Rules(*map(float, rules._replace(per_metre=rate_for_search(problem))))
    return Instance(metres, minutes, near, service, load, capacity, rules, rules.longest, rules.most_flown)


def with_legs_of(problem: Problem, instance: Instance) -> Problem:
    """The problem with its legs looked up, since measuring them round zones and over hills is slow."""
    return replace(problem, legs=lambda starts, ends: (instance.metres[starts, ends], instance.minutes[starts, ends]))


def rate_for_search(problem: Problem) -> float:
    """The cost of a metre. Where flying is free, it is still a little, so that sorties do not wander."""
    rules = problem.rules
    if rules.per_metre > 0:
        return rules.per_metre
    prices = np.append(problem.site_cost, rules.per_sortie)
    cheapest = prices[prices > 0].min() if prices.any() else 1.0
    return float(0.1 * cheapest / (problem.task_count * max(problem.reach.metres.mean(), 1e-9)))


def tour_of(sorties: Sequence[Sortie], task_count: int) -> Ints:
    places = [place for site, tasks, _ in sorties for place in (task_count + site, *tasks)]
    return np.array(places + [-1] * (2 * task_count + 1 - len(places)), np.int32)


def sorties_of(tour: Ints) -> list[Sortie]:
    count, places = len(tour) // 2, tour[tour >= 0].tolist()
    heads = [row for row, place in enumerate(places) if place >= count]
    return [Sortie(places[a] - count, tuple(places[a + 1 : b])) for a, b in zip(heads, [*heads[1:], len(places)])]


def nest_places(tour: Ints) -> Ints:
    """The place of each task's nest."""
    count, places = len(tour) // 2, tour[tour >= 0]
    is_nest, nests = places >= count, np.zeros(count, np.int64)
    nests[places[~is_nest]] = places[is_nest][np.cumsum(is_nest)[~is_nest] - 1]
    return nests
