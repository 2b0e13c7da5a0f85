import geopandas as gpd
import pytest

from tests.support import points, run_process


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
