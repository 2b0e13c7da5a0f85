"""Seeded odd values for the table parsers: the right value or a clear error, never a traceback."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS

from tests.support import Log
from uav_nest_planner import api, catalog
from uav_nest_planner.catalog.coordinates import AXIS, LAT, LON, NAMED, PART_OF_NAME, heading_of
from uav_nest_planner.formats.tables import delimited, numbers
from uav_nest_planner.formats.tables.columns import Expected
from uav_nest_planner.formats.tables.degrees import read_angles
from uav_nest_planner.formats.tables.encoding import detect_encoding
from uav_nest_planner.formats.tables.reader import read_table
from uav_nest_planner.geo.antimeridian import unwrapped
from uav_nest_planner.tools.core.dispatch import run_tool

WESTERN = ["Größe", "Müller", "São", "AÇÃO", "Ação", "Øresund", "SØLØVEN", "Café", "École", "Peña", "Ålesund"]
WESTERN += ["Jyväskylä", "Straße", "20°C", "Süd", "l’été", "Ærø", "où", "hétérogénéité"]
CHINESE = ["郑州", "一号机巢", "A区", "东", "站", "3号塔", "大疆Air3", "经度"]
CHINESE += ["杆塔（北）", "機場東側", "110kV线路", "无人机", "桥", "联通"]
ODD = [
    *"\",;\t\n\r\0 .-+e%°='",
    "\ufeff",
    "1e999",
    "9" * 400,
    "nan",
    "inf",
    "sep=;",
    "lon",
    "Total",
    "é",
    "塔",
    "٣",
    "0",
]


def encoding_of(text, codec):
    return detect_encoding(io.BytesIO(text.encode(codec))).codec


@pytest.mark.parametrize(("words", "codec", "found"), [(WESTERN, "cp1252", "cp1252"), (CHINESE, "gbk", "gb18030")])
def test_the_code_page_follows_from_one_word_or_many(words, codec, found):
    rng = random.Random(0)
    for chosen in [[word] for word in words] + [rng.sample(words, rng.randint(2, 6)) for _ in range(100)]:
        text = "id,name\n" + "".join(f"1,{word}\n" for word in chosen)
        assert (encoding_of(text, codec), encoding_of(text, "utf-8")) == (found, "utf-8-sig"), chosen


def test_the_first_accent_may_come_late():
    assert encoding_of("a,b\n" * 600_000 + "郑州,1\n", "gbk") == "gb18030"


def test_written_numbers_come_back_or_are_called_ambiguous():
    rng = random.Random(1)
    for _ in range(400):
        mark, group = rng.choice([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u202f"), (".", "'")])
        decimals = rng.randint(0, 4)
        values = [round(rng.uniform(-1, 1) * 10 ** rng.randint(0, 7), decimals) for _ in range(rng.randint(1, 4))]
        texts = [f"{value:,.{decimals}f}".translate({44: group, 46: mark}) for value in values]
        read = numbers.read_numbers(pd.Series(texts, dtype=object))
        assert read.values(mark).tolist() == values
        # A column of nothing but 1.234 is the one that can mislead; the file's other columns then decide.
        if read.own_mark and (read.marks or group != "."):
            assert read.values(read.own_mark).tolist() == values


def test_the_quick_way_to_read_numbers_agrees_with_the_full_one():
    rng = random.Random(2)
    for _ in range(3000):
        text = "".join(rng.choices("0011223345-.,", k=rng.randint(0, 7)))
        quick, full = (numbers.read_numbers(pd.Series([cell], dtype=object)) for cell in (text, f" {text}"))
        np.testing.assert_equal(vars(quick), vars(full), text)


def test_degrees_come_back_from_minutes_and_seconds():
    rng = random.Random(3)
    forms = ["{}°{}′{}″{}", "{}° {}' {}\" {}", "{}:{}:{}{}", "{} {} {} {}", "{3}{0}度{1}分{2}秒", "{}º{}’{}”{}"]
    parts = [(rng.randint(0, 179), rng.randint(0, 59), rng.randint(0, 599) / 10, rng.choice("EW")) for _ in range(300)]
    degrees = read_angles(pd.Series([rng.choice(forms).format(*part) for part in parts]), "EW").values
    assert degrees == pytest.approx([(d + m / 60 + s / 3600) * (1 if side == "E" else -1) for d, m, s, side in parts])
    assert np.isnan(read_angles(pd.Series(["9°61′", "-9°W", "9.5°30′", "9°N", "east"]), "EW").values).all()


def test_coordinates_are_known_by_their_names():
    known = {
        (LON, NAMED): ["LON", " Longitude (°E)", "lng", "经度", "經度（度）", "lon_wgs84", "GPSLongitude", "经度X"],
        (LAT, NAMED): ["Lat", "latitude_deg", "纬度", "北纬", "decimalLatitude"],
        (LON, PART_OF_NAME): ["tower_lon", "杆塔经度"],
        (LAT, AXIS): ["Y", "POINT_Y", "y坐标", "ycoord"],
        None: ["salon", "plateau", "max", "x_speed", "", 7],
    }
    for meaning, names in known.items():
        assert [(said := heading_of(name)) and (said.axis, said.sureness) for name in names] == [meaning] * len(names)


@pytest.mark.parametrize("seed", range(4))
def test_any_text_comes_back_from_any_dialect(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(delimited, "_ROWS_PER_BLOCK", 3)
    monkeypatch.setattr(delimited, "_BLOCK", 20)
    rng, path = random.Random(seed), tmp_path / "table.csv"
    expected = Expected({"a", "b", "c"}.__contains__, lambda name: True, lambda name: False)
    pieces = ['"', ",", ";", "\t", "|", " ", "007", "1.50", "é", "塔", "NA", "#", "\\"]
    for _ in range(25):
        rows = [[f"<{''.join(rng.choices(pieces, k=3))}>" for _ in "abc"] for _ in range(rng.randint(1, 9))]
        rows[-1][0] = "two\nlines"
        with path.open("w", encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32"]), newline="") as file:
            writer = csv.writer(file, delimiter=rng.choice(",;\t|"), lineterminator=rng.choice(["\n", "\r\n"]))
            writer.writerows([*[["Title"]] * rng.randint(0, 2), list("abc"), *rows])
        assert read_table(str(path), None, expected, 100).frame.to_numpy().tolist() == rows


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("tool", "given", "text"),
    [
        ("maxcover", {"COUNT": 1, "WEIGHT_FIELD": "w", "TASK_ID": "id"}, "id,lon,lat,w\na,9.5,47,1\nb,9.6,47,2\n"),
        ("topsis", {"COST_FIELDS": "a;b"}, "a;b\n1,5;2\n3;4\n"),
        ("aisships", {}, "MMSI,BaseDateTime,LAT,LON,SOG,COG,Name\n" + "1,2024-03-04T10:00:00,40.5,-74,9,90,A\n" * 2),
    ],
    ids=["points", "table", "ais"],
)
def test_a_damaged_file_gives_a_result_or_a_message(tmp_path, tool, given, text, seed):
    rng, path, declared, messages = random.Random(seed), tmp_path / "table.csv", catalog.find(tool), []
    for _ in range(20):
        content = bytearray(text.encode())
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(content))
            odd = rng.choice(ODD).encode() if rng.random() < 0.8 else rng.randbytes(2)
            content[place : place + rng.choice([0, 0, 1, 5])] = odd
        path.write_bytes(content)
        try:
            assert run_tool(declared, {declared.parameters[0].name: path, **given}, Log()).layers
        except (api.InputError, api.NoPlanError) as error:
            messages.append(str(error))
    assert all(message.endswith(".") for message in messages)


@pytest.mark.parametrize(("code", "edge"), [(4326, 180), (3857, 20_037_508.342789244)])
def test_shapes_across_the_antimeridian_stay_whole(code, edge):
    east, west = edge - 1, 1 - edge
    shapes = np.array(
        [shapely.LineString([(east, 0), (west, 0)]), shapely.Point(west, 0), shapely.box(west, 0, east, 1), None]
    )
    whole = unwrapped(shapes, CRS(code))
    assert shapely.length(whole[:3]) == pytest.approx([2, 0, 6], abs=1e-3)
    assert (whole[1], whole[3]) == (shapes[1], None)
