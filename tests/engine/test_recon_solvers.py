"""The reconnaissance solvers against enumeration, on small cases of every awkward kind."""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from uav_nest_planner.errors import CheckError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.recon import exact, published
from uav_nest_planner.solvers.recon.bounds import lower_bound
from uav_nest_planner.solvers.recon.check import check
from uav_nest_planner.solvers.recon.heuristic.automatic import Heuristic
from uav_nest_planner.solvers.recon.instance import instance_of
from uav_nest_planner.solvers.recon.problem import Air, Aircraft, Plan, Problem
from uav_nest_planner.solvers.recon.reach import deploy, endurance_needed
from uav_nest_planner.solvers.recon.routes import as_lists
from uav_nest_planner.solvers.recon.selection import select, solve_selected
from uav_nest_planner.solvers.recon.solve import solution_of, solve
from uav_nest_planner.solvers.recon.swaps import with_best_swaps


def random_problem(seed, tasks, most_kinds=2, windy=False):
    """Drones fly about a unit a minute. Every other case is on a coarse grid, which shares places and makes ties."""
    random = np.random.default_rng(seed)
    bases = random.uniform(0, 1, (random.integers(1, 8), 2)) * (24, random.choice([2, 12]))
    xy = np.vstack([random.choice(bases, tasks) + random.uniform(-3, 3, (tasks, 2)), bases])
    xy = np.round(xy / 2) * 2 if seed % 2 else xy
    fleet = tuple(
        Aircraft(
            f"kind {kind}",
            int(random.integers(1, 3)),
            random.choice([1, 1, 1.5]) / 60,
            random.choice([7, 9, 12, 20, math.inf]),
            random.choice([0, 0.5, 3]),
            random.choice([0.5, 1, 2]),
            int(random.integers(len(bases))) if random.random() < 0.4 else None,
        )
        for kind in range(random.integers(1, most_kinds + 1))
    )
    priority = random.integers(0, random.choice([1, 3, 50]), tasks).astype(float)
    service, people = random.choice([0, 1.0], (2, tasks)) * random.integers(0, 2)
    if windy:
        fleet = tuple(replace(aircraft, air=random_air(random, xy, bases, aircraft.pace)) for aircraft in fleet)
    return Problem(cdist(xy, xy), priority, service, people, fleet)


def random_air(random, xy, bases, pace):
    """A stretched plane with a potential, a drift, or some of each."""
    tilt, drift = [(0.7, 0), (0, 0.6), (0.4, 0.4)][random.integers(3)]
    stretched = xy * (random.uniform(1, 1.3), 1)
    return Air(cdist(stretched, stretched), tilt * pace * xy[:, 0], drift * pace * cdist(bases, bases), random.random())


def servable(problem):
    """The part of a problem that the fleet can serve, ready to solve."""
    served = deploy(instance_of(problem), Search()).served
    if not served.any():
        pytest.skip("the random case has nothing within reach")
    problem = problem.restricted_to(served)
    return problem, instance_of(problem)


def quickest_day(problem, aircraft, order):
    """Dijkstra over (tasks done, base), with an arc for every possible sortie."""
    if not order:
        return 0.0
    bases, air = range(problem.task_count, len(problem.metres)), problem.air_of(aircraft)
    ends = bases if aircraft.home is None else [bases[aircraft.home]]
    queue, seen = [(-aircraft.swap, 0, base) for base in ends], set()
    while queue:
        minutes, done, base = heapq.heappop(queue)
        if done == len(order) and base in ends:
            return minutes
        if (done, base) not in seen:
            seen.add((done, base))
            for upto, landing in itertools.product(range(done, len(order) + 1), bases):
                way = [base, *order[done:upto], landing]
                sortie = sum(air.metres[leg] for leg in zip(way, way[1:])) / aircraft.speed / 60 + air.lift
                sortie += air.potential[landing] - air.potential[base] + air.drift[base - bases[0], landing - bases[0]]
                sortie += sum(problem.service[t] + aircraft.factor * problem.people_minutes[t] for t in way[1:-1])
                if sortie <= aircraft.endurance + 1e-9:
                    heapq.heappush(queue, (minutes + aircraft.swap + sortie, upto, landing))
    return math.inf


def enumerated(problem):
    """The most tasks that any plan serves, and the earliest end among the plans that serve the most urgent so many."""
    tasks = range(problem.task_count)
    days = {}
    for aircraft, size in itertools.product(problem.fleet, range(len(tasks) + 1)):
        for order in itertools.permutations(tasks, size):
            if (np.diff(problem.priority[list(order)]) <= 0).all():
                key = aircraft, frozenset(order)
                days[key] = min(days.get(key, math.inf), quickest_day(problem, aircraft, order))
    ranks, plans = np.unique(problem.priority, return_inverse=True)[1], []
    for owners in itertools.product(range(-1, len(problem.drones)), repeat=len(tasks)):
        end = max(days[kind, frozenset(t for t in tasks if owners[t] == n)] for n, kind in enumerate(problem.drones))
        if end < math.inf:
            plans.append((owners.count(-1), ranks[np.array(owners) == -1].sum(), end))
    return len(tasks) - min(plans)[0], min(plans)[2]


@pytest.mark.parametrize("windy", [False, True])
@pytest.mark.parametrize("seed", range(35))
def test_small_cases_equal_enumeration(seed, windy):
    whole = random_problem(seed, 1 + seed % 5, windy=windy)
    instance, (most, optimum) = instance_of(whole), enumerated(whole)
    selection = select(whole, instance, Search())
    assert selection.ties[0].sum() == most
    if most:
        served, solution = solve_selected(whole, instance, selection, "exact", Search())
        problem = whole.restricted_to(served)
        assert solution.proven
        assert check(problem, solution.plan) == pytest.approx(optimum)
        assert solution.objective == pytest.approx(optimum)
        assert lower_bound(instance_of(problem), Search()) <= optimum + 1e-9


@pytest.mark.parametrize("seed", range(500, 520))
def test_the_proof_for_short_days_finds_the_optimum_from_a_poor_plan(seed):
    problem, instance = servable(random_problem(seed, 9, most_kinds=3, windy=seed % 3 == 0))
    optimum = solve(problem, instance, "exact", Search()).objective
    orders, bound = exact.prove_short_days(instance, 0.0, 1.3 * optimum + 1, Search())
    assert bound == pytest.approx(optimum)
    assert check(problem, solution_of(problem, instance, orders, bound).plan) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(100, 118))
def test_the_annealing_alone_finds_the_optimum(seed):
    problem, instance = servable(random_problem(seed, 9, most_kinds=3, windy=seed % 3 == 0))
    optimum = solve(problem, instance, "exact", Search()).objective
    bound = lower_bound(instance, Search())
    population = Heuristic(instance, deploy(instance, Search()).component, Search(seed=seed))
    population.improve(optimum)
    assert bound <= optimum + 1e-9
    assert check(problem, solution_of(problem, instance, as_lists(population.best), 0).plan) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(200, 240))
def test_swaps_are_the_best_for_their_order(seed):
    problem = random_problem(seed, 8, most_kinds=1, windy=seed % 4 > 1)
    instance = instance_of(problem)
    order = np.flatnonzero(deploy(instance, Search()).served)
    order = order[np.argsort(-problem.priority[order], kind="stable")]
    assert with_best_swaps(instance, 0, order)[1] == pytest.approx(
        quickest_day(problem, problem.fleet[0], order.tolist())
    )


@pytest.mark.parametrize("method", ["automatic", "published"])
@pytest.mark.parametrize("seed", range(300, 312))
def test_larger_plans_pass_the_checker_however_soon_they_are_cut_short(seed, method):
    problem, instance = servable(random_problem(seed, 70, most_kinds=4, windy=seed % 4 > 1))
    solution = solve(problem, instance, method, Search(0.1 if seed % 3 else 1e-6, seed))
    solution.confirmed(check(problem, solution.plan))


@pytest.mark.parametrize("method", ["automatic", "published"])
def test_a_seed_repeats_its_plan(method):
    problem, instance = servable(random_problem(4, 17))
    assert problem.task_count == 17
    first, second = (solve(problem, instance, method, Search(600, 7)) for _ in range(2))
    assert first == second


@pytest.mark.parametrize("seed", range(400, 410))
def test_the_endurance_needed_is_just_enough(seed):
    problem = random_problem(seed, 1, most_kinds=1)
    needed = endurance_needed(instance_of(problem))[0, 0]
    for endurance, enough in ((needed + 1e-7, True), (needed - 1e-3, False)):
        if endurance > 0:
            day = quickest_day(problem, replace(problem.fleet[0], endurance=endurance), [0])
            assert math.isfinite(day) == enough


def test_the_tabu_list_adapts_within_its_limits():
    tabu_list = published.TabuList()
    for improved, times, length in ((False, 4, 22), (True, 1, 21), (False, 99, 40), (True, 99, 1)):
        for mark in range(times):
            tabu_list.add(mark)
            tabu_list.adapt(improved)
        assert tabu_list.length == length
    assert tabu_list.marks().tolist() == [98]


@pytest.mark.parametrize(
    ("day", "fault"),
    [
        ((2, 0, 2), "missed"),
        ((2, 0, 2, 0, 2, 1, 2), "twice"),
        ((2, 1, 2, 0, 2), "more urgent"),
        ((2, 0, 1, 2), "battery"),
        ((2, 0, 2, 1), "away from a base"),
        ((2, 0, 2, 1, 3), "home"),
        ((2, 0, 2, 1, 9), "unknown"),
    ],
)
def test_the_checker_refuses_each_broken_rule(day, fault):
    along = np.array([-2.0, 2.0, 0.0, 1.0])
    fleet = (Aircraft("drone", 1, 1 / 60, endurance=5, swap=1, home=0),)
    problem = Problem(np.abs(along[:, None] - along), np.array([2.0, 1.0]), np.ones(2), np.zeros(2), fleet)
    assert check(problem, Plan(((2, 0, 2, 1, 2),))) == pytest.approx(11)
    with pytest.raises(CheckError, match=fault):
        check(problem, Plan((day,)))
