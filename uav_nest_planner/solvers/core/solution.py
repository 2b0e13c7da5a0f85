"""A plan with its objective and bound, and how a checker rejects one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from uav_nest_planner.errors import CheckError
from uav_nest_planner.text import tr

PROOF_GAP = 1e-6
_ROUNDING = 1e-12  # a share; two sums of the same terms differ by less
_ROUNDING_AT_ZERO = 1e-9

Plan = TypeVar("Plan")


def relative_gap(objective: float, bound: float) -> float:
    """The same in any unit. Only an objective of exactly 0 has no size to measure rounding by."""
    if objective == 0:
        return 0.0 if abs(bound) <= _ROUNDING_AT_ZERO else 1.0
    gap = abs(objective - bound) / abs(objective)
    return 0.0 if gap <= _ROUNDING else gap


def _agree(one: float, other: float) -> bool:
    return min(relative_gap(one, other), relative_gap(other, one)) <= PROOF_GAP


@dataclass(frozen=True)
class Solution(Generic[Plan]):
    """A plan, the objective that its solver claims, and a bound that no plan can go below."""

    plan: Plan
    objective: float
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else relative_gap(self.objective, self.bound)

    @property
    def proven(self) -> bool:
        return self.gap is not None and self.gap <= PROOF_GAP

    def confirmed(self, checked_objective: float) -> Solution[Plan]:
        """This solution at the objective that the checker computed, which must be the one claimed."""
        require(_agree(checked_objective, self.objective), "its objective is misstated")
        if self.bound is None or self.bound == -math.inf:
            return Solution(self.plan, checked_objective)
        bound = min(self.bound, checked_objective)
        require(_agree(self.bound, bound), "it beats its own bound")
        return Solution(self.plan, checked_objective, bound)


def require(holds: object, fault: str) -> None:
    """The checkers' assertion."""
    if not holds:
        raise CheckError(
            tr(
                "The plan failed its check ({fault}) and was withheld. This is a fault in the planner, "
                "not in your data. Try another method or seed.",
                fault=fault,
            )
        )
