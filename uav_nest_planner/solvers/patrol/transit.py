"""Getting from one node to another between patrols: how long it takes, and by which legs."""

from __future__ import annotations

import heapq
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel, kernel_step, lean_kernel
from uav_nest_planner.solvers.patrol.labels import Labels, build_labels, look_up, no_labels
from uav_nest_planner.solvers.patrol.offroad import Sky, may_meet_a_wall, straight_minutes, way_between
from uav_nest_planner.solvers.patrol.problem import SLACK, STRAIGHT, Problem

# Up to this many nodes, transit may mix straight legs with roads that are quicker still, and go round hills.
_MOST_MIXED_NODES, _MOST_NODES_ROUND_HILLS = 300, 100
# Two ways of equal length may differ in their turns. Links vary by this share, so that one is the quickest both ways.
_JITTER = 1e-7
_MOST_REMEMBERED = 2**19
_PAIRS_PER_BLOCK = 1_000_000


class Links(NamedTuple):
    """The legs that leave node n are those from `start[n]` up to `start[n + 1]`, the quickest first."""

    start: Ints
    tail: Ints
    head: Ints
    edge: Ints
    minutes: Floats
    spaced: Bools
    headings: Any  # away from the tail, and away from the head


class RoadTimes(NamedTuple):
    labels: Labels
    remembered: Floats  # rows of a pair's number and its minutes; each thread has its own


class Metric(NamedTuple):
    """Transit is timed by the `sky` if `is_straight`, and otherwise by the `roads`, whose memory serves both."""

    is_straight: bool
    sky: Sky
    roads: RoadTimes
    links: Links
    turns: (
        Any  # remembered like the times: a pair's number, the full stops that its turns are worth, and its two headings
    )


def links_of(problem: Problem, with_straight: bool) -> Links:
    """Every edge in both directions, and if asked a leg off the roads between every two nodes that have one."""
    edge = np.tile(np.arange(len(problem.ends)), 2)
    tail, head = problem.ends.T.ravel(), problem.ends[:, ::-1].T.ravel()
    minutes, spaced = problem.minutes[edge], problem.spaced[edge]
    headings = np.vstack([problem.edge_headings(), problem.edge_headings()[:, ::-1]])
    if with_straight:
        start, end = np.nonzero(~np.eye(problem.node_count, dtype=bool))
        straight, straight_headings = problem.off_road_ways(start, end)
        real = (straight > 0) & (straight < math.inf)
        headings = np.vstack([headings, straight_headings[real]])
        start, end, straight = start[real], end[real], straight[real]
        tail, head, minutes = np.append(tail, start), np.append(head, end), np.append(minutes, straight)
        edge, spaced = np.append(edge, np.full(len(start), STRAIGHT)), np.append(spaced, np.zeros(len(start), bool))
    order = np.lexsort((spaced, minutes, tail))
    first = np.searchsorted(tail[order], np.arange(problem.node_count + 1))
    return Links(first, tail[order], head[order], edge[order], minutes[order], spaced[order], headings[order])


def graph_of(links: Links) -> Any:
    """The quickest link between each two nodes, as a sparse matrix."""
    count = len(links.start) - 1
    best = np.unique(links.tail * count + links.head, return_index=True)[1]
    pairs = links.tail[best].astype(np.int32), links.head[best].astype(np.int32)
    return sparse.csr_matrix((links.minutes[best], pairs), (count, count))


class Transit:
    """The quickest transit of one problem. No plan's transit takes less than `discount` times that of `floor`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        pace, mixed = 1.0, False
        if problem.off_road:
            pace = 1 / max(1.0, (problem.floor.off_road_minutes(*problem.ends.T) / problem.minutes).max())
            has_hills = problem.relief is not None and len(problem.relief.grid) > 0
            most = _MOST_MIXED_NODES if pace < 1 - 1e-6 else _MOST_NODES_ROUND_HILLS if has_hills else 0
            mixed = problem.node_count <= most
        self.is_straight = problem.off_road and not mixed
        self.discount = pace if self.is_straight else 1.0
        self.links = links_of(problem, mixed)
        if problem.stop and not self.is_straight:
            self.links, self.discount = _jittered(self.links), 1 / (1 + _JITTER)
        self._graph = graph_of(self.links)
        # Nodes in different pieces cannot be reached from each other.
        self.piece = connected_components(self._graph)[1]
        if problem.off_road:
            self.piece = _joined_by_air(problem, self.piece)
        self._labels: Labels | None = None
        self._metric: Metric | None = None

    def adapted(self, problem: Problem) -> Transit:
        """The transit of a problem with the same edges and times, which need not be measured again."""
        other = Transit(problem)
        other._labels = self.metric.roads.labels
        return other

    @cached_property
    def floor(self) -> Transit:
        return Transit(self.problem.floor) if self.is_straight and self.problem.relief is not None else self

    @property
    def metric(self) -> Metric:
        if self._metric is None:
            self._metric = self.new_metric()
        return self._metric

    def new_metric(self) -> Metric:
        problem = self.problem
        if self._labels is None:
            self._labels = no_labels() if self.is_straight else build_labels(self._graph, problem.space)
        is_quick = self.is_straight and problem.detours is None and problem.relief is None
        rows = 1 if is_quick else min(_MOST_REMEMBERED, 4 ** problem.node_count.bit_length())
        roads, turns = RoadTimes(self._labels, np.zeros((rows, 2))), np.zeros((rows if problem.stop else 1, 4), complex)
        return Metric(bool(self.is_straight), problem.sky, roads, self.links, turns)

    def between(self, a: Any, b: Any) -> Floats:
        """Minutes between nodes, pair by pair. The arguments broadcast."""
        a, b = np.broadcast_arrays(a, b)
        minutes = np.empty(a.size)
        _fill_minutes(self.metric, a.astype(np.int64).ravel(), b.astype(np.int64).ravel(), minutes)
        return minutes.reshape(a.shape)

    def nearest_of(self, sources: Ints, potential: Floats | None = None) -> tuple[Ints, Floats]:
        """For every node, the nearest of these and the minutes to it, which are infinite if there is no way.

        With the problem's `potential` it is the one to take off from, and with its negative the one to land at.
        """
        count, graph = self.problem.node_count, self._graph
        if self.is_straight:
            rows, found = np.zeros((count, 1), np.int64), np.full((count, 1), math.inf)
            self._fill_nearest_by_air(np.arange(count), sources, rows, found, potential)
            nearest, minutes = sources[rows[:, 0]].astype(np.int64), found.ravel()
        else:
            if potential is not None:
                graph, tail = graph.copy(), np.repeat(np.arange(count), np.diff(graph.indptr))
                graph.data += potential[graph.indices] - potential[tail]
            minutes, _, nearest = dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)
            nearest = np.where(nearest < 0, sources[0], nearest).astype(np.int64)
        return nearest, minutes if potential is None else minutes - (potential - potential[nearest])

    def neighbours(self, nodes: Ints, count: int, asked: Ints | None = None) -> tuple[Ints, Floats]:
        """For each of these nodes, or those in the rows `asked`: the nearest `count` rows, and their minutes.

        A node is its own nearest. Where there are too few, it fills the rest at infinite minutes.
        """
        asked = np.arange(len(nodes)) if asked is None else asked
        rows = np.tile(asked[:, None], count)
        minutes = np.full(rows.shape, math.inf)
        if self.is_straight:
            self._fill_nearest_by_air(nodes[asked], nodes, rows, minutes)
        else:
            _fill_neighbours(self.links, nodes.astype(np.int64), rows, minutes)
        return rows, minutes

    def legs(self, start: int, end: int) -> tuple[list[int], list[int]]:
        """The nodes after `start` on the quickest way to `end`, and the edge that leads to each."""
        if start == end or self.is_straight:
            return ([], []) if start == end else ([end], [STRAIGHT])
        path = np.empty(self.problem.node_count, np.int64)
        path = path[: _fill_path(self.metric.roads, self.links, start, end, path)]
        return self.links.head[path].tolist(), self.links.edge[path].tolist()

    def _fill_nearest_by_air(
        self, asked: Ints, among: Ints, rows: Ints, minutes: Floats, potential: Floats | None = None
    ) -> None:
        """Those nearest in a straight line are tried, and more until none further off could be reached sooner."""
        problem = self.problem
        is_direct = problem.detours is None and problem.relief is None and potential is None
        least_share = 1.0 if potential is None else 1 - problem.overhead.tailwind
        for piece in np.unique(self.piece[among]):
            own, waiting = np.flatnonzero(self.piece[among] == piece), np.flatnonzero(self.piece[asked] == piece)
            tree = cKDTree(problem.space[among[own]])
            tried = found = min(rows.shape[1], len(own))
            while len(waiting):
                unsure = []
                for block in np.array_split(waiting, 1 + len(waiting) * tried // _PAIRS_PER_BLOCK):
                    chords, near = tree.query(problem.space[asked[block]], list(range(1, tried + 1)))
                    legal = problem.off_road_minutes(asked[block, None], among[own[near]])
                    if potential is not None:
                        legal += potential[asked[block, None]] - potential[among[own[near]]]
                    if not is_direct:
                        order = np.argsort(legal, axis=1, kind="stable")[:, :found]
                        near, legal = np.take_along_axis(near, order, 1), np.take_along_axis(legal, order, 1)
                    rows[block, :found], minutes[block, :found] = own[near], legal
                    unsure.append(block[legal[:, -1] > least_share * chords[:, -1] + SLACK / 100])
                if is_direct or tried == len(own):
                    break
                waiting, tried = np.concatenate(unsure), min(4 * tried, len(own))


def _jittered(links: Links) -> Links:
    pair = np.minimum(links.tail, links.head) * len(links.start) + np.maximum(links.tail, links.head)
    _, leg = np.unique(np.where(links.edge == STRAIGHT, -1 - pair, links.edge), return_inverse=True)
    return links._replace(minutes=links.minutes * (1 + _JITTER * np.random.default_rng(0).random(len(leg))[leg]))


def _joined_by_air(problem: Problem, piece: Ints) -> Ints:
    """Pieces of road become one unless no-fly zones wall them off from each other."""
    nodes = np.unique(piece, return_index=True)[1]
    joined, waiting = np.zeros(len(nodes), np.int64), np.arange(len(nodes))
    while len(waiting):
        waiting = waiting[problem.off_road_minutes(nodes[waiting[0]], nodes[waiting]) == math.inf]
        joined[waiting] += 1
    return joined[piece]


@inline_step
def minutes_between(metric: Metric, a: int, b: int) -> float:
    if not metric.is_straight:
        return _by_road(metric.roads, a, b)
    straight = straight_minutes(metric.sky, a, b)
    if a != b and (metric.sky.relief.pace > 0 or may_meet_a_wall(metric.sky, a, b, straight)):
        return _by_air(metric.sky, metric.roads.remembered, a, b)
    return straight


@inline_step
def _by_road(roads: RoadTimes, a: int, b: int) -> float:
    if a == b:
        return 0.0
    row, is_new = row_for(roads.remembered, len(roads.labels.start), a, b)
    if is_new:
        roads.remembered[row, 1] = look_up(roads.labels, a, b)
    return roads.remembered[row, 1]


@kernel_step
def _by_air(sky: Sky, remembered: Floats, a: int, b: int) -> float:
    row, is_new = row_for(remembered, len(sky.space), a, b)
    if is_new:
        remembered[row, 1] = way_between(sky, a, b)[0]
    return remembered[row, 1]


@inline_step
def row_for(remembered: Floats, nodes: int, a: int, b: int) -> tuple[int, bool]:
    """Claim the row of two different nodes. If it held another pair, the caller must fill in the minutes."""
    low, high = min(a, b), max(a, b)
    pair, row = low * nodes + high, (low * 40503 + high) & (len(remembered) - 1)
    is_new = remembered[row, 0] != pair
    if is_new:
        remembered[row, 0] = pair
    return row, is_new


@kernel_step
def next_link(roads: RoadTimes, links: Links, node: int, goal: int) -> int:
    """The first link of the quickest way. Of equal ways it takes one that needs no spacing."""
    chosen, least = -1, math.inf
    for link in range(links.start[node], links.start[node + 1]):
        if links.head[link] != node:
            minutes = links.minutes[link] + _by_road(roads, links.head[link], goal)
            minutes += links.spaced[link] * SLACK / 100
            if minutes < least:
                chosen, least = link, minutes
    return chosen


@lean_kernel
def _fill_path(roads: RoadTimes, links: Links, node: int, goal: int, path: Ints) -> int:
    count = 0
    while node != goal and count < len(path):
        path[count] = next_link(roads, links, node, goal)
        node = links.head[path[count]]
        count += 1
    return count


@lean_kernel
def _fill_minutes(metric: Metric, a: Ints, b: Ints, minutes: Floats) -> None:
    for pair in range(len(a)):
        minutes[pair] = minutes_between(metric, a[pair], b[pair])


@kernel
def _fill_neighbours(links: Links, nodes: Ints, rows: Ints, minutes: Floats) -> None:
    """Dijkstra's search from the node that each row begins with, stopped as soon as its row is full."""
    row_of = np.full(len(links.start), -1)
    settled_by = np.full(len(links.start), -1)
    for row in range(len(nodes)):
        row_of[nodes[row]] = row
    for row in range(len(rows)):
        found, heap = 0, [(0.0, nodes[rows[row, 0]])]
        while heap and found < rows.shape[1]:
            elapsed, node = heapq.heappop(heap)
            if settled_by[node] == row:
                continue
            settled_by[node] = row
            if row_of[node] >= 0:
                rows[row, found], minutes[row, found] = row_of[node], elapsed
                found += 1
            for link in range(links.start[node], links.start[node + 1]):
                if settled_by[links.head[link]] != row:
                    heapq.heappush(heap, (elapsed + links.minutes[link], links.head[link]))
