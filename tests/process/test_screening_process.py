import geopandas as gpd
import pytest

from tests.engine.test_screening_rasters import AREA, X, raster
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


def test_sites_are_screened_by_rasters_measured_and_ranked_by_comparisons(tmp_path):
    ramp = raster(tmp_path / "ramp.tif", X / 10)  # it rises 100 m from west to east
    AREA.to_file(tmp_path / "area.gpkg")
    points([(100, 500), (300, 500), (900, 500)], name=list("abc")).to_file(tmp_path / "sites.gpkg")
    points([(400, 500)]).to_file(tmp_path / "depot.gpkg")
    files = {name: tmp_path / f"{name}.gpkg" for name in ("area", "sites", "depot", "screened", "measured", "ranked")}
    rules = {"TERRAIN": ramp, "MAX_SLOPE": 6, "RASTERS": ramp, "RASTER_MAX": 50, "OUTPUT": tmp_path / "ground.gpkg"}
    ground = run_process(
        "suitability", AREA=files["area"], CANDIDATES=files["sites"], SCREENED=files["screened"], **rules
    )
    assert ground["SUITABLE_KM2"] == pytest.approx(0.5, rel=0.01)
    run_process(
        "sitecriteria", CANDIDATES=files["screened"], NEAR=files["depot"], TERRAIN=ramp, OUTPUT=files["measured"]
    )
    criteria = {"COST_FIELDS": ["near1_m", "height_m"], "WEIGHTING": 3, "COMPARISONS": "near1_m,height_m,3"}
    ranking = run_process("topsis", INPUT=files["measured"], OUTPUT=files["ranked"], **criteria)
    assert "near1_m=0.75" in ranking["WEIGHTS_USED"]
    ranked = gpd.read_file(files["ranked"]).sort_values("rank")
    assert ranked["name"].tolist() == ["b", "a"]
    assert ranked["slope_deg"].tolist() == pytest.approx([5.71, 5.71], abs=0.02)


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
