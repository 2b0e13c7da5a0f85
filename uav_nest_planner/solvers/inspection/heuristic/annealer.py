"""Annealing the sorties of one layout. Broken rules are penalised, with weights that rise until they are kept."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.annealing import cooling_with_progress
from uav_nest_planner.solvers.core.arrays import Floats, Ints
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
from uav_nest_planner.solvers.inspection.heuristic import moves
from uav_nest_planner.solvers.inspection.heuristic.tours import (
    ABSENT,
    CALENDAR,
    RULE_COUNT,
    Tours,
    empty_tours,
    keep_lateness,
    lateness,
    penalised,
    read_tour,
    settle,
    take_back,
    write_tour,
)
from uav_nest_planner.solvers.inspection.instance import Instance, instance_of
from uav_nest_planner.solvers.inspection.problem import Problem

# Temperatures, as shares of what flying to one task costs.
HOT, WARM, _COLD = 0.55, 0.15, 0.022
_QUENCHED, _QUENCH_FROM = 0.1, 0.9  # the last part of a run is this much colder still
_FORGET_UNTIL = 0.2  # of a run
_KEPT = 1e-10  # an excess up to this is a rounding error
_STEPS_PER_SLICE, _FEWEST_SLICES = 4000, 8
_WEIGHT_CHANGES = 250  # in a run, at least
_HEAVIER, _LIGHTER = 1.12, 0.93
_LIGHTEST, _HEAVIEST = 0.05, 1e5  # times the first weights
_MOVE_SORTIE, _EXCHANGE_ENDS = 0.04, 0.12


@dataclass(frozen=True, eq=False)
class Draft:
    """A layout with its sorties. `score` is its cost, plus a penalty unless it `is_valid`."""

    layout: tuple[int, ...]
    tour: Ints
    flying: float
    score: float
    is_valid: bool
    strained: tuple[int, ...] = ()  # the nests that have too much to do
    blamed: tuple[int, ...] = ()  # those, and the nests of sorties that break a rule


class Trial(NamedTuple):
    """A run to make. The layout must reach every task. `start` may lack tasks, and may use other nests."""

    layout: tuple[int, ...]
    start: Ints
    steps: int
    heat: float
    focus: Ints | None = None  # the tasks to work round, if not all
    forgets: bool = False  # it returns what it found itself, even if its start was better


class _Run(NamedTuple):
    layout: Ints
    tour: Ints
    best_tour: Ints
    best: Floats  # one number: the cost of flying the best valid tour
    weights: Floats
    first_weights: Floats
    random: Ints
    seeds: Ints  # the tasks to work round
    day_of: Ints
    period: int  # the steps between changes of the weights


class Router:
    """Routes the layouts of one problem. Threads may share it."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem, self.search, self.instance = problem, search, instance_of(problem)
        self.samples: list[tuple[float, Ints]] | None = None  # if a list, it collects cold tours with their costs

    def route(self, trial: Trial, stream: int) -> Draft:
        layout, start, steps, heat, focus, forgets = trial
        instance, sites, count = self.instance, np.array(layout, np.int64), self.problem.task_count
        tours, weights = empty_tours(instance), self._first_weights(sites)
        seeds = np.arange(count) if focus is None or len(focus) == 0 else focus
        run = _Run(
            layout=sites,
            tour=start.copy(),
            best_tour=start.copy(),
            best=np.full(1, math.inf),
            # Sorties that are built from nothing keep the rules if they can: there may be no time to mend them.
            weights=weights * (_HEAVIEST if start[0] == ABSENT or self.search.over else 10),
            first_weights=weights,
            random=random_state(self.search.seed, stream),
            seeds=seeds.astype(np.int64),
            day_of=np.zeros(len(start), np.int64),
            period=min(200, max(5, steps // _WEIGHT_CHANGES)),
        )
        _advance(instance, tours, run, 0, 0.0, not np.array_equal(self._building(start)[0], sites))
        run.weights[:] = weights
        sorties = tours.state["sorties"][0]
        scale = max(tours.state["cost"][0] - 0.8 * instance.rules.per_sortie * sorties, 1e-12) / count
        slices = max(_FEWEST_SLICES, steps // _STEPS_PER_SLICE) if steps else 0
        for temperature, progress in cooling_with_progress(heat * scale, _COLD * scale, slices, self.search):
            if forgets and progress > _FORGET_UNTIL:
                run.best[0], forgets = math.inf, False
            quench = _QUENCHED if progress > _QUENCH_FROM else 1.0
            _advance(instance, tours, run, 1 + steps // slices, quench * temperature, False)
            if self.samples is not None and progress > 0.3:
                self.samples.append((float(tours.state["cost"][0]) + self._building(run.tour)[1], run.tour.copy()))
            self.search.report()
        return self._draft(run, tours)

    def judge(self, tour: Ints) -> Draft:
        """A whole tour, as it is."""
        return self.route(Trial(tuple(self._building(tour)[0]), tour, 0, HOT), 0)

    def _first_weights(self, sites: Ints) -> Floats:
        """Going over a limit by one sortie's worth costs a few sorties."""
        instance, rules, count = self.instance, self.instance.rules, self.problem.task_count
        metres = instance.metres[:count, count + sites].min(axis=1).mean()
        sortie = max(rules.per_sortie + 2 * rules.per_metre * metres, 1e-9)
        capacity = min(instance.capacity[sites].mean(), instance.load.sum())
        by_load = capacity / max(min(rules.payload, capacity), 1e-9)
        by_time = instance.most_flown / instance.longest if math.isfinite(instance.most_flown) else 1.0
        return 3 * sortie * np.clip([1.0, 1.0, by_load, rules.most_sorties / 3, by_time], 0.3, count)

    def _building(self, tour: Ints) -> tuple[Ints, float]:
        count = self.problem.task_count
        nests = np.union1d(tour[tour >= count] - count, np.flatnonzero(self.problem.existing))
        return nests, float(self.problem.site_cost[nests].sum())

    def _draft(self, run: _Run, tours: Tours) -> Draft:
        is_valid = bool(np.isfinite(run.best[0]))
        tour, flying = (run.best_tour, run.best[0]) if is_valid else (run.tour, tours.state["cost"][0])
        nests, building = self._building(tour)
        if is_valid:
            return Draft(tuple(nests.tolist()), tour, float(flying), float(building + flying), True)
        # The same prices for every draft, so that those which nearly keep the rules come first.
        penalty = (building + flying) * (0.01 + 10 * tours.excess.sum() / len(nests))
        instance, state, heads = self.instance, tours.nests, tours.nodes[tours.heads[: tours.state["sorties"][0]]]
        over = (state["late"] > 0) | (state["load"] > instance.capacity)
        strained = np.flatnonzero(over | (state["sorties"] > instance.rules.most_sorties))
        broken = heads["place"][(heads["load"] > instance.rules.payload) | (heads["minutes"] > instance.longest)]
        blamed = np.union1d(strained, broken - self.problem.task_count).tolist() or nests.tolist()
        score = float(building + flying + penalty)
        return Draft(tuple(nests.tolist()), tour, float(flying), score, False, tuple(strained.tolist()), tuple(blamed))


@inline_step
def _keep(instance: Instance, tours: Tours, run: _Run, late: float) -> None:
    keep_lateness(instance, tours, run.layout)
    tours.excess[CALENDAR] = late
    if tours.state[0].cost < run.best[0]:
        for rule in range(RULE_COUNT):
            if tours.excess[rule] > _KEPT:
                return
        run.best[0] = tours.state[0].cost
        write_tour(tours, run.best_tour)


@kernel_step
def _change(instance: Instance, tours: Tours, run: _Run, limit: float) -> None:
    random, count = run.random, len(instance.service)
    seed, kind = run.seeds[below(random, len(run.seeds))], uniform(random)
    if kind < _MOVE_SORTIE:
        place = count + run.layout[below(random, len(run.layout))]
        first = moves.best_cut(instance, tours, as_index(tours.nodes[seed].head), place)[1]
        if first != ABSENT:
            moves.move_sortie(instance, tours, first, place)
    elif kind < _MOVE_SORTIE + _EXCHANGE_ENDS and count > 1:
        other = instance.near[seed, below(random, min(10, instance.near.shape[1]))]
        moves.exchange_ends(instance, tours, seed, as_index(other), random)
    if tours.state[0].journal == 0 or uniform(random) < 0.5:
        moves.ruin(instance, tours, seed, random)
        moves.recreate(instance, tours, run.layout, run.weights, random, limit)


@lean_kernel
def _advance(instance: Instance, tours: Tours, run: _Run, steps: int, temperature: float, is_new: bool) -> None:
    weights = run.weights
    read_tour(instance, tours, run.tour)
    for task in range(len(instance.service)):
        if tours.nodes[task].head == ABSENT:
            tours.removed[tours.state[0].removed] = task
            tours.state[0].removed += 1
    if is_new:
        moves.fit_to_layout(instance, tours, run.layout, run.first_weights)
        settle(tours)
    if tours.state[0].removed:
        moves.recreate(instance, tours, run.layout, weights, run.random, math.inf)
    limit = math.inf
    for step in range(steps + 1):
        if step > 0:
            limit = penalised(tours, weights, tours.excess[CALENDAR]) + tolerated_rise(run.random, temperature)
            _change(instance, tours, run, limit)
        late, is_kept = 0.0, penalised(tours, weights, 0.0) < limit
        if is_kept and instance.most_flown < math.inf:
            late = lateness(instance, tours, run.layout, run.day_of)
            is_kept = penalised(tours, weights, late) < limit
        if is_kept:
            _keep(instance, tours, run, late)
        else:
            take_back(instance, tours)
        settle(tours)
        if step % run.period == run.period - 1:
            for rule in range(RULE_COUNT):
                weight = weights[rule] * (_HEAVIER if tours.excess[rule] > _KEPT else _LIGHTER)
                weights[rule] = min(
                    max(weight, _LIGHTEST * run.first_weights[rule]), _HEAVIEST * run.first_weights[rule]
                )
    write_tour(tours, run.tour)
