"""Where lines meet: their crossings, their shared vertices and the ends that fall just short."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects

TOUCH = 0.01  # metres; nearer than this is rounding, not a gap
# A line that comes back to a place within this many snapping distances has not left it.
DETOUR = 3.0
MOST_NEAR_PAIRS, MOST_CROSSINGS = 10_000_000, 200_000
_TURNAROUND_SLOPE = 0.01
_SAMPLE_SIZES = (30, 1000)


class TangleError(Exception):
    """Too many segments cross or lie near each other to join them all."""


class Chainage:
    """Lines laid end to end, a metre apart, so that one number names a line and a place on it."""

    def __init__(self, lines: Objects) -> None:
        self.xy, self.owner = shapely.get_coordinates(lines, return_index=True)
        same_line = self.owner[1:] == self.owner[:-1]
        steps = np.where(same_line, np.hypot(*np.diff(self.xy, axis=0).T), 1.0)
        self.along = np.concatenate([[0.0], np.cumsum(steps)])
        self.first = np.searchsorted(self.owner, np.arange(len(lines)))
        self.last = np.append(self.first[1:], len(self.owner)) - 1
        self.segments = np.flatnonzero(same_line & (steps > 0))  # each by its first vertex

    def line_at(self, places: Floats) -> Ints:
        return np.searchsorted(self.along[self.first], places + 0.5) - 1

    def points_at(self, places: Floats) -> Floats:
        return np.column_stack([np.interp(places, self.along, axis) for axis in self.xy.T])

    def segment_lines(self) -> Objects:
        return straight_lines(self.xy[self.segments], self.xy[self.segments + 1])

    def stretches(self, start: Floats, end: Floats, start_xy: Floats, end_xy: Floats) -> Objects:
        """The lines from each `start` to its `end`, with their tips moved to the points given."""
        if len(start) == 0:
            return np.empty(0, object)
        first = np.searchsorted(self.along, start + 1e-6)
        counts = np.maximum(np.searchsorted(self.along, end - 1e-6) - first, 0) + 2
        stretch = np.repeat(np.arange(len(start)), counts)
        offsets = np.cumsum(counts) - counts
        vertex = np.arange(len(stretch)) + (first - 1 - offsets)[stretch]
        xy = self.xy[np.clip(vertex, 0, len(self.xy) - 1)]
        xy[offsets], xy[offsets + counts - 1] = start_xy, end_xy
        return shapely.linestrings(xy, indices=stretch)


class Cuts(NamedTuple):
    """Places on the lines. Those whose `meeting` points lie together are one junction."""

    places: Floats
    meeting: Floats


def find_cuts(chain: Chainage, snap: float) -> Cuts:
    """Crossings come first and loose ends last, which is their order of merit as a junction's position."""
    tree = shapely.STRtree(chain.segment_lines())
    tips = np.concatenate([chain.first, chain.last])
    inner = np.setdiff1d(np.arange(len(chain.xy)), tips)
    found = [
        _crossings(chain, tree, snap),
        _touches(chain, tree, inner, TOUCH),
        _turnarounds(chain),
        _touches(chain, tree, tips, snap),
        Cuts(chain.along[tips], chain.xy[tips]),
    ]
    return Cuts(*map(np.concatenate, zip(*found)))


def place_keys(xy: Floats) -> Floats:
    """A value per point that is equal for those at one place. Complex numbers sort far quicker than rows."""
    return np.round(xy[:, 0], 4) + 1j * np.round(xy[:, 1], 4)


def junctions_of(meeting: Floats, snap: float) -> Ints:
    """A junction number for each point. The busiest points gather those around them.

    Gathering is not passed on, or a row of close points would pull a whole road into one junction.
    """
    _, first, point, uses = np.unique(place_keys(meeting), return_index=True, return_inverse=True, return_counts=True)
    xy = meeting[first]
    tree = cKDTree(xy)
    crowded = np.flatnonzero(tree.query_ball_point(xy, snap, return_length=True) > 1)
    leader = np.arange(len(xy))
    leader[crowded] = -1
    for centre in crowded[np.argsort(-uses[crowded], kind="stable")]:
        if leader[centre] < 0:
            around = np.array(tree.query_ball_point(xy[centre], snap))
            leader[around[leader[around] < 0]] = centre
    return np.unique(leader[point], return_inverse=True)[1]


def _near_pairs(tree: shapely.STRtree, shapes: Objects, reach: float | None = None) -> Ints:
    """The rows of shapes and segments within reach, or whose boxes meet. Samples show first whether they would fit."""
    predicate = None if reach is None else "dwithin"
    for size in _SAMPLE_SIZES:
        step = len(shapes) // size
        if step > 1 and tree.query(shapes[::step], predicate, reach).shape[1] * step > MOST_NEAR_PAIRS:
            raise TangleError
    return tree.query(shapes, predicate, reach)


def _crossings(chain: Chainage, tree: shapely.STRtree, snap: float) -> Cuts:
    one, other = chain.segments[_near_pairs(tree, tree.geometries)]
    one, other = one[one + 1 < other], other[one + 1 < other]
    way, other_way = chain.xy[one + 1] - chain.xy[one], chain.xy[other + 1] - chain.xy[other]
    offset = chain.xy[other] - chain.xy[one]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.array([_cross(offset, other_way), _cross(offset, way)]) / _cross(way, other_way)
    inside = ((shares >= 0) & (shares <= 1)).all(axis=0)
    if (np.abs(shares - 0.5) < 0.49).all(axis=0).sum() > MOST_CROSSINGS:
        raise TangleError
    segments, shares = np.array([one, other])[:, inside], shares[:, inside]
    places = chain.along[segments] + shares * (chain.along[segments + 1] - chain.along[segments])
    # Between segments that lie along each other the shares are noise, and name two different points.
    real = np.hypot(*(chain.points_at(places[0]) - chain.points_at(places[1])).T) <= TOUCH
    places = places[:, real & _apart(chain, places[0], places[1], snap)]
    return Cuts(places.ravel(), np.tile(chain.points_at(places[0]), (2, 1)))


def _touches(chain: Chainage, tree: shapely.STRtree, vertices: Ints, reach: float) -> Cuts:
    """Each vertex that is within reach of a line, and the nearest place on that line each time that it comes by."""
    row, hit = _near_pairs(tree, shapely.points(chain.xy[vertices]), reach)
    vertex, segment = vertices[row], chain.segments[hit]
    way, offset = chain.xy[segment + 1] - chain.xy[segment], chain.xy[vertex] - chain.xy[segment]
    share = np.clip((way * offset).sum(axis=1) / (way * way).sum(axis=1), 0, 1)
    foot = chain.along[segment] + share * (chain.along[segment + 1] - chain.along[segment])
    order = np.lexsort((foot, vertex))
    order = order[_apart(chain, chain.along[vertex], foot, reach)[order]]
    is_new = np.ones(len(order), bool)
    is_new[1:] = (np.diff(vertex[order]) != 0) | _apart(chain, foot[order[1:]], foot[order[:-1]], reach)
    by_distance = np.argsort(np.hypot(*(offset - share[:, None] * way)[order].T), kind="stable")
    nearest = order[by_distance[np.unique(np.cumsum(is_new)[by_distance], return_index=True)[1]]]
    vertex, foot = vertex[nearest], foot[nearest]
    return Cuts(np.concatenate([foot, chain.along[vertex]]), np.tile(chain.xy[vertex], (2, 1)))


def _turnarounds(chain: Chainage) -> Cuts:
    """The vertices at which a line doubles back on itself."""
    before, after = chain.segments[:-1], chain.segments[1:]
    way_in, way_out = chain.xy[before + 1] - chain.xy[before], chain.xy[after + 1] - chain.xy[after]
    is_reversed = np.abs(_cross(way_in, way_out)) < -_TURNAROUND_SLOPE * (way_in * way_out).sum(axis=1)
    vertices = after[is_reversed & (chain.owner[before] == chain.owner[after])]
    return Cuts(chain.along[vertices], chain.xy[vertices])


def _apart(chain: Chainage, one: Floats, other: Floats, reach: float) -> Bools:
    return (chain.line_at(one) != chain.line_at(other)) | (np.abs(one - other) > DETOUR * reach)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
