"""The best backup chain of a task, and the relaxation that puts a toll on each use of a site.

A chain runs nearest first, but with unequal failure probabilities its members need not be the nearest
nests. Going through the sites from the farthest, `tail[l]` is the least cost of a visit with up to l of them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, inline_step, kernel, lean_kernel
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting.bounds.dual import CLOSED, Relaxation, count_allows
from uav_nest_planner.solvers.siting.problem import Layout, ReliableProblem
from uav_nest_planner.solvers.siting.reach import Reach


class Chains(NamedTuple):
    """A ReliableProblem's numbers, for kernels."""

    visits: Floats
    crew_cost: Floats
    failure: Floats
    per_metre: float
    depth: int


def chains_of(problem: ReliableProblem) -> Chains:
    return Chains(problem.visits, problem.crew_cost, problem.failure, float(problem.per_metre), int(problem.depth))


def best_chains(problem: ReliableProblem, is_open: Bools) -> Solution[Layout] | None:
    """The best layout with these open sites; None if a task has no nest."""
    pairs, per_visit = _best_chains(problem.reach, chains_of(problem), is_open)
    if (pairs[:, 0] < 0).any():
        return None
    return Solution(Layout(is_open, pairs), float(problem.sites.cost[is_open].sum() + problem.visits @ per_visit))


def loss_costs(problem: ReliableProblem, is_open: Bools) -> Floats:
    """For each nest, the rise in expected cost if it is gone and the chains are planned again.

    A task that is left with no nest goes to its crew.
    """
    reach, chains = problem.reach.only_sites(is_open), chains_of(problem)
    _, before = _best_chains(reach, chains, is_open)
    losses = np.zeros(len(is_open))
    for site in np.flatnonzero(is_open):
        is_left = is_open.copy()
        is_left[site] = False
        losses[site] = problem.visits @ (_best_chains(reach, chains, is_left)[1] - before)
    return losses


@kernel
def _best_chains(reach: Reach, chains: Chains, is_open: Bools) -> tuple[Ints, Floats]:
    pairs = np.full((len(chains.visits), chains.depth), -1, np.int64)
    per_visit = chains.crew_cost.copy()
    options = np.empty(reach.site_count, np.int64)
    tails = np.empty((reach.site_count + 1, chains.depth))
    for task in range(len(pairs)):
        count = 0
        for pair in range(reach.start[task], reach.start[task + 1]):
            if is_open[reach.site[pair]]:
                options[count] = pair
                count += 1
        # tails[k, l]: the least cost with up to l nests from option k on.
        tails[count, :] = chains.crew_cost[task]
        for k in range(count - 1, -1, -1):
            tails[k, 0] = chains.crew_cost[task]
            for left in range(1, chains.depth):
                tails[k, left] = min(tails[k + 1, left], _through(reach, chains, options[k], tails[k + 1, left - 1]))
        first = 0
        for level in range(chains.depth):
            best, pick = np.inf, -1
            for k in range(first, count):
                flight = chains.per_metre * reach.metres[options[k]]
                cost = _through(reach, chains, options[k], tails[k + 1, chains.depth - level - 1])
                if cost < best and (level == 0 or flight < chains.crew_cost[task]):
                    best, pick = cost, k
            if pick < 0:
                break
            if level == 0:
                per_visit[task] = best
            pairs[task, level], first = options[pick], pick + 1
    return pairs, per_visit


@inline_step
def _through(reach: Reach, chains: Chains, pair: int, otherwise: float) -> float:
    """The cost of a visit that tries this pair's nest, and costs `otherwise` if it has failed."""
    failure = chains.failure[reach.site[pair]]
    return (1 - failure) * chains.per_metre * reach.metres[pair] + failure * otherwise


class _Labels(NamedTuple):
    """Tails of chains, each with its cost if it is reached, its tolls, its first pair and its own tail."""

    cost: Floats
    toll: Floats
    pair: Ints
    tail: Ints
    # Per length: the lowest and highest chance that every nest before such a tail has failed.
    chance: Floats
    # Per length: the labels that are best for some chance in that range, and their totals at its two ends.
    front: Ints
    ends: Floats
    size: Ints


def _empty_labels(chains: Chains, room: int) -> _Labels:
    before = chains.depth - np.arange(chains.depth)
    return _Labels(
        cost=np.empty(room),
        toll=np.empty(room),
        pair=np.empty(room, np.int64),
        tail=np.empty(room, np.int64),
        chance=np.column_stack([chains.failure.min() ** before, chains.failure.max() ** before]),
        front=np.empty((chains.depth, room), np.int64),
        ends=np.empty((chains.depth, room, 2)),
        size=np.empty(chains.depth, np.int64),
    )


class ChainRelaxation(Relaxation):
    """A multiplier per pair is a toll: the task pays it to have the site in its chain, and the site earns it.

    The chance of reaching a nest weights its flight but not its toll, so one number per tail is not enough.
    We keep the tails that are best for some such chance.
    """

    def __init__(self, problem: ReliableProblem) -> None:
        self.sites = problem.sites
        self.reach = problem.reach
        self.chains = chains_of(problem)
        self.usable = np.ones(len(self.sites), bool)
        self.picks = np.empty((self.reach.task_count, problem.depth), np.int64)
        self.task_values = np.empty(self.reach.task_count)
        self.lower, self.upper = np.zeros(len(self.reach.site)), np.full(len(self.reach.site), np.inf)
        self.work = len(self.reach.site) * (10 * problem.depth)
        self._labels = _empty_labels(self.chains, 1024)

    def focus(self, status: Ints) -> bool:
        self.usable = status != CLOSED
        reached = np.logical_or.reduceat(self.usable[self.reach.site], self.reach.start[:-1])
        return count_allows(status, self.sites) and bool(reached.all())

    def price(self, multipliers: Floats, reduced: Floats) -> float:
        found = self.picks, self.task_values
        while not _price_chains(self.reach, self.chains, multipliers, self.usable, self._labels, found):
            self._labels = _empty_labels(self.chains, 2 * len(self._labels.cost))
        reduced -= np.bincount(self.reach.site, multipliers, len(reduced))
        return float(self.task_values.sum())

    def violations(self, multipliers: Floats, chosen: Bools, gradient: Floats) -> None:
        np.take(-chosen.astype(float), self.reach.site, out=gradient, mode="clip")
        gradient[self.picks[self.picks >= 0]] += 1


@lean_kernel
def _price_chains(
    reach: Reach, chains: Chains, tolls: Floats, usable: Bools, labels: _Labels, found: tuple[Ints, Floats]
) -> bool:
    """Each task's cheapest chain with tolls. False if the labels ran out of room."""
    picks, values = found
    for task in range(len(values)):
        # Label 0 is the crew alone, the tail of length 0. Longer fronts hold tails of *up to* that length.
        labels.cost[0], labels.toll[0] = chains.visits[task] * chains.crew_cost[task], 0.0
        labels.pair[0], labels.tail[0] = -1, 0
        for length in range(chains.depth):
            labels.size[length] = 0
            _join_front(labels, length, as_index(0))
        used, best, best_pair, best_tail = as_index(1), np.inf, -1, 0
        for pair in range(reach.start[task + 1] - 1, reach.start[task] - 1, -1):
            if not usable[reach.site[pair]]:
                continue
            failure = chains.failure[reach.site[pair]]
            flight = (1 - failure) * chains.visits[task] * chains.per_metre * reach.metres[pair]
            for k in range(labels.size[chains.depth - 1]):
                tail = labels.front[chains.depth - 1, k]
                total = flight + failure * labels.cost[tail] + tolls[pair] + labels.toll[tail]
                if total < best:
                    best, best_pair, best_tail = total, pair, tail
            for length in range(chains.depth - 1, 0, -1):
                for k in range(labels.size[length - 1]):
                    if used == len(labels.cost):
                        return False
                    tail = labels.front[length - 1, k]
                    labels.cost[used] = flight + failure * labels.cost[tail]
                    labels.toll[used] = tolls[pair] + labels.toll[tail]
                    labels.pair[used], labels.tail[used] = pair, tail
                    used += _join_front(labels, length, used)
        values[task] = best
        picks[task, 0] = best_pair
        for level in range(1, chains.depth):
            picks[task, level], best_tail = labels.pair[best_tail], labels.tail[best_tail]
    return True


@inline_step
def _is_above(ends: Floats, left: int, right: int, low: float, high: float) -> bool:
    """Whether the point (low, high) lies on or above the line between two points of a front."""
    run, drop = ends[right, 0] - ends[left, 0], ends[right, 1] - ends[left, 1]
    return (high - ends[left, 1]) * run >= (low - ends[left, 0]) * drop


@inline_step
def _join_front(labels: _Labels, length: int, new: int) -> int:
    """A front is the lower left convex hull of its labels' two totals. Returns 1 if the label joins it."""
    low = labels.chance[length, 0] * labels.cost[new] + labels.toll[new]
    high = labels.chance[length, 1] * labels.cost[new] + labels.toll[new]
    front, ends, size = labels.front[length], labels.ends[length], labels.size[length]
    at = 0
    while at < size and ends[at, 0] <= low:
        at += 1
    if at > 0 and (ends[at - 1, 1] <= high or (at < size and _is_above(ends, at - 1, at, low, high))):
        return 0
    for k in range(size, at, -1):
        front[k], ends[k, 0], ends[k, 1] = front[k - 1], ends[k - 1, 0], ends[k - 1, 1]
    front[at], ends[at, 0], ends[at, 1] = new, low, high
    kept = 0
    for k in range(size + 1):
        if kept > 0 and ends[k, 1] >= ends[kept - 1, 1]:
            continue
        while kept > 1 and _is_above(ends, kept - 2, k, ends[kept - 1, 0], ends[kept - 1, 1]):
            kept -= 1
        front[kept], ends[kept, 0], ends[kept, 1] = front[k], ends[k, 0], ends[k, 1]
        kept += 1
    labels.size[length] = kept
    return 1
