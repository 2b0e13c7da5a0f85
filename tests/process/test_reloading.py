"""Turning the plugin off and on, and unpacking it over an older release, by QGIS's own loader."""

import os
import shutil
import subprocess

from scripts.make_zip import make_zip

RELOAD = """
import os, shutil, sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
from qgis import utils
utils.showException = lambda *error, **_: print(error[1], flush=True) or os._exit(1)
utils.plugin_paths = [os.getcwd()]
utils.updateAvailablePlugins()
for turn in range(2):
    assert utils.loadPlugin("uav_nest_planner") and utils.startProcessingPlugin("uav_nest_planner")
    tool = application.processingRegistry().algorithmById("uavnest:setcover")
    print(len(tool.parameterDefinitions()), tool.provider().name(), flush=True)
    del tool
    assert utils.unloadPlugin("uav_nest_planner")
    translation = "uav_nest_planner/i18n/zh_CN/LC_MESSAGES/uav_nest_planner.mo"
    newer = open(translation, "rb").read().replace("机巢规划".encode(), "机巢新版".encode())
    open(translation, "wb").write(newer)
os._exit(0)
"""


def test_a_second_load_has_whole_tools_and_new_words_whatever_was_left_behind(tmp_path):
    shutil.unpack_archive(make_zip(tmp_path), tmp_path)
    (tmp_path / "uav_nest_planner/catalog/families/flying.py").write_text("from uav_nest_planner import gone\n")
    environment = {**os.environ, "UAVNEST_LANGUAGE": "zh_CN", "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    ran = subprocess.run(["/usr/bin/python3", "-c", RELOAD], cwd=tmp_path, env=environment, capture_output=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    count, name, count_again, new_name = ran.stdout.decode().split()
    assert int(count_again) == int(count) > 10
    assert (name, new_name) == ("无人机机巢规划", "无人机机巢新版")
