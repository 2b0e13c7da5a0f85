import geopandas as gpd
import pandas as pd
import pytest

from tests.support import points, run_process


def test_a_round_of_two_days_through_qgis(tmp_path):
    points([(600, 0), (1200, 0), (-600, 0), (-1200, 0)], name=list("abcd")).to_file(tmp_path / "towers.gpkg")
    points([(0, 0), (900, 0)], name=["mid", "east"]).to_crs(4326).to_file(tmp_path / "sites.geojson")
    layers = {name: tmp_path / f"{name}.gpkg" for name in ("NESTS", "ROUTES", "STOPS")}
    results = run_process(
        "inspection",
        **{"TASKS": tmp_path / "towers.gpkg", "CANDIDATES": tmp_path / "sites.geojson", "SITE_ID": "name"},
        **{"SPEED": 10, "ENDURANCE": 10, "SERVICE": 2, "FLYING_HOURS": 0.25, "START_TIME": "2025-06-02T07:00:00"},
        **{"ALTERNATIVES": tmp_path / "others.csv", **layers},
    )
    assert results["OBJECTIVE"] == pytest.approx(20_000 + 260 * 4.8)
    assert (results["STATUS"], results["ROUND_DAYS"]) == ("optimal", 2)
    nests, routes, stops = map(gpd.read_file, layers.values())
    assert nests[["nest_id", "n_tasks", "sorties", "days"]].to_numpy().tolist() == [["mid", 4, 2, 2]]
    assert routes["start_time"].diff().iloc[1] == pd.Timedelta(days=1)
    assert sorted(stops["name"].dropna()) == list("abcd")
    assert pd.read_csv(tmp_path / "others.csv")["nests"].tolist() == [1, 2]
