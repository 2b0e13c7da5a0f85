"""The covering bound, which knows of the battery and of the ways to and from the bases.

A linear programme covers the passes with whole flights, which are generated as they are needed. Its duals are
prizes for the passes. Whatever they are, no plan takes less than their sum, less what its flights can gain.
Odd sets of nodes have prizes too, for the transit that crosses them. Leaving a pass out makes no plan longer, so only
those that weigh most on a battery are covered.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.master import Column, Master
from uav_nest_planner.solvers.patrol.parity import OddSets
from uav_nest_planner.solvers.patrol.passes import edges_of_passes
from uav_nest_planner.solvers.patrol.pricing import BITS, LABEL, Home, Labels, Prices, cheapest_flights
from uav_nest_planner.solvers.patrol.problem import SLACK
from uav_nest_planner.solvers.patrol.transit import Transit

_MOST_PASSES, _MOST_HOMES = 1500, 1000
_MOST_PASSES_PER_FLIGHT = 8
_LEAST_SHARE_OF_BATTERY = 0.02  # of what is left of it after the way out and back
_LEAST_SHARE_OF_WORK = 0.6
_REMEMBERED, _LITTLE_MEMORY = 14, 4  # passes
_MOST_LABELS = 36_000
_MOST_ROUNDS, _MOST_FAILURES = 150, 5
_COLUMNS_PER_ROUND = 1000
_LEAST_GAIN = 1e-3  # of a battery, for a flight to be worth a column
_ROUNDS_BETWEEN_CUTS = 3
_STEADINESS = 0.8  # the prizes keep this share of the last ones, since the duals swing wildly
_CLOSE_ENOUGH = 0.002


class Line(NamedTuple):
    """No plan of k flights takes less than `minutes` - k × `saving`."""

    minutes: float
    saving: float


class Covering:
    def __init__(self, floor: Transit) -> None:
        self.transit = floor
        self.problem = problem = floor.problem
        self._overhead = problem.least_overhead
        self._limit = problem.endurance - self._overhead + 1e3 * SLACK
        edges = edges_of_passes(problem)
        minutes, to_base = problem.minutes[edges], floor.nearest_of(problem.bases)[1][problem.ends[edges]]
        weight = minutes / np.maximum(minutes, self._limit - to_base.sum(axis=1))
        heaviest = np.argsort(-weight, kind="stable")[:_MOST_PASSES]
        self.passes = np.sort(heaviest[weight[heaviest] >= _LEAST_SHARE_OF_BATTERY])
        self._minutes, self._weight = minutes[self.passes], weight[self.passes]
        self._ends = problem.ends[edges[self.passes]]

    def is_promising(self, flights: int) -> bool:
        """With many passes to a flight there are too many ways to choose them."""
        problem = self.problem
        is_tied = problem.endurance < math.inf and (problem.closed or len(problem.bases) < problem.node_count)
        is_coarse = len(self.passes) <= _MOST_PASSES_PER_FLIGHT * flights
        return is_tied and is_coarse and self._minutes.sum() >= _LEAST_SHARE_OF_WORK * problem.work

    def solve(self, flights: list[Column], count: int, search: Search) -> Line | None:
        """The bound that is best for `count` flights. It starts from these, whose arcs are those of the problem."""
        self._survey()
        size, kept = len(self.passes), [self._narrowed(flight) for flight in flights]
        master = Master(self._tails, count, self.problem.endurance)
        master.add([column for column in kept if len(column.arcs)])
        prices, values, best, line = np.append(self._first_prizes(kept), 0.0), [], -math.inf, None
        is_exact, is_stuck, failures, hasty_until = False, False, 0, search.remaining / 2
        for done in range(_MOST_ROUNDS):
            solved = master.solve(search, is_stuck or (done > 0 and done % _ROUNDS_BETWEEN_CUTS == 0))
            if solved is None:
                break
            value, duals = solved  # the prizes, the fee for a flight, then the odd sets' prizes
            values.append(value)
            is_level = len(values) > 10 and max(values[-7:]) - min(values[-7:]) < _CLOSE_ENOUGH * value
            if not (is_exact or is_level or is_stuck) and search.remaining < hasty_until:
                is_level = search.was_hurried = True  # only exact pricing gives a bound
            is_exact |= is_level or is_stuck
            prices = np.append(prices, np.zeros(len(duals) - len(prices)))
            prices = duals if is_stuck else _STEADINESS * prices + (1 - _STEADINESS) * duals
            columns, gains = self._price(prices, master.odd_sets, is_exact, search)
            failures += is_exact and gains.max() == math.inf
            if gains.max() < math.inf:
                found = self._line(float(prices.sum() - prices[size]), gains, count)
                if found.minutes - found.saving * count > best:
                    best, line = found.minutes - found.saving * count, found
            if best >= (1 - _CLOSE_ENOUGH) * value or failures == _MOST_FAILURES:
                break
            was_stuck, is_stuck = is_stuck, not master.add(columns)
            if was_stuck and is_stuck:
                break
            search.report()
        return line

    def _line(self, prizes: float, gains: Floats, count: int) -> Line:
        """A home has only so many flights, so not all can gain as much as those of the best."""
        best = -np.sort(-np.repeat(gains, [home.most_flights for home in self._homes]))[:count]
        return Line(prizes - float((best - best[-1]).sum()), float(best[-1]))

    def _narrowed(self, flight: Column) -> Column:
        """With only the passes that are covered, as a ring or from a base that is none of their nodes."""
        arcs = flight.arcs[np.isin(flight.arcs // 2, self.passes)]
        arcs = 2 * np.searchsorted(self.passes, arcs // 2) + arcs % 2
        return Column(flight.minutes, arcs, self._tails.flat[arcs[0]] if self.problem.closed and len(arcs) else -1)

    def _first_prizes(self, flights: list[Column]) -> Floats:
        """Each flight's minutes, shared among its passes by their weight."""
        prizes = self._minutes.copy()
        for minutes, arcs, _ in flights:
            prizes[arcs // 2] = minutes * self._weight[arcs // 2] / self._weight[arcs // 2].sum()
        return prizes

    def _survey(self) -> None:
        problem, transit = self.problem, self.transit
        nodes, tails = np.unique(self._ends, return_inverse=True)
        self._apart, tails = transit.discount * transit.between(nodes[:, None], nodes), tails.reshape(-1, 2)
        self._tails = tails
        # A closed flight from anywhere is no shorter than one from the first, by number, of its passes' tails.
        is_anywhere = problem.closed and len(problem.bases) >= min(problem.node_count, _MOST_HOMES)
        firsts = np.unique(tails[:, 0])
        if is_anywhere:
            ways, at = self._apart[firsts], firsts
        elif problem.closed:
            ways = transit.discount * transit.between(problem.bases[:, None], nodes)
            at = np.where(np.isin(problem.bases, nodes), np.searchsorted(nodes, problem.bases), -1)
        else:
            ways, at = transit.discount * transit.nearest_of(problem.bases)[1][None, nodes], np.array([-1])
        self._homes = []
        for number, way in enumerate(ways):
            is_near = way[tails].sum(axis=1) + self._minutes <= self._limit
            own = np.flatnonzero(is_near & (tails[:, 0] >= firsts[number]) if is_anywhere else is_near)
            if len(own):
                tail = tails[own].ravel()
                node, near = int(at[number]), self._near(tail, _REMEMBERED)
                most = int((tails[:, 0] == node).sum()) if is_anywhere else len(own)
                self._homes.append(Home(own, self._minutes[own], tail, way[tail], near, node, most))
        arcs, words = (max(part) for part in zip(*((len(home.tail), home.near.shape[1]) for home in self._homes)))
        room = _MOST_LABELS * (1 if problem.closed else 4)
        self._labels = [
            Labels(np.zeros(room, LABEL), np.zeros((room, words), np.int64), np.zeros(arcs, np.int64))
            for _ in range(WORKERS)
        ]

    def _near(self, tail: Ints, remembered: int) -> Ints:
        count = len(tail) // 2
        ends = self._apart[np.ix_(tail, tail)].reshape(count, 2, count, 2)
        apart = ends.min(axis=(1, 3)) + 0.25 * ends.max(axis=(1, 3))
        nearest = np.argsort(apart, axis=1, kind="stable")[:, :remembered]
        bits = np.zeros((count, 1 + count // BITS), np.int64)
        np.bitwise_or.at(bits, (np.arange(count)[:, None], nearest // BITS), np.int64(1) << (nearest % BITS))
        return bits

    def _price(self, duals: Floats, odd_sets: OddSets, is_exact: bool, search: Search) -> tuple[list[Column], Floats]:
        """The flights that gain more than the fee, and the most that each home's can gain; infinite if unknown."""
        size = len(self.passes)
        at_node, toll = odd_sets.rewards(duals[size + 1 :])
        prizes = duals[:size] + at_node[self._tails].sum(axis=1)

        def from_home(home: Home, labels: Labels) -> tuple[list[Column], float]:
            prices = Prices(prizes[home.passes], toll, toll[home.node, home.tail] - at_node[home.node])
            return ([], math.inf) if search.over else self._price_from(home, prices, duals[size], is_exact, labels)

        def share(worker: int) -> list[tuple[list[Column], float]]:
            return [from_home(home, self._labels[worker]) for home in self._homes[worker::WORKERS]]

        found = [each for part in side_by_side(share, range(WORKERS)) for each in part]
        gains = np.empty(len(found))
        gains[np.argsort(np.arange(len(found)) % WORKERS, kind="stable")] = [gain for _, gain in found]
        return [column for columns, _ in found for column in columns], gains

    def _price_from(
        self, home: Home, prices: Prices, fee: float, is_exact: bool, labels: Labels
    ) -> tuple[list[Column], float]:
        best = np.full((len(home.tail), 4), -1.0)
        best[:, 0] = -fee - self._overhead - 1e-6
        remembered = sum(bin(word).count("1") for word in home.near[0].tolist())
        room = labels._replace(rows=labels.rows[: len(labels.rows) // (4 if remembered > _LITTLE_MEMORY else 1)])
        count = cheapest_flights(home, self._apart, prices, float(self._limit), room, best, is_exact)
        if is_exact and count == len(room.rows) and remembered > 1:  # with less memory, more labels beat others
            home.near[:] = self._near(home.tail, 2 * remembered // 3)
            return self._price_from(home, prices, fee, is_exact, labels)
        columns = []
        gaining = best[best[:, 0] < -fee - self._overhead - _LEAST_GAIN * self._limit]
        gaining = gaining[np.unique(gaining[:, 0].round(7), return_index=True)[1]]
        for _, minutes, one, other in gaining[: 3 + _COLUMNS_PER_ROUND // len(self._homes)].tolist():
            own = np.array([*_way_to(labels, int(one))[::-1], *(arc ^ 1 for arc in _way_to(labels, int(other)))])
            columns.append(Column(minutes + self._overhead, 2 * home.passes[own // 2] + own % 2, home.node))
        gain = -float(best[:, 0].min()) - self._overhead if is_exact and count < len(room.rows) else math.inf
        return columns, gain


def _way_to(labels: Labels, label: int) -> list[int]:
    """Its arcs, the last first."""
    arcs = []
    while label >= 0:
        arc, label = labels.rows[label].item()[:2]
        arcs.append(arc)
    return arcs
