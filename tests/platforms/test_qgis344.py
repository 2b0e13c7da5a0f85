"""The real desktop of QGIS 3.44, with Python 3.14 and the newest packages."""

import json
import shutil

from scripts.make_zip import ROOT

SETTINGS = """
[PythonPlugins]
uav_nest_planner=true
[qgis]
checkVersion=false
askToSaveProjectChanges=false
[fonts]
downloadMissingFonts=false
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
"""


def test_the_dock_goes_from_the_set_up_button_to_the_sample_s_plan(forky):
    shutil.copytree(ROOT / "scripts", forky.folder / "scripts")
    shutil.copy(ROOT / "benchmarks/_install_steps.py", forky.folder)
    (forky.folder / "profiles/default/QGIS").mkdir()
    (forky.folder / "profiles/default/QGIS/QGIS3.ini").write_text(SETTINGS)
    options = json.dumps({"folder": "/test", "script": "first_plan", "wheels": "/wheels"})
    desktop = "qgis --nologo --noversioncheck --profiles-path /test --code /test/_install_steps.py"
    screen = {"QT_QPA_PLATFORM": "offscreen", "DISPLAY": "none"}  # QGIS only checks that it is set
    forky.run(*desktop.split(), **screen, PYTHONPATH="/test", UAVNEST_DESKTOP=options)
    report = json.loads((forky.folder / "report.json").read_text())
    assert report.get("error") is None
    assert report["status"] in ("optimal", "feasible")
