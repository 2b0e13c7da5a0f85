"""Shares of the time limit for the stages of a search, and whether the clock has steered any of them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from uav_nest_planner.solvers.annealing import cooling
from uav_nest_planner.solvers.search import Search


@dataclass
class Stages:
    """Once `were_hurried`, the plan depends on the machine's speed, and the search must not end early."""

    search: Search
    were_hurried: bool = False

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        with self.search.stage(share):
            yield
            self.were_hurried |= self.search.over

    def cooling(self, hot: float, cold: float, slices: int) -> Iterator[tuple[float, float]]:
        """Each slice's temperature, and how far along the schedule that is."""
        for done, heat in enumerate(cooling(hot, cold, slices, self.search)):
            progress = math.log(heat / hot) / math.log(cold / hot)
            self.were_hurried |= not math.isclose(progress, done / max(1, slices - 1), abs_tol=1e-9)
            yield heat, progress
