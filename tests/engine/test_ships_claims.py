"""A ship tool's proven optimum does not depend on row order or on units, and a looser rule never worsens it."""

import numpy as np
import pytest

from tests.support import Log, points
from uav_nest_planner import api

COSTS = {"cost_per_km": 1.0, "launch_cost": 4.0}


def traffic(random, scenarios, each):
    count = scenarios * each
    motion = {"speed_ms": random.uniform(0, 8, count), "course": random.uniform(0, 360, count)}
    return points(random.uniform(-3000, 3000, (count, 2)), scenario=np.arange(count) % scenarios, **motion)


def require_invariant(optimum, layers, costs, loosenings):
    wanted = optimum(*layers, **costs)
    assert optimum(*(layer[::-1] for layer in layers), **costs) == pytest.approx(wanted)
    for unit in (1e-9, 1e9):
        assert optimum(*layers, **{name: cost * unit for name, cost in costs.items()}) / unit == pytest.approx(wanted)
    for looser in loosenings:
        assert optimum(*layers, **costs, **looser) <= wanted * (1 + 1e-9)


def proven(tool, **fixed):
    def optimum(ships, bases, **rules):
        result = tool(ships, bases, **{"endurance": 20, "reserve": 0.2, "feedback": Log(), **fixed, **rules})
        assert result.status == "optimal"
        return result.objective

    return optimum


@pytest.mark.parametrize("seed", range(3))
def test_routes(seed):
    random = np.random.default_rng(seed)
    layers = traffic(random, 1, 6), points(random.uniform(-2000, 2000, (2, 2)))
    loosenings = ({"endurance": 60}, {"reserve": 0}, {"drones": 2, "use_all": False}, {"use_all": False})
    require_invariant(proven(api.shiproutes, use_all=seed == 0), layers, COSTS, loosenings)


@pytest.mark.parametrize("seed", range(2))
def test_bases(seed):
    random = np.random.default_rng(seed)
    layers = traffic(random, 2, 3), points(random.uniform(-3000, 3000, (4, 2)))
    loosenings = ({"endurance": 60}, {"drones": 2}, {"count": 3})
    require_invariant(proven(api.shipbases, holdout=0), layers, {**COSTS, "miss_cost": 200.0}, loosenings)


def test_tiny_costs_do_not_make_a_gap_into_a_proof():
    ships, rules = traffic(np.random.default_rng(0), 1, 8), {"method": 2, "population": 4, "generations": 0}
    result = api.shiproutes(ships, points([(0, 0)]), cost_per_km=1e-12, launch_cost=0, feedback=Log(), **rules)
    assert result.status == "feasible"


def test_a_proof_says_that_ships_are_met_even_if_missing_them_is_cheaper():
    ships = traffic(np.random.default_rng(0), 1, 2)
    result = api.shipbases(ships, points([(0, 0)]), count=1, holdout=0, miss_cost=1, feedback=Log())
    assert (result.status, result.unserved_count) == ("optimal", 0)
    assert "even where missing one would cost less" in result.proof_scope


def test_a_refusal_with_fast_ships_says_which_plans_it_rules_out():
    ships = points([(-3000, 600), (3000, -600)], speed_ms=[60, 60], course=[90, 270])
    with pytest.raises(api.NoPlanError, match="No plan exists in which each ship is met at the earliest"):
        api.shiproutes(ships, points([(0, 0)]), feedback=Log())
