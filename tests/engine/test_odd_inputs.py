"""Seeded odd values for every parameter of the siting tools: a checked plan or a clear error, never a traceback."""

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.support import Log, layer, points
from uav_nest_planner import api, catalog
from uav_nest_planner.catalog.parameters import Choice, Field, Flag, Number
from uav_nest_planner.tools.core.dispatch import run_tool


def odd_layer(rng, count):
    xy = rng.choice([0, 1, 900, 2500, 7000], (count, 2))
    return points(
        xy,
        name=[f"n{row}" for row in range(count)],
        zero=0,
        share=rng.choice([0, 0.25, 1], count),
        amount=rng.choice([0, 1e-6, 1, 3, 1e7], count),
        gappy=rng.choice([None, 0.5, 1], count),
        flag=rng.random(count) < 0.3,
        size=rng.choice(["small", "large"], count),
    )


def odd_zones(rng):
    """Zones whose outlines run through the odd places: a box, a ring, a bow tie, a sliver and one with no area."""
    shapes = [
        shapely.box(1, 1, 900, 2500),
        shapely.box(2000, 2000, 8000, 8000) - shapely.box(2500, 2500, 7500, 7500),
        shapely.Polygon([(900, 0), (2500, 900), (2500, 0), (900, 900)]),
        shapely.box(4000, -1000, 4000.004, 1000),
        shapely.Polygon([(0, 5000), (900, 5000), (2500, 5000)]),
    ]
    return layer(rng.choice(shapes, rng.integers(1, 4))).assign(name="zone", share=None)


def odd_value(rng, parameter):
    if isinstance(parameter, Field):
        suited = {"ID": ["name", "share"], "EXISTING": ["flag", "zero"], "CLASS": ["size"]}
        names = next(
            (names for word, names in suited.items() if word in parameter.name), ["zero", "share", "amount", "gappy"]
        )
        return str(rng.choice(names))
    if isinstance(parameter, Choice):
        return int(rng.integers(len(parameter.options)))
    if isinstance(parameter, Flag):
        return not parameter.default
    if type(parameter) is Number:
        return rng.choice([parameter.least or 1, 1, 2, 3, parameter.most] + [0, 1e-9, 0.5] * (not parameter.whole))
    return None


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("tool", [tool.id for tool in catalog.PLANNING_TOOLS if catalog.family_of(tool.id) == "siting"])
def test_odd_values_give_a_plan_or_a_message(tool, seed):
    rng, declared = np.random.default_rng([seed, *tool.encode()]), catalog.find(tool)
    tasks, sites = odd_layer(rng, rng.integers(1, 9)), odd_layer(rng, rng.integers(1, 7))
    names = [parameter.name for parameter in declared.parameters if not parameter.name.startswith("DISTANCES")]
    given = {name: odd_value(rng, declared.parameter(name)) for name in rng.choice(names, 6)}
    layers = {"TASKS": tasks, "CREWS": sites, "LAYOUT": sites.iloc[::2], "CANDIDATES": sites if seed % 3 else None}
    given.update({name: frame for name, frame in layers.items() if name in names}, TIME_LIMIT=20)
    given.update(METHOD=seed % len(declared.parameter("METHOD").options), UNREACHABLE=int(seed % 4 > 0))
    given.update(NO_FLY=odd_zones(rng) if seed % 2 else None)
    if tool == "evaluate":
        given.update(MODEL=seed % 6, METHOD=seed % 2)
    if seed % 5 == 1:
        pairs = {
            "a": rng.choice(tasks["name"], 12),
            "b": rng.choice(sites["name"], 12),
            "m": rng.choice([0, 10, 4000], 12),
        }
        fields = {
            "DISTANCES_TASK": "a",
            "DISTANCES_SITE": "b",
            "DISTANCES_VALUE": "m",
            "TASK_ID": "name",
            "SITE_ID": "name",
        }
        given.update(fields, DISTANCES=pd.DataFrame(pairs).drop_duplicates(["a", "b"]))
    try:
        result = run_tool(declared, given, Log())
    except (api.InputError, api.NoPlanError) as error:
        message = str(error)
    else:
        assert np.isfinite(result.objective)
        assert result.assignments["task_id"].nunique() + result.unserved_count == len(tasks)
        assert set(result.layers) == {layer.name for layer in declared.layers}
        return
    assert message.endswith(".")
    assert "in time" not in message
