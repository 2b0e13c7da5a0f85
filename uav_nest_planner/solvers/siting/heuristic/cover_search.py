"""Local search for covers: swap one site at a time, and let the tasks that stay uncovered grow heavier."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, below, inline_step, kernel_step, lean_kernel, random_state
from uav_nest_planner.solvers.siting.reach import Columns, Reach, columns_of

# Places in _State.tally.
_OPENED, _LACKING, _STEP, _WORK, _LAST_ADDED = range(5)
_SLICE_WORK = 20_000_000


class _State(NamedTuple):
    reach: Reach
    columns: Columns
    times: int
    locked: Bools
    thrift: Floats  # 1 / a site's price
    is_open: Bools
    best: Bools
    opened: Ints
    score: Ints  # the weight that opening a closed site would cover, or that closing an open one would uncover
    changed_at: Ints
    covers: Ints
    weight: Ints
    lacking: Ints  # the tasks with too few nests, and each one's place in that list
    place: Ints
    tally: Ints
    random: Ints


class CoverSearch:
    """`best` is the smallest cover found; it starts as a greedy one."""

    def __init__(self, reach: Reach, existing: Bools, times: int, seed: int) -> None:
        self._state = _closed_state(reach, existing, times, np.ones(reach.site_count), random_state(seed))
        self.best = self._state.best
        _start_greedily(self._state)

    def advance(self, size: int, steps: int) -> int:
        """Look for a cover of `size` sites, for a slice of at most `steps` steps. Returns the steps taken."""
        return _advance(self._state, size, steps)


def cheaper_cover(reach: Reach, prices: Floats, start: Bools, work: int, random: Ints) -> Bools:
    """The cover of least total price that this much work finds, from a cover to start with. Prices are above 0."""
    state = _closed_state(reach, np.zeros(len(start), bool), 1, 1 / prices, random)
    state.best[:] = start
    _cheapen(state, prices, work)
    return state.best


def _closed_state(reach: Reach, locked: Bools, times: int, thrift: Floats, random: Ints) -> _State:
    tasks, sites, columns = reach.task_count, reach.site_count, columns_of(reach)
    return _State(
        reach=reach,
        columns=columns,
        times=int(times),
        locked=locked,
        thrift=thrift,
        is_open=np.zeros(sites, bool),
        best=np.zeros(sites, bool),
        opened=np.zeros(sites, np.int64),
        score=np.diff(columns.start),
        changed_at=np.zeros(sites, np.int64),
        covers=np.zeros(tasks, np.int64),
        weight=np.ones(tasks, np.int64),
        lacking=np.arange(tasks, dtype=np.int64),
        place=np.arange(tasks, dtype=np.int64),
        tally=np.array([0, tasks, 0, 0, -1], np.int64),
        random=random,
    )


@inline_step
def _shift_scores(state: _State, task: int, of_open: bool, change: int) -> None:
    for pair in range(state.reach.start[task], state.reach.start[task + 1]):
        if state.is_open[state.reach.site[pair]] == of_open:
            state.score[state.reach.site[pair]] += change
    state.tally[_WORK] += state.reach.start[task + 1] - state.reach.start[task]


@kernel_step
def _toggle(state: _State, site: int) -> None:
    opening, own_score = not state.is_open[site], state.score[site]
    sign = 1 if opening else -1
    for entry in range(state.columns.start[site], state.columns.start[site + 1]):
        task = as_index(state.columns.task[entry])
        state.covers[task] += sign
        with_site = state.covers[task] + (not opening)
        if with_site == state.times:
            _shift_scores(state, task, False, -sign * state.weight[task])
            if opening:
                state.tally[_LACKING] -= 1
                last = state.lacking[state.tally[_LACKING]]
                state.lacking[state.place[task]], state.place[last] = last, state.place[task]
            else:
                state.lacking[state.tally[_LACKING]], state.place[task] = task, state.tally[_LACKING]
                state.tally[_LACKING] += 1
        elif with_site == state.times + 1:
            _shift_scores(state, task, True, -sign * state.weight[task])
    # What the site would have covered is now what it alone covers, and the other way round.
    state.is_open[site], state.score[site], state.changed_at[site] = opening, own_score, state.tally[_STEP]
    if opening:
        state.opened[state.tally[_OPENED]] = site
    else:
        place = 0
        while state.opened[place] != site:
            place += 1
        state.opened[place] = state.opened[state.tally[_OPENED] - 1]
    state.tally[_OPENED] += sign
    state.tally[_WORK] += state.columns.start[site + 1] - state.columns.start[site] + state.tally[_OPENED]


@inline_step
def _is_better(state: _State, site: int, rival: int, sign: int) -> bool:
    """By score for the price, high for sign 1 and low for -1; then the site that has been left alone longest."""
    if rival < 0:
        return True
    ours, theirs = state.score[site] * state.thrift[site], state.score[rival] * state.thrift[rival]
    if ours != theirs:
        return sign * ours > sign * theirs
    return state.changed_at[site] < state.changed_at[rival]


@kernel_step
def _cheapest_to_close(state: _State, spared: int) -> int:
    best = -1
    for site in state.opened[: state.tally[_OPENED]]:
        if not state.locked[site] and site != spared and _is_better(state, site, best, -1):
            best = site
    return best


@kernel_step
def _best_to_open(state: _State, task: int, barred: int) -> int:
    best = -1
    for pair in range(state.reach.start[task], state.reach.start[task + 1]):
        site = as_index(state.reach.site[pair])
        if not state.is_open[site] and site != barred and _is_better(state, site, best, 1):
            best = site
    return best if best >= 0 else barred


@kernel_step
def _keep_cover(state: _State) -> None:
    """Close the sites that the cover does not need, and record it."""
    site = _cheapest_to_close(state, as_index(-1))
    while site >= 0 and state.score[site] == 0:
        _toggle(state, site)
        site = _cheapest_to_close(state, as_index(-1))
    for site in range(len(state.best)):
        state.best[site] = state.is_open[site]


@lean_kernel
def _start_greedily(state: _State) -> None:
    for site in range(len(state.locked)):
        if state.locked[site]:
            _toggle(state, site)
    while state.tally[_LACKING] > 0:
        task = state.lacking[below(state.random, state.tally[_LACKING])]
        _toggle(state, _best_to_open(state, task, as_index(-1)))
    _keep_cover(state)


@lean_kernel
def _advance(state: _State, size: int, steps: int) -> int:
    state.tally[_WORK] = 0
    for step in range(steps):
        state.tally[_STEP] += 1
        closed = as_index(-1)
        while state.tally[_OPENED] >= size:
            closed = _cheapest_to_close(state, state.tally[_LAST_ADDED])
            if closed < 0:
                closed = _cheapest_to_close(state, as_index(-1))
            if closed < 0:  # the sites that must stay open already fill the size
                return steps
            _toggle(state, closed)
        if state.tally[_LACKING] > 0:
            task = state.lacking[below(state.random, state.tally[_LACKING])]
            state.tally[_LAST_ADDED] = _best_to_open(state, task, closed)
            _toggle(state, state.tally[_LAST_ADDED])
        if state.tally[_LACKING] == 0:
            _keep_cover(state)
            return step + 1
        _weigh_lacking(state)
        if state.tally[_WORK] > _SLICE_WORK:
            return step + 1
    return steps


@kernel_step
def _weigh_lacking(state: _State) -> None:
    for task in state.lacking[: state.tally[_LACKING]]:
        state.weight[task] += 1
        _shift_scores(state, task, False, as_index(1))
        if state.covers[task] > 0:
            _shift_scores(state, task, True, as_index(1))


@lean_kernel
def _cheapen(state: _State, prices: Floats, work: int) -> None:
    """Each step opens a site for an uncovered task, and closes others until the price is below the best cover's."""
    price, closed = 0.0, as_index(-1)
    for site in range(len(prices)):
        if state.best[site]:
            _toggle(state, site)
            price += prices[site]
    least = price * (1 + 1e-6)
    while state.tally[_WORK] < work:
        state.tally[_STEP] += 1
        opened = as_index(-1)
        if state.tally[_LACKING] > 0:
            opened = _best_to_open(state, state.lacking[below(state.random, state.tally[_LACKING])], closed)
            _toggle(state, opened)
            price += prices[opened]
        while price >= least or state.tally[_LACKING] == 0:
            if price < least:
                least = price * (1 - 1e-6)
                for site in range(len(prices)):
                    state.best[site] = state.is_open[site]
            closed = _cheapest_to_close(state, opened if state.tally[_OPENED] > 1 else as_index(-1))
            if closed < 0:  # there are no tasks
                return
            _toggle(state, closed)
            price -= prices[closed]
        _weigh_lacking(state)
