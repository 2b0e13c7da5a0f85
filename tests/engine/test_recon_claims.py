"""A proven optimum of `recon` does not depend on the order of rows or on units, and a looser rule never worsens it."""

import numpy as np
import pytest

from tests.support import Log, points
from uav_nest_planner import api

RULES = {"drones": 2, "speed": 10, "endurance": 16, "swap_time": 1, "reserve": 0.1, "minutes_per_person": 0.2}


def case(seed):
    """Three groups of tasks. In every other case they are too far apart for two drones to serve them all."""
    random = np.random.default_rng(seed)
    bases = np.array([(0, 0), (1, 0), (2, 0)]) * (30_000 if seed % 2 else 4000)
    xy = np.repeat(bases, 2, axis=0) + random.uniform(-2000, 2000, (6, 2))
    return points(xy, rank=np.tile([1.0, 2.0], 3), people=random.uniform(0, 5, 6)), points(bases)


def optimum(tasks, bases, **rules):
    fields = {"priority_field": "rank", "people_field": "people", "unreachable": 1, "feedback": Log()}
    result = api.recon(tasks, bases, **{**RULES, **fields, **rules})
    assert result.status == "optimal"
    return result.unserved_count, result.objective


@pytest.mark.parametrize("seed", range(4))
def test_row_order_units_and_looser_rules(seed):
    (tasks, bases), random = case(seed), np.random.default_rng(seed)
    unserved, minutes = wanted = optimum(tasks, bases)
    assert optimum(tasks.iloc[random.permutation(6)], bases[::-1]) == pytest.approx(wanted)
    for unit in (1e-9, 1e9):
        assert optimum(tasks.assign(rank=tasks["rank"] * unit), bases) == pytest.approx(wanted)
    for unit in (0.01, 1e4):  # as far as the limits of the inputs go
        times = {name: RULES[name] * unit for name in ("endurance", "swap_time", "minutes_per_person")}
        assert optimum(tasks, bases, speed=10 / unit, **times) == pytest.approx((unserved, minutes * unit))
    for looser in ({"drones": 3}, {"endurance": 25}, {"reserve": 0}, {"swap_time": 0}, {"priority_field": None}):
        assert optimum(tasks, bases, **looser) <= (unserved, minutes + 1e-9)


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.parametrize("bases", [(0, 30_000), (30_000, 0)])
def test_of_two_tasks_that_are_worth_the_same_the_quicker_is_served(bases, method):
    rules = {"drones": 1, "speed": 10, "endurance": 20, "unreachable": 1, "method": method, "feedback": Log()}
    result = api.recon(points([(600, 0), (35_400, 0)]), points([(x, 0) for x in bases]), **rules)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("groups", "each"), [(3, 7), (20, 1)])
def test_a_tie_among_many_tasks_never_gives_a_false_proof(groups, each, step):
    """The tasks of group g are 600 (g + 1) m from its base. Twenty ties are too many to solve each."""
    tasks = points([(30_000 * group, 600 * (group + 1)) for group in range(groups)] * each)
    bases = points([(30_000 * group, 0) for group in range(groups)][::step])
    result = api.recon(tasks, bases, drones=1, speed=10, endurance=45, unreachable=1, feedback=Log())
    assert result.bound == pytest.approx(2)
    assert (result.status == "optimal") == (result.objective == pytest.approx(2))
    assert result.status == "optimal" or groups == 20
