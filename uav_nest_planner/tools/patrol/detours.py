"""The airspace in the form that the patrol's solvers read."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import shapely

from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.ground import GEOD
from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.solvers.airspace.visibility import Links
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.patrol.offroad import Detours

_MEAN_RADIUS = (2 * GEOD.a + GEOD.b) / 3


class Surveyor:
    """Measures in minutes. Cutting a network only adds nodes, so each is surveyed once."""

    def __init__(self, air: Airspace, metres_per_minute: float, origin: Floats) -> None:
        self.air, self.metres_per_minute, self._origin = air, metres_per_minute, origin
        self.radius = math.inf if air.ground.is_flat else _MEAN_RADIUS / metres_per_minute
        self._known: Detours | None = None

    def space(self, xy: Floats) -> Floats:
        ground = self.air.ground
        if ground.is_flat:
            return np.column_stack([ground.in_space(xy - self._origin), np.zeros(len(xy))]) / self.metres_per_minute
        return ground.in_space(xy) / self.metres_per_minute

    def detours(self, xy: Floats) -> Detours | None:
        """For these nodes, which begin with those of the call before. None in open air."""
        if self.air.is_open:
            return None
        known = self._known or self._without_nodes()
        new = xy[len(known.xy) :]
        links = self.air.links(new)
        self._known = known._replace(
            xy=np.array(xy, float, order="C"),
            room=np.append(known.room, self._room(new)),
            start=np.append(known.start, known.start[-1] + links.start[1:]),
            corner=np.append(known.corner, links.corner),
            minutes=np.append(known.minutes, links.metres / self.metres_per_minute),
        )
        return self._known

    def _without_nodes(self) -> Detours:
        air, nothing, start = self.air, np.empty(0), np.zeros(1, np.int64)
        between = np.ascontiguousarray(air.corner_matrix())
        between /= self.metres_per_minute
        links = air.graph_within(math.inf) if len(air.corners) else Links(start, start[:0], nothing)
        corners = self.space(air.corners), between, links._replace(metres=links.metres / self.metres_per_minute)
        return Detours(air.walls, np.empty((0, 2)), nothing, start, start[:0], nothing, *corners)

    def _room(self, xy: Floats) -> Floats:
        if not self.air.ground.is_flat:  # the plane's distances are not the ground's
            return np.zeros(len(xy))
        return (
            self._walls.query_nearest(shapely.points(xy), return_distance=True, all_matches=False)[1]
            / self.metres_per_minute
        )

    @cached_property
    def _walls(self) -> shapely.STRtree:
        edges = self.air.walls.edges
        return shapely.STRtree(straight_lines(edges[:, :2], edges[:, 2:]))
