"""A proven optimum does not depend on the order of rows or on units, and a looser rule never makes it worse."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from tests.support import Log, points, shared
from uav_nest_planner import api
from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution

TOOLS = ("mincost", "reliable", "setcover", "maxcover", "pmedian", "pcenter")
UNITS = (1e-9, 1e-4, 1e9)


def case(tool, seed, money=1.0, load=1.0, metres=1.0):
    """Inputs in these units. Odd seeds have capacities, or unequal failure probabilities."""
    random = np.random.default_rng([seed, TOOLS.index(tool)])
    task_xy, site_xy = random.uniform(0, 4000, (16, 2)), random.uniform(0, 4000, (8, 2))
    weight = random.uniform(0.1, 1, 16) * (money if tool in ("maxcover", "pmedian") else 1)
    tasks = points(task_xy, name=range(16), w=weight, l=load * random.integers(1, 5, 16))
    sites = points(site_xy, name=range(8), cost=money * random.uniform(50, 400, 8), down=random.uniform(0, 0.5, 8))
    task, site = np.indices((16, 8)).reshape(2, -1)
    table = pd.DataFrame({"task": task, "site": site, "m": metres * cdist(task_xy, site_xy).ravel()})
    inputs = {"tasks": tasks, "candidates": sites, "task_id": "name", "site_id": "name", "distances": table}
    inputs.update(distances_task="task", distances_site="site", distances_value="m")
    prices = {"maintenance_cost": 0, "cost_per_km": money / metres, "max_nests": 5, "radius": 3200 * metres}
    if tool == "reliable":
        inputs.update(prices, crews=points([(0, 0)]), purchase_cost=0, install_cost_field="cost", levels=2)
        return {**inputs, "manual_cost_per_km": 3 * money, "failure_field": "down" if seed % 2 else None}
    own = {
        "mincost": {**prices, "build_cost_field": "cost", "preset": "money"},
        "setcover": {"radius": 3200 * metres, "times": 2 - seed % 2},
        "maxcover": {"radius": 1400 * metres, "count": 3},
        "pmedian": {"radius": 3200 * metres, "count": 4},
        "pcenter": {"count": 4},
    }
    return {
        **inputs,
        **own[tool],
        "weight_field": "w",
        "load_field": "l",
        "capacity": 12.5 * load if seed % 2 else None,
    }


def optimum(tool, inputs, method="automatic"):
    plan = getattr(api, tool)(**inputs, method=method, feedback=Log())
    assert plan.status == "optimal"
    return plan.objective


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("tool", TOOLS)
def test_neither_row_order_nor_units_change_an_optimum(tool, seed):
    inputs = case(tool, seed)
    best = optimum(tool, inputs)
    shuffled = {name: inputs[name].sample(frac=1, random_state=seed) for name in ("tasks", "candidates", "distances")}
    assert optimum(tool, {**inputs, **shuffled}) == pytest.approx(best, rel=2e-6)
    for unit, method in zip((*UNITS, *UNITS[::2]), ["automatic"] * 3 + ["exact"] * 2):
        metres = min(unit, 1e8) if tool in ("setcover", "pcenter") else 1.0  # no input may exceed 1e12
        scaled = optimum(tool, case(tool, seed, unit, unit, metres), method)
        assert scaled / {"setcover": 1, "pcenter": metres}.get(tool, unit) == pytest.approx(best, rel=2e-6)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_looser_rule_never_gives_a_worse_optimum(tool):
    inputs, sign = {**case(tool, 3), "endurance": 9.0}, -1 if tool == "maxcover" else 1
    best = sign * optimum(tool, inputs)
    for name in ("radius", "capacity", "count", "max_nests", "levels", "endurance"):
        if name in inputs:
            looser = inputs[name] + 1 if isinstance(inputs[name], int) else 1.3 * inputs[name]
            assert sign * optimum(tool, {**inputs, name: looser}) <= best + 2e-6 * abs(best)


@pytest.mark.parametrize("unit", UNITS)
def test_evaluate_calls_only_the_best_layout_optimal_in_any_unit(unit):
    inputs = case("maxcover", 0, money=unit / 100)
    best = api.maxcover(**inputs, feedback=Log()).nests
    others = inputs["candidates"][~inputs["candidates"]["name"].isin(best["name"])][:3]
    scored = [api.evaluate(layout=nests, model="maxcover", **inputs, feedback=Log()) for nests in (best, others)]
    assert [result.status for result in scored] == ["optimal", "feasible"]


@pytest.mark.parametrize("method", ["automatic", "exact"])
def test_tiny_weights_with_capacities(method):
    tasks, sites = (gpd.read_file(shared(f"cases/faults/small-units/{name}.geojson")) for name in ("tasks", "sites"))
    inputs = {"tasks": tasks, "candidates": sites, "existing_field": "ex", "weight_field": "w", "load_field": "l"}
    inputs.update(radius=1400, count=7, capacity=4.403571428571429)
    assert optimum("maxcover", inputs, method) * 1e6 == pytest.approx(2.4)


@pytest.mark.parametrize("unit", [1e-12, 1e-7, 1.0, 1e18])
def test_a_programme_is_solved_in_any_unit_and_can_be_solved_again(unit):
    programme = mip.Programme()
    programme.offset = unit
    items = programme.add_columns(-unit * np.array([10, 13, 18, 31, 7, 15]), whole=True)
    programme.put(programme.add_rows(1, upper=47), items, [11, 15, 20, 35, 10, 33])
    highs = programme.load()
    for _ in range(2):
        outcome = mip.solve(highs, Search(20))
        assert (outcome.objective / unit, outcome.bound / unit) == pytest.approx((-40, -40))


def test_a_tiny_objective_needs_a_proof_like_any_other():
    assert not Solution(None, 2e-10, 1e-10).proven
    assert Solution(None, 0.0, -1e-10).proven
