import re
import shlex
from html.parser import HTMLParser

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from tests.support import Log, layer, points
from uav_nest_planner import api, catalog
from uav_nest_planner.catalog.common import PLAN
from uav_nest_planner.geo.ground import GEOD
from uav_nest_planner.pages import numbers
from uav_nest_planner.pages.svg import INK
from uav_nest_planner.text import use_language

NASTY = "<script>x</script>\"'{{7*7}} $(id) 塔"
TASKS = points([(0, 0), (1000, 0), (2000, 500), (9000, 0)], name=[NASTY, "b", "c", "far"])
SITES = points([(0, 100), (2000, 100)], name=[NASTY, NASTY + "2"])
ZONES = layer([shapely.box(400, -200, 600, 300)])
ROADS = layer([shapely.LineString([(0, 100), (0, 700)]), shapely.LineString([(0, 700), (2000, 100)])])
SHIPS = points([(0, 2000), (2000, 2000)], speed_ms=[3, 0], course=[90, 0], scenario=[1, 1])
NEAR = {"task_id": "name", "unreachable": "skip", "no_fly": ZONES}
SITING = {"candidates": SITES, "site_id": "name", **NEAR}
RUNS = {
    "mincost": ((TASKS,), SITING),
    "reliable": ((TASKS, SITES), SITING),
    "setcover": ((TASKS,), {"times": 2, **SITING}),
    "maxcover": ((TASKS,), {"count": 1, **SITING}),
    "pmedian": ((TASKS,), {"count": 2, **SITING}),
    "pcenter": ((TASKS,), {"count": 1, **SITING}),
    "evaluate": ((TASKS, SITES), {"layout_id": "name", **NEAR}),
    "recon": ((TASKS, SITES), {"endurance": 3, "service": 0.5, "base_id": "name", **NEAR}),
    "inspection": ((TASKS,), {"endurance": 8, "time_limit": 2, **SITING}),
    "roadpatrol": ((ROADS,), {"bases": SITES, "base_id": "name", "return_": True}),
    "response": ((TASKS, SITES), {"calls_per_day": 0.1, "count": 2, "site_id": "name", "no_fly": ZONES}),
    "shiproutes": ((SHIPS, SITES), {"base_id": "name"}),
    "shipbases": ((SHIPS, SITES), {"site_id": "name", "build_cost": 7}),
}


class Page(HTMLParser):
    """A report as a browser would take it apart."""

    def __init__(self, plan, folder, **options):
        super().__init__()
        api.report(plan, folder / "report.html", **options)
        self.html = (folder / "report.html").read_text(encoding="utf-8")
        self.tags, self.texts = [], []
        self.feed(self.html)
        self.text = " | ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if data.strip() and self.lasttag != "style":
            self.texts.append(data.strip())

    def after(self, text, count):
        """The texts that follow the last one like this."""
        start = len(self.texts) - self.texts[::-1].index(text)
        return self.texts[start : start + count]


def planned(tool, **changes):
    layers, parameters = RUNS[tool]
    return getattr(api, tool)(*layers, feedback=Log(), **{**parameters, **changes})


@pytest.mark.parametrize("tool", [tool.id for tool in catalog.PLANNING_TOOLS if PLAN in tool.parameters])
def test_every_tool_has_a_whole_page_in_which_text_stays_text(tool, tmp_path):
    plan = planned(tool, plan=tmp_path / "plan.uavplan")
    page = Page(tmp_path / "plan.uavplan", tmp_path, title=NASTY)
    assert page.html == Page(plan, tmp_path, title=NASTY).html
    assert page.text.count(NASTY) >= 3  # the two titles, and a nest or base
    for tag, attributes in page.tags:
        assert tag not in ("script", "link", "img", "iframe", "a")
        assert not {"src", "href"} & set(attributes)
    assert not re.search(r"\b(nan|None|inf)\b|<NA>|@import|url\((?!#)", page.html)
    assert {"Summary", "Map", "How good the plan is", "Inputs, and how to repeat the run"} <= set(page.texts)
    assert ("Timetable" in page.texts) == (catalog.find(tool).group == "routing")
    assert set(plan.layers.get("UNSERVED", {}).get("reason", ())) | set(plan.warnings) <= set(page.texts)
    assert {name for name, value in plan.inputs.items() if isinstance(value, (str, int, float))} <= set(page.texts)


def test_the_cost_split_adds_up_to_the_objective(tmp_path):
    tasks = points([(0, 0), (1000, 0)])
    page = Page(api.mincost(tasks, preset="build", frequency=200), tmp_path)
    assert page.after("Building", 4) == ["15,000", "71.4%", "0.8", "12,000"]
    assert page.after("Flying", 4) == ["1,000", "4.8%", "0.1", "100"]
    assert page.after("Total", 3) == ["21,000", "100%", "12,600"]
    assert page.after("ALPHA", 2) == ["0.2", "overridden by PRESET"]
    assert page.after("ANTENNA_HEIGHT", 2)[1] == "not used"
    assert "One nest serves all 2 tasks." in page.text


def test_only_a_field_that_replaces_a_number_is_said_to_come_first(tmp_path):
    plan = api.shiproutes(SHIPS, SITES.assign(n=[1, 2]), drones_field="n", scenario=1, feedback=Log())
    page = Page(plan, tmp_path)
    assert [text for text in page.texts if text.startswith("overridden by")] == ["overridden by DRONES_FIELD"]


def test_the_time_split_and_the_timetable(tmp_path):
    tasks, base = points([(600, 0), (-600, 0)]), points([(0, 0)])
    page = Page(api.recon(tasks, base, drones=1, speed=10, service=1, endurance=3.5, swap_time=4), tmp_path)
    shares = [page.after(part, 2) for part in ("Over tasks", "In transit", "Swapping batteries")]
    assert shares == [["2", "20%"], ["4", "40%"], ["4", "40%"]]
    first, second = (tag for _, tag in page.tags if tag.get("fill-opacity") == "0.3" and float(tag["x"]) > 0)
    assert (float(second["x"]) - float(first["x"])) / float(first["width"]) == pytest.approx(7 / 3, rel=1e-3)


def test_the_proof_claims_no_more_than_is_known(tmp_path):
    plan = planned("shiproutes", method="published", generations=1)
    plan.values.update(STATUS="feasible", BOUND=None, GAP=None)  # as in a plan file of the first release
    unbounded = Page(plan, tmp_path).text
    assert "No bound is known" in unbounded
    assert "Proven optimal" not in unbounded
    assert "Gap to the bound" not in unbounded
    assert "No plan can go above" in Page(planned("maxcover"), tmp_path).text
    assert "Not valid" in Page(planned("evaluate"), tmp_path).text
    assert (numbers.at_most(0.13201), numbers.at_most(2e-6), numbers.percent(0.9999)) == ("13.3%", "0.01%", ">99.9%")


def test_the_command_survives_a_shell(tmp_path):
    tasks = TASKS.rename(columns={"name": NASTY})
    tasks.attrs.update(source=f"/data/{NASTY}.gpkg|layername=a b", partial=True)
    page = Page(api.setcover(tasks, task_id=NASTY, radius=1234.5), tmp_path)
    words = shlex.split(next(text for text in page.texts if text.startswith("qgis_process")))
    assert {f"TASKS={tasks.attrs['source']}", f"TASK_ID={NASTY}", "RADIUS=1234.5", "METHOD=0"} <= set(words)
    assert "selection or unsaved edits of TASKS" in page.text


@pytest.mark.parametrize(
    ("lon", "lat", "crs"),
    [
        (10, 70, 4326),
        (10, 70, 3857),
        (179.99, -17, 4326),
        (15, 50, "+proj=utm +zone=33 +datum=WGS84 +axis=wnu"),
        (-74, 40.7, 2263),
    ],
    ids=["degrees", "mercator", "antimeridian", "mirrored", "feet"],
)
def test_the_map_is_true_to_shape_with_north_up(lon, lat, crs, tmp_path):
    x, y, _ = GEOD.fwd([lon] * 3, [lat] * 3, [0, 90, 0], [0, 4000, 3000])
    tasks = gpd.GeoDataFrame(geometry=shapely.points(x, y), crs=4326).to_crs(crs)
    page = Page(api.setcover(tasks, radius=100), tmp_path)
    dots = next(tag["d"] for _, tag in page.tags if tag.get("stroke") == INK and tag.get("stroke-width") == "15")
    bar = next(float(tag["width"]) for _, tag in page.tags if tag.get("id") == "scale-bar")
    number, unit = page.texts[page.texts.index("N") - 1].split()
    metres_per_unit = float(number) * {"km": 1000, "m": 1}[unit] / bar
    xy = np.array(re.findall(r"M([\d.]+) ([\d.]+)", dots), float) * (metres_per_unit, -metres_per_unit)
    corner = xy[xy.sum(axis=1).argmin()]
    assert np.array(sorted((xy - corner).tolist(), key=sum)) == pytest.approx(
        np.array([[0, 0], [0, 3000], [4000, 0]]), abs=10
    )


def test_a_site_grid_has_no_north(tmp_path):
    tasks = TASKS.set_crs('LOCAL_CS["Mine",UNIT["metre",1]]', allow_override=True)
    page = Page(api.setcover(tasks), tmp_path)
    assert "N" not in page.texts
    assert "north is not known" in page.text


def test_one_task_makes_a_page(tmp_path):
    assert "One nest serves" in Page(api.pcenter(points([(0, 0)]), count=1), tmp_path).text


def test_20000_tasks_make_a_page_that_can_be_mailed(tmp_path):
    tasks = points(np.random.default_rng(0).uniform(0, 30_000, (20_000, 2)))
    plan = api.maxcover(tasks, candidates=tasks[:20], count=20, radius=5000)
    page = Page(plan, tmp_path)
    assert len(page.html) < 1_000_000
    assert f"The first 200 rows of {plan.unserved_count:,}." in page.text


def test_the_page_follows_the_language(tmp_path):
    plan = planned(
        "recon", fleet=pd.DataFrame([[1, 10, 30, 1]], columns=["count", "speed_ms", "endur_min", "swap_min"])
    )
    use_language("zh_CN")
    try:
        page = Page(plan, tmp_path)
    finally:
        use_language("en")
    assert ("html", {"lang": "zh-CN"}) in page.tags
    assert not {"Summary", "Map", "Timetable"} & set(page.texts)


def test_the_plan_file_is_not_written_over(tmp_path):
    api.setcover(TASKS, plan=tmp_path / "plan.uavplan")
    with pytest.raises(api.InputError, match="the plan file itself"):
        api.report(tmp_path / "plan.uavplan", tmp_path / "plan.uavplan")
