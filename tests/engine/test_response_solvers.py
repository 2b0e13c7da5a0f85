"""The replay against its checker and Erlang's formula, and the search against enumeration."""

from itertools import product

import numpy as np
import pytest

from uav_nest_planner.errors import CheckError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.response import exact
from uav_nest_planner.solvers.response.bounds import most_calls
from uav_nest_planner.solvers.response.check import check, plain_replay
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.curve import build_order
from uav_nest_planner.solvers.response.heuristic.automatic import Planner
from uav_nest_planner.solvers.response.problem import IN_TIME, Calls, Pairs, Problem, Rules
from uav_nest_planner.solvers.response.replay import Replay
from uav_nest_planner.solvers.response.solve import best_layout, fewest_docks


def random_problem(seed, calls=80, sites=5, places=12, minutes=300):
    """Whole minutes and a coarse grid give many ties of time and of distance."""
    rng = np.random.default_rng(seed)
    site_xy, place_xy = rng.integers(0, 5, (sites, 2)).astype(float), rng.integers(0, 5, (places, 2))
    out = np.hypot(*(site_xy[:, None] - place_xy).T).T
    site, place = np.nonzero(out <= 3)
    times = np.sort(rng.integers(0, minutes, calls) + rng.random(calls) * (seed % 2))
    log = Calls(times, rng.integers(0, places, calls), rng.choice([2.0, 9.0, 21.0], calls), rng.random(calls) < 0.9)
    pairs = Pairs(site, place, 0.5 + out[site, place], 1 + 2 * out[site, place])
    rules = Rules(2.5, 30.0, rng.choice([0, 0.2]), rng.choice([0, 30, 70]))
    least = (np.arange(sites) == 0) * (seed % 3 == 0)
    return Problem(log, pairs, rules, site_xy, least.astype(int), rng.integers(1, 4, sites))


def best_by_count(problem):
    best = {}
    for docks in product(*map(range, problem.least, problem.most + 1)):
        reached = plain_replay(problem, np.array(docks))[0].count(IN_TIME)
        best[sum(docks)] = max(best.get(sum(docks), 0), reached)
    return best


def test_the_kernel_and_the_checker_agree_on_every_call():
    seen = set()
    for seed in range(120):
        problem = random_problem(seed)
        replay, rng = Replay(problem), np.random.default_rng(seed)
        for _ in range(4):  # one layout after another, so that sites open and close
            docks = rng.integers(problem.least, problem.most + 1)
            assert replay.run(docks) == check(problem, docks, replay.record)
            seen.update(replay.record.outcome.tolist())
    assert seen == set(range(6))


def test_the_checker_refuses_a_wrong_record():
    problem = random_problem(1)
    replay = Replay(problem)
    replay.run(problem.most)
    with pytest.raises(CheckError, match="number of docks"):
        check(problem, problem.most + 1, replay.record)
    replay.record.outcome[(replay.record.outcome != IN_TIME).argmax()] = IN_TIME
    with pytest.raises(CheckError, match="outcome"):
        check(problem, problem.most, replay.record)


@pytest.mark.parametrize("docks", [1, 2, 4])
def test_one_site_loses_calls_by_erlangs_formula(docks):
    rng, count, load = np.random.default_rng(docks), 200_000, 1.5
    log = Calls(
        np.cumsum(rng.exponential(12 / load, count)), np.zeros(count, int), rng.uniform(0, 20, count), np.ones(count)
    )
    pairs, site = Pairs(*np.array([[0], [0], [1], [2]])), np.array([docks])
    lost = 1.0
    for servers in range(1, docks + 1):
        lost = load * lost / (servers + load * lost)
    problem = Problem(log, pairs, Rules(2, 40, 0.2, 0), np.zeros((1, 2)), site, site)
    assert 1 - Replay(problem).run(site) / count == pytest.approx(lost, abs=0.004)


@pytest.mark.parametrize("seed", range(10))
def test_small_cases_equal_enumeration(seed):
    problem = random_problem(seed, calls=60)
    cover, best = Cover(problem), best_by_count(problem)
    for count in (count for count in best if count):
        solution = best_layout(cover, count, "automatic", Search())
        assert solution.proven
        assert (solution.plan.sum(), round(-60 * solution.objective)) == (count, best[count])
        assert most_calls(cover, count, 0, Search()) >= best[count]
    planner = Planner(cover, Search(seed=seed))
    assert planner.improved(planner.first_layout(3), effort=0.1)[1] == best[3]
    solution, is_fewest = fewest_docks(cover, best[3] / 60, 100, "automatic", Search())
    assert is_fewest
    assert solution.plan.sum() == min(count for count in best if count and best[count] >= best[3])


def test_without_enumeration_a_search_repeats_and_claims_no_proof(monkeypatch):
    monkeypatch.setattr(exact, "_QUICK_WORK", 1)
    cover = Cover(random_problem(4, calls=4000, sites=12, places=25, minutes=6000))
    first, second = (best_layout(cover, 4, "automatic", Search(seed=3)) for _ in range(2))
    assert first.plan.tolist() == second.plan.tolist()
    assert not first.proven
    proven = best_layout(cover, 4, "exact", Search())
    assert proven.proven
    assert first.objective == proven.objective


@pytest.mark.parametrize("seconds", [60, 1e-9])
def test_the_build_order_passes_through_the_plan(seconds):
    problem = random_problem(3, sites=8)
    docks = best_layout(Cover(problem), 4, "automatic", Search()).plan
    order = build_order(Cover(problem), docks, Search(seconds))
    assert (problem.least + np.bincount(order[:3], minlength=8) == docks).all()
    assert len(order) > 3
    assert (problem.least + np.bincount(order, minlength=8) <= problem.most).all()
