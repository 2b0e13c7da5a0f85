"""Which sites could reach which places in time, if their drones were always ready."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.response.problem import SLACK, Problem


class Cover:
    """`matrix` has a row per site and a column per place. `demand` counts each place's calls in flyable hours."""

    def __init__(self, problem: Problem) -> None:
        calls, pairs, rules = problem.calls, problem.pairs, problem.rules
        self.problem = problem
        self.demand: Floats = np.bincount(calls.place, calls.flyable, problem.place_count)
        longest = rules.endurance * (1 - rules.reserve) - calls.service.min()
        in_time = (pairs.response <= rules.target + SLACK) & (pairs.flying <= longest + SLACK)
        start = np.searchsorted(pairs.site[in_time], np.arange(len(problem.least) + 1, dtype=pairs.site.dtype))
        entries = np.ones(start[-1], np.float32), pairs.place[in_time], start
        self.matrix = sparse.csr_matrix(entries, (len(problem.least), problem.place_count))
        flying = pairs.flying[:: 1 + len(pairs.flying) // 100_000]
        flight = calls.service.mean() + (flying.mean() if len(flying) else 0.0)
        span = max(float(np.ptp(calls.minute)), flight, SLACK)
        # The share of the log's time for which one call takes up a dock.
        self.load_per_call: float = flight * (1 + rules.charge_time / rules.endurance) / span

    def places_of(self, site: int) -> Ints:
        return self.matrix.indices[self.matrix.indptr[site] : self.matrix.indptr[site + 1]]

    def reached(self, per_place: Floats) -> Floats:
        """Each site's sum over its places. It is in single precision, so it may guide a search, but proves nothing."""
        return np.asarray(self.matrix @ per_place.astype(np.float32), float)

    def covered(self, sites: Ints) -> Bools:
        covered = np.zeros(len(self.demand), bool)
        for site in sites:
            covered[self.places_of(site)] = True
        return covered
