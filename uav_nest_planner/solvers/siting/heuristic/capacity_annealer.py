"""Annealing where nests have capacities, so that the assignment is part of the search.

Overload is charged for, at a price that rises while a nest is overloaded and falls while none is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, below, inline_step, kernel_step, lean_kernel, tolerated_rise
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting.heuristic import annealer
from uav_nest_planner.solvers.siting.heuristic.annealer import (
    BEST,
    COST,
    IDLE,
    MISSING,
    OPENED,
    WORK,
    Annealer,
    Start,
    State,
)
from uav_nest_planner.solvers.siting.incumbent import Found
from uav_nest_planner.solvers.siting.problem import Capacity, FacilityProblem, Layout

_TASK_MOVES_PER_SITE_MOVE = 30
_LOGGED = -1  # the last entry of the log counts its rows


class _Loads(NamedTuple):
    rate: Floats
    load: Floats
    limit: Floats
    price: Floats  # one number: the charge per unit of overload
    carried: Floats
    pair: Ints  # per task; -1 for none
    best_pair: Ints
    log: Ints  # (task, former pair) for each change of the current move


class CapacityAnnealer(Annealer):
    """MISSING counts overloaded nests as well as required tasks with no nest."""

    problem: FacilityProblem
    cooling_ratio = 300.0  # single tasks move too, and their costs are a sliver of a nest's

    def __init__(self, problem: FacilityProblem, capacity: Capacity, start: Start, seed: int, stream: int) -> None:
        super().__init__(problem, start, 6, seed, stream)
        tasks = problem.reach.task_count
        self._mean_load = float(capacity.load.mean()) or 1.0
        self._highest_price = self._highest_fine / capacity.load[capacity.load > 0].min(initial=self._mean_load)
        self.loads = _Loads(
            rate=problem.rate,
            load=capacity.load,
            limit=capacity.limit * (1 + 1e-11) + 1e-13 * self._mean_load,  # running sums drift by rounding
            price=np.zeros(1),
            carried=np.zeros(len(problem.sites)),
            pair=np.full(tasks, -1, np.int64),
            best_pair=np.full(tasks, -1, np.int64),
            log=np.zeros((2 * tasks + 3, 2), np.int64),
        )
        self._set_price()
        self._apply_fines()
        _assign_all(self.state, self.loads)

    def refresh(self) -> None:
        _refresh(self.state, self.loads)

    def advance(self, temperature: float, work: int) -> None:
        _advance(self.state, self.loads, temperature, work)

    def unserved(self) -> Bools:
        return self.loads.pair < 0

    def adapt(self, growth: float) -> None:
        super().adapt(growth)
        overloaded = (self.loads.carried > self.loads.limit).any()
        self.loads.price[0] *= min(growth, 4) ** (0.5 if overloaded else -0.3)
        self.loads.price[0] = min(self.loads.price[0], self._highest_price)

    def descend(self, search: Search, slices: int = 100) -> Found:
        for price in np.geomspace(self.loads.price[0], self._highest_price, 4):
            self.loads.price[0] = price
            found = super().descend(search, slices)
        return found

    def best(self) -> Found:
        if not np.isfinite(self.state.totals[BEST]):
            return None
        problem, own, chosen = self.problem, self.state.reach, self.loads.best_pair
        served = chosen >= 0
        nests = np.full(len(chosen), -1, np.int32)
        nests[served] = own.site[chosen[served]]
        pairs = np.full((len(chosen), 1), -1, np.int64)
        _find_pairs(problem.reach.start, problem.reach.site, nests, pairs)
        is_open = self.state.best_open.copy()
        flying = problem.rate[served] @ own.metres[chosen[served]]
        total = problem.sites.cost[is_open].sum() + flying + problem.skip[~served].sum() + problem.offset
        return Solution(Layout(is_open, pairs), float(total))

    def _set_price(self) -> None:
        """At first, one task too many costs about what a task's service does."""
        skipping = np.where(self.state.required, self._least_fine / 3, self.state.fine)
        building = self.problem.sites.cost[self.state.is_open].sum() / len(skipping)
        self.loads.price[0] = min(((skipping.mean() + building) or 1.0) / self._mean_load, self._highest_price)


@lean_kernel
def _find_pairs(start: Ints, site: Ints, nests: Ints, pairs: Ints) -> None:
    for task in range(len(nests)):
        if nests[task] >= 0:
            pairs[task, 0] = start[task]
            while site[pairs[task, 0]] != nests[task]:
                pairs[task, 0] += 1


@inline_step
def _charge(loads: _Loads, nest: int, added: float) -> float:
    """The change in the overload charge if a nest's load changes."""
    over = loads.carried[nest] - loads.limit[nest]
    return loads.price[0] * (max(0.0, over + added) - max(0.0, over))


@inline_step
def _joining(state: State, loads: _Loads, task: int, pair: int) -> float:
    """What it costs to put a task, which is with no nest at present, on a pair."""
    if pair < 0:
        return state.fine[task]
    return loads.rate[task] * state.reach.metres[pair] + _charge(loads, state.reach.site[pair], loads.load[task])


@inline_step
def _leaving(state: State, loads: _Loads, task: int) -> float:
    pair = loads.pair[task]
    if pair < 0:
        return -state.fine[task]
    return _charge(loads, state.reach.site[pair], -loads.load[task]) - loads.rate[task] * state.reach.metres[pair]


@inline_step
def _carry(state: State, loads: _Loads, task: int, pair: int, sign: int) -> None:
    if pair < 0:
        state.tally[MISSING] += sign * state.required[task]
        return
    nest = state.reach.site[pair]
    state.tally[MISSING] -= loads.carried[nest] > loads.limit[nest]
    loads.carried[nest] += sign * loads.load[task]
    state.tally[MISSING] += loads.carried[nest] > loads.limit[nest]


@kernel_step
def _put(state: State, loads: _Loads, task: int, pair: int) -> None:
    state.totals[COST] += _leaving(state, loads, task)
    _carry(state, loads, task, loads.pair[task], -1)
    state.totals[COST] += _joining(state, loads, task, pair)
    _carry(state, loads, task, pair, 1)
    loads.pair[task] = pair
    state.tally[WORK] += 10


@kernel_step
def _move(state: State, loads: _Loads, task: int, pair: int) -> None:
    row = loads.log[_LOGGED, 0]
    loads.log[row, 0], loads.log[row, 1] = task, loads.pair[task]
    loads.log[_LOGGED, 0] += 1
    _put(state, loads, task, pair)


@kernel_step
def _undo(state: State, loads: _Loads) -> None:
    for row in range(loads.log[_LOGGED, 0] - 1, -1, -1):
        _put(state, loads, loads.log[row, 0], loads.log[row, 1])


@kernel_step
def _best_other_pair(state: State, loads: _Loads, task: int) -> int:
    best, least = -1, np.inf if state.required[task] else state.fine[task]
    for slot in range(state.reach.start[task], state.reach.start[task] + state.in_reach[task]):
        pair = as_index(state.slots[slot])
        if pair != loads.pair[task] and _joining(state, loads, task, pair) < least:
            best, least = pair, _joining(state, loads, task, pair)
    state.tally[WORK] += 2 * state.in_reach[task]
    return best


@lean_kernel
def _assign_all(state: State, loads: _Loads) -> None:
    for task in range(len(loads.pair)):
        _put(state, loads, task, _best_other_pair(state, loads, task))


@kernel_step
def _keep_record(state: State, loads: _Loads) -> None:
    if annealer.is_record(state):
        for task in range(len(loads.pair)):
            loads.best_pair[task] = loads.pair[task]
        state.tally[WORK] += len(loads.pair) // 4


@lean_kernel
def _refresh(state: State, loads: _Loads) -> None:
    state.totals[COST], state.tally[MISSING] = 0.0, 0
    for site in range(len(state.is_open)):
        loads.carried[site] = 0.0
        state.totals[COST] += state.site_cost[site] * state.is_open[site]
    for task in range(len(loads.pair)):
        state.totals[COST] += _joining(state, loads, task, loads.pair[task])
        _carry(state, loads, task, loads.pair[task], 1)
    _keep_record(state, loads)


@kernel_step
def _member_of(state: State, loads: _Loads, nest: int) -> int:
    """One of the tasks that a nest serves, at random; -1 if it has none."""
    first, size = state.columns.start[nest], state.columns.start[nest + 1] - state.columns.start[nest]
    offset = below(state.random, size)
    for step in range(size):
        entry = first + (offset + step) % size
        state.tally[WORK] += 1
        if loads.pair[state.columns.task[entry]] == state.columns.pair[entry]:
            return as_index(state.columns.task[entry])
    return -1


@kernel_step
def _shift_task(state: State, loads: _Loads, task: int) -> None:
    """Move a task to another near nest. If that overloads the nest, one of its tasks may move on in turn."""
    rank = min(below(state.random, state.in_reach[task]), below(state.random, min(state.in_reach[task], 4)))
    pair = as_index(state.slots[state.reach.start[task] + rank])
    if pair == loads.pair[task]:
        _move(state, loads, task, _best_other_pair(state, loads, task))
    else:
        _move(state, loads, task, pair)
    if loads.pair[task] < 0:
        return
    nest = as_index(state.reach.site[loads.pair[task]])
    if loads.carried[nest] > loads.limit[nest] and below(state.random, 8) > 0:
        other = _member_of(state, loads, nest)
        if other != task:
            _move(state, loads, other, _best_other_pair(state, loads, other))


@kernel_step
def _flip(state: State, site: int) -> None:
    if site >= 0:
        annealer.toggle(state, site)
        state.totals[COST] += state.site_cost[site] if state.is_open[site] else -state.site_cost[site]


@kernel_step
def _rehouse(state: State, loads: _Loads, opened: int, closed: int) -> None:
    """The closed nest's tasks go where they cost least, and the new nest draws the tasks that gain by it."""
    columns = state.columns
    if closed >= 0:
        for entry in range(columns.start[closed], columns.start[closed + 1]):
            task = as_index(columns.task[entry])
            if loads.pair[task] == columns.pair[entry]:
                _move(state, loads, task, _best_other_pair(state, loads, task))
    if opened >= 0:
        for entry in range(columns.start[opened], columns.start[opened + 1]):
            task, pair = as_index(columns.task[entry]), as_index(columns.pair[entry])
            if loads.pair[task] != pair and _leaving(state, loads, task) + _joining(state, loads, task, pair) < 0:
                _move(state, loads, task, pair)


@kernel_step
def _settle(state: State, loads: _Loads, before: float, temperature: float) -> bool:
    """Keep the move just made, or put the tasks back."""
    if state.totals[COST] - before < tolerated_rise(state.random, temperature) - annealer.noise(state):
        state.tally[IDLE] = 0
        _keep_record(state, loads)
        return True
    _undo(state, loads)
    return False


@kernel_step
def _try_site(state: State, loads: _Loads, temperature: float) -> None:
    site = annealer.next_site(state)
    if state.is_open[site]:
        opened, closed = -1, site
    else:
        alone = state.tally[OPENED] < state.most and below(state.random, 3) == 0
        opened, closed = site, -1 if alone else annealer.nearby_nest(state, site)
    if not state.least <= state.tally[OPENED] + (opened >= 0) - (closed >= 0) <= state.most:
        return
    before, loads.log[_LOGGED, 0] = state.totals[COST], 0
    _flip(state, opened)
    _flip(state, closed)
    _rehouse(state, loads, opened, closed)
    if not _settle(state, loads, before, temperature):
        _flip(state, closed)
        _flip(state, opened)
        state.totals[COST] = before


@lean_kernel
def _advance(state: State, loads: _Loads, temperature: float, work: int) -> None:
    state.tally[WORK] = 0
    tasks, turns = len(loads.pair), max(1, len(state.movable))
    task_moves = max(_TASK_MOVES_PER_SITE_MOVE, 2 * tasks // turns)
    while state.tally[WORK] < work and (temperature > 0 or state.tally[IDLE] < turns):
        if len(state.movable):
            _try_site(state, loads, temperature)
        else:
            state.tally[IDLE] += 1
        for _ in range(task_moves):
            task = below(state.random, tasks)
            state.tally[WORK] += 10
            if state.in_reach[task] > 0:
                before, loads.log[_LOGGED, 0] = state.totals[COST], 0
                _shift_task(state, loads, task)
                if not _settle(state, loads, before, temperature):
                    state.totals[COST] = before
