"""The odd-junction bound.

A junction with an odd number of passes must be the end of a flight, or be joined by transit to another such
junction. The cheapest way to pair them off is a matching, solved here as a linear programme with odd-set
cuts. Only near pairs get a column. A junction may instead escape for half the time to the nearest junction
that it has no column for, which no missing pair can undercut, so every value on the way is a valid bound.
"""

from __future__ import annotations

import math

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.transit import Transit

_NEIGHBOURS, _MOST_NEIGHBOURS = 9, 200
_ALL_PAIRS_UP_TO = 60
_ROUNDS_TIMES_JUNCTIONS = 100_000  # a round costs more on a large network, and gains no more
_LARGEST_CUT = 400
# The row that counts the flights' ends makes every pivot dense. Beyond this size a price on each end replaces it.
_MOST_WITH_ROW = 500


class OddJunctions:
    def __init__(self, transit: Transit) -> None:
        self.transit = transit
        self.problem = problem = transit.problem
        passes = np.bincount(problem.ends.ravel(), np.repeat(problem.visits, 2), problem.node_count)
        self.odd = np.flatnonzero(passes % 2 == 1)
        # Each (flights, transit minutes, minutes saved per further flight) is a line below the true curve.
        self._tangents = [(0, 0.0, 0.0)]
        self._solved: dict[int, Floats] = {}  # the columns' values, by the number of flights
        self._pairs = np.empty((0, 2), np.int64)
        self._reach = np.zeros(len(self.odd), np.int64)  # how many neighbours each junction has columns for
        self._to_base = transit.nearest_of(problem.bases)[1][self.odd]
        self._is_priced = len(self.odd) > _MOST_WITH_ROW and not problem.closed
        self._price = problem.work / problem.passes
        self._highs = self._programme() if len(self.odd) else None

    def least_total(self, flights: int) -> float:
        """The legs of no plan with at most this many flights take less time in all."""
        transit = max(minutes - saving * (flights - at) for at, minutes, saving in self._tangents)
        return self.problem.work + self.transit.discount * transit

    def solve(self, flights: int, search: Search, most_rounds: int = 60) -> None:
        """Tighten the bound for this many flights, and find the pairs that go with it."""
        if self._highs is None:
            return
        count, highs = len(self.odd), self._highs
        ends_per_flight = 0 if self.problem.closed else 2
        if not self._is_priced:
            highs.changeRowBounds(count, 0, ends_per_flight * flights)
        elif flights == 1:  # only the loneliest junctions are worth an end
            self._price *= 4
        rounds = min(most_rounds, max(6, _ROUNDS_TIMES_JUNCTIONS // count))
        for done in range(max(2, rounds // 3) if self._solved else rounds):
            if search.over:
                return
            if self._is_priced:
                highs.changeColsCost(count, np.arange(count, dtype=np.int32), self._to_base + self._price)
            if not mip.run(highs, search):
                self._highs = None
                return
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return
            solution = highs.getSolution()
            values = self._solved[flights] = np.array(solution.col_value)
            minutes, price = highs.getObjectiveValue(), self._price
            if self._is_priced:
                self._tangents.append((0, minutes, ends_per_flight * price))
                demand = (values[:count].sum() + 0.5) / (ends_per_flight * flights + 0.5)
                self._price *= float(np.clip(demand ** (0.4 / (1 + done / 8)), 0.6, 1.6))
            else:
                self._tangents.append((flights, minutes, -ends_per_flight * min(0.0, solution.row_dual[count])))
            if not self._tighten(highs, values) and abs(self._price - price) <= 1e-3 * price:
                return

    def pairing(self, flights: int) -> Ints:
        """Pairs of odd junctions to join by transit. Those left over are where flights start and end."""
        free = np.ones(len(self.odd), bool)
        pairs, spare_ends = [], 0 if self.problem.closed else 2 * flights
        if self._solved:
            values = self._solved[min(self._solved, key=lambda solved: abs(solved - flights))]
            ending, _, used = np.split(values, [len(free), 2 * len(free)])
            order = np.argsort(-used, kind="stable")
            for one, other in self._pairs[order[used[order] > 0.3]].tolist():
                if free[one] and free[other]:
                    free[one] = free[other] = False
                    pairs.append((self.odd[one], self.odd[other]))
            ends = np.flatnonzero(free & (ending > 0.5))[:spare_ends]
            free[ends] = False
            spare_ends -= len(ends)
        return np.array(pairs + self._pair_greedily(self.odd[free], spare_ends), np.int64).reshape(-1, 2)

    def _pair_greedily(self, nodes: Ints, spare_ends: int) -> list[tuple[int, int]]:
        pairs = []
        while len(nodes) > max(1, spare_ends):
            rows, minutes = self.transit.neighbours(nodes, 4)
            free = np.ones(len(nodes), bool)
            order = np.argsort(minutes, axis=None, kind="stable")[: np.isfinite(minutes).sum()]
            left = len(nodes)
            for one, other in zip((order // 4).tolist(), rows.ravel()[order].tolist()):
                if one != other and free[one] and free[other] and left > spare_ends:
                    free[one] = free[other] = False
                    pairs.append((nodes[one], nodes[other]))
                    left -= 2
            if free.all():
                break
            nodes = nodes[free]
        return pairs

    def _programme(self) -> highspy.Highs:
        """The columns are each junction's ending, then each one's escape, then the pairs."""
        count = len(self.odd)
        programme = mip.Programme()
        once, ends = programme.add_rows(count, 1, 1), programme.add_rows(1, 0, 0)
        ending = programme.add_columns(self._to_base, upper=math.inf)
        programme.put(once, ending)
        if not self._is_priced:
            programme.put(ends, ending)
        programme.put(once, programme.add_columns(np.zeros(count), upper=math.inf))
        highs = programme.load()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex, which is quick to restart after cuts
        self._widen(highs, np.arange(count), count + 1 if count <= _ALL_PAIRS_UP_TO else _NEIGHBOURS)
        return highs

    def _widen(self, highs: highspy.Highs, junctions: Ints, neighbours: int) -> None:
        """Give these junctions a column for each of so many neighbours, which makes their escape dearer."""
        count = len(self.odd)
        rows, minutes = self.transit.neighbours(self.odd, neighbours, junctions)
        self._reach[junctions] = neighbours
        own = np.broadcast_to(junctions[:, None], rows.shape)
        listed = (rows != own) & (minutes < math.inf)
        pairs = np.sort(np.column_stack([own[listed], rows[listed]]), axis=1)
        numbers, new = np.unique(pairs @ (count, 1), return_index=True)
        new = new[~np.isin(numbers, self._pairs @ (count, 1))]
        self._pairs = np.vstack([self._pairs, pairs[new]])
        size = len(new)
        entries = np.arange(0, 2 * size, 2, dtype=np.int32), pairs[new].ravel().astype(np.int32), np.ones(2 * size)
        highs.addCols(size, minutes[listed][new], np.zeros(size), np.full(size, math.inf), 2 * size, *entries)
        escapes, has_more = (count + junctions).astype(np.int32), minutes[:, -1] < math.inf
        highs.changeColsCost(len(escapes), escapes, np.where(has_more, minutes[:, -1] / 2, 0.0))
        highs.changeColsBounds(len(escapes), escapes, np.zeros(len(escapes)), np.where(has_more, math.inf, 0.0))

    def _tighten(self, highs: highspy.Highs, values: Floats) -> bool:
        """Rule out this solution if it is no true matching. False if there is nothing to do about it."""
        count = len(self.odd)
        has_cuts = self._add_cuts(highs, values[2 * count :])
        escaping = np.flatnonzero((values[count : 2 * count] > 1e-6) & (self._reach < _MOST_NEIGHBOURS))
        reach = self._reach[escaping]
        for neighbours in np.unique(reach).tolist():
            self._widen(highs, escaping[reach == neighbours], 3 * neighbours)
        return has_cuts or len(escaping) > 0

    def _add_cuts(self, highs: highspy.Highs, used: Floats) -> bool:
        """Demand, of each odd set that pairs only within itself, that one of its junctions looks outside."""
        count = len(self.odd)
        support = sparse.coo_matrix((used[used > 1e-6], tuple(self._pairs[used > 1e-6].T)), (count, count))
        group = connected_components(support, directed=False)[1]
        size = np.bincount(group)
        one, other = group[self._pairs.T]
        within = np.bincount(one[one == other], used[one == other], len(size))
        violated = (size % 2 == 1) & (within > size // 2 + 1e-4) & (size <= _LARGEST_CUT)
        pairs = np.flatnonzero((one == other) & violated[one])
        if len(pairs) == 0:
            return False
        pairs = pairs[np.argsort(one[pairs], kind="stable")]
        starts = np.searchsorted(one[pairs], np.flatnonzero(violated))
        lower, upper = np.full(len(starts), -math.inf), (size[violated] // 2).astype(float)
        entries = starts.astype(np.int32), (2 * count + pairs).astype(np.int32), np.ones(len(pairs))
        highs.addRows(len(starts), lower, upper, len(pairs), *entries)
        return True
