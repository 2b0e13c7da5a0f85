"""A bound that sees the batteries: price the tasks so that the fleet cannot collect their sum any sooner.

Any prices give a true bound, which `_Fleet.earliest` works out without a solver. A linear programme over the sorties
found so far only suggests them (column generation).
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import highspy
import numpy as np

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.annealing import side_by_side
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.recon.instance import Instance
from uav_nest_planner.solvers.recon.sorties import Richest, Ways, ways_of

_MOST_TASKS = 500
_MOST_TASKS_BY_KINDS = 4000
_MOST_ROUNDS = 150
# Effort is counted in pivots times tasks, so that a run repeats.
_MOST_EFFORT = 1e7
_SORTIES_PER_ROUND = 30  # of each kind
_STEADINESS = 0.8  # the weight of the best prices so far, against the programme's
_CLOSE_ENOUGH = 0.0015
_BISECTIONS = 30
_TOLERANCE = 1e-9
_PRIMAL_SIMPLEX = 4


class _Prices(NamedTuple):
    """None is negative. All but the first are by kind."""

    task: Floats
    minute: Floats
    sweep: Floats  # for going from the most urgent tasks to the least, which a drone does once a day at most


def priced_bound(instance: Instance, known: float, search: Search) -> float:
    """At least `known`. It is no more for a large case, or one whose batteries hardly limit a sortie."""
    tasks, kinds = instance.task_count, len(instance.pace)
    if tasks > _MOST_TASKS or tasks * kinds > _MOST_TASKS_BY_KINDS or known <= 0 or search.over:
        return known
    ways = [own for kind in range(kinds) if (own := ways_of(instance, kind)) is not None]
    if len(ways) < kinds:
        return known
    fleet = _Fleet(instance, ways)
    master, steadiness, end = _Master(fleet), 1.0, known
    best, best_prices = 0.0, fleet.first_prices()
    for _ in range(_MOST_ROUNDS):
        if master.effort > _MOST_EFFORT or not master.solve(end, search):
            break
        end = master.end
        if end <= max(best, known) * (1 + _CLOSE_ENOUGH):
            break
        prices = _Prices(*(steadiness * a + (1 - steadiness) * b for a, b in zip(best_prices, master.prices)))
        richest = side_by_side(partial(fleet.richest, prices), range(kinds))
        bound = fleet.earliest(prices, np.array([own.prizes.max() for own in richest]), 2 * end)
        if bound > best:
            best, best_prices = bound, prices
        added = sum(master.offer(kind, own) for kind, own in enumerate(richest))
        if not added and steadiness == 0:
            break
        steadiness = _STEADINESS if added else max(0.0, steadiness - 0.3)
        search.report()
    return max(known, best)


class _Fleet:
    def __init__(self, instance: Instance, ways: list[Ways]) -> None:
        self.ways, self.counts = ways, np.bincount(instance.kind_of)
        self.endurance, self.swap = instance.endurance, instance.swap
        self.lateness = instance.rank / max(1, instance.rank.max())
        self._quickest = np.array([own.minutes.min(axis=1) for own in ways])

    def first_prices(self) -> _Prices:
        minute = np.full(len(self.ways), 1 / self.counts.sum())
        return _Prices(np.maximum(0.0, self._quickest.min(axis=0)) * minute[0], minute, np.zeros(len(minute)))

    def richest(self, prices: _Prices, kind: int) -> Richest:
        return Richest(self.ways[kind], prices.task, float(prices.minute[kind]), prices.sweep[kind] * self.lateness)

    def earliest(self, prices: _Prices, per_sortie: Floats, latest: float) -> float:
        """A time, up to `latest`, by which the fleet cannot collect all the prices.

        A day collects at most the price of its minutes in the air, that of one sweep, and `per_sortie` for each sortie.
        """
        sorties = np.arange(1, len(prices.task) + 1)[:, None]
        on_the_ground, low, high = (sorties - 1) * self.swap, 0.0, latest
        for _ in range(_BISECTIONS):
            end = (low + high) / 2
            aloft = np.minimum(sorties * self.endurance, end - on_the_ground)
            days = prices.minute * aloft + prices.sweep + sorties * per_sortie
            collected = days.max(axis=0, where=aloft >= 0, initial=0.0) @ self.counts
            low, high = (end, high) if collected < prices.task.sum() * (1 - _TOLERANCE) else (low, end)
        return low


class _Master:
    """Fractions of sorties that serve every task, with the least overtime beyond a given end."""

    def __init__(self, fleet: _Fleet) -> None:
        self._fleet, self.effort, self.end = fleet, 0.0, math.inf
        kinds, programme = len(fleet.ways), mip.Programme()
        self._tasks = programme.add_rows(len(fleet.lateness), lower=1.0)
        # By kind, its sorties draw on these three. Two more rows tie the first two to the length of a day.
        self._minutes, self._sorties = programme.add_rows(kinds, upper=0.0), programme.add_rows(kinds, upper=0.0)
        self._sweeps = programme.add_rows(kinds, upper=fleet.counts)
        self._day, self._whole = programme.add_rows(kinds), programme.add_rows(kinds)
        programme.put(self._minutes, programme.add_columns([1.0], -math.inf, math.inf), -fleet.counts)
        aloft = programme.add_columns(np.zeros(kinds), -math.inf, math.inf)
        self._flown = programme.add_columns(np.zeros(kinds), upper=math.inf)
        for rows, sign in ((self._minutes, -1.0), (self._day, 1.0), (self._whole, 1.0)):
            programme.put(rows, aloft, sign)
        programme.put(self._sorties, self._flown, -1.0)
        programme.put(self._day, self._flown, fleet.swap)
        for kind, ways in enumerate(fleet.ways):
            alone = ways.minutes[:, -1] + ways.landing
            able = np.flatnonzero(np.isfinite(alone))
            columns = programme.add_columns(np.zeros(len(able)), upper=math.inf)
            programme.put(self._tasks[able], columns)
            programme.put(self._minutes[kind], columns, alone[able])
            programme.put(self._sorties[kind], columns)
        self._highs = programme.load()
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

    def solve(self, end: float, search: Search) -> bool:
        """Sets `prices` and a new `end`, unless the search is over or the solver fails."""
        fleet, highs = self._fleet, self._highs
        # Sorties are whole: after so many full batteries, one more brings only the rest of the day.
        full = np.floor((end + fleet.swap) / (fleet.endurance + fleet.swap))
        rest = end - full * (fleet.endurance + fleet.swap)
        for kind, count in enumerate(fleet.counts):
            highs.changeRowBounds(self._day[kind], -math.inf, count * (end + fleet.swap[kind]))
            highs.changeRowBounds(self._whole[kind], -math.inf, count * full[kind] * (fleet.endurance - rest)[kind])
            highs.changeCoeff(self._whole[kind], self._flown[kind], -rest[kind])
        if search.over or not mip.run(highs, search) or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        self.effort += highs.getInfo().simplex_iteration_count * len(self._tasks)
        self.end, duals = end + highs.getObjectiveValue(), np.array(highs.getSolution().row_dual)
        self.prices = _Prices(*(np.abs(duals[rows]) for rows in (self._tasks, self._minutes, self._sweeps)))
        self._duals = duals
        return True

    def offer(self, kind: int, richest: Richest) -> int:
        """Add the richest sorties that would help, and that differ enough. Returns how many."""
        added, taken = 0, np.zeros(len(self._tasks), bool)
        for last in np.argsort(-richest.prizes, kind="stable").tolist():
            if added == _SORTIES_PER_ROUND or richest.prizes[last] == -math.inf:
                break
            if taken[last]:
                continue
            tasks, minutes = richest.sortie(last)
            taken[tasks] = True
            rows, values = self._column(kind, tasks, minutes)
            if self._duals[rows] @ values > 1e-6:
                self._highs.addCol(0.0, 0.0, math.inf, len(rows), rows.astype(np.int32), values)
                added += 1
        return added

    def _column(self, kind: int, tasks: Ints, minutes: float) -> tuple[Ints, Floats]:
        served, visits = np.unique(tasks, return_counts=True)
        rows = np.append(self._tasks[served], [self._minutes[kind], self._sorties[kind], self._sweeps[kind]])
        return rows, np.append(visits, [minutes, 1.0, np.ptp(self._fleet.lateness[tasks])])
