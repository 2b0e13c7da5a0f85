import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from tests.support import Log, expected, points, shared
from uav_nest_planner import api

TASKS = points([(0, 0), (1000, 0), (5000, 0), (6000, 0)], name=["T1", "T2", "T3", "T4"], prob=[1, 0.5, 1, 1])
SITES = points(
    [(0, 0), (3000, 0), (6000, 0)], code=["west", "middle", "east"], build=[100, 500, 200], old=[False, True, None]
)
NAMED = {"candidates": SITES, "task_id": "name", "site_id": "code"}
TABLE_FIELDS = {"distances_task": "from", "distances_site": "to", "distances_value": "m"}


def table(*rows):
    return {"distances": pd.DataFrame(rows, columns=["from", "to", "m"]), **TABLE_FIELDS}


def test_mincost_follows_the_papers_formula_and_fills_its_layers():
    plan = api.mincost(
        TASKS,
        **NAMED,
        build_cost_field="build",
        maintenance_cost=10,
        years=2,
        frequency=10,
        weight_field="prob",
        cost_per_km=3,
    )
    assert (plan.build_total, plan.maintenance_total, plan.flight_total) == pytest.approx((300, 40, 2 * 10 * 3 * 1.5))
    assert plan.objective == pytest.approx(0.2 * 300 + 0.2 * 40 + 0.6 * 90)
    assert (plan.status, plan.nest_count) == ("optimal", 2)
    assert plan.nests[["nest_id", "n_tasks", "load", "build"]].to_numpy().tolist() == [
        ["west", 2, 1.5, 100],
        ["east", 2, 2, 200],
    ]
    lines = plan.assignments
    assert lines["nest_id"].tolist() == ["west", "west", "east", "east"]
    assert lines["dist_m"].tolist() == pytest.approx(lines.length.tolist())
    assert (lines["prob"].tolist(), lines["src_prob"].tolist()) == ([1] * 4, [1, 0.5, 1, 1])
    assert plan.coverage.area.tolist() == pytest.approx([np.pi * 3000**2] * 2, rel=1e-3)
    assert plan.history["best"].iloc[-1] == pytest.approx(plan.objective)


def test_a_preset_replaces_alpha_and_beta():
    assert api.mincost(TASKS, preset="build", alpha=0).objective == api.mincost(TASKS, alpha=0.8, beta=0.1).objective


def test_existing_nests_stay_open_and_count_against_the_cap():
    plan = api.mincost(TASKS, **NAMED, existing_field="old", max_nests=2, cost_per_km=1000, weight_field="prob")
    assert plan.nests["nest_id"].tolist() == ["middle", "east"]


def test_free_sites_that_serve_nothing_stay_closed():
    assert api.mincost(TASKS, **NAMED, alpha=0, beta=0).nests["nest_id"].tolist() == ["west", "east"]


@pytest.mark.parametrize("method", ["automatic", "exact", "published"])
def test_capacities_spread_the_tasks(method):
    plan = api.mincost(TASKS, **NAMED, capacity=1.5, weight_field="prob", method=method)
    assert plan.assignments["nest_id"].tolist() == ["west", "west", "middle", "east"]


@pytest.mark.parametrize("method", ["automatic", "exact"])
def test_a_capacity_is_not_exceeded_even_by_a_millionth(method):
    tasks = points([(0, 0), (10, 0)], load=[1, 1e-6])
    assert api.setcover(tasks, load_field="load", capacity=1, method=method).objective == 2


def test_each_class_is_planned_as_if_alone():
    tasks = TASKS.assign(size=["Small", "large", "large", "small"])
    together = api.mincost(tasks, **NAMED, class_field="size")
    apart = [api.mincost(tasks.iloc[rows], **NAMED, radius=radius) for rows, radius in (([0, 3], 3000), ([1, 2], 7000))]
    assert together.objective == pytest.approx(sum(plan.objective for plan in apart))
    assert dict(zip(together.nests["class"], together.coverage["radius_m"])) == {"large": 7000, "small": 3000}


def test_a_site_class_keeps_other_classes_off_a_candidate():
    sites = SITES.assign(size=["large", "small", None])
    plan = api.mincost(
        TASKS.assign(size="large"), candidates=sites, site_id="code", class_field="size", site_class_field="size"
    )
    assert "middle" not in plan.nests["nest_id"].tolist()


def test_the_saving_over_rank_order():
    sites = SITES.assign(place=[1, 2, 3])
    plan = api.mincost(TASKS, candidates=sites, rank_field="place", alpha=1, beta=0, build_cost_field="build")
    assert (plan.ranked_objective, plan.ranked_count, plan.saving) == (600, 2, pytest.approx(0.5))


def test_a_distance_table_replaces_the_map_and_missing_pairs_are_out_of_reach():
    rows = [("T1", "east", "10"), ("T2", "east", 20), ("T3", "west", 30), ("T9", "west", 1), ("T1", "east", 10)]
    log = Log()
    plan = api.pmedian(TASKS, **NAMED, **table(*rows), count=2, unreachable="skip", feedback=log)
    assert plan.objective == 60
    assert plan.unserved["task_id"].tolist() == ["T4"]
    assert "names T9" in log.warnings[0]


def test_ids_match_however_their_accents_are_stored():
    tasks = points([(0, 0)], name=["Z\u00fcrich"])
    assert api.pmedian(tasks, **NAMED, **table(("Zu\u0308rich", "east", 7)), count=1).objective == 7


def test_an_empty_cell_takes_the_single_value_with_a_warning():
    log = Log()
    sites = SITES.assign(build=[None, "500", " 200 "])
    plan = api.mincost(TASKS, candidates=sites, site_id="code", build_cost=7, build_cost_field="BUILD", feedback=log)
    assert plan.build_total == 207
    assert log.warnings == ['Layer CANDIDATES: field "BUILD" is empty for feature west, so 7 is used.']


def test_repeated_ids_are_told_apart():
    log = Log()
    plan = api.setcover(TASKS.assign(name=["a", "a", "a#1", 7.0]), task_id="name", feedback=log)
    assert plan.assignments["task_id"].tolist() == ["a#2", "a#3", "a#1", "7"]
    assert "repeats a" in log.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"candidates": SITES.iloc[:0]}, "CANDIDATES: it has no features"),
        ({"candidates": SITES.set_crs(None, allow_override=True)}, "CANDIDATES: it has no CRS"),
        ({"candidates": SITES.set_crs(4326, allow_override=True)}, "feature west.*do not fit its CRS"),
        ({"candidates": points([(400_000, 0)], code=["x"])}, "TASKS and CANDIDATES are 39. km apart"),
        ({"candidates": "sites.gpkg"}, "was not found"),
        ({"build_cost_field": "price"}, 'no field "price". Its fields are: code, build, old'),
        ({"candidates": SITES.assign(b=[1, "dear", 3]), "build_cost_field": "b"}, '"dear" in feature middle'),
        ({"candidates": SITES.assign(b=[1, "NaN", 3]), "build_cost_field": "b"}, '"NaN" in feature middle'),
        ({"candidates": SITES.assign(b=[1, 2, -3]), "build_cost_field": "b"}, '"-3" in feature east'),
        ({"candidates": SITES.assign(b=[np.inf, 2, 3]), "build_cost_field": "b"}, '"inf" in feature west'),
        ({"existing_field": "build"}, '"100" in feature west.*true or false'),
        ({"build_cost": -1}, r"\(BUILD_COST\): \"-1\" is not allowed"),
        ({"radius": float("nan")}, r"\(RADIUS\)"),
        ({"max_nests": 1.5}, "a whole number"),
        ({"method": 7}, r"0 \(automatic\), 1 \(exact\), 2 \(published\)"),
        ({"alpha": 0.7, "beta": 0.4}, "add up to more than 1"),
        ({"class_field": "name"}, '"T1" in feature T1. Give one of small, medium, large'),
        ({"distances_task": "name"}, "DISTANCES, which is not given"),
        (table(("a", "west", 1)), "holds ids such as a, but those of TASKS are T1.*TASK_ID"),
        (table(("T1", "west", 1), ("T1", "west", 2)), "rows 0, 1 give different distances"),
        (table(("T1", "west", 1), ("T\ufffd", "west", 1)), "garbled ids.*UTF-8"),
        (table(("T1", "west", -1)), '"-1" in feature 0'),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(api.InputError, match=message):
        api.mincost(TASKS, **{**NAMED, **arguments})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"radius": 900}, "task T2 is 1,000 m from the nearest candidate; the radius is 900 m"),
        ({"radius": 1500, "max_nests": 1}, "takes at least 2 nests, and 1 are allowed"),
        ({"capacity": 1}, "load is 4, and 3 nests can take at most 3"),
        ({"capacity": 0.6, "weight_field": "prob"}, "task T1 has a load of 1, above every capacity"),
        ({"capacity": 1.5, "radius": 1500}, "3 nests are not enough to serve every task"),
    ],
)
def test_no_plan_says_why(arguments, message):
    with pytest.raises(api.NoPlanError, match=f"No plan exists.*{message}"):
        api.mincost(TASKS, **NAMED, **arguments)


def test_stopping_early_returns_a_checked_plan_that_is_not_called_optimal():
    class Impatient(Log):
        def should_stop(self):
            return True

    tasks = points(np.random.default_rng(0).uniform(0, 20_000, (300, 2)))
    crews = points([(0, 0)])
    for method in ("automatic", "exact"):
        options = {"method": method, "feedback": Impatient()}
        plans = [tool(tasks, **options) for tool in (api.mincost, api.setcover, api.maxcover, api.pmedian, api.pcenter)]
        for plan in [*plans, api.reliable(tasks, crews, **options)]:
            assert plan.status == "feasible"
            assert plan.nest_count == len(plan.nests) > 0


def test_the_classic_models_on_a_line():
    assert api.setcover(TASKS, **NAMED).nests["nest_id"].tolist() == ["middle"]
    twice = api.setcover(TASKS, **NAMED, times=2)
    assert (twice.objective, twice.assignments["level"].tolist()) == (3, [1, 2] * 4)
    assert api.pcenter(TASKS, **NAMED, count=2).objective == 1000
    assert api.pmedian(TASKS, **NAMED, count=2, weight_field="prob").objective == 1500
    most = api.maxcover(TASKS, **NAMED, count=1, radius=1000, weight_field="prob")
    assert (most.objective, most.status, most.covered_share) == (2, "optimal", pytest.approx(2 / 3.5))
    assert most.bound >= 2
    assert most.unserved["task_id"].tolist() == ["T1", "T2"]
    with pytest.raises(api.InputError, match="COUNT is 4, but CANDIDATES has only 3 sites"):
        api.pmedian(TASKS, **NAMED, count=4)
    with pytest.raises(api.NoPlanError, match="task T1 can use only 2 of the 3 sites"):
        api.setcover(TASKS, **NAMED, times=3)


def reliable_plan(**options):
    rng = np.random.default_rng(2)
    tasks = points(rng.uniform(0, 5000, (25, 2)), freq=rng.choice([100, 700], 25), down=rng.uniform(0.05, 0.5, 25))
    crews = points([(0, 0), (9000, 9000)])
    return tasks, api.reliable(tasks, crews, frequency_field="freq", failure_field="down", **options)


def test_reliable_splits_its_cost_and_gives_each_task_a_whole_chance():
    _, plan = reliable_plan()
    assert plan.build_total == 20_000 * plan.nest_count
    assert plan.build_total + plan.flight_total + plan.crew_total == pytest.approx(plan.objective)
    rows = plan.assignments
    assert rows.groupby("task_id")["prob"].sum().to_numpy() == pytest.approx(1)
    assert rows[rows["nest_id"].isna()]["prob"].tolist() == pytest.approx(plan.risks["crew_prob"].tolist())
    assert (plan.nests["critical"] > 0).all()


def test_simulated_failures_cost_what_is_expected():
    tasks, plan = reliable_plan()
    draws = 40_000
    is_down = np.random.default_rng(0).random((draws, len(tasks))) < tasks["down"].to_numpy()
    totals = np.full(draws, plan.build_total)
    for _, chain in plan.assignments.groupby("task_id"):
        waiting = np.ones(draws, bool)
        for row in chain.sort_values("level").itertuples():
            by_crew = pd.isna(row.nest_id)
            serves = waiting if by_crew else waiting & ~is_down[:, int(row.nest_id)]
            totals += serves * 5 * row.freq * row.dist_m / 1000 * (10 if by_crew else 1)
            waiting = waiting & ~serves
    assert abs(totals.mean() - plan.objective) < 3 * totals.std() / np.sqrt(draws)


def test_the_published_hybrid_keeps_its_convergence_history():
    _, plan = reliable_plan(method="published")
    history = plan.history
    assert len(history) > 20
    assert history["best"].is_monotonic_decreasing
    assert history["bound"].dropna().is_monotonic_increasing
    assert plan.bound <= reliable_plan()[1].objective <= plan.objective + 1e-6


def test_a_nest_is_written_off_over_its_lifetime():
    one = points([(0, 0)])
    plan = api.reliable(
        one, one, years=4, lifetime=8, purchase_cost=900, salvage=100, install_cost=50, maintenance_cost=5
    )
    assert plan.objective == 4 * 800 / 8 + 50 + 4 * 5
    with pytest.raises(api.InputError, match="SALVAGE is above PURCHASE_COST"):
        api.reliable(one, one, salvage=1e6)


@pytest.mark.parametrize("model", ["mincost", "reliable", "setcover", "maxcover", "pmedian", "pcenter"])
def test_evaluate_finds_a_tools_own_plan_optimal(model):
    options = {**NAMED, **({"crews": points([(0, 900)])} if model == "reliable" else {})}
    options.update({"count": 2} if model in ("maxcover", "pmedian", "pcenter") else {})
    plan = getattr(api, model)(TASKS, **options)
    scored = api.evaluate(TASKS, plan.nests[["geometry"]], model=model, **options)
    assert (scored.objective, scored.best_objective) == pytest.approx((plan.objective, plan.objective))
    assert (scored.status, scored.violation_count) == ("optimal", 0)
    assert scored.nests["nest_id"].tolist() == plan.nests["nest_id"].tolist()


def test_evaluate_takes_costs_from_the_candidate_underfoot_and_shows_the_gain():
    scored = api.evaluate(TASKS, points([(3000, 0)]), **NAMED, build_cost_field="build", alpha=1, beta=0)
    assert (scored.objective, scored.best_objective, scored.status) == (500, 300, "feasible")
    assert scored.improvement == pytest.approx(0.4)
    assert scored.best_nests["nest_id"].tolist() == ["west", "east"]


def test_evaluate_lists_every_broken_constraint():
    layout = points([(0, 0), (-2500, 0), (-9000, 0)], label=["A", "B", "C"])
    options = {"layout_id": "label", "existing_field": "old", "max_nests": 2, "radius": 2000, "feedback": Log()}
    scored = api.evaluate(TASKS, layout, **NAMED, **options, capacity=1)
    assert scored.status == "infeasible"
    assert scored.improvement is None
    assert set(zip(scored.violations["rule"], scored.violations["ref_id"])) == {
        ("CAPACITY", "A"),
        ("EXISTING_FIELD", "middle"),
        ("MAX_NESTS", None),
        ("RADIUS", "T3"),
        ("RADIUS", "T4"),
    }


def test_evaluate_says_when_a_layout_beats_the_candidates():
    log = Log()
    scored = api.evaluate(TASKS, points([(500, 0), (5500, 0)]), model="pcenter", **NAMED, feedback=log)
    assert (scored.objective, scored.best_objective, scored.status, scored.gap) == (500, 1000, "feasible", None)
    assert "beats every plan" in log.notes[-1]


def test_polygon_candidates_stand_for_a_point_inside():
    yard = SITES.iloc[[1]].set_geometry(SITES.iloc[[1]].buffer(50))
    assert api.pmedian(TASKS, candidates=yard, count=1).nests.within(yard.geometry[1]).all()


@pytest.mark.parametrize("number", range(4))
def test_the_towers_cases(number):
    case = dict(expected("towers")[number])
    optimum, unserved = case.pop("optimum"), case.pop("unserved")
    options = {name.lower(): value for name, value in case.items()}
    options.update(weight_field="prob", build_cost_field="build", maintenance_cost_field="upkeep", unreachable=1)
    tasks, sites = (gpd.read_file(shared(f"cases/towers/{name}.geojson")) for name in ("tasks", "candidates"))
    plan, published = (api.mincost(tasks, candidates=sites, method=m, feedback=Log(), **options) for m in (0, 2))
    assert (plan.status, plan.unserved_count) == ("optimal", unserved)
    assert plan.objective == pytest.approx(optimum, abs=0.01)
    assert published.bound - 0.01 <= optimum <= published.objective + 0.01
    assert published.gap < 0.1


@pytest.mark.parametrize("number", range(15))
def test_the_city_cases(number):
    case = expected("city")[number]
    tasks, crews = (gpd.read_file(shared(f"cases/city/{name}.geojson")) for name in (f"tasks-{case['tasks']}", "crew"))
    plan = api.reliable(tasks, crews, frequency_field="freq", failure=case["FAILURE"], levels=case["LEVELS"])
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(case["optimum"], abs=0.01)


def test_the_exact_method_is_refused_before_every_pair_is_measured():
    tasks = points(np.random.default_rng(0).uniform(0, 20_000, (5000, 2)))
    with pytest.raises(api.InputError, match="would need 4,000,000 variables or more"):
        api.pmedian(tasks, method="exact")


def test_evaluate_hears_a_stop_while_it_fits_tasks_into_the_layout():
    class Impatient(Log):
        def should_stop(self):
            return True

    random = np.random.default_rng(0)
    tasks, nests = (points(random.uniform(0, 2000, (count, 2))) for count in (200, 10))
    with pytest.raises(api.NoPlanError, match="No way to fit the tasks into the layout was found in time"):
        api.evaluate(tasks, nests, capacity=20, feedback=Impatient())
