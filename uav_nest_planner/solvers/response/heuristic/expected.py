"""Expected cover: docks placed one by one, each where Erlang's loss formula expects it to answer the most calls."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.response.cover import Cover


def sites_in_turn(cover: Cover) -> Iterator[int]:
    """The site of each further dock, until all are full.

    A dock under a load of a erlangs loses the share a / (1 + a) of its calls. Those are left for the next docks.
    """
    problem, left = cover.problem, cover.demand.copy()

    def add_dock(site: int) -> None:
        places = cover.places_of(site)
        load = left[places].sum() * cover.load_per_call
        left[places] *= load / (1 + load)

    for site in np.repeat(np.arange(len(problem.least)), problem.least).tolist():
        add_dock(site)
    room = problem.most - problem.least
    # What a site can gain only falls, so only the leader's figure needs to be fresh.
    queue = [(-np.inf, site) for site in np.flatnonzero(room).tolist()]
    while queue:
        _, site = heapq.heappop(queue)
        fresh = (-left[cover.places_of(site)].sum(), site)
        if not queue or fresh <= queue[0]:
            add_dock(site)
            room[site] -= 1
            yield site
        if room[site]:
            heapq.heappush(queue, fresh)


def with_docks(least: Ints, sites: list[int]) -> Ints:
    return least + np.bincount(np.array(sites, np.int64), minlength=len(least))
