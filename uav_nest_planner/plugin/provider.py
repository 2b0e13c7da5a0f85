"""The Processing provider `uavnest`."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider

from uav_nest_planner import __version__
from uav_nest_planner.catalog import PLANNING_TOOLS
from uav_nest_planner.paths import shipped
from uav_nest_planner.plugin.algorithms import PlanningAlgorithm, SetupAlgorithm, plugin_icon
from uav_nest_planner.text import tr


class NestProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "uavnest"

    def name(self) -> str:
        return tr("UAV Nest Planner")

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> Any:
        return plugin_icon()

    def supportsNonFileBasedOutput(self) -> bool:
        return True

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(SetupAlgorithm())
        for tool in PLANNING_TOOLS:
            self.addAlgorithm(PlanningAlgorithm(tool))
        for path in sorted((shipped("resources") / "models").glob("*.model3")):
            model = ShippedModel(path.stem)
            if model.fromFile(str(path)):
                self.addAlgorithm(model)


class ShippedModel(QgsProcessingModelAlgorithm):
    """A model file offered as `uavnest:<file name>`, so that its id does not depend on its title."""

    def __init__(self, identifier: str) -> None:
        super().__init__()
        self._identifier = identifier

    def name(self) -> str:
        return self._identifier
