"""The shortest legal ways round no-fly zones, in the working plane."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.geo.shapes import as_multipolygon, polygon_parts, straight_lines
from uav_nest_planner.solvers.airspace.visibility import FROM_SOURCE, Corners, Links, arrive, spread, tangents
from uav_nest_planner.solvers.airspace.walls import Walls, free_shares, walls_of
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects

# Metres. Ways turn this far outside a zone and are tested against walls this far inside it. So a leg may run
# along an edge, and no test depends on how a point that is exactly on an outline gets rounded.
HAIR = 0.001
_ARC_SEGMENTS = 16  # per quarter
_PAIRS_PER_BLOCK = 1_000_000
_LONGEST_WAY = 4e7  # metres


def grown(zones: Any, clearance: float) -> Any:
    """The zones with their clearance: exact along edges, and at corners a polygon round the outside of the arc."""
    if clearance <= 0:
        return as_multipolygon(zones)
    # An ordinary buffer cuts inside its arcs. Mitring a very small one keeps every side at the full distance.
    seed = min(clearance / 100, 0.1)
    rounded = shapely.buffer(zones, seed * 1.003, quad_segs=_ARC_SEGMENTS)
    mitred = shapely.buffer(rounded, clearance - seed, join_style="mitre")
    return shapely.union(mitred, shapely.buffer(zones, clearance, quad_segs=_ARC_SEGMENTS))


class Airspace:
    """Distances are infinite from a point inside a zone, and between points that zones cut off from each other."""

    def __init__(self, ground: Ground, forbidden: Any = None) -> None:
        self.ground = ground
        self.forbidden = shapely.Polygon() if forbidden is None else forbidden
        outer = shapely.buffer(self.forbidden, HAIR, join_style="mitre")
        self._inner = shapely.buffer(outer, -2 * HAIR, join_style="mitre")
        shapely.prepare(self._inner)
        self.is_open: bool = self._inner.is_empty
        self.walls: Walls = walls_of(np.vstack([np.empty((0, 4)), *map(_edges, _rings(self._inner))]))
        turns = np.vstack([np.empty((0, 6)), *map(_convex_corners, _rings(outer))])
        self.turns = Corners(turns[:, :2].copy(), turns[:, 2:].copy(), 3 * HAIR)
        self.corners: Floats = self.turns.xy
        self._graph: Links | None = None
        self._graph_limit = 0.0

    def inside(self, xy: Floats) -> Bools:
        return np.asarray(shapely.contains_xy(self._inner, xy[:, 0], xy[:, 1]), bool)

    def clear(self, a: Floats, b: Floats) -> Bools:
        """Whether the straight leg from each point of `a` to the point of `b` in the same row is legal."""
        if self.is_open:
            return np.ones(len(a), bool)
        return np.isinf(free_shares(self.walls, _packed(a), _packed(b), False)) & ~self.inside(a)

    def between(self, a: Floats, b: Floats) -> Floats:
        """Metres from each point of `a` to the point of `b` in the same row."""
        metres, blocked = self.ground.between(a, b), ~self.clear(a, b)
        if blocked.any():
            ways, origins, goals = self._ways_for(a[blocked], b[blocked])
            metres[blocked] = ways.detours(origins, goals)
        return metres

    def paths(self, a: Floats, b: Floats, limit: float = math.inf) -> Objects:
        """The lines that `between` measures; None where there is no way. It is quicker if none exceeds `limit`."""
        lines, blocked = straight_lines(a, b), ~self.clear(a, b)
        if blocked.any():
            ways, origins, goals = self._ways_for(a[blocked], b[blocked], limit)
            lines[blocked] = ways.lines(origins, goals)
        return lines

    def matrix(self, a: Floats, b: Floats) -> Floats:
        """Metres from every point of `a` to every point of `b`. If `a` is `b`, it is exactly symmetric."""
        metres = self.ground.matrix(a, b)
        if self.is_open:
            return metres
        same = a is b
        ways, first_goal = Ways(self, a if same else np.vstack([a, b])), 0 if same else len(a)
        step = max(1, _PAIRS_PER_BLOCK // max(1, len(b)))
        for first in range(0, len(a), step):
            block = np.ones_like(metres[first : first + step], bool)
            rows, columns = np.nonzero(np.triu(block, first) if same else block)
            rows += first
            blocked = ways.blocked(rows, columns + first_goal)
            rows, columns = rows[blocked], columns[blocked]
            metres[rows, columns] = ways.detours(rows, columns + first_goal)
            if same:
                metres[columns, rows] = metres[rows, columns]
        return metres

    def nearest(self, a: Floats, b: Floats) -> Floats:
        """Metres from each point of `a` to the point of `b` that is soonest reached."""
        metres, index = self.ground.nearest(a, b)
        pending, limits = ~self.clear(a, b[index]), 1.5 * metres + 1.0
        metres[pending] = np.inf
        pending &= ~self.inside(a) & np.isin(self._regions(a), self._regions(b[~self.inside(b)]))
        # Most ways are little longer than the straight line, and short searches are far cheaper.
        limit = limits[pending].min(initial=math.inf)
        while pending.any() and limit < _LONGEST_WAY:
            rows = np.flatnonzero(pending & (limits <= limit))
            ways, found = Ways(self, np.vstack([a[rows], b]), limit), np.full(len(rows), np.inf)
            for row, column, straight in self.ground.pairs_within(a[rows], b, limit) if len(rows) else []:
                blocked = ways.blocked(row, column + len(rows))
                straight[blocked] = ways.detours(row[blocked], column[blocked] + len(rows))
                np.minimum.at(found, row, straight)
            settled = rows[found <= limit]
            metres[settled], pending[settled] = found[found <= limit], False
            limit *= 2
        return metres

    def corner_matrix(self) -> Floats:
        """Metres between corners, by legs that are tangent at both ends: right for ways that pass through both."""
        count = len(self.corners)
        if count == 0:
            return np.empty((0, 0))
        graph = self.graph_within(math.inf)
        return dijkstra(sparse.csr_matrix((graph.metres, graph.corner, graph.start), (count, count)))

    def graph_within(self, limit: float) -> Links:
        """The legs between corners that a shortest way can use: at least those up to `limit` metres."""
        if self._graph is None or self._graph_limit < limit:
            one, other = tangents(self.walls, self.turns, self.corners, self._drawn(limit), True)
            point, corner = np.concatenate([one, other]), np.concatenate([other, one])
            order = np.argsort(point, kind="stable")
            self._graph, self._graph_limit = self._links(self.corners, point[order], corner[order]), limit
        return self._graph

    def links(self, xy: Floats, limit: float = math.inf) -> Links:
        """The corners at which a way from each point can first turn, up to `limit` metres off."""
        outside = np.flatnonzero(~self.inside(xy))
        point, corner = tangents(self.walls, self.turns, _packed(xy[outside]), self._drawn(limit), False)
        return self._links(xy, outside[point], corner)

    def _drawn(self, metres: float) -> float:
        """The most that a length on the ground can measure in the plane."""
        return float(metres if self.ground.is_flat else 2 * metres)

    def _regions(self, xy: Floats) -> Ints:
        """The innermost hole that each point is in, or -1. There is a way between two points of one region."""
        rings = [ring for polygon in polygon_parts(self._inner) for ring in polygon.interiors]
        holes = np.array(sorted(map(shapely.Polygon, rings), key=lambda hole: -hole.area), object)
        regions = np.full(len(xy), -1)
        np.maximum.at(regions, *shapely.STRtree(holes).query(shapely.points(xy), "intersects"))
        return regions

    def _links(self, xy: Floats, point: Ints, corner: Ints) -> Links:
        start = np.searchsorted(point, np.arange(len(xy) + 1))
        return Links(start, corner, self.ground.between(xy[point], self.corners[corner]))

    def _ways_for(self, a: Floats, b: Floats, limit: float = math.inf) -> tuple[Ways, Ints, Ints]:
        xy, index = np.unique(np.vstack([a, b]), axis=0, return_inverse=True)
        return Ways(self, xy, limit), index.ravel()[: len(a)], index.ravel()[len(a) :]


class Ways:
    """The ways among a fixed set of points, for callers that ask many times. One beyond `limit` may be infinite."""

    def __init__(self, air: Airspace, xy: Floats, limit: float = math.inf) -> None:
        self.air, self.xy, self.limit = air, _packed(xy), float(limit)
        self._inside = air.inside(xy)

    def blocked(self, origins: Ints, goals: Ints) -> Bools:
        shares = free_shares(self.air.walls, self.xy[origins], self.xy[goals], False)
        return np.isfinite(shares) | self._inside[origins]

    def detours(self, origins: Ints, goals: Ints) -> Floats:
        """The metres of pairs that are blocked."""
        if len(np.unique(goals)) < len(np.unique(origins)):
            origins, goals = goals, origins
        metres = np.empty(len(origins))
        for rows, shortest, _, _ in self._searches(origins, goals):
            metres[rows] = shortest
        return metres

    def lines(self, origins: Ints, goals: Ints) -> Objects:
        """The lines of pairs that are blocked."""
        lines = np.full(len(origins), None, object)
        for rows, _, last, previous in self._searches(origins, goals):
            for row, corner in zip(rows[last != FROM_SOURCE], last[last != FROM_SOURCE]):
                turns = [corner]
                while previous[turns[-1]] != FROM_SOURCE:
                    turns.append(previous[turns[-1]])
                way = [self.xy[origins[row]], *self.air.corners[turns[::-1]], self.xy[goals[row]]]
                lines[row] = shapely.LineString(way)
        return lines

    @cached_property
    def _links(self) -> Links:
        return self.air.links(self.xy, self.limit)

    def _searches(self, origins: Ints, goals: Ints) -> Iterator[tuple[Ints, Floats, Ints, Ints]]:
        """For each origin: its rows, their metres and last corners, and the corner before each corner."""
        order = np.argsort(origins, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(origins[order])) + 1) if len(order) else []:
            reached, previous = spread(
                self.air.graph_within(self.limit), self._links, int(origins[rows[0]]), self.limit
            )
            metres, last = np.empty(len(rows)), np.empty(len(rows), np.int64)
            arrive(self._links, reached, goals[rows].astype(np.int64), metres, last)
            yield rows, metres, last, previous


def _packed(xy: Floats) -> Floats:
    """numba compiles a kernel again for a strided or read-only array."""
    return np.require(xy, float, ["C", "W"])


def _rings(geometry: Any) -> Iterator[Floats]:
    """Closed rings with the zone on their left, less the vertices that lie on a straight edge."""
    for polygon in polygon_parts(geometry):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            xy = shapely.get_coordinates(shapely.simplify(ring, HAIR / 100))
            yield xy if shapely.is_ccw(ring) == (number == 0) else xy[::-1]


def _edges(ring: Floats) -> Floats:
    return np.hstack([ring[:-1], ring[1:]])


def _convex_corners(ring: Floats) -> Floats:
    """Rows of x, y and the outward normals of the edges before and after."""
    steps = np.diff(ring, axis=0)
    after = np.column_stack([steps[:, 1], -steps[:, 0]]) / np.hypot(*steps.T)[:, None]
    before = np.roll(after, 1, axis=0)
    turns_left = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0] > 0
    return np.hstack([ring[:-1], before, after])[turns_left]
