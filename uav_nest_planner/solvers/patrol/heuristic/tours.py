"""First routes: Euler walks through the passes, and ways to cut and join them."""

from __future__ import annotations

import math
from copy import copy
from typing import Callable

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.patrol.heuristic.moves import Near
from uav_nest_planner.solvers.patrol.heuristic.routes import cut_tour, new_spacing
from uav_nest_planner.solvers.patrol.passes import (
    Arcs,
    Homes,
    arcs_of,
    edges_of_passes,
    fill_leads,
    homes_of,
    legs_to_bases,
)
from uav_nest_planner.solvers.patrol.problem import Flight
from uav_nest_planner.solvers.patrol.transit import Transit

_NEAR_NODES = 12
_HALVINGS = 16
_REMEMBERED_HOMES = 8


class Tours:
    """A route or tour is an array of arcs."""

    def __init__(self, transit: Transit) -> None:
        self.transit = transit
        self.problem = problem = transit.problem
        self.arcs = arcs_of(problem)
        self._edge_of_pass = edges_of_passes(problem)
        self._spacing = new_spacing(problem, transit.links)
        self._homes: dict[bytes, Homes] = {}
        self._find_neighbours(lambda nodes: np.searchsorted(nodes, transit.nearest_of(nodes)[0]))

    def part(self, chains: list[Ints]) -> Tours:
        """One whose passes are these chains of arcs, each flown whole. It has the same waypoints."""
        part, arcs, space = copy(self), self.arcs, self.problem.space
        tour, starts = np.concatenate(chains), np.cumsum([0, *map(len, chains[:-1])])
        leads = self.leads(tour)
        leads[starts] = 0.0
        kept = np.append(_outermost(chains), np.arange(2 * arcs.passes, len(arcs.tail)))
        part.arcs = Arcs(len(chains), *(column[kept] for column in arcs[1:]))
        part.arcs.minutes[: 2 * len(chains)] = np.repeat(np.add.reduceat(arcs.minutes[tour] + leads, starts), 2)
        part._find_neighbours(lambda nodes: cKDTree(space[nodes]).query(space)[1])
        return part

    def homes(self, bases: Ints) -> Homes:
        key = bases.tobytes()
        if key not in self._homes:
            if len(self._homes) == _REMEMBERED_HOMES:
                del self._homes[next(iter(self._homes))]
            self._homes[key] = homes_of(self.transit, bases)
        return self._homes[key]

    def tips(self, routes: list[Ints]) -> Ints:
        """The first and the last node of each route."""
        return self.arcs.tail[_outermost(routes)]

    def base_legs(self, routes: list[Ints], bases: Ints) -> tuple[Floats, Ints]:
        """The minutes that each route takes before and after its passes, and its two bases."""
        return legs_to_bases(self.transit, self.arcs, self.homes(bases), _outermost(routes))

    def leads(self, tour: Ints) -> Floats:
        leads = np.zeros(len(tour))
        fill_leads(self.transit.metric, self.arcs, tour.astype(np.int32), leads)
        return leads

    def walks(self, pairs: Ints, random: np.random.Generator) -> list[Ints]:
        """Walks that make every pass, given transit between these pairs. They end at the nodes left odd."""
        ground = self.problem.node_count  # the paper's virtual node, where every flight begins and ends
        links = np.vstack([self.problem.ends[self._edge_of_pass], pairs])
        odd = np.flatnonzero(np.bincount(links.ravel()) % 2)
        links = np.vstack([links, np.column_stack([odd, np.full(len(odd), ground)])])
        bridges = self._bridges(links)
        tails = np.vstack([links, bridges, bridges]).ravel()
        walks = []
        for circuit in _euler_circuits(tails, ground, random):
            for walk in np.split(circuit, np.flatnonzero(tails[circuit] == ground)):
                walks.append(walk[walk < 2 * self.arcs.passes])
        return [walk for walk in walks if len(walk)]

    def chain(self, routes: list[Ints]) -> Ints:
        """One tour, which goes on from each route to the nearest that is left."""
        tips, space = self.tips(routes), self.problem.space
        places, pieces = space[tips], self.transit.piece[tips]
        waiting = np.zeros(tips.shape)
        node, tour = tips.flat[np.square(places - places.mean(axis=(0, 1))).sum(axis=2).argmax()], []
        for _ in routes:
            apart = np.square(places - space[node]).sum(axis=2) + waiting + 1e18 * (pieces != self.transit.piece[node])
            row, backwards = divmod(int(apart.argmin()), 2)
            tour.append(routes[row][::-1] ^ 1 if backwards else routes[row])
            node, waiting[row] = tips[row, 1 - backwards], math.inf
        return np.concatenate(tour)

    def cut(self, tour: Ints, bases: Ints, flights: int | None = None) -> list[Ints]:
        """Flights that fill the battery and keep the gap; or, whatever they break, about `flights` even ones."""
        homes, leads, cuts = self.homes(bases), self.leads(tour), np.empty(len(tour), np.int64)
        spacing = self._spacing if flights is None else self._spacing._replace(gap=0.0)
        tour = tour.astype(np.int32)

        def count(limit: float) -> int:
            return cut_tour(self.transit.metric, self.arcs, homes, spacing, tour, leads, float(limit), cuts)

        low, high = 0.0, self.problem.endurance
        if flights is not None:
            high = self.problem.work / flights
            ceiling = 4 * (self.problem.work + sum(part[part < math.inf].sum() for part in (leads, homes.minutes[0])))
            ceiling += 4 * self.problem.lift
            while count(high) > flights and high < ceiling:
                low, high = high, 2 * high
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                low, high = (middle, high) if count(middle) > flights else (low, middle)
        routes = np.split(tour, cuts[: count(high) - 1])
        routes = [route for route in routes if route.min() < 2 * self.arcs.passes]
        if not homes.is_directed:
            return routes
        tips = _outermost(routes)
        ahead, back = (legs_to_bases(self.transit, self.arcs, homes, way)[0] for way in (tips, tips[:, ::-1]))
        return [
            route[::-1] ^ 1 if is_quicker and (spacing.gap == 0 or len(route) == 1) else route
            for route, is_quicker in zip(routes, back < ahead)
        ]

    def merge(self, routes: list[Ints], flights: int) -> list[Ints]:
        """At most this many routes: the shortest are spliced into others where those come nearest."""
        tail, space, piece = self.arcs.tail, self.problem.space, self.transit.piece
        routes = sorted(routes, key=lambda route: self.arcs.minutes[route].sum())
        pieces = piece[self.tips(routes)[:, 0]]
        can_go = np.setdiff1d(np.arange(len(routes)), len(routes) - 1 - np.unique(pieces[::-1], return_index=True)[1])
        leaving = can_go[: max(0, len(routes) - flights)]
        staying = [routes[row] for row in np.setdiff1d(np.arange(len(routes)), leaving)]
        tour = np.concatenate(staying)
        owner = np.repeat(np.arange(len(staying)), [len(route) for route in staying])
        heads, places = tail[tour ^ 1], []
        head_space, head_piece = space[heads], piece[heads]
        for row in leaving:
            apart = np.square(head_space - space[tail[routes[row][0]]]).sum(axis=1)
            places.append(np.where(head_piece == pieces[row], apart, math.inf).argmin())
        if places:
            after = np.repeat(places, [len(routes[row]) for row in leaving])
            tour = np.insert(tour, after + 1, np.concatenate([routes[row] for row in leaving]))
            owner = np.insert(owner, after + 1, owner[after])
        return np.split(tour, np.flatnonzero(np.diff(owner)) + 1)

    def flight(self, route: Ints, homes: Homes) -> Flight:
        """The route with its transit written out leg by leg."""
        tails, heads = self.arcs.tail[route].tolist(), self.arcs.tail[route ^ 1].tolist()
        take_off, landing = legs_to_bases(self.transit, self.arcs, homes, _outermost([route]))[1][0]
        nodes, edges = [take_off], []
        for arc, tail, head in zip([*route.tolist(), 2 * self.arcs.passes], [*tails, landing], [*heads, landing]):
            if nodes[-1] != tail:
                by_nodes, by_edges = self.transit.legs(nodes[-1], tail)
                nodes += by_nodes
                edges += by_edges
            if arc < 2 * self.arcs.passes:
                nodes.append(head)
                edges.append(self._edge_of_pass[arc // 2])
        return Flight(np.array(nodes), np.array(edges))

    def _find_neighbours(self, nearest_row: Callable[[Ints], Ints]) -> None:
        """A node that no pass touches borrows the neighbours of the nearest that one does."""
        tails = self.arcs.tail[: 2 * self.arcs.passes]
        self._patrolled = nodes = np.unique(tails)
        rows, self._near_minutes = self.transit.neighbours(nodes, min(_NEAR_NODES, len(nodes)))
        leaving = np.argsort(tails, kind="stable")
        start = np.searchsorted(tails[leaving], np.arange(self.problem.node_count + 1))
        self.near = Near(nodes[rows][nearest_row(nodes)], start, leaving)

    def _bridges(self, links: Ints) -> Ints:
        """Short links that, flown there and back, join the parts that these links leave apart."""
        size = self.problem.node_count + 1
        part = connected_components(sparse.coo_matrix((np.ones(len(links)), tuple(links.T)), (size, size)))[1]
        others = self.near.nodes[self._patrolled]
        rows, columns = np.nonzero(part[self._patrolled, None] != part[others])
        order = np.argsort(self._near_minutes[rows, columns], kind="stable")
        candidates = np.column_stack([self._patrolled[rows], others[rows, columns]])[order]
        joined = DisjointSet(np.unique(part[candidates]).tolist())
        return candidates[[row for row, pair in enumerate(part[candidates].tolist()) if joined.merge(*pair)]]


def _outermost(routes: list[Ints]) -> Ints:
    """The first arc of each route, and its last reversed."""
    return np.array([(route[0], route[-1] ^ 1) for route in routes], np.int64).reshape(-1, 2)


def _euler_circuits(tails: Ints, first: int, random: np.random.Generator) -> list[Ints]:
    """Hierholzer's circuits, one per connected part. Arc a leaves `tails[a]`, and a ^ 1 is its reverse."""
    tail = tails.tolist()
    leaving: list[list[int]] = [[] for _ in range(first + 1)]
    for arc in random.permutation(len(tail)).tolist():
        leaving[tail[arc]].append(arc)
    used = [False] * (len(tail) // 2)
    circuits = []
    for node in [first, *random.permutation(first).tolist()]:
        trail: list[int] = []
        circuit: list[int] = []
        while leaving[node] or trail:
            options = leaving[node]
            if not options:
                circuit.append(trail.pop())
                node = tail[circuit[-1]]
            elif used[options[-1] >> 1]:
                options.pop()
            else:
                arc = options.pop(_onward(options, tail, used, tail[trail[-1]] if trail else -1))
                used[arc >> 1] = True
                trail.append(arc)
                node = tail[arc ^ 1]
        if circuit:
            circuits.append(np.array(circuit[::-1]))
    return circuits


def _onward(options: list[int], tail: list[int], used: list[bool], came_from: int) -> int:
    """An option that does not turn straight back, which would bring two visits close together."""
    for position in range(len(options) - 1, max(-1, len(options) - 9), -1):
        if not used[options[position] >> 1] and tail[options[position] ^ 1] != came_from:
            return position
    return -1
