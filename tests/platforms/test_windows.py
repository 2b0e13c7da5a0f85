"""Set-up, the launcher and the engine as Windows processes under Wine, in a mock of OSGeo4W, for a user named 张三."""

import json
import shutil
import zipfile
from pathlib import Path

SITECUSTOMIZE = """
import os
for folder in os.environ["PATH"].split(";"):
    if os.path.isdir(folder):
        os.add_dll_directory(folder)
"""


def lay_out_osgeo4w(root, windows):
    """Python is in apps, its DLLs are in bin, and only its own sitecustomize says so."""
    python = root / "apps/Python312"
    shutil.copytree(windows / "cp312", python, ignore=shutil.ignore_patterns("site-packages", "tcl", "test"))
    (root / "bin").mkdir()
    for library in (python / "DLLs").glob("lib*.dll"):
        shutil.move(library, root / "bin")
    (python / "Lib/site-packages").mkdir()
    (python / "Lib/site-packages/sitecustomize.py").write_text(SITECUSTOMIZE)
    for wheel in (windows / "wheels").glob("[Pp]y[Qq]t5*.whl"):
        zipfile.ZipFile(wheel).extractall(python / "Lib/site-packages")


def test_set_up_and_jobs_under_wine(forky, platforms):
    lay_out_osgeo4w(forky.folder / "OSGeo4W", platforms / "windows")
    shutil.copytree(platforms / "windows/wheels", forky.folder / "wheels")
    shutil.copy(Path(__file__).with_name("windows_driver.py"), forky.folder)
    wine = {"WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml=", "WINEPATH": r"Z:\test\OSGeo4W\bin"}
    forky.run("wine", "/test/OSGeo4W/apps/Python312/python.exe", "/test/windows_driver.py", USER="张三", **wine)
    seen = json.loads((forky.folder / "report.json").read_text())
    assert not seen["a plain venv has ssl"]
    assert "张三" in seen["engine"]
    assert "张三" in seen["job folder"]
    assert seen["built on"].endswith(r"OSGeo4W\apps\Python312")
    assert seen["plans"] == 2 * [["optimal", 2]]
    assert seen["engines"] == 1
    assert "absent" in seen["refusal"]
    assert seen["left after cancel"] == []
    assert 'nests.dbf" is open' in seen["output in use"]
    assert seen["output"] == "new"
