"""Several annealers that race on both cores, so that the effort can go to the best of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Callable, Generic, TypeVar

from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.search import Search

M = TypeVar("M")


class Population(Generic[M]):
    """`rank` sorts members, the best first. `objective` is that of a member's best plan; infinite if not valid.

    Count effort in steps, never in seconds, so that a search that is not cut short repeats exactly.
    """

    def __init__(self, search: Search, rank: Callable[[M], Any], objective: Callable[[M], float]) -> None:
        self.search, self._rank, self._objective = search, rank, objective
        self.members: list[M] = []

    @property
    def leader(self) -> M:
        return min(self.members, key=self._rank)

    @property
    def objective(self) -> float:
        return self._objective(self.leader) if self.members else math.inf

    def ranked(self, members: Sequence[M] | None = None) -> list[M]:
        return sorted(self.members if members is None else members, key=self._rank)

    def grow(self, count: int, start: Callable[[int], M]) -> list[M]:
        """Add `start(stream)` for so many new random streams. With no time left, only a first few are made."""
        first = len(self.members)
        for stream in range(first, first + count, WORKERS):
            if not (self.members and self.search.over):
                self.members += side_by_side(start, range(stream, min(stream + WORKERS, first + count)))
        return self.members[first:]

    def advance(self, step: Callable[[M], None], members: Sequence[M] | None = None) -> None:
        """One slice of work for each member, or for some."""
        if not self.search.over:
            side_by_side(step, self.members if members is None else members)
            self.search.report(self.objective)

    def replace_laggards(self, copy: Callable[[M, M], None]) -> None:
        """`copy(leader, laggard)` makes each of the worse half go on from one of the better half."""
        ranked = self.ranked()
        for leader, laggard in zip(ranked[: len(ranked) // 2], ranked[::-1]):
            copy(leader, laggard)
