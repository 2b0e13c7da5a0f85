"""Annealing a few neighbouring flights at a time.

Annealing lets flights break the rules for a while, and a plan counts only once all of them keep the rules together.
Among hundreds of full flights that hardly ever happens. Among a dozen it does.
"""

from __future__ import annotations

from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.heuristic.annealer import Aim, Annealer, Draft
from uav_nest_planner.solvers.patrol.heuristic.chains import Chained
from uav_nest_planner.solvers.patrol.heuristic.tours import Tours
from uav_nest_planner.solvers.patrol.problem import SLACK, merit

FLIGHTS_PER_DISTRICT = 12
_MOST_WORK = 60_000_000  # on one district
_SLICES = 30
_TINY, _CHANCE_TO_CHAIN = 0.3, 0.8
_SHORT = 0.7  # of a battery


class Effort(NamedTuple):
    flights: int  # in a district
    work: float  # as a multiple of the usual
    hot: float
    cold: float


USUAL = Effort(FLIGHTS_PER_DISTRICT, 1.0, 0.6, 0.015)
# Bases that may move settle soonest in small districts. It then takes large, hot ones to rearrange them.
SETTLING, REARRANGING = Effort(8, 1.0, 0.4, 0.015), Effort(16, 3.0, 1.0, 0.06)


class District(NamedTuple):
    merit: tuple[float, ...]  # before annealing
    chained: Chained
    annealer: Annealer
    bases: Ints  # those that it began with


class Districts:
    """`work` is that of one sweep."""

    def __init__(self, tours: Tours, search: Search, random: np.random.Generator, work: float) -> None:
        self.tours, self.problem, self.search, self.random = tours, tours.problem, search, random
        self._annealers = [Annealer(tours, search.seed, WORKERS + stream) for stream in range(WORKERS)]
        self._work, self.effort = work, USUAL if self.problem.base_cap is None else SETTLING
        self._site_near = tours.homes(self.problem.bases).base[0]

    def sweep(self, draft: Draft, aim: Aim, moves_bases: bool = False) -> Draft:
        """Give every flight of a valid draft one turn. The result is valid and no worse, but is not yet timed."""
        districts = self._districts(draft.routes, draft.bases if moves_bases else None)
        return self._swept(districts, [], draft, aim, moves_bases)

    def gather(self, draft: Draft) -> Draft:
        """Join the flights that use little of their battery, however far apart they are."""
        tours = self.tours
        inner = [tours.arcs.minutes[route].sum() + tours.leads(route).sum() for route in draft.routes]
        is_short = inner + tours.base_legs(draft.routes, draft.bases)[0] < _SHORT * self.problem.endurance
        short, rest = (list(compress(draft.routes, chosen)) for chosen in (is_short, ~is_short))
        return self._swept(self._districts(short), rest, draft, Aim.GATHER, False) if len(short) > 1 else draft

    def _swept(self, districts: list[list[Ints]], rest: list[Ints], draft: Draft, aim: Aim, moves_bases: bool) -> Draft:
        bases, minutes = draft.bases, draft.total / len(draft.routes)
        for first in range(0, len(districts), WORKERS):
            if self.search.over:
                break
            numbers = range(first, min(len(districts), first + WORKERS))
            loaded = []
            for number, annealer in zip(numbers, self._annealers):
                own, movable = self._bases_of(districts, number, bases) if moves_bases else (bases, bases[:0])
                part = Draft(districts[number], own, minutes * len(districts[number]))
                loaded.append(self._loaded(part, aim, annealer, movable))
            # Both threads get the same work, so that neither waits.
            share = np.mean([len(districts[number]) for number in numbers]) / len(draft.routes)
            side_by_side(partial(self._anneal, work=min(_MOST_WORK, share * self._work * self.effort.work)), loaded)
            for number, district in zip(numbers, loaded):
                found = district.annealer.result()
                routes = [district.chained.unchained(route) for route in found.routes]
                opened = np.union1d(np.setdiff1d(bases, np.setdiff1d(district.bases, found.bases)), found.bases)
                if (
                    self._merit(found, aim) <= district.merit
                    and len(opened) <= (self.problem.base_cap or len(opened))
                    and self._suits(_others(districts, number), bases, opened)
                    and self._suits(routes, found.bases, opened)
                ):
                    districts[number], bases = routes, opened
            self.search.report()
        return Draft([route for routes in districts for route in routes] + rest, bases)

    def _bases_of(self, districts: list[list[Ints]], number: int, bases: Ints) -> tuple[Ints, Ints]:
        """A district's bases, and those of them that no other uses. It also gets one that is idle."""
        own, used = (self.tours.base_legs(some, bases)[1] for some in (districts[number], _others(districts, number)))
        idle = np.setdiff1d(bases, np.append(own, used))
        own = np.union1d(own, idle[number % WORKERS :: WORKERS][:1])
        return own, np.setdiff1d(own, used)

    def _suits(self, routes: list[Ints], before: Ints, opened: Ints) -> bool:
        """Whether no flight is slower from the `opened` bases than from those that it was planned for."""
        if np.array_equal(before, opened):
            return True
        now, then = (self.tours.base_legs(routes, bases)[0] for bases in (opened, before))
        return bool((now <= then + SLACK).all())

    def _merit(self, draft: Draft, aim: Aim) -> tuple[float, ...]:
        """Fewer flights come first, unless there are drones enough."""
        if not draft.is_valid:
            return (np.inf,)
        flights = len(draft.routes) if aim.sheds or self.problem.drones is None else 0
        return (flights, *merit(self.problem, 0, draft.total, draft.longest))

    def _districts(self, routes: list[Ints], bases: Ints | None = None) -> list[list[Ints]]:
        """Each is a random flight and those that come nearest to one of its passes.

        With `bases`, the flights of one stay together if they are few, so that it is free to move.
        """
        nodes = self.tours.arcs.tail[np.concatenate(routes)]
        places, owner = self.problem.space[nodes], np.repeat(np.arange(len(routes)), [len(route) for route in routes])
        family = np.arange(len(routes))
        if bases is not None and len(routes) <= FLIGHTS_PER_DISTRICT * len(bases):
            family = np.searchsorted(bases, self.tours.base_legs(routes, bases)[1][:, 0])
        is_free, groups = np.ones(len(routes), bool), []
        for seed in self.random.permutation(len(routes)).tolist():
            if is_free[seed]:
                apart = np.full(family.max() + 1, np.inf)
                tree = cKDTree(self.random.choice(places[owner == seed], 2))
                np.minimum.at(apart, family[owner], tree.query(places)[0])
                nearest = np.flatnonzero(is_free)[np.lexsort((family[is_free], apart[family[is_free]]))]
                groups.append(nearest[np.isin(family[nearest], family[nearest[: self.effort.flights]])])
                is_free[groups[-1]] = False
        return [[routes[row] for row in rows] for rows in groups]

    def _loaded(self, draft: Draft, aim: Aim, annealer: Annealer, movable: Ints) -> District:
        # A chain would hide its passes from the test of the gap.
        is_chained = not self.problem.spaced.any() and self.random.random() < _CHANCE_TO_CHAIN
        chained = Chained(self.tours, draft.routes, _TINY * is_chained, self.random)
        own, flights = chained.routes, len(draft.routes)
        annealer.turn_to(chained.tours, draft.total, sum(map(len, draft.routes)))
        slots = max(1, flights - 1 - flights // 5) if aim is Aim.FEWER else 1 if aim is Aim.GATHER else flights
        annealer.load(Draft(own, draft.bases), slots, aim)
        if len(movable):
            annealer.free(movable, self._site_near)
        return District(self._merit(Draft(own, draft.bases, *annealer.best_times), aim), chained, annealer, draft.bases)

    def _anneal(self, district: District, work: float) -> None:
        _, _, hot, cold = self.effort
        for step in range(_SLICES):
            if not self.search.over:
                progress = step / (_SLICES - 1)
                district.annealer.run(hot * (cold / hot) ** progress, progress, int(work / _SLICES))


def _others(districts: list[list[Ints]], number: int) -> list[Ints]:
    return [route for other, routes in enumerate(districts) if other != number for route in routes]
