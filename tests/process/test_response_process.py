"""`response` and `flyability` through the real qgis_process."""

import geopandas as gpd
import pandas as pd

from tests.support import points, run_process


def test_a_call_log_and_its_weather(tmp_path):
    times = pd.to_datetime(["2025-03-01 08:00", "2025-03-01 08:05", "2025-03-01 09:30", "2025-03-01 10:30"])
    points([(100, 0)] * 4, time=times, kind=list("abcd")).to_file(tmp_path / "calls.gpkg")
    points([(0, 0), (5000, 0)], name=["near", "far"]).to_file(tmp_path / "sites.gpkg")
    weather = tmp_path / "weather.csv"
    weather.write_text("time,wind (m/s)\n2025-03-01 08:00,2\n2025-03-01 09:00,20\n2025-03-01 10:00,2\n")
    results = run_process(
        "response",
        CALLS=tmp_path / "calls.gpkg",
        CANDIDATES=tmp_path / "sites.gpkg",
        TIME_FIELD="time",
        SITE_ID="name",
        COUNT=1,
        WEATHER=weather,
        MAX_WIND=12,
        OUTCOMES=tmp_path / "outcomes.gpkg",
        CURVE=tmp_path / "curve.csv",
    )
    assert (results["STATUS"], results["HOLDOUT_SHARE"], results["DOCK_COUNT"]) == ("optimal", 1, 1)
    outcomes = gpd.read_file(tmp_path / "outcomes.gpkg", layer="outcomes")
    assert dict(zip(outcomes["kind"], outcomes["outcome"])) == {
        "a": "in_time",
        "b": "busy",
        "c": "weather",
        "d": "in_time",
    }
    assert pd.read_csv(tmp_path / "curve.csv")["nest_id"][:2].tolist() == ["near", "near"]

    results = run_process(
        "flyability", WEATHER=weather, MAX_WIND=12, CHARTS=tmp_path / "w.html", MONTHS=tmp_path / "m.csv"
    )
    assert results["FLYING_HOURS"] == 16
    assert pd.read_csv(tmp_path / "m.csv")["hours"].tolist() == [3]
    assert "Flyable hours" in (tmp_path / "w.html").read_text(encoding="utf-8")
