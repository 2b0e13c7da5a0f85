"""The linear programme of the covering bound, over the flights and odd sets that are known so far."""

from __future__ import annotations

import math
from itertools import compress
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.parity import OddSets

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4  # quick to restart after new rows, and after new columns
_MOST_COLUMNS_PER_ROW = 5


class Column(NamedTuple):
    """A flight. Pass p is the arc 2p in one direction, and 2p + 1 in the other."""

    minutes: float
    arcs: Ints
    home: int = -1  # a node of the passes, or -1 for any other

    @property
    def key(self) -> tuple[float, ...]:
        """The same for a ring, whichever of its nodes it was found from."""
        return round(self.minutes, 7), *sorted(arc // 2 for arc in self.arcs.tolist())


class Master:
    """Its rows are the passes, the count of flights, and the odd sets. `tails` are the two nodes of each pass."""

    def __init__(self, tails: Ints, flights: int, battery: float) -> None:
        self.odd_sets = OddSets(tails)
        self._tail, self._passes, self._elsewhere = tails.ravel(), len(tails), tails.max() + 1
        self._columns: list[Column] = []
        self._keys: set[tuple[float, ...]] = set()
        self._first_count = 0  # those of the first plan, which keeps the programme feasible
        programme = mip.Programme()
        programme.add_rows(len(tails), 1)
        # A flight beyond the count costs a battery. That keeps the fee within reason.
        beyond = programme.add_columns([battery], upper=math.inf)
        programme.put(programme.add_rows(1, upper=flights), beyond, -1)
        self._highs = programme.load()
        self._highs.setOptionValue("presolve", "off")

    def add(self, columns: list[Column]) -> bool:
        """It says whether any of them was new."""
        columns = list({key: column for column in columns if (key := column.key) not in self._keys}.values())
        if not columns:
            return False
        self._keys.update(column.key for column in columns)
        count, rows = len(columns), [np.append(column.arcs // 2, self._passes) for column in columns]
        owner = np.repeat(np.arange(count), list(map(len, rows)))
        covered = sparse.csc_matrix((np.ones(len(owner)), (np.concatenate(rows), owner)), (self._passes + 1, count))
        matrix = sparse.vstack([covered, self._crossings(columns)]).tocsc()
        costs = np.array([column.minutes for column in columns])
        self._highs.addCols(count, costs, np.zeros(count), np.full(count, math.inf), *_entries(matrix))
        self._columns += columns
        self._first_count = self._first_count or count
        return True

    def solve(self, search: Search, with_cuts: bool) -> tuple[float, Floats] | None:
        """The least minutes and the duals, if it gets that far."""
        if not self._run(search, _PRIMAL_SIMPLEX):
            return None
        if with_cuts and self._add_cuts() and not self._run(search, _DUAL_SIMPLEX):
            return None
        solution, minutes = self._highs.getSolution(), self._highs.getObjectiveValue()
        duals = np.abs(solution.row_dual)
        self._drop_the_dearest(np.array(solution.col_dual[1:]))
        return minutes, duals

    def _run(self, search: Search, strategy: int) -> bool:
        self._highs.setOptionValue("simplex_strategy", strategy)
        has_ended = not search.over and mip.run(self._highs, search)
        return has_ended and self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def _add_cuts(self) -> bool:
        flown, known = np.array(self._highs.getSolution().col_value[1:]), len(self.odd_sets)
        legs, owner = self._legs(list(compress(self._columns, flown > 0)))
        self.odd_sets.add_violated(legs, flown[flown > 0][owner])
        count = len(self.odd_sets) - known
        if count:
            matrix = sparse.hstack([sparse.csr_matrix((count, 1)), self._crossings(self._columns, known)]).tocsr()
            self._highs.addRows(count, np.ones(count), np.full(count, math.inf), *_entries(matrix))
        return count > 0

    def _drop_the_dearest(self, reduced: Floats) -> None:
        most = _MOST_COLUMNS_PER_ROW * max(200, self._highs.getNumRow())
        if len(reduced) > most:
            is_kept = reduced <= max(1e-6, np.sort(reduced)[most // 2])
            is_kept[: self._first_count] = True
            dropped = 1 + np.flatnonzero(~is_kept).astype(np.int32)
            self._highs.deleteCols(len(dropped), dropped)
            self._columns = list(compress(self._columns, is_kept))
            self._keys = {column.key for column in self._columns}

    def _legs(self, columns: list[Column]) -> tuple[Ints, Ints]:
        """The two nodes of the transit before each pass and after the last, and its flight."""
        arcs, sizes = np.concatenate([column.arcs for column in columns]), [len(column.arcs) for column in columns]
        homes = np.array([column.home for column in columns]) % (self._elsewhere + 1)
        starts = np.insert(self._tail[arcs ^ 1], np.cumsum(sizes) - sizes, homes)
        ends = np.insert(self._tail[arcs], np.cumsum(sizes), homes)
        return np.column_stack([starts, ends]), np.repeat(np.arange(len(columns)), np.add(sizes, 1))

    def _crossings(self, columns: list[Column], first: int = 0) -> Any:
        """Odd sets × columns."""
        legs, owner = self._legs(columns)
        flights = sparse.csr_matrix((np.ones(len(legs)), (np.arange(len(legs)), owner)))
        return self.odd_sets.crossings(legs, first).T @ flights


def _entries(matrix: Any) -> tuple[int, Ints, Ints, Floats]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
