"""The heuristic: start from the matching, anneal, shed flights, move the bases, and break ties."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from uav_nest_planner.solvers.core.annealing import WORKERS, cooling_with_progress, side_by_side
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import PROOF_GAP
from uav_nest_planner.solvers.patrol.bounds import Bounds
from uav_nest_planner.solvers.patrol.heuristic.annealer import Aim, Annealer, Draft
from uav_nest_planner.solvers.patrol.heuristic.bases import BaseChooser
from uav_nest_planner.solvers.patrol.heuristic.districts import FLIGHTS_PER_DISTRICT, REARRANGING, Districts
from uav_nest_planner.solvers.patrol.heuristic.rounds import Rounds
from uav_nest_planner.solvers.patrol.heuristic.tours import Tours
from uav_nest_planner.solvers.patrol.passes import lone_flights
from uav_nest_planner.solvers.patrol.problem import Plan
from uav_nest_planner.solvers.patrol.schedule import flown_too_soon

_MOST_WORK = 2.5e9
_MOST_WORK_PER_SLICE = 3e6
_LEAST_SLICES = 80
_MOST_SHEDDINGS, _MOST_ATTEMPTS, _MOST_SWEEPS = 14, 15, 60
_SWEEP_WORK_PER_PASS = 60_000
_PATIENCE = 6  # sweeps
_CROWDED = 1.2
_SETTLED = 0.996  # of the minutes two sweeps before
# Temperatures, as shares of the mean time of a pass.
_HOT, _WARM, _COLD, _FROZEN = 0.5, 0.3, 0.01, 1e-5


def _is_much_the_same(before: Draft, after: Draft) -> bool:
    return len(before.routes) == len(after.routes) and after.total > 0.998 * before.total


class LocalSearch:
    def __init__(self, bounds: Bounds, search: Search) -> None:
        self.bounds, self.search, self.problem = bounds, search, bounds.problem
        self.tours = Tours(bounds.transit)
        self._random = np.random.default_rng(search.seed)
        self._chooser = BaseChooser(bounds.transit, search, self._random)
        self._annealers = [Annealer(self.tours, search.seed, stream) for stream in range(WORKERS)]
        # A unit of work takes longer where each look-up of a transit time reads long labels, or times hills and turns.
        self._slowness = max(1.0, len(bounds.transit.metric.roads.labels.minutes) / self.problem.node_count / 50)
        self._slowness *= 1 + (self.problem.relief is not None)
        self._work = min(_MOST_WORK / self._slowness, 5e6 * self.tours.arcs.passes**0.72)
        sweep_work = min(self._work / 6, _SWEEP_WORK_PER_PASS * self.tours.arcs.passes / self._slowness)
        self._districts = Districts(self.tours, search, self._random, sweep_work)
        self._rounds: Rounds | None = None
        self._least_work = bounds.odd.least_total(bounds.flights())
        self._near_misses: dict[int, Draft] = {}  # by number of flights
        self.best = Draft([], self.problem.bases)

    @property
    def has_plan(self) -> bool:
        return self.best.is_valid and len(self.best.routes) <= (self.problem.drones or math.inf)

    @property
    def flights(self) -> int:
        """How many flights a plan may have, as things stand."""
        return self.problem.most_flights(len(self.best.routes))

    @property
    def _is_crowded(self) -> bool:
        """Whether the plan has many flights, and clearly more than the work alone would fill."""
        flights, problem = len(self.best.routes), self.problem
        is_even = problem.longest_first and problem.drones is not None and self.has_plan
        is_many = flights >= 2 * FLIGHTS_PER_DISTRICT and flights * problem.endurance > _CROWDED * self._least_work
        return self.best.is_valid and is_many and not is_even

    def plan(self) -> Plan | None:
        if not self.has_plan:
            return None
        homes = self.tours.homes(self.best.bases)
        return Plan.of(self.problem, [self.tours.flight(route, homes) for route in self.best.routes])

    def troubled_edges(self) -> Ints:
        """The edges that the last attempt flew again too soon, or left out of reach of its bases."""
        homes = self.tours.homes(self.best.bases)
        too_soon = [flown_too_soon(self.problem, self.tours.flight(route, homes)) for route in self.best.routes]
        alone = lone_flights(self.bounds.transit.adapted(replace(self.problem, bases=self.best.bases)))
        too_far = np.flatnonzero(self.problem.out_of_reach(alone))
        return np.unique(np.concatenate([too_far, *too_soon])).astype(np.int64)

    def begin(self) -> None:
        """Find a plan for the drones, or with as few flights as can be."""
        wanted = self.flights if self.problem.drones else self.bounds.flights()
        with self.search.stage(0.5):
            if self.problem.spaced.any():
                self._rounds = Rounds(self.tours, self.search)
            bases, tour = self._chooser.choose(), self._tour()
            self._consider(Draft(self.tours.cut(tour, bases), bases))
            if self.problem.longest_first and self.problem.drones:
                self._consider(self._even(tour, bases, self.flights))
            if not self.search.over:
                if self.has_plan and self.flights <= wanted:
                    self._anneal([self.best, self._fresh(wanted)], wanted, Aim.GOAL, 0.15)
                else:
                    other = Draft(self.tours.cut(self._tour(), bases), bases)
                    self._anneal([self.best, other], wanted, Aim.FEWER, 0.3 if self._rounds else 0.15)
        with self.search.stage(0.4):
            self._sweep()
        with self.search.stage(0.6 if self.has_plan else 1.0):
            self._shed(0 if self._is_crowded and self.has_plan else _MOST_SHEDDINGS)

    def improve(self) -> None:
        passes = self.tours.arcs.passes
        rounds = 8 if passes <= 150 else 3 if self.problem.base_cap or passes <= 1000 else 1
        self._insist()
        for left in range(rounds, 0, -1):
            if self.search.over or not self.has_plan or self._is_proven():
                break
            if self._is_crowded and passes > 1000:  # annealing the whole plan would gain nothing
                self._sweep()
                continue
            before = self.best
            with self.search.stage(0.8 / left):
                starts = [self._resited(), self._fresh(self.flights) if passes <= 1000 else self.best]
                self._anneal(starts, self.flights, Aim.GOAL, 0.5 / rounds, _HOT)
            with self.search.stage(0.7 / left):
                if self.best is not before:
                    self._sweep()
                self._shed(1)
        self.break_tie()

    def polish(self) -> None:
        """Go on with the best routes until the time is up."""
        while not self.search.over:
            self._sweep()
            start = self.best if self.has_plan else self._merged(self.flights)
            aim = Aim.TIE_BREAK if self._is_proven() else Aim.GOAL
            self._anneal([start] * WORKERS, self.flights, aim, 0.2, 4 * _COLD)

    def break_tie(self) -> None:
        if self.has_plan and not self._is_tie_settled():
            hot = _WARM if self.problem.longest_first else 100 * _FROZEN
            self._anneal([self.best] * WORKERS, self.flights, Aim.TIE_BREAK, 0.06, hot)

    def _sweep(self) -> None:
        """Anneal district by district, until several sweeps in a row have gained next to nothing."""
        history: list[Draft] = []
        while self._is_crowded and len(history) < _MOST_SWEEPS and not (self.search.over or self._is_proven()):
            if len(history) >= _PATIENCE and _is_much_the_same(history[-_PATIENCE], self.best):
                return
            history.append(self.best)
            wants_fewer = len(self.best.routes) > (self.problem.drones or 0) and len(history) % 3 > 0
            moves_bases = self.problem.base_cap is not None
            if moves_bases and len(history) > 2 and self.best.total > _SETTLED * history[-3].total:
                self._districts.effort = REARRANGING
            self._consider(self._districts.sweep(self.best, Aim.FEWER if wants_fewer else Aim.GOAL, moves_bases))
            if wants_fewer and len(history) > 2:
                self._consider(self._districts.gather(self.best))

    def _insist(self) -> None:
        """Go on trying for a first plan, from the last attempt and from new routes and bases."""
        for attempt in range(_MOST_ATTEMPTS):
            if self.has_plan or self.search.over:
                return
            # One more flight may make room, where the count is ours to choose.
            slots = self.flights + (self.problem.drones is None)
            self._anneal([self._merged(slots), self._fresh(slots)], slots, Aim.GOAL, 0.1 * (1 + attempt // 3), _HOT)

    def _tour(self) -> Ints:
        if self._rounds:
            return self._rounds.tour(self._random)
        return self.tours.chain(self.tours.walks(self.bounds.odd.pairing(1), self._random))

    def _even(self, tour: Ints, bases: Ints, flights: int) -> Draft:
        return Draft(self.tours.merge(self.tours.cut(tour, bases, flights), flights), bases)

    def _merged(self, flights: int) -> Draft:
        return Draft(self.tours.merge(self.best.routes, flights), self.best.bases)

    def _fresh(self, flights: int) -> Draft:
        """New routes from the matching, whose flights end where that saves most, with bases to suit them."""
        if self.problem.closed or (self._rounds and self._random.random() < 0.5):
            routes = self._even(self._tour(), self.problem.bases, flights).routes
        else:
            routes = self.tours.merge(self.tours.walks(self.bounds.odd.pairing(flights), self._random), flights)
        return Draft(routes, self._chooser.shuffled(self._chooser.choose(self.tours.tips(routes))))

    def _resited(self) -> Draft:
        return Draft(self.best.routes, self._chooser.choose(self.tours.tips(self.best.routes), self.best.bases))

    def _shed(self, attempts: int) -> None:
        """Try for fewer flights: in long strides while the batteries have much to spare, then one by one."""
        fewest, stride = self.problem.drones or self.bounds.flights(), math.inf
        for _ in range(attempts):
            flights = len(self.best.routes)
            if flights <= fewest or self.search.over:
                return
            if self.best.is_valid:
                filled = math.ceil(self.best.total / self.problem.endurance)
                stride = max(1, min(stride, flights - fewest, (flights - filled + 1) // 2))
            else:
                stride = min(stride, flights - fewest)
            wanted = flights - int(stride)
            before = self._near_misses.get(wanted)
            other = before or self._even(self.tours.chain(self.best.routes), self.best.bases, wanted)
            outcomes = self._anneal([self._merged(wanted), other], wanted, Aim.FIT, 0.1)
            if len(self.best.routes) <= wanted or not outcomes:
                continue
            miss = self._near_misses[wanted] = min(outcomes, key=lambda draft: draft.breach)
            # A miss is worth another go while it is slight, or shrinking fast.
            if stride == 1 and miss.breach > (0.7 * before.breach if before else 0.5 * wanted):
                return
            stride = max(1, stride // 2)

    def _anneal(self, starts: list[Draft], slots: int, aim: Aim, share: float, hot: float = _WARM) -> list[Draft]:
        """Anneal from each start, side by side, for a share of the work; keep the best outcome."""
        if self.search.over:
            return []
        annealers = self._annealers
        for annealer, start in zip(annealers, starts):
            annealer.load(start, slots, aim)
        slices = max(_LEAST_SLICES, math.ceil(share * self._work * self._slowness / _MOST_WORK_PER_SLICE))
        # From one start, the second thread only polishes, in case the first has no time to cool.
        tempers = np.array([1.0, 0.15 if starts[1] is self.best and aim is Aim.GOAL else 1.0])
        cold = _COLD if hot > _COLD else _FROZEN
        for heat, progress in cooling_with_progress(hot, cold, slices, self.search):
            self._run_slice(heat * tempers, progress, int(share * self._work / slices))
            total, longest = min((annealer.best_times for annealer in annealers), key=self._objective)
            if aim in (Aim.FIT, Aim.FEWER) and any(annealer.has_fit for annealer in annealers):
                break
            if self.has_plan and slots == self.flights and aim is not Aim.FEWER:
                self._report(self._objective((total, longest)))
                if aim is Aim.GOAL and self._objective((total, longest)) <= self._bound() * (1 + PROOF_GAP):
                    break
            self.search.report()
        outcomes = [annealer.result() for annealer in annealers]
        for draft in outcomes:
            self._keep(draft)
        return outcomes

    def _consider(self, draft: Draft) -> None:
        self._annealers[0].load(draft, len(draft.routes), Aim.GOAL)
        self._keep(self._annealers[0].result())

    def _keep(self, draft: Draft) -> None:
        if draft.merit(self.problem) < self.best.merit(self.problem) or not self.best.routes:
            self.best = draft
        if self.has_plan:
            self._report(self._objective((self.best.total, self.best.longest)))

    def _run_slice(self, heats: Floats, progress: float, work: int) -> None:
        side_by_side(lambda pair: pair[0].run(pair[1], progress, work), list(zip(self._annealers, heats.tolist())))

    def _report(self, objective: float) -> None:
        # While the count of flights may still fall, the objective may still rise.
        if self.problem.drones or self.flights <= self.bounds.flights():
            self.search.report(objective, self._bound())

    def _objective(self, times: tuple[float, float]) -> float:
        return times[self.problem.longest_first]

    def _bound(self) -> float:
        return self.bounds.objective(self.flights)

    def _is_proven(self) -> bool:
        if not self.has_plan or (self.problem.drones is None and self.flights > self.bounds.flights()):
            return False
        return self._objective((self.best.total, self.best.longest)) <= self._bound() * (1 + PROOF_GAP)

    def _is_tie_settled(self) -> bool:
        if self.problem.longest_first:
            return self.best.total <= self.bounds.total(self.flights) * (1 + PROOF_GAP)
        return self.best.longest <= self.problem.round_up(self.best.total / self.flights) * (1 + PROOF_GAP)
