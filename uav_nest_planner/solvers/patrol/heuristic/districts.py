"""Annealing a few neighbouring flights at a time.

Annealing lets flights break the rules for a while, and a plan counts only once all of them keep the rules together.
Among hundreds of full flights that hardly ever happens. Among a dozen it does.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.heuristic.annealer import Aim, Annealer, Draft
from uav_nest_planner.solvers.patrol.heuristic.tours import Tours

FLIGHTS_PER_DISTRICT = 12
_WORK_PER_PASS, _MOST_WORK = 60_000, 60_000_000
_SLICES = 30
_HOT, _COLD = 0.6, 0.015


class District(NamedTuple):
    rows: Ints  # of the plan's routes
    arcs: Ints  # the plan's number of each of its own
    annealer: Annealer


class Districts:
    def __init__(self, tours: Tours, search: Search, random: np.random.Generator, slowness: float) -> None:
        self.tours, self.problem, self.search, self.random = tours, tours.problem, search, random
        self._annealers = [Annealer(tours, search.seed, WORKERS + stream) for stream in range(WORKERS)]
        self._slowness = slowness

    def sweep(self, draft: Draft, aim: Aim, keep: Callable[[Draft], None]) -> None:
        """Give every flight of a valid draft one turn, and `keep` the outcome."""
        routes: list[Ints] = []
        waiting = self._districts(draft.routes)
        while waiting and not self.search.over:
            groups, waiting = waiting[:WORKERS], waiting[WORKERS:]
            districts = [self._loaded(draft, rows, aim, each) for rows, each in zip(groups, self._annealers)]
            side_by_side(self._anneal, districts)
            for district in districts:
                routes += self._outcome(draft, district)
            self.search.report()
        keep(replace(draft, routes=routes + [draft.routes[row] for rows in waiting for row in rows]))

    def _districts(self, routes: list[Ints]) -> list[Ints]:
        """Each is a random flight and those that come nearest to one of its passes."""
        nodes = self.tours.arcs.tail[np.concatenate(routes)]
        places, owner = self.problem.space[nodes], np.repeat(np.arange(len(routes)), [len(route) for route in routes])
        is_free, groups = np.ones(len(routes), bool), []
        for seed in self.random.permutation(len(routes)).tolist():
            if is_free[seed]:
                apart = np.full(len(routes), np.inf)
                np.minimum.at(apart, owner, cKDTree(self.random.choice(places[owner == seed], 2)).query(places)[0])
                groups.append(np.flatnonzero(is_free)[np.argsort(apart[is_free], kind="stable")[:FLIGHTS_PER_DISTRICT]])
                is_free[groups[-1]] = False
        return groups

    def _loaded(self, draft: Draft, rows: Ints, aim: Aim, annealer: Annealer) -> District:
        routes = [draft.routes[row] for row in rows]
        flown = np.concatenate(routes)
        part, arcs = self.tours.part(np.unique(flown[flown < 2 * self.tours.arcs.passes] // 2))
        own = [np.searchsorted(arcs, route) for route in routes]
        annealer.turn_to(part, draft.total * len(rows) / len(draft.routes))
        slots = max(1, len(rows) - 1 - len(rows) // 5) if aim is Aim.FEWER else len(rows)
        annealer.load(Draft(own, draft.bases), slots, aim)
        return District(rows, arcs, annealer)

    def _anneal(self, district: District) -> None:
        work = min(_MOST_WORK, _WORK_PER_PASS * district.annealer.tours.arcs.passes) / self._slowness
        for step in range(_SLICES):
            if not self.search.over:
                progress = step / (_SLICES - 1)
                district.annealer.run(_HOT * (_COLD / _HOT) ** progress, progress, int(work / _SLICES))

    def _outcome(self, draft: Draft, district: District) -> list[Ints]:
        """The district's best routes, which are no worse than those that it began with, as routes of the plan."""
        found = district.annealer.result()
        if not found.is_valid:
            return [draft.routes[row] for row in district.rows]
        return [district.arcs[route] for route in found.routes]
