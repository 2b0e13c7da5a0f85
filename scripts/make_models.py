"""Writes the shipped Processing models. Run it with a Python that sees PyQGIS.

It needs QGIS 3.22 or 3.24. Later versions name a new model's outputs differently, which would break scripts.
"""

from __future__ import annotations

import sys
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


class ModelBuilder:
    """Lays each step out on a row of its own, with the inputs that it is first to use above it."""

    def __init__(self, title: str, description: str) -> None:
        self.model = core.QgsProcessingModelAlgorithm(title, "Workflows", "workflows")
        self.model.setHelpContent({"ALG_DESC": description})
        self._row = self._column = 0
        self._order: list[str] = []

    def input(self, parameter: Parameter) -> Any:
        if parameter.name not in self._order:
            component = core.QgsProcessingModelParameter(parameter.name)
            component.setPosition(QPointF(130 + 220 * self._column, 50 + 240 * self._row))
            self._column += 1
            self._order.append(parameter.name)
            self.model.addModelParameter(define_input(parameter), component)
        return Source.fromModelParameter(parameter.name)

    def step(self, tool_id: str, asked: str, outputs: dict[str, str], **wired: Any) -> None:
        """`asked` names the tool's parameters that become the model's. `outputs` names its layers to keep.

        A model's input keeps the tool's default: when it is omitted, qgis_process passes the step nothing.
        """
        tool = catalog.find(tool_id)
        child = core.QgsProcessingModelChildAlgorithm(f"uavnest:{tool_id}")
        child.setChildId(tool_id)
        child.setDescription(tool.label)
        child.setPosition(QPointF(350, 150 + 240 * self._row))
        sources = {name: self.input(tool.parameter(name)) for name in asked.split()}
        for name, value in wired.items():
            sources[name] = value if isinstance(value, Source) else Source.fromStaticValue(value)
        for name, source in sources.items():
            child.addParameterSources(name, [source])
        kept = {}
        for number, (name, title) in enumerate(outputs.items()):
            kept[title] = core.QgsProcessingModelOutput(title, title)
            kept[title].setChildId(tool_id)
            kept[title].setChildOutputName(name)
            kept[title].setPosition(QPointF(640 + 220 * number, 200 + 240 * self._row))
        child.setModelOutputs(kept)
        self.model.addChildAlgorithm(child)
        self._row, self._column = self._row + 1, 0

    def write(self, name: str) -> None:
        self.model.setParameterOrder(self._order)
        path = FOLDER / f"{name}.model3"
        self.model.toFile(str(path))
        # Qt writes attributes in a different order each time.
        tree = ElementTree.parse(path)
        for element in tree.iter():
            element.attrib = dict(sorted(element.attrib.items()))
        path.write_text(ElementTree.tostring(tree.getroot(), "unicode") + "\n", encoding="utf-8")


def minimum_cost_layout() -> None:
    builder = ModelBuilder(
        "From layers to a minimum-cost layout",
        "Finds suitable ground, proposes candidates on it, ranks them, and places nests on the best of them "
        "at minimum cost. After Dai et al. (2023).",
    )
    after = Source.fromChildOutput
    builder.step(
        "suitability", "AREA SUITABLE BUFFERS WEIGHTS EXCLUDED EXCLUDED_BUFFERS THRESHOLD", {"OUTPUT": "GROUND"}
    )
    builder.step(
        "kmeanscandidates",
        "TASKS RADIUS UNREACHABLE TASK_ID SEED",
        {},
        SUITABLE=after("suitability", "OUTPUT"),
        EXTRA=40,
    )
    builder.step(
        "topsis",
        "KEEP",
        {"OUTPUT": "CANDIDATES"},
        INPUT=after("kmeanscandidates", "OUTPUT"),
        BENEFIT_FIELDS=["n_tasks", "suit"],
        COST_FIELDS=["mean_m"],
    )
    builder.step(
        "mincost",
        "TASKS RADIUS UNREACHABLE TASK_ID SEED WEIGHT_FIELD BUILD_COST MAINTENANCE_COST YEARS FREQUENCY "
        "COST_PER_KM ALPHA BETA TIME_LIMIT",
        {name: name for name in ("NESTS", "ASSIGNMENTS", "COVERAGE", "UNSERVED")},
        CANDIDATES=after("topsis", "OUTPUT"),
        SITE_ID="site_id",
        RANK_FIELD="rank",
    )
    builder.write("minimum_cost_layout")


if __name__ == "__main__":
    from uav_nest_planner.plugin.main import NestPlannerPlugin

    if core.Qgis.QGIS_VERSION_INT >= 32600:
        sys.exit("The models were not written: this needs QGIS 3.22 or 3.24.")
    application = core.QgsApplication([], False)
    application.initQgis()
    plugin = NestPlannerPlugin(None)
    plugin.initProcessing()
    minimum_cost_layout()
    plugin.unload()
    application.exitQgis()
