"""What `roadpatrol` claims is true of the user's problem, whatever the cutting, the order of rows or the unit."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks._patrol_cases import PAPER_RULES, enumerate_best, random_problem
from tests.engine.test_patrol_tool import SAMPLE, _brief_annealing, plan_for, roads  # noqa: F401
from tests.support import Log
from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.bounds import Bounds
from uav_nest_planner.solvers.patrol.transit import Transit


@pytest.mark.parametrize("endurance", [13, 19, 20, 21])
def test_a_larger_battery_never_loses_the_plan(endurance):
    lines = roads([(0, 0), (1, 0)], [(1, 0), (11, 0)], [(11, 0), (12, 0)])
    plan = plan_for(lines, max_bases=1, endurance=endurance)
    assert (plan.flight_count, plan.total_time) == (2, pytest.approx(24))


@pytest.mark.parametrize("endurance", [9, 10, None])
@pytest.mark.parametrize("drones", [3, 4])
def test_a_long_line_is_shared_among_the_drones(drones, endurance):
    plan = plan_for(roads([(0, 0), (10, 0)]), drones=drones, goal=1, endurance=endurance)
    assert (plan.status, plan.objective, plan.proof_scope) == ("optimal", pytest.approx(10 / drones), None)


def test_three_stretches_are_split_to_fit_two_drones():
    lines, log = roads([(0, 0), (6, 0)], [(6, 0), (12, 0)], [(12, 0), (18, 0)]), Log()
    assert plan_for(lines, log, drones=2, endurance=9).longest_time == pytest.approx(9)
    assert any("were split" in note for note in log.notes)
    plan = plan_for(lines, endurance=9)
    assert plan.flight_bound == 2 or "whole stretches" in plan.proof_scope


def test_a_proof_for_whole_stretches_says_so():
    log, options = Log(), {"visits_field": "visits_a", "drones": 2, "goal": 1, **PAPER_RULES}
    plan = plan_for(SAMPLE["patrol_roads"], log, **options)
    assert (plan.status, plan.objective) == ("optimal", 24)
    assert "whole stretches" in plan.proof_scope
    assert plan.proof_scope in log.notes
    with pytest.raises(NoPlanError, match="No plan exists in which drones fly each stretch") as caught:
        plan_for(roads([(0, 0), (1, 0)]), visits=2, min_gap=5, drones=1)
    assert not caught.value.proven


@pytest.mark.parametrize("seed", range(400, 430))
def test_the_bounds_for_any_cutting_hold_when_every_edge_is_cut(seed):
    whole = replace(random_problem(seed, 3, 3), off_road=False, min_gap=0.0)
    edges, nodes = len(whole.ends), whole.node_count
    middles, shares = nodes + np.arange(edges), np.random.default_rng(seed).choice([0.25, 0.5, 0.7], edges)
    cut = replace(
        whole,
        space=np.vstack([whole.space, whole.space[whole.ends].mean(axis=1)]),
        ends=np.column_stack([whole.ends.T.ravel(), np.tile(middles, 2)]),
        minutes=np.append(whole.minutes * shares, whole.minutes * (1 - shares)),
        visits=np.tile(np.minimum(whole.visits, 1), 2),
        bases=np.append(whole.bases, middles) if len(whole.bases) == nodes else whole.bases,
        max_bases=None,
    )
    bounds = Bounds(Transit(replace(whole, visits=np.minimum(whole.visits, 1), max_bases=None)))
    flights, total, longest = enumerate_best(cut) or (99, np.inf, np.inf)
    bounds.odd.solve(flights, Search())
    assert bounds.anywhere.flights() <= flights
    assert bounds.anywhere.total(flights) <= total + 1e-9
    assert bounds.anywhere.longest(flights) <= longest + 1e-9


def optimum(lines, unit=1.0, **rules):
    times = {name: rules[name] * unit for name in ("endurance", "min_gap", "separation")}
    plan = plan_for(lines.assign(t=lines["t"] * unit), time_field="t", visits_field="v", **{**rules, **times})
    assert plan.status == "optimal"
    return plan.objective / unit


@pytest.mark.parametrize("seed", range(6))
def test_row_order_units_and_looser_rules(seed):
    random = np.random.default_rng(seed)
    corners = np.array([(0, 0), (2, 0), (2, 2), (0, 2), (1, 1)])
    pairs = np.array([(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 4), (2, 4)])
    lines = roads(*corners[pairs], t=random.uniform(1, 3, 7), v=[1, 1, 1, 1, 1, 1, 2])
    rules = {"drones": 2, "goal": seed % 2, "endurance": 19, "min_gap": 3.5, "separation": 1, "max_bases": 2}
    rules["return_"] = True
    best = optimum(lines, **rules)
    shuffled = lines.iloc[random.permutation(7)]
    assert optimum(shuffled.set_geometry(shuffled.reverse()), **rules) == pytest.approx(best)
    for unit in (1e-9, 1e-5, 5e4):  # no time may be above a million minutes
        assert optimum(lines, unit, **rules) == pytest.approx(best)
    for looser in ({"drones": 3}, {"endurance": 40}, {"min_gap": 0}, {"max_bases": None}, {"return_": False}):
        assert optimum(lines, **{**rules, **looser}) <= best + 1e-9
