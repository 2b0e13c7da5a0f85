"""`aisships` on both layouts, as they are published and as people save them again."""

import gzip
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from tests.support import Log, shared
from uav_nest_planner import api
from uav_nest_planner.formats import ais

GEOD = Geod(ellps="WGS84")
AMERICAN = """\
MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading,VesselName,VesselType,Length
1,2024-03-04T10:00:00,40.5,-74.0,10.0,90.0,91,ALPHA,70,120
2,2024-03-04T10:01:00,40.5,-74.1,12.5,-60.6,511,"BRAVO, II",60,
3,2024-03-04T10:02:00,40.5,-74.2,8.0,360.0,180,CAFÉ,,12
4,2024-03-04T10:02:00,40.5,-74.3,102.3,10.0,511,NO SPEED,,
5,2024-03-04T10:02:00,40.5,-74.4,8.0,-49.6,511,NO COURSE,,
6,2024-03-04T10:02:00,91.0,181.0,8.0,10.0,511,NO PLACE,,
7,2024-03-04T09:30:00,40.5,-74.5,9.0,200.0,200,STALE,,
8,2024-03-04T10:03:00,40.5,-74.6,0.1,360.0,511,JUST MOORED,,
8,2024-03-04T10:00:00,40.5,-74.6,6.0,10.0,511,JUST MOORED,,
1,2024-03-04T10:06:00,40.5,-73.9,10.0,0.0,0,ALPHA,70,120
"""
DANISH = """\
# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,ROT,SOG,COG,Heading,Name,Ship type
04/03/2024 10:00:00,Class A,219000001,55.7,12.7,Under way using engine,0.0,11.2,10.5,11,SØLØVEN,Cargo
04/03/2024 10:01:00,Base Station,2190064,55.71,12.6,Unknown value,,0.0,0.0,,,Undefined
04/03/2024 10:01:00,SAR Airborne,111219510,55.71,12.6,Unknown value,,90.0,45.0,,,Undefined
04/03/2024 10:01:20,Class B,219000002,55.72,12.71,Unknown value,,5.5,181.0,,,Sailing
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "ais.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return api.aisships(tmp_path / "ais.csv", **{"feedback": Log(), **options})

    return read


def test_a_snapshot_sails_each_ship_on_from_its_latest_report(read):
    result = read(AMERICAN, time="2024-03-04T11:05:00+01:00")
    ships = result.output
    assert ships["ship_id"].tolist() == ["1", "2", "3"]
    assert ships["course"].tolist() == pytest.approx([90, 349, 180])
    assert ships["speed_ms"].tolist() == pytest.approx([5.1444, 6.4306, 4.1156], abs=1e-4)
    assert ships[["name", "ship_type"]].iloc[1].tolist() == ["BRAVO, II", "60"]
    bearing, _, metres = GEOD.inv(-74.0, 40.5, ships.geometry.x[0], ships.geometry.y[0])
    assert (bearing, metres) == pytest.approx((90, 1852 * 10 * 5 / 60))
    assert (result.report_count, result.unusable_count, result.stale_count, result.slow_count) == (10, 3, 1, 1)
    assert read(AMERICAN, time="2024-03-04T10:05:00", min_speed=0).output["speed_ms"].iloc[-1] == 0


def test_the_danish_layout_puts_the_day_first_and_holds_more_than_ships(read):
    ships = read(DANISH, min_speed=0).output
    assert ships["ship_id"].tolist() == ["219000001", "219000002"]
    assert ships["time_utc"][0] == pd.Timestamp("2024-03-04T10:01:20Z")
    assert ships["name"][0] == "SØLØVEN"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        lambda text: "Øresund, March\n\n" + text.replace(",", " ,\t").upper().replace("CARGO", "Cargo") + "\n\n",
    ],
)
def test_a_file_saved_otherwise_gives_the_same_ships(read, saved):
    columns = ["ship_id", "speed_ms", "course", "name", "time_utc", "geometry"]
    assert read(saved(DANISH)).output[columns].equals(read(DANISH).output[columns])


def test_every_csv_in_a_zip_is_read(tmp_path):
    header, *rows = AMERICAN.splitlines(keepends=True)
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr("a.csv", header + "".join(rows[:2]))
        archive.writestr("b.csv", header + "".join(rows[2:]))
        archive.writestr("__MACOSX/._a.csv", "not a table")
    assert api.aisships(tmp_path / "day.zip").ship_count == 3


@pytest.mark.parametrize("seed", range(4))
def test_snapshots_from_chunks_equal_those_from_the_whole_file(read, monkeypatch, seed):
    monkeypatch.setattr(ais, "ROWS_PER_CHUNK", 37)
    generator = np.random.default_rng(seed)
    start, seconds = pd.Timestamp("2024-03-04T10:00:00"), generator.choice(3600, 150, replace=False)
    reports = pd.DataFrame({"MMSI": generator.integers(1, 25, 150), "LAT": 40.0, "LON": -74.0, "COG": 10.0})
    reports = reports.assign(BaseDateTime=start + pd.to_timedelta(seconds, "s"), SOG=generator.choice([0, 9], 150))
    first, interval = 600, (2, 7)[seed % 2]
    result = read(reports.to_csv(index=False), time=start + pd.Timedelta(first, "s"), interval=interval, max_age=5)
    wanted, stale = [], 0
    for scenario, moment in enumerate(range(first, seconds.max() + 1, 60 * interval), 1):
        latest = reports.assign(age=moment - seconds).query("age >= 0").sort_values("age").groupby("MMSI").first()
        stale += (latest["age"] > 300).sum()
        wanted += [
            [scenario, str(ship), age / 60] for ship, age in latest.query("age <= 300 and SOG > 0")["age"].items()
        ]
    assert result.output[["scenario", "ship_id", "age_min"]].to_numpy().tolist() == wanted
    assert result.stale_count == stale


def test_the_area_tests_where_a_ship_is_at_the_snapshot_and_sets_the_crs(read):
    area = gpd.GeoDataFrame(geometry=[shapely.box(-73.99, 40.4, -73.95, 40.6)], crs=4326).to_crs(2263)
    ships = read(AMERICAN, time="2024-03-04T10:05:00", area=area).output
    assert (ships["ship_id"].tolist(), ships.crs) == (["1"], area.crs)
    with pytest.raises(api.InputError, match="no ship is left"):
        read(AMERICAN, time="2024-03-04T10:06:00", area=area)


def test_a_garbled_report_is_named(read):
    log = Log()
    read(AMERICAN.replace("40.5,-74.1", "north,-74.1"), feedback=log)
    assert 'line 3 has "north" in column LAT' in log.warnings[0]


def test_a_report_with_a_cell_too_many_is_left_out(read):
    log = Log()
    assert read(AMERICAN.replace("12.5,-60.6", "12,5,-60,6"), feedback=log).output["ship_id"].tolist() == ["1", "3"]
    assert "line 3 has more cells than the header" in log.warnings[0]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "it is empty"),
        (AMERICAN.replace("SOG", "knots"), {}, "it has no column SOG"),
        (AMERICAN.splitlines()[0], {}, "none of its 0 reports"),
        (AMERICAN.replace("2024-03-04T", "03/04/2024 "), {}, 'line 2 has "03/04/2024 10:00:00"'),
        (AMERICAN.replace("ALPHA", '"ALPHA').replace('"BRAVO, II"', "B"), {}, "line 2 opens a quotation mark"),
        (gzip.compress(AMERICAN.encode(), mtime=0)[:-20], {}, "cannot be read to its end"),
        (AMERICAN, {"time": "2023-01-01T00:00:00"}, "run from 2024-03-04T09:30:00 to 2024-03-04T10:06:00"),
        (AMERICAN, {"interval": 1440}, "gives 0 snapshots"),
        (AMERICAN, {"end_time": "2024-03-04T10:00:00"}, "Give INTERVAL"),
    ],
    ids=range(9),
)
def test_errors_name_the_cause(read, content, options, message):
    with pytest.raises(api.InputError, match=message):
        read(content, **options)


def test_new_york_harbor():
    result = api.aisships(shared("data/ais/NYHarbor_2020_06_30_first_hour.csv"), interval=5)
    ships = result.output
    assert (result.report_count, result.scenario_count) == (8689, 11)
    assert ships["course"].between(0, 360, "left").all()
    assert not ships.duplicated(["scenario", "ship_id"]).any()
