"""Stages that get only a share of the time, in a search that must still repeat if it ends before its limit."""

from __future__ import annotations

from typing import Callable, Generic, TypeVar

from uav_nest_planner.solvers.search import Aside, Search

R = TypeVar("R")


class Stage(Generic[R]):
    """Does `work` at once, within a share of the time that is left.

    What a stage gives when it is cut short depends on the machine. So call `resume` once the later stages have had
    their turn: then either every stage has run to its end, or the whole search has reached its limit.
    """

    def __init__(self, search: Search, share: float, work: Callable[[Search], R]) -> None:
        self._search, self._work = search, work
        aside = Aside(search, share)
        self.result = work(aside)
        self.cut_short = aside.over

    def resume(self) -> bool:
        """If the work was cut short, do it again in all the time that is left. Says whether that gave a new result."""
        if not self.cut_short or self._search.over:
            return False
        result = self._work(Aside(self._search))
        if self._search.over:
            return False
        self.result, self.cut_short = result, False
        return True
