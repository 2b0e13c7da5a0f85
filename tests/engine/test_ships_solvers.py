"""The ship solvers against enumeration, which finds its meetings by another formula than theirs."""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pytest

from uav_nest_planner.errors import CheckError
from uav_nest_planner.solvers.core.search import Resumable, Search
from uav_nest_planner.solvers.ships import exact, published
from uav_nest_planner.solvers.ships import solve as routing
from uav_nest_planner.solvers.ships.bases import heuristic
from uav_nest_planner.solvers.ships.bases import published as tabu
from uav_nest_planner.solvers.ships.bases import solve as bases
from uav_nest_planner.solvers.ships.bases.problem import Layout, Siting
from uav_nest_planner.solvers.ships.check import check, check_layout
from uav_nest_planner.solvers.ships.heuristic import automatic
from uav_nest_planner.solvers.ships.problem import Aircraft, Flight, Plan, Problem, Ships
from uav_nest_planner.solvers.ships.reach import reach_of
from uav_nest_planner.solvers.ships.timetable import plan_from


def random_ships(generator, count, speeds=(0, 4, 9, 15), leaving=0.0):
    angles = generator.uniform(0, 2 * np.pi, count)
    velocity = np.column_stack([np.sin(angles), np.cos(angles)]) * generator.choice(speeds, (count, 1))
    leaves = np.where(generator.random(count) < leaving, generator.uniform(100, 700, count), np.inf)
    return Ships(generator.uniform(-5000, 5000, (count, 2)), velocity, leaves)


def odd_problem(seed, count=5):
    """Anchored ships and fast ones, deadlines, service, free launches or flying, and too few drones."""
    generator = np.random.default_rng(seed)
    fast = seed % 2
    ships = random_ships(generator, count, (0, 9, 24.9, 27, 32, 40) if fast else (0, 4, 9, 15), leaving=0.25)
    aircraft = Aircraft(
        endurance=generator.choice([600, 900, 1500, np.inf]),
        service=0.0 if fast else generator.choice([0.0, 45.0]),
        cost_per_km=generator.choice([0, 1, 1, 1, 3]),
        launch_cost=generator.choice([0, 2, 15]),
    )
    drones = np.array([(1, 0), (1, 1), (2, 1)][seed % 3])
    return Problem(ships, generator.uniform(-3000, 3000, (2, 2)), drones, aircraft, seed % 5 == 0, True, True)


def flight_metres(problem, base, order):
    aircraft, here, clock, metres = problem.aircraft, problem.bases[base], 0.0, 0.0
    for ship in order:
        velocity = problem.ships.velocity[ship]
        gap = problem.ships.xy[ship] + clock * velocity - here
        a, b, c = velocity @ velocity - aircraft.speed**2, 2 * gap @ velocity, gap @ gap
        if b * b < 4 * a * c:
            return math.inf
        roots = [(-b + sign * math.sqrt(b * b - 4 * a * c)) / (2 * a) for sign in (-1, 1)]
        chase = min((root for root in roots if root >= 0), default=math.inf)
        if chase == math.inf or clock + chase > problem.ships.leaves[ship]:
            return math.inf
        clock += chase + aircraft.service
        metres += chase * aircraft.speed + aircraft.service * math.hypot(*velocity)
        here = problem.ships.xy[ship] + clock * velocity
    back = math.dist(here, problem.bases[base])
    return metres + back if clock + back / aircraft.speed <= aircraft.latest_landing else math.inf


def best_rank(problem):
    shortest = cache(lambda base, ships: min(flight_metres(problem, base, order) for order in permutations(ships)))
    homes = np.repeat(range(len(problem.drones)), problem.drones)
    ranks = []
    for owners in product(range(-1, len(homes)), repeat=len(problem.ships)):
        flying = set(owners) - {-1}
        metres = sum(shortest(homes[d], tuple(s for s, owner in enumerate(owners) if owner == d)) for d in flying)
        if metres < math.inf:
            idle = len(homes) - len(flying) if problem.use_all else 0
            ranks.append((idle, owners.count(-1), problem.aircraft.cost(metres, len(flying))))
    return min(ranks)


@pytest.mark.parametrize("seed", range(30))
def test_exact_and_search_equal_enumeration(seed):
    problem = odd_problem(seed)
    wanted = best_rank(problem)
    for plan in (exact.solve(problem, Search()), automatic.solve(problem, Search(seed=seed), effort=0.3)):
        assert problem.rank(plan) == pytest.approx(wanted)
        assert check(problem, plan) == pytest.approx(wanted[2])


@pytest.mark.parametrize("seed", range(6))
def test_no_method_beats_the_exact_one(seed):
    problem = odd_problem(seed, count=10)
    search = Search(seed=seed)
    idle, missed, cost = problem.rank(exact.solve(problem, search))
    evolved = [published.solve(problem, search, published.Settings(decoder, 30, 30)) for decoder in "ds"]
    for plan in (automatic.solve(problem, search, effort=0.2), *evolved):
        assert check(problem, plan) == pytest.approx(problem.cost(plan))
        assert problem.rank(plan) >= (idle, missed, cost - 1e-6)


@pytest.mark.parametrize("seed", range(1, 40, 2))
def test_no_flight_meets_a_ship_that_is_called_out_of_reach(seed):
    problem = odd_problem(seed)
    reach = reach_of(problem.ships, problem.bases, problem.aircraft)
    for base, length in product(range(2), range(1, 4)):
        for order in permutations(range(5), length):
            metres = flight_metres(problem, base, order)
            if metres < math.inf:
                assert reach.possible[list(order), base].all()
                assert reach.flight[list(order), base].max() <= metres / 25 + 1e-6


def test_a_detour_can_bring_a_fast_ship_within_the_endurance():
    ships = Ships(np.array([[0.0, 13_000], [0, -500]]), np.array([[0.0, -40], [0, 0]]), np.full(2, np.inf))
    problem = Problem(ships, np.zeros((1, 2)), np.array([1]), Aircraft(endurance=395))
    assert flight_metres(problem, 0, [0]) == math.inf
    assert reach_of(ships, problem.bases, problem.aircraft).possible.all()
    assert routing.solve(problem, Search()).plan.flights[0].ships.tolist() == [1, 0]


def test_a_ship_as_fast_as_the_drone_is_met_only_if_it_comes_nearer():
    ships = Ships(np.array([[0.0, 1000]] * 3), 25 * np.array([[0.6, -0.8], [1, 0], [0, 1]]), np.full(3, np.inf))
    assert reach_of(ships, np.zeros((1, 2)), Aircraft()).meeting.ravel() == pytest.approx([25, np.inf, np.inf])


def test_the_checker_refuses_broken_plans():
    ships = random_ships(np.random.default_rng(0), 4, speeds=(8,))
    problem = Problem(ships, np.zeros((1, 2)), np.array([2]), Aircraft(service=30))
    plan = plan_from(problem, [(0, [0, 1]), (0, [2, 3])])
    first, second = plan.flights
    check(problem, plan)
    later = replace(first, times=first.times + 1, places=first.places + ships.velocity[:2])
    broken = {
        "ship is not at": (problem, (replace(first, places=first.places + 1), second)),
        "drone is not at": (problem, (later, second)),
        "landing": (problem, (replace(first, landing=first.landing - 1), second)),
        "length": (problem, (replace(first, metres=first.metres - 1), second)),
        "leaves out": (problem, (first,)),
        "twice": (problem, (first, first)),
        "more drones": (replace(problem, drones=np.array([1])), plan.flights),
        "stays at home": (replace(problem, drones=np.array([3]), use_all=True), plan.flights),
        "endurance": (replace(problem, aircraft=Aircraft(service=30, endurance=first.landing - 1)), plan.flights),
        "waters": (replace(problem, ships=replace(ships, leaves=np.full(4, first.times[1] - 1))), plan.flights),
    }
    for fault, (rules, flights) in broken.items():
        with pytest.raises(CheckError, match=fault):
            check(rules, Plan(flights))


def test_the_checker_refuses_the_later_of_two_meetings():
    ship = Ships(np.array([[0.0, 1300]]), np.array([[0.0, -40]]), np.array([np.inf]))
    problem, time = Problem(ship, np.zeros((1, 2)), np.array([1]), Aircraft()), 1300 / 15
    astern = Flight(0, np.array([0]), np.array([time]), np.array([[0, -25 * time]]), 2 * time, 50 * time, np.zeros(1))
    with pytest.raises(CheckError, match="not the earliest"):
        check(problem, Plan((astern,)))


def test_the_decoders_cut_and_deal():
    problem = replace(odd_problem(2, count=7), drones=np.array([2, 1]))
    cut, dealt = published.decoder_for(problem, "d"), published.decoder_for(problem, "s")
    assert cut.starts.tolist() == dealt.starts.tolist() == [0, 3, 5, 7]
    assert cut.genes.tolist() == [0, 1, 2, 3, 4, 5, 6]
    assert dealt.genes.tolist() == [0, 2, 4, 1, 3, 5, 6]


@pytest.mark.parametrize("decoder", "ds")
def test_the_genetic_algorithm_finds_the_best_even_split(decoder):
    ships = random_ships(np.random.default_rng(4), 6)
    problem = Problem(ships, np.zeros((1, 2)), np.array([2]), Aircraft())
    best = min(flight_metres(problem, 0, o[:3]) + flight_metres(problem, 0, o[3:]) for o in permutations(range(6)))
    assert published.solve(problem, Search(), published.Settings(decoder, 100, 60)).metres == pytest.approx(best)


def test_a_seed_repeats_its_plan():
    problem = Problem(random_ships(np.random.default_rng(1), 60), np.zeros((1, 2)), np.array([4]), Aircraft())
    first, second = (automatic.solve(problem, Search(seed=7), effort=0.05) for _ in range(2))
    assert [flight.ships.tolist() for flight in first.flights] == [flight.ships.tolist() for flight in second.flights]


def test_with_no_time_there_is_a_plan_but_no_proof():
    problem = Problem(random_ships(np.random.default_rng(1), 12), np.zeros((1, 2)), np.array([2]), Aircraft())
    routed = routing.solve(problem, Search(time_limit=1e-9), insist_on_proof=True)
    check(problem, routed.plan)
    assert not routed.proven


def small_siting(seed, sites=5, ships=4):
    generator = np.random.default_rng(seed)
    return Siting(
        tuple(random_ships(generator, count) for count in (ships, 0, ships - 1, ships)),
        generator.uniform(-6000, 6000, (sites, 2)),
        drones=np.ones(sites, np.int64),
        build_costs=generator.uniform(0, 10, sites),
        existing=np.arange(sites) < seed % 2,
        count=2,
        aircraft=Aircraft(endurance=1000),
        miss_cost=100.0,
        missions=2.0,
    )


@pytest.mark.parametrize("seed", range(2))
def test_bases_equal_enumeration(seed):
    siting = small_siting(seed)
    costs = {}
    for choice in combinations(range(5), 2):
        if choice[0] == 0 or not siting.existing[0]:
            ranks = [best_rank(siting.problem(scenario, choice)) for scenario in range(4)]
            mean = np.mean([cost + 100 * missed for _, missed, cost in ranks])
            costs[choice] = siting.build_costs[list(choice)].sum() + 2 * mean
    solution = bases.solve(siting, Search()).solution
    assert solution.confirmed(check_layout(siting, solution.plan)).proven
    assert solution.objective == pytest.approx(min(costs.values()))
    assert costs[heuristic.choose(siting, Search(), max(costs, key=costs.get))] == pytest.approx(solution.objective)


def test_a_stage_that_was_cut_short_is_done_again_if_there_is_time():
    stage = Resumable(Search(), 1e-12, lambda search: "hasty" if search.over else "whole")
    assert (stage.result, stage.cut_short) == ("hasty", True)
    assert (stage.resume(), stage.result, stage.resume()) == (True, "whole", False)
    assert not Resumable(Search(time_limit=1e-9), 0.5, lambda search: None).resume()


@pytest.mark.parametrize("sites", [4, 9])
def test_bases_repeat_even_if_every_stage_overruns_its_share(monkeypatch, sites):
    siting = replace(small_siting(0, sites), scenarios=small_siting(0).scenarios[:1])
    monkeypatch.setattr(bases, "MOST_EXACT_CHOICES", 10)
    wanted = bases.solve(siting, Search()).solution
    monkeypatch.setattr(bases, "Resumable", lambda search, share, work: Resumable(search, 1e-12, work))
    found = bases.solve(siting, Search()).solution
    assert (found.plan.choice, found.objective, found.proven) == (wanted.plan.choice, wanted.objective, sites == 4)


def test_swaps_find_the_bases_among_too_many_choices_to_list():
    ships = Ships(np.array([[0.0, 0], [9000, 0], [18_000, 0]]), np.zeros((3, 2)), np.full(3, np.inf))
    sites = np.column_stack([np.arange(19) * 1000.0, np.full(19, -100.0)])
    ones, aircraft = np.ones(19, np.int64), Aircraft(launch_cost=0)
    siting = Siting((ships,), sites, ones, np.zeros(19), ones == 0, 3, aircraft, 100.0)
    assert heuristic.choose(siting, Search(), (1, 2, 3)) == (0, 9, 18)


@pytest.mark.parametrize("seed", range(6))
def test_tabu_search_finds_the_best_bases_by_its_own_measure(seed):
    siting = replace(small_siting(seed, sites=9, ships=12), count=3)
    flights = np.vstack([tabu._flight_costs(siting, ships) for ships in siting.scenarios]) / 4
    costs = {c: flights[:, c].min(axis=1).sum() + siting.build_costs[list(c)].sum() for c in siting.all_choices()}
    assert tabu.choose(siting, Search(seed=seed)) == min(costs, key=costs.get)
    frequencies, scenarios = tabu.frequencies(siting, Search())
    assert (frequencies.sum(), scenarios) == pytest.approx((3, 3))


def test_the_checker_refuses_broken_layouts():
    siting, plans = small_siting(1), (Plan(()),) * 4
    broken = {"number": Layout((0,), plans), "existing": Layout((1, 2), plans), "no plan": Layout((0, 1), plans[1:])}
    for fault, layout in broken.items():
        with pytest.raises(CheckError, match=fault):
            check_layout(siting, layout)
