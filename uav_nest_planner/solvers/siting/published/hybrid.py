"""The method of Gao and Yu: a Lagrangian bound, coverage-gain repair, and annealing with five moves.

The constants are those of the paper's section 3.2.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting.bounds.dual import evaluate, first_status
from uav_nest_planner.solvers.siting.chains import ChainRelaxation, best_chains
from uav_nest_planner.solvers.siting.incumbent import Found, Incumbent
from uav_nest_planner.solvers.siting.problem import Layout, ReliableProblem

_FIRST_STEP, _LAST_STEP, _STEP_DIVISOR, _STEP_PATIENCE = 2.0, 1e-5, 1.2, 10
_GOOD_GAP, _ITERATIONS = 0.005, 500
_TASK_WEIGHT, _DISTANCE_WEIGHT, _FREQUENCY_WEIGHT, _SMOOTHING_KM = 0.001, 1.0, 0.001, 0.5
_ITERATIONS_BEFORE_ANNEALING = 80
_MOVES, _HOT, _COLD, _COOLING = 5000, 20.0, 1e-5, 0.995


def solve(problem: ReliableProblem, search: Search) -> Solution[Layout]:
    reach, sites, best = problem.reach, problem.sites, Incumbent(search)
    upper = _UpperBounds(problem, problem.visits / problem.years, best)
    relaxation, status = ChainRelaxation(problem), first_status(sites)
    flights = problem.visits[reach.task] * problem.per_metre * reach.metres
    tolls = (flights + sites.cost[reach.site]) / len(sites)  # equation 46
    gradient, step = np.empty(len(tolls)), _FIRST_STEP
    bound_failures = layout_failures = 0
    for _ in range(_ITERATIONS):
        dual = evaluate(relaxation, status, tolls, gradient)
        layout_failures = 0 if best.offer(upper.repaired(dual.chosen)) else layout_failures + 1
        if layout_failures == _ITERATIONS_BEFORE_ANNEALING:
            upper.anneal()
            layout_failures = 0
        bound_failures = 0 if dual.value > best.bound else bound_failures + 1
        if bound_failures == _STEP_PATIENCE:
            step, bound_failures = step / _STEP_DIVISOR, 0
        best.raise_bound(dual.value, outright=True)
        search.report(always=True)
        violation = np.abs(gradient).sum()
        if best.done or step < _LAST_STEP or violation == 0 or best.bound >= (1 - _GOOD_GAP) * best.cost:
            break
        goal = best.cost if best.layout else 2 * abs(best.bound) + 1
        tolls = np.maximum(0.0, tolls + step * (goal - dual.value) / violation * gradient)  # equations 47 and 48
    return best.solution()


class _UpperBounds:
    def __init__(self, problem: ReliableProblem, frequency: Floats, best: Incumbent) -> None:
        self.problem = problem
        self.frequency = frequency
        self.best = best
        self.random = np.random.default_rng(best.search.seed)
        reach, count = problem.reach, len(problem.sites)
        self.by_site: sparse.csr_matrix = reach.incidence().T.tocsr().astype(float)
        km = reach.metres / 1000
        mean_km = np.bincount(reach.site, km, count) / np.maximum(1, np.diff(self.by_site.indptr))
        nearness = np.bincount(reach.site, frequency[reach.task] / (km + _SMOOTHING_KM), count)
        self._fixed_score = _FREQUENCY_WEIGHT * nearness - _DISTANCE_WEIGHT * mean_km

    def repaired(self, is_open: Bools) -> Found:
        """Open sites by roulette on their coverage gain until every task has a nest (section 2.2.1)."""
        found = best_chains(self.problem, is_open)
        if found is not None:
            return found
        is_open, covers = is_open.copy(), self._covers(is_open)
        while True:
            useful = np.flatnonzero(self.by_site @ (covers == 0).astype(float))
            if len(useful) == 0:
                return best_chains(self.problem, is_open)
            if is_open.sum() == self.problem.sites.most:
                return None
            gains = np.maximum(self._scores(covers)[useful], 1e-9)
            site = self.random.choice(useful, p=gains / gains.sum())
            is_open[site] = True
            covers[self.by_site.indices[self.by_site.indptr[site] : self.by_site.indptr[site + 1]]] += 1

    def anneal(self) -> None:
        """Section 2.3.2."""
        if self.best.layout is None:
            return
        is_open, cost, temperature = self.best.layout.is_open, self.best.cost, _HOT
        for _ in range(_MOVES):
            if temperature < _COLD or self.best.search.over:
                return
            moved = self._moved(is_open)
            found = None if moved is None else self.repaired(moved)
            if found is not None and self.random.random() < math.exp(min(0.0, (cost - found.objective) / temperature)):
                is_open, cost = found.plan.is_open, found.objective
                self.best.offer(found)
            temperature *= _COOLING

    def _moved(self, is_open: Bools) -> Bools | None:
        """Open, close or swap at random, open the fittest site, or close the least fit nest."""
        closed, closable = np.flatnonzero(~is_open), np.flatnonzero(is_open & ~self.problem.sites.existing)
        move = str(self.random.choice(["open", "close", "swap", "open fittest", "close least fit"]))
        opens, closes = not move.startswith("close"), not move.startswith("open")
        if (opens and len(closed) == 0) or (closes and len(closable) == 0):
            return None
        scores = self._scores(self._covers(is_open)) if "fit" in move else self.random.random(len(is_open))
        moved = is_open.copy()
        if opens:
            moved[closed[scores[closed].argmax()]] = True
        if closes:
            moved[closable[scores[closable].argmin()]] = False
        return moved if moved.sum() <= self.problem.sites.most else None

    def _covers(self, is_open: Bools) -> Floats:
        return self.by_site.T @ is_open.astype(float)

    def _scores(self, covers: Floats) -> Floats:
        """Equations 34 to 38."""
        return _TASK_WEIGHT * (self.by_site @ (self.frequency / (covers + 1))) + self._fixed_score
