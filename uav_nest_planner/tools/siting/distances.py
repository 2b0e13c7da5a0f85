"""The distances between tasks and sites, measured on the ground."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import Places

MOST_PAIRS = 60_000_000
# Metres. A task exactly on the radius stays in reach after a change of CRS or units.
TOLERANCE = 1e-6


def is_within(metres: Floats, radius: Floats | float) -> Bools:
    """A table may be in any unit, so the tolerance shrinks with a tiny radius."""
    return np.asarray(metres <= radius + TOLERANCE * np.minimum(1.0, radius))


class Measured:
    def __init__(self, ground: Ground, tasks: Places, sites: Places) -> None:
        self.ground = ground
        self.tasks = tasks
        self.sites = sites

    def within(self, radius: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Blocks of (task, site, metres), in task order."""
        if len(self.tasks) * len(self.sites) > MOST_PAIRS:
            count = self.ground.count_within(self.tasks.xy, self.sites.xy, radius)
            fix = tr("Use fewer candidates or tasks, or lower RADIUS.")
            require_at_most(self.sites.layer, count, MOST_PAIRS, tr("pairs of a task and a site within reach"), fix)
        return self.ground.pairs_within(self.tasks.xy, self.sites.xy, radius + TOLERANCE)

    def nearest(self, tasks: Ints, among: Bools) -> Floats:
        """Metres from these tasks to the nearest of some sites, whatever the radius."""
        if not among.any():
            return np.full(len(tasks), np.inf)
        return self.ground.nearest(self.tasks.xy[tasks], self.sites.xy[among])[0]
