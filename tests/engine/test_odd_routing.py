"""Seeded odd values for the screening and routing tools and for those that take a plan: a result or a clear error."""

import numpy as np
import pytest
import shapely

from tests.engine.test_odd_inputs import odd_layer, odd_value, odd_zones
from tests.support import Log, layer
from uav_nest_planner import api, catalog
from uav_nest_planner.catalog.parameters import Number
from uav_nest_planner.tools.core.dispatch import run_tool

SEARCHES = ("recon", "roadpatrol", "shiproutes", "shipbases")
# A count at its limit is a matter for the benchmarks.
MODEST = {"VISITS": 3, "POPULATION": 20, "GENERATIONS": 5, "COUNT": 50, "SCENARIOS": 5, "EXTRA": 20}


def inputs_for(tool, rng):
    places, sites = odd_layer(rng, rng.integers(1, 6)), odd_layer(rng, rng.integers(1, 4))
    area = layer([shapely.box(-3000, -3000, 12000, 12000)]).assign(name="sea")
    ends = shapely.get_coordinates(odd_layer(rng, 3 * len(places)).geometry).reshape(-1, 3, 2)
    ships = places.assign(
        speed_ms=rng.choice([0, 1e-9, 5, 25], len(places)),
        course=rng.choice([0, 90, 359.9], len(places)),
        scenario=rng.choice([1, 2], len(places)) if tool == "shipbases" else 1,
    )
    return {
        "suitability": {"AREA": area, "SUITABLE": [places], "BUFFERS": rng.choice([1e-9, 500]), "CANDIDATES": sites},
        "kmeanscandidates": {"TASKS": places, "SUITABLE": odd_zones(rng)},
        "topsis": {"INPUT": places, "BENEFIT_FIELDS": ["amount"]},
        "recon": {"TASKS": places, "BASES": sites},
        "roadpatrol": {
            "ROADS": places.set_geometry(shapely.linestrings(ends), crs=places.crs),
            "BASES": sites if rng.random() < 0.5 else None,
            "OFF_ROAD": rng.random() < 0.6,
        },
        "shiproutes": {"SHIPS": ships, "BASES": sites, "GENERATIONS": 5},
        "shipbases": {"SHIPS": ships, "CANDIDATES": sites, "COUNT": 1},
        "shipscenarios": {"AREA": area, "SCENARIOS": 2},
    }[tool]


def attempt(tool, rng, given, fixed):
    """The result of a run with some odd values, or None after a clear error."""
    declared = catalog.find(tool)
    for parameter in rng.choice(declared.inputs, 4):
        value = odd_value(rng, parameter)
        if type(parameter) is Number:
            value = min(value, MODEST.get(parameter.name, value))
        given[parameter.name] = given.get(parameter.name) if value is None else value
    try:
        return run_tool(declared, {**given, **fixed}, Log())
    except (api.InputError, api.NoPlanError) as error:
        message = str(error)
    assert message.endswith((".", "?"))
    return None


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("tool", ["suitability", "kmeanscandidates", "topsis", "shipscenarios", *SEARCHES])
def test_odd_values_give_a_result_or_a_message(tool, seed, tmp_path):
    rng = np.random.default_rng([seed, *tool.encode()])
    given, fixed = inputs_for(tool, rng), {}
    if tool in SEARCHES:
        given.update(UNREACHABLE=int(seed % 4 > 0), NO_FLY=odd_zones(rng) if seed % 2 else None)
        fixed = {"TIME_LIMIT": 0.2, "METHOD": seed % 3, "PLAN": tmp_path / "plan.uavplan"}
    result = attempt(tool, rng, given, fixed)
    if result is None or tool not in SEARCHES:
        return
    assert np.isfinite(result.objective)
    assert attempt("report", rng, {}, {"PLAN": fixed["PLAN"], "OUTPUT": tmp_path / "report.html"}) is not None
    attempt("exportmissions", rng, {"FORMAT": seed % 4}, {"PLAN": fixed["PLAN"], "OUTPUT": tmp_path / "missions"})
