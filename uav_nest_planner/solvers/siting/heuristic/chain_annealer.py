"""Annealing where each task has a backup chain. A move is priced over the tasks of the sites it changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, below, inline_step, kernel_step, lean_kernel, tolerated_rise
from uav_nest_planner.solvers.siting.chains import Chains, best_chains, chains_of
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
from uav_nest_planner.solvers.siting.problem import ReliableProblem


class _Costs(NamedTuple):
    chains: Chains
    considered: int  # a chain is chosen among this many nearest nests
    task_cost: Floats
    seen: Ints  # the last move that priced each task; the final entry counts the moves
    options: Ints
    tail: Floats


class ChainAnnealer(Annealer):
    problem: ReliableProblem

    def __init__(self, problem: ReliableProblem, start: Start, seed: int, stream: int) -> None:
        considered = problem.depth + (0 if problem.equal_failure else 3)
        super().__init__(problem, start, considered - problem.depth + 2, seed, stream)
        tasks = problem.reach.task_count
        scratch = np.zeros(considered, np.int64), np.zeros(problem.depth)
        self.costs = _Costs(chains_of(problem), considered, np.zeros(tasks), np.zeros(tasks + 1, np.int64), *scratch)

    def unserved_cost(self, farthest_flight: Floats) -> Floats:
        return np.maximum(farthest_flight, self.problem.visits * self.problem.crew_cost)

    def refresh(self) -> None:
        _refresh(self.state, self.costs)

    def advance(self, temperature: float, work: int) -> None:
        _advance(self.state, self.costs, temperature, work)

    def best(self) -> Found:
        recorded = np.isfinite(self.state.totals[BEST])
        return best_chains(self.problem, (self.state.best_open if recorded else self.state.is_open).copy())


@inline_step
def _task_cost(state: State, costs: _Costs, task: int, added_pair: int, closed_site: int) -> float:
    """What a task would cost with one more pair and one nest fewer; -1 stands for none."""
    chains, count = costs.chains, 0
    slot, end = state.reach.start[task], state.reach.start[task] + state.in_reach[task]
    while count < costs.considered and (slot < end or added_pair >= 0):
        if added_pair >= 0 and (slot == end or added_pair < state.slots[slot]):
            pair, added_pair = added_pair, -1
        else:
            pair, slot = as_index(state.slots[slot]), slot + 1
        if state.reach.site[pair] != closed_site:
            costs.options[count] = pair
            count += 1
    if count == 0:
        return state.fine[task]
    for left in range(chains.depth):
        costs.tail[left] = chains.crew_cost[task]
    best = np.inf
    for k in range(count - 1, -1, -1):
        failure = chains.failure[state.reach.site[costs.options[k]]]
        flight = (1 - failure) * chains.per_metre * state.reach.metres[costs.options[k]]
        best = min(best, flight + failure * costs.tail[chains.depth - 1])
        for left in range(chains.depth - 1, 0, -1):
            costs.tail[left] = min(costs.tail[left], flight + failure * costs.tail[left - 1])
    state.tally[WORK] += 3 * count
    return chains.visits[task] * best


@inline_step
def _matters(state: State, costs: _Costs, task: int, pair: int) -> bool:
    """Whether the pair is, or would be, among those that the task's chain is chosen from."""
    if state.in_reach[task] < costs.considered:
        return True
    return pair <= state.slots[state.reach.start[task] + costs.considered - 1]


@kernel_step
def _price(state: State, costs: _Costs, opening: int, closing: int) -> float:
    columns, change = state.columns, 0.0
    costs.seen[-1] += 1
    if opening >= 0:
        change += state.site_cost[opening]
        for entry in range(columns.start[opening], columns.start[opening + 1]):
            task, pair = as_index(columns.task[entry]), as_index(columns.pair[entry])
            costs.seen[task] = costs.seen[-1]
            if closing >= 0 or _matters(state, costs, task, pair):
                change += _task_cost(state, costs, task, pair, closing) - costs.task_cost[task]
    if closing >= 0:
        change -= state.site_cost[closing]
        for entry in range(columns.start[closing], columns.start[closing + 1]):
            task = as_index(columns.task[entry])
            if costs.seen[task] != costs.seen[-1] and _matters(state, costs, task, as_index(columns.pair[entry])):
                change += _task_cost(state, costs, task, as_index(-1), closing) - costs.task_cost[task]
    return change


@lean_kernel
def _refresh(state: State, costs: _Costs) -> None:
    state.totals[COST], state.tally[MISSING] = 0.0, 0
    for site in range(len(state.is_open)):
        state.totals[COST] += state.site_cost[site] * state.is_open[site]
    for task in range(len(state.in_reach)):
        costs.task_cost[task] = _task_cost(state, costs, task, as_index(-1), as_index(-1))
        state.totals[COST] += costs.task_cost[task]
        state.tally[MISSING] += state.in_reach[task] == 0
    annealer.is_record(state)


@kernel_step
def _flip(state: State, costs: _Costs, site: int) -> None:
    annealer.toggle(state, site)
    opened = state.is_open[site]
    state.totals[COST] += state.site_cost[site] if opened else -state.site_cost[site]
    for entry in range(state.columns.start[site], state.columns.start[site + 1]):
        task = as_index(state.columns.task[entry])
        state.tally[MISSING] += -int(state.in_reach[task] == 1) if opened else int(state.in_reach[task] == 0)
        state.totals[COST] -= costs.task_cost[task]
        costs.task_cost[task] = _task_cost(state, costs, task, as_index(-1), as_index(-1))
        state.totals[COST] += costs.task_cost[task]


@lean_kernel
def _advance(state: State, costs: _Costs, temperature: float, work: int) -> None:
    state.tally[WORK] = 0
    while annealer.goes_on(state, temperature, work):
        site = annealer.next_site(state)
        # Near a local optimum, a site gets several rivals, since each is drawn by chance.
        for attempt in range(1 if temperature > 0 else 4):
            if state.is_open[site]:
                opening, closing = -1, site
                if attempt > 0 or state.tally[OPENED] <= state.least:
                    break
            else:
                alone = attempt == 3 or (temperature > 0 and below(state.random, 4) == 0)
                opening, closing = site, -1 if alone else annealer.nearby_nest(state, site)
                if closing < 0 and state.tally[OPENED] >= state.most:
                    continue
            if _price(state, costs, opening, closing) < tolerated_rise(state.random, temperature) - annealer.noise(
                state
            ):
                for changed in (opening, closing):
                    if changed >= 0:
                        _flip(state, costs, changed)
                state.tally[IDLE] = 0
                annealer.is_record(state)
                break
