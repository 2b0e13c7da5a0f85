"""Mocks of QGIS's macOS bundles: shell scripts round this machine's Python that behave as theirs are reported to."""

import json
import platform
import shutil
import sys
import tarfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.setup_mocks import toy_wheel
from uav_nest_planner.plugin.setup import commands, interpreters

REAL = Path(sys.executable).resolve()
VERSION = "{}.{}".format(*sys.version_info)
AS_ITSELF = f'exec -a "$0" {REAL} "$@"'
NEEDS_HOME = '[[ -n $PYTHONHOME && $1 != -[IE] ]] || { echo "No module named encodings" >&2; exit 1; }'
SYSCONFIG = "# system configuration generated and used by the sysconfig module\nbuild_time_vars = {}\n"
SIGNED = """
import os
if os.environ.get("HARDENED"):
    raise ImportError("code signature not valid for use in process: mapped file has different Team IDs")
"""


def script(path, *lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(["#!/bin/bash", *lines, ""]))
    path.chmod(0o755)


@pytest.fixture
def bundle(home, wheels, tmp_path, monkeypatch):
    """The folder of QGIS's program on a Mac with no other Python. Homebrew's would be in `brew`."""
    folder = tmp_path / "QGIS.app/Contents/MacOS"
    system = SimpleNamespace(
        platform="darwin", version_info=sys.version_info, executable=folder / "QGIS", base_prefix=folder.parent
    )
    monkeypatch.setattr(interpreters, "sys", system)
    monkeypatch.setattr(interpreters, "_MAC_FOLDERS", [str(tmp_path / "brew")])
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", "/usr/bin")
    toy_wheel(wheels, "markupsafe", _speedups=SIGNED)
    return folder


def as_from_3_44(bundle):
    script(bundle / f"python{VERSION}", NEEDS_HOME, AS_ITSELF)
    script(bundle / "python", "export PYTHONHOME=/usr", f'exec {bundle}/python{VERSION} "$@"')


def test_up_to_3_40_the_bundle_s_python_serves(bundle, mirror, run, feedback):
    script(bundle / "bin/python3", AS_ITSELF)
    python = Path(run("setup", MIRROR=mirror.url, COMPILE_LATER=True)["ENGINE"])
    assert python.resolve() == bundle / "bin/python3"


def test_a_signed_python_is_passed_over_before_the_large_download(bundle, mirror, run, home, tmp_path):
    script(bundle / "bin/python3", "export HARDENED=1", AS_ITSELF)
    script(tmp_path / "brew/python3", AS_ITSELF)
    python = Path(run("setup", MIRROR=mirror.url, COMPILE_LATER=True)["ENGINE"])
    assert python.resolve() == tmp_path / "brew/python3"
    log = (home / "setup.log").read_text()
    assert log.index("macOS does not let it load") < log.index(" download ")


def standalone_python(folder):
    """A list of downloads for uv, whose one Python is a copy of this machine's."""
    tree = folder / "python"
    (tree / f"lib/python{VERSION}").mkdir(parents=True)
    (tree / f"lib/python{VERSION}/_sysconfigdata__linux.py").write_text(SYSCONFIG)
    (tree / "bin").mkdir()
    shutil.copy(REAL, tree / "bin")
    with tarfile.open(folder / "python.tar.gz", "w:gz", compresslevel=1) as archive:
        archive.add(tree, "python")
    entry = dict(zip(("major", "minor", "patch"), sys.version_info))
    entry.update(name="cpython", os="linux", libc="gnu", arch={"family": platform.machine(), "variant": None})
    entry.update(prerelease="", variant=None, sha256=None, url=(folder / "python.tar.gz").as_uri())
    (folder / "downloads.json").write_text(json.dumps({"mock": entry}))
    return folder / "downloads.json"


def test_from_3_44_the_dock_offers_to_fetch_a_python_and_does_so_only_when_asked(
    bundle, mirror, wheels, home, dock, wait_for, platforms, tmp_path, monkeypatch
):
    as_from_3_44(bundle)
    shutil.copy(next((platforms / "uv").glob("uv-*.whl")), wheels)
    monkeypatch.setenv("UV_PYTHON_DOWNLOADS_JSON_URL", str(standalone_python(tmp_path)))
    monkeypatch.setenv("UV_OFFLINE", "1")
    monkeypatch.setattr(commands, "_FETCHED_VERSION", VERSION)
    monkeypatch.setattr(dock.plan._lingering, "start", lambda: None)  # the toy engine could run nothing
    dock.plan.setup_options.mirror.setText(mirror.url)
    dock.set_up()
    wait_for(lambda: dock.runner is None)
    assert "Install the 64-bit Python 3.12 from python.org" in dock.notice.text()
    assert "works only inside its own program" in dock.notice.text()
    assert not mirror.asked

    assert dock.notice.offer_button.text() == "Download a Python if none here works"
    dock.notice.offer_button.click()
    wait_for(lambda: dock.runner is None)
    assert dock.notice.text() == "The engine is ready.", (home / "setup.log").read_text()
    assert home / "standalone" in next(home.glob("python-*/bin/python")).resolve().parents
