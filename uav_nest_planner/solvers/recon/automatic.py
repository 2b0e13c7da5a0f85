"""The automatic search: a population of annealing chains, in which the leaders replace the laggards."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from uav_nest_planner.solvers.annealing import WORKERS, cooling, side_by_side
from uav_nest_planner.solvers.arrays import Ints
from uav_nest_planner.solvers.recon.chain import Chain, Climate, adopt, anneal, construct, new_chain
from uav_nest_planner.solvers.recon.network import Network
from uav_nest_planner.solvers.recon.routes import Routes
from uav_nest_planner.solvers.recon.ruin import Neighbours, neighbours_of
from uav_nest_planner.solvers.search import PROOF_GAP, Search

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


class Population:
    """Effort is counted in steps, never in seconds, so a search that is not cut short repeats exactly."""

    def __init__(self, net: Network, zone_of: Ints, search: Search, brief: bool = False) -> None:
        self.net, self.search = net, search
        tasks = net.task_count
        # Small cases gain most from many starts, and large ones from long chains.
        count = WORKERS if brief or tasks > 500 else 4 if tasks > 250 else 8 if tasks > 100 else 16
        self.steps = int(tasks * (100 if brief else min(140 * math.sqrt(tasks), 2000)))
        # Long days take shape best while their balance is still loose.
        self._softest = float(np.clip(0.005 * tasks / len(net.kind_of), 0.03, 0.1))
        self._selections = list(_SELECTIONS)
        self._tidying = False
        bases_tried = 3 if tasks > 60 else 6
        self.chains = [new_chain(net, bases_tried, search.seed, stream) for stream in range(count)]
        side_by_side(lambda chain: construct(net, chain, zone_of), self.chains)
        search.report(self.minutes)

    @cached_property
    def near(self) -> Neighbours:
        return neighbours_of(self.net)

    @property
    def best(self) -> Routes:
        return min(self.chains, key=_standing).best

    @property
    def minutes(self) -> float:
        return float(self.best.minutes.max())

    def improve(self, bound: float) -> None:
        """Anneal until cold. A plan that meets the bound only needs tidying."""
        tidy_steps = int(self.steps * _TIDY_SHARE)
        for progress, steps in self._schedule(self.steps):
            if progress >= 1 - _TIDY_SHARE:
                self._tidy(1 - (1 - progress) / _TIDY_SHARE, steps)
            elif self.minutes > bound * (1 + PROOF_GAP):
                self._explore(progress / (1 - _TIDY_SHARE), steps)
            else:
                break
        if not self._tidying:
            for progress, steps in self._schedule(tidy_steps):
                self._tidy(progress, steps)

    def _explore(self, progress: float, steps: int) -> None:
        softness = self.minutes * self._softest * (_SHARPEST / self._softest) ** progress
        floor = self.minutes * _FLOOR if progress < _FLOOR_UNTIL else 0.0
        self._run(Climate(self._temperature(progress), softness, _TOTAL_WEIGHT, floor), steps)
        if self._selections and progress >= self._selections[0]:
            del self._selections[0]
            ranked = sorted(self.chains, key=_standing)
            for leader, laggard in zip(ranked[: len(ranked) // 2], ranked[::-1]):
                adopt(laggard, leader.current, leader.best)

    def _tidy(self, progress: float, steps: int) -> None:
        """Shorten the days of the drones that do not land last."""
        if not self._tidying:
            self._tidying, best = True, self.best
            for chain in self.chains:
                adopt(chain, best, best)
        if self.minutes > 0:
            temperature = self._temperature(0.5 + progress) * _TIDY_WEIGHT
            self._run(Climate(temperature, self.minutes * _TIDY_WEIGHT**2, _TIDY_WEIGHT, 0.0), steps)

    def _schedule(self, steps: int) -> Iterator[tuple[float, int]]:
        """For each slice: how far the cooling has gone, from 0 to 1, and the steps that each chain takes."""
        # A slice must stay a small part of a second, however long the days are.
        step_cost = 1 + (self.best.size.max() + len(self.net.kind_of)) / 200
        slices = max(_LEAST_SLICES, int(steps * step_cost * len(self.chains) / WORKERS / _STEPS_PER_SLICE))
        for temperature in cooling(_HOT, _COLD, slices, self.search):
            yield math.log(temperature / _HOT) / math.log(_COLD / _HOT), max(1, steps // slices)

    def _temperature(self, progress: float) -> float:
        """A typical leg includes a little of the time over a task, for cases that are all hovering."""
        net, best = self.net, self.best
        hovering = 0.0
        for kind, stops, size in zip(net.kind_of, best.stops, best.size):
            hovering += net.dwell[kind, stops[:size][stops[:size] < net.task_count]].sum()
        leg = (best.minutes.sum() - 0.9 * hovering) / (net.task_count + len(net.kind_of))
        return float(leg * _HOT * (_COLD / _HOT) ** progress)

    def _run(self, climate: Climate, steps: int) -> None:
        near = self.near
        if self.search.over:  # listing a large case's neighbours can use up the time
            return
        side_by_side(lambda chain: anneal(self.net, chain, near, climate, steps), self.chains)
        self.search.report(self.minutes)


def _standing(chain: Chain) -> tuple[float, float]:
    return round(chain.best.minutes.max(), 8), chain.best.minutes.sum()
