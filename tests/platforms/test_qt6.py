"""QGIS 4 has Qt 6, which drops unscoped enums and some classes. This resolves the names; it runs nothing."""

import subprocess
import sys
from pathlib import Path

from uav_nest_planner.paths import PACKAGE


def unknown_names(folder, platforms):
    command = [sys.executable, "-S", Path(__file__).with_name("qt6_names.py"), folder]
    *unknown, tried = subprocess.check_output(command, env={"PYTHONPATH": platforms / "qt6"}, text=True).splitlines()
    assert int(tried) > 0
    return unknown


def test_qt_6_has_every_name_that_the_plugin_uses(platforms):
    assert unknown_names(PACKAGE / "plugin", platforms) == []


def test_an_unscoped_enum_is_caught(platforms, tmp_path):
    (tmp_path / "old.py").write_text("from qgis.PyQt.QtCore import Qt\nQt.AlignLeft\nQt.AlignmentFlag.AlignLeft\n")
    assert unknown_names(tmp_path, platforms) == [f"{tmp_path / 'old.py'}:2:Qt.AlignLeft"]
