"""Survey ledgers give their true places, however the coordinates are spelt."""

import csv
import io
import random
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest

from tests.support import Log
from uav_nest_planner import api
from uav_nest_planner.formats.tables.encoding import detect_encoding
from uav_nest_planner.formats.tables.problem import TableError

_RANDOM = np.random.default_rng(0)
# In hundredths of a second, so that every spelling holds them exactly.
TOWERS = np.round((np.array([113.6, 34.7]) + _RANDOM.uniform(0, 0.1, (12, 2))) * 360_000).astype(int)
PLACES = TOWERS / 360_000


def parts(hundredths):
    return int(hundredths // 360_000), int(hundredths // 6000 % 60), float(hundredths % 6000 / 100)


def each(form):
    return lambda *both: [form.format(*parts(one), side) for one, side in zip(both, "EN")]


def split(*both):
    return [part for one in both for part in parts(one)]


def decimal(*both):
    return [float(one / 360_000) for one in both]


def one_cell(form):
    return lambda *both: [form.format(*decimal(*both))]


def dotted(*both):
    return [round(d + m / 100 + s / 10_000, 6) for d, m, s in map(parts, both)]


LEDGERS = {
    "split": ([["lon_deg", "lon_min", "lon_sec", "lat_deg", "lat_min", "lat_sec"]], split),
    "split letters": ([["LonD", "LonM", "LonS", "LATD", "LATM", "LATS"]], split),
    "split marks": ([["Long °", "Long ′", "Long ″", "Lat °", "Lat '", 'Lat "']], split),
    "split chinese": ([["经度(度)", "经度(分)", "经度(秒)", "纬度度", "纬度分", "纬度秒"]], split),
    "split bare": ([["东经", "分", "秒", "北纬", "分", "秒"]], split),
    "split unnamed": ([["Longitude", "", "", "Latitude", "", ""]], split),
    "split apart": (
        [["lon_d", "lat_d", "lon_m", "lat_m", "lon_s", "lat_s"]],
        lambda *both: [split(*both)[at] for at in (0, 3, 1, 4, 2, 5)],
    ),
    "split minutes": (
        [["Longitude degrees", "Longitude minutes", "Latitude degrees", "Latitude minutes"]],
        lambda *both: [part for d, m, s in map(parts, both) for part in (d, m + s / 60)],
    ),
    "sub-header": ([["经度", "", "", "纬度", "", ""], ["度", "分", "秒"] * 2], split),
    "sub-header repeated": ([["Longitude"] * 3 + ["Latitude"] * 3, ["D", "M", "S"] * 2], split),
    "three header rows": ([["坐标", *[""] * 5], ["东经", "", "", "北纬", "", ""], ["°", "′", "″"] * 2], split),
    "group header": ([["Position", ""], ["Longitude", "Latitude"]], decimal),
    "units row": ([["lon", "lat"], ["(dd.mmss)", "(dd.mmss)"]], dotted),
    "dd.mmss": ([["经度(度.分秒)", "纬度(度.分秒)"]], dotted),
    "DDD.MMSSSS": ([["Longitude DDD.MMSSSS", "Latitude DD.MMSSSS"]], dotted),
    "dms": ([["lon_dms", "lat_dms"]], dotted),
    "curly": ([["经度", "纬度"]], each("{}°{}‘{}“")),
    "accents": ([["经度", "纬度"]], each("{3} {0}º{1}´{2}´´")),
    "letters": ([["lon", "lat"]], each("{}d{}m{}s{}")),
    "dashes": ([["lon", "lat"]], each("{}-{:02}-{:05.2f}{}")),
    "points": ([["lon", "lat"]], each("{}.{:02}.{:05.2f}")),
    "packed": ([["经度", "纬度"]], each("{}{:02}{:05.2f}{}")),
    "packed in front": ([["lon", "lat"]], each("{3}{0}{1:02}{2:05.2f}")),
    "packed bare": ([["lon", "lat"]], each("{}{:02}{:05.2f}")),
    "nmea": (
        [["lon", "E/W", "lat", "N/S"]],
        lambda *both: [
            cell for (d, m, s), side in zip(map(parts, both), "EN") for cell in (100 * d + m + s / 60, side)
        ],
    ),
    "durations": ([["经度", "纬度"]], lambda *both: [timedelta(seconds=int(one) / 100) for one in both]),
    "one column": ([["经纬度"]], one_cell("{},{}")),
    "one column, latitude first": ([["Coordinates"]], one_cell("({1}, {0})")),
    "one column with heights": ([["坐标"]], one_cell("{},{},0")),
    "one column of minutes": ([["GPS"]], lambda *both: [" ".join(each("{}°{}'{}\"{}")(*both)[::-1])]),
    "wkt": ([["WKT"]], one_cell("POINT ({} {})")),
    "given twice": (
        [["经度", "纬度", "经度(度分秒)", "纬度(度分秒)"]],
        lambda *both: decimal(*both) + each("{}°{}′{}″")(*both),
    ),
}


def saved(path, rows):
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
    return path


def read(table, log=None, **options):
    """The places that a tool reads."""
    found = api.kmeanscandidates(table, radius=1e7, feedback=log or Log(), **options)
    return found.inputs["TASKS"].get_coordinates().to_numpy()


@pytest.mark.parametrize("form", LEDGERS)
def test_every_spelling_gives_the_true_places(tmp_path, form):
    header, spell = LEDGERS[form]
    rows = [["杆塔台账"], *([["no", ""][row > 0], *names] for row, names in enumerate(header))]
    rows += [[f"{number:03}", *spell(*tower)] for number, tower in enumerate(TOWERS)]
    rows += [["制表人：某某", "审核：某某"]]
    for name in ("ledger.xlsx", "ledger.csv")[: 1 if form == "durations" else 2]:
        assert read(saved(tmp_path / name, rows), task_id="no") == pytest.approx(PLACES, abs=1e-7)


@pytest.mark.parametrize(
    ("columns", "place"),
    [
        ({"Longitude (W)": 73.5, "Latitude (N)": 40.5}, (-73.5, 40.5)),
        ({"Longitude (W)": -73.5, "Lat (S)": 40.5}, (-73.5, -40.5)),
        ({"西经": "73°30′", "南纬": "40°30′"}, (-73.5, -40.5)),
        ({"Longitude (E/W)": -73.5, "Latitude (N/S)": 40.5}, (-73.5, 40.5)),
        ({"lon": 73.5, "lon_dir": "W", "lat": 40.5, "lat_dir": "South"}, (-73.5, -40.5)),
        ({"lon_deg": "-0", "lon_min": 30, "lat_deg": -40, "lat_min": 30}, (-0.5, -40.5)),
        ({"lat": 40, "lat_m": 30, "lat_s": 0, "h": "S", "lon": 73, "lon_m": 30, "lon_s": 0, "g": "W"}, (-73.5, -40.5)),
        ({"lat_lon": "47.5 9.5"}, (9.5, 47.5)),
        ({"LonLat": "47,5;9,5"}, (47.5, 9.5)),
        ({"lon": 9.5, "lat": 47.5, "lat_min": 47, "minutes": 5}, (9.5, 47.5)),
        ({"lon": 9, "lat": 47, "minutes": 5}, (9, 47)),
    ],
)
def test_hemispheres_and_order_follow_the_names(tmp_path, columns, place):
    assert read(saved(tmp_path / "a.csv", [columns, columns.values()]))[0] == pytest.approx(place)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"lon (dd.mmss)": 113.75, "lat (dd.mmss)": 34.1}, "minutes and seconds below 60"),
        ({"lon_deg": 113, "lon_min": 75, "lat_deg": 34, "lat_min": 5}, '"75" in feature 0'),
        ({"coordinates": "47.5, 9.5"}, "longitude or the latitude first"),
        ({"lon": 530_120, "lat": 180_130}, "are not degrees"),
    ],
)
def test_what_is_unclear_is_refused(columns, message):
    with pytest.raises(api.InputError, match=message):
        read(pd.DataFrame([columns]))


def test_minutes_that_no_name_declares_are_suspected_and_decimals_are_not():
    for spell, warnings in ((dotted, 1), (decimal, 0)):
        log = Log()
        read(pd.DataFrame([spell(*tower) for tower in TOWERS], columns=["lon", "lat"]), log)
        assert ["dd.mmss" in warning for warning in log.warnings] == [True] * warnings


def test_an_ods_file_is_read_and_a_damaged_xls_is_refused(tmp_path):
    table = pd.DataFrame([split(*tower) for tower in TOWERS], columns=LEDGERS["split"][0][0])
    pyogrio.write_dataframe(table, tmp_path / "a.ods")
    assert read(tmp_path / "a.ods") == pytest.approx(PLACES, abs=1e-7)
    (tmp_path / "a.xls").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600))
    with pytest.raises(api.InputError, match="cannot be read as a workbook"):
        read(tmp_path / "a.xls")


def test_a_tower_with_a_wrong_cell_is_no_signature(tmp_path):
    with pytest.raises(api.InputError, match='"to do" in feature 2'):
        read(saved(tmp_path / "a.csv", [["id", "lon", "lat"], ["a", 9.5, 47.5], ["b", "to do", "to do"]]))


def test_a_weather_file_keeps_its_row_of_units_under_coordinates(tmp_path):
    rows = [["time", "latitude", "longitude", "wind speed"], ["UTC", "degrees_north", "degrees_east", "km/h"]]
    rows += [[f"2025-01-20 0{hour}:00", 47, 9, 36] for hour in range(4)]
    found = api.flyability(saved(tmp_path / "a.csv", rows), max_wind=12, flight_height=10, feedback=Log())
    assert found.design_wind == pytest.approx(10)


@pytest.mark.parametrize("name", ["机巢 监测 东河", "北京 南京 广安", "变电 开关 二期", "海口", "公安局"])
def test_chinese_whose_bytes_are_korean_too_is_still_read(name):
    assert detect_encoding(io.BytesIO(name.encode("gbk"))).codec == "gb18030"


FOREIGN = {
    "cp1251": "Москва Север Опора ТП ПС Уфа ЛЭП подстанция Київ НОВОСИБИРСК Пели База юг",
    "koi8_r": "Москва Опора подстанция",
    "cp866": "Москва Опора подстанция",
    "cp932": "東京 ドローン 鉄塔 大阪 変電所 第一 さくら 高松 基地 横浜市 名前",
    "cp949": "서울 드론기지 부산 변전소 이름 대구 강남구 제주 송전탑 인천",
    "cp1253": "Αθήνα πύργος Θεσσαλονίκη",
}


@pytest.mark.parametrize("codec", FOREIGN)
def test_other_code_pages_are_refused_by_one_word_or_many(codec):
    words, rng, misread = FOREIGN[codec].split(), random.Random(0), []
    for chosen in [[word] for word in words] + [rng.choices(words, k=rng.randint(2, 6)) for _ in range(50)]:
        try:
            detect_encoding(io.BytesIO("".join(f"{word}-1,9.5\n" for word in chosen).encode(codec)))
            misread.append(chosen)
        except TableError:
            pass
    assert misread == []
