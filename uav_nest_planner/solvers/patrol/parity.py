"""Odd sets, which tighten the covering bound.

A flight leaves a set of nodes as often as it enters it. So if an odd number of passes cross the set's border, some
transit must cross it too. Parts of flights can evade this, as when three half flights meet at a junction of three.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from uav_nest_planner.solvers.core.arrays import Floats, Ints

_VIOLATED = 0.9  # of one crossing
_STRONG_LEGS = (1e-6, 0.2, 0.4, 0.6)  # the sets tried are those that legs flown more often than this hold together
_LARGEST_SET = 100


class OddSets:
    """Of the nodes of these passes. One more node, the last, stands for any base elsewhere, and is in no set."""

    def __init__(self, ends: Ints) -> None:
        self._is_odd = np.append(np.bincount(ends.ravel()) % 2, 0)
        self._members = sparse.csr_matrix((0, len(self._is_odd)))

    def __len__(self) -> int:
        return int(self._members.shape[0])

    def crossings(self, legs: Ints, first: int = 0) -> Any:
        """Legs × sets, from the set `first` on: 1 where the leg crosses the border."""
        members = self._members[first:].T.tocsr()
        return abs(members[legs[:, 0]] - members[legs[:, 1]])

    def add_violated(self, legs: Ints, flown: Floats) -> None:
        """List the odd sets that these legs of transit cross too seldom."""
        size, found = len(self._is_odd), {}
        flow = sparse.csr_matrix((flown, tuple(legs.T)), (size, size))
        for least in (np.inf, *_STRONG_LEGS):
            group = connected_components(flow + flow.T > least, directed=False)[1]
            is_crossing = group[legs[:, 0]] != group[legs[:, 1]]
            crossed = np.bincount(group[legs[is_crossing]].ravel(), np.repeat(flown[is_crossing], 2), group.max() + 1)
            is_odd = np.bincount(group, self._is_odd) % 2 == 1
            is_odd[group[-1]] = False
            for number in np.flatnonzero(is_odd & (crossed < _VIOLATED) & (np.bincount(group) <= _LARGEST_SET)):
                found[(group == number).tobytes()] = group == number
        if found:
            self._members = sparse.vstack([self._members, sparse.csr_matrix(list(found.values()), dtype=float)], "csr")

    def rewards(self, prices: Floats) -> tuple[Floats, Floats]:
        """If crossing each set earns its price, a leg earns the first figure at each end, less the second for both."""
        return self._members.T @ prices, (self._members.T @ sparse.diags(2 * prices) @ self._members).toarray()
