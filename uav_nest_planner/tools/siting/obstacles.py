"""What zones and terrain do to a study: they lengthen pairs or remove them, and shape the lines and the coverage."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from uav_nest_planner.geo.airspace import Ways
from uav_nest_planner.geo.footprint import footprints
from uav_nest_planner.geo.shapes import as_multipolygon
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.radio import Radio
from uav_nest_planner.tools.core.zones import read_zones
from uav_nest_planner.tools.siting.distances import TOLERANCE

Pairs = tuple[Ints, Ints, Floats]  # task, site, metres


class Obstacles:
    """`radius` is the largest of the study, or infinite."""

    def __init__(self, job: Job, tasks: Places, sites: Places, radius: float) -> None:
        self.job, self.tasks, self.sites, self.radius = job, tasks, sites, radius
        self._xy = np.vstack([tasks.xy, sites.xy])
        # With no radius, a nest's coverage goes as far as its farthest task.
        margin = float(np.hypot(*np.ptp(self._xy, axis=0))) if np.isinf(radius) else radius
        self.zones = read_zones(job, self._xy, margin)
        self.radio = None if job["TERRAIN"] is None else Radio(job, tasks, sites, margin)

    def lengthened(self, blocks: Iterable[Pairs]) -> Iterator[Pairs]:
        """The pairs that are still within the radius by a legal way. A listed distance may be longer than that."""
        if self.zones.air.is_open:
            yield from blocks
            return
        ways = Ways(self.zones.air, self._xy, self.radius + 1.0)
        for task, site, straight in blocks:
            origin, metres = site + len(self.tasks), straight.copy()
            if self.job["DISTANCES"] is not None:
                self._require_metres(task, site, metres)
            blocked = ways.blocked(origin, task)
            metres[blocked] = np.maximum(metres[blocked], ways.detours(origin[blocked], task[blocked]))
            near = np.isfinite(metres) & (metres <= self.radius + TOLERANCE)
            yield task[near], site[near], metres[near]

    def _require_metres(self, task: Ints, site: Ints, listed: Floats) -> None:
        """A table in minutes or kilometres cannot be compared with detours."""
        straight = self.job.ground.between(self.tasks.xy[task], self.sites.xy[site])
        if 2 * listed.sum() < straight.sum():
            problem = tr(
                "its distances are far shorter than the straight lines, so they cannot be compared with the ways "
                "round NO_FLY. Give them in metres. Or include the detours in the table, and leave NO_FLY empty."
            )
            raise self.job.layer("DISTANCES").error(problem)

    def lines(self, nests: Floats, tasks: Floats, metres: Floats) -> Objects:
        """The checked ways from nests to their tasks."""
        if self.radio is not None:
            self.radio.confirm(nests, tasks)
        measured = self.job["DISTANCES"] is None
        return self.zones.confirm(
            self.zones.air.paths(nests, tasks, metres.max(initial=0.0) + 1.0), metres if measured else None
        )

    def coverage(self, nests: Floats, radii: Floats) -> Objects:
        shapes = footprints(self.zones.air, nests, radii)
        if self.radio is not None:
            for row, view in enumerate(map(self.radio.view, nests, radii)):
                shapes[row] = as_multipolygon(shapely.intersection(shapes[row], view))
        return shapes
