"""The inspection solvers against enumeration, and the checker against broken plans."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tests.inspection_cases import optimum, small_case
from uav_nest_planner.errors import CheckError, InputError, NoPlanError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection import bounds, solve
from uav_nest_planner.solvers.inspection.check import check
from uav_nest_planner.solvers.inspection.days import days_of, fewest_days
from uav_nest_planner.solvers.inspection.heuristic import regions
from uav_nest_planner.solvers.inspection.heuristic.automatic import Whole
from uav_nest_planner.solvers.inspection.problem import Rules, Sortie, from_tables


@cache
def solved(seed):
    problem = small_case(seed)
    return problem, optimum(problem)


def scattered(count, sites, seed=0, side=9000, **rules):
    xy = np.random.default_rng(seed).uniform(0, side, (count + sites, 2))
    rules = Rules(**{"per_metre": 0.2, "battery": 25.0, "charging": 1.0, "days": 5.0, "day_minutes": 480.0, **rules})
    return from_tables(xy, cdist(xy, xy), cdist(xy, xy) / 800, np.full(count, 2.0), np.full(sites, 2e4), rules)


@pytest.mark.parametrize("seed", range(200))
def test_the_plan_is_that_of_enumeration_and_is_proven(seed):
    problem, best = solved(seed)
    method = "exact" if seed % 4 == 0 else "automatic"
    if best == math.inf:
        with pytest.raises(NoPlanError) as raised:
            solve.solve(problem, method, Search())
        assert raised.value.proven
        return
    solution, others = solve.solve(problem, method, Search(), compare=seed % 5 == 0)
    assert solution.confirmed(check(problem, solution.plan)).proven
    assert solution.objective == pytest.approx(best, rel=1e-6)
    for other in others:
        check(*other)
        assert abs(len(other.problem.nests(other.plan)) - len(problem.nests(solution.plan))) == 1


@pytest.mark.parametrize("seed", range(0, 200, 4))
def test_the_search_alone_finds_the_optimum_and_the_bound_is_below_it(seed):
    problem, best = solved(seed)
    search = Whole(problem, Search())
    search.start()
    if search.plan(even_if_invalid=True) is not None:
        search.improve(0.5)
    plan = search.plan()
    if best == math.inf:
        assert plan is None
        return
    assert check(problem, plan) == pytest.approx(best, rel=1e-6)
    for instance in (search.instance, None):
        assert bounds.lower_bound(problem, instance, plan, Search()) <= best * (1 + 1e-9)
        assert bounds.fewest_nests(problem, instance) <= len(problem.nests(plan))


def test_the_small_cases_mix_plans_and_refusals():
    assert 20 <= sum(solved(seed)[1] == math.inf for seed in range(200)) <= 90


def test_a_day_ends_with_its_longest_sortie_whose_charge_is_free():
    rules = Rules(battery=30.0, charging=1.0, day_minutes=70.0)
    assert fewest_days(rules, np.array([20.0, 30.0])).tolist() == [0, 0]
    assert fewest_days(rules, np.array([21.0, 30.0])).max() == 1


def test_a_charge_may_not_run_into_the_next_day():
    rules = Rules(battery=400.0, charging=1.0, day_minutes=1440.0)
    assert fewest_days(rules, np.array([400.0, 400.0])).max() == 1


GOOD = (Sortie(0, (0,), 0), Sortie(0, (1,), 1), Sortie(1, (2,), 0))


@pytest.mark.parametrize(
    ("plan", "rules", "fault"),
    [
        (GOOD[:2], {}, "not seen once"),
        ((*GOOD, GOOD[2]), {}, "not seen once"),
        ((Sortie(0, (0, 1)), GOOD[2]), {}, "battery"),
        ((Sortie(0, (0, 1)), GOOD[2]), {"battery": 99, "payload": 1}, "payload"),
        ((*GOOD[:2], Sortie(0, (2,), 2)), {}, "reach"),
        ((GOOD[0], Sortie(0, (1,), 0), GOOD[2]), {}, "flying hours"),
        (GOOD, {"days": 1}, "period"),
        (GOOD, {"most_sorties": 1}, "too many sorties"),
        (GOOD, {"most_nests": 1}, "too many nests"),
    ],
)
def test_the_checker_names_each_broken_rule(plan, rules, fault):
    along = np.array([-4.0, 4.0, 20.0, 0.0, 19.0])
    legs, limits = np.abs(along[:, None] - along), Rules(battery=10.0, charging=1.0, days=3.0, day_minutes=20.0)
    problem = from_tables(along[:, None], legs, legs, np.ones(3), np.array([5.0, 7.0]), limits, load=np.ones(3))
    assert check(problem, GOOD) == 12 + 18
    with pytest.raises(CheckError, match=fault):
        check(problem.but(**rules), plan)
    with pytest.raises(CheckError, match="capacity"):
        check(replace(problem, capacity=np.ones(2)), GOOD)


def test_a_search_that_ends_by_itself_repeats(monkeypatch):
    monkeypatch.setitem(solve._EXACT_SIZES, "automatic", (0, 0))
    first, second = (solve.solve(scattered(12, 8), "automatic", Search(600, 3)).solution for _ in range(2))
    assert first == second


def test_with_no_time_there_is_still_a_checked_plan_and_a_bound():
    problem = scattered(80, 20)
    solution = solve.solve(problem, "automatic", Search(1e-6), compare=True).solution
    assert 0 < solution.bound <= solution.confirmed(check(problem, solution.plan)).objective


def test_the_plan_with_one_nest_more_does_not_replace_one_within_the_limit():
    problem = replace(scattered(40, 8, side=6000, most_nests=1.0), site_cost=np.ones(8))
    search = Search(0.5)
    search.was_hurried = True
    solution, others = solve.solve(problem, "automatic", search, compare=True)
    assert check(problem, solution.plan) == pytest.approx(min(step.best for step in search.history if step.best))
    assert all(check(*other) < solution.objective for other in others)


def test_the_exact_method_refuses_what_it_cannot_list(monkeypatch):
    monkeypatch.setitem(solve._EXACT_SIZES, "exact", (1000, 1000))
    with pytest.raises(InputError, match="METHOD"):
        solve.solve(scattered(40, 4), "exact", Search())


@pytest.mark.parametrize("rules", [{}, {"days": 1.0, "day_minutes": 200.0}, {"most_nests": 5.0}])
def test_planning_by_regions_keeps_the_rules_and_nearly_matches_the_whole(rules, monkeypatch):
    problem = scattered(150, 40, side=18_000, **rules)
    whole = Whole(problem, Search(600))
    whole.start()
    whole.improve(0.004)
    monkeypatch.setattr(regions, "_TASKS", 70)
    monkeypatch.setattr(regions, "_SWEEPS", ((1, 5), (5, 0)))
    monkeypatch.setattr(solve, "_MOST_TASKS_WHOLE", 0)
    solution, others = solve.solve(problem, "automatic", Search(600), compare=True)
    assert solution.bound <= check(problem, solution.plan) <= 1.08 * check(problem, whole.plan())
    assert days_of(solution.plan) <= problem.rules.days
    assert others
    assert all(check(*other) > 0 for other in others)


@pytest.mark.parametrize("seed", range(0, 200, 20))
def test_the_currency_never_changes_an_optimum_and_a_looser_rule_never_worsens_it(seed):
    problem, best = solved(seed)
    rules = problem.rules
    looser = replace(problem, rules=rules._replace(days=2 * rules.days, most_nests=math.inf, most_sorties=math.inf))
    if best == math.inf:
        with pytest.raises(NoPlanError):
            solve.solve(replace(problem, site_cost=1e9 * problem.site_cost), "automatic", Search())
        return
    assert solve.solve(looser, "automatic", Search()).solution.objective <= best * (1 + 1e-6)
    for unit in (1e-9, 1e9):
        priced = rules._replace(per_metre=unit * rules.per_metre, per_sortie=unit * rules.per_sortie)
        solution = solve.solve(
            replace(problem, site_cost=unit * problem.site_cost, rules=priced), "automatic", Search()
        )[0]
        assert solution.proven
        assert solution.objective / unit == pytest.approx(best, rel=1e-6)
