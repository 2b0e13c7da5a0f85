"""The siting problem: one set of bases for many scenarios of traffic."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.ships.problem import Aircraft, Plan, Problem, Ships

Choice = tuple[int, ...]  # candidates, in rising order


@dataclass(frozen=True)
class Siting:
    """Choose `count` candidates for the least building cost plus `missions` times a scenario's mean cost.

    In each scenario the drones meet as many ships as they can, and each missed ship costs `miss_cost`.
    """

    scenarios: tuple[Ships, ...]
    sites: Floats
    drones: Ints
    build_costs: Floats
    existing: Bools
    count: int
    aircraft: Aircraft
    miss_cost: float
    missions: float = 1.0
    use_all: bool = False

    def __post_init__(self) -> None:
        if not len(self.sites) == len(self.drones) == len(self.build_costs) == len(self.existing):
            raise ValueError("each candidate needs a place, drones, a cost and whether it exists")
        if not (max(1, self.existing.sum()) <= self.count <= len(self.sites) and (self.drones > 0).all()):
            raise ValueError("the count must lie between the existing bases and the candidates, each with a drone")
        if not np.isfinite([*self.build_costs, self.miss_cost, self.missions]).all():
            raise ValueError("a cost is not a number")

    @property
    def kept(self) -> list[int]:
        return np.flatnonzero(self.existing).tolist()

    @property
    def free(self) -> list[int]:
        return np.flatnonzero(~self.existing).tolist()

    @property
    def choice_count(self) -> int:
        return math.comb(len(self.free), self.count - len(self.kept))

    def all_choices(self) -> Iterator[Choice]:
        kept = self.kept
        return (tuple(sorted([*kept, *added])) for added in combinations(self.free, self.count - len(kept)))

    def random_choice(self, generator: np.random.Generator) -> Choice:
        added = generator.permutation(self.free)[: self.count - len(self.kept)]
        return tuple(sorted([*self.kept, *added.tolist()]))

    def problem(self, scenario: int, choice: Choice) -> Problem:
        bases, drones = self.sites[list(choice)], self.drones[list(choice)]
        return Problem(self.scenarios[scenario], bases, drones, self.aircraft, self.use_all, True, True)

    def problems(self, choice: Choice) -> list[Problem]:
        bases, drones = self.sites[list(choice)], self.drones[list(choice)]
        return [Problem(ships, bases, drones, self.aircraft, self.use_all, True, True) for ships in self.scenarios]

    def scenario_cost(self, scenario: int, plan: Plan) -> float:
        missed = len(self.scenarios[scenario]) - sum(len(flight.ships) for flight in plan.flights)
        return self.aircraft.cost(plan.metres, len(plan.flights)) + self.miss_cost * missed

    def objective(self, choice: Choice, mean_cost: float) -> float:
        return float(self.build_costs[list(choice)].sum() + self.missions * mean_cost)

    def cost(self, layout: Layout) -> float:
        costs = [self.scenario_cost(scenario, plan) for scenario, plan in enumerate(layout.plans)]
        return self.objective(layout.choice, float(np.mean(costs)))


@dataclass(frozen=True)
class Layout:
    """The bases, and a plan for each scenario. A flight's base is its place in `choice`."""

    choice: Choice
    plans: tuple[Plan, ...]
