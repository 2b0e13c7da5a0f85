"""Writes the shipped Processing models. Run it with a Python that sees PyQGIS.

It needs QGIS 3.22 or 3.24. Later versions name a new model's outputs differently, which would break scripts.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from qgis import core
from qgis.PyQt.QtCore import QPointF

from uav_nest_planner import catalog
from uav_nest_planner.catalog.parameters import Parameter
from uav_nest_planner.plugin.definitions import define_input

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "models"
Source = core.QgsProcessingModelChildParameterSource
_INPUTS_IN_A_LINE = 6
_AIRSPACE = "NO_FLY CLEARANCE"
_SHIP_DRONES = "DRONES DRONES_FIELD SPEED ENDURANCE SERVICE COST_PER_KM LAUNCH_COST"


def _renamings(names: str) -> Iterator[tuple[str, str]]:
    for name in names.split():
        theirs, _, ours = name.partition(">")
        yield theirs, ours or theirs


class ModelBuilder:
    """Lays the steps out downwards, each under the inputs that it is first to use."""

    def __init__(self, title: str, description: str) -> None:
        self.model = core.QgsProcessingModelAlgorithm(title, "Workflows", "workflows")
        self.model.setHelpContent({"ALG_DESC": description})
        self._top, self._count = 50, 0
        self._order: list[str] = []

    def input(self, parameter: Parameter) -> Any:
        if parameter.name not in self._order:
            component = core.QgsProcessingModelParameter(parameter.name)
            line, column = divmod(self._count, _INPUTS_IN_A_LINE)
            component.setPosition(QPointF(130 + 220 * column, self._top + 70 * line))
            self._count += 1
            self._order.append(parameter.name)
            self.model.addModelParameter(define_input(parameter), component)
        return Source.fromModelParameter(parameter.name)

    def step(self, tool_id: str, asked: str, kept: str = "", **wired: Any) -> None:
        """`asked` names the tool's parameters that become the model's, and `kept` its outputs that do.

        In both, THEIRS>OURS gives the model's another name. An input keeps the tool's default: when it is omitted,
        qgis_process passes the step nothing.
        """
        tool = catalog.find(tool_id)
        child = core.QgsProcessingModelChildAlgorithm(f"uavnest:{tool_id}")
        child.setChildId(tool_id)
        child.setDescription(tool.label)
        sources = {name: self.input(tool.parameter(name).but(name=ours)) for name, ours in _renamings(asked)}
        # The model designer calls a step invalid unless these have a value.
        rest = [item for item in tool.parameters if item.default is not None and item.name not in sources]
        defaults = {item.name: define_input(item).defaultValue() for item in rest if not isinstance(item.default, dict)}
        for name, value in {**defaults, **wired}.items():
            sources[name] = value if isinstance(value, Source) else Source.fromStaticValue(value)
        for name, source in sources.items():
            child.addParameterSources(name, [source])
        level = self._top + 70 * math.ceil(self._count / _INPUTS_IN_A_LINE) + 30
        child.setPosition(QPointF(130, level))
        outputs = {}
        for number, (name, ours) in enumerate(_renamings(kept)):
            outputs[ours] = core.QgsProcessingModelOutput(ours, ours)
            outputs[ours].setChildId(tool_id)
            outputs[ours].setChildOutputName(name)
            outputs[ours].setPosition(QPointF(400 + 220 * number, level + 60))
        child.setModelOutputs(outputs)
        self.model.addChildAlgorithm(child)
        self._top, self._count = level + 150, 0

    def after(self, tool_id: str, name: str) -> Any:
        """An earlier step's output. If the model keeps it, it becomes mandatory: QGIS passes on no skipped one."""
        child = self.model.childAlgorithm(tool_id)
        for ours, output in child.modelOutputs().items():
            if output.childOutputName() == name:
                child.modelOutput(ours).setMandatory(True)
        return Source.fromChildOutput(tool_id, name)

    def missions(self, tool_id: str) -> None:
        self.step("exportmissions", "FORMAT FLIGHT_HEIGHT", "OUTPUT>MISSIONS", PLAN=self.after(tool_id, "PLAN"))

    def report(self, tool_id: str) -> None:
        self.step("report", "TITLE", "OUTPUT>REPORT", PLAN=self.after(tool_id, "PLAN"))

    def write(self, name: str) -> None:
        self.model.setParameterOrder(self._order)
        path = FOLDER / f"{name}.model3"
        self.model.toFile(str(path))
        # Qt writes attributes in a different order each time.
        tree = ElementTree.parse(path)
        for element in tree.iter():
            element.attrib = dict(sorted(element.attrib.items()))
        path.write_text(ElementTree.tostring(tree.getroot(), "unicode") + "\n", encoding="utf-8")


def inspection_missions() -> ModelBuilder:
    builder = ModelBuilder(
        "From layers to inspection missions",
        "Finds suitable ground, proposes candidates on it, chooses nests and their sorties at the least cost, and "
        "writes a report. Choose a folder for the mission files to get them filed by nest and day. List the no-fly "
        "zones among the excluded layers too, so that no candidate is proposed in one.",
    )
    builder.step("suitability", "AREA SUITABLE BUFFERS WEIGHTS EXCLUDED EXCLUDED_BUFFERS THRESHOLD", "OUTPUT>GROUND")
    builder.step(
        "kmeanscandidates",
        "TASKS TASK_ID SEED",
        "OUTPUT>CANDIDATES",
        SUITABLE=builder.after("suitability", "OUTPUT"),
        EXTRA=80,
        UNREACHABLE=1,
    )
    builder.step(
        "inspection",
        "TASKS TASK_ID SEED AIRCRAFT SPEED ENDURANCE RESERVE CHARGE_TIME WIND_SPEED SERVICE BUILD_COST "
        "MAINTENANCE_COST YEARS FREQUENCY COST_PER_KM LAUNCH_COST PERIOD FLYING_HOURS MAX_NESTS RADIUS TERRAIN "
        f"FLIGHT_HEIGHT UNREACHABLE {_AIRSPACE} TIME_LIMIT",
        "NESTS ROUTES STOPS ALTERNATIVES UNSERVED PLAN",
        CANDIDATES=builder.after("kmeanscandidates", "OUTPUT"),
        SITE_ID="site_id",
    )
    builder.missions("inspection")
    builder.report("inspection")
    return builder


def minimum_cost_layout() -> ModelBuilder:
    builder = ModelBuilder(
        "From layers to a minimum-cost layout",
        "Finds suitable ground, proposes candidates on it, ranks them, places nests on the best of them at minimum "
        "cost, and writes a report. Flights go round the no-fly zones; list the zones among the excluded layers too, "
        "so that no candidate is proposed in one. After Dai et al. (2023).",
    )
    builder.step("suitability", "AREA SUITABLE BUFFERS WEIGHTS EXCLUDED EXCLUDED_BUFFERS THRESHOLD", "OUTPUT>GROUND")
    builder.step(
        "kmeanscandidates",
        "TASKS RADIUS UNREACHABLE TASK_ID SEED",
        SUITABLE=builder.after("suitability", "OUTPUT"),
        EXTRA=40,
    )
    builder.step(
        "topsis",
        "KEEP",
        "OUTPUT>CANDIDATES",
        INPUT=builder.after("kmeanscandidates", "OUTPUT"),
        BENEFIT_FIELDS=["n_tasks", "suit"],
        COST_FIELDS=["mean_m"],
    )
    builder.step(
        "mincost",
        "TASKS RADIUS UNREACHABLE TASK_ID SEED WEIGHT_FIELD BUILD_COST MAINTENANCE_COST YEARS FREQUENCY "
        f"COST_PER_KM ALPHA BETA {_AIRSPACE} TIME_LIMIT",
        "NESTS ASSIGNMENTS COVERAGE UNSERVED PLAN",
        CANDIDATES=builder.after("topsis", "OUTPUT"),
        SITE_ID="site_id",
        RANK_FIELD="rank",
    )
    builder.report("mincost")
    return builder


def backup_layout() -> ModelBuilder:
    builder = ModelBuilder(
        "From tasks to a layout with backups",
        "Places nests so that each task has backups for when its nest fails, with a crew as the last resort, and "
        "writes a report. After Gao and Yu (2026).",
    )
    builder.step(
        "reliable",
        "TASKS CANDIDATES CREWS RADIUS LEVELS FAILURE FAILURE_FIELD FREQUENCY FREQUENCY_FIELD YEARS LIFETIME "
        "PURCHASE_COST INSTALL_COST MAINTENANCE_COST COST_PER_KM MANUAL_COST_PER_KM MAX_NESTS EXISTING_FIELD "
        f"UNREACHABLE {_AIRSPACE} TASK_ID SITE_ID SEED TIME_LIMIT",
        "NESTS ASSIGNMENTS COVERAGE RISKS UNSERVED PLAN",
    )
    builder.report("reliable")
    return builder


def patrol_missions() -> ModelBuilder:
    builder = ModelBuilder(
        "From roads to patrol missions",
        "Plans the flights that patrol a network and the nests that they need, and writes a report. Choose a folder "
        "for the mission files to get one for each flight. After Wang, He and Lu (2018).",
    )
    builder.step(
        "roadpatrol",
        "ROADS VISITS VISITS_FIELD SPEED DRONES ENDURANCE MIN_GAP GOAL BASES MAX_BASES RETURN OFF_ROAD "
        f"UNREACHABLE {_AIRSPACE} ROAD_ID BASE_ID SEED TIME_LIMIT",
        "ROUTES LEGS NESTS UNSERVED PLAN",
    )
    builder.missions("roadpatrol")
    builder.report("roadpatrol")
    return builder


def recon_missions() -> ModelBuilder:
    builder = ModelBuilder(
        "From disaster sites to reconnaissance missions",
        "Plans the flights that survey every site soonest, the urgent ones first, and writes a report. Choose a "
        "folder for the mission files to get one for each flight. After Gong et al. (2024).",
    )
    builder.step(
        "recon",
        "TASKS BASES PRIORITY_FIELD SERVICE SERVICE_FIELD PEOPLE_FIELD FLEET DRONES SPEED ENDURANCE SWAP_TIME RESERVE "
        f"UNREACHABLE {_AIRSPACE} TASK_ID BASE_ID SEED TIME_LIMIT",
        "ROUTES STOPS PRIORITIES UNSERVED PLAN",
    )
    builder.missions("recon")
    builder.report("recon")
    return builder


def ais_routes() -> ModelBuilder:
    builder = ModelBuilder(
        "From AIS reports to routes that meet the ships",
        "Reads the traffic at one moment from an AIS file, routes drones to meet the moving ships, and writes a "
        "report. Ships that no drone can meet are listed as unserved. After Hu, Hu and Li (2025).",
    )
    builder.step("aisships", "INPUT TIME MIN_SPEED AREA", "OUTPUT>SHIPS")
    builder.step(
        "shiproutes",
        f"BASES WATERS {_SHIP_DRONES} {_AIRSPACE} BASE_ID SEED TIME_LIMIT",
        "ROUTES STOPS TRACKS UNSERVED PLAN",
        SHIPS=builder.after("aisships", "OUTPUT"),
        SHIP_ID="ship_id",
        UNREACHABLE=1,
    )
    builder.report("shiproutes")
    return builder


def ship_base_layout() -> ModelBuilder:
    builder = ModelBuilder(
        "From traffic scenarios to shore bases",
        "Generates scenarios of ship traffic in an area, places the shore bases that serve them at the least cost, "
        "and writes a report. Ships that no drone can meet in the area are listed as unserved. After Hu, Hu and Li "
        "(2025).",
    )
    builder.step("shipscenarios", "AREA>WATERS COUNT>SHIP_COUNT SCENARIOS MIN_SPEED MAX_SPEED SEED", "OUTPUT>SHIPS")
    builder.step(
        "shipbases",
        f"CANDIDATES COUNT BUILD_COST MISSIONS WATERS {_SHIP_DRONES} {_AIRSPACE} SPACING SITE_ID SEED TIME_LIMIT",
        "NESTS FREQUENCIES ROUTES UNSERVED PLAN",
        SHIPS=builder.after("shipscenarios", "OUTPUT"),
        SHIP_ID="ship_id",
        UNREACHABLE=1,
    )
    builder.report("shipbases")
    return builder


MODELS = (
    inspection_missions,
    minimum_cost_layout,
    backup_layout,
    patrol_missions,
    recon_missions,
    ais_routes,
    ship_base_layout,
)

if __name__ == "__main__":
    from uav_nest_planner.plugin.provider import NestProvider

    if core.Qgis.QGIS_VERSION_INT >= 32600:
        sys.exit("The models were not written: this needs QGIS 3.22 or 3.24.")
    application = core.QgsApplication([], False)
    application.initQgis()
    provider = NestProvider(with_models=False)
    application.processingRegistry().addProvider(provider)
    for make in MODELS:
        make().write(make.__name__)
    application.processingRegistry().removeProvider(provider)
    application.exitQgis()
