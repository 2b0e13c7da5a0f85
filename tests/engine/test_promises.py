"""Scripts and files made with the first release keep working. The files in tests/release are never regenerated."""

import json

import pytest

from tests.support import ROOT, Log
from uav_nest_planner import api, catalog
from uav_nest_planner.tools.core.dispatch import signature_of

RELEASE = ROOT / "tests" / "release"
INTERFACE = json.loads((RELEASE / "interface-1.json").read_text())


@pytest.mark.parametrize("tool_id", INTERFACE)
def test_every_released_name_is_still_there(tool_id):
    released, tool = INTERFACE[tool_id], catalog.find(tool_id)
    assert set(released["parameters"].split()) <= {parameter.name for parameter in tool.parameters}
    assert {parameter.name for parameter in tool.parameters if parameter.required} <= set(released["required"].split())
    assert set(released["values"].split()) <= {value.name for value in tool.values}
    for name, keys in released["choices"].items():
        assert tool.parameter(name).keys[: len(keys.split())] == keys.split()
    for name, fields in released["layers"].items():
        assert set(fields.split()) <= {column.name for column in tool.layer(name).columns}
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
