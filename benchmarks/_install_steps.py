"""Run inside the QGIS desktop by the parts of `install`. `first_plan` uses only what version 0.1.0 has too."""

from __future__ import annotations

import time
from itertools import repeat
from typing import Any

from qgis import processing, utils
from qgis.core import QgsApplication, QgsProcessing, QgsProject, QgsVectorLayer

from scripts.desktop_steps import FOLDER, OPTIONS, Steps, dock, open_dock, photograph, play, report, until_idle

_READING_THE_FORM = 40  # turns of 0.1 s


def first_plan() -> Steps:
    yield from open_dock()
    if "wheels" in OPTIONS:
        dock().plan.setup_options.wheels.setFilePath(OPTIONS["wheels"])
    report.update(tool=dock().plan.form.tool.id, seconds=[])
    for press in (dock().plan.welcome.offer_button.click, dock().sample_action.trigger, dock().plan.run_button.click):
        started = time.perf_counter()
        press()
        yield from until_idle()
        report["seconds"].append(time.perf_counter() - started)
        if not dock().sample_action.isEnabled():
            break
    if dock().current is None:
        raise RuntimeError(f"No plan: {dock().notice.text()} {dock().plan.obstacle.text()}")
    report["status"] = dock().current.figures["STATUS"]
    photograph("first-plan")


def small_job() -> Steps:
    yield from open_dock()
    tasks = QgsProject.instance().addMapLayer(QgsVectorLayer(str(FOLDER / "tasks.gpkg"), "tasks"))
    drawn: list[float] = []
    utils.iface.mapCanvas().mapCanvasRefreshed.connect(lambda: drawn.append(time.perf_counter()))
    report["runs"] = {}
    for tool_id, values in (("mincost", {}), ("setcover", {}), ("pmedian", {"COUNT": 3})):
        dock().plan.choose(tool_id)
        dock().plan.fill({"TASKS": {"layer": tasks.id()}, **values})
        yield from repeat(None, _READING_THE_FORM)
        for _ in range(6):
            before, started = dock().current, time.perf_counter()
            dock().plan.run_button.click()
            while dock().runner is not None:
                yield
            yield from repeat(None, 3)
            yield from until_idle()
            if dock().current is before or drawn[-1] < started:
                raise RuntimeError(f"{tool_id}: {dock().notice.text()} {dock().plan.obstacle.text()}")
            report["runs"].setdefault(tool_id, []).append(drawn[-1] - started)
    _count_a_models_starts()


def _count_a_models_starts() -> None:
    from uav_nest_planner.plugin import engine, ready

    sample = str(FOLDER / "sample.gpkg")
    processing.run("uavnest:sampledata", {"OUTPUT": sample})
    ready.shut_down()
    engines: list[Any] = []
    run = engine.Engine.run

    def counted(self: Any, *arguments: Any) -> None:
        engines.append(self)
        run(self, *arguments)

    engine.Engine.run = counted  # type: ignore[method-assign,assignment]
    model = QgsApplication.processingRegistry().algorithmById("uavnest:minimum_cost_layout")
    outputs = {output.name(): QgsProcessing.TEMPORARY_OUTPUT for output in model.destinationParameterDefinitions()}
    area, ground, towers = (f"{sample}|layername={name}" for name in ("area", "buildable", "towers"))
    processing.run(model, {**outputs, "AREA": area, "SUITABLE": [ground], "TASKS": towers})
    report.update(steps=len(engines), starts=len(set(engines)))


play({"first_plan": first_plan, "small_job": small_job}[OPTIONS["script"]]())
