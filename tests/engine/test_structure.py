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
from uav_nest_planner.catalog import PLANNING_TOOLS, family_of
from uav_nest_planner.catalog.parameters import Field
from uav_nest_planner.tools.core.dispatch import module_of

PACKAGE = ROOT / "uav_nest_planner"
FOUNDATION = {"errors", "text", "paths", "discovery", "__version__"}
MAY_IMPORT = {
    "catalog": {"catalog"},
    "plugin": {"plugin", "catalog"},
    "solvers": {"solvers"},
    "geo": {"geo", "solvers"},
    "formats": {"formats", "result", "catalog", "geo", "solvers"},
    "pages": {"pages", "formats", "catalog", "geo", "solvers"},
    "tools": {"tools", "result", "pages", "formats", "catalog", "geo", "solvers"},
    "engine": {"engine", "result", "tools", "formats", "catalog", "geo", "solvers"},
}
FAMILIES = sorted({family_of(tool.id) for tool in PLANNING_TOOLS})
# Where a family builds on another: patrol chooses its bases by a p-median.
BORROWS = {"solvers/patrol": {"siting"}}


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


@pytest.mark.parametrize(
    "part", [f"{top}/{path.name}" for top in ("solvers", "tools") for path in sorted((PACKAGE / top).glob("[a-z]*"))]
)
def test_a_family_uses_only_itself_and_the_core(part):
    ours = [name for name in imports_of(part) if name[0] == "uav_nest_planner" and len(name) > 2]
    used = {name[2] for name in ours if name[1] in ("solvers", "tools")}
    assert used <= {part.split("/")[1], "core", "airspace", *BORROWS.get(part, ())}


@pytest.mark.parametrize("part", ["geo", "formats", "pages"])
def test_shared_code_knows_no_family(part):
    assert {name[2] for name in imports_of(part) if name[:2] == ["uav_nest_planner", "solvers"]} <= {"core", "airspace"}


def test_a_family_has_one_name():
    def packages(part):
        return {path.parent.name for path in (PACKAGE / part).glob("*/__init__.py")}

    assert packages("tools") == {*FAMILIES, "core"}
    assert packages("solvers") <= {*FAMILIES, "core", "airspace"}
    assert [path.name for part in ("tools", "solvers") for path in (PACKAGE / part).glob("[a-z]*.py")] == []


def test_only_a_tool_s_own_family_branches_on_its_id():
    def named_in(path):
        comparisons = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Compare)]
        return {part.value for node in comparisons for part in ast.walk(node) if isinstance(part, ast.Constant)}

    strangers = [
        (path.name, tool.id)
        for path in PACKAGE.rglob("*.py")
        for named in [named_in(path)]
        for tool in PLANNING_TOOLS
        if tool.id in named and family_of(tool.id) not in path.relative_to(PACKAGE).parts
    ]
    assert strangers == []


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
    header = "from uav_nest_planner.solvers.core.kernels import kernel\n"
    (tmp_path / "outer.py").write_text(f"{header}from inner import one\n@kernel\ndef two():\n    return 2 * one()\n")
    printed = []
    for value in (1, 10):
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef one():\n    return {value}\n")
        command = [sys.executable, "-B", "-c", "import outer; print(outer.two())"]
        printed.append(subprocess.check_output(command, cwd=tmp_path, env={"PYTHONPATH": str(ROOT)}, text=True))
    assert printed == ["2\n", "20\n"]
