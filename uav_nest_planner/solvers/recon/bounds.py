"""A time before which no plan can end.

It is the larger of two: the quickest day that serves the hardest task alone, and the fleet's whole workload
shared out perfectly. The workload's distance comes from a Lagrangian spanning forest.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import highspy
import numpy as np

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import lean_kernel
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.recon.instance import ROUNDING, Instance

_MOST_ASCENTS = 300
_PAIRS_IN_ALL = 3e8
_MOST_SHARES = 30_000
_SOLVER_TOLERANCE = 1e-7
_BASE = -1


class _Forest(NamedTuple):
    """Prim's working arrays, by task."""

    waiting: Ints  # the tasks by rank; those joined so far come first
    parent: Ints
    link: Floats  # the priced metres from the parent


def lower_bound(instance: Instance, search: Search) -> float:
    alone = quickest_of(instance, instance.task_count)
    metres = _least_metres(instance, search)
    return max(alone, _pooled_workload(instance, metres), _shared_workload(instance, metres, search))


def quickest_of(instance: Instance, count: int) -> float:
    """A time before which no plan can end that serves so many of the tasks, whichever they are."""
    alone = np.min([_days_alone(instance, kind) for kind in range(len(instance.pace))], axis=0)
    dwells = np.sort(np.where(instance.able, instance.dwell, math.inf).min(axis=0))
    return float(max(np.sort(alone)[count - 1], dwells[:count].sum() / len(instance.kind_of)))


def _days_alone(instance: Instance, kind: int) -> Floats:
    """For each task, a time that no day of this kind that includes it can beat."""
    first, terminal, pace = instance.task_count, instance.terminal[kind], instance.pace[kind]
    metres, relay, minutes = instance.metres_of(kind), instance.relay[kind], instance.dwell[kind].copy()
    for ways, hops in ((metres, relay), (metres.T, relay.T)):
        if terminal == instance.anywhere:
            minutes += ways[terminal, :first] * pace
            continue
        # Either way may run through other bases; its last leg leaves enough battery to reach the nearest.
        legs = ways[first:-1, :first].T * pace
        room = instance.endurance[kind] + ROUNDING - instance.dwell[kind] - ways[:first, -1] * pace
        minutes += np.where(legs <= room[:, None], legs + hops[terminal - first], math.inf).min(axis=1)
        minutes -= instance.swap[kind]
    return np.where(instance.able[kind], minutes, math.inf)


def _symmetric(instance: Instance, table: int) -> Floats:
    """The metres between the tasks, without the potential. That is then left to the two ends of a flight."""
    metres, potential = instance.metres[table], instance.potential[table, : instance.task_count]
    return metres[: len(potential), : len(potential)] + (potential[:, None] - potential) if potential.any() else metres


def _end_metres(instance: Instance, table: int, terminal: int) -> Floats:
    """For each task: the way from a terminal and the way back, to go with `_symmetric`."""
    metres, potential = instance.metres[table], instance.potential[table, : instance.task_count]
    return np.array([metres[terminal, : len(potential)] - potential, metres[: len(potential), terminal] + potential])


def _least_metres(instance: Instance, search: Search) -> float:
    """A bound on the distance that the fleet flies, in the manner of Held and Karp.

    Without its swaps, a plan is a forest in which every task follows a terminal or a task at least as urgent,
    plus a way back for each drone. Prices on the tasks push that towards two legs at every task.
    """
    count = instance.task_count
    between = _symmetric(instance, 0)
    for table in range(1, len(instance.metres)):
        between = np.minimum(between[:count, :count], _symmetric(instance, table)[:count, :count])
    ends = [_end_metres(instance, table, terminal) for table, terminal in zip(instance.table, instance.terminal)]
    from_terminal, to_terminal = np.min(ends, axis=0)
    prices, launch_price = np.zeros(count), 0.0
    best, step, stalled = 0.0, 0.1, 0
    drift = np.zeros(count + 1)
    for _ in range(int(min(_MOST_ASCENTS, 1 + _PAIRS_IN_ALL / count**2))):
        forest = _Forest(
            np.argsort(instance.rank, kind="stable"), np.full(count, _BASE), from_terminal + prices + launch_price
        )
        _grow(between, instance.rank, prices, forest)
        back = to_terminal + prices - launch_price
        lasts = np.argsort(back, kind="stable")[: np.clip((back < 0).sum(), 1, len(instance.kind_of))]
        metres = forest.link.sum() + back[lasts].sum() - 2 * prices.sum()
        best, stalled = (metres, 0) if metres > best else (best, stalled + 1)
        if stalled == 8:
            step, stalled = step / 2, 0
        legs = np.bincount(np.concatenate([forest.parent[forest.parent != _BASE], lasts]), minlength=count)
        excess = np.append(legs - 1, (forest.parent == _BASE).sum() - len(lasts))
        drift = 0.6 * excess + 0.4 * drift
        if not excess.any() or not drift.any() or search.over:
            break
        move = step * best / (drift @ drift + 1) * drift
        prices, launch_price = prices + move[:-1], launch_price + move[-1]
    return best


@lean_kernel
def _grow(between: Floats, rank: Ints, prices: Floats, forest: _Forest) -> None:
    """Prim's method, one priority at a time. Links enter as the priced metres from the terminals."""
    waiting, parent, link = forest
    for joined in range(len(waiting)):
        nearest = joined
        for index in range(joined + 1, len(waiting)):
            if rank[waiting[index]] != rank[waiting[joined]]:
                break
            if link[waiting[index]] < link[waiting[nearest]]:
                nearest = index
        task = waiting[nearest]
        waiting[nearest], waiting[joined] = waiting[joined], task
        for other in waiting[joined + 1 :]:
            metres = between[task, other] + prices[task] + prices[other]
            if metres < link[other]:
                link[other], parent[other] = metres, task


def _pooled_workload(instance: Instance, least_metres: float) -> float:
    """All work adds up when hovering counts as the metres that the drone could have flown instead."""
    hovering = np.where(instance.able, instance.dwell / instance.pace[:, None], math.inf).min(axis=0).sum()
    return float((least_metres + hovering) / (1 / instance.pace[instance.kind_of]).sum())


def _shared_workload(instance: Instance, least_metres: float, search: Search) -> float:
    """A linear programme that shares the tasks and the distance among the kinds. 0 if it is too large or slow."""
    counts = np.bincount(instance.kind_of)
    if instance.able.sum() > _MOST_SHARES or search.over:
        return 0.0
    kind, task = np.nonzero(instance.able)
    dwell, kinds = instance.dwell[kind, task], len(counts)
    programme = mip.Programme()
    end = programme.add_columns([1.0], upper=math.inf)
    share = programme.add_columns(np.zeros(len(task)))
    flying = programme.add_columns(np.zeros(kinds), upper=math.inf)
    programme.put(programme.add_rows(instance.task_count, 1.0, 1.0)[task], share)
    programme.put(
        programme.add_rows(1, lower=least_metres * instance.pace.min()), flying, instance.pace.min() / instance.pace
    )
    halves = np.array([_half_legs(instance, table) for table in range(len(instance.metres))])
    for least_flying in (halves[instance.table[kind], task] * instance.pace[kind], _commuting(instance, kind, task)):
        rows = programme.add_rows(kinds, lower=0.0)
        programme.put(rows, flying)
        programme.put(rows[kind], share, -least_flying)
    # A day lasts its time in the air, and also that time with a swap for each battery but the first.
    for swap in (np.zeros(kinds), instance.swap):
        per_minute = 1 + swap / instance.endurance
        rows = programme.add_rows(kinds, upper=swap * counts)
        programme.put(rows, flying, per_minute)
        programme.put(rows[kind], share, dwell * per_minute[kind])
        programme.put(rows, end, -counts)
    highs = programme.load()
    if not mip.run(highs, search) or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return 0.0
    return float(highs.getObjectiveValue()) * (1 - _SOLVER_TOLERANCE) - _SOLVER_TOLERANCE


def _half_legs(instance: Instance, table: int) -> Floats:
    """For each task, half of the two shortest legs that could meet there."""
    between, ends = _symmetric(instance, table), _end_metres(instance, table, instance.anywhere)
    ends = np.minimum(ends, 2 * ends)  # no other task takes the rest of one that the potential makes negative
    halves = np.empty(instance.task_count)
    for task in range(instance.task_count):
        legs = np.append(between[task, : instance.task_count], ends[0, task])
        legs[task] = ends[1, task]
        halves[task] = np.partition(legs, 1)[:2].mean()
    return halves


def _commuting(instance: Instance, kind: Ints, task: Ints) -> Floats:
    """A task's least share of its sortie's flying: it takes that share of the time left for hovering."""
    table = instance.table[kind]
    round_trip = (instance.metres[table, -1, task] + instance.metres[table, task, -1]) * instance.pace[kind]
    return round_trip * instance.dwell[kind, task] / np.maximum(instance.endurance[kind] - round_trip, ROUNDING)
