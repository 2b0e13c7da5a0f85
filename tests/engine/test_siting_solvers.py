"""Every siting method against enumeration, on seeded small problems with every option mixed in."""

from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from uav_nest_planner.errors import CheckError, NoPlanError
from uav_nest_planner.solvers.core.kernels import random_state
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.siting.chains import ChainRelaxation, best_chains, loss_costs
from uav_nest_planner.solvers.siting.check import check
from uav_nest_planner.solvers.siting.heuristic import automatic
from uav_nest_planner.solvers.siting.heuristic.cover_search import cheaper_cover
from uav_nest_planner.solvers.siting.incumbent import Incumbent
from uav_nest_planner.solvers.siting.models import model_for
from uav_nest_planner.solvers.siting.problem import Capacity, FacilityProblem, Layout, ReliableProblem, Sites
from uav_nest_planner.solvers.siting.reach import from_matrix
from uav_nest_planner.solvers.siting.solve import solve as solve_layout

KINDS = ("mincost", "pmedian", "maxcover", "setcover", "pcenter")


def distances(rng, tasks, sites, needed=1):
    """On a map or with no geometry at all, whole (so with ties) or not, with some pairs out of reach."""
    metres = cdist(rng.uniform(0, 100, (tasks, 2)), rng.uniform(0, 100, (sites, 2)))
    if rng.random() < 0.5:
        metres = rng.uniform(0, 100, (tasks, sites))
    if rng.random() < 0.4:
        metres = np.floor(metres / 10)
    radius = np.maximum(np.quantile(metres, rng.choice([0.3, 0.6, 1])), np.sort(metres)[:, [needed - 1]])
    return np.where(metres <= radius, metres, np.inf)


def limited_sites(rng, cost, exactly=False):
    existing = rng.random(len(cost)) < rng.choice([0, 0.2])
    most = int(rng.integers(max(1, existing.sum()), len(cost) + 1))
    return Sites(cost, existing, most if exactly else 0, most if exactly or rng.random() < 0.4 else len(cost))


def facility_problem(kind, seed, tasks, sites, capacitated=False):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    times = int(rng.integers(1, 3)) if kind == "setcover" else 1
    metres = distances(rng, tasks, sites, times)
    weight = rng.integers(0, 5, tasks).astype(float) if rng.random() < 0.5 else rng.uniform(0, 4, tasks)
    none, required, free = np.zeros(tasks), np.full(tasks, np.inf), np.zeros(sites)
    load = rng.integers(0, 5, tasks).astype(float)
    limit = rng.choice([4, 6, 9, np.inf], sites, p=[0.3, 0.35, 0.3, 0.05])
    shared = {"reach": from_matrix(metres), "capacity": Capacity(load, limit) if capacitated else None}
    if kind == "mincost":
        costs = limited_sites(rng, np.round(rng.uniform(0, rng.choice([10, 300]), sites)))
        return FacilityProblem(sites=costs, rate=weight, skip=required, **shared), metres
    if kind == "setcover":
        counted = replace(limited_sites(rng, free + 1), most=sites)
        return FacilityProblem(sites=counted, rate=none, skip=required, times=times, **shared), metres
    shared["sites"] = limited_sites(rng, free, exactly=True)
    if kind == "maxcover":
        return FacilityProblem(rate=none, skip=weight, offset=-weight.sum(), **shared), metres
    rate = weight if kind == "pmedian" else none
    return FacilityProblem(rate=rate, skip=required, minimax=kind == "pcenter", **shared), metres


def reliable_problem(seed, tasks, sites, equal):
    rng = np.random.default_rng([seed, equal])
    metres = distances(rng, tasks, sites)
    failure = np.full(sites, rng.choice([0, 0.1, 0.4, 1], p=[0.1, 0.4, 0.45, 0.05]))
    if not equal:
        failure = rng.choice([0, 0.05, 0.3, 0.6, 0.9, 1], sites) if seed % 2 else rng.uniform(0, 0.7, sites)
    costs = limited_sites(rng, rng.uniform(0, rng.choice([30, 400]), sites))
    visits, crew = rng.integers(0, 6, tasks).astype(float), rng.uniform(0, rng.choice([60, 600]), tasks)
    return ReliableProblem(from_matrix(metres), costs, visits, crew, failure, 1.0, int(rng.integers(1, 4))), metres


def allowed_sets(sites):
    for flags in product((False, True), repeat=len(sites)):
        is_open = np.array(flags)
        if is_open[sites.existing].all() and sites.least <= is_open.sum() <= sites.most:
            yield is_open


def least_facility_cost(problem, metres):
    if problem.capacity is not None:
        return least_capacitated_cost(problem, metres)
    best = np.inf
    for is_open in allowed_sets(problem.sites):
        near = np.where(is_open, metres, np.inf)
        served = np.isfinite(near).sum(axis=1) >= problem.times
        costs = np.where(served, problem.rate * np.where(served, near.min(axis=1), 0), problem.skip)
        total = near.min(axis=1).max() if problem.minimax else problem.sites.cost @ is_open + costs.sum()
        best = min(best, total + problem.offset)
    return best


def least_capacitated_cost(problem, metres):
    """Try every assignment; the sites follow from it, since only free sites are ever opened to fill a count."""
    options = [
        [*combinations(np.flatnonzero(np.isfinite(row)), problem.times), *([()] if np.isfinite(skip) else [])]
        for row, skip in zip(metres, problem.skip)
    ]
    best, sites = np.inf, problem.sites
    for choice in product(*options):
        pairs = [(task, site) for task, nests in enumerate(choice) for site in nests]
        loads = dict.fromkeys(np.flatnonzero(sites.existing), 0.0)
        for task, site in pairs:
            loads[site] = loads.get(site, 0.0) + problem.capacity.load[task]
        if len(loads) > sites.most or any(load > problem.capacity.limit[site] for site, load in loads.items()):
            continue
        total = sum(sites.cost[site] for site in loads) + sum(problem.rate[i] * metres[i, j] for i, j in pairs)
        total += sum(problem.skip[task] for task, nests in enumerate(choice) if not nests) + problem.offset
        best = min(best, max(metres[pair] for pair in pairs) if problem.minimax else total)
    return best


def chain_cost(problem, metres, task, chain):
    cost, chance = 0.0, 1.0
    for site in chain:
        cost += chance * (1 - problem.failure[site]) * problem.per_metre * metres[task, site]
        chance *= problem.failure[site]
    return problem.visits[task] * (cost + chance * problem.crew_cost[task])


def all_chains(problem, metres, task):
    """In every order, so that nearest-first is tested too."""
    near = np.flatnonzero(np.isfinite(metres[task]))
    return [chain for length in range(1, problem.depth + 1) for chain in permutations(near, length)]


def least_reliable_cost(problem, metres):
    priced = [
        sorted((chain_cost(problem, metres, task, chain), sum(1 << site for site in chain)) for chain in chains)
        for task in range(len(metres))
        for chains in [all_chains(problem, metres, task)]
    ]
    best = np.inf
    for is_open in allowed_sets(problem.sites):
        closed = sum(1 << int(site) for site in np.flatnonzero(~is_open))
        visits = sum(next((cost for cost, used in chains if not used & closed), np.inf) for chains in priced)
        best = min(best, problem.sites.cost @ is_open + visits)
    return best


def assert_solves(problem, optimum, method):
    if np.isinf(optimum):
        with pytest.raises(NoPlanError) as raised:
            solve_layout(problem, method, Search(20))
        assert raised.value.proven
        return
    solution = solve_layout(problem, method, Search(20))
    assert solution.objective == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    assert solution.proven


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("kind", KINDS)
def test_facility_models_equal_enumeration(kind, seed):
    problem, metres = facility_problem(kind, seed, tasks=14, sites=8)
    optimum = least_facility_cost(problem, metres)
    for method in ("automatic", "exact"):
        assert_solves(problem, optimum, method)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", KINDS)
def test_capacitated_models_equal_enumeration(kind, seed):
    problem, metres = facility_problem(kind, seed, tasks=5, sites=4, capacitated=True)
    optimum = least_facility_cost(problem, metres)
    for method in ("automatic", "exact"):
        assert_solves(problem, optimum, method)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("equal", [True, False])
def test_reliable_siting_equals_enumeration(equal, seed):
    problem, metres = reliable_problem(seed, tasks=9, sites=7, equal=equal)
    optimum = least_reliable_cost(problem, metres)
    for method in ("automatic", "exact"):
        assert_solves(problem, optimum, method)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["mincost", "pmedian", "maxcover", "equal", "unequal"])
def test_the_proof_alone_finds_the_optimum_from_a_poor_start(kind, seed):
    """On small problems annealing finds the optimum first, which would hide a proof that cuts it off."""
    if kind in KINDS:
        problem, metres = facility_problem(kind, 100 + seed, tasks=16, sites=9)
        optimum = least_facility_cost(problem, metres)
    else:
        problem, metres = reliable_problem(100 + seed, tasks=9, sites=7, equal=kind == "equal")
        optimum = least_reliable_cost(problem, metres)
    model = model_for(problem)
    layouts = [found for found in map(model.layout_for, allowed_sets(problem.sites)) if found]
    best = model.incumbent(Search(20))
    best.offer(max(layouts, key=lambda found: found.objective, default=None))
    ascent = model.ascent(best)
    ascent.climb(30, best.cutoff, best.search)
    model.prove(ascent, best)
    assert best.settled
    assert best.cost == pytest.approx(optimum, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [*KINDS, "equal", "unequal"])
def test_automatic_and_exact_agree_beyond_enumeration(kind, seed):
    if kind in KINDS:
        problem, _ = facility_problem(kind, 200 + seed, tasks=40, sites=20)
    else:
        problem, _ = reliable_problem(200 + seed, tasks=25, sites=14, equal=kind == "equal")
    try:
        optimum = solve_layout(problem, "exact", Search(60)).objective
    except NoPlanError:
        optimum = np.inf
    assert_solves(problem, optimum, "automatic")


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", ["mincost", "pmedian", "maxcover", "reliable"])
def test_two_layouts_merge_into_a_valid_one_as_good_as_either(kind, seed):
    problem, _ = reliable_problem(seed, 6, 9, False) if kind == "reliable" else facility_problem(kind, seed, 6, 9)
    model = model_for(problem)
    layouts = [found for found in map(model.layout_for, allowed_sets(problem.sites)) if found]
    for first, second in zip(layouts[::3], layouts[::-2]):
        merged = model.merge(first.plan, second)
        assert check(problem, merged.plan) <= min(first.objective, second.objective) + 1e-9


def test_many_nests_are_proven_through_rings():
    rng = np.random.default_rng(5)
    xy = rng.uniform(0, 1000, (110, 2))
    sites = Sites(np.zeros(110), np.zeros(110, bool), 35, 35)
    problem = FacilityProblem(from_matrix(cdist(xy, xy)), sites, rng.uniform(1, 3, 110), np.full(110, np.inf))
    model, best = model_for(problem), Incumbent(Search(60))
    best.offer(model.layout_for(np.arange(110) < 35))
    model.prove(model.ascent(best), best)
    assert best.settled
    assert best.cost == pytest.approx(solve_layout(problem, "automatic", Search(60)).objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["mincost", "capacitated", "equal", "unequal"])
def test_the_published_methods_bracket_the_optimum(kind, seed):
    if kind in ("equal", "unequal"):
        problem, metres = reliable_problem(seed, tasks=7, sites=6, equal=kind == "equal")
        problem = replace(problem, sites=replace(problem.sites, most=6))
        optimum = least_reliable_cost(problem, metres)
    else:
        problem, metres = facility_problem("mincost", seed, tasks=5, sites=4, capacitated=kind == "capacitated")
        roomy = problem.capacity and replace(problem.capacity, limit=problem.capacity.limit + 8)
        problem = replace(problem, sites=replace(problem.sites, most=4), capacity=roomy)
        optimum = least_facility_cost(problem, metres)
    solution = solve_layout(problem, "published", Search(20))
    assert solution.bound - 1e-6 <= optimum <= solution.objective + 1e-6
    assert solution.objective <= 1.1 * optimum


@pytest.mark.parametrize("seed", range(15))
def test_tolled_chains_are_priced_exactly(seed):
    problem, metres = reliable_problem(seed, tasks=6, sites=8, equal=False)
    reach = problem.reach
    tolls = np.random.default_rng(seed).exponential(15, len(reach.site))
    table = np.zeros(metres.shape)
    table[reach.task, reach.site] = tolls
    relaxation = ChainRelaxation(problem)
    relaxation.price(tolls, np.zeros(8))
    cheapest = [
        min(
            chain_cost(problem, metres, i, chain) + table[i, list(chain)].sum()
            for chain in all_chains(problem, metres, i)
        )
        for i in range(6)
    ]
    assert relaxation.task_values == pytest.approx(cheapest)


def one_task(metres, failure, crew, depth):
    sites = Sites(np.zeros(len(metres)), np.ones(len(metres), bool), 0, len(metres))
    reach = from_matrix(np.array([metres], float))
    return ReliableProblem(reach, sites, np.ones(1), np.array([crew], float), np.array(failure, float), 1.0, depth)


def test_a_far_dependable_nest_beats_a_near_poor_one():
    problem = one_task([1, 2, 3], [0.5, 0.9, 0.1], crew=100, depth=2)
    best = best_chains(problem, problem.sites.existing)
    assert best.plan.pairs.tolist() == [[0, 2]]
    assert best.objective == pytest.approx(0.5 * 1 + 0.5 * 0.9 * 3 + 0.05 * 100)


def test_a_chain_ends_where_the_crew_is_cheaper_but_never_starts_with_it():
    problem = one_task([8, 9], [0.5, 0.5], crew=5, depth=2)
    assert best_chains(problem, problem.sites.existing).plan.pairs.tolist() == [[0, -1]]


def test_criticality_is_the_cost_of_planning_without_the_nest():
    problem = one_task([1, 2], [0.5, 0.5], crew=100, depth=2)
    with_both = 0.5 * 1 + 0.25 * 2 + 0.25 * 100
    assert loss_costs(problem, problem.sites.existing) == pytest.approx([51 - with_both, 50.5 - with_both])


def test_the_same_seed_gives_the_same_layout():
    problem, _ = facility_problem("maxcover", 3, tasks=120, sites=60)
    first, second = (automatic.solve(problem, Search(60, seed=4)) for _ in range(2))
    assert first.proven
    assert np.array_equal(first.plan.is_open, second.plan.is_open)


@pytest.mark.parametrize(
    ("is_open", "pairs", "fault"),
    [
        ([0, 1, 1], [1, 3], "existing nest is closed"),
        ([1, 1, 1], [0, 3], "number of nests"),
        ([1, 1, 0], [0, 1], "out of reach"),
        ([1, 1, 0], [0, 3], "closed site"),
        ([1, 1, 0], [0, -1], "lacks a nest"),
        ([1, 1, 0], [0, 2], "over its capacity"),
    ],
)
def test_the_checker_refuses_each_broken_constraint(is_open, pairs, fault):
    reach = from_matrix(np.array([[1, 2, np.inf], [1, np.inf, 2]]))
    sites = Sites(np.ones(3), np.array([True, False, False]), 0, 2)
    problem = FacilityProblem(reach, sites, np.ones(2), np.full(2, np.inf), capacity=Capacity(np.ones(2), np.ones(3)))
    assert check(problem, Layout(np.array([True, False, True]), np.array([[0], [3]]))) == 5
    with pytest.raises(CheckError, match=fault):
        check(problem, Layout(np.array(is_open, bool), np.array(pairs)[:, None]))


@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_cover_is_found_from_the_dearest(seed):
    random = np.random.default_rng(seed)
    metres, prices = distances(random, 14, 8), random.uniform(1, 3, 8)
    problem = FacilityProblem(from_matrix(metres), Sites(prices, prices < 0, 0, 8), np.zeros(14), np.full(14, np.inf))
    cover = cheaper_cover(problem.reach, prices, prices > 0, 50_000, random_state(seed))
    assert np.isfinite(metres[:, cover]).any(axis=1).all()
    assert prices @ cover == pytest.approx(least_facility_cost(problem, metres))


def test_covering_afresh_improves_a_near_cover_and_keeps_its_rules():
    random = np.random.default_rng(1)
    metres = cdist(random.uniform(0, 100, (900, 2)), random.uniform(0, 100, (200, 2)))
    metres = metres[metres.min(axis=1) < 13]
    reach, existing = from_matrix(np.where(metres < 13, metres, np.inf)), np.arange(200) < 3
    sites = Sites(random.uniform(80, 120, 200), existing, 0, 200)
    problem, search = FacilityProblem(reach, sites, np.full(len(metres), 0.02), np.full(len(metres), np.inf)), Search()
    first = automatic.quick_layout(problem, search)
    polished = model_for(problem).polish(first, automatic.blind_start(problem, existing, 0), 1, search)
    assert check(problem, polished.plan) == pytest.approx(polished.objective)
    assert polished.objective < 0.97 * first.objective
