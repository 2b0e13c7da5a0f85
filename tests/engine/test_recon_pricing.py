"""The bound from priced tasks never passes the optimum, whatever the prices and however coarse its steps."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tests.engine.test_recon_solvers import random_problem, servable
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.recon import exact, sorties
from uav_nest_planner.solvers.recon.bounds import lower_bound
from uav_nest_planner.solvers.recon.check import check
from uav_nest_planner.solvers.recon.instance import instance_of
from uav_nest_planner.solvers.recon.pricing import priced_bound
from uav_nest_planner.solvers.recon.problem import Aircraft, Problem
from uav_nest_planner.solvers.recon.solve import solve


def with_batteries(seed, tasks):
    problem = random_problem(seed, tasks, most_kinds=3, windy=seed % 3 > 0)
    fleet = tuple(replace(aircraft, endurance=min(aircraft.endurance, 30)) for aircraft in problem.fleet)
    return servable(replace(problem, fleet=fleet))


def coarsen(monkeypatch, seed):
    """Small cases then have legs from afar, too few slots, and tasks that take less than a step."""
    monkeypatch.setattr(sorties, "_NEAREST", (20, 1, 2, 4)[seed % 4])
    monkeypatch.setattr(sorties, "_SLOTS", (8, 1, 2)[seed // 3 % 3])
    monkeypatch.setattr(sorties, "_STEPS", (100, 100, 100, 30, 8)[seed % 5])


def busy_day(tasks):
    random = np.random.default_rng(3)
    xy = random.uniform(0, 12, (tasks + 4, 2))
    fleet = (Aircraft("slow", 3, 0.8 / 60, 25, 1), Aircraft("fast", 2, 1.2 / 60, 35, 2, 1.5))
    priority, service, people = random.integers(1, 4, (3, tasks)).astype(float)
    return Problem(cdist(xy, xy), priority, service, people, fleet)


@pytest.mark.parametrize("seed", range(600, 660))
def test_the_bound_never_passes_the_optimum(seed, monkeypatch):
    coarsen(monkeypatch, seed)
    _, instance = with_batteries(seed, 2 + seed % 9)
    optimum = exact.prove_small(instance, math.inf, Search()).bound
    assert priced_bound(instance, optimum / 100, Search()) <= optimum + 1e-9


@pytest.mark.parametrize("seed", range(700, 720))
def test_no_real_sortie_is_richer_than_the_one_found(seed, monkeypatch):
    coarsen(monkeypatch, seed)
    _, instance = with_batteries(seed, 6)
    count, ways, metres = instance.task_count, sorties.ways_of(instance, 0), instance.metres_of(0)
    prices, toll = np.random.default_rng(seed).uniform(0, 5, count), 0.3 * instance.rank
    richest = sorties.Richest(ways, prices, 0.7, toll)
    able = np.flatnonzero(instance.able[0]).tolist()
    for order in (list(order) for size in range(count) for order in itertools.permutations(able, size + 1)):
        minutes = metres[[-1, *order], [*order, -1]].sum() * instance.pace[0] + instance.dwell[0, order].sum()
        if minutes <= instance.endurance[0] and (np.diff(instance.rank[order]) >= 0).all():
            assert prices[order].sum() - 0.7 * minutes - np.ptp(toll[order]) <= richest.prizes[order[-1]] + 1e-9
    for last in np.flatnonzero(np.isfinite(richest.prizes)):
        tasks, minutes = richest.sortie(last)
        assert prices[tasks].sum() - 0.7 * minutes - np.ptp(toll[tasks]) == pytest.approx(richest.prizes[last])


def test_a_plan_with_many_swaps_gets_a_much_closer_bound():
    problem = busy_day(70)
    instance = instance_of(problem)
    forest = lower_bound(instance, Search())
    priced = priced_bound(instance, forest, Search())
    minutes = check(problem, solve(problem, instance, "automatic", Search(0.5)).plan)
    assert forest * 1.03 < priced <= minutes


def test_a_search_that_is_over_keeps_the_known_bound():
    assert priced_bound(instance_of(busy_day(70)), 1.0, Search(1e-9)) == 1.0
