"""The relaxations that price "each level of each task is served": with and without capacities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel, kernel_step, lean_kernel
from uav_nest_planner.solvers.siting.bounds.dual import CLOSED, OPEN, Relaxation, count_allows
from uav_nest_planner.solvers.siting.problem import Capacity, Levels, Sites
from uav_nest_planner.solvers.siting.reach import Columns, Reach, columns_of, horizon

_MOST_PAIRS_TO_COPY = 6_000_000


class LevelRelaxation(Relaxation):
    """A multiplier per task and level is what that level pays. A site earns from every task for which it
    is cheaper than that, at the task's best level. Rows are sorted, so pricing stops at the first loss."""

    def __init__(self, reach: Reach, sites: Sites, levels: Levels, times: int = 1) -> None:
        self.sites = sites
        self.levels = levels
        self.times = times
        self.reach = self._whole = reach
        self._ends = np.empty(reach.task_count, np.int64)
        self._required = np.isinf(levels.skip[:, 0])
        # No level need pay less than its nearest site costs, nor more than leaving it empty does.
        nearest = np.nan_to_num(reach.nearest_metres, posinf=0.0)
        self.upper = levels.skip.ravel().copy()
        self.lower = np.minimum(np.outer(levels.rate * nearest, levels.weight).ravel(), self.upper)

    def shrink(self, status: Ints) -> bool:
        left = np.count_nonzero(status != CLOSED)
        if left * self.reach.task_count > _MOST_PAIRS_TO_COPY and len(self.reach.site) > _MOST_PAIRS_TO_COPY:
            return count_allows(status, self.sites)  # the bound holds without the copy, which takes seconds
        possible = self.focus(status)
        self._whole = self.reach
        return possible

    def focus(self, status: Ints) -> bool:
        self.reach = self._whole.only_sites(status != CLOSED, self._farthest_needed(status))
        return count_allows(status, self.sites) and bool((self.reach.lengths[self._required] >= self.times).all())

    def price(self, multipliers: Floats, reduced: Floats) -> float:
        paid = multipliers.reshape(self.levels.skip.shape)
        self.work = _price_levels(self.reach, self.levels, paid, reduced, self._ends)
        return self.times * float(multipliers.sum()) + self.levels.offset

    def violations(self, multipliers: Floats, chosen: Bools, gradient: Floats) -> None:
        gradient[:] = self.times
        shape = self.levels.skip.shape
        _count_service(self.reach, self.levels, multipliers.reshape(shape), chosen, self._ends, gradient.reshape(shape))

    def _farthest_needed(self, status: Ints) -> Floats | float:
        """No task looks past the sites that are surely open."""
        return horizon(self._whole, status == OPEN, len(self.levels.weight) * self.times)


@inline_step
def _best_level(levels: Levels, paid: Floats, task: int, metres: float) -> tuple[float, int]:
    gain, best = 0.0, 0
    for level in range(len(levels.weight)):
        here = paid[task, level] - levels.weight[level] * levels.rate[task] * metres
        if here > gain:
            gain, best = here, level
    return gain, best


@lean_kernel
def _price_levels(reach: Reach, levels: Levels, paid: Floats, reduced: Floats, ends: Ints) -> int:
    """Writes where each task's profitable pairs end, and returns about how many there were."""
    work = len(ends)
    single = len(levels.weight) == 1
    for task in range(len(ends)):
        pair, end = reach.start[task], reach.start[task + 1]
        first_paid, first_rate = paid[task, 0], levels.weight[0] * levels.rate[task]
        while pair < end:
            metres = reach.metres[pair]
            gain = first_paid - first_rate * metres if single else _best_level(levels, paid, task, metres)[0]
            if gain <= 0:
                break
            reduced[reach.site[pair]] -= gain
            pair += 1
        ends[task] = pair
        work += pair - reach.start[task]
    return work * (1 + len(levels.weight))


@lean_kernel
def _count_service(reach: Reach, levels: Levels, paid: Floats, chosen: Bools, ends: Ints, gradient: Floats) -> None:
    single = len(levels.weight) == 1
    for task in range(len(ends)):
        if single:
            served = 0
            for pair in range(reach.start[task], ends[task]):
                served += chosen[reach.site[pair]]
            gradient[task, 0] -= served
            continue
        for pair in range(reach.start[task], ends[task]):
            if chosen[reach.site[pair]]:
                gradient[task, _best_level(levels, paid, task, reach.metres[pair])[1]] -= 1


class _Knapsacks(NamedTuple):
    """A site fills up with the tasks that pay most per unit of load. `margin` is the lowest such yield that
    it takes, and `part` the share that it takes of the tasks at exactly that yield."""

    rate: Floats
    load: Floats
    limit: Floats
    margin: Floats
    part: Floats


class CapacityRelaxation(LevelRelaxation):
    """As LevelRelaxation with one level, but a site earns only from as many tasks as it can hold."""

    def __init__(self, reach: Reach, sites: Sites, levels: Levels, capacity: Capacity) -> None:
        super().__init__(reach, sites, levels)
        self._seen = np.zeros(reach.task_count)
        self._columns: Columns | None = None
        self._sacks = _Knapsacks(levels.rate, capacity.load, capacity.limit, *np.zeros((2, len(sites))))

    def focus(self, status: Ints) -> bool:
        self._columns = None
        return super().focus(status)

    def price(self, multipliers: Floats, reduced: Floats) -> float:
        columns = self._columns_for(multipliers)
        self.work = 3 * len(columns.task) + len(multipliers)
        _fill_knapsacks(columns, self._sacks, multipliers, reduced)
        return float(multipliers.sum()) + self.levels.offset

    def violations(self, multipliers: Floats, chosen: Bools, gradient: Floats) -> None:
        gradient[:] = 1.0
        _count_packed(self._columns_for(multipliers), self._sacks, multipliers, chosen, gradient)

    def _columns_for(self, multipliers: Floats) -> Columns:
        """The pairs that can be profitable at these multipliers, with a margin so that they serve a while."""
        if self._columns is None or (multipliers > self._seen).any():
            self._seen = np.maximum(self._seen, 1.3 * multipliers)
            rate = self.levels.rate
            metres = np.divide(self._seen, rate, out=np.full(len(rate), np.inf), where=rate > 0)
            self._columns = columns_of(self.reach.only_sites(np.ones(len(self.sites), bool), metres))
        return self._columns

    def _farthest_needed(self, status: Ints) -> Floats | float:
        return np.inf


@inline_step
def _yield(sacks: _Knapsacks, task: int, gain: float) -> float:
    return gain / sacks.load[task] if sacks.load[task] > 0 else np.inf


@kernel
def _fill_knapsacks(columns: Columns, sacks: _Knapsacks, paid: Floats, reduced: Floats) -> None:
    yields, loads, gains = np.empty(len(paid)), np.empty(len(paid)), np.empty(len(paid))
    for site in range(len(reduced)):
        count = 0
        for entry in range(columns.start[site], columns.start[site + 1]):
            task = columns.task[entry]
            gain = paid[task] - sacks.rate[task] * columns.metres[entry]
            if gain > 0 and sacks.load[task] <= sacks.limit[site]:
                yields[count], loads[count], gains[count] = _yield(sacks, task, gain), sacks.load[task], gain
                count += 1
        margin, part = _break_point(yields[:count], loads[:count], sacks.limit[site])
        sacks.margin[site], sacks.part[site] = margin, part
        for item in range(count):
            if yields[item] >= margin:
                reduced[site] -= gains[item] * (part if yields[item] == margin else 1.0)


@kernel_step
def _break_point(yields: Floats, loads: Floats, room: float) -> tuple[float, float]:
    """The yield at which the room runs out, by narrowing a range around pivots rather than sorting."""
    low, high = 0.0, np.inf
    pivot = 0.0
    while True:
        above = at = 0.0
        for item in range(len(yields)):
            above += loads[item] * (yields[item] > pivot)
            at += loads[item] * (yields[item] == pivot)
        if above > room:
            low = pivot
        elif pivot == 0 or above + at >= room:
            return pivot, (room - above) / at if at > 0 else 0.0
        else:
            high = pivot
        pivot = -1.0
        for step in range(len(yields)):
            item = (step + len(yields) // 2) % len(yields)
            if low < yields[item] < high:
                pivot = yields[item]
                break
        if pivot < 0:  # only rounding leads here; overfilling keeps the bound valid
            return low, 0.0


@lean_kernel
def _count_packed(columns: Columns, sacks: _Knapsacks, paid: Floats, chosen: Bools, gradient: Floats) -> None:
    for site in range(len(chosen)):
        if not chosen[site]:
            continue
        for entry in range(columns.start[site], columns.start[site + 1]):
            task = columns.task[entry]
            gain = paid[task] - sacks.rate[task] * columns.metres[entry]
            if gain > 0 and sacks.load[task] <= sacks.limit[site]:
                earning = _yield(sacks, task, gain)
                if earning >= sacks.margin[site]:
                    gradient[task] -= sacks.part[site] if earning == sacks.margin[site] else 1.0
