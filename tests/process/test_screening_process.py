import geopandas as gpd
import pytest

from tests.support import model_inputs, points, run_process, shared, try_process


def test_topsis_keeps_attributes_that_clash_with_ours(tmp_path):
    sites = points([(0, 0), (5, 0), (9, 0)], score=["a", "b", "c"], fid=[7, 7, 7], power=[1, 3, 2], rent=[5, 5, 9])
    sites.to_file(tmp_path / "sites.geojson")
    run_process(
        "topsis",
        INPUT=tmp_path / "sites.geojson",
        BENEFIT_FIELDS="power",
        COST_FIELDS="rent",
        WEIGHTING=2,
        WEIGHTS="power,1,rent,0",
        OUTPUT=tmp_path / "ranked.gpkg",
    )
    ranked = gpd.read_file(tmp_path / "ranked.gpkg")
    assert ranked["score"].tolist() == pytest.approx([0, 1, 0.5])
    assert ranked["rank"].tolist() == [3, 1, 2]
    assert ranked["src_score"].tolist() == ["a", "b", "c"]
    assert ranked["src_fid"].tolist() == [7, 7, 7]
    assert ranked.geometry.geom_equals(sites.geometry).all()


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("样本 data") / "sample.gpkg"
    assert "towers" in run_process("sampledata", OUTPUT=path)["LAYER_NAMES"]
    return path


def test_the_shipped_model_runs_from_layers_to_nests(sample, tmp_path):
    run_process("minimum_cost_layout", **model_inputs(sample, tmp_path))
    nests, ground, ranked = (gpd.read_file(tmp_path / f"{name}.gpkg") for name in ("nests", "ground", "ranked"))
    towers = gpd.read_file(sample, layer="towers")
    assert nests.within(ground.union_all()).all()
    assert towers.distance(nests.union_all()).max() <= 3000
    assert nests["n_tasks"].sum() == len(towers)
    assert len(ranked) > 3 * len(nests)


def test_the_chain_on_real_towers_with_filters_and_invalid_land_use(tmp_path):
    data = shared("data/liechtenstein/liechtenstein_layers.gpkg")
    ran = try_process(
        "suitability",
        AREA=f"{data}|layername=admin|subset=admin_level='2'",
        SUITABLE=[
            f"{data}|layername=landuse|subset=landuse IN ('grass', 'industrial')",
            f"{data}|layername=substations",
        ],
        BUFFERS="0,300",
        EXCLUDED=f"{data}|layername=protected_and_aeroway",
        OUTPUT=tmp_path / "ground.shp",
    )
    assert 'Layer \\"landuse\\" (SUITABLE): feature' in ran.text
    assert 10 < ran.results["SUITABLE_KM2"] < 40
    centres = run_process(
        "kmeanscandidates",
        TASKS=f"{data}|layername=towers",
        SUITABLE=tmp_path / "ground.shp",
        UNREACHABLE=1,
        OUTPUT=tmp_path / "centres.geojson",
    )
    proposed = gpd.read_file(tmp_path / "centres.geojson")
    assert len(proposed) == centres["K"]
    assert not proposed.intersects(gpd.read_file(data, layer="protected_and_aeroway").make_valid().union_all()).any()
