"""The tabu search of Hu, Hu and Li (2025, section 3.1).

It judges bases without routing: each ship costs a flight of its own, out from the best base and back.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships.bases.problem import Choice, Siting
from uav_nest_planner.solvers.ships.problem import Ships
from uav_nest_planner.solvers.ships.reach import reach_of

# The paper names these parameters but not their values.
_TENURE = 5
_STEPS_PER_BASE = 20


class _Costs(NamedTuple):
    flights: Floats  # for each ship and candidate
    build: Floats
    existing: Bools


def choose(siting: Siting, search: Search) -> Choice:
    """One set of bases for all the scenarios together."""
    parts = zip(*((ships.xy, ships.velocity, ships.leaves) for ships in siting.scenarios))
    flights = _flight_costs(siting, Ships(*map(np.concatenate, parts))) / len(siting.scenarios)
    return _search(siting, flights, np.random.default_rng(search.seed), search)


def frequencies(siting: Siting, search: Search) -> tuple[Floats, int]:
    """The share of scenarios whose own search chooses each candidate, and how many there was time for."""
    generator = np.random.default_rng(search.seed)
    chosen, done = np.zeros(len(siting.sites)), 0
    for ships in filter(len, siting.scenarios):
        chosen[list(_search(siting, _flight_costs(siting, ships), generator, search))] += 1
        done += 1
        if search.over:
            break
    return chosen / max(1, done), done


def _flight_costs(siting: Siting, ships: Ships) -> Floats:
    aircraft = siting.aircraft
    reach = reach_of(ships, siting.sites, aircraft)
    metres = 2 * aircraft.speed * np.where(reach.possible, reach.outward, 0.0)
    return siting.missions * np.where(reach.possible, aircraft.cost_per_km * metres / 1000, siting.miss_cost)


def _search(siting: Siting, flights: Floats, generator: np.random.Generator, search: Search) -> Choice:
    costs = _Costs(flights, siting.build_costs.astype(float), siting.existing)
    bases = np.array(siting.random_choice(generator), np.int64)
    best, least = bases.copy(), float(costs.build[bases].sum() + flights[:, bases].min(axis=1).sum())
    # Some candidate must stay free to come in.
    tenure = min(_TENURE, (len(siting.sites) - siting.count) // 2)
    tabu = np.zeros(len(siting.sites), np.int64)
    for _ in range(_STEPS_PER_BASE * siting.count):
        cost = _swap(costs, bases, tabu, tenure, least)
        if cost < least:
            best, least = bases.copy(), cost
        search.report()
        if cost == math.inf or search.over:
            break
    return tuple(sorted(best.tolist()))


@kernel
def _swap(costs: _Costs, bases: Ints, tabu: Ints, tenure: int, record: float) -> float:
    """Make the best swap of a base for a candidate that is not tabu, or that beats the record. Returns the cost."""
    totals = _costs_after_swaps(costs, bases)
    least, leaving, coming = math.inf, -1, -1
    for site in range(len(tabu)):
        is_open = False
        for base in bases:
            is_open |= base == site
        for place in range(len(bases)):
            total = totals[place, site]
            allowed = not is_open and not costs.existing[bases[place]] and (tabu[site] <= 0 or total < record)
            if allowed and total < least:
                least, leaving, coming = total, place, site
        tabu[site] -= 1
    if coming >= 0:
        tabu[bases[leaving]] = tenure
        bases[leaving] = coming
    return least


@kernel
def _costs_after_swaps(costs: _Costs, bases: Ints) -> Floats:
    """For each base and candidate, the cost if the candidate takes the base's place."""
    ships, sites = costs.flights.shape
    totals, shared = np.zeros((len(bases), sites)), np.zeros(sites)
    for ship in range(ships):
        flights = costs.flights[ship]
        first, second, nearest = math.inf, math.inf, 0
        for place in range(len(bases)):
            if flights[bases[place]] < first:
                first, second, nearest = flights[bases[place]], first, place
            else:
                second = min(second, flights[bases[place]])
        for site in range(sites):
            shared[site] += min(first, flights[site])
            totals[nearest, site] += min(second, flights[site]) - min(first, flights[site])
    built = 0.0
    for base in bases:
        built += costs.build[base]
    for place in range(len(bases)):
        for site in range(sites):
            totals[place, site] += shared[site] + built - costs.build[bases[place]] + costs.build[site]
    return totals
