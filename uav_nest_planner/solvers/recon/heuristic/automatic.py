"""The automatic search: a population of annealers, in which the leaders replace the laggards."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from uav_nest_planner.solvers.core.annealing import WORKERS, cooling_with_progress
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.population import Population
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import PROOF_GAP
from uav_nest_planner.solvers.recon.heuristic.annealer import Annealer, Settings, adopt, anneal, construct, new_annealer
from uav_nest_planner.solvers.recon.heuristic.ruin import Neighbours, neighbours_of
from uav_nest_planner.solvers.recon.instance import Instance
from uav_nest_planner.solvers.recon.routes import Routes

# Temperatures are in typical legs. Softness and the floor are shares of the last landing.
_HOT, _COLD = 1.0, 0.04
_SHARPEST = 0.002
_TOTAL_WEIGHT = 0.1
_FLOOR, _FLOOR_UNTIL = 0.7, 0.7
_SELECTIONS = (0.5, 0.65, 0.8, 0.9)
# The last part of the schedule tidies the best plan. There the last landing outweighs everything else.
_TIDY_SHARE = 0.08
_TIDY_WEIGHT = 1e-4
_STEPS_PER_SLICE = 6000
_LEAST_SLICES = 25


class Heuristic(Population[Annealer]):
    def __init__(self, instance: Instance, component_of: Ints, search: Search, brief: bool = False) -> None:
        super().__init__(search, _standing, lambda annealer: float(annealer.best.minutes.max()))
        self.instance = instance
        tasks = instance.task_count
        # Small cases gain most from many starts, and large ones from long runs.
        count = WORKERS if brief or tasks > 500 else 4 if tasks > 250 else 8 if tasks > 100 else 16
        self.steps = int(tasks * (100 if brief else min(140 * math.sqrt(tasks), 2000)))
        # Long days take shape best while their balance is still loose.
        self._softest = float(np.clip(0.005 * tasks / len(instance.kind_of), 0.03, 0.1))
        self._selections = list(_SELECTIONS)
        self._tidying = False
        bases_tried = 3 if tasks > 60 else 6

        def start(stream: int) -> Annealer:
            annealer = new_annealer(instance, bases_tried, search.seed, stream)
            construct(instance, annealer, component_of)
            return annealer

        self.grow(count, start)
        search.report(self.objective)

    @cached_property
    def near(self) -> Neighbours:
        return neighbours_of(self.instance)

    @property
    def best(self) -> Routes:
        return self.leader.best

    def improve(self, bound: float) -> None:
        """Anneal until cold. A plan that meets the bound only needs tidying."""
        tidy_steps = int(self.steps * _TIDY_SHARE)
        for progress, steps in self._schedule(self.steps):
            if progress >= 1 - _TIDY_SHARE:
                self._tidy(1 - (1 - progress) / _TIDY_SHARE, steps)
            elif self.objective > bound * (1 + PROOF_GAP):
                self._explore(progress / (1 - _TIDY_SHARE), steps)
            else:
                break
        if not self._tidying:
            for progress, steps in self._schedule(tidy_steps):
                self._tidy(progress, steps)

    def _explore(self, progress: float, steps: int) -> None:
        softness = self.objective * self._softest * (_SHARPEST / self._softest) ** progress
        floor = self.objective * _FLOOR if progress < _FLOOR_UNTIL else 0.0
        self._run(Settings(self._temperature(progress), softness, _TOTAL_WEIGHT, floor), steps)
        if self._selections and progress >= self._selections[0]:
            del self._selections[0]
            self.replace_laggards(lambda leader, laggard: adopt(laggard, leader.current, leader.best))

    def _tidy(self, progress: float, steps: int) -> None:
        """Shorten the days of the drones that do not land last."""
        if not self._tidying:
            self._tidying, best = True, self.best
            for annealer in self.members:
                adopt(annealer, best, best)
        if self.objective > 0:
            temperature = self._temperature(0.5 + progress) * _TIDY_WEIGHT
            self._run(Settings(temperature, self.objective * _TIDY_WEIGHT**2, _TIDY_WEIGHT, 0.0), steps)

    def _schedule(self, steps: int) -> Iterator[tuple[float, int]]:
        """For each slice: how far the cooling has gone, from 0 to 1, and the steps that each annealer takes."""
        # A slice must stay a small part of a second, however long the days are.
        step_cost = 1 + (self.best.size.max() + len(self.instance.kind_of)) / 200
        slices = max(_LEAST_SLICES, int(steps * step_cost * len(self.members) / WORKERS / _STEPS_PER_SLICE))
        for _, progress in cooling_with_progress(_HOT, _COLD, slices, self.search):
            yield progress, max(1, steps // slices)

    def _temperature(self, progress: float) -> float:
        """A typical leg includes a little of the time over a task, for cases that are all hovering."""
        instance, best = self.instance, self.best
        hovering = 0.0
        for kind, stops, size in zip(instance.kind_of, best.stops, best.size):
            hovering += instance.dwell[kind, stops[:size][stops[:size] < instance.task_count]].sum()
        leg = (best.minutes.sum() - 0.9 * hovering) / (instance.task_count + len(instance.kind_of))
        return float(leg * _HOT * (_COLD / _HOT) ** progress)

    def _run(self, settings: Settings, steps: int) -> None:
        near = self.near  # listing a large case's neighbours can use up the time
        self.advance(lambda annealer: anneal(self.instance, annealer, near, settings, steps))


def _standing(annealer: Annealer) -> tuple[float, float]:
    return round(annealer.best.minutes.max(), 8), annealer.best.minutes.sum()
