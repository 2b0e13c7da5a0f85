"""Run under Wine by `test_windows`. Qt is real; the few things that the launcher needs of QGIS are mocks."""

import json
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

from PyQt5 import QtCore

TEST = Path(__file__).parent
PROFILE = Path(os.environ["APPDATA"], "QGIS", "QGIS3", "profiles", "default")
seen = {}


def mock_qgis():
    core = MagicMock()
    core.QgsApplication.qgisSettingsDirPath.return_value = str(PROFILE)
    core.QgsSettings().value.return_value = ""
    core.QgsProcessingMultiStepFeedback = lambda count, feedback: feedback
    core.QgsMessageLog.logMessage = print
    sys.modules.update({name: MagicMock() for name in ("qgis", "qgis.PyQt", "uav_nest_planner.plugin.styles.storing")})
    sys.modules.update({"qgis.core": core, "qgis.PyQt.QtCore": QtCore})
    sys.executable = str(TEST / "OSGeo4W/bin/qgis-bin.exe")
    os.environ["PYTHONHOME"] = sys.base_prefix


def feedback(is_cancelled=lambda: False):
    return MagicMock(stop_requested=False, isCanceled=is_cancelled)


subprocess.run([sys.executable, "-m", "venv", "--without-pip", TEST / "plain"], check=True)
seen["a plain venv has ssl"] = subprocess.run([TEST / "plain/Scripts/python.exe", "-c", "import ssl"]).returncode == 0
shutil.copytree(TEST / "profiles/default", PROFILE)
sys.path.insert(0, str(PROFILE / "python/plugins"))
import uav_nest_planner  # noqa: E402, F401  (first, since it drops the modules under its name)

mock_qgis()
from uav_nest_planner import catalog, errors  # noqa: E402
from uav_nest_planner.catalog import protocol, setup  # noqa: E402
from uav_nest_planner.plugin import engine, ready, staging  # noqa: E402
from uav_nest_planner.plugin.setup.installer import set_up  # noqa: E402

options = {parameter.name: parameter.default for parameter in setup.SETUP.parameters}
python = set_up({**options, "WHEELS": str(TEST / "wheels"), "COMPILE_LATER": True}, {}, feedback())
seen["engine"] = str(engine.installed_python())
seen["built on"] = (python.parents[1] / "pyvenv.cfg").read_text("utf-8").splitlines()[0]
last = SimpleNamespace(engines=set(), folder=None)


def cover(heard=None, **values):
    with ready.engine_for(python, "setcover") as running, running.job_folder() as folder:
        last.folder = folder
        last.engines.add(running)
        header = {"fields": [], "spatial": True, "crs": "EPSG:32632", "name": "杆塔", "source": "", "partial": False}
        points = [struct.pack("<BIdd", 1, 1, 500_000 + x, 5_200_000).hex() for x in (0, 100, 9000)]
        protocol.write_lines(folder / "tasks.jsonl", header, [[row, point, []] for row, point in enumerate(points)])
        parameters = {"TASKS": ["tasks.jsonl"], "PLAN": str(folder / "PLAN.uavplan"), **values}
        protocol.write_lines(folder / protocol.JOB_FILE, {"parameters": parameters, "outputs": ["NESTS"]})
        running.run(catalog.find("setcover"), heard or feedback())
        result = protocol.read_header(folder / protocol.RESULT_FILE)
    return [result["STATUS"], result["NEST_COUNT"]]


seen["plans"] = [cover(METHOD="exact"), cover()]
seen["job folder"] = str(last.folder)
try:
    cover(TASK_ID="absent")
except errors.EngineError as error:
    seen["refusal"] = str(error)
seen["engines"] = len(last.engines)
try:
    cover(feedback(lambda: True))
except errors.CancelledError:
    seen["left after cancel"] = [str(path) for path in last.folder.parent.glob("uavnest-*")]

table = Path.home() / "nests.dbf"
with table.open("w"):
    try:
        staging.Staging([]).claim("NESTS", str(table.with_suffix(".shp")))
    except errors.InputError as error:
        seen["output in use"] = str(error)
outputs = staging.Staging([])
outputs.claim("TABLE", str(table))
outputs.draft("TABLE").write_text("new")
outputs.commit()
outputs.discard()
seen["output"] = table.read_text()

ready.shut_down()
(TEST / "report.json").write_text(json.dumps(seen))
