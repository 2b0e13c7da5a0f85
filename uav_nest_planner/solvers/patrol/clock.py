"""Giving one stage of a search only part of the time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from uav_nest_planner.solvers.search import Search


@contextmanager
def share_of(search: Search, fraction: float) -> Iterator[None]:
    """Inside, the search is over once this share of the remaining time is spent."""
    limit = search.time_limit
    search.time_limit = min(limit, search.elapsed + fraction * search.remaining)
    try:
        yield
    finally:
        search.time_limit = limit
