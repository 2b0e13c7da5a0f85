import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import box

from tests.support import Log, layer, points, shared
from uav_nest_planner import api

SQUARE = layer([box(0, 0, 1000, 1000)])


def area_by_score(ground):
    return ground.area.groupby(ground["score"].round(6)).sum().to_dict()


def test_overlay_adds_weights_and_applies_the_threshold_and_exclusions():
    west, south = layer([box(-50, 0, 600, 1000)]), layer([box(0, 0, 1000, 300)])
    result = api.suitability(
        SQUARE, [west, south], weights=[3, 1], threshold=0.75, excluded=[layer([box(0, 0, 100, 100)])]
    )
    assert area_by_score(result.output) == pytest.approx({1.0: 600 * 300 - 100 * 100, 0.75: 600 * 700})
    assert result.suitable_km2 == pytest.approx(0.59)


def test_thirds_meet_a_threshold_of_two_thirds_and_zero_keeps_everything():
    rules = [layer([box(0, 0, width, 1000)]) for width in (100, 300, 600)]
    assert api.suitability(SQUARE, rules, threshold=2 / 3).suitable_km2 == pytest.approx(0.3)
    assert area_by_score(api.suitability(SQUARE, rules, threshold=0).output)[0] == pytest.approx(400_000)


@pytest.mark.parametrize("seed", range(5))
def test_scores_equal_a_point_by_point_count(seed):
    rng = np.random.default_rng(seed)
    rules = [layer(shapely.buffer(shapely.points(rng.uniform(0, 1000, (6, 2))), 180)) for _ in range(4)]
    weights, probes = rng.uniform(1, 3, 4), points(rng.uniform(0, 1000, (300, 2)), n=range(300))
    scores = sum(w * probes.intersects(rule.union_all()) for w, rule in zip(weights / weights.sum(), rules))
    screened = api.suitability(SQUARE, rules, weights=weights, threshold=0.4, candidates=probes).screened
    assert screened["n"].tolist() == np.flatnonzero(scores >= 0.4).tolist()
    assert screened["score"].tolist() == pytest.approx(scores[scores >= 0.4].tolist())


def test_buffers_are_metres_whatever_the_crs():
    station = points([(500, 500)]).to_crs(4326)
    result = api.suitability(SQUARE.to_crs(3857), [station], buffers=200)
    assert result.suitable_km2 == pytest.approx(np.pi * 0.04, rel=1e-3)
    assert result.output.crs == 3857


def test_invalid_polygons_are_repaired_with_all_their_ground():
    bow_tie = shapely.Polygon([(0, 0), (200, 200), (200, 0), (0, 200)])
    overlapping = shapely.MultiPolygon([box(500, 500, 700, 700), box(600, 500, 800, 700)])
    log = Log()
    result = api.suitability(SQUARE, [layer([bow_tie, overlapping])], feedback=log)
    assert result.suitable_km2 == pytest.approx(0.02 + 0.06)
    assert "feature 0, 1 was invalid" in log.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"suitable": [points([(5, 5)])]}, "feature 0 is a point or a line.*BUFFERS"),
        ({"suitable": [SQUARE, SQUARE], "weights": [1, 2, 3]}, "3 values are given for 2 layers"),
        ({"suitable": [SQUARE], "weights": [0]}, "every weight is 0"),
        ({"suitable": [SQUARE], "excluded": [SQUARE]}, "No ground.*Lower THRESHOLD"),
        ({"suitable": [SQUARE.iloc[:0]]}, "SUITABLE: it has no features"),
    ],
)
def test_suitability_explains_bad_input(arguments, message):
    with pytest.raises(api.NestPlannerError, match=message):
        api.suitability(SQUARE, **arguments)


def test_kmeans_finds_one_centre_per_separate_group():
    rng = np.random.default_rng(1)
    tasks = points(np.vstack([rng.uniform(0, 500, (15, 2)) + corner for corner in ((0, 0), (5000, 0), (0, 5000))]))
    result = api.kmeanscandidates(tasks, radius=600)
    assert result.k == 3
    assert result.output["n_tasks"].tolist() == [15, 15, 15]


@pytest.mark.parametrize("seed", range(4))
def test_centres_stand_on_suitable_ground_and_still_reach_every_task(seed):
    rng = np.random.default_rng(seed)
    tasks = points(rng.uniform(0, 6000, (60, 2)))
    plots = layer(shapely.buffer(shapely.points(rng.uniform(0, 6000, (25, 2))), 80), score=rng.uniform(0.5, 1, 25))
    result = api.kmeanscandidates(tasks, radius=1100, suitable=plots, unreachable="skip", extra=5, feedback=Log())
    assert result.output.within(plots.union_all()).all()
    assert result.output["suit"].isin(plots["score"]).all()
    reachable = tasks.distance(plots.union_all()) <= 1100
    assert result.unserved_count == (~reachable).sum()
    assert tasks[reachable].distance(result.output[result.output["extra"] == 0].union_all()).max() <= 1100


def test_kmeans_names_the_task_that_no_suitable_ground_reaches():
    tasks = points([(500, 500), (4000, 500)], name=["near", "T17"])
    with pytest.raises(api.NoPlanError, match="task T17 is 3,000 m from the nearest suitable ground"):
        api.kmeanscandidates(tasks, radius=1000, suitable=SQUARE, task_id="name")


def test_kmeans_copes_with_tasks_in_one_place():
    assert api.kmeanscandidates(points([(3, 3)] * 4), extra=3).k == 1


@pytest.mark.parametrize("number", [0, 1])
def test_topsis_matches_the_published_examples(number):
    case = json.loads(shared("data/topsis.json").read_text())[number]
    names = [f"c{column}" for column in range(len(case["types"]))]
    result = api.topsis(
        pd.DataFrame(case["matrix"], columns=names),
        benefit_fields=[name for name, kind in zip(names, case["types"]) if kind == "benefit"],
        cost_fields=[name for name, kind in zip(names, case["types"]) if kind == "cost"],
        weighting="given",
        weights=dict(zip(names, case["weights"])),
        normalisation=case["normalisation"],
    )
    assert result.output["score"].tolist() == pytest.approx(case["expected"], abs=5e-4)


@pytest.mark.parametrize("weighting", ["equal", "entropy"])
@pytest.mark.parametrize("normalisation", ["vector", "minmax"])
@pytest.mark.parametrize("constant", [0, 7])
def test_a_constant_criterion_changes_no_score(weighting, normalisation, constant):
    table = pd.DataFrame({"a": [1, 5, 2], "b": [-3, 4, 9], "same": constant})
    options = {"cost_fields": ["b"], "weighting": weighting, "normalisation": normalisation}
    with_it, without = (api.topsis(table, benefit_fields=fields, **options) for fields in (["a", "same"], ["a"]))
    assert with_it.output["score"].tolist() == pytest.approx(without.output["score"].tolist())


def test_entropy_weights_follow_the_formula():
    result = api.topsis(pd.DataFrame({"a": [1, 3], "b": [0, 5]}), benefit_fields=["a", "b"], weighting="entropy")
    spread = 1 + (0.25 * np.log(0.25) + 0.75 * np.log(0.75)) / np.log(2)
    assert result.weights_used == f"a={spread / (spread + 1):.4g}, b={1 / (spread + 1):.4g}"


def test_keep_returns_the_best_and_a_single_site_ranks_first():
    kept = api.topsis(points([(0, 0)] * 4, a=[2, 9, 9, 5]), benefit_fields=["a"], keep=2).output
    assert isinstance(kept, gpd.GeoDataFrame)
    assert kept[["a", "rank"]].to_numpy().tolist() == [[9, 1], [9, 2]]
    assert api.topsis(pd.DataFrame({"a": [3]}), benefit_fields=["a"], weighting=1).output["rank"].tolist() == [1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to rank by"),
        ({"benefit_fields": ["a"], "cost_fields": ["A"]}, "a criterion twice"),
        ({"benefit_fields": ["gap"]}, 'field "gap" is empty for feature 1'),
        ({"benefit_fields": ["a"], "weighting": "given"}, "no weight is given for a"),
        ({"benefit_fields": ["a"], "weighting": "given", "weights": {"a": -1}}, '"-1" is not allowed'),
    ],
)
def test_topsis_explains_bad_input(arguments, message):
    with pytest.raises(api.InputError, match=message):
        api.topsis(pd.DataFrame({"a": [1, 2], "gap": [1, None]}), **arguments)


def test_the_sample_is_seeded_and_fits_together(tmp_path):
    first, again, other = (api.sampledata(tmp_path / "sample.gpkg", seed=seed) for seed in (1, 1, 2))
    assert first["towers"].equals(again["towers"])
    assert not first["towers"].geometry.equals(other["towers"].geometry)
    assert set(gpd.list_layers(tmp_path / "sample.gpkg")["name"]) == set(first.layers)
    for name in ("towers", "streets", "pois", "candidates", "substations"):
        assert first[name].within(first["area"].geometry[0].buffer(1)).all(), name
    assert first["landuse"].is_valid.all()
    assert api.mincost(first["towers"], candidates=first["candidates"]).status == "optimal"
