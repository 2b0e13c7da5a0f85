"""A proven optimum of `inspection` does not depend on row order or on units, and a looser rule never worsens it."""

import numpy as np
import pytest
import shapely

from tests.support import Log, layer, points
from uav_nest_planner import api

RULES = {
    **{"speed": 10, "endurance": 22, "reserve": 0.1, "service": 2, "charge_time": 30, "radius": 3500},
    **{"period": 1, "flying_hours": 1.2, "max_nests": 3, "max_sorties": 2},
}


def case(seed, money=1.0, load=1.0):
    rng = np.random.default_rng(seed)
    tasks = points(rng.uniform(-2000, 2000, (7, 2)), load=load * rng.integers(1, 4, 7))
    sites = points(rng.uniform(-1500, 1500, (4, 2)), price=money * rng.uniform(500, 4000, 4))
    costs = {"maintenance_cost": 100 * money, "cost_per_km": money, "launch_cost": 2 * money}
    loads = {"load_field": "load", "payload": 6 * load, "capacity": 9 * load}
    return {"tasks": tasks, "candidates": sites, "build_cost_field": "price", **costs, **loads, **RULES}


def optimum(inputs, **changes):
    plan = api.inspection(**{**inputs, **changes}, feedback=Log())
    assert plan.status == "optimal"
    return plan.objective


@pytest.mark.parametrize("seed", range(3))
def test_row_order_units_and_looser_rules(seed):
    inputs = case(seed)
    best = optimum(inputs)
    shuffled = {name: inputs[name].sample(frac=1, random_state=seed) for name in ("tasks", "candidates")}
    assert optimum(inputs, **shuffled) == pytest.approx(best)
    for money, load in ((1e-9, 1.0), (1e8, 1.0), (1.0, 1e-9), (1.0, 1e9)):  # no input may exceed 1e12
        assert optimum(case(seed, money, load)) / money == pytest.approx(best)
    loosenings = {"endurance": 40, "reserve": 0, "charge_time": 0, "period": 3, "flying_hours": 8}
    loosenings.update(dict.fromkeys(("radius", "max_nests", "max_sorties", "payload", "capacity")))
    for name, looser in loosenings.items():
        assert optimum(inputs, **{name: looser}) <= best * (1 + 1e-9)


def test_a_grid_inspects_all_of_a_field_and_can_share_its_load():
    field = layer([shapely.box(0, 0, 600, 400)], load=[12.0])
    rules = {"candidates": points([(0, 0)]), "polygons": "grid", "spacing": 200, "load_field": "load", "payload": 12}
    whole, shared = (api.inspection(field, share_weight=flag, feedback=Log(), **rules) for flag in (False, True))
    seen = shapely.union_all(shared.stops.query("kind == 'task'").buffer(200).to_numpy())
    assert seen.contains(field.geometry.iloc[0])
    assert (whole.sortie_count, shared.sortie_count) == (len(whole.assignments), 1)
