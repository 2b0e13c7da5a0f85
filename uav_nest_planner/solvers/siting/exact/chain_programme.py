"""The exact method for unequal failure probabilities: an integer programme with a column per chain.

There are too many chains to list, so the Lagrangian tolls pick them. A layout that uses a chain whose
reduced cost exceeds the gap cannot beat the best one known, and leaving those out loses nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel
from uav_nest_planner.solvers.core.search import Subsearch
from uav_nest_planner.solvers.siting.bounds.dual import CLOSED, fix_sites, flip_costs
from uav_nest_planner.solvers.siting.chains import ChainRelaxation, Chains, best_chains, chains_of
from uav_nest_planner.solvers.siting.exact import programmes
from uav_nest_planner.solvers.siting.incumbent import Incumbent
from uav_nest_planner.solvers.siting.models import ChainModel
from uav_nest_planner.solvers.siting.problem import ReliableProblem
from uav_nest_planner.solvers.siting.reach import Reach

_FIRST_CHAINS, _MOST_CHAINS = 20_000, 320_000
_MOST_VISITS = 50_000_000  # partial chains looked at in one listing


class _Listing(NamedTuple):
    """Room for chains: each one's task, its pairs (-1 past its end) and its true cost."""

    task: Ints
    pairs: Ints
    cost: Floats


def _empty_listing(room: int, depth: int) -> _Listing:
    return _Listing(np.empty(room, np.int64), np.empty((room, depth), np.int64), np.empty(room))


def solve(problem: ReliableProblem, best: Incumbent) -> None:
    """Solve over the most promising chains; then, with a better layout and a smaller gap, over more."""
    ascent = ChainModel(problem).ascent(best)
    while not (best.done or ascent.converged):
        best.offer(best_chains(problem, ascent.climb(100, best.cutoff, best.search).chosen))
        best.raise_bound(ascent.best.value)
    room = _FIRST_CHAINS + 4 * problem.reach.task_count
    while not best.done and room <= _MOST_CHAINS + 64 * problem.reach.task_count:
        ascent.climb(300, best.cutoff, best.search)
        dual = ascent.best
        status = fix_sites(dual, ascent.status, problem.sites, best.cutoff)
        best.raise_bound(dual.value)
        relaxation = ChainRelaxation(problem)
        relaxation.price(dual.multipliers, problem.sites.cost.copy())
        # Opening a site that the relaxation leaves closed costs at least its flip; a chain pays its dearest.
        opening = np.where(dual.chosen, 0.0, flip_costs(dual, ascent.status, problem.sites))
        opening[status == CLOSED] = np.inf
        listing = _empty_listing(room, problem.depth)
        slack, count = min(best.cutoff - dual.value, abs(dual.value) + 1), -1
        while count < 0 and slack > 1e-9 * abs(dual.value) and not best.done:
            allowance = relaxation.task_values + slack * (1 + 1e-9)
            count = _list_chains(problem.reach, relaxation.chains, (dual.multipliers, opening, allowance), listing)
            slack /= 1 if count >= 0 else 2
        if count >= 0:
            _solve_listed(problem, _Listing(*(part[:count] for part in listing)), status, dual.value + slack, best)
        room *= 4


def _solve_listed(problem: ReliableProblem, listing: _Listing, status: Ints, ceiling: float, best: Incumbent) -> None:
    programme = programmes.site_programme(problem.sites, status)
    columns = programme.add_columns(listing.cost)
    programme.put(programme.add_rows(problem.reach.task_count, 1.0, 1.0)[listing.task], columns)
    chain, level = np.nonzero(listing.pairs >= 0)
    pairs, row_of = np.unique(listing.pairs[chain, level], return_inverse=True)
    links = programme.add_rows(len(pairs), upper=0.0)
    programme.put(links[row_of], columns[chain])
    programme.put(links, problem.reach.site[pairs], -1.0)
    outcome = mip.solve(programme.load(), Subsearch(best.search, bounds_hold=True), ceiling=min(ceiling, best.cutoff))
    if outcome.values is not None:
        best.offer(best_chains(problem, outcome.values[: len(status)] > 0.5))
    best.raise_bound(outcome.bound)


@kernel
def _list_chains(reach: Reach, chains: Chains, prices: tuple[Floats, Floats, Floats], listing: _Listing) -> int:
    """List the chains whose cost with tolls and opening is within their task's allowance. -1: too many."""
    tolls, opening, allowance = prices
    pair = np.empty(chains.depth, np.int64)
    # Before each level: the chance of getting there, the cost and tolls so far, and the dearest opening.
    chance, cost, paid, dearest = np.zeros((4, chains.depth + 1))
    count = visited = 0
    for task in range(len(allowance)):
        by_crew = chains.visits[task] * chains.crew_cost[task]
        level, pair[0], chance[0] = 0, reach.start[task] - 1, 1.0
        while level >= 0:
            pair[level] += 1
            visited += 1
            if pair[level] == reach.start[task + 1]:
                level -= 1
                continue
            site = reach.site[pair[level]]
            flight = chains.visits[task] * chains.per_metre * reach.metres[pair[level]]
            after = level + 1
            chance[after] = chance[level] * chains.failure[site]
            cost[after] = cost[level] + (chance[level] - chance[after]) * flight
            paid[after], dearest[after] = paid[level] + tolls[pair[level]], max(dearest[level], opening[site])
            committed = cost[after] + paid[after] + dearest[after]
            if (level > 0 and flight >= by_crew) or committed + chance[after] * min(flight, by_crew) > allowance[task]:
                continue
            if count == len(listing.task) or visited > _MOST_VISITS:
                return -1
            if committed + chance[after] * by_crew <= allowance[task]:
                listing.task[count], listing.cost[count] = task, cost[after] + chance[after] * by_crew
                for place in range(chains.depth):
                    listing.pairs[count, place] = pair[place] if place <= level else -1
                count += 1
            if after < chains.depth:
                level, pair[after] = after, pair[level]
    return count


def warm_up(problem: ReliableProblem) -> None:
    prices = np.zeros(len(problem.reach.site)), np.zeros(len(problem.sites)), np.zeros(problem.reach.task_count)
    _list_chains(problem.reach, chains_of(problem), prices, _empty_listing(1, problem.depth))
