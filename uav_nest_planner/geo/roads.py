"""A graph from lines as people have them: unsplit, multipart, drawn twice, with small gaps."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from uav_nest_planner.geo.roadcuts import DETOUR, TOUCH, Chainage, find_cuts, junctions_of, place_keys
from uav_nest_planner.geo.shapes import single_parts, straight_lines
from uav_nest_planner.solvers.arrays import Bools, Floats, Ints, Objects

NO_ROAD = -1


@dataclass(frozen=True)
class Network:
    """Nodes at `xy`, and edges whose `lines` run from `ends[:, 0]` to `ends[:, 1]`.

    An edge is a `share` of the input feature `road`, or the way from a base to the roads (NO_ROAD).
    """

    xy: Floats
    ends: Ints
    lines: Objects
    road: Ints
    share: Floats

    def pieces(self) -> Ints:
        """For each edge, the connected piece that it lies in. Piece 0 is the longest."""
        graph = sparse.coo_matrix((np.ones(len(self.ends)), tuple(self.ends.T)), (len(self.xy),) * 2)
        piece = connected_components(graph, directed=False)[1][self.ends[:, 0]]
        return np.argsort(np.argsort(-np.bincount(piece, shapely.length(self.lines)), kind="stable"))[piece]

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


def attach(network: Network, points: Floats, snap: float) -> tuple[Network, Ints]:
    """The network with a node for each point, and those nodes.

    A point within `snap` of a road stands on it. Any other gets a straight way to the nearest road.
    """
    snap = max(snap, TOUCH)
    shapes = shapely.points(points)
    edge = shapely.STRtree(network.lines).nearest(shapes)
    along = shapely.line_locate_point(network.lines[edge], shapes)
    feet = shapely.get_coordinates(shapely.line_interpolate_point(network.lines[edge], along))
    length = shapely.length(network.lines[edge])
    inner = np.flatnonzero(np.minimum(along, length - along) > snap)
    if len(inner):
        inner = inner[np.unique(junctions_of(feet[inner], TOUCH), return_index=True)[1]]
        network = network.cut(edge[inner], along[inner] / length[inner])
    nodes = cKDTree(network.xy).query(feet)[1]
    away = np.flatnonzero(np.hypot(*(points - feet).T) > snap)
    own = len(network.xy) + np.arange(len(away))
    network = replace(
        network,
        xy=np.vstack([network.xy, points[away]]),
        ends=np.vstack([network.ends, np.column_stack([own, nodes[away]])]),
        lines=np.concatenate([network.lines, straight_lines(points[away], network.xy[nodes[away]])]),
        road=np.append(network.road, np.full(len(away), NO_ROAD)),
        share=np.append(network.share, np.ones(len(away))),
    )
    nodes[away] = own
    return network, nodes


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
