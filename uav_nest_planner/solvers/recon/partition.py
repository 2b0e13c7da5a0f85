"""Choosing a listed day for each drone, so that every task is in exactly one.

A linear programme prices the tasks so that the fleet can barely collect their sum, if at all. Each chosen day may then
fall only a little short of its kind's richest, which leaves few days for a search to try.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import highspy
import numpy as np

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.subsets import subset_sums
from uav_nest_planner.solvers.recon.days import Days

_ROWS_PER_ROUND = 40
_BITS_PER_TABLE = 13
_TOLERANCE = 1e-9
# Effort is counted in days looked at, so that a run repeats.
_MOST_EFFORT = 4e8
_EFFORT_PER_BRANCH = 4000
_BISECTIONS = 7

Chosen = list[tuple[int, int, float]]  # each day's kind, subset and minutes


class Partitions:
    def __init__(self, lists: Sequence[Days], counts: Ints, tasks: int, search: Search) -> None:
        self.counts, self.tasks, self.search = counts, tasks, search
        self.subsets = np.concatenate([days.subsets for days in lists])
        self.minutes = np.concatenate([days.minutes for days in lists])
        self.kinds = np.repeat(np.arange(len(lists)), [len(days.subsets) for days in lists])
        self.gave_up = False
        self._effort = 0.0

    def within(self, ceiling: float) -> Chosen | None:
        """Days of up to so many minutes. None proves that there are none, unless the search `gave_up`."""
        if ceiling < 0:
            return None
        days, shortfall, slack = self._priced(ceiling)
        kept = (shortfall <= slack) & (self.subsets[days] != 0)
        order = np.argsort(shortfall[kept], kind="stable")
        everything = (1 << self.tasks) - 1
        return self._branch(days[kept][order], shortfall[kept][order], slack, everything, self.counts)

    def bound_between(self, low: float, high: float) -> float:
        """The latest time, from `low` on, that the prices alone rule out."""
        for _ in range(_BISECTIONS):
            if not self.search.over:
                middle = (low + high) / 2
                low, high = (middle, high) if self._priced(middle)[2] < 0 else (low, middle)
        return low

    def _priced(self, ceiling: float) -> tuple[Ints, Floats, float]:
        """The days that fit, how far each falls short, and how far all chosen ones together may."""
        days = np.flatnonzero(self.minutes <= ceiling)
        subsets, kinds = self.subsets[days], self.kinds[days]
        starts = np.searchsorted(kinds, np.arange(len(self.counts) + 1))
        programme = mip.Programme()
        columns = programme.add_columns(np.append(np.zeros(self.tasks), self.counts))
        programme.put(programme.add_rows(1, 1.0, 1.0), columns[: self.tasks])
        highs = programme.load()
        prices, allowed = np.full(self.tasks, 1 / self.tasks), np.zeros(len(self.counts))
        while True:
            prizes = _sums(prices, subsets)
            richest = np.maximum.reduceat(prizes, starts[:-1])
            slack = float(richest @ self.counts - prices.sum() + _TOLERANCE)
            if slack < 0 or (richest <= allowed + 1e-6).all() or self.search.over:
                break
            for kind, (first, end) in enumerate(zip(starts, starts[1:])):
                beyond = first + np.flatnonzero(prizes[first:end] > (allowed[kind] + 3 * richest[kind]) / 4)
                for day in beyond[np.argsort(-prizes[beyond], kind="stable")[:_ROWS_PER_ROUND]]:
                    row = np.append(np.flatnonzero(subsets[day] >> np.arange(self.tasks) & 1), self.tasks + kind)
                    highs.addRow(-math.inf, 0.0, len(row), row.astype(np.int32), np.where(row < self.tasks, 1.0, -1.0))
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            prices, allowed = np.split(np.array(highs.getSolution().col_value), [self.tasks])
            self.search.report()
        return days, richest[kinds] - prizes, slack

    def _branch(self, days: Ints, shortfall: Floats, slack: float, left: int, drones: Ints) -> Chosen | None:
        """Try each day for the task that has the fewest. `days` are those that could still be chosen."""
        if left == 0:
            return []
        subsets, kinds = self.subsets[days], self.kinds[days]
        if np.bitwise_or.reduce(subsets) != left:
            return None
        bits = np.unpackbits(
            subsets.astype("<i8").view(np.uint8).reshape(-1, 8), axis=1, count=self.tasks, bitorder="little"
        )
        choices = bits.sum(axis=0)
        tried = (
            subsets == left if drones.sum() == 1 else bits[:, np.where(choices > 0, choices, len(days) + 1).argmin()]
        )
        for index in np.flatnonzero(tried).tolist():
            subset, kind, rest = int(subsets[index]), int(kinds[index]), slack - shortfall[index]
            end = int(np.searchsorted(shortfall, rest, "right"))
            self._effort += end + _EFFORT_PER_BRANCH
            self.gave_up = self.gave_up or self._effort > _MOST_EFFORT or self.search.over
            if self.gave_up:
                return None
            others = drones - (np.arange(len(drones)) == kind)
            kept = np.flatnonzero(subsets[:end] & subset == 0)
            kept = kept[others[kinds[kept]] > 0]
            found = self._branch(days[kept], shortfall[kept], rest, left ^ subset, others)
            if found is not None:
                return [(kind, subset, float(self.minutes[days[index]])), *found]
        return None


def _sums(prices: Floats, subsets: Ints) -> Floats:
    sums = np.zeros(len(subsets))
    for first in range(0, len(prices), _BITS_PER_TABLE):
        table = subset_sums(prices[first : first + _BITS_PER_TABLE])
        sums += table[subsets >> first & len(table) - 1]
    return sums
