"""Choosing bases under a cap: a p-median in which leaving a road out of reach costs more than anything else."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.problem import SLACK
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.solvers.siting.heuristic.automatic import blind_start
from uav_nest_planner.solvers.siting.heuristic.swap_annealer import SwapAnnealer
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Sites
from uav_nest_planner.solvers.siting.reach import from_blocks

_SAMPLED_DEMANDS = 1200
_SAMPLED_SITES = 250
_ADDED_PER_ROUND = 60
_ROUNDS = 6
_OUT_OF_REACH = 1e4  # in units of the whole cost of being near
_MOST_SWEEPS = 8
_MANY_BASES = 25  # for so many, a sample of the sites is too thin
_MOST_PAIRS, _MEDIAN_HEAT, _MEDIAN_WORK = 600_000, 0.02, 5e7
_TURNS = 3  # full stops at most, in a flight straight to one edge and back


class BaseChooser:
    """A demand is a pair of nodes that one base should be near: in sum, within its allowance of minutes."""

    def __init__(self, transit: Transit, search: Search, random: np.random.Generator) -> None:
        self.transit, self.search, self.random = transit, search, random
        self.problem = problem = transit.problem
        needed = problem.visits > 0
        copies = 1 if problem.closed else 2
        self._pairs = self._demands(problem.ends[needed])
        spare = problem.endurance - problem.lift - _TURNS * problem.stop - problem.minutes[needed]
        self._allowance = np.repeat(spare, copies)
        self._work = np.repeat((problem.minutes * problem.visits)[needed], copies)
        self._site_near = transit.nearest_of(problem.bases)[0]

    def choose(self, tips: Ints | None = None, start: Ints | None = None) -> Ints:
        """Bases near the roads, or near these first and last nodes of routes. The search begins at `start`."""
        problem, cap = self.problem, self.problem.base_cap
        if cap is None:
            return problem.bases
        if start is None and tips is None and cap >= _MANY_BASES and problem.endurance < math.inf:
            start = self.many_medians(cap)
            if len(self._missed(start)) == 0:
                return start
        sample = self._some(np.arange(len(self._pairs)), _SAMPLED_DEMANDS)
        wanted = self._pairs[sample] if tips is None else self._some(self._demands(tips), _SAMPLED_DEMANDS)
        weights = self._work[sample] if tips is None else np.ones(len(wanted))
        sites = problem.bases
        if len(sites) > _SAMPLED_SITES:
            near = [np.unique(self._site_near[pairs]) for pairs in (wanted, self._pairs[sample])]
            sites = np.union1d(*(self._some(some, max(_SAMPLED_SITES // 2, cap)) for some in near))
        chosen = np.empty(0, np.int64) if start is None else start
        for _ in range(_ROUNDS):
            sites = np.union1d(sites, chosen)
            nearness = self._minutes(sites, wanted)
            scale = np.where(nearness < math.inf, nearness, 0).max() * weights.sum() + SLACK
            beyond = self._beyond(self._minutes(sites, self._pairs[sample]), sample)
            costs = np.hstack([np.minimum(nearness * weights / scale, _OUT_OF_REACH), _OUT_OF_REACH * beyond])
            chosen = sites[self._medians(costs, np.searchsorted(sites, chosen).tolist(), cap)]
            missed = self._missed(chosen)
            if len(missed) == 0 or self.search.over:
                break
            missed = self._some(missed, _ADDED_PER_ROUND)
            sample = np.union1d(sample, missed)
            around = self._some(problem.bases, _ADDED_PER_ROUND)
            sites = np.union1d(sites, np.append(self._site_near[self._pairs[missed]], around))
        return chosen

    def many_medians(self, cap: int, work: float = _MEDIAN_WORK) -> Ints:
        """Each demand pays for the way out and back, by its share of the battery that this way leaves."""
        problem, reach = self.problem, self.problem.endurance / 2
        sites, demands = problem.bases, np.arange(len(self._pairs))
        while True:
            trees = cKDTree(problem.space[self._pairs[demands]].mean(axis=1)), cKDTree(problem.space[sites])
            if trees[0].count_neighbors(trees[1], reach) <= _MOST_PAIRS or len(sites) < 2 * cap:
                break
            sites, demands = (self._some(rows, math.ceil(0.8 * len(rows))) for rows in (sites, demands))
        near = trees[0].sparse_distance_matrix(trees[1], reach, output_type="ndarray")
        demand, way = demands[near["i"]], self.transit.between(sites[near["j"], None], self._pairs[demands[near["i"]]])
        way = way.sum(axis=1)
        fits = way <= self._allowance[demand]
        paid = (self._work[demand] * way)[fits] / (1.03 * problem.endurance - way[fits])
        median = FacilityProblem(
            from_blocks([(near["i"][fits], near["j"][fits], paid)], len(demands), len(sites)),
            Sites(np.zeros(len(sites)), np.zeros(len(sites), bool), cap, cap),
            np.ones(len(demands)),
            np.full(len(demands), 4.0 * problem.endurance),
        )
        # An annealer looks only a few bases further than those that it starts from, so it starts twice.
        is_open = self.random.permutation(len(sites)) < cap
        for stream in range(2):
            annealer = SwapAnnealer(median, blind_start(median, is_open, self.search.seed), self.search.seed, stream)
            found = annealer.anneal(_MEDIAN_HEAT, work, self.search)
            is_open = is_open if found is None else found.plan.is_open
        return np.sort(sites[is_open])

    def shuffled(self, bases: Ints) -> Ints:
        """These bases with one exchanged at random, if that leaves every road within reach."""
        if self.problem.base_cap is None:
            return bases
        trial = np.union1d(self.random.permutation(bases)[1:], self._some(self.problem.bases, 1))
        return trial if len(self._missed(trial)) == 0 else bases

    def _demands(self, ends: Ints) -> Ints:
        return ends if self.problem.closed else np.repeat(ends.reshape(-1, 1), 2, axis=1)

    def _some(self, items: Ints, most: int) -> Ints:
        return items if len(items) <= most else items[self.random.choice(len(items), most, replace=False)]

    def _minutes(self, sites: Ints, pairs: Ints) -> Floats:
        nodes, column = np.unique(pairs, return_inverse=True)
        return self.transit.between(sites[:, None], nodes)[:, column.reshape(-1, 2)].sum(axis=2)

    def _beyond(self, minutes: Floats, demands: Ints) -> Floats:
        """0 within the allowance; beyond it from 1 to 2, so that coming nearer already counts as a gain."""
        allowance = np.minimum(self._allowance[demands], 1e300) + SLACK
        return np.where(minutes > allowance, 2 - np.clip(allowance / np.maximum(minutes, allowance), 0, 1), 0.0)

    def _missed(self, bases: Ints) -> Ints:
        base, minutes = self.transit.nearest_of(bases)
        trips = minutes[self._pairs] + self.transit.between(base[self._pairs], self._pairs[:, ::-1])
        return np.flatnonzero(self._beyond(trips.min(axis=1), np.arange(len(trips))))

    def _medians(self, costs: Floats, chosen: list[int], cap: int) -> list[int]:
        """Rows whose column minima have a small sum: added greedily, then exchanged one at a time."""
        costs = costs[:, costs.any(axis=0)]
        served = costs[chosen].min(axis=0, initial=math.inf)
        while len(chosen) < min(cap, len(costs)):
            totals = self.random.random(len(costs)) if self.search.over else np.minimum(costs, served).sum(axis=1)
            totals[chosen] = math.inf
            chosen.append(int(totals.argmin()))
            served = np.minimum(served, costs[chosen[-1]])
        for _ in range(_MOST_SWEEPS):
            before = list(chosen)
            for slot in range(len(chosen)):
                if self.search.over:
                    break
                others = costs[chosen[:slot] + chosen[slot + 1 :]].min(axis=0, initial=math.inf)
                totals = np.minimum(costs, others).sum(axis=1)
                if totals.min() < totals[chosen[slot]] - SLACK:
                    chosen[slot] = int(totals.argmin())
            if chosen == before:
                break
        return sorted(set(chosen))
