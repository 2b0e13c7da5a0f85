"""The automatic search: a population of annealing chains, in which the leaders replace the laggards."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from uav_nest_planner.solvers.annealing import WORKERS, cooling, side_by_side
from uav_nest_planner.solvers.arrays import Ints
from uav_nest_planner.solvers.recon.chain import Chain, Climate, adopt, anneal, construct, new_chain
from uav_nest_planner.solvers.recon.network import Network
from uav_nest_planner.solvers.recon.routes import Routes, as_lists
from uav_nest_planner.solvers.recon.ruin import neighbours_of
from uav_nest_planner.solvers.search import PROOF_GAP, Search

# Temperatures are in typical legs, and softness is a share of the last landing.
_HOT, _COLD = 1.0, 0.03
_SOFT, _SHARP = 0.1, 0.002
_TOTAL_WEIGHT = 0.1
_FLOOR, _FLOOR_UNTIL = 0.7, 0.7
_SELECTIONS = (0.5, 0.65, 0.8, 0.9)
# In tidying, the last landing outweighs everything else.
_TIDY_WEIGHT = 1e-4
_STEPS_PER_SLICE = 3000
_LEAST_SLICES = 30
EXTRA = dict(relink=0.2, lateness=20.0, blink=0.05, scan=25.0, audit=10.0, tried=7, strings=4, length=8, slack=2.0)


class Population:
    """Effort is counted in steps, never in seconds, so a search that is not cut short repeats exactly."""

    def __init__(self, net: Network, zone_of: Ints, search: Search, brief: bool = False) -> None:
        self.net, self.search, self.near = net, search, neighbours_of(net)
        tasks = net.task_count
        # Small cases gain most from many starts, and large ones from long chains.
        count = WORKERS if brief or tasks > 600 else 4 if tasks > 250 else 8 if tasks > 60 else 16
        self.steps = int(tasks * (100 if brief else np.clip(80 * math.sqrt(tasks), 800, 2000)))
        self.chains = [new_chain(net, 3 if tasks > 60 else 6, search.seed, stream) for stream in range(count)]
        for stream, chain in enumerate(self.chains):
            construct(net, chain, self.near, zone_of, np.random.default_rng([search.seed, stream]))
        search.report(self.minutes)

    @property
    def best(self) -> Routes:
        return min(self.chains, key=_standing).best

    @property
    def minutes(self) -> float:
        return float(self.best.minutes.max())

    def routes(self) -> list[Ints]:
        return as_lists(self.best)

    def improve(self, bound: float) -> None:
        """Anneal until cold, or until the plan meets the bound."""
        selections = list(_SELECTIONS)
        for progress, steps in self._schedule(self.steps):
            if self.minutes <= bound * (1 + PROOF_GAP):
                return
            softness = self.minutes * _SOFT * (_SHARP / _SOFT) ** progress
            floor = self.minutes * _FLOOR if progress < _FLOOR_UNTIL else 0.0
            self._run(Climate(self._temperature(progress), softness, _TOTAL_WEIGHT, floor, **EXTRA), steps)
            if selections and progress >= selections[0]:
                del selections[0]
                self._select()

    def tidy(self) -> None:
        """Shorten the days of the drones that do not land last."""
        if self.minutes == 0:
            return
        best = self.best
        self.chains = sorted(self.chains, key=_standing)[:WORKERS]
        for chain in self.chains:
            adopt(chain, best, best)
        softness = self.minutes * _TIDY_WEIGHT**2
        for progress, steps in self._schedule(self.steps // 10):
            temperature = self._temperature(0.5 + progress / 2) * _TIDY_WEIGHT
            self._run(Climate(temperature, softness, _TIDY_WEIGHT, 0.0, **EXTRA), steps)
        # One cold slice comes even after the time limit, so that no drone flies a needless detour.
        self._run(Climate(0.0, softness, _TIDY_WEIGHT, 0.0, **EXTRA), min(self.steps // 10, self._slice_steps()))

    def _schedule(self, steps: int) -> Iterator[tuple[float, int]]:
        """For each slice: how far the cooling has gone, from 0 to 1, and the steps that each chain takes."""
        slices = max(_LEAST_SLICES, steps // self._slice_steps())
        for temperature in cooling(_HOT, _COLD, slices, self.search):
            yield math.log(temperature / _HOT) / math.log(_COLD / _HOT), max(1, steps // slices)

    def _slice_steps(self) -> int:
        """Few enough to take a small part of a second, however long the days are."""
        weight = 1 + (self.best.size.max() + len(self.net.kind_of)) / 200
        return int(1 + _STEPS_PER_SLICE * WORKERS / len(self.chains) / weight)

    def _temperature(self, progress: float) -> float:
        """A typical leg includes a little of the time over a task, for cases that are all hovering."""
        net, best = self.net, self.best
        hovering = 0.0
        for kind, stops, size in zip(net.kind_of, best.stops, best.size):
            hovering += net.dwell[kind, stops[:size][stops[:size] < net.task_count]].sum()
        leg = (best.minutes.sum() - 0.9 * hovering) / (net.task_count + len(net.kind_of))
        return float(leg * _HOT * (_COLD / _HOT) ** progress)

    def _run(self, climate: Climate, steps: int) -> None:
        side_by_side(partial(self._anneal, climate, steps), self.chains)
        self.search.report(self.minutes)

    def _anneal(self, climate: Climate, steps: int, chain: Chain) -> None:
        anneal(self.net, chain, self.near, climate, steps)

    def _select(self) -> None:
        ranked = sorted(self.chains, key=_standing)
        for leader, laggard in zip(ranked[: len(ranked) // 2], ranked[::-1]):
            adopt(laggard, leader.current, leader.best)


def _standing(chain: Chain) -> tuple[float, float]:
    return round(chain.best.minutes.max(), 8), chain.best.minutes.sum()
