"""Shrinking a cover problem: tasks and sites that others make redundant."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from uav_nest_planner.solvers.core.arrays import Bools, Ints
from uav_nest_planner.solvers.core.kernels import kernel_step, lean_kernel
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.siting.bounds.dual import CLOSED, FREE, OPEN
from uav_nest_planner.solvers.siting.reach import Reach, from_incidence

_ROUNDS = 10
_SETS_PER_SLICE = 256


def reduced_cover(reach: Reach, existing: Bools, times: int, search: Search) -> tuple[Reach, Ints]:
    """A smaller problem with the same least number of nests, whose covers are covers of the original.

    A task goes if covering another always covers it. A site goes if another reaches all of its tasks,
    which holds only where one nest per task is enough. A site that a task cannot do without is opened.
    """
    matrix = reach.incidence().tocsc().tocsr()  # the round trip sorts each row by site
    status = np.where(existing, OPEN, FREE).astype(np.int8)
    for _ in range(_ROUNDS):
        before = matrix.nnz
        status[matrix[np.diff(matrix.indptr) == times].indices] = OPEN
        matrix = matrix[matrix @ (status == OPEN).astype(int) < times]
        matrix = without_implied_tasks(matrix, search)
        by_site = matrix.T.tocsr()
        needless = np.diff(by_site.indptr) == 0
        if times == 1:
            needless |= _nested(by_site, matrix, search)[0]
        status[needless & (status == FREE)] = CLOSED
        matrix.data = (status != CLOSED)[matrix.indices].astype(np.int32)
        matrix.eliminate_zeros()
        if matrix.nnz >= 0.98 * before or search.over:
            break
    return from_incidence(matrix), status


def without_implied_tasks(matrix: sparse.csr_matrix, search: Search) -> sparse.csr_matrix:
    """The rows, each sorted by site, less those that are covered whenever another is."""
    return matrix[~_nested(matrix, matrix.T.tocsr(), search)[1]]


def _nested(sets: sparse.csr_matrix, holders: sparse.csr_matrix, search: Search) -> tuple[Bools, Bools]:
    """Which rows lie within another, and which contain another. Of equal rows, one is in neither list."""
    arrays = tuple(part.astype(np.int64) for part in (sets.indptr, sets.indices, holders.indptr, holders.indices))
    inner, outer = np.zeros((2, sets.shape[0]), bool)
    for first in range(0, sets.shape[0], _SETS_PER_SLICE):
        if search.over:
            break
        _mark_nested(arrays, first, min(first + _SETS_PER_SLICE, sets.shape[0]), inner, outer)
    return inner, outer


@lean_kernel
def _mark_nested(arrays: tuple[Ints, ...], first: int, last: int, inner: Bools, outer: Bools) -> None:
    start, members, holder_start, holders = arrays
    for small in range(first, last):
        size = start[small + 1] - start[small]
        if size == 0:
            continue
        # Any set that contains this one holds its rarest member.
        rarest = members[start[small]]
        for member in members[start[small] : start[small + 1]]:
            if holder_start[member + 1] - holder_start[member] < holder_start[rarest + 1] - holder_start[rarest]:
                rarest = member
        for large in holders[holder_start[rarest] : holder_start[rarest + 1]]:
            spare = start[large + 1] - start[large] - size
            known = inner[small] and outer[large]
            if not known and (spare > 0 or (spare == 0 and large > small)):
                contained = _is_subset(
                    members[start[small] : start[small + 1]], members[start[large] : start[large + 1]]
                )
                inner[small] |= contained
                outer[large] |= contained


@kernel_step
def _is_subset(small: Ints, large: Ints) -> bool:
    """Both are sorted."""
    at = 0
    for position in range(len(small)):
        while large[at] < small[position]:
            at += 1
            if len(large) - at < len(small) - position:
                return False
        if large[at] != small[position]:
            return False
        at += 1
    return True
