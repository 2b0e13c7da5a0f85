"""Scripts and files made with a release keep working. The files in tests/release are never regenerated."""

import json

import pytest

from tests.support import ROOT, Log
from uav_nest_planner import api, catalog
from uav_nest_planner.tools.core.dispatch import signature_of

RELEASE = ROOT / "tests" / "release"
INTERFACES = {
    f"{path.stem}-{tool_id}": (tool_id, released)
    for path in sorted(RELEASE.glob("interface-*.json"))
    for tool_id, released in json.loads(path.read_text(encoding="utf-8")).items()
}


@pytest.mark.parametrize(("tool_id", "released"), INTERFACES.values(), ids=INTERFACES)
def test_every_released_name_and_default_is_still_there(tool_id, released):
    tool = catalog.find(tool_id)
    assert set(released["parameters"].split()) <= {parameter.name for parameter in tool.parameters}
    assert {parameter.name for parameter in tool.parameters if parameter.required} <= set(released["required"].split())
    assert set(released["values"].split()) <= {value.name for value in tool.values}
    for name, keys in released["choices"].items():
        assert tool.parameter(name).keys[: len(keys.split())] == keys.split()
    for name, fields in released["layers"].items():
        assert set(fields.split()) <= {column.name for column in tool.layer(name).columns}
    if "defaults" in released:
        now = {name: tool.parameter(name).default for name in released["parameters"].split()}
        assert json.loads(json.dumps(now)) == {name: released["defaults"].get(name) for name in now}
    positional = released["positional"].split()
    assert list(signature_of(tool).parameters)[: len(positional)] == positional


def test_a_plan_file_of_version_1_still_serves(tmp_path):
    """One drone at 10 m/s flies to a task and back round a zone, 2,354.07 m each way."""
    plan = RELEASE / "recon-1.uavplan"
    api.report(plan, tmp_path / "report.html")
    assert "机场" in (tmp_path / "report.html").read_text(encoding="utf-8")
    table = api.sweep(plan, parameter="SPEED", values="10, 20", feedback=Log()).table
    assert list(table.objective) == pytest.approx([2 * 2354.07 / 600, 2354.07 / 600], abs=1e-3)
    missions = api.exportmissions(plan, tmp_path / "missions", feedback=Log()).missions
    assert list(missions.dist_m) == pytest.approx([2 * 2354.07], rel=1e-3)


def test_an_inspection_plan_of_version_2_still_serves(tmp_path):
    """A Matrice 4D flies one sortie of 4,839.6 m round a zone, 260 times. Its nest costs 20,000."""
    plan = RELEASE / "inspection-2.uavplan"
    api.report(plan, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("Sorties from east" in page, "Matrice 4D" in page) == (True, True)
    table = api.sweep(plan, parameter="COST_PER_KM", values="1, 2", feedback=Log()).table
    assert list(table.objective) == pytest.approx([20_000 + 260 * 4.8396 * price for price in (1, 2)], abs=0.1)
    missions = api.exportmissions(plan, tmp_path / "missions", feedback=Log()).missions
    assert list(missions.dist_m) == pytest.approx([4839.6], rel=1e-3)


def test_a_response_plan_of_version_2_still_serves(tmp_path):
    """Of six calls, four are in range of the one dock. It answers two in time, and four docks answer all four."""
    plan = RELEASE / "response-2.uavplan"
    api.report(plan, tmp_path / "report.html")
    assert "One dock reaches 33.3" in (tmp_path / "report.html").read_text(encoding="utf-8")
    table = api.sweep(plan, parameter="COUNT", values="1, 4", feedback=Log()).table
    assert list(table.objective) == pytest.approx([2 / 6, 4 / 6])
