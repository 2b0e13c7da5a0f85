"""What is really spent: in the plan, its comparisons, its report and its sweep."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tests.support import Log, points
from uav_nest_planner import api

RANDOM = np.random.default_rng(3)
TASK_XY, SITE_XY = RANDOM.uniform(0, 9000, (30, 2)), RANDOM.uniform(0, 9000, (7, 2))
TASKS, SITES = points(TASK_XY), points(SITE_XY, place=range(7))
INPUTS = {"candidates": SITES, "radius": 13_000, "feedback": Log()}


def spent(nests, trips):
    km = cdist(TASK_XY, SITE_XY[list(nests)]).min(axis=1).sum() / 1000
    return len(nests) * (15_000 + 5 * 1000) + 5 * 52 * trips * km


@pytest.mark.parametrize("trips", [1, 2])
def test_real_money_gives_the_plan_that_spends_least(trips):
    least = min(spent(nests, trips) for count in range(1, 8) for nests in combinations(range(7), count))
    plan = api.mincost(TASKS, preset=5, round_trip=trips == 2, **INPUTS)
    assert (plan.objective, plan.total_cost) == pytest.approx((least, least))
    weighted = api.mincost(TASKS, preset="inspection", round_trip=trips == 2, **INPUTS)
    assert weighted.total_cost == pytest.approx(spent(weighted.nests["place"], trips))
    assert weighted.total_cost > least


def test_a_round_trip_doubles_the_flights_and_the_crews():
    crews, prices = points([(0, 0)]), {"cost_per_km": 2, "manual_cost_per_km": 20}
    plan = api.reliable(TASKS, crews, round_trip=True, **INPUTS)
    assert plan.total_cost == pytest.approx(api.reliable(TASKS, crews, **prices, **INPUTS).objective)


def test_comparisons_are_in_money(tmp_path):
    plan = api.mincost(TASKS, rank_field="place", round_trip=True, **INPUTS)
    scored = api.evaluate(TASKS, SITES.iloc[:1], round_trip=True, **INPUTS)
    assert (plan.ranked_total_cost, scored.total_cost) == pytest.approx([spent([0], 2)] * 2)
    assert scored.best_total_cost == pytest.approx(plan.total_cost)
    for result in (plan, scored):
        api.report(result, tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text(encoding="utf-8")
        assert f"{spent([0], 2):,.0f}" in page
        assert "another plan may spend less" in page
    assert api.evaluate(TASKS, SITES.iloc[:1], model="pmedian", **INPUTS).total_cost is None


def test_a_sweep_leads_with_what_is_spent(tmp_path):
    plan = api.mincost(TASKS, preset="money", **INPUTS)
    table = api.sweep(plan, parameter="PRESET", values="5, 4", charts=tmp_path / "sweep.html", feedback=Log()).table
    low, high = table["total_cost"]
    page = (tmp_path / "sweep.html").read_text(encoding="utf-8")
    assert low == pytest.approx(plan.objective)
    assert f"Total cost ranges from {low:,.0f}" in page
    assert f"to {high:,.0f}" in page
    assert api.sweep(plan, parameter="ALPHA", values="0.1, 0.7", feedback=Log()).table["objective"].nunique() == 2
