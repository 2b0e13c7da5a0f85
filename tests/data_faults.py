"""Inputs of the kinds that users report, and their right results. The same rows run in Python and in QGIS."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest

# As tests.support has it; QGIS's Python lacks that module's packages.
_FOLDER = Path(os.environ.get("UAVNEST_TEST_DATA", Path(__file__).resolve().parents[2] / "shared")) / "cases/faults"
_LISTED = "DISTANCES_TASK=start_vid DISTANCES_SITE=end_vid DISTANCES_VALUE=agg_cost"
_PAIRS = "TASKS=t.gpkg CANDIDATES=s.gpkg"
_WEIGHTED = "maxcover TASKS=lw.gpkg WEIGHT_FIELD=pop COUNT=1"
_DISTRICT = "setcover TASKS=district.gpkg RADIUS=3000"
_PARTS = "recon TASKS=twoparts.gpkg BASES=b.gpkg"


@dataclass(frozen=True)
class Fault:
    """`says` is a pattern for the log, or for the error if there are no `values`."""

    folder: str
    command: str
    values: dict[str, Any] = field(default_factory=dict)
    says: str = ""

    @property
    def tool(self):
        return self.command.split()[0]

    @property
    def given(self):
        if not (_FOLDER / self.folder).exists():
            pytest.skip("the reference files are absent; set UAVNEST_TEST_DATA to their folder")
        folder, pairs = _FOLDER / self.folder, (one.split("=", 1) for one in self.command.split()[1:])
        return {
            name: str(folder / value) if (folder / value.split("|")[0]).exists() else value for name, value in pairs
        }

    def check(self, values, said):
        assert re.search(self.says, said), said
        assert {name: values.get(name) for name in self.values} == pytest.approx(self.values, rel=2e-3), said
        assert bool(values) == bool(self.values)

    def __str__(self):
        return self.command.replace(_LISTED, "").replace(_PAIRS, "")


def _four_nests(folder, *files):
    return [Fault(folder, f"mincost TASKS={file}", {"NEST_COUNT": 4}, "20 points, within .* 34.7") for file in files]


_LINE = {"OBJECTIVE": 2800 / 900}  # minutes
FAULTS = [
    *_four_nests("dms-split-columns", "l_split.csv", "l_split1.xlsx", "l_split2.xlsx"),
    *_four_nests("dd-mmss", "c_ddmmss.csv"),
    *_four_nests("dms-forms-refused", "c_curly2.csv", "c_onecol.csv", "c_packed.csv"),
    *_four_nests("dms-forms-refused", "l_footer.xlsx", "l_split.xlsx", "l_time2.xlsx"),
    Fault("dms-forms-refused", "mincost TASKS=c_west.csv", {"NEST_COUNT": 4}, r"113\.6\d+°W"),
    *_four_nests("xls-ledger", "l_dms.xls", "l_num.xls", "l_title_num.xls"),
    *(
        Fault("ovkml-gcj02", f"pmedian TASKS={file} COUNT=1", {"NEST_COUNT": 1}, r"(?s)GCJ-02 to WGS 84.*113\.631°E")
        for file in ("towers.ovkml", "towers.ovkmz")
    ),
    Fault("gauss-kruger-swapped", "mincost TASKS=gk_swapped.gpkg", says="X and Y are swapped"),
    *_four_nests("gauss-kruger-swapped", "gk_ok.gpkg"),
    Fault("null-island-layer", "mincost TASKS=t00.gpkg", says=r"feature 21 is at \(0, 0\)"),
    Fault("null-island-track", "roadpatrol ROADS=track_00.gpx", says=r"is at \(0, 0\)"),
    Fault(
        "distances-in-km", f"setcover {_PAIRS} DISTANCES=d_km.csv {_LISTED}", {"NEST_COUNT": 1}, "far below.*like km"
    ),
    Fault(
        "distances-in-km", f"setcover {_PAIRS} DISTANCES=d_ok.csv {_LISTED}", {"NEST_COUNT": 5}, r"(?s)^(?!.*straight)"
    ),
    Fault("wide-matrix", f"setcover {_PAIRS} DISTANCES=d_wide.csv", {"NEST_COUNT": 5}, "a row for each task"),
    Fault("wide-matrix", f"pmedian {_PAIRS} DISTANCES=d_wide.csv COUNT=2 {_LISTED}", {"NEST_COUNT": 2}, "as a matrix"),
    Fault(
        "multipoint-people-multiplied",
        "recon TASKS=mpp.gpkg BASES=b.gpkg PEOPLE_FIELD=ppl MINUTES_PER_PERSON=1 SPEED=1000",
        {"OBJECTIVE": 10},  # the mean of arrivals at 0, 10 and 20 minutes
    ),
    Fault("line-weight-multiplied", _WEIGHTED, {"OBJECTIVE": 1100}, "total of 600 becomes 2,100.*SHARE_WEIGHT"),
    Fault("line-weight-multiplied", f"{_WEIGHTED} SHARE_WEIGHT=true", {"OBJECTIVE": 500}),
    Fault("polygon-task-one-point", _DISTRICT, {"NEST_COUNT": 1}, "28,284 m across.*POLYGONS"),
    Fault("polygon-task-one-point", f"{_DISTRICT} POLYGONS=2 SPACING=4000", {"NEST_COUNT": 25}, "makes 25 tasks"),
    Fault("multipolygon-part-skipped", _PARTS, {"UNSERVED_COUNT": 0}, "across.*POLYGONS"),
    Fault(
        "multipolygon-part-skipped", f"{_PARTS} POLYGONS=1", {"UNSERVED_COUNT": 0}, "(?s)^(?!.*across).*makes 2 tasks"
    ),
    Fault("kml-line-and-towers", "roadpatrol ROADS=line_towers.kml", _LINE, "also has 8 points"),
    Fault("dxf-line-and-text", "roadpatrol ROADS=dxf.gpkg", {"UNSERVED_COUNT": 0}, "also has 1 point"),
    Fault("gpx-track", "roadpatrol ROADS=track.gpx", _LINE, "1 line"),
    Fault("gpx-one-point-segment", "roadpatrol ROADS=track_odd.gpx|layername=tracks", _LINE, "1 line"),
    Fault("gbk-shapefile", "pmedian TASKS=gbk.shp WEIGHT_FIELD=权重 COUNT=1", {"NEST_COUNT": 1}, "read as GBK"),
    Fault("raster-input", "suitability AREA=district.gpkg SUITABLE=slope.tif", says="is a raster.*goes to .*RASTERS"),
    Fault("ais", "aisships INPUT=kystverket.csv", {"SHIP_COUNT": 1}),
    *(
        Fault("ais", f"aisships INPUT={file}", {"SHIP_COUNT": 3}, "2 not from ships")
        for file in ("noaa2025.csv", "noaa2025.csv.zst")
    ),
]
