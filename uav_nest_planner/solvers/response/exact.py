"""Replaying every layout."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.response.problem import Problem
from uav_nest_planner.solvers.response.replay import Replay

_QUICK_WORK = 1e8  # calls replayed
_CALLS_PER_START = 3000  # starting a replay from Python takes as long as so many calls


def is_quick(problem: Problem, count: int) -> bool:
    """Whether every layout of `count` docks can be replayed in a second or two."""
    most, spare = _QUICK_WORK / (problem.call_count + _CALLS_PER_START), count - int(problem.least.sum())
    ways = np.append(1.0, np.zeros(spare))
    for room in problem.most - problem.least:
        ways = np.minimum(np.convolve(ways, np.ones(room + 1))[: spare + 1], 2 * most)
    return bool(ways[spare] <= most)


def best_of_all(replay: Replay, start: Ints, search: Search) -> tuple[Ints, int, bool]:
    """The best layout with as many docks as `start`, its calls in time, and whether every layout was tried."""
    best, most = start, replay.run(start)
    for docks in _layouts(replay.problem, int(start.sum())):
        if search.over:
            return best, most, False
        if (reached := replay.run(docks)) > most:
            best, most = docks, reached
        search.report(-most / replay.problem.call_count)
    return best, most, True


def _layouts(problem: Problem, count: int) -> Iterator[Ints]:
    """Like an odometer: one dock moves on to a later site, and the docks before it go back to the first sites."""
    room = problem.most - problem.least
    before = np.cumsum(room) - room
    added = np.clip(count - problem.least.sum() - before, 0, room)
    while True:
        yield problem.least + added
        behind = np.cumsum(added) - added
        movable = np.flatnonzero((behind > 0) & (added < room))
        if len(movable) == 0:
            return
        site = movable[0]
        added[site] += 1
        added[:site] = np.clip(behind[site] - 1 - before[:site], 0, room[:site])
