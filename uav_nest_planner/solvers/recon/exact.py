"""The exact method: list the days that each kind can fly, then find the best way to share the tasks among them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import PROOF_GAP
from uav_nest_planner.solvers.core.subsets import share_out, subset_sums
from uav_nest_planner.solvers.recon import days as listing
from uav_nest_planner.solvers.recon.instance import Instance
from uav_nest_planner.solvers.recon.partition import Partitions
from uav_nest_planner.solvers.recon.swaps import WIDEST

# Up to here every case can be solved. Larger ones can if their days are short.
MOST_TASKS = 16
MOST_BASES = WIDEST
_MOST_TASKS_A_DAY = 9
_MOST_DAYS = 1_500_000
_MOST_DAYS_BY_BASES = 12_000_000
_SLACK_MINUTES = 1e-7


class Proof(NamedTuple):
    """Each drone's tasks in a plan, unless none was found that beats the one given; and a bound."""

    orders: list[Ints] | None
    bound: float


def is_small(tasks: int, bases: int) -> bool:
    return tasks <= MOST_TASKS and bases <= MOST_BASES


def has_short_days(instance: Instance) -> bool:
    most = min(listing.MOST_TASKS, _MOST_TASKS_A_DAY * len(instance.kind_of))
    return instance.task_count <= most and instance.base_count <= MOST_BASES


def prove_small(instance: Instance, ceiling: float, search: Search, worth: Floats | None = None) -> Proof | None:
    """An optimal plan; None if time ran out. Some plan meets `ceiling`.

    With a `worth` for each task, it is the quickest of the plans whose tasks are worth the most.
    """
    subsets, lists, tables = 1 << instance.task_count, [], []
    for kind in range(len(instance.pace)):
        days = listing.list_days(instance, kind, ceiling + _SLACK_MINUTES, subsets, search)
        if days is None:
            return None
        lists.append(days)
        tables.append(np.full(subsets, math.inf))
        tables[-1][days.subsets] = days.minutes
    leaving = None
    if worth is not None:
        sums = subset_sums(worth)
        servable = share_out(
            [np.where(np.isinf(tables[kind]), math.inf, 0.0) for kind in instance.kind_of], search, True, -sums
        )
        if servable is None:
            return None
        leaving = np.where(sums == sums[sum(servable[0])], 0.0, math.inf)
    quickest = share_out([tables[kind] for kind in instance.kind_of], search, False, leaving)
    if quickest is None:
        return None
    # Of all the plans that end that early, take the one with the least time in all.
    end = quickest[1]
    tables = [np.where(table <= end + 1e-9, table, math.inf) for table in tables]
    shares, _ = share_out([tables[kind] for kind in instance.kind_of], search, True, leaving) or quickest
    return Proof([lists[kind].order(subset) for kind, subset in zip(instance.kind_of, shares)], end)


def prove_short_days(instance: Instance, bound: float, incumbent: float, search: Search) -> Proof:
    """Look for a plan among all the days that end before the incumbent's minutes, if they are few enough to list."""
    lists, ceiling = [], incumbent * (1 - PROOF_GAP / 100)
    room = min(_MOST_DAYS, _MOST_DAYS_BY_BASES // instance.base_count)
    for kind in range(len(instance.pace)):
        days = listing.list_days(instance, kind, ceiling, room, search)
        if days is None:
            return Proof(None, bound)
        lists.append(days)
        room -= len(days.subsets)
    partitions = Partitions(lists, np.bincount(instance.kind_of), instance.task_count, search)
    orders, end = None, incumbent
    while (found := partitions.within(ceiling)) is not None:
        found.sort()
        end = max(minutes for _, _, minutes in found)
        orders = [np.empty(0, np.int64)] * len(instance.kind_of)
        for kind, subset, _ in found:
            drone = next(drone for drone in np.flatnonzero(instance.kind_of == kind) if len(orders[drone]) == 0)
            orders[drone] = lists[kind].order(subset)
        search.report(end)
        ceiling = end * (1 - PROOF_GAP / 100) - 1e-12
    return Proof(orders, partitions.bound_between(bound, ceiling) if partitions.gave_up else end)
