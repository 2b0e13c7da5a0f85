"""Proposing layouts: annealing a capacitated facility location on the estimated costs.

A task may be left out for a fine, and a nest overfilled for a price. Each rises while it is being paid, which leads the
search from one cover to another through layouts that are not covers.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.annealing import cooling_with_progress, nearest_neighbours
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import (
    as_index,
    below,
    inline_step,
    kernel_step,
    lean_kernel,
    random_state,
    tolerated_rise,
    uniform,
)
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection.heuristic.estimate import Estimate
from uav_nest_planner.solvers.inspection.shares import Pairs, grouped

_NONE = -1
_HOT, _COLD = 0.04, 0.001  # shares of what a nest costs with its flying
_SLICES = 400
_NEAR_SITES = 40
_TASK = np.dtype([("nest", np.int64), ("task", np.int64), ("cost", np.float64), ("use", np.float64)])
_TOTALS = np.dtype([(name, np.float64) for name in ("cost", "over", "penalty", "left_out", "nests", "best", "work")])


class _Study(NamedTuple):
    by_task: Pairs  # the cheapest first
    by_site: Pairs
    site_cost: Floats
    existing: Bools
    near: Ints


class _State(NamedTuple):
    tasks: Any
    journal: Any
    totals: Any  # one record
    is_open: Bools
    used: Floats
    fine: Floats
    price: Floats
    best_nest: Ints
    random: Ints
    room: float
    most: float


class Proposer:
    def __init__(self, estimate: Estimate) -> None:
        self.problem = problem = estimate.problem
        reach, use, count = problem.reach, estimate.use, problem.task_count
        by_task = grouped(reach.task, count, reach.site, estimate.cost, use, np.lexsort((estimate.cost, reach.task)))
        by_site = grouped(reach.site, problem.site_count, reach.task, estimate.cost, use)
        near = nearest_neighbours(problem.xy[count:], _NEAR_SITES)
        self._study = _Study(by_task, by_site, np.array(problem.site_cost, float), np.array(problem.existing), near)

    def propose(self, work: float, room: float, most: float, search: Search, stream: int) -> tuple[float, Ints] | None:
        """An estimated cost and each task's nest, after looking at about `work` pairs. None if it found no cover.

        A nest may take the share `room` of what its limits allow.
        """
        study, count = self._study, self.problem.task_count
        first = study.by_task.first
        tasks, totals = np.zeros(count, _TASK), np.zeros(1, _TOTALS)
        tasks["nest"], tasks["task"] = _NONE, np.arange(count)
        totals[0] = (study.site_cost[study.existing].sum(), 0, 0, count, study.existing.sum(), math.inf, 0)
        # To begin with, a fine is a little more than the task's part in its nest and its dearest flight.
        part = (study.site_cost / np.maximum(np.diff(study.by_site.first), 1))[study.by_task.other]
        least_fine = 1e-9 + 2 * np.minimum.reduceat(part, first[:-1]) + study.by_task.cost[first[1:] - 1]
        least_price = 1e-9 + 0.5 * study.site_cost.mean() + least_fine.mean()
        state = _State(
            *(tasks, np.zeros(2 * count, _TASK), totals, study.existing.copy(), np.zeros(len(study.existing))),
            *(least_fine.copy(), np.full(len(study.existing), least_price), np.full(count, _NONE)),
            *(random_state(search.seed, stream), float(room), float(most)),
        )
        slices = int(min(_SLICES, max(60, work / 20_000)))
        for heat, progress in cooling_with_progress(_HOT, _COLD, slices, search):
            scale = totals["cost"][0] / max(totals["nests"][0], 1)
            _advance(study, state, work / slices, heat * scale)
            easing = 0.985 if progress < 0.85 else 1.0
            state.fine[:] = np.clip(state.fine * np.where(tasks["nest"] < 0, 1.4, easing), least_fine, 1e9 * least_fine)
            prices = state.price * np.where(state.used > room + 1e-9, 1.1, easing)
            state.price[:] = np.clip(prices, least_price, 30 * least_price)
            search.report()
        if math.isfinite(totals["best"][0]):
            return float(totals["best"][0]), state.best_nest
        return self._completed(state)

    def _completed(self, state: _State) -> tuple[float, Ints] | None:
        """Each task that is still left out opens the site that takes the most of them for its cost."""
        study, nest = self._study, state.tasks["nest"].copy()

        def others(pairs: Pairs, row: int) -> Ints:
            return pairs.other[pairs.first[row] : pairs.first[row + 1]]

        for task in range(len(nest)):
            if nest[task] == _NONE:
                sites = others(study.by_task, task)[:_NEAR_SITES]
                gains = np.array([(nest[others(study.by_site, site)] == _NONE).sum() for site in sites])
                site = sites[np.argmin((study.site_cost[sites] * ~state.is_open[sites] + 1e-9) / gains)]
                reached = others(study.by_site, site)
                nest[reached[nest[reached] == _NONE]] = site
        return (math.inf, nest) if len(np.union1d(nest, np.flatnonzero(study.existing))) <= state.most else None


@inline_step
def _overfill(state: _State, site: int, use: float) -> float:
    used = state.used[site]
    return float(max(used + use, state.room) - max(used, state.room))


@inline_step
def _count(state: _State, task: int, sign: float) -> None:
    own, totals = state.tasks[task], state.totals[0]
    if own.nest == _NONE:
        totals.left_out += sign
        totals.penalty += sign * state.fine[task]
        return
    over = _overfill(state, own.nest, sign * own.use)
    totals.cost += sign * own.cost
    totals.over += over
    totals.penalty += state.price[own.nest] * over
    state.used[own.nest] += sign * own.use


@inline_step
def _assign(state: _State, task: int, site: int, cost: float, use: float) -> None:
    own = state.tasks[task]
    _count(state, task, -1.0)
    own.nest, own.cost, own.use = site, cost, use
    _count(state, task, 1.0)


@inline_step
def _note(state: _State, entry: int, task: int) -> int:
    noted, own = state.journal[entry], state.tasks[task]
    noted.task, noted.nest, noted.cost, noted.use = task, own.nest, own.cost, own.use
    return entry + 1


@inline_step
def _assign_best(study: _Study, state: _State, task: int) -> None:
    pairs, best, chosen = study.by_task, math.inf, _NONE
    _assign(state, task, _NONE, 0.0, 0.0)
    pair = pairs.first[task]
    while pair < pairs.first[task + 1] and pairs.cost[pair] < best:
        site = pairs.other[pair]
        if state.is_open[site]:
            cost = pairs.cost[pair] + state.price[site] * _overfill(state, site, pairs.use[pair])
            if cost < best:
                best, chosen = cost, pair
        pair += 1
    state.totals[0].work += 10 + pair - pairs.first[task]
    if chosen != _NONE:
        _assign(state, task, pairs.other[chosen], pairs.cost[chosen], pairs.use[chosen])


@inline_step
def _switch(study: _Study, state: _State, site: int) -> None:
    if site != _NONE:
        sign = -1.0 if state.is_open[site] else 1.0
        state.is_open[site] = sign > 0
        state.totals[0].nests += sign
        state.totals[0].cost += sign * study.site_cost[site]


@kernel_step
def _try(study: _Study, state: _State, opening: int, closing: int, tolerated: float) -> None:
    totals, pairs, noted = state.totals[0], study.by_site, 0
    limit = totals.cost + totals.penalty + tolerated
    _switch(study, state, opening)
    _switch(study, state, closing)
    if closing != _NONE:
        totals.work += pairs.first[closing + 1] - pairs.first[closing]
        for pair in range(pairs.first[closing], pairs.first[closing + 1]):
            task = pairs.other[pair]
            if state.tasks[task].nest == closing:
                noted = _note(state, noted, task)
                _assign_best(study, state, task)
    if opening != _NONE:
        totals.work += 2 * (pairs.first[opening + 1] - pairs.first[opening])
        for pair in range(pairs.first[opening], pairs.first[opening + 1]):
            task = pairs.other[pair]
            own, now = state.tasks[task], math.inf
            if own.nest != _NONE:
                now = own.cost - state.price[own.nest] * _overfill(state, own.nest, -own.use)
            then = pairs.cost[pair] + state.price[opening] * _overfill(state, opening, pairs.use[pair])
            if own.nest != opening and then < now:
                noted = _note(state, noted, task)
                _assign(state, task, opening, pairs.cost[pair], pairs.use[pair])
    if totals.cost + totals.penalty >= limit:
        for entry in range(noted - 1, -1, -1):
            before = state.journal[entry]
            _assign(state, before.task, before.nest, before.cost, before.use)
        _switch(study, state, opening)
        _switch(study, state, closing)


@inline_step
def _choose(study: _Study, state: _State) -> tuple[int, int]:
    """A site to open and a nest to close. Either may be none."""
    random, kind = state.random, uniform(state.random)
    opening = closing = as_index(_NONE)
    if kind < 0.35 or state.totals[0].nests == 0:
        task = below(random, len(state.tasks))
        for _ in range(30 if state.totals[0].left_out else 0):
            task = task if state.tasks[task].nest == _NONE else below(random, len(state.tasks))
        first, last = study.by_task.first[task], study.by_task.first[task + 1]
        opening = as_index(study.by_task.other[first + below(random, last - first)])
        if kind < 0.2:
            first, last = study.by_site.first[opening], study.by_site.first[opening + 1]
            closing = state.tasks[study.by_site.other[first + below(random, last - first)]].nest
        return opening, closing
    while closing == _NONE or not state.is_open[closing]:
        closing = below(random, len(state.is_open))
    if kind > 0.45 and study.near.shape[1]:
        opening = as_index(study.near[closing, int(uniform(random) ** 2 * study.near.shape[1])])
    return opening, closing


@lean_kernel
def _advance(study: _Study, state: _State, work: float, temperature: float) -> None:
    totals = state.totals[0]
    totals.work = totals.penalty = 0.0  # only its changes count
    for task in range(len(state.tasks)):
        _assign_best(study, state, task)
    totals.work = 0.0
    while totals.work < work:
        totals.work += 50
        value = totals.cost * (1 + 3 * totals.over / max(totals.nests, 1.0))
        if totals.left_out == 0 and value < totals.best:
            totals.best = value
            for task in range(len(state.tasks)):
                state.best_nest[task] = state.tasks[task].nest
        opening, closing = _choose(study, state)
        if (opening != _NONE and state.is_open[opening]) or (closing != _NONE and study.existing[closing]):
            continue
        if closing != _NONE or totals.nests < state.most:
            _try(study, state, opening, closing, tolerated_rise(state.random, temperature))
