"""Where building dwarfs flying, a layout is nearly a cover: cover its map afresh, one window of nests at a time.

The cover search saves nests that annealing cannot. It needs every task covered at the same moment, which on a whole
large map seldom happens, and in a window often does.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from uav_nest_planner.solvers.core.arrays import Bools, Ints
from uav_nest_planner.solvers.core.kernels import random_state
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting.bounds.dual import CLOSED, OPEN
from uav_nest_planner.solvers.siting.dominance import without_implied_tasks
from uav_nest_planner.solvers.siting.heuristic.annealer import Start
from uav_nest_planner.solvers.siting.heuristic.cover_search import cheaper_cover
from uav_nest_planner.solvers.siting.heuristic.recombine import recombined
from uav_nest_planner.solvers.siting.heuristic.swap_annealer import nearest_layout
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout
from uav_nest_planner.solvers.siting.reach import from_incidence

_LEAST_BUILDING_SHARE = 0.5
_MOST_PAIRS = 3_000_000
_NESTS = (20, 60)  # in a window
_WORK_PER_NEST = 600_000
_WINDOWS_PER_NEST = 0.2
_SITES_PER_NEST = 7  # only so many of the sites that the bound favours are tried
_PRICE_NOISE = 0.03  # gives covers of about one price, for their flying to decide between


def is_nearly_a_cover(problem: FacilityProblem, found: Solution[Layout]) -> bool:
    is_open = found.plan.is_open
    suits = np.isinf(problem.skip).all() and len(problem.reach.site) <= _MOST_PAIRS and is_open.sum() > _NESTS[0]
    return bool(suits and problem.sites.cost[is_open].sum() > _LEAST_BUILDING_SHARE * found.objective)


def covered_afresh(
    problem: FacilityProblem, found: Solution[Layout], start: Start, stream: int, search: Search
) -> Solution[Layout]:
    """A layout at least as good, after several windows over each nest. No capacities."""
    rng, nests = np.random.default_rng([search.seed, stream]), int(found.plan.is_open.sum())
    allowed = np.zeros(len(problem.sites), bool)
    allowed[np.argsort(start.preference, kind="stable")[: _SITES_PER_NEST * nests]] = True
    allowed = (allowed & (start.status != CLOSED)) | found.plan.is_open
    by_site = problem.reach.only_sites(allowed).incidence().tocsc()
    deciding = without_implied_tasks(by_site.tocsr(), search)
    prices = problem.sites.cost + 1e-3 * problem.sites.cost[found.plan.is_open].mean()
    for _ in range(int(_WINDOWS_PER_NEST * nests)):
        if search.over:
            break
        kept, window = found.plan.is_open.copy(), _window(by_site, found.plan.is_open, rng)
        kept[window] = start.status[window] == OPEN
        left = from_incidence(deciding[deciding @ kept.astype(int) == 0])
        noisy = prices * rng.uniform(1 - _PRICE_NOISE, 1 + _PRICE_NOISE, len(prices))
        state = random_state(int(rng.integers(2**31)))
        cover = cheaper_cover(left, noisy, found.plan.is_open & ~kept, _WORK_PER_NEST * len(window), state)
        other = nearest_layout(problem, kept | cover)
        found = (other and nearest_layout(problem, recombined(problem, found.plan, other.plan))) or found
    return found


def _window(by_site: sparse.csc_matrix, is_open: Bools, rng: np.random.Generator) -> Ints:
    """Some nests around one, where neighbours are those that reach the same task."""
    nests = np.flatnonzero(is_open)
    reached = by_site[:, nests]
    order = breadth_first_order(reached.T @ reached, rng.integers(len(nests)), return_predecessors=False)
    return nests[order[: rng.integers(*_NESTS)]]
