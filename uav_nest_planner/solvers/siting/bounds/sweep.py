"""A bound on the waste of any cover, by a sweep along its tasks (a relaxed decision diagram).

A cover wastes a site's `surcharge`, and a task's `worth` each further time that it is covered. A state is a set of
covered tasks, and waits at the first that it lacks. Only the cheapest states there go on. Any other starts afresh
beyond its last task, and pays nothing more for the tasks before that. So the result is a bound, however few go on.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.siting.bounds.dual import move_cheapest_first

_BITS = 64
_ARRIVALS_PER_STATE = 3
_MOST_BYTES = 3e8
_MIXER = 0x2545F4914F6CDD1D


class _Cover(NamedTuple):
    task_start: Ints
    sites: Ints
    site_start: Ints
    tasks: Ints  # in rising order for each site
    worth: Floats
    surcharge: Floats


class _Waiting(NamedTuple):
    """A row for each task that states may now wait at; task t has row t modulo their number."""

    covered: Ints  # bits, from the word that holds the task on
    waste: Floats
    start: Ints  # the task at which the state started afresh
    end: Ints  # the task after the last that it covers
    size: Ints
    afresh: Floats  # by task: the least waste of a state that starts there
    fresh: Ints  # bits that are all 0
    seen: Ints  # a hash table of one row's states
    order: Ints


def least_waste(cover: sparse.csr_matrix, worth: Floats, surcharge: Floats, width: int, search: Search) -> float:
    """`cover` is tasks × sites, with neighbouring tasks in neighbouring rows. `width` states go on from each task."""
    by_site, count = cover.T.tocsr(), cover.shape[0]
    by_site.sort_indices()
    (task_start, sites), (site_start, tasks) = (
        (m.indptr.astype(np.int64), m.indices.astype(np.int64)) for m in (cover, by_site)
    )
    own = _Cover(task_start, sites, site_start, tasks, worth, surcharge)
    rows = 2 + int((own.tasks[own.site_start[1:] - 1] - own.tasks[own.site_start[:-1]]).max())
    words = 2 + rows // _BITS
    width = max(1, min(width, int(_MOST_BYTES / (rows * _ARRIVALS_PER_STATE * 8 * (words + 2)))))
    shape = rows, _ARRIVALS_PER_STATE * width
    waiting = _Waiting(
        covered=np.zeros((*shape, words), np.int64),
        waste=np.zeros(shape),
        start=np.zeros(shape, np.int32),
        end=np.zeros(shape, np.int32),
        size=np.zeros(rows, np.int64),
        afresh=np.append(0.0, np.full(count, math.inf)),
        fresh=np.zeros(words, np.int64),
        seen=np.zeros(2 * shape[1] + 1, np.int64),
        order=np.zeros(shape[1], np.int64),
    )
    for task in range(count):
        if search.over:
            return 0.0
        _advance(own, waiting, task, width)
    return float(waiting.afresh[-1])


@lean_kernel
def _advance(cover: _Cover, waiting: _Waiting, task: int, width: int) -> None:
    row = task % len(waiting.size)
    _thin(waiting, row, width)
    if waiting.afresh[task] < math.inf:
        _branch(cover, waiting, task, width, waiting.fresh, waiting.afresh[task], task, task)
    for state in range(waiting.size[row]):
        waste, start, end = waiting.waste[row, state], waiting.start[row, state], waiting.end[row, state]
        if waste < waiting.afresh[end]:
            _branch(cover, waiting, task, width, waiting.covered[row, state], waste, as_index(start), as_index(end))
    waiting.size[row] = 0


@kernel_step
def _branch(
    cover: _Cover, waiting: _Waiting, task: int, width: int, covered: Ints, waste: float, start: int, end: int
) -> None:
    """Cover the task by each of its sites."""
    base, words, last = task - task % _BITS, len(covered), len(cover.worth)
    for site in cover.sites[cover.task_start[task] : cover.task_start[task + 1]]:
        own = cover.tasks[cover.site_start[site] : cover.site_start[site + 1]]
        more, reach = waste + cover.surcharge[site], max(end, own[-1] + 1)
        for other in own:
            if other >= start and (other < task or _has(covered, other - base)):
                more += cover.worth[other]
        if more >= waiting.afresh[reach]:
            continue
        lacking, place = task, 0
        while lacking < reach:
            while place < len(own) and own[place] < lacking:
                place += 1
            if not (_has(covered, lacking - base) or (place < len(own) and own[place] == lacking)):
                break
            lacking += 1
        if lacking == last:
            waiting.afresh[last] = more
            continue
        row, skipped = lacking % len(waiting.size), lacking // _BITS - base // _BITS
        if waiting.size[row] == waiting.waste.shape[1]:
            _thin(waiting, row, width)
        state = waiting.size[row]
        waiting.size[row] += 1
        new = waiting.covered[row, state]
        for word in range(words):
            new[word] = covered[word + skipped] if word + skipped < words else 0
        for other in own[place:] if lacking < reach else own[:0]:
            new[other // _BITS - lacking // _BITS] |= 1 << other % _BITS
        new[0] &= -1 << lacking % _BITS
        # No site that is still to come reaches back so far, and then the start no longer tells states apart.
        waiting.start[row, state] = start if start > lacking - len(waiting.size) else 0
        waiting.waste[row, state], waiting.end[row, state] = more, reach


@inline_step
def _has(bits: Ints, bit: int) -> bool:
    return bool(bits[bit // _BITS] >> bit % _BITS & 1)


@kernel_step
def _thin(waiting: _Waiting, row: int, width: int) -> None:
    """Keep the cheapest of a row's states, each once."""
    waste, order, count = waiting.waste[row], waiting.order, _list_distinct(waiting, row)
    move_cheapest_first(order[:count], waste, width)
    for state in order[width:count]:
        waiting.afresh[waiting.end[row, state]] = min(waiting.afresh[waiting.end[row, state]], waste[state])
        waste[state] = math.inf
    count = 0
    for state in range(waiting.size[row]):
        if waste[state] < waiting.afresh[waiting.end[row, state]]:
            for word in range(len(waiting.fresh)):
                waiting.covered[row, count, word] = waiting.covered[row, state, word]
            waiting.start[row, count], waiting.end[row, count] = waiting.start[row, state], waiting.end[row, state]
            waste[count] = waste[state]
            count += 1
    waiting.size[row] = count


@inline_step
def _list_distinct(waiting: _Waiting, row: int) -> int:
    """In `order`; returns their count. A repeated state gives its waste to the first, and gets an infinite one."""
    waste, seen, count = waiting.waste[row], waiting.seen[: 2 * waiting.size[row] + 1], 0
    for slot in range(len(seen)):
        seen[slot] = -1
    for state in range(waiting.size[row]):
        mark = as_index(waiting.start[row, state])
        for word in range(len(waiting.fresh)):
            mark = (mark ^ waiting.covered[row, state, word]) * _MIXER
            mark ^= mark >> 29
        slot = mark % len(seen)
        while seen[slot] >= 0 and not _is_same(waiting, row, state, seen[slot]):
            slot = (slot + 1) % len(seen)
        if seen[slot] < 0:
            seen[slot] = waiting.order[count] = state
            count += 1
        else:
            waste[seen[slot]], waste[state] = min(waste[seen[slot]], waste[state]), math.inf
    return count


@inline_step
def _is_same(waiting: _Waiting, row: int, one: int, other: int) -> bool:
    for word in range(waiting.covered.shape[2]):
        if waiting.covered[row, one, word] != waiting.covered[row, other, word]:
            return False
    return bool(waiting.start[row, one] == waiting.start[row, other])
