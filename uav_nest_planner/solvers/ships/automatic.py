"""The automatic search: many short annealing runs, of which the better half goes on, round after round.

Plans that differ in their number of flights, or in the direction of their sweep, lie too far apart for one
run to move between them. So some runs are held to one flight fewer, or one more, than the best has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial

from uav_nest_planner.solvers.annealing import WORKERS, cooling, side_by_side
from uav_nest_planner.solvers.arrays import Ints
from uav_nest_planner.solvers.kernels import random_state
from uav_nest_planner.solvers.search import Search
from uav_nest_planner.solvers.ships.chart import Chart, chart_for
from uav_nest_planner.solvers.ships.problem import Patrol, Plan
from uav_nest_planner.solvers.ships.rebuilding import COLD, HOT, Walk, anneal, construct, new_walk
from uav_nest_planner.solvers.ships.timetable import plan_from
from uav_nest_planner.solvers.ships.tours import orders_of, score, tally

_FIRST_RUNS = 8
_MANY_SHIPS = 120  # beyond this, half as many runs each go twice as far
# For each later round: the runs that go on, and the first and last temperature.
_ROUNDS = ((6, 1.5, 0.1), (4, 1.0, 0.05), (2, 0.6, 0.02))
_LEAST_SLICES = 12
_SLICE_MICROSECONDS = 100_000


@dataclass
class _Run:
    chart: Chart
    walk: Walk

    @property
    def tally(self) -> tuple[float, int, int]:
        return tally(self.chart.rules, self.chart.targets, self.walk.best)


def step_microseconds(chart: Chart, flights: int) -> float:
    """About what a step takes. Budgets count steps by this rule, never by the clock, so that runs repeat."""
    ships = chart.rules.ship_count
    return (8 + 0.3 * ships + 1.5 * ships / max(1, flights)) * chart.sky.slowdown


def solve(patrol: Patrol, search: Search, effort: float = 1.0) -> Plan:
    """The plan of the lowest rank that was found. Even with no time there is one, though it may miss ships."""
    ships = len(patrol.ships)
    microseconds = effort * min(1.2e6 * (ships / 50) ** (1.2 if ships < 50 else 1.45), 6e7)
    # Zones make each step slower. The search makes up for only part of that.
    microseconds *= patrol.aircraft.sky.slowdown**0.6
    race = _Race(patrol, search, chart_for(patrol), microseconds / (2 + len(_ROUNDS)))
    race.run()
    return race.best_plan()


def anneal_once(chart: Chart, steps: int, random: Ints, search: Search) -> Walk:
    """A single run from a new start, for where there are thousands of patrols to route."""
    walk = new_walk(chart, random)
    construct(chart, walk)
    slices = math.ceil(steps * step_microseconds(chart, 1) / _SLICE_MICROSECONDS)
    fall = (COLD / HOT) ** (1 / max(1, slices))
    for done in range(slices):
        if search.over:
            break
        anneal(chart, walk, HOT * fall**done, HOT * fall ** (done + 1), max(1, steps // slices))
    return walk


@dataclass
class _Race:
    patrol: Patrol
    search: Search
    chart: Chart
    microseconds_per_round: float
    runs: list[_Run] = field(default_factory=list)

    def run(self) -> None:
        thinning = 2 if len(self.patrol.ships) > _MANY_SHIPS else 1
        self._anneal(self._start([self.chart] * (_FIRST_RUNS // thinning)), HOT, COLD)
        self._anneal(self._start(self._variants(_FIRST_RUNS // thinning)), HOT, COLD)
        survivors = self.runs
        for kept, hot, cold in _ROUNDS:
            survivors = self._survivors(survivors, WORKERS * math.ceil(kept / thinning / WORKERS))
            self._anneal(survivors, hot, cold)

    def best_plan(self) -> Plan:
        best = min(self.runs, key=self._score)
        return plan_from(self.patrol, orders_of(best.walk.best, self.patrol.home_of_drone), self.chart)

    def _score(self, run: _Run) -> float:
        return score(self.chart.rules, *run.tally)

    def _start(self, charts: list[Chart]) -> list[_Run]:
        first = len(self.runs)
        for at in range(0, len(charts), WORKERS):
            if self.runs and self.search.over:
                break
            runs = [
                _Run(chart, new_walk(chart, random_state(self.search.seed, first + stream)))
                for stream, chart in enumerate(charts[at : at + WORKERS], at)
            ]
            side_by_side(lambda run: construct(run.chart, run.walk), runs)
            self.runs += runs
        return self.runs[first:]

    def _variants(self, count: int) -> list[Chart]:
        """Charts that ask for one flight fewer, or one more, than the best plan so far has."""
        rules = self.chart.rules
        _, flights, missed = min(self.runs, key=self._score).tally
        variants = []
        if not missed and flights > max(1, rules.least_flights):
            variants += [rules._replace(most_flights=flights - 1)] * 2
        if flights < rules.most_flights:
            variants.append(rules._replace(least_flights=flights + 1))
        variants = variants or [rules]
        return [self.chart._replace(rules=variants[run % len(variants)]) for run in range(count)]

    def _survivors(self, runs: list[_Run], kept: int) -> list[_Run]:
        """The best runs, and one that nearly gets by with a flight fewer: it may yet fit the last ships in."""
        ranked = sorted(runs, key=self._score)
        _, flights, _ = ranked[0].tally
        nearly = 1 + len(self.patrol.ships) // 100
        hopeful = [run for run in ranked[kept:] if run.tally[1] < flights and 0 < run.tally[2] <= nearly]
        return (ranked[: kept - 1] + hopeful[:1]) if hopeful else ranked[:kept]

    def _anneal(self, runs: list[_Run], hot: float, cold: float) -> None:
        if not runs:
            return
        per_step = step_microseconds(self.chart, runs[0].tally[1]) * len(runs)
        slices = max(_LEAST_SLICES, int(self.microseconds_per_round / max(_SLICE_MICROSECONDS, per_step)))
        steps = max(1, round(self.microseconds_per_round / slices / per_step))
        # Turning a long flight's whole sweep round takes more heat, in legs, than turning a short one's.
        heat = max(1.0, len(self.patrol.ships) / 40) ** 0.75
        for temperature in cooling(hot * heat, cold, slices, self.search):
            side_by_side(partial(_advance, temperature=temperature, steps=steps), runs)
            self._report()

    def _report(self) -> None:
        metres, flights, missed = min(self.runs, key=self._score).tally
        if missed or flights < self.chart.rules.least_flights:
            self.search.report()
        else:
            self.search.report(self.patrol.aircraft.cost(metres, flights))


def _advance(run: _Run, temperature: float, steps: int) -> None:
    anneal(run.chart, run.walk, temperature, temperature, steps)
