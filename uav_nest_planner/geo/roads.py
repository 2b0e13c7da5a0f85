"""A graph from lines as people have them: unsplit, multipart, drawn twice, with small gaps."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.roadcuts import DETOUR, TOUCH, Chainage, find_cuts, junctions_of, place_keys
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects

NO_ROAD = NO_NODE = -1


@dataclass(frozen=True)
class Network:
    """Nodes at `xy`, and edges whose `lines` run from `ends[:, 0]` to `ends[:, 1]`.

    An edge is a `share` of the input feature `road`, or a way to a base or round a zone (NO_ROAD).
    """

    xy: Floats
    ends: Ints
    lines: Objects
    road: Ints
    share: Floats

    def pieces(self) -> Ints:
        """For each edge, the connected piece that it lies in. Piece 0 is the longest."""
        piece = connected_nodes(self.ends, len(self.xy))[self.ends[:, 0]]
        return np.argsort(np.argsort(-np.bincount(piece, shapely.length(self.lines)), kind="stable"))[piece]

    def with_ways(self, ends: Ints, lines: Objects) -> Network:
        """With more edges, which follow no road."""
        road, share = np.append(self.road, np.full(len(ends), NO_ROAD)), np.append(self.share, np.ones(len(ends)))
        return Network(self.xy, np.vstack([self.ends, ends]), np.concatenate([self.lines, lines]), road, share)

    def cut(self, edges: Ints, fractions: Floats) -> Network:
        """The network with a new node part of the way along each of these edges. Nodes keep their numbers."""
        chain = Chainage(self.lines)
        starts, ends = chain.along[chain.first], chain.along[chain.last]
        inner = starts[edges] + fractions * (ends - starts)[edges]
        xy = np.vstack([self.xy, chain.points_at(inner)])
        places = np.concatenate([starts, inner, ends])
        nodes = np.concatenate([self.ends[:, 0], np.arange(len(self.xy), len(xy)), self.ends[:, 1]])
        start, end = _neighbouring(chain, places)
        parent = chain.line_at(places[start])
        lines = chain.stretches(places[start], places[end], xy[nodes[start]], xy[nodes[end]])
        share = self.share[parent] * (places[end] - places[start]) / (ends - starts)[parent]
        return Network(xy, np.column_stack([nodes[start], nodes[end]]), lines, self.road[parent], share)


@dataclass(frozen=True)
class Repairs:
    """What building the graph changed. Roads are rows of the input."""

    snapped_roads: Ints
    snapped_xy: Floats
    snapped_metres: Floats
    repeated_roads: Ints
    repeated_lines: Objects
    vanished_roads: Ints


def connected_nodes(ends: Ints, count: int) -> Ints:
    """A number for each of `count` nodes, which is equal for those that these edges connect."""
    return connected_components(sparse.coo_matrix((np.ones(len(ends)), tuple(ends.T)), (count, count)))[1]


def build_network(geometries: Objects, rank: Floats, snap: float) -> tuple[Network, Repairs]:
    """Join lines where they cross or come within `snap` metres. Of lines drawn twice, the higher `rank` stays."""
    snap = max(snap, TOUCH)
    lines, road_of_line = single_parts(geometries)
    chain = Chainage(lines)
    places, meeting = find_cuts(chain, snap)
    node = junctions_of(meeting, snap)
    # Ends that stop short on either side of a road are too far apart to meet, until both have moved onto it.
    node = junctions_of(_positions(chain, places, node), snap)[node]
    xy = _positions(chain, places, node)

    start, end = _neighbouring(chain, places)
    real = (node[start] != node[end]) | (places[end] - places[start] > DETOUR * snap)
    start, end = start[real], end[real]
    line = chain.line_at(places[start])
    road, ends = road_of_line[line], np.column_stack([node[start], node[end]])
    stretches = chain.stretches(places[start], places[end], xy[ends[:, 0]], xy[ends[:, 1]])
    metres = shapely.length(stretches)
    share = metres / np.bincount(road, metres)[road]
    repeated = _repeats(stretches, ends, rank[road], snap)

    tips = np.arange(len(places) - 2 * len(lines), len(places))
    moved = np.hypot(*(xy[node[tips]] - meeting[tips]).T)
    snapped = tips[moved > TOUCH]
    repairs = Repairs(
        road_of_line[chain.line_at(places[snapped])],
        xy[node[snapped]],
        moved[moved > TOUCH],
        road[repeated],
        stretches[repeated],
        np.setdiff1d(np.arange(len(geometries)), road),
    )

    kept = np.flatnonzero(~repeated)
    opens = _opens_an_edge(ends[kept], line[kept], kept)
    first, last = kept[opens], kept[np.roll(opens, -1)]
    used, joined = np.unique(np.column_stack([ends[first, 0], ends[last, 1]]), return_inverse=True)
    xy, joined = xy[used], joined.reshape(-1, 2)
    edges = chain.stretches(places[start[first]], places[end[last]], xy[joined[:, 0]], xy[joined[:, 1]])
    return Network(xy, joined, edges, road[first], np.bincount(np.cumsum(opens) - 1, share[kept])), repairs


def attach(network: Network, points: Floats, snap: float, air: Airspace) -> tuple[Network, Ints]:
    """The network with a node for each point, and those nodes; NO_NODE where zones wall a point off from all roads.

    A point within `snap` of a road stands on it. Any other gets a legal way to the road that is soonest reached.
    """
    snap = max(snap, TOUCH)
    edge, origins = _last_turns(network, points, air)
    (along, feet), length = _feet(network.lines[edge], origins), shapely.length(network.lines[edge])
    inner = np.flatnonzero(np.minimum(along, length - along) > snap)
    if len(inner):
        inner = inner[np.unique(junctions_of(feet[inner], TOUCH), return_index=True)[1]]
        network = network.cut(edge[inner], along[inner] / length[inner])
    nodes = cKDTree(network.xy).query(feet)[1]
    away = np.flatnonzero(air.between(points, feet) > snap)
    ways = air.paths(points[away], network.xy[nodes[away]])
    has_way = ~shapely.is_missing(ways)
    nodes[away[~has_way]], away = NO_NODE, away[has_way]
    own = len(network.xy) + np.arange(len(away))
    network = replace(network, xy=np.vstack([network.xy, points[away]]))
    network = network.with_ways(np.column_stack([own, nodes[away]]), ways[has_way])
    nodes[away] = own
    return network, nodes


def _feet(lines: Objects, xy: Floats) -> tuple[Floats, Floats]:
    """The place on each line that is nearest to its point: how far along it is, and where."""
    along = shapely.line_locate_point(lines, shapely.points(xy))
    return along, shapely.get_coordinates(shapely.line_interpolate_point(lines, along))


def _last_turns(network: Network, points: Floats, air: Airspace) -> tuple[Ints, Floats]:
    """For each point: the edge that is soonest reached, and from where the way heads straight for it."""
    lines, tree = network.lines, shapely.STRtree(network.lines)
    edge, origins = tree.nearest(shapely.points(points)), points.copy()
    blocked = np.flatnonzero(~air.clear(points, _feet(lines[edge], points)[1]))
    if len(blocked) == 0:
        return edge, origins
    # A node of each piece is added in case no corner's nearest road can be reached.
    one_of_each = network.ends[np.unique(network.pieces(), return_index=True)[1], 0]
    turns = np.vstack([air.corners, network.xy[one_of_each]])
    turns_edge = tree.nearest(shapely.points(turns))
    for row, metres in zip(blocked, air.matrix(points[blocked], _feet(lines[turns_edge], turns)[1])):
        if metres.min() == np.inf:
            continue
        near = tree.query(shapely.Point(points[row]), "dwithin", metres.min())
        start = np.tile(points[row], (len(near), 1))
        feet = _feet(lines[near], start)[1]
        direct = np.where(air.clear(start, feet), air.ground.between(start, feet), np.inf)
        if direct.min(initial=np.inf) <= metres.min():
            edge[row] = near[direct.argmin()]
        else:
            edge[row], origins[row] = turns_edge[metres.argmin()], turns[metres.argmin()]
    return edge, origins


def _neighbouring(chain: Chainage, places: Floats) -> tuple[Ints, Ints]:
    """The pairs of places that follow each other on one line, in the lines' order."""
    order = np.argsort(places, kind="stable")
    same_line = np.diff(chain.line_at(places[order])) == 0
    return order[:-1][same_line], order[1:][same_line]


def _positions(chain: Chainage, places: Floats, node: Ints) -> Floats:
    """Each junction's position: on a line that runs through it, if one does, so that only loose ends move."""
    line = chain.line_at(places)
    at_tip = np.minimum(places - chain.along[chain.first[line]], chain.along[chain.last[line]] - places) <= TOUCH
    xy = chain.points_at(places)
    _, point, uses = np.unique(place_keys(xy), return_inverse=True, return_counts=True)
    order = np.lexsort((-uses[point], at_tip))
    return xy[order[np.unique(node[order], return_index=True)[1]]]


def _repeats(lines: Objects, ends: Ints, rank: Floats, snap: float) -> Bools:
    """The lines that stay within `snap` of a better one between the same two nodes."""
    pair = ends.min(axis=1) * (ends.max(initial=0) + 1) + ends.max(axis=1)
    waiting = np.lexsort((-rank, pair))
    repeated = np.zeros(len(lines), bool)
    while len(waiting):
        _, first, group = np.unique(pair[waiting], return_index=True, return_inverse=True)
        best = waiting[first][group]
        waiting, best = waiting[waiting != best], best[waiting != best]
        repeated[waiting] = shapely.hausdorff_distance(lines[waiting], lines[best]) <= snap
        waiting = waiting[~repeated[waiting]]
    return repeated


def _opens_an_edge(ends: Ints, line: Ints, order: Ints) -> Bools:
    """False for a stretch that only continues the one before, as where a line was cut by its own duplicate."""
    degree = np.bincount(ends.ravel())
    opens = np.ones(len(ends), bool)
    opens[1:] = (np.diff(line) != 0) | (np.diff(order) != 1) | (ends[1:, 0] != ends[:-1, 1])
    return opens | (degree[ends[:, 0]] != 2)
