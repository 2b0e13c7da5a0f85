"""The Processing provider `uavnest`."""

from __future__ import annotations

from pathlib import Path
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
            self.addAlgorithm(ShippedModel(path))


class ShippedModel(QgsProcessingModelAlgorithm):
    """A model file offered as `uavnest:<file name>`, so that its id does not depend on its title."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))
        self.setSourceFilePath(str(path))

    def name(self) -> str:
        return self._path.stem

    def createInstance(self) -> ShippedModel:
        return ShippedModel(self._path)
