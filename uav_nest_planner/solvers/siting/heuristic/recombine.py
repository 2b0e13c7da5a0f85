"""The best of two layouts, region by region.

On a large map one run is lucky here and another there. Where they differ falls into regions that share no
task, and each region can be taken from either layout whatever is chosen for the others.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.siting.problem import Layout, Problem, ReliableProblem


def recombined(problem: Problem, base: Layout, other: Layout) -> Bools:
    """The open sites of `base`, with the regions of `other` that lower the cost most. No capacities."""
    differs = base.is_open != other.is_open
    pairs = np.hstack([base.pairs, other.pairs])
    task, site = np.nonzero(pairs >= 0)[0], problem.reach.site[pairs[pairs >= 0]]
    task, site = task[differs[site]], site[differs[site]]
    size = len(differs) + len(pairs)
    links = sparse.coo_matrix((np.ones(len(task)), (site, task + len(differs))), (size, size))
    count, region = connected_components(links, directed=False)
    site_region, task_region = region[: len(differs)], region[len(differs) :]

    opened = other.is_open.astype(int) - base.is_open
    change = np.bincount(site_region, opened * problem.sites.cost, count)
    change += np.bincount(task_region, _task_costs(problem, other) - _task_costs(problem, base), count)
    regions = np.unique(site_region[differs])
    added = np.bincount(site_region, opened, count)[regions].astype(int)
    nests = int(base.is_open.sum())
    taken = _cheapest_subset(change[regions], added, problem.sites.least - nests, problem.sites.most - nests)
    return np.where(np.isin(site_region, regions[taken]), other.is_open, base.is_open)


def _task_costs(problem: Problem, layout: Layout) -> Floats:
    reach, used = problem.reach, layout.pairs >= 0
    if not isinstance(problem, ReliableProblem):
        return np.where(used[:, 0], problem.rate * reach.metres[layout.pairs[:, 0]], problem.skip)
    cost = problem.crew_cost
    for pairs, is_used in zip(layout.pairs.T[::-1], used.T[::-1]):
        failure = np.where(is_used, problem.failure[reach.site[pairs]], 1.0)
        cost = (1 - failure) * problem.per_metre * reach.metres[pairs] + failure * cost
    return problem.visits * cost


def _cheapest_subset(changes: Floats, added: Ints, fewest: int, most: int) -> Bools:
    """The subset of least total change among those that add from `fewest` to `most` nests."""
    if fewest <= added[changes < 0].sum() <= most:
        return changes < 0
    totals = np.arange(added[added < 0].sum(), added[added > 0].sum() + 1)
    best = np.where(totals == 0, 0.0, np.inf)
    takes = []
    for change, step in zip(changes, added):
        with_it = np.roll(best, step) + change  # what wraps round is infinite: no subset gets past the ends
        takes.append(with_it < best)
        best = np.minimum(best, with_it)
    at = np.where((fewest <= totals) & (totals <= most), best, np.inf).argmin()
    taken = np.zeros(len(changes), bool)
    for index in reversed(range(len(changes))):
        taken[index] = takes[index][at]
        at -= added[index] * taken[index]
    return taken
