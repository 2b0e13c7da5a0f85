"""Line of sight between a study's sites and tasks, and what to tell the user of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from uav_nest_planner.solvers.airspace.sight import HIDDEN, IN_SIGHT, UNKNOWN
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.text import listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.terrain import read_terrain


class Radio:
    def __init__(self, job: Job, tasks: Places, sites: Places, margin: float) -> None:
        self.job, self.tasks, self.sites = job, tasks, sites
        places = np.vstack([tasks.xy, sites.xy])
        self.terrain = read_terrain(
            job.tool.parameter("TERRAIN"), job["TERRAIN"], job.ground, places, margin, job.feedback
        )
        self.trusts_gaps: bool = job["TERRAIN_GAPS"] == "visible"
        self._antennas = self.terrain.raised(sites.xy, job["ANTENNA_HEIGHT"])
        self._drones = self.terrain.raised(tasks.xy, job["FLIGHT_HEIGHT"])
        self._counts = np.zeros((len(tasks), 3), np.int64)  # each task's pairs, by what is known of them
        self._warn_of_gaps(tasks)
        if sites is not tasks:
            self._warn_of_gaps(sites)

    def in_sight(self, task: Ints, site: Ints) -> Bools:
        """Which of these pairs may be used. They are counted for `report` and `reason`."""
        metres = self.job.ground.between(self.sites.xy[site], self.tasks.xy[task])
        seen = self.terrain.sight(self._antennas[site], self._drones[task], metres)
        self._counts += np.bincount(3 * task + seen, minlength=self._counts.size).reshape(-1, 3)
        return (seen == IN_SIGHT) | (self.trusts_gaps & (seen == UNKNOWN))

    def report(self) -> None:
        hidden, unknown = self._counts.sum(axis=0)[[HIDDEN, UNKNOWN]]
        self.job.put_values(HIDDEN_PAIRS=hidden, UNKNOWN_PAIRS=unknown)
        values = {"hidden": f"{hidden:,}", "unknown": f"{unknown:,}", "pairs": f"{self._counts.sum():,}"}
        self.job.feedback.info(tr("The terrain hides {hidden} of the {pairs} pairs within reach.", **values))
        if unknown and self.trusts_gaps:
            message = tr("The terrain has gaps along {unknown} of the {pairs} pairs. They count as in sight.", **values)
            self.job.feedback.warning(message)
        elif unknown:
            message = tr(
                "The terrain has gaps along {unknown} of the {pairs} pairs. They are not used: fill the raster's "
                "gaps, or set TERRAIN_GAPS to 1.",
                **values,
            )
            self.job.feedback.warning(message)

    def reason(self, task: int) -> str | None:
        """Why a task has no pair left, if the terrain is why."""
        hidden, unknown = self._counts[task, [HIDDEN, UNKNOWN]]
        values = {"id": self.tasks.ids[task], "hidden": hidden, "unknown": unknown}
        if np.isnan(self._drones[task, 2]) and not self.trusts_gaps:
            if self.terrain.covers(self.tasks.xy[task : task + 1])[0]:
                return tr("task {id} is at a void of the terrain model", **values)
            return tr("task {id} is outside the terrain model", **values)
        if unknown:
            return tr(
                "task {id} is hidden from {hidden} sites in reach, and the terrain has gaps towards {unknown} more",
                **values,
            )
        return tr("task {id} is hidden by the terrain from every site in reach", **values) if hidden else None

    def confirm(self, nests: Floats, tasks: Floats) -> None:
        antennas = self.terrain.raised(nests, self.job["ANTENNA_HEIGHT"])
        drones = self.terrain.raised(tasks, self.job["FLIGHT_HEIGHT"])
        known = ~np.isnan(antennas[:, 2] + drones[:, 2])
        require(self.trusts_gaps or known.all(), "a nest or its task has no height")
        rays = zip(antennas[known], drones[known], self.job.ground.between(nests, tasks)[known])
        require(all(self.terrain.is_never_above(*ray) for ray in rays), "a task is hidden from its nest")

    def view(self, nest: Floats, radius: float) -> Any:
        heights = (self.job["ANTENNA_HEIGHT"], self.job["FLIGHT_HEIGHT"])
        return self.terrain.view(nest, radius, heights, self.trusts_gaps)

    def _warn_of_gaps(self, places: Places) -> None:
        covered = self.terrain.covers(places.xy)
        at_void = covered & np.isnan(self.terrain.heights(places.xy))
        if not covered.all():
            places.layer.warn(tr("the terrain model does not reach {ids}.", ids=listing(places.ids[~covered])))
        if at_void.any():
            places.layer.warn(tr("the terrain model has a void at {ids}.", ids=listing(places.ids[at_void])))
