"""The fleet, distance, AIS and points tables give the same result however they were saved."""

import csv
import io
import re

import openpyxl
import pandas as pd
import pytest

from tests.support import Log, points
from uav_nest_planner import api

NAMES = {"western": ("Müller-Süd", "Café"), "chinese": ("一号机巢", "东区")}


def as_text(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def respelt(rows, spell):
    return [[spell(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]


def with_commas(rows):
    return respelt(rows, lambda number: str(number).replace(".", ","))


def as_workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def untidy(rows):
    header = [f" {name.upper()} " for name in rows[0]]
    return [["Survey of 3 March, as sent"], [], header, rows[1], [""] * len(header), [], *rows[2:], [" "], []]


def german(number):
    return f"{number:,.4f}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "bom.csv": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf16.txt": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "utf16-unmarked.csv": lambda rows: as_text(rows).encode("utf-16-be"),
    "gbk.csv": lambda rows: as_text(rows).encode("gbk"),
    "cp1252.csv": lambda rows: as_text(rows).encode("cp1252"),
    "tabs.tsv": lambda rows: as_text(rows, "\t", lineterminator="\r"),
    "semicolons.csv": lambda rows: as_text(rows, ";", quoting=csv.QUOTE_ALL),
    "sep.csv": lambda rows: "sep=^\n" + as_text(rows, "^"),
    "decimal-commas.csv": lambda rows: as_text(with_commas(rows), ";"),
    "quoted-decimal-commas.csv": lambda rows: as_text(with_commas(rows)),
    "thousands-commas.csv": lambda rows: as_text(respelt(rows, "{:,.4f}".format)),
    "thousands-points.csv": lambda rows: as_text(respelt(rows, german), ";"),
    "untidy.csv": lambda rows: as_text(untidy(rows)),
    "ragged.csv": lambda rows: as_text([rows[0], [*rows[1], "", ""], *rows[2:]]),
    "all at once 表.CSV": lambda rows: as_text(untidy(with_commas(rows)), ";").encode("cp1252"),
    "plain.xlsx": as_workbook,
    "untidy.xlsx": lambda rows: as_workbook([["Read me"]], [[None, *row] for row in untidy(rows)]),
    "numbers-as-text.xlsx": lambda rows: as_workbook([*with_commas(rows[:2]), *respelt(rows[2:], str)]),
}


def fleet(first, second):
    rows = [
        ["name", "count", "speed_ms", "endur_min", "swap_min", "factor", "base"],
        [first, 1, 12.5, 1200.5, 1.5, 1, "007"],
        [second, 1, 20.25, 30, 2, 1, "7"],
    ]
    tasks, bases = points([(-1500, 0), (11_430, 0)]), points([(0, 0), (9000, 0)], code=["007", "7"])

    def run(path):
        found = api.recon(tasks, bases, fleet=path, base_id="code", time_limit=5)
        return round(found.objective, 6), sorted(zip(found.stops["type"], found.stops["ref_id"]))[::3]

    return rows, run, (4.0, sorted([(first, "0"), (second, "1")]))


def distances(first, second):
    rows = [["task", "site", "metres"], ["01", first, 1234.5], ["1.10", first, 2000], ["1.1", first, 7.25]]
    rows += [["01", second, 1.5], ["1.10", second, 4000.5], ["1.1", second, 1]]
    tasks = points([(0, 0), (1, 0), (2, 0)], code=["01", "1.10", "1.1"])
    sites = points([(0, 0), (5, 0)], code=[first, second])
    fields = {"distances_task": "task", "distances_site": "site", "distances_value": "metres"}

    def run(path):
        found = api.pmedian(tasks, candidates=sites, count=1, task_id="code", site_id="code", distances=path, **fields)
        return found.objective, found.nests["nest_id"].tolist()

    return rows, run, (3241.75, [first])


def ais(first, second):
    rows = [
        ["MMSI", "BaseDateTime", "LAT", "LON", "SOG", "COG", "VesselName"],
        [367000140, "2024-03-04T10:00:00", 40.512, -74.125, 10.5, 90.5, first],
        [367000150, "2024-03-04T10:00:00", 40.25, -74.5, 3.6, 180, second],
    ]

    def run(path):
        ships = api.aisships(path).output
        places = ships.get_coordinates().round(6).to_numpy().tolist()
        return places, ships[["ship_id", "name", "course"]].to_numpy().tolist(), round(ships["speed_ms"][1], 6)

    ships = [["367000140", first, 90.5], ["367000150", second, 180]]
    return rows, run, ([[-74.125, 40.512], [-74.5, 40.25]], ships, 1.852)


def places(first, second):
    lon, lat = ("lon", "Latitude") if first == "Müller-Süd" else ("经度", "纬度（度）")
    rows = [["code", lon, lat, "owner", "volts", "serial"]]
    rows += [["007", 9.512, 47.125, first, 1100.5, "0042"], ["1.10", 9.625, 47.25, second, 20, "17"]]

    def run(path):
        nests = api.setcover(path, task_id="code", radius=10).nests
        places = nests.get_coordinates().round(6).to_numpy().tolist()
        return nests.crs.to_epsg(), places, nests["nest_id"].tolist(), nests.iloc[:, 3:6].to_numpy().tolist()

    kept = [[first, 1100.5, "0042"], [second, 20, "17"]]
    return rows, run, (4326, [[9.512, 47.125], [9.625, 47.25]], ["007", "1.10"], kept)


@pytest.fixture
def save(tmp_path):
    def save(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", [fleet, distances, ais, places])
def test_every_form_gives_the_right_result(save, kind, form):
    rows, run, right = kind(*NAMES["chinese" if re.match("gbk|utf16|bom", form) else "western"])
    assert run(save(FORMS[form](rows), form)) == right


def total_weight(path, log=None, **options):
    return api.maxcover(path, count=1, radius=50_000, weight_field="w", feedback=log or Log(), **options).objective


@pytest.mark.parametrize(
    ("content", "weight", "said"),
    [
        ("lon;lat;w\n9,5;47;1,234\n", 1.234, ""),
        ("lon;lat;w\n9,512;47,125;1,234\n", 1.234, ""),
        ('lon,lat,w\n9,47,"1,234"\n9,47,0.5\n', 1234.5, ""),
        ('lon,lat,w\n9,47,"1,234"\n9,47,"1,000,000"\n', 1_001_234, ""),
        ("lon,lat,w\n9,47,1.234\n", 1.234, ""),
        ("lon;lat;w\n9;47;1 234,5\n9;47;50%\n9;47;１２\n", 1247, ""),
        ('lon,lat,w\n9.5,47,"1,234"\n', 1234, '"1,234" is read as 1234'),
        ("lon;lat;w\n9,5;47;1.234\n", 1234, '"1.234" is read as 1234'),
        ("lon;lat;w\n9;47;1.234\n", 1.234, '"1.234" is read as 1.234'),
        ("id,lon,lat,w\na,9,47,1\nb,9,47,2\nTotal,,,3\n", 3, "last row holds totals"),
        ("id,lon,lat,w\na,9,47,1\nb,9,47,2\nTotal,9,47,4\n", 7, ""),
        ("lon,lat,w\n9,47,1\n9,,2\n", 1, "feature 2 has no geometry"),
        ("X,Y,w\n9,47,1\n", 1, '"X" and "Y" are taken as longitude and latitude'),
        ('lon,lat,w,note\n9,47,1,"two, or three\nlines"\n9,47,2,5" pipe\n', 3, ""),
        ("lon,lat,w,n,n\n9,47,1,a,b\n", 1, ""),
    ],
)
def test_what_the_file_decides_is_read_and_a_doubt_is_said(save, content, weight, said):
    log = Log()
    assert total_weight(save(content), log) == pytest.approx(weight)
    assert said in log.warnings[0] if said else not log.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lon;lat;w\n9;47;1,234\n", '"1,234" in feature 1, which may mean 1.234 or 1234'),
        ("lon;lat;w\n9;47;1.5\n9;47;2,5\n9;47;1.234\n", '"1.234" in feature 3, which may mean'),
        ("lon,lat,w\n9,47,12 kg\n", '"12 kg" in feature 1'),
        ("lon,lat,w\n9,47,10²\n", '"10²" in feature 1'),
        ("Title\nlon,lat,w\n9,47,1\n9,5,47,1,2\n", "line 4 has 5 cells, but the header has 3"),
        ('lon,lat,w,n\n9,47,1,"a\n9,47,2,b\n', "line 2 opens a quotation mark"),
        ('lon,lat,w,n\n9,47,1,"a\n9,47,2,b"\n9,47,3,c\n', "line 2 opens a quotation mark"),
        ("lon,lat,w,w\n9,47,1,2\n", 'several fields are called "w"'),
        ("经度,纬度,w\n34.7,113.6,1\n", "seem to be swapped in feature 1"),
        ("x,y,w\n500000,5200000,1\n", "are not degrees in feature 1.*Create points layer"),
        ("lon,lat,w\n47°N,9°E,1\n", '"47°N" in feature 1. Give degrees'),
        ("lon,lat,w\n9,47,1\n0,0,1\n", r"feature 2 is at \(0, 0\)"),
        ("from_lon,from_lat,to_lon,to_lat,w\n9,47,9.5,47,1\n", "could hold the coordinates"),
        ("name,w\na,1\n", "no pair of fields such as lon and lat. Its fields are: name, w"),
        ("9,47,1\n9,48,1\n", "begins with 9, 47, 1.*Put a header row above"),
        ("lon,lat,w\n", "it has no features"),
        ("\n,,\n", "it is empty"),
        ("lon,lat,w,n\n9,47,1,Москва Север\n".encode("cp1251"), "Save it as UTF-8"),
        ("lon,lat,w\n9,47,1\n".encode("utf-16")[:-1], "cut short"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "it is not a text file"),
    ],
    ids=range(20),
)
def test_what_it_does_not_decide_is_refused_with_the_cause(save, content, message):
    with pytest.raises(api.InputError, match=f'Layer "table" .TASKS.: .*{message}'):
        total_weight(save(content))


def test_too_many_rows_are_refused_before_they_are_read(save):
    with pytest.raises(api.InputError, match="it has 2,100,001 rows; the limit is 2,000,000"):
        total_weight(save("lon,lat,w\n" + "9,47,1\n" * 2_100_000))


def test_a_fields_range_can_decide_the_decimal_mark(save):
    log, table = Log(), save("count;speed_ms;endur_min;swap_min\n1;12,500;30;1\n")
    assert api.recon(points([(1500, 0)]), points([(0, 0)]), fleet=table, feedback=log).objective == pytest.approx(4)
    assert "read as 12.5, since the other reading is out of range" in log.warnings[0]


def test_the_log_names_the_code_page_and_the_header(save):
    log = Log()
    total_weight(save("杆塔表\n经度,纬度,w\n113.6,34.7,1\n".encode("gbk")), log)
    assert "read as GBK" in log.notes[0]
    assert "its header is row 2" in log.notes[1]


def test_sheets_formats_merged_cells_and_formulas(tmp_path):
    book = openpyxl.Workbook()
    for sheet, weight in ((book.active, 2), (book.create_sheet("二月"), "=1+1")):
        for row in (["id", "lon", "lat", "w"], [7, 9, 47, weight], [8, 9.1, 47, None]):
            sheet.append(row)
    book.active["A2"].number_format = "000"
    book.active.merge_cells("D2:D3")
    book.save(path := tmp_path / "book.xlsx")
    assert total_weight(f"{path}|layername=sheet") == 4
    assert api.setcover(f"{path}|layername=Sheet", task_id="id").nests["nest_id"].tolist() == ["007", "8"]
    for sheet, message in (
        ("", "Sheet, 二月 to read"),
        ("|layername=二月", r'"=1\+1"'),
        ("|layername=x", "no sheet"),
    ):
        with pytest.raises(api.InputError, match=message):
            total_weight(f"{path}{sheet}")


def test_ids_that_a_spreadsheet_changed_are_matched_with_a_warning(save):
    log, tasks = Log(), points([(0, 0), (1, 0)], code=["09", "10"])
    fields = {"distances_task": "a", "distances_site": "b", "distances_value": "m", "task_id": "code"}
    found = api.pmedian(tasks, count=1, distances=save("a,b,m\n9,10,5\n10,10,1\n"), feedback=log, **fields)
    assert found.objective == 6
    assert "matched as 9 = 09" in log.warnings[0]


def test_a_dataframe_or_any_path_serves_as_a_layer(tmp_path):
    table = pd.DataFrame({"Longitude (°E)": ["116°23′24″E", "东经116度30分", 243.5], "lat": ["39,9", "N39.9", "−10.5"]})
    found = api.setcover(table, radius=10)
    assert found.nests.get_coordinates().to_numpy().ravel() == pytest.approx([116.39, 39.9, 116.5, 39.9, -116.5, -10.5])
    assert "geometry" not in table

    path = tmp_path / "杆塔 2.gpkg"
    points([(0, 0), (9000, 0)]).to_file(path, layer="towers")
    assert api.setcover(path).nests["nest_id"].tolist() == ["1", "2"]
    points([(0, 0)]).to_file(path, layer="depot")
    assert api.setcover(f"{path}|layername=depot").inputs["TASKS"].attrs["name"] == "depot"
    (tmp_path / "broken.gpkg").write_text("no")
    for given, message in ((path, "holds the layers"), (tmp_path / "broken.gpkg", "cannot be opened"), (7, "not int")):
        with pytest.raises(api.InputError, match=message):
            api.setcover(given)
