"""Which sites reach which tasks. Memory grows with the pairs within reach, not with tasks × sites."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel


class Reach(NamedTuple):
    """Task i's pairs are `start[i]` to `start[i + 1]`, nearest site first."""

    start: Ints
    site: Ints
    metres: Floats
    site_count: int

    @property
    def task_count(self) -> int:
        return len(self.start) - 1

    @property
    def lengths(self) -> Ints:
        return np.diff(self.start)

    @property
    def task(self) -> Ints:
        """The task of each pair."""
        return np.repeat(np.arange(self.task_count, dtype=np.int32), self.lengths)

    @property
    def nearest_metres(self) -> Floats:
        """Infinite for a task that no site reaches."""
        nearest = np.full(self.task_count, np.inf)
        reached = self.lengths > 0
        nearest[reached] = self.metres[self.start[:-1][reached]]
        return nearest

    @property
    def farthest_metres(self) -> Floats:
        """0 for a task that no site reaches."""
        farthest = np.zeros(self.task_count)
        reached = self.lengths > 0
        farthest[reached] = self.metres[self.start[1:][reached] - 1]
        return farthest

    def only_tasks(self, kept: Bools) -> Reach:
        """The kept tasks, numbered afresh."""
        if kept.all():
            return self
        rest = self.only_sites(np.ones(self.site_count, bool), np.where(kept, np.inf, -1.0))
        return rest._replace(start=starts_of(self.lengths[kept]))

    def only_pairs(self, kept: Bools) -> Reach:
        index = np.flatnonzero(kept)
        return Reach(np.searchsorted(index, self.start), self.site[index], self.metres[index], self.site_count)

    def only_sites(self, kept: Bools, limit: Floats | float = np.inf) -> Reach:
        """The pairs of the kept sites, up to `limit` metres from each task. Sites keep their numbers."""
        limits = np.array(np.broadcast_to(limit, self.task_count), float)
        return Reach(*_select(self, kept, limits), self.site_count)

    def incidence(self) -> sparse.csr_matrix:
        """Tasks × sites, 1 where the site reaches the task."""
        entries = (np.ones(len(self.site), np.int32), self.site.copy(), self.start)
        return sparse.csr_matrix(entries, (self.task_count, self.site_count))


class Columns(NamedTuple):
    """The same pairs by site: site j's are `start[j]` to `start[j + 1]`."""

    start: Ints
    task: Ints
    pair: Ints
    metres: Floats


def starts_of(lengths: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def from_blocks(blocks: Iterable[tuple[Ints, Ints, Floats]], task_count: int, site_count: int) -> Reach:
    """From blocks of (task, site, metres). A task's pairs lie in one block, and later blocks hold later tasks."""
    lengths = np.zeros(task_count, np.int64)
    sites, distances = [np.empty(0, np.int32)], [np.empty(0)]
    for task, site, metres in blocks:
        counts = np.bincount(task, minlength=task_count)
        order = np.argsort(task, kind="stable")
        if len(task) > 64 * np.count_nonzero(counts):  # long rows sort far faster one by one
            for row in np.split(order, np.cumsum(counts[counts > 0])[:-1]):
                row[:] = row[np.argsort(metres[row])]
        else:
            order = np.lexsort((site, metres, task))
        lengths += counts
        sites.append(site[order].astype(np.int32))
        distances.append(metres[order].astype(float))
    return Reach(starts_of(lengths), np.concatenate(sites), np.concatenate(distances), site_count)


def from_matrix(metres: Floats) -> Reach:
    """From a table of tasks × sites, in which an infinite distance is out of reach."""
    task, site = np.nonzero(np.isfinite(metres))
    return from_blocks([(task, site, metres[task, site])], *metres.shape)


def from_incidence(matrix: sparse.csr_matrix) -> Reach:
    """For a cover, where no distance matters."""
    site = matrix.indices.astype(np.int32)
    return Reach(matrix.indptr.astype(np.int64), site, np.zeros(len(site)), matrix.shape[1])


def columns_of(reach: Reach) -> Columns:
    return _transpose(reach, starts_of(np.bincount(reach.site, minlength=reach.site_count)))


@kernel
def nearest_open(reach: Reach, is_open: Bools, depth: int) -> Ints:
    """For each task, its pairs with the `depth` nearest open sites; -1 where there are fewer."""
    found = np.full((len(reach.start) - 1, depth), -1, np.int64)
    for task in range(len(found)):
        count = 0
        for pair in range(reach.start[task], reach.start[task + 1]):
            if is_open[reach.site[pair]]:
                found[task, count] = pair
                count += 1
                if count == depth:
                    break
    return found


def horizon(reach: Reach, is_open: Bools, depth: int) -> Floats:
    """Metres from each task to its `depth`-th nearest open site; infinite where there are fewer."""
    pairs = nearest_open(reach, is_open, depth)[:, -1]
    metres = np.full(len(pairs), np.inf)
    metres[pairs >= 0] = reach.metres[pairs[pairs >= 0]]
    return metres


@kernel
def _select(reach: Reach, kept: Bools, limits: Floats) -> tuple[Ints, Ints, Floats]:
    start = np.zeros(len(reach.start), np.int64)
    ends = reach.start[:-1].copy()
    for task in range(len(limits)):
        count = 0
        while ends[task] < reach.start[task + 1] and reach.metres[ends[task]] <= limits[task]:
            count += kept[reach.site[ends[task]]]
            ends[task] += 1
        start[task + 1] = start[task] + count
    site, metres = np.empty(start[-1], np.int32), np.empty(start[-1])
    filled = 0
    for task in range(len(limits)):
        for pair in range(reach.start[task], ends[task]):
            if kept[reach.site[pair]]:
                site[filled], metres[filled] = reach.site[pair], reach.metres[pair]
                filled += 1
    return start, site, metres


@kernel
def _transpose(reach: Reach, start: Ints) -> Columns:
    size = len(reach.site)
    columns = Columns(start, np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size))
    filled = start.copy()
    for task in range(len(reach.start) - 1):
        for pair in range(reach.start[task], reach.start[task + 1]):
            entry = filled[reach.site[pair]]
            filled[reach.site[pair]] += 1
            columns.task[entry], columns.pair[entry], columns.metres[entry] = task, pair, reach.metres[pair]
    return columns
