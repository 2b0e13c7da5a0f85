"""The Processing provider `uavnest`."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider

from uav_nest_planner import __version__
from uav_nest_planner.catalog import PLANNING_TOOLS
from uav_nest_planner.plugin.algorithms import PlanningAlgorithm, SetupAlgorithm
from uav_nest_planner.plugin.icons import icon
from uav_nest_planner.plugin.models import ShippedModel, model_files
from uav_nest_planner.text import tr


class NestProvider(QgsProcessingProvider):
    def __init__(self, with_models: bool = True) -> None:
        super().__init__()
        self._with_models = with_models

    def id(self) -> str:
        return "uavnest"

    def name(self) -> str:
        return tr("UAV Nest Planner")

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> Any:
        return icon()

    def supportsNonFileBasedOutput(self) -> bool:
        return True

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(SetupAlgorithm())
        for tool in PLANNING_TOOLS:
            self.addAlgorithm(PlanningAlgorithm(tool))
        if not self._with_models or commanded_tool():  # such a command starts sooner without the models
            return
        # A model learns its outputs from its steps' tools, which QGIS finds only once the provider is registered.
        registry = QgsApplication.processingRegistry()
        if registry.providerById(self.id()) is self:
            self._load_models()
        else:
            registry.providerAdded.connect(self._on_registered)

    def _on_registered(self, provider_id: str) -> None:
        if provider_id == self.id():
            QgsApplication.processingRegistry().providerAdded.disconnect(self._on_registered)
            self._load_models()
            self.algorithmsLoaded.emit()

    def _load_models(self) -> None:
        for path in model_files():
            self.addAlgorithm(ShippedModel(path))


def commanded_tool() -> str | None:
    """The id of the planning tool that this qgis_process command runs, if it runs one."""
    arguments = QgsApplication.arguments()
    return next((tool.id for tool in PLANNING_TOOLS if "run" in arguments and f"uavnest:{tool.id}" in arguments), None)
