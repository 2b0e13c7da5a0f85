"""What happens to processes and files when a run does not end well."""

import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from tests.support import command, points, try_process


def engines_in(scratch):
    found = []
    for entry in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if f"launch.py\0mincost\0{scratch}".encode() in entry.read_bytes():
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
    """A search that would take minutes, caught once it shows progress, with an old output file in its way."""
    scratch, out = tmp_path / "scratch", tmp_path / "out"
    scratch.mkdir()
    out.mkdir()
    (out / "nests.gpkg").write_bytes(b"the old file")
    points(np.random.default_rng(0).uniform(0, 40_000, (3000, 2))).to_file(tmp_path / "tasks.gpkg")
    arguments = command(
        "uavnest:mincost", TASKS=tmp_path / "tasks.gpkg", FREQUENCY=1, TIME_LIMIT=600, NESTS=out / "nests.gpkg"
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
        assert [(path.name, path.read_bytes()) for path in out.iterdir()] == [("nests.gpkg", b"the old file")]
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


def test_a_command_that_is_refused_leaves_no_engine_waiting(tmp_path):
    assert try_process("mincost", {"TMPDIR": str(tmp_path)}, RADIUS=5).status != 0
    wait_until(lambda: not engines_in(tmp_path))
    assert not list(tmp_path.glob("uavnest-*"))


def test_before_setup_a_tool_says_what_to_do_and_a_failed_setup_leaves_nothing(tmp_path):
    fresh = {"UAVNEST_PROFILES": str(tmp_path / "qgis"), "UAVNEST_PYTHON": "", "PIP_FIND_LINKS": ""}
    ran = try_process("sampledata", fresh, OUTPUT=tmp_path / "sample.gpkg")
    assert ran.status != 0
    assert "qgis_process run uavnest:setup" in ran.text

    ran = try_process("setup", fresh, WHEELS=tmp_path)
    assert ran.status != 0
    assert "could not be installed" in ran.text
    assert "geopandas" in ran.text
    assert not list((tmp_path / "qgis/profiles/default/uavnest").iterdir())
