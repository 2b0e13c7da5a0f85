"""Tables that GDAL misreads or cannot open, through the real qgis_process."""

import geopandas as gpd
import openpyxl
import pytest

from tests.support import run_process, try_process


def test_a_workbook_and_two_text_files_lead_to_a_plan(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["机巢候选点"],
        [],
        ["编号", "经度", "纬度", "造价"],
        ["007", 113.61, 34.75, 1200.5],
        [8, 113.7, 34.7, 9],
    ):
        book.active.append(row)
    book.save(tmp_path / "候选 点.xlsx")
    (tmp_path / "tasks.txt").write_text("ID \tLon\tLat\nTürm\t113,62\t34,75\n\n01\t113,63\t34,75\n", "utf-16")
    (tmp_path / "metres.csv").write_text("sep=;\nvon;nach;m\nTürm;007;1.234,5\n01;007;10\n01;8;1\n", "cp1252")
    results = run_process(
        "pmedian",
        TASKS=tmp_path / "tasks.txt",
        TASK_ID="id",
        CANDIDATES=tmp_path / "候选 点.xlsx",
        SITE_ID="编号",
        DISTANCES=tmp_path / "metres.csv",
        DISTANCES_TASK="von",
        DISTANCES_SITE="nach",
        DISTANCES_VALUE="m",
        COUNT=1,
        NESTS=tmp_path / "nests.gpkg",
    )
    assert results["OBJECTIVE"] == 1244.5
    nests = gpd.read_file(tmp_path / "nests.gpkg", layer="nests")
    assert (nests.crs, nests[["nest_id", "编号", "造价"]].to_numpy().tolist()) == (4326, [["007", "007", 1200.5]])
    assert nests.get_coordinates().to_numpy().ravel() == pytest.approx([113.61, 34.75])


def test_a_shapefile_cuts_field_names_between_characters(tmp_path):
    (tmp_path / "in.csv").write_text("经度,纬度,受困人员数量,受困人员姓名\n113.6,34.7,3,张\n", encoding="utf-8")
    ran = try_process("setcover", TASKS=tmp_path / "in.csv", NESTS=tmp_path / "out.shp")
    assert "field names are short" in ran.text
    assert gpd.read_file(tmp_path / "out.shp").loc[0, ["受困人", "受困人1"]].tolist() == [3, "张"]
