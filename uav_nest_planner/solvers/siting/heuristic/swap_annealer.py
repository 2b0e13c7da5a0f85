"""Annealing where each task uses its nearest nest.

Each task knows its two cheapest nests, and each nest what closing it would lose. One pass over a closed
site's tasks then prices opening it, and swapping it with every nest at once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, inline_step, kernel_step, lean_kernel, tolerated_rise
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
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout
from uav_nest_planner.solvers.siting.reach import nearest_open


def nearest_layout(problem: FacilityProblem, is_open: Bools) -> Found:
    """Each task goes to its nearest nest, whatever the capacities. None if a required task has none."""
    pairs = nearest_open(problem.reach, is_open, 1)
    costs, reached = problem.skip.copy(), pairs[:, 0] >= 0
    flights = problem.rate[reached] * problem.reach.metres[pairs[reached, 0]]
    pairs[reached, 0] = np.where(flights <= costs[reached], pairs[reached, 0], -1)
    costs[reached] = np.minimum(flights, costs[reached])
    total = float(problem.sites.cost[is_open].sum() + costs.sum() + problem.offset)
    return Solution(Layout(is_open, pairs), total) if np.isfinite(total) else None


class _Costs(NamedTuple):
    rate: Floats
    nest: Ints  # per task; -1 for none
    first: Floats
    second: Floats
    loss: Floats  # per nest: the rise in cost if it closed
    regained: Floats  # per nest: how much of that loss the site being priced would win back
    touched: Ints


class SwapAnnealer(Annealer):
    problem: FacilityProblem

    def __init__(self, problem: FacilityProblem, start: Start, seed: int, stream: int) -> None:
        super().__init__(problem, start, 3, seed, stream)
        tasks, sites = problem.reach.task_count, len(problem.sites)
        self.costs = _Costs(
            rate=problem.rate,
            nest=np.zeros(tasks, np.int32),
            first=np.zeros(tasks),
            second=np.zeros(tasks),
            loss=np.zeros(sites),
            regained=np.zeros(sites),
            touched=np.zeros(sites, np.int64),
        )

    def refresh(self) -> None:
        _refresh(self.state, self.costs)

    def advance(self, temperature: float, work: int) -> None:
        _advance(self.state, self.costs, temperature, work)

    def best(self) -> Found:
        # Even with no record there may be a layout: the annealer sees only each task's nearer sites.
        recorded = np.isfinite(self.state.totals[BEST])
        return nearest_layout(self.problem, (self.state.best_open if recorded else self.state.is_open).copy())


@inline_step
def _enter(state: State, costs: _Costs, task: int) -> None:
    """Add a task's share to the totals."""
    start, count, fine = state.reach.start[task], state.in_reach[task], state.fine[task]
    costs.nest[task], costs.first[task], costs.second[task] = -1, fine, fine
    if count > 1:
        costs.second[task] = min(fine, costs.rate[task] * state.reach.metres[state.slots[start + 1]])
    if count > 0:
        costs.first[task] = min(fine, costs.rate[task] * state.reach.metres[state.slots[start]])
        costs.nest[task] = state.reach.site[state.slots[start]]
        costs.loss[costs.nest[task]] += costs.second[task] - costs.first[task]
    elif state.required[task]:
        state.tally[MISSING] += 1
    state.totals[COST] += costs.first[task]


@inline_step
def _withdraw(state: State, costs: _Costs, task: int) -> None:
    if costs.nest[task] >= 0:
        costs.loss[costs.nest[task]] -= costs.second[task] - costs.first[task]
    elif state.required[task]:
        state.tally[MISSING] -= 1
    state.totals[COST] -= costs.first[task]


@lean_kernel
def _refresh(state: State, costs: _Costs) -> None:
    state.totals[COST], state.tally[MISSING] = 0.0, 0
    for site in range(len(state.is_open)):
        costs.loss[site] = 0.0
        state.totals[COST] += state.site_cost[site] * state.is_open[site]
    for task in range(len(state.in_reach)):
        _enter(state, costs, task)
    annealer.is_record(state)


@kernel_step
def _flip(state: State, costs: _Costs, site: int) -> None:
    annealer.toggle(state, site)
    state.totals[COST] += state.site_cost[site] if state.is_open[site] else -state.site_cost[site]
    for entry in range(state.columns.start[site], state.columns.start[site + 1]):
        task = as_index(state.columns.task[entry])
        if costs.rate[task] * state.columns.metres[entry] <= costs.second[task] or state.in_reach[task] <= 1:
            _withdraw(state, costs, task)
            _enter(state, costs, task)


@kernel_step
def _least_useful(state: State, costs: _Costs) -> int:
    best, least = -1, np.inf
    for nest in state.opened[: state.tally[OPENED]]:
        if not state.locked[nest] and costs.loss[nest] - state.site_cost[nest] < least:
            best, least = nest, costs.loss[nest] - state.site_cost[nest]
    state.tally[WORK] += state.tally[OPENED]
    return best


@kernel_step
def _price(state: State, costs: _Costs, site: int, far_nest: int) -> tuple[float, int]:
    """The least change of cost from opening a site, and the nest to close with it (-1 for none)."""
    opening, touched = state.site_cost[site], 0
    for entry in range(state.columns.start[site], state.columns.start[site + 1]):
        task = state.columns.task[entry]
        cost = costs.rate[task] * state.columns.metres[entry]
        if cost < costs.second[task]:
            nest = costs.nest[task]
            opening -= max(0.0, costs.first[task] - cost)
            regained = costs.second[task] - max(cost, costs.first[task])
            if nest >= 0 and regained > 0:
                if costs.regained[nest] == 0:
                    costs.touched[touched] = nest
                    touched += 1
                costs.regained[nest] += regained
    state.tally[WORK] += state.columns.start[site + 1] - state.columns.start[site]
    closing, rival = 0.0 if state.tally[OPENED] < state.most else np.inf, -1
    if far_nest >= 0 and costs.loss[far_nest] - state.site_cost[far_nest] < closing:
        closing, rival = costs.loss[far_nest] - state.site_cost[far_nest], far_nest
    for nest in costs.touched[:touched]:
        change = costs.loss[nest] - costs.regained[nest] - state.site_cost[nest]
        costs.regained[nest] = 0.0
        if change < closing and not state.locked[nest]:
            closing, rival = change, nest
    return opening + closing, rival


@lean_kernel
def _advance(state: State, costs: _Costs, temperature: float, work: int) -> None:
    state.tally[WORK] = 0
    far_nest = _least_useful(state, costs)
    while annealer.goes_on(state, temperature, work):
        site = annealer.next_site(state)
        if not state.is_open[site]:
            change, rival = _price(state, costs, site, far_nest)
        elif state.tally[OPENED] > state.least:
            change, rival = costs.loss[site] - state.site_cost[site], -1
        else:
            continue
        if change < tolerated_rise(state.random, temperature) - annealer.noise(state):
            _flip(state, costs, site)
            if rival >= 0:
                _flip(state, costs, rival)
            far_nest = _least_useful(state, costs)
            state.tally[IDLE] = 0
            annealer.is_record(state)
