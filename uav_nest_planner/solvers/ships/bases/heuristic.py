"""Choosing bases by what routing from them really costs.

Many choices are routed roughly on a few scenarios, and the better ones ever more carefully on more. Then
every swap of one of the winner's bases enters such a race, until the winner holds. All choices meet the
same scenarios, so that chance in the traffic does not decide between them.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.annealing import nearest_neighbours, side_by_side
from uav_nest_planner.solvers.core.kernels import random_state
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships.bases.problem import Choice, Siting
from uav_nest_planner.solvers.ships.heuristic.automatic import anneal_once
from uav_nest_planner.solvers.ships.heuristic.tours import tally
from uav_nest_planner.solvers.ships.instance import base_targets, instance_of, ship_targets


class _Heat(NamedTuple):
    choices: int
    scenarios: int  # of the usual size; larger ones, and those with zones, count for more
    steps: int


Costs = dict[tuple[_Heat, Choice], float]

_HEATS = (_Heat(300, 12, 30), _Heat(24, 48, 60), _Heat(6, 160, 120), _Heat(2, 320, 500))
_USUAL_SHIPS = 25
_MOST_EXTRA_STEPS = 4  # a factor, where there are too few scenarios to spend the work on
_NEAR_SITES = 6
_CHOICES_BETWEEN_REPORTS = 8


def choose(siting: Siting, search: Search, rival: Choice, known: Costs | None = None) -> Choice:
    """The best choice found. It gives up `rival` only for one that does better in the same heat.

    With the same `known`, a second call goes on where the first ran out of time.
    """
    generator = np.random.default_rng(search.seed)
    judge = _Judge(
        siting, search, generator.permutation(len(siting.scenarios)).tolist(), {} if known is None else known
    )
    if siting.choice_count <= _HEATS[0].choices:
        return judge.race(rival, list(siting.all_choices()))
    leader = judge.race(rival, [siting.random_choice(generator) for _ in range(_HEATS[0].choices)])
    for _ in range(siting.count + 1):
        holder, leader = leader, judge.race(leader, _swaps(siting, leader, generator))
        if leader == holder or search.over:
            break
    return leader


def _swaps(siting: Siting, choice: Choice, generator: np.random.Generator) -> list[Choice]:
    """Choices that differ in one base: the short moves, then others at random."""
    near = nearest_neighbours(siting.sites, _NEAR_SITES)
    movable = [base for base in choice if not siting.existing[base]]
    short = [(base, int(near[base, rank])) for rank in range(near.shape[1]) for base in movable]
    free = siting.free
    draws = generator.permutation(len(movable) * len(free))[: 2 * _HEATS[0].choices + len(movable) ** 2]
    others = [(movable[draw // len(free)], free[draw % len(free)]) for draw in draws.tolist()]
    taken = set(choice)
    moves = [(base, site) for base, site in [*short, *others] if site not in taken]
    return [tuple(sorted({*choice, site} - {base})) for base, site in moves[: 2 * _HEATS[0].choices]]


class _Judge:
    def __init__(self, siting: Siting, search: Search, order: list[int], known: Costs) -> None:
        self.siting, self.search, self._known = siting, search, known
        self._size = max(1.0, float(np.mean([len(ships) for ships in siting.scenarios])) / _USUAL_SHIPS)
        self._size *= siting.aircraft.sky.slowdown**0.75
        order = order[: _HEATS[-1].scenarios]
        self._ships = [ship_targets(siting.scenarios[scenario], siting.aircraft) for scenario in order]
        self._seeds = np.concatenate([random_state(search.seed, scenario) for scenario in order])

    def race(self, holder: Choice, rivals: list[Choice]) -> Choice:
        """The winner of the last heat. The holder runs in every heat."""
        ranked = list(dict.fromkeys([holder, *rivals]))
        for heat in _HEATS if len(ranked) > 1 else ():
            entrants = list(dict.fromkeys([holder, *ranked[: heat.choices]]))
            costs: list[float] = []
            for first in range(0, len(entrants), _CHOICES_BETWEEN_REPORTS):
                costs += side_by_side(partial(self._cost, heat), entrants[first : first + _CHOICES_BETWEEN_REPORTS])
                self.search.report()
            if self.search.over and heat != _HEATS[0]:
                break
            ranked = [entrants[place] for place in np.argsort(costs, kind="stable")]
        return ranked[0]

    def _cost(self, heat: _Heat, choice: Choice) -> float:
        """The objective of a choice as this heat measures it; infinite if the time runs out."""
        if (heat, choice) in self._known:
            return self._known[heat, choice]
        if self.search.over:
            return math.inf
        siting, aircraft = self.siting, self.siting.aircraft
        wanted = math.ceil(heat.scenarios / self._size)
        scenarios = self._ships[:wanted]
        steps = int(heat.steps * min(_MOST_EXTRA_STEPS, wanted / len(scenarios)))
        drones = np.minimum(siting.drones[list(choice)], max(map(len, scenarios)))
        homes = base_targets(np.repeat(siting.sites[list(choice)], drones, axis=0), aircraft)
        total = 0.0
        for place, ships in enumerate(scenarios):
            if len(ships):
                instance = instance_of(ships, homes, aircraft, siting.use_all)
                annealer = anneal_once(instance, steps, self._seeds[place : place + 1].copy(), self.search)
                metres, flights, missed = tally(instance.rules, instance.targets, annealer.best)
                total += aircraft.cost(metres, flights) + siting.miss_cost * missed
            if self.search.over:
                return math.inf
        self._known[heat, choice] = siting.objective(choice, total / len(scenarios))
        return self._known[heat, choice]
