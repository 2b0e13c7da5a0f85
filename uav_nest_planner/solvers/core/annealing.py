"""What the compiled searches share: a cooling schedule that watches the clock, and running on two cores."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Callable, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search, Subsearch

# Fixed, not the machine's count, so that a seed gives the same plan everywhere.
WORKERS = 2

T = TypeVar("T")
R = TypeVar("R")


def side_by_side(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`work(item)` for each item, on both cores. It pays where `work` spends its time in kernels."""
    with ThreadPoolExecutor(WORKERS) as pool:
        return list(pool.map(work, items))


def with_companion(main: Callable[[], R], companion: Callable[[Search], T], search: Search) -> tuple[R, T]:
    """Run `main`, and on the other core `companion`, whose search is over as soon as `main` returns.

    How far the companion gets depends on the machine: use its result only where the time limit was reached.
    """
    subsearch = Subsearch(search)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(companion, subsearch)
        try:
            result = main()
        finally:
            subsearch.ended = True
        return result, running.result()


def cooling(hot: float, cold: float, slices: int, search: Search) -> Iterator[float]:
    """A falling temperature for each slice of work.

    The schedule counts slices, so it repeats exactly. Only if they would not fit in the time left does it
    hurry, so as to end cold at the time limit; the search is then over.
    """
    started, available = search.elapsed, search.remaining
    hurried = False
    for done in range(slices):
        if search.over:
            return
        by_clock = (search.elapsed - started) / available
        by_count = done / max(1, slices - 1)
        # The margin keeps a slow first slice from counting as a lack of time.
        hurried = hurried or by_clock > by_count + 0.1
        if hurried:
            break
        yield hot * (cold / hot) ** by_count
    while hurried and not search.over:
        yield hot * (cold / hot) ** max(by_count, min(1.0, (search.elapsed - started) / available))


def cooling_with_progress(hot: float, cold: float, slices: int, search: Search) -> Iterator[tuple[float, float]]:
    """As `cooling`, with how far along the schedule each temperature is, from 0 to 1."""
    for done, temperature in enumerate(cooling(hot, cold, slices, search)):
        progress = math.log(temperature / hot) / math.log(cold / hot)
        search.was_hurried |= not math.isclose(progress, done / max(1, slices - 1), abs_tol=1e-9)
        yield temperature, progress


def nearest_neighbours(xy: Floats, count: int) -> Ints:
    """For each point, up to `count` other points, nearest first."""
    count = min(count, len(xy) - 1)
    _, near = cKDTree(xy).query(xy, list(range(1, count + 2)))
    # Among points that share a place, a point need not be its own nearest.
    own_last = np.argsort(near == np.arange(len(xy))[:, None], axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(near, own_last, axis=1)[:, :count], np.int32)
