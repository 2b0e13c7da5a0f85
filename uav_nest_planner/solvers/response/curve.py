"""Layouts with fewer and with more docks than the plan's. Each holds the one before: an order to build in."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.heuristic.greedy import one_fewer, one_more
from uav_nest_planner.solvers.response.replay import Replay

_FEWEST_MORE, _MOST_MORE = 10, 60
_MOST_WORK = 1e8  # calls replayed
_MOST_TRIES = 30


def build_order(cover: Cover, docks: Ints, search: Search) -> Ints:
    """The site of each new dock: first those of the plan, and then more, for as long as they gain calls.

    Once the time is up, each is the likeliest, and no others are tried.
    """
    problem, replay, count = cover.problem, Replay(cover.problem), int(docks.sum())
    affordable = min(2 * count, _MOST_WORK / 5 / problem.call_count)
    more = min(int(np.clip(affordable, _FEWEST_MORE, _MOST_MORE)), int(problem.most.sum()) - count)
    tries = int(np.clip(_MOST_WORK / (problem.call_count + 3000) / (count + more), 1, _MOST_TRIES))
    order: list[int] = []
    layout = docks
    replay.run(layout)
    while (layout > problem.least).any():
        larger, layout = layout, one_fewer(replay, 1 if search.over else tries)[0]
        order.insert(0, int(np.argmax(larger - layout)))
    layout, reached = docks, replay.run(docks)
    for _ in range(more):
        smaller, before = layout, reached
        layout, reached = one_more(cover, replay, 1 if search.over else tries)
        order.append(int(np.argmax(layout - smaller)))
        if reached <= before:
            break
    return np.array(order, np.int64)
