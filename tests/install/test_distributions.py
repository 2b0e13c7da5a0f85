"""Installing what we ship, from nothing. These need the package index and take minutes: `make test-install`."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import geopandas as gpd
import pytest

from scripts.make_zip import make_zip
from tests.support import ROOT, command, model_inputs

CLEAN = {name: value for name, value in os.environ.items() if not name.startswith(("UAVNEST", "NUMBA", "PYTHON"))}
USE_THE_API = """
import sys
from uav_nest_planner import api
sample = api.sampledata("sample.gpkg")
ranked = api.topsis(sample["candidates"], cost_fields=["build"]).output
plan = api.setcover(sample["towers"], candidates=ranked)
print(plan.status, "qgis" in sys.modules, api.__file__.startswith(sys.prefix))
"""


def test_the_zip_sets_itself_up_in_an_empty_profile_and_runs_the_model(tmp_path):
    with zipfile.ZipFile(make_zip(tmp_path)) as archive:
        archive.extractall(tmp_path / "profiles/default/python/plugins")
    environment = {**CLEAN, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "PATH": f"/usr/bin:{CLEAN['PATH']}"}
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")

    def qgis(arguments):
        return subprocess.run(arguments, env=environment, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout

    qgis([program, "plugins", "enable", "uav_nest_planner"])
    assert json.loads(qgis(command("uavnest:setup", program)))["results"]["ENGINE"].startswith(str(tmp_path))
    kernels = {path: path.stat().st_mtime for path in tmp_path.rglob("*.nb[ci]")}
    qgis(command("uavnest:sampledata", program, OUTPUT=tmp_path / "sample.gpkg"))
    qgis(command("uavnest:minimum_cost_layout", program, **model_inputs(tmp_path / "sample.gpkg", tmp_path)))
    assert len(gpd.read_file(tmp_path / "nests.gpkg")) > 0
    assert {path: path.stat().st_mtime for path in tmp_path.rglob("*.nb[ci]")} == kernels, "set-up missed a kernel"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_the_python_api(source, tmp_path):
    requirement = f"git+file://{ROOT}"
    if source == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True, env=CLEAN)
        requirement = next(tmp_path.glob("*.whl"))
    python = tmp_path / "venv/bin/python"
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", requirement], check=True, env=CLEAN)
    printed = subprocess.check_output([python, "-c", USE_THE_API], cwd=tmp_path, env=CLEAN, text=True)
    assert printed.split() == ["optimal", "False", "True"]
