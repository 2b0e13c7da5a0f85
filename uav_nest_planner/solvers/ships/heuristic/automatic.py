"""The automatic search: many short annealing runs, of which the better half goes on, round after round.

Plans that differ in their number of flights, or in the direction of their sweep, lie too far apart for one
run to move between them. So some runs are held to one flight fewer, or one more, than the best has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

from uav_nest_planner.solvers.core.annealing import WORKERS, cooling
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.kernels import random_state
from uav_nest_planner.solvers.core.population import Population
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships.heuristic.annealer import COLD, HOT, Annealer, anneal, construct, new_annealer
from uav_nest_planner.solvers.ships.heuristic.tours import orders_of, score, tally
from uav_nest_planner.solvers.ships.instance import Instance, instance_for
from uav_nest_planner.solvers.ships.problem import Plan, Problem
from uav_nest_planner.solvers.ships.timetable import plan_from

_FIRST_RUNS = 8
_MANY_SHIPS = 120  # beyond this, half as many runs each go twice as far
# For each later round: the runs that go on, and the first and last temperature.
_ROUNDS = ((6, 1.5, 0.1), (4, 1.0, 0.05), (2, 0.6, 0.02))
_LEAST_SLICES = 12
_SLICE_MICROSECONDS = 100_000


@dataclass
class _Run:
    instance: Instance
    annealer: Annealer

    @property
    def tally(self) -> tuple[float, int, int]:
        return tally(self.instance.rules, self.instance.targets, self.annealer.best)


def step_microseconds(instance: Instance, flights: int) -> float:
    """About what a step takes. Budgets count steps by this rule, never by the clock, so that runs repeat."""
    ships = instance.rules.ship_count
    return (8 + 0.3 * ships + 1.5 * ships / max(1, flights)) * instance.sky.slowdown


def solve(problem: Problem, search: Search, effort: float = 1.0) -> Plan:
    """The plan of the lowest rank that was found. Even with no time there is one, though it may miss ships."""
    ships = len(problem.ships)
    microseconds = effort * min(1.2e6 * (ships / 50) ** (1.2 if ships < 50 else 1.45), 6e7)
    # Zones make each step slower. The search makes up for only part of that.
    microseconds *= problem.aircraft.sky.slowdown**0.6
    population = _Heuristic(problem, search, microseconds / (2 + len(_ROUNDS)))
    population.run()
    return population.best_plan()


def anneal_once(instance: Instance, steps: int, random: Ints, search: Search) -> Annealer:
    """A single run from a new start, for where there are thousands of problems to route."""
    annealer = new_annealer(instance, random)
    construct(instance, annealer)
    slices = math.ceil(steps * step_microseconds(instance, 1) / _SLICE_MICROSECONDS)
    fall = (COLD / HOT) ** (1 / max(1, slices))
    for done in range(slices):
        if search.over:
            break
        anneal(instance, annealer, HOT * fall**done, HOT * fall ** (done + 1), max(1, steps // slices))
    return annealer


class _Heuristic(Population[_Run]):
    def __init__(self, problem: Problem, search: Search, microseconds_per_round: float) -> None:
        super().__init__(search, lambda run: score(self.instance.rules, *run.tally), self._cost)
        self.problem, self.instance = problem, instance_for(problem)
        self.microseconds_per_round = microseconds_per_round

    def run(self) -> None:
        thinning = 2 if len(self.problem.ships) > _MANY_SHIPS else 1
        self._anneal(self._start([self.instance] * (_FIRST_RUNS // thinning)), HOT, COLD)
        self._anneal(self._start(self._variants(_FIRST_RUNS // thinning)), HOT, COLD)
        survivors = self.members
        for kept, hot, cold in _ROUNDS:
            survivors = self._survivors(survivors, WORKERS * math.ceil(kept / thinning / WORKERS))
            self._anneal(survivors, hot, cold)

    def best_plan(self) -> Plan:
        best = self.leader
        return plan_from(self.problem, orders_of(best.annealer.best, self.problem.home_of_drone), self.instance)

    def _start(self, instances: list[Instance]) -> list[_Run]:
        first = len(self.members)

        def start(stream: int) -> _Run:
            instance = instances[stream - first]
            run = _Run(instance, new_annealer(instance, random_state(self.search.seed, stream)))
            construct(instance, run.annealer)
            return run

        return self.grow(len(instances), start)

    def _variants(self, count: int) -> list[Instance]:
        """Instances that ask for one flight fewer, or one more, than the best plan so far has."""
        rules = self.instance.rules
        _, flights, missed = self.leader.tally
        variants = []
        if not missed and flights > max(1, rules.least_flights):
            variants += [rules._replace(most_flights=flights - 1)] * 2
        if flights < rules.most_flights:
            variants.append(rules._replace(least_flights=flights + 1))
        variants = variants or [rules]
        return [self.instance._replace(rules=variants[run % len(variants)]) for run in range(count)]

    def _survivors(self, runs: list[_Run], kept: int) -> list[_Run]:
        """The best runs, and one that nearly gets by with a flight fewer: it may yet fit the last ships in."""
        ranked = self.ranked(runs)
        _, flights, _ = ranked[0].tally
        nearly = 1 + len(self.problem.ships) // 100
        promising = [run for run in ranked[kept:] if run.tally[1] < flights and 0 < run.tally[2] <= nearly]
        return (ranked[: kept - 1] + promising[:1]) if promising else ranked[:kept]

    def _anneal(self, runs: list[_Run], hot: float, cold: float) -> None:
        if not runs:
            return
        per_step = step_microseconds(self.instance, runs[0].tally[1]) * len(runs)
        slices = max(_LEAST_SLICES, int(self.microseconds_per_round / max(_SLICE_MICROSECONDS, per_step)))
        steps = max(1, round(self.microseconds_per_round / slices / per_step))
        # Turning a long flight's whole sweep round takes more heat, in legs, than turning a short one's.
        heat = max(1.0, len(self.problem.ships) / 40) ** 0.75
        for temperature in cooling(hot * heat, cold, slices, self.search):
            self.advance(partial(_advance, temperature=temperature, steps=steps), runs)

    def _cost(self, run: _Run) -> float:
        metres, flights, missed = run.tally
        is_valid = not missed and flights >= self.instance.rules.least_flights
        return self.problem.aircraft.cost(metres, flights) if is_valid else math.inf


def _advance(run: _Run, temperature: float, steps: int) -> None:
    anneal(run.instance, run.annealer, temperature, temperature, steps)
