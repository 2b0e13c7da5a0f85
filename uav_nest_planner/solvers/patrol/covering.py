"""The covering bound, which knows of the battery and of the ways to and from the bases.

A linear programme covers the passes with whole flights, which are generated as they are needed. Its duals are
prizes for the passes. Whatever they are, no plan takes less than their sum, less what its flights can gain.
Leaving a pass out makes no plan longer, so only those that weigh most on a battery are covered.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.passes import edges_of_passes
from uav_nest_planner.solvers.patrol.pricing import BITS, LABEL, Home, Labels, cheapest_flights
from uav_nest_planner.solvers.patrol.problem import SLACK
from uav_nest_planner.solvers.patrol.transit import Transit

_MOST_PASSES, _MOST_HOMES = 1500, 1000
_MOST_PASSES_PER_FLIGHT = 8
_LEAST_SHARE_OF_BATTERY = 0.02  # of what is left of it after the way out and back
_LEAST_SHARE_OF_WORK = 0.6
_REMEMBERED = 8
_MOST_LABELS = 20_000
_MOST_ROUNDS, _MOST_FAILURES = 150, 5
_COLUMNS_PER_ROUND = 1000
_STEADINESS = 0.8  # the prizes keep this share of the last ones, since the duals swing wildly
_CLOSE_ENOUGH = 0.003


class Line(NamedTuple):
    """No plan of k flights takes less than `minutes` - k × `saving`."""

    minutes: float
    saving: float


class Column(NamedTuple):
    minutes: float
    rows: Ints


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
        """The bound that is best for `count` flights. It starts from these, whose rows are passes of the problem."""
        self._survey()
        size = len(self.passes)
        highs = self._programme(count)
        kept = [Column(minutes, np.flatnonzero(np.isin(self.passes, passes))) for minutes, passes in flights]
        self._add(highs, kept)
        prices, values, best, line = np.append(self._first_prizes(kept), 0.0), [], -math.inf, None
        is_exact, is_stuck, failures, half_time = False, False, 0, search.remaining / 2
        for _ in range(_MOST_ROUNDS):
            if search.over or not mip.run(highs, search) or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            duals = np.abs(highs.getSolution().row_dual)  # the prizes, then the fee for a flight
            values.append(highs.getObjectiveValue())
            is_exact |= is_stuck or (len(values) > 10 and values[-1] > (1 - _CLOSE_ENOUGH) * values[-4])
            if not is_exact and search.remaining < half_time:  # only exact pricing gives a bound
                is_exact = search.was_hurried = True
            prices = duals if is_stuck else _STEADINESS * prices + (1 - _STEADINESS) * duals
            columns, gain = self._price(prices, is_exact, search)
            if prices[:size].sum() - gain * count > best:
                best, line = prices[:size].sum() - gain * count, Line(float(prices[:size].sum()), gain)
            failures += is_exact and gain == math.inf
            if best >= (1 - _CLOSE_ENOUGH) * values[-1] or failures == _MOST_FAILURES or (is_stuck and not columns):
                break
            is_stuck = not columns
            self._add(highs, columns)
            search.report()
        return line

    def _first_prizes(self, flights: list[Column]) -> Floats:
        """Each flight's minutes, shared among its passes by their weight."""
        prizes = self._minutes.copy()
        for minutes, rows in flights:
            prizes[rows] = minutes * self._weight[rows] / self._weight[rows].sum()
        return prizes

    def _survey(self) -> None:
        problem, transit = self.problem, self.transit
        nodes, tails = np.unique(self._ends, return_inverse=True)
        self._apart, tails = transit.discount * transit.between(nodes[:, None], nodes), tails.reshape(-1, 2)
        # A closed flight from anywhere is no shorter than one from the first, by number, of its passes' tails.
        is_anywhere = problem.closed and len(problem.bases) >= min(problem.node_count, _MOST_HOMES)
        firsts = np.unique(tails[:, 0])
        if is_anywhere:
            ways = self._apart[firsts]
        elif problem.closed:
            ways = transit.discount * transit.between(problem.bases[:, None], nodes)
        else:
            ways = transit.discount * transit.nearest_of(problem.bases)[1][None, nodes]
        self._homes = []
        for number, way in enumerate(ways):
            is_near = way[tails].sum(axis=1) + self._minutes <= self._limit
            own = np.flatnonzero(is_near & (tails[:, 0] >= firsts[number]) if is_anywhere else is_near)
            if len(own):
                tail = tails[own].ravel()
                self._homes.append(Home(own, self._minutes[own], tail, way[tail], self._near(tail)))
        arcs, words = (max(part) for part in zip(*((len(home.tail), home.near.shape[1]) for home in self._homes)))
        room = _MOST_LABELS * (1 if problem.closed else 4)
        self._labels = [
            Labels(np.zeros(room, LABEL), np.zeros((room, words), np.int64), np.zeros(arcs, np.int64))
            for _ in range(WORKERS)
        ]

    def _near(self, tail: Ints) -> Ints:
        count = len(tail) // 2
        ends = self._apart[np.ix_(tail, tail)].reshape(count, 2, count, 2)
        nearest = np.argsort(ends.min(axis=(1, 3)) + 0.25 * ends.max(axis=(1, 3)), axis=1, kind="stable")[
            :, :_REMEMBERED
        ]
        bits = np.zeros((count, 1 + count // BITS), np.int64)
        np.bitwise_or.at(bits, (np.arange(count)[:, None], nearest // BITS), np.int64(1) << (nearest % BITS))
        return bits

    def _programme(self, flights: int) -> Any:
        """A flight beyond the count costs a battery. That keeps the fee within reason."""
        programme = mip.Programme()
        programme.add_rows(len(self.passes), 1)
        beyond = programme.add_columns([self.problem.endurance], upper=math.inf)
        programme.put(programme.add_rows(1, upper=flights), beyond, -1)
        highs = programme.load()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_strategy", 4)  # primal, which is quick to restart after new columns
        return highs

    def _add(self, highs: Any, columns: list[Column]) -> None:
        if not columns:
            return
        count, size = len(columns), len(self.passes)
        rows = np.concatenate([np.append(column.rows, size) for column in columns])
        owner = np.repeat(np.arange(count), [len(column.rows) + 1 for column in columns])
        matrix = sparse.csc_matrix((np.ones(len(rows)), (rows, owner)), (size + 1, count))
        entries = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        costs = np.array([column.minutes for column in columns])
        highs.addCols(count, costs, np.zeros(count), np.full(count, math.inf), matrix.nnz, *entries)

    def _price(self, prices: Floats, is_exact: bool, search: Search) -> tuple[list[Column], float]:
        """The flights that gain more than the fee, and the most that any can gain, which is infinite if unknown."""

        def share(worker: int) -> list[tuple[list[Column], float]]:
            homes = self._homes[worker::WORKERS]
            return [
                ([], math.inf) if search.over else self._price_from(home, prices, is_exact, self._labels[worker])
                for home in homes
            ]

        found = [each for part in side_by_side(share, range(WORKERS)) for each in part]
        return [column for columns, _ in found for column in columns], max(gain for _, gain in found)

    def _price_from(self, home: Home, prices: Floats, is_exact: bool, labels: Labels) -> tuple[list[Column], float]:
        best = np.full((len(home.tail), 4), -1.0)
        best[:, 0] = -prices[-1] - self._overhead - 1e-6
        count = cheapest_flights(home, self._apart, prices[home.passes], float(self._limit), labels, best, is_exact)
        arcs, parents = labels.rows["arc"], labels.rows["parent"]
        columns: dict[tuple[int, ...], Column] = {}
        for _, minutes, *halves in best[np.argsort(best[:, 0], kind="stable")].tolist():
            if halves[0] < 0 or len(columns) > _COLUMNS_PER_ROUND // len(self._homes):
                break
            passes = []
            for label in map(int, halves):
                while label >= 0:
                    passes.append(arcs[label] >> 1)
                    label = parents[label]
            columns.setdefault(tuple(sorted(passes)), Column(minutes + self._overhead, home.passes[passes]))
        gain = -float(best[:, 0].min()) - self._overhead if is_exact and count < len(labels.rows) else math.inf
        return list(columns.values()), gain
