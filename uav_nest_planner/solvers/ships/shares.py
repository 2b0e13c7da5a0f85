"""Dividing a time limit among the stages of a tool."""

from __future__ import annotations

from uav_nest_planner.solvers.search import Feedback, Search


class _Relay(Feedback):
    """Shows the whole search that time passes, and ends the stage when that search ends."""

    def __init__(self, whole: Search) -> None:
        self._whole = whole

    def progress(self, fraction: float, best: float | None = None, bound: float | None = None) -> None:
        self._whole.report()

    def should_stop(self) -> bool:
        return self._whole.over


def share_of(search: Search, share: float) -> Search:
    """A search with a share of the time that is left. Its figures stay out of the whole search's history."""
    return Search(max(1e-9, share * search.remaining), search.seed, _Relay(search))
