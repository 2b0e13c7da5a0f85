"""A proven optimum of `response` does not depend on row order or on units, and a looser rule never worsens it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.test_response_solvers import random_problem
from tests.engine.test_response_tool import log_of, planned
from tests.support import points
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.solve import best_layout

RULES = {"count": 3, "holdout": 0, "target": 3, "endurance": 30, "reserve": 0.2, "charge_time": 40, "service": 8}


def case(seed):
    """Places are on a grid, so that sites are often equally quick."""
    rng = np.random.default_rng(seed)
    calls = log_of(rng.permutation(600)[:60], 500 * rng.integers(-4, 5, (60, 2)))
    return calls, points(1000 * rng.permutation(np.indices((3, 3)).reshape(2, -1).T - 1)[:6])


def optimum(calls, sites, **changes):
    plan = planned(calls, sites, **{**RULES, **changes})
    assert (plan.status, plan.proof_scope) == ("optimal", None)
    return plan.objective


@pytest.mark.parametrize("seed", range(6))
def test_row_order_changes_nothing(seed):
    calls, sites = case(seed)
    best = optimum(calls, sites)
    assert optimum(calls.sample(frac=1, random_state=seed), sites) == best
    assert optimum(calls, sites[::-1]) == best


def test_a_proof_says_where_the_order_of_rows_decides():
    calls, sites = log_of([0, 0, 90], [(0, 0), (500, 0), (0, 0)]), points([(0, 0), (0, 0), (900, 0)])
    assert "Some calls" in planned(calls, sites[1:], **{**RULES, "count": 1}).proof_scope
    assert planned(calls[1:], sites, **{**RULES, "count": 1}).proof_scope.startswith("Some sites")


@pytest.mark.parametrize("seed", range(3))
def test_more_choice_never_worsens_an_optimum(seed):
    calls, sites = case(seed)
    best = optimum(calls, sites[:4], dispatch_limit=4, docks_per_site=1)
    assert optimum(calls, sites, dispatch_limit=4, docks_per_site=1) >= best
    assert optimum(calls, sites[:4], dispatch_limit=4, docks_per_site=3) >= best
    assert optimum(calls, sites[:4], dispatch_limit=4, docks_per_site=1, target=4) >= best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_the_unit_of_time_changes_nothing(seed, unit):
    problem = random_problem(seed)
    calls, pairs, rules = problem.calls, problem.pairs, problem.rules
    scaled = replace(
        problem,
        calls=calls._replace(minute=unit * calls.minute, service=unit * calls.service),
        pairs=pairs._replace(response=unit * pairs.response, flying=unit * pairs.flying),
        rules=rules._replace(**{name: unit * getattr(rules, name) for name in ("target", "endurance", "charge_time")}),
    )
    plain, other = (best_layout(Cover(each), 3, "automatic", Search()) for each in (problem, scaled))
    assert (other.proven, other.objective) == (True, plain.objective)
