"""The rules that hold the project together."""

import ast
import configparser
import inspect
import pickle
import subprocess
import sys

import pytest

import uav_nest_planner
from scripts.generate import GENERATED, generated
from tests.support import ROOT, points
from uav_nest_planner import api
from uav_nest_planner.catalog import PLANNING_TOOLS
from uav_nest_planner.catalog.parameters import Field
from uav_nest_planner.tools.dispatch import module_of

PACKAGE = ROOT / "uav_nest_planner"
FOUNDATION = {"errors", "text", "paths", "discovery", "__version__"}
MAY_IMPORT = {
    "catalog": {"catalog"},
    "plugin": {"plugin", "catalog"},
    "solvers": {"solvers"},
    "geo": {"geo", "solvers"},
    "tools": {"tools", "catalog", "geo", "solvers"},
    "engine": {"engine", "tools", "catalog", "solvers"},
}


def imports_of(part):
    for path in (PACKAGE / part).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_point_one_way(part):
    ours = {name[1] for name in imports_of(part) if name[0] == "uav_nest_planner"}
    assert ours <= MAY_IMPORT[part] | FOUNDATION
    outside = {name[0] for name in imports_of(part)} - set(sys.stdlib_module_names) - {"uav_nest_planner"}
    if part in ("catalog", "plugin"):
        assert outside == ({"qgis"} if part == "plugin" else set())
    else:
        assert "qgis" not in outside


@pytest.mark.parametrize("name", GENERATED)
def test_generated_files_are_current(name):
    assert (ROOT / name).read_bytes() == generated(name), "run `make generate`"


@pytest.mark.parametrize("tool", PLANNING_TOOLS, ids=lambda tool: tool.id)
def test_a_tool_is_declared_in_full(tool):
    names = [item.name for item in (*tool.parameters, *tool.layers, *tool.values)]
    assert len(names) == len(set(names))
    assert callable(module_of(tool).run)
    for position, parameter in enumerate(tool.parameters):
        assert parameter.label
        assert parameter.help.endswith(".")
        if parameter.default is not None:
            assert parameter.clean(parameter.default) == parameter.default
        if isinstance(parameter, Field):
            assert parameter.parent in names[:position]
    assert all(len(column.name) <= 10 for layer in tool.layers for column in layer.columns)


def test_the_version_is_the_same_everywhere():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    assert metadata["general"]["version"] == uav_nest_planner.__version__


def test_api_functions_and_results_behave_like_ordinary_ones():
    assert inspect.signature(api.mincost).parameters["radius"].default == 3000
    with pytest.raises(TypeError, match="radios"):
        api.mincost(points([(0, 0)]), radios=5)
    plan = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(api.setcover))(points([(0, 0)]))))
    assert plan.nest_count == plan["NEST_COUNT"] == 1


def test_a_kernel_is_compiled_again_when_one_that_it_calls_changes(tmp_path):
    header = "from uav_nest_planner.solvers.kernels import kernel\n"
    (tmp_path / "outer.py").write_text(f"{header}from inner import one\n@kernel\ndef two():\n    return 2 * one()\n")
    printed = []
    for value in (1, 10):
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef one():\n    return {value}\n")
        command = [sys.executable, "-B", "-c", "import outer; print(outer.two())"]
        printed.append(subprocess.check_output(command, cwd=tmp_path, env={"PYTHONPATH": str(ROOT)}, text=True))
    assert printed == ["2\n", "20\n"]
