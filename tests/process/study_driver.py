"""Run inside the QGIS desktop by test_desktop.py: a whole study in the dock, from raw layers to missions."""

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QDesktopServices

from scripts.desktop_steps import (
    FOLDER,
    OPTIONS,
    dock,
    enter,
    finish,
    go_on_to,
    open_dialog,
    open_dock,
    photograph,
    play,
    report,
    run_and_wait,
    until_idle,
)

PROJECT = QgsProject.instance()


def added(name):
    return PROJECT.addMapLayer(QgsVectorLayer(f"{OPTIONS['data']}/{name}.gpkg", name))


def names_in(output, field):
    return [feature[field] for feature in dock().current.live_layers(PROJECT)[output].getFeatures()]


def step(tool_id, **values):
    go_on_to(tool_id)
    enter(**values)
    yield
    photograph(f"{tool_id}-form")
    yield from run_and_wait()
    photograph(f"{tool_id}-result")


def script():
    PROJECT.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    terrain = PROJECT.addMapLayer(QgsRasterLayer(f"{OPTIONS['data']}/terrain.tif", "terrain"))
    country, _, roads, zones, towers = map(added, ("country", "towns", "roads", "zones", "towers"))
    yield from open_dock(dock_width=298)
    (FOLDER / "results").mkdir()
    dock().plan.folder.setFilePath(str(FOLDER / "results"))

    dock().plan.choose("suitability")
    enter(AREA=country, SUITABLE=[roads], BUFFERS="100", NO_FLY=zones, CLEARANCE=50, TERRAIN=terrain, MAX_SLOPE=10)
    yield from run_and_wait()
    photograph("suitability-result")
    yield from step("kmeanscandidates", TASKS=towers, RADIUS=2500)
    report["candidates"] = names_in("OUTPUT", "site_id")
    yield from step("sitecriteria", NEAR=[roads])
    yield from step("topsis", KEEP=30)
    yield from step("inspection", AIRCRAFT="m4d", WIND_SPEED=4, SERVICE=1, BUILD_COST=40000, PERIOD=3, TIME_LIMIT=3)
    report["nests"], report["last inputs"] = names_in("NESTS", "nest_id"), dock().current.inputs
    report["tools"] = [run.tool_id for run in dock().memory.runs]

    QDesktopServices.openUrl = lambda address: True
    dock().result.report_button.click()
    yield from until_idle()
    dock().result.missions_button.click()
    yield from finish(open_dialog())  # it is refused if a sortie crosses a void in the terrain
    dock().open_dialog("exportmissions", {"VOIDS": 1})
    yield from finish(open_dialog())
    yield from until_idle()
    photograph("missions")


play(script())
