"""Getting from one node to another between patrols: how long it takes, and by which legs."""

from __future__ import annotations

import heapq
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from uav_nest_planner.solvers.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.kernels import inline_step, kernel, kernel_step, lean_kernel
from uav_nest_planner.solvers.patrol.labels import Labels, build_labels, look_up, no_labels
from uav_nest_planner.solvers.patrol.model import SLACK, STRAIGHT, Problem

# Up to this many nodes, transit may mix straight legs with roads that are quicker still.
_MOST_MIXED_NODES = 300
_MOST_REMEMBERED = 2**19


class Links(NamedTuple):
    """The legs that leave node n are those from `start[n]` up to `start[n + 1]`, the quickest first."""

    start: Ints
    tail: Ints
    head: Ints
    edge: Ints
    minutes: Floats
    spaced: Bools


class Metric(NamedTuple):
    is_straight: bool
    radius: float
    space: Floats
    labels: Labels
    remembered: Floats  # rows of a pair's number and its minutes; each thread has its own


def links_of(problem: Problem, with_straight: bool) -> Links:
    """Every edge in both directions, and if asked a straight leg between every two nodes."""
    edge = np.tile(np.arange(len(problem.ends)), 2)
    tail, head = problem.ends.T.ravel(), problem.ends[:, ::-1].T.ravel()
    minutes, spaced = problem.minutes[edge], problem.spaced[edge]
    if with_straight:
        start, end = np.nonzero(~np.eye(problem.node_count, dtype=bool))
        straight = problem.straight(start, end)
        start, end, straight = start[straight > 0], end[straight > 0], straight[straight > 0]
        tail, head, minutes = np.append(tail, start), np.append(head, end), np.append(minutes, straight)
        edge, spaced = np.append(edge, np.full(len(start), STRAIGHT)), np.append(spaced, np.zeros(len(start), bool))
    order = np.lexsort((spaced, minutes, tail))
    first = np.searchsorted(tail[order], np.arange(problem.node_count + 1))
    return Links(first, tail[order], head[order], edge[order], minutes[order], spaced[order])


def graph_of(links: Links) -> Any:
    """The quickest link between each two nodes, as a sparse matrix."""
    count = len(links.start) - 1
    best = np.unique(links.tail * count + links.head, return_index=True)[1]
    pairs = links.tail[best].astype(np.int32), links.head[best].astype(np.int32)
    return sparse.csr_matrix((links.minutes[best], pairs), (count, count))


class Transit:
    """The quickest transit of one problem. No plan's transit takes less than `discount` times ours."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        pace = 1 / max(1.0, (problem.straight(*problem.ends.T) / problem.minutes).max())
        mixed = problem.off_road and pace < 1 - 1e-6 and problem.node_count <= _MOST_MIXED_NODES
        self.is_straight = problem.off_road and not mixed
        self.discount = pace if self.is_straight else 1.0
        self.links = links_of(problem, mixed)
        self._graph = graph_of(self.links)
        # Nodes in different zones cannot be reached from each other.
        self.zone = connected_components(self._graph)[1] * (not problem.off_road)
        self._labels: Labels | None = None
        self._metric: Metric | None = None

    def adapted(self, problem: Problem) -> Transit:
        """The transit of a problem with the same edges and times, which need not be measured again."""
        other = Transit(problem)
        other._labels = self.metric.labels
        return other

    @property
    def metric(self) -> Metric:
        if self._metric is None:
            self._metric = self.new_metric()
        return self._metric

    def new_metric(self) -> Metric:
        problem = self.problem
        if self._labels is None:
            self._labels = no_labels() if self.is_straight else build_labels(self._graph, problem.space)
        rows = 1 if self.is_straight else min(_MOST_REMEMBERED, 4 ** problem.node_count.bit_length())
        space = np.ascontiguousarray(problem.space, float)
        return Metric(bool(self.is_straight), float(problem.radius), space, self._labels, np.zeros((rows, 2)))

    def between(self, a: Any, b: Any) -> Floats:
        """Minutes between nodes, pair by pair. The arguments broadcast."""
        a, b = np.broadcast_arrays(a, b)
        minutes = np.empty(a.size)
        _fill_minutes(self.metric, a.astype(np.int64).ravel(), b.astype(np.int64).ravel(), minutes)
        return minutes.reshape(a.shape)

    def nearest_of(self, sources: Ints) -> tuple[Ints, Floats]:
        """For every node, the nearest of these and the minutes to it, which are infinite if there is no way."""
        nodes = np.arange(self.problem.node_count)
        if self.is_straight:
            space = self.problem.space
            nearest = sources[cKDTree(space[sources]).query(space)[1] if len(sources) > 1 else 0 * nodes]
            return nearest.astype(np.int64), self.problem.straight(nodes, nearest)
        minutes, _, nearest = dijkstra(self._graph, indices=sources, min_only=True, return_predecessors=True)
        return np.where(nearest < 0, sources[0], nearest).astype(np.int64), minutes

    def neighbours(self, nodes: Ints, count: int, asked: Ints | None = None) -> tuple[Ints, Floats]:
        """For each of these nodes, or those in the rows `asked`: the nearest `count` rows, and their minutes.

        A node is its own nearest. Where there are too few, it fills the rest at infinite minutes.
        """
        asked = np.arange(len(nodes)) if asked is None else asked
        rows = np.tile(asked[:, None], count)
        minutes = np.full(rows.shape, math.inf)
        if self.is_straight:
            space, found = self.problem.space[nodes], min(count, len(nodes))
            rows[:, :found] = cKDTree(space).query(space[asked], list(range(1, found + 1)))[1]
            minutes[:, :found] = self.problem.straight(nodes[asked, None], nodes[rows[:, :found]])
        else:
            _fill_neighbours(self.links, nodes.astype(np.int64), rows, minutes)
        return rows, minutes

    def legs(self, start: int, end: int) -> tuple[list[int], list[int]]:
        """The nodes after `start` on the quickest way to `end`, and the edge that leads to each."""
        if start == end or self.is_straight:
            return ([], []) if start == end else ([end], [STRAIGHT])
        path = np.empty(self.problem.node_count, np.int64)
        path = path[: _fill_path(self.metric, self.links, start, end, path)]
        return self.links.head[path].tolist(), self.links.edge[path].tolist()


@inline_step
def minutes_between(metric: Metric, a: int, b: int) -> float:
    if a == b:
        return 0.0
    if metric.is_straight:
        space = metric.space
        x, y, z = space[a, 0] - space[b, 0], space[a, 1] - space[b, 1], space[a, 2] - space[b, 2]
        chord = math.sqrt(x * x + y * y + z * z)
        if metric.radius == math.inf:
            return chord
        return 2 * metric.radius * math.asin(min(1.0, chord / (2 * metric.radius)))
    low, high = min(a, b), max(a, b)
    pair, row = low * len(metric.space) + high, (low * 40503 + high) & (len(metric.remembered) - 1)
    if metric.remembered[row, 0] != pair:
        metric.remembered[row, 0] = pair
        metric.remembered[row, 1] = look_up(metric.labels, a, b)
    return metric.remembered[row, 1]


@kernel_step
def next_link(metric: Metric, links: Links, node: int, goal: int) -> int:
    """The first link of the quickest way. Of equal ways it takes one that needs no spacing."""
    chosen, least = -1, math.inf
    for link in range(links.start[node], links.start[node + 1]):
        if links.head[link] != node:
            minutes = links.minutes[link] + minutes_between(metric, links.head[link], goal)
            minutes += links.spaced[link] * SLACK / 100
            if minutes < least:
                chosen, least = link, minutes
    return chosen


@lean_kernel
def _fill_path(metric: Metric, links: Links, node: int, goal: int, path: Ints) -> int:
    count = 0
    while node != goal and count < len(path):
        path[count] = next_link(metric, links, node, goal)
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
