"""Seeded odd values for every parameter of the siting tools: a checked plan or a clear error, never a traceback."""

import numpy as np
import pandas as pd
import pytest

from tests.support import Log, points
from uav_nest_planner import api, catalog
from uav_nest_planner.catalog.families.siting import TOOLS
from uav_nest_planner.catalog.parameters import Choice, Field, Number
from uav_nest_planner.tools.dispatch import run_tool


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


def odd_value(rng, parameter):
    if isinstance(parameter, Field):
        suited = {"ID": ["name", "share"], "EXISTING": ["flag", "zero"], "CLASS": ["size"]}
        names = next(
            (names for word, names in suited.items() if word in parameter.name), ["zero", "share", "amount", "gappy"]
        )
        return str(rng.choice(names))
    if isinstance(parameter, Choice):
        return int(rng.integers(len(parameter.options)))
    if type(parameter) is Number:
        return rng.choice([parameter.least or 1, 1, 2, 3, parameter.most] + [0, 1e-9, 0.5] * (not parameter.whole))
    return None


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("tool", [tool.id for tool in TOOLS])
def test_odd_values_give_a_plan_or_a_message(tool, seed):
    rng, declared = np.random.default_rng([seed, *tool.encode()]), catalog.find(tool)
    tasks, sites = odd_layer(rng, rng.integers(1, 9)), odd_layer(rng, rng.integers(1, 7))
    names = [parameter.name for parameter in declared.parameters if not parameter.name.startswith("DISTANCES")]
    given = {name: odd_value(rng, declared.parameter(name)) for name in rng.choice(names, 6)}
    layers = {"TASKS": tasks, "CREWS": sites, "LAYOUT": sites.iloc[::2], "CANDIDATES": sites if seed % 3 else None}
    given.update({name: layer for name, layer in layers.items() if name in names}, TIME_LIMIT=20)
    given.update(METHOD=seed % len(declared.parameter("METHOD").options), UNREACHABLE=int(seed % 4 > 0))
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
