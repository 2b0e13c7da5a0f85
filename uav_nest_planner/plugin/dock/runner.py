"""One Processing algorithm running in the background."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMessageLog,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from uav_nest_planner.catalog.labels import with_labels
from uav_nest_planner.errors import InputError
from uav_nest_planner.text import tr

_LOG = "UAV Nest Planner"


class DockFeedback(QgsProcessingFeedback):
    """Called in the task's thread. It only takes notes; the dock reads them on a timer, however fast they come."""

    takes_names = True  # a project keeps warnings by name, and the dock words them when it shows them

    def __init__(self) -> None:
        super().__init__(False)
        self.stop_requested = False
        self.inputs_are_read = False
        self.best: float | None = None
        self.bound: float | None = None
        self.text = ""
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def show_search(self, best: float | None, bound: float | None) -> None:
        self.inputs_are_read = True
        self.best, self.bound = best, bound

    def setProgressText(self, text: str) -> None:
        self.text = text

    def pushInfo(self, info: str) -> None:
        self.text = info

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error.strip())


class Runner(QObject):
    """`ended` comes once, unless it is abandoned. `results` is then None if it failed or was cancelled."""

    ended = pyqtSignal()

    def __init__(self, tool_id: str, parameters: dict[str, Any], layer_ids: set[str]) -> None:
        super().__init__()
        self.feedback = DockFeedback()
        self.context = QgsProcessingContext()
        self.context.setProject(QgsProject.instance())
        self.results: dict[str, Any] | None = None
        self._layer_ids = layer_ids
        self._is_abandoned = False
        algorithm = QgsApplication.processingRegistry().algorithmById(f"uavnest:{tool_id}")
        self.tool, self.title = algorithm.tool, algorithm.displayName()
        self.is_search = algorithm.parameterDefinition("TIME_LIMIT") is not None
        is_accepted, message = algorithm.checkParameterValues(parameters, self.context)
        if not is_accepted:
            raise InputError(with_labels(message, self.tool))
        self._task: Any = QgsProcessingAlgRunnerTask(algorithm, parameters, self.context, self.feedback)
        self._task.executed.connect(self._on_executed)

    def start(self) -> None:
        QgsApplication.taskManager().addTask(self._task)

    @property
    def error(self) -> str:
        said = with_labels("\n".join(self.feedback.errors), self.tool)
        return said or tr("The run failed. The Log Messages panel may say why.")

    @property
    def suggests_skipping(self) -> bool:
        """Whether the run failed only for what is out of reach."""
        return any("UNREACHABLE" in error for error in self.feedback.errors)

    def is_reading(self, layer_ids: list[str]) -> bool:
        return not self.feedback.inputs_are_read and not self._layer_ids.isdisjoint(layer_ids)

    def stop(self) -> None:
        self.feedback.stop_requested = True

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def abandon(self) -> None:
        """Cancel, and return only once the task's thread has let go of the layers and the provider."""
        self._is_abandoned = True
        task = self._task
        if task is not None:
            task.cancel()
            task.waitForFinished(0)

    def _on_executed(self, is_successful: bool, results: dict[str, Any]) -> None:
        self._task = None  # the task manager deletes it
        if self._is_abandoned:
            return
        if is_successful:
            self.results = results
        elif not self.feedback.isCanceled():
            QgsMessageLog.logMessage(self.error, _LOG, notifyUser=False)
        self.ended.emit()
