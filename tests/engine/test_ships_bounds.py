"""The bound from prizes against the exact method, with wind, zones, service, deadlines and fast ships."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.test_ships_air import in_wind
from tests.engine.test_ships_detours import odd_case as zoned_case
from tests.engine.test_ships_solvers import odd_problem, random_ships
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships import bounds, exact, pricing, published
from uav_nest_planner.solvers.ships.heuristic import automatic
from uav_nest_planner.solvers.ships.prizes import prize_bound
from uav_nest_planner.solvers.ships.problem import Aircraft, Problem
from uav_nest_planner.solvers.ships.solve import search_again


def require_valid(problem):
    """A bound is capped at the cost of the plan in hand, so that plan is made to look dearer than it is."""
    best = exact.solve(problem, Search())
    dear = replace(best, flights=tuple(replace(flight, metres=1.5 * flight.metres) for flight in best.flights))
    fewest = len(best.flights) if problem.use_all else 1
    assert prize_bound(problem, dear, fewest, Search(), 2e6) <= problem.cost(best) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_prizes_never_pass_the_optimum(seed):
    problem = odd_problem(seed, 8 if seed % 2 else 11)
    if seed % 7 == 4 and not seed % 2:
        problem = replace(problem, aircraft=replace(problem.aircraft, any_wind=5.0, lost_speed=5.0))
    require_valid(in_wind(problem, seed) if seed % 7 < 3 else problem)


@pytest.mark.parametrize("seed", range(24))
def test_prizes_never_pass_the_optimum_among_zones(seed):
    problem, zones = zoned_case(seed, 6)
    require_valid(in_wind(problem, seed, zones) if seed % 5 < 2 else problem)


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_prizes_for_only_some_of_the_ships_never_pass_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(pricing, "MOST_SHIPS", 6)
    require_valid(odd_problem(seed, 9))


def open_water(count):
    ships = random_ships(np.random.default_rng(count), count, speeds=(0, 4, 9))
    return Problem(ships, np.array([[0.0, -5000], [3000, 5000]]), np.array([2, 1]), Aircraft(endurance=1800))


def test_the_bound_is_near_a_good_plan_and_repeats():
    problem = open_water(22)
    plan = automatic.solve(problem, Search())
    bound = bounds.lower_bound(problem, plan, Search())
    assert 0.85 * problem.cost(plan) <= bound <= problem.cost(plan)
    assert bound == bounds.lower_bound(problem, plan, Search())


def test_ships_in_one_place_do_not_make_the_search_circle_for_ever():
    problem = open_water(2)
    problem = replace(problem, ships=problem.ships.take(np.arange(24) % 2))
    plan = automatic.solve(problem, Search())
    assert 0 < bounds.lower_bound(problem, plan, Search()) <= problem.cost(plan)


def test_with_no_time_left_there_is_still_a_bound():
    problem = open_water(12)
    plan = published.solve(problem, Search(), published.Settings("d", 10, 10))
    assert bounds.lower_bound(problem, plan, Search(1e-9)) == bounds.quick_bound(problem, plan) > 0


def test_only_a_wide_gap_starts_a_second_search():
    problem = open_water(12)
    poor, best = published.solve(problem, Search(), published.Settings("d", 4, 0)), exact.solve(problem, Search())
    assert problem.rank(poor) > problem.rank(best)
    assert search_again(problem, poor, problem.cost(poor), Search()) is poor
    assert problem.rank(search_again(problem, poor, 0.0, Search())) == pytest.approx(problem.rank(best))
