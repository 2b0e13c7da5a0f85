"""The best layout and the best bound of a search."""

from __future__ import annotations

import math
from typing import Optional

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import PROOF_GAP, Solution
from uav_nest_planner.solvers.siting.problem import Layout

Found = Optional[Solution[Layout]]


class Incumbent:
    """With `whole`, every layout costs a whole number, so bounds round up.

    No layout costs as much as `ceiling`, so a bound that reaches it proves that there is none.
    """

    def __init__(self, search: Search, whole: bool = False, ceiling: float = math.inf) -> None:
        self.ceiling = ceiling
        self.search = search
        self.whole = whole
        self.layout: Layout | None = None
        self.cost = math.inf
        self.bound = -math.inf

    @property
    def cutoff(self) -> float:
        """Layouts that are bound to cost this much or more need not be looked at."""
        if self.layout is None:
            return self.ceiling
        return self.cost - max(PROOF_GAP / 5 * abs(self.cost), 0.9999 if self.whole else 1e-10)

    @property
    def settled(self) -> bool:
        """The layout is proven best, or there is proven to be none."""
        return self.bound >= self.cutoff

    @property
    def done(self) -> bool:
        return self.settled or self.search.over

    def offer(self, found: Found) -> bool:
        if found is None or found.objective >= self.cost - 1e-12 * abs(found.objective):
            return False
        self.layout, self.cost = found.plan, found.objective
        self.search.report(self.cost)
        return True

    def raise_bound(self, bound: float, outright: bool = False) -> None:
        """`bound` need only hold for the layouts below the cutoff; say if it holds `outright`, for all."""
        bound = min(bound, self.cost if outright else self.cutoff)
        if self.whole and math.isfinite(bound) and bound != self.ceiling:
            bound = math.ceil(bound - 1e-6 - 1e-12 * abs(bound))
        self.bound = max(self.bound, bound)
        self.search.report(bound=self.bound)

    def solution(self) -> Solution[Layout]:
        if self.layout is None:
            raise NoPlanError(proven=self.settled)
        return Solution(self.layout, self.cost, self.bound if math.isfinite(self.bound) else None)
