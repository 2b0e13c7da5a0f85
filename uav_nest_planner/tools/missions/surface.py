"""What a sortie must stay above: the terrain, less any undeclared fill, and the water over it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from uav_nest_planner.errors import InputError
from uav_nest_planner.geo.terrain import Terrain
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.flown import Flown
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.terrain import read_terrain
from uav_nest_planner.tools.missions.relief import Relief

_MARGIN = 50.0  # metres; a squared corner lies outside the planned line


@dataclass(frozen=True)
class Surface:
    """`depth` is how far the take-off lies below the water level. `starts_on_fill`: its height is in doubt."""

    terrain: Terrain
    depth: float
    starts_on_fill: bool


class Surfaces:
    def __init__(self, job: Job, plan_terrain: str | None, xy: Floats, clearance: float) -> None:
        self.job, parameter = job, job.tool.parameter("TERRAIN")
        try:
            self.as_read = read_terrain(parameter, job["TERRAIN"], job.ground, xy, _MARGIN + clearance, job.feedback)
        except InputError as error:
            if job["TERRAIN"] != plan_terrain:
                raise
            hint = tr("This is the plan's terrain. If it has moved, give it in TERRAIN.")
            raise InputError(joined([error, hint], " ")) from error
        self.sound = self.as_read.without_fill(job["WATER_LEVEL"])

    def under(self, sortie: Flown) -> Surface:
        """The water is never taken to be above the take-off: on dry land below it, that would lower the flight."""
        start, level = sortie.track.xy[:1], self.job["WATER_LEVEL"] or 0.0
        starts_on_fill = self._is_fill(start)
        terrain, ground = self.as_read if starts_on_fill else self.sound, float(self.as_read.heights(start)[0])
        depth = level - ground if ground < level else 0.0
        return Surface(terrain.flooded(level - depth), depth, starts_on_fill)

    def require_ground(self, sortie: Flown, relief: Relief) -> None:
        if not relief.void.any() or (self.job["VOIDS"] == "bridge" and not relief.void[0]):
            return
        place = relief.track.xy[relief.void][:1]
        lon, lat = self.job.ground.to_lonlat(place)[0]
        facts = {"sortie": sortie.title, "lon": f"{lon:.5f}", "lat": f"{lat:.5f}"}
        if relief.void[0]:
            problem = tr(
                "it has no height at {base} (longitude {lon}, latitude {lat}), where {sortie} takes off. "
                "Fill the void, or use a raster that covers the base.",
                base=sortie.track.stops[0][0].name,
                **facts,
            )
        else:
            problem = tr(
                "it has no heights under {metres} m of {sortie}, from longitude {lon}, latitude {lat}. Fill its "
                "voids, use a raster that covers the flight, or set VOIDS to 1.",
                metres=figure(math.ceil(relief.track.lengths[relief.void[1:]].sum())),
                **facts,
            )
        if self._is_fill(place):
            hint = tr(
                "The raster drops there to one flat value, which looks like an undeclared fill for missing data. If "
                "it is water below a cliff, give its height in WATER_LEVEL."
            )
            problem = joined([problem, hint], " ")
        raise self.job.tool.parameter("TERRAIN").error(problem)

    def _is_fill(self, xy: Floats) -> bool:
        return bool(np.isnan(self.sound.heights(xy)[0]) and not np.isnan(self.as_read.heights(xy)[0]))
