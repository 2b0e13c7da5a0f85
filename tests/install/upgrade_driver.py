"""Run inside the QGIS desktop, with the first release installed, by `test_upgrade`."""

import sys

import pyplugin_installer
from qgis import utils
from qgis.core import QgsApplication, QgsProject

from scripts.desktop_steps import FOLDER, OPTIONS, dock, open_dock, photograph, play, press_run, report, until_idle

NAME = "uav_nest_planner"


def set_up_if_asked():
    is_asked = not dock().sample_action.isEnabled()
    if is_asked:
        dock().plan.welcome.offer_button.click()
        yield from until_idle()
    assert dock().sample_action.isEnabled(), dock().notice.text()
    return is_asked


def plan():
    before = len(dock().memory.runs)
    press_run()
    yield from until_idle()
    assert len(dock().memory.runs) == before + 1, dock().notice.text()


def state():
    algorithms = QgsApplication.processingRegistry().providerById("uavnest").algorithms()
    layers = QgsProject.instance().mapLayers()
    return {
        "version": sys.modules[NAME].__version__,
        "home": sys.modules[NAME].__file__,
        "empty tools": [tool.name() for tool in algorithms if not tool.parameterDefinitions()],
        "tools": [tool.name() for tool in algorithms],
        "layers": {key: [layer.isValid(), layer.featureCount()] for key, layer in layers.items()},
        "runs": [[run.figures["OBJECTIVE"], len(run.live_layers(QgsProject.instance()))] for run in dock().memory.runs],
        "trouble": dock().memory.trouble,
    }


def script():
    utils.showException = lambda *error, **_: sys.excepthook(*error[:3])  # each would be a dialog
    project, file = QgsProject.instance(), str(FOLDER / "study.qgz")
    yield from open_dock()
    yield from set_up_if_asked()
    dock().sample_action.trigger()
    yield from until_idle()
    (FOLDER / "results").mkdir()
    dock().plan.folder.setFilePath(str(FOLDER / "results"))
    yield from plan()
    project.write(file)
    report["before"] = state()

    pyplugin_installer.instance().installFromZipFile(OPTIONS["new"])
    yield
    yield from open_dock()
    report["upgraded"] = state()
    report["asked to set up"] = yield from set_up_if_asked()
    project.clear()
    project.read(file)
    yield from until_idle()
    report["opened"] = state()
    dock()._open_report = lambda page: None  # no browser
    dock().report()
    yield from until_idle()
    report["reported"] = [page.name for page in (FOLDER / "results").rglob("*.html")]
    yield from plan()

    assert utils.unloadPlugin(NAME)
    assert utils.loadPlugin(NAME)
    assert utils.startPlugin(NAME)
    yield from open_dock()
    yield from plan()
    report["restarted"] = state()
    photograph("upgraded")


play(script())
