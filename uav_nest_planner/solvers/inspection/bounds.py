"""A cost that no plan can go below.

With the least terms of `shares`, the model relaxes to a capacitated facility location. That is bounded by Lagrangian
relaxation of "each task is served once", with the volume algorithm, and by branching on the nests.
"""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.inspection.instance import Instance
from uav_nest_planner.solvers.inspection.problem import Plan, Problem
from uav_nest_planner.solvers.inspection.shares import Pairs, grouped, least_terms

_CLOSED, _FREE, _OPEN = -1, 0, 1
_WORK = 1.2e9  # pairs looked at
_ROOT_STEPS, _NODE_STEPS, _MOST_NODES = 1200, 80, 600
_PAIRS_PER_SLICE = 1e8
_CLOSE_ENOUGH = 0.999


class _Node(NamedTuple):
    fixed: Ints
    least: int
    most: int
    prices: Floats  # of the tasks
    direction: Floats
    openness: Floats  # how often each site was open of late
    stride: Floats  # one number


def lower_bound(problem: Problem, instance: Instance | None, plan: Plan, search: Search) -> float:
    """`plan` is any valid one. It only guides the work."""
    reach, nest_of = problem.reach, np.empty(problem.task_count, int)
    for sortie in plan:
        nest_of[list(sortie.tasks)] = sortie.site
    chosen = nest_of[reach.task] == reach.site
    cost, use = least_terms(problem, instance, chosen)
    pairs, site_cost = (
        grouped(reach.site, problem.site_count, reach.task, cost, use),
        np.array(problem.site_cost, float),
    )
    ceiling = float(site_cost[problem.nests(plan)].sum() + cost[chosen].sum())
    most, work = int(min(problem.rules.most_nests, problem.site_count)), 0.0

    def ascend(node: _Node, steps: int) -> float:
        nonlocal work
        per_slice, value = max(1, int(_PAIRS_PER_SLICE / len(cost))), -math.inf
        for done in range(0, steps, per_slice):
            value = _ascend(pairs, site_cost, node, ceiling, 1 if search.over else min(per_slice, steps - done))
            if search.over:
                break
        work += steps * (len(cost) + 10.0 * len(problem.xy))
        return min(value, ceiling)

    prices = _least_of_each(problem, cost + (site_cost / np.maximum(np.diff(pairs.first), 1))[reach.site])
    least = min(most, _fewest_by_use(problem, use))
    fixed = np.where(problem.existing, _OPEN, _FREE)
    root = _Node(fixed, least, most, prices, np.zeros(len(prices)), np.zeros(len(fixed)), np.full(1, 0.1))
    numbers = itertools.count()
    queue = [(ascend(root, int(min(_ROOT_STEPS, max(200, 2 * _WORK / len(cost))))), next(numbers), root)]
    for _ in range(min(_MOST_NODES, 2 * problem.task_count) // 2):
        value, _, node = queue[0]
        children = _branches(node)
        if value >= _CLOSE_ENOUGH * ceiling or not children or work > _WORK or search.over:
            break
        heapq.heappop(queue)
        for child in children:
            heapq.heappush(queue, (max(value, ascend(child, _NODE_STEPS)), next(numbers), child))
    return max(0.0, queue[0][0] * (1 - 1e-9))


def fewest_nests(problem: Problem, instance: Instance | None) -> float:
    """No plan has fewer nests, since they could not do the work. It is infinite if all the sites could not."""
    reach = problem.reach
    nearest = reach.minutes == _least_of_each(problem, reach.minutes)[reach.task]
    count = _fewest_by_use(problem, least_terms(problem, instance, nearest)[1])
    return math.inf if count > problem.site_count or problem.load.sum() > problem.capacity.sum() * (1 + 1e-7) else count


def smallest_cover(problem: Problem, search: Search) -> tuple[Ints | None, int]:
    """The fewest sites found that reach every task, with the existing nests, and how many any cover needs."""
    programme = mip.Programme()
    sites = programme.add_columns(np.ones(problem.site_count), problem.existing, whole=True)
    programme.put(programme.add_rows(problem.task_count, 1.0)[problem.reach.task], sites[problem.reach.site])
    outcome = mip.solve(programme.load(), Subsearch(search))
    cover = None if outcome.values is None else np.flatnonzero(outcome.values > 0.5)
    return cover, math.ceil(max(outcome.bound, 1.0) - 1e-6)


def _least_of_each(problem: Problem, values: Floats) -> Floats:
    return np.minimum.reduceat(values, np.searchsorted(problem.reach.task, np.arange(problem.task_count)))


def _fewest_by_use(problem: Problem, use: Floats) -> int:
    return max(1, math.ceil(_least_of_each(problem, use).sum() * (1 - 1e-6)))


def _branches(node: _Node) -> list[_Node]:
    """On the number of nests where that is undecided, else on the most undecided site."""

    def child(fixed: Ints, least: int, most: int) -> _Node:
        return _Node(fixed, least, most, node.prices.copy(), 0 * node.direction, node.openness.copy(), np.full(1, 0.1))

    count = node.openness.sum()
    if node.least < count < node.most and 0.1 < count % 1 < 0.9:
        return [child(node.fixed, node.least, int(count)), child(node.fixed, int(count) + 1, node.most)]
    free = np.flatnonzero(node.fixed == _FREE)
    if len(free) == 0:
        return []
    is_chosen = np.arange(len(node.fixed)) == free[np.abs(node.openness[free] - 0.55).argmin()]
    return [child(np.where(is_chosen, side, node.fixed), node.least, node.most) for side in (_CLOSED, _OPEN)]


@inline_step
def _gain(pairs: Pairs, site: int, prices: Floats, toll: float) -> tuple[float, float]:
    """What a site earns from the tasks that pay more than they cost with a toll on their use, and that use."""
    gain = use = 0.0
    for pair in range(pairs.first[site], pairs.first[site + 1]):
        margin = prices[pairs.other[pair]] - pairs.cost[pair] - toll * pairs.use[pair]
        if margin > 0:
            gain, use = gain + margin, use + pairs.use[pair]
    return gain + toll, use


@inline_step
def _best_toll(pairs: Pairs, site: int, prices: Floats) -> tuple[float, float]:
    """Any toll gives a valid gain. The one that just fills the nest gives the least."""
    best, use = _gain(pairs, site, prices, 0.0)
    low, high, chosen = 0.0, best, 0.0
    for _ in range(10 if use > 1 + 1e-7 else 0):
        toll = (low + high) / 2
        gain, use = _gain(pairs, site, prices, toll)
        if gain < best:
            best, chosen = gain, toll
        low, high = (toll, high) if use > 1 else (low, toll)
    return best, chosen


@inline_step
def _open_best(node: _Node, value: Floats, is_open: Floats) -> float:
    """The cheapest choice of sites that the node allows, and its sum."""
    count, total = 0, 0.0
    for site in range(len(value)):
        is_open[site] = node.fixed[site] == _OPEN or (node.fixed[site] == _FREE and value[site] < 0)
        count += int(is_open[site])
        total += value[site] if is_open[site] else 0.0
    while not node.least <= count <= node.most:
        sign, chosen = 1 if count < node.least else -1, -1
        for site in range(len(value)):
            may_change = node.fixed[site] == _FREE and is_open[site] == (sign < 0)
            if may_change and (chosen < 0 or sign * value[site] < sign * value[chosen]):
                chosen = site
        if chosen < 0:
            return math.inf
        is_open[chosen], count, total = sign > 0, count + sign, total + sign * value[chosen]
    return total


@kernel
def _ascend(pairs: Pairs, site_cost: Floats, node: _Node, ceiling: float, steps: int) -> float:
    """Improve the node's prices, and return their bound."""
    sites, tasks = len(site_cost), len(node.prices)
    value, tolls, is_open = np.empty(sites), np.empty(sites), np.empty(sites)
    prices, unserved = np.empty(tasks), np.empty(tasks)
    best, stalled, length = -math.inf, 0, 0.0
    for step in range(steps):
        total = 0.0
        for task in range(tasks):
            prices[task], unserved[task] = node.prices[task] + length * node.direction[task], 1.0
            total += prices[task]
        for site in range(sites):
            gain, tolls[site] = (0.0, 0.0) if node.fixed[site] == _CLOSED else _best_toll(pairs, site, prices)
            value[site] = site_cost[site] - gain
        total += _open_best(node, value, is_open)
        if total >= ceiling:
            return total
        for site in range(sites):
            node.openness[site] += 0.05 * (is_open[site] - node.openness[site])
            for pair in range(pairs.first[site], pairs.first[site + 1] if is_open[site] else 0):
                if prices[pairs.other[pair]] > pairs.cost[pair] + tolls[site] * pairs.use[pair]:
                    unserved[pairs.other[pair]] -= 1
        square = agreement = 0.0
        for task in range(tasks):
            node.direction[task] += 0.08 * (unserved[task] - node.direction[task])
            square += node.direction[task] ** 2
            agreement += node.direction[task] * unserved[task]
            node.prices[task] = prices[task] if total > best else node.prices[task]
        stalled = 0 if total > best else stalled + 1
        if total > best and step > 0 and agreement >= 0:
            node.stride[0] = min(2.0, 1.2 * node.stride[0])
        elif stalled % 8 == 7:
            node.stride[0] = max(1e-4, 0.6 * node.stride[0])
        best = max(best, total)
        length = node.stride[0] * (1.01 * ceiling - best) / max(square, 1.0)
    return best
