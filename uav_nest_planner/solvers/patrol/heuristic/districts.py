"""Annealing a few neighbouring flights at a time.

Annealing lets flights break the rules for a while, and a plan counts only once all of them keep the rules together.
Among hundreds of full flights that hardly ever happens. Among a dozen it does.
"""

from __future__ import annotations

from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.heuristic.annealer import Aim, Annealer, Draft
from uav_nest_planner.solvers.patrol.heuristic.tours import Tours
from uav_nest_planner.solvers.patrol.problem import SLACK, merit

FLIGHTS_PER_DISTRICT = 12
_MOST_WORK = 60_000_000  # on one district
_SLICES = 30
_SHORT = 0.7  # of a battery
_CHANCE_TO_STAY_NEAR = 0.7
_HOT, _COLD = 0.6, 0.015


class District(NamedTuple):
    merit: tuple[float, ...]  # before annealing
    arcs: Ints  # the plan's number of each of its own
    annealer: Annealer
    move: tuple[int, int] | None  # a base that is tried at another node


class Districts:
    """`work` is that of one sweep."""

    def __init__(self, tours: Tours, search: Search, random: np.random.Generator, work: float) -> None:
        self.tours, self.problem, self.search, self.random = tours, tours.problem, search, random
        self._annealers = [Annealer(tours, search.seed, WORKERS + stream) for stream in range(WORKERS)]
        self._work_per_pass = work / tours.arcs.passes
        self._site_near = tours.homes(self.problem.bases).base[0]

    def sweep(self, draft: Draft, aim: Aim, moves_bases: bool = False) -> Draft:
        """Give every flight of a valid draft one turn. The result is valid and no worse, but is not yet timed."""
        return self._swept(self._districts(draft.routes), [], draft, aim, moves_bases)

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
            moves = [self._base_move(districts, number, bases) if moves_bases else None for number in numbers]
            loaded = [
                self._loaded(Draft(districts[number], bases, minutes * len(districts[number])), aim, annealer, move)
                for number, annealer, move in zip(numbers, self._annealers, moves)
            ]
            side_by_side(self._anneal, loaded)
            for number, district in zip(numbers, loaded):
                found = district.annealer.result()
                routes, opened = [district.arcs[route] for route in found.routes], _moved(bases, district.move)
                if (
                    self._merit(found, aim) <= district.merit
                    and self._suits(_others(districts, number), bases, opened)
                    and self._suits(routes, found.bases, opened)
                ):
                    districts[number], bases = routes, opened
            self.search.report()
        return Draft([route for routes in districts for route in routes] + rest, bases)

    def _base_move(self, districts: list[list[Ints]], number: int, bases: Ints) -> tuple[int, int] | None:
        """A base that only this district uses, and a site near the flights from it."""
        routes = districts[number]
        own, used = (self.tours.base_legs(some, bases)[1] for some in (routes, _others(districts, number)))
        movable = np.setdiff1d(own, used)
        if len(movable) == 0:
            return None
        base = self.random.choice(movable)
        if self.random.random() < _CHANCE_TO_STAY_NEAR:
            routes = [route for route, ends in zip(routes, own) if base in ends]
        site = self._site_near[self.tours.arcs.tail[self.random.choice(np.concatenate(routes))]]
        return int(base), int(site)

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

    def _districts(self, routes: list[Ints]) -> list[list[Ints]]:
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
        return [[routes[row] for row in rows] for rows in groups]

    def _loaded(self, draft: Draft, aim: Aim, annealer: Annealer, move: tuple[int, int] | None) -> District:
        flown, flights = np.concatenate(draft.routes), len(draft.routes)
        part, arcs = self.tours.part(np.unique(flown[flown < 2 * self.tours.arcs.passes] // 2))
        own = [np.searchsorted(arcs, route) for route in draft.routes]
        annealer.turn_to(part, draft.total)
        slots = max(1, flights - 1 - flights // 5) if aim is Aim.FEWER else 1 if aim is Aim.GATHER else flights
        annealer.load(Draft(own, draft.bases), slots, aim)
        before = self._merit(Draft(own, draft.bases, *annealer.best_times), aim)
        if move is not None:
            annealer.load(Draft(own, _moved(draft.bases, move)), slots, aim)
        return District(before, arcs, annealer, move)

    def _anneal(self, district: District) -> None:
        work = min(_MOST_WORK, self._work_per_pass * district.annealer.tours.arcs.passes)
        for step in range(_SLICES):
            if not self.search.over:
                progress = step / (_SLICES - 1)
                district.annealer.run(_HOT * (_COLD / _HOT) ** progress, progress, int(work / _SLICES))


def _moved(bases: Ints, move: tuple[int, int] | None) -> Ints:
    return bases if move is None else np.union1d(bases[bases != move[0]], move[1])


def _others(districts: list[list[Ints]], number: int) -> list[Ints]:
    return [route for other, routes in enumerate(districts) if other != number for route in routes]
