"""The genetic algorithm of Hu, Hu and Li (2025, section 3.2), with its two decoders.

A chromosome is an order of all the ships. It is cut into a stretch for each base, in proportion to the
base's drones. Decoder D cuts that stretch again, once for each drone; decoder S deals it out in turn.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import below, kernel, kernel_step, lean_kernel, random_state, uniform
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships.heuristic.tours import score
from uav_nest_planner.solvers.ships.instance import Instance, instance_for
from uav_nest_planner.solvers.ships.meeting import call_on
from uav_nest_planner.solvers.ships.problem import Plan, Problem
from uav_nest_planner.solvers.ships.timetable import plan_from

# The paper names these parameters but not their values. These did best of those tried on its traffic.
_CROSSOVER, _MUTATION = 0.4, 0.8
_TOURNAMENT = 3
_ELITE_SHARE = 0.02


@dataclass(frozen=True)
class Settings:
    decoder: str = "d"
    population: int = 100
    generations: int = 2000


class Decoder(NamedTuple):
    """Drone k flies to the ships at the places `genes[starts[k]:starts[k + 1]]` of a chromosome."""

    genes: Ints
    starts: Ints


def decoder_for(problem: Problem, kind: str) -> Decoder:
    homes, count = problem.home_of_drone, len(problem.ships)
    shares = np.array_split(np.arange(count), len(homes))
    if kind == "s":
        for base in np.unique(homes):
            drones = np.flatnonzero(homes == base)
            stretch = np.concatenate([shares[drone] for drone in drones])
            for turn, drone in enumerate(drones):
                shares[drone] = stretch[turn :: len(drones)]
    return Decoder(np.concatenate(shares), np.cumsum([0, *map(len, shares)]))


def solve(problem: Problem, search: Search, settings: Settings) -> Plan:
    instance, decoder = instance_for(problem), decoder_for(problem, settings.decoder)
    generator, random = np.random.default_rng(search.seed), random_state(search.seed)
    people = generator.permuted(np.tile(np.arange(len(problem.ships)), (settings.population, 1)), axis=1)
    scores, elite = np.empty(len(people)), math.ceil(_ELITE_SHARE * len(people))
    best, plan = math.inf, Plan(())
    for generation in range(settings.generations + 1):
        if generation:
            people = _breed(people, elite, random)
        _judge(instance, decoder, people, scores)
        ranking = np.argsort(scores, kind="stable")
        people = people[ranking]
        if scores[ranking[0]] < best:
            best, plan = scores[ranking[0]], _decoded(problem, instance, decoder, people[0])
            if problem.rank(plan)[:2] == (0, 0):
                search.report(problem.cost(plan))
        search.report()
        if search.over:
            break
    return plan


def _decoded(problem: Problem, instance: Instance, decoder: Decoder, chromosome: Ints) -> Plan:
    orders = np.split(chromosome[decoder.genes], decoder.starts[1:-1])
    return plan_from(problem, zip(problem.home_of_drone, orders), instance)


@lean_kernel
def _judge(instance: Instance, decoder: Decoder, people: Ints, scores: Floats) -> None:
    """Each chromosome's score. A drone passes over a ship that it cannot meet and still get home."""
    targets, ships = instance.targets, instance.rules.ship_count
    for person in range(len(people)):
        metres, flights, missed = 0.0, 0, 0
        for drone in range(len(targets) - ships):
            last = home = ships + drone
            clock = landing = targets[home].stay
            for place in range(decoder.starts[drone], decoder.starts[drone + 1]):
                ship = people[person, decoder.genes[place]]
                arrival, wait, back = call_on(instance.sky, targets[last], clock, targets[ship], targets[home])
                if back < math.inf:
                    last, clock, landing = ship, arrival + targets[ship].stay, back
                    metres -= targets[ship].saving + instance.rules.speed * wait
                else:
                    missed += 1
            metres += instance.rules.speed * (landing - targets[home].stay)
            flights += last != home
        scores[person] = score(instance.rules, metres, flights, missed)


@kernel
def _breed(ranked: Ints, elite: int, random: Ints) -> Ints:
    """The next generation from one that is sorted best first."""
    children = np.empty_like(ranked)
    count = ranked.shape[1]
    place_of = np.empty(count, np.int64)
    for person in range(len(ranked)):
        child = children[person]
        parent = person if person < elite else _tournament(len(ranked), random)
        for place in range(count):
            child[place] = ranked[parent, place]
        if person >= elite and uniform(random) < _CROSSOVER:
            _match_partly(child, ranked[_tournament(len(ranked), random)], _stretch(count, random), place_of)
        if person >= elite and uniform(random) < _MUTATION:
            first, last = _stretch(count, random)
            for step in range((last - first + 1) // 2):
                child[first + step], child[last - step] = child[last - step], child[first + step]
    return children


@kernel_step
def _tournament(size: int, random: Ints) -> int:
    winner = size
    for _ in range(_TOURNAMENT):
        winner = min(winner, below(random, size))
    return winner


@kernel_step
def _stretch(count: int, random: Ints) -> tuple[int, int]:
    one, other = below(random, count), below(random, count)
    return min(one, other), max(one, other)


@kernel_step
def _match_partly(child: Ints, donor: Ints, stretch: tuple[int, int], place_of: Ints) -> None:
    """Partially matched crossover: take the donor's stretch, and move each displaced gene to the gap left."""
    for place in range(len(child)):
        place_of[child[place]] = place
    for place in range(stretch[0], stretch[1] + 1):
        taken, displaced = donor[place], child[place]
        child[place_of[taken]], child[place] = displaced, taken
        place_of[displaced], place_of[taken] = place_of[taken], place
