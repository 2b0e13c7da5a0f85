"""What happens to processes and files when a run does not end well."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest

from tests.support import command, points, try_process

OLD_FILES = dict.fromkeys(("nests.gpkg", "lines.shp", "lines.dbf", "lines.qix", "plan.uavplan"), b"the old file")


def with_old_files(folder):
    """Outputs that have files in their way."""
    folder.mkdir()
    for name, content in OLD_FILES.items():
        (folder / name).write_bytes(content)
    return {"NESTS": folder / "nests.gpkg", "ASSIGNMENTS": folder / "lines.shp", "PLAN": folder / "plan.uavplan"}


def files_in(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def engines_in(scratch):
    found = []
    for entry in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if (
                b"launch.py" in entry.read_bytes()
                and f"TMPDIR={scratch}\0".encode() in entry.with_name("environ").read_bytes()
            ):
                found.append(int(entry.parent.name))
        except OSError:
            continue
    return found


def wait_until(condition):
    """The limit only keeps a broken build from hanging."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def long_run(tmp_path):
    """A search that would take minutes, caught once it shows progress, with old output files in its way."""
    scratch, out = tmp_path / "scratch", tmp_path / "out"
    scratch.mkdir()
    points(np.random.default_rng(0).uniform(0, 40_000, (3000, 2))).to_file(tmp_path / "tasks.gpkg")
    arguments = command(
        "uavnest:mincost", TASKS=tmp_path / "tasks.gpkg", FREQUENCY=1, TIME_LIMIT=600, **with_old_files(out)
    )
    arguments.remove("--json")
    log = tmp_path / "log.txt"
    with log.open("w") as stream:
        environment = {**os.environ, "TMPDIR": str(scratch)}
        process = subprocess.Popen(["stdbuf", "-o0", *arguments], stdout=stream, stderr=stream, env=environment)
    try:
        wait_until(lambda: ", gap " in log.read_text() or process.poll() is not None)
        assert "Best so far" in log.read_text()
        yield process, engines_in(scratch)[0], log
        wait_until(lambda: not engines_in(scratch))
        assert not list(scratch.glob("uavnest-*"))
        assert files_in(out) == OLD_FILES
        assert "Traceback" not in log.read_text()
    finally:
        process.kill()


def test_cancel_leaves_nothing_behind(long_run):
    process, _, log = long_run
    process.send_signal(signal.SIGINT)
    assert process.wait(120) != 0
    assert "Cancelled" in log.read_text()


def test_qgis_outlives_a_crashed_engine_and_says_so(long_run):
    process, engine, log = long_run
    os.kill(engine, signal.SIGSEGV)
    assert process.wait(120) == 1
    assert "The engine crashed (signal or code 11)" in log.read_text()


def test_the_engine_ends_when_qgis_is_killed(long_run):
    process, _, _ = long_run
    process.kill()
    assert process.wait(120) == -signal.SIGKILL


@pytest.mark.parametrize("room", [400_000, 170_000], ids=["for the first output", "for the inputs alone"])
def test_a_full_disk_leaves_every_old_file_as_it_was(tmp_path, room):
    """A limit on the size of files stands in for the disk."""
    points(np.random.default_rng(0).uniform(0, 1000, (1500, 2))).to_file(tmp_path / "tasks.gpkg")
    points([(0, 0)]).to_file(tmp_path / "site.gpkg")
    inputs = {"TASKS": tmp_path / "tasks.gpkg", "CANDIDATES": tmp_path / "site.gpkg"}
    ended = subprocess.run(
        command("uavnest:setcover", **inputs, **with_old_files(tmp_path / "out")),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 1
    assert "File too large" in ended.stderr
    assert "Traceback" not in ended.stdout + ended.stderr
    assert files_in(tmp_path / "out") == OLD_FILES


def test_a_full_disk_leaves_a_table_in_a_geopackage_as_it_was(tmp_path):
    points(np.random.default_rng(0).uniform(0, 1000, (1500, 2))).to_file(tmp_path / "tasks.gpkg")
    points([(0, 0)]).to_file(tmp_path / "site.gpkg")
    points([(5, 5)], note=["x" * 900_000]).to_file(tmp_path / "all.gpkg", layer="lines")
    before = (tmp_path / "all.gpkg").read_bytes()
    inputs = {"TASKS": tmp_path / "tasks.gpkg", "CANDIDATES": tmp_path / "site.gpkg"}
    ended = subprocess.run(
        command("uavnest:setcover", **inputs, ASSIGNMENTS=f"ogr:dbname='{tmp_path}/all.gpkg' table=\"lines\" (geom)"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), len(before))),
        capture_output=True,
        text=True,
    )
    assert "no file was changed" in ended.stderr
    assert (tmp_path / "all.gpkg").read_bytes() == before


def test_two_runs_at_once_each_get_their_own_plan(tmp_path):
    """They share an input, a folder and a GeoPackage, and both write the same Shapefile."""
    points([(0, 0), (100, 0), (9000, 0)]).to_file(tmp_path / "tasks.gpkg")
    runs = []
    for count in (1, 2):
        outputs = {
            "NESTS": tmp_path / f"{count}.geojson",
            "COVERAGE": tmp_path / "both.shp",
            "ASSIGNMENTS": f"ogr:dbname='{tmp_path / 'all.gpkg'}' table=\"run{count}\" (geom)",
        }
        arguments = command("uavnest:pcenter", TASKS=tmp_path / "tasks.gpkg", COUNT=count, **outputs)
        runs.append(subprocess.Popen(arguments, stdout=subprocess.DEVNULL))
    assert [run.wait(300) for run in runs] == [0, 0]
    for count, longest in ((1, 8900), (2, 100)):
        assert len(gpd.read_file(tmp_path / f"{count}.geojson")) == count
        assert gpd.read_file(tmp_path / "all.gpkg", layer=f"run{count}")["dist_m"].max() == pytest.approx(longest)
    coverage = gpd.read_file(tmp_path / "both.shp")
    assert (coverage.bounds["maxx"] - coverage.bounds["minx"]).max() == pytest.approx(2 * coverage["radius_m"].max())
    assert not list(tmp_path.glob(".uavnest-*"))


def test_a_command_that_is_refused_leaves_no_engine_waiting(tmp_path):
    assert try_process("mincost", {"TMPDIR": str(tmp_path)}, RADIUS=5).status != 0
    wait_until(lambda: not engines_in(tmp_path))
    assert not list(tmp_path.glob("uavnest-*"))


def test_before_setup_a_tool_says_what_to_do_and_a_failed_setup_leaves_only_its_log(tmp_path):
    fresh = {
        "UAVNEST_PROFILES": str(tmp_path / "qgis"),
        "UAVNEST_PYTHON": "",
        "PIP_FIND_LINKS": "",
        "PIP_CONFIG_FILE": os.devnull,
    }
    ran = try_process("sampledata", fresh, OUTPUT=tmp_path / "sample.gpkg")
    assert ran.status != 0
    assert "qgis_process run uavnest:setup" in ran.text

    ran = try_process("setup", fresh, WHEELS=tmp_path, PYTHON="/usr/bin/python3")
    assert ran.status != 0
    assert "could not be installed" in ran.text
    assert "has no markupsafe" in ran.text
    assert [path.name for path in (tmp_path / "qgis/profiles/default/uavnest").iterdir()] == ["setup.log"]
