"""The first page: choose a job, give its inputs, and run it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QWidget

from uav_nest_planner.catalog import JOBS
from uav_nest_planner.catalog.jobs import Goal
from uav_nest_planner.catalog.labels import with_labels
from uav_nest_planner.catalog.parameters import Field, Source
from uav_nest_planner.plugin.dock.form import Form
from uav_nest_planner.plugin.dock.memory import Memory
from uav_nest_planner.plugin.dock.sample import loaded_sample, sample_values
from uav_nest_planner.plugin.dock.widgets import (
    MARGIN,
    Notice,
    button,
    column,
    empty,
    label,
    narrow,
    row,
    rule,
    scrolling,
    theme_icon,
    tool_button,
    tooltip,
)
from uav_nest_planner.plugin.icons import icon
from uav_nest_planner.text import tr

_FIRST_TOOL = "mincost"


class PlanPage(QWidget):
    run_requested = pyqtSignal()
    setup_requested = pyqtSignal()
    sample_requested = pyqtSignal()
    sample_shown = pyqtSignal()  # the user has turned to a form that the sample fills

    def __init__(self, memory: Memory) -> None:
        super().__init__()
        self._memory, self._jobs = memory, JOBS
        self._is_busy, self._has_engine = False, True
        self.form: Any = None

        self.welcome = Notice()

        self.job_box, self.goal_box = narrow(QComboBox()), narrow(QComboBox())
        self.job_box.setAccessibleName(tr("Job"))
        self.goal_box.setAccessibleName(tr("Goal"))
        for job in self._jobs:
            self.job_box.addItem(icon(job.goals[0].tool_id), tr(job.label))
        self.job_box.setFont(label(bold=True).font())
        self.summary = label(muted=True)
        self._holder = column(None)
        self.folder = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(tr("Temporary layers"))
        self.folder.setToolTip(tooltip(tr("Each run gets a subfolder. Temporary layers are lost when QGIS closes.")))
        self.folder.setAccessibleName(tr("Keep results in"))
        keep = row(label(tr("Keep results in")), self.folder)
        keep.setStretch(0, 9)
        keep.setStretch(1, 11)
        content = QWidget()
        column(content, self.welcome, self.job_box, self.summary, self.goal_box, margin=MARGIN)
        content.layout().addSpacing(MARGIN)
        content.layout().addLayout(self._holder)
        content.layout().addStretch(1)

        self.obstacle = label(muted=True)
        self.run_button = button(tr("Run"), theme_icon("mActionStart"), self.run_requested.emit)
        self.run_button.setDefault(True)
        self.run_button.setMinimumWidth(6 * self.fontMetrics().height())
        self.reset_button = tool_button(tr("Reset the inputs"), theme_icon("mActionUndo"), lambda: self.fill({}))
        last = row(self.obstacle, self.reset_button, self.run_button)
        last.setStretch(0, 1)
        self._footer = QWidget()
        column(self._footer, keep, last).setContentsMargins(MARGIN, 0, MARGIN, MARGIN)
        self.help = label(muted=True)
        self.help.setContentsMargins(MARGIN, 0, MARGIN, 0)
        column(self, scrolling(content), self.help, rule(), self._footer).setStretch(0, 1)
        QApplication.instance().focusChanged.connect(self._on_focus)

        self.job_box.activated.connect(lambda index: self.choose(self._jobs[index].goals[0].tool_id))
        self.goal_box.activated.connect(lambda: self.choose(self.goal_box.currentData()))
        self.folder.fileChanged.connect(self._on_folder)

    def recall(self, memory: Memory) -> None:
        """Show what a project remembers, without changing the project."""
        self._memory, self.form = memory, None
        self.folder.setFilePath(memory.folder)
        known = {goal.tool_id for job in self._jobs for goal in job.goals}
        self._show(memory.tool_id if memory.tool_id in known else _FIRST_TOOL)

    def choose(self, tool_id: str) -> None:
        if self.form is None or tool_id != self.form.tool.id:
            self._show(tool_id)
            self._remember()
            if self._uses_only_the_sample():
                self.sample_shown.emit()

    def fill(self, values: dict[str, Any]) -> None:
        self.form.set_values(values)
        self._remember()

    def show_state(self, is_busy: bool, has_engine: bool) -> None:
        self._is_busy, self._has_engine = is_busy, has_engine
        self._footer.setVisible(not is_busy)
        if is_busy:
            self.help.hide()
        self._refresh()

    def _show(self, tool_id: str) -> None:
        index, goal = next((n, g) for n, job in enumerate(self._jobs) for g in job.goals if g.tool_id == tool_id)
        job = self._jobs[index]
        values = self._memory.inputs.get(tool_id) or self._first_values(goal, job.goals)
        self.job_box.setCurrentIndex(index)
        self.summary.setText(tr(job.help))
        self.goal_box.clear()
        for offered in job.goals:
            self.goal_box.addItem(tr(offered.label), offered.tool_id)
        self.goal_box.setCurrentIndex(job.goals.index(goal))
        self.goal_box.setToolTip(tooltip(with_labels(tr(goal.tool.help), goal.tool)))
        self.goal_box.setVisible(len(job.goals) > 1)
        self.summary.setToolTip(self.goal_box.toolTip())
        self.help.hide()
        empty(self._holder)
        self.form = Form(goal)
        self.form.set_values(values)
        self.form.edited.connect(self._remember)
        self.form.checked.connect(self._refresh)
        self._holder.addWidget(self.form)
        self._refresh()

    def _first_values(self, goal: Goal, siblings: tuple[Goal, ...]) -> dict[str, Any]:
        """A goal starts with the user's layers from the goal before it in the same job, or else with the sample."""
        if self.form is None or not self.form.layers() or self._uses_only_the_sample():
            return sample_values(goal, loaded_sample(QgsProject.instance())) or {}
        if self.form.goal not in siblings:
            return {}
        before = self.form.values()
        return {
            parameter.name: before[parameter.name]
            for parameter in goal.tool.parameters
            if isinstance(parameter, (Source, Field)) and parameter.name in before
        }

    def _uses_only_the_sample(self) -> bool:
        used = {layer.id() for layer in self.form.layers()}
        return bool(used) and used <= {layer.id() for layer in loaded_sample(QgsProject.instance()).values()}

    def _remember(self) -> None:
        self._memory.tool_id = self.form.tool.id
        self._memory.inputs[self.form.tool.id] = self.form.values()
        self._memory.save()

    @pyqtSlot("QWidget*", "QWidget*")
    def _on_focus(self, _: Any, widget: Any) -> None:
        text = "" if self.form is None or widget is None else self.form.help_for(widget)
        if text:
            self.help.setText(text)
            self.help.setVisible(not self._is_busy)

    def _on_folder(self, folder: str) -> None:
        if self.form is not None and folder != self._memory.folder:
            self._memory.folder = folder
            self._remember()

    def _refresh(self) -> None:
        if self.form is None:
            return
        obstacle = self.form.obstacle() if self._has_engine else tr("Set up the engine first.")
        self.obstacle.setText(obstacle)
        self.run_button.setEnabled(not obstacle and not self._is_busy)
        self.welcome.offer_button.setEnabled(not self._is_busy)
        if not self._has_engine:
            self.welcome.say(
                tr(
                    "Before the first plan, the planning engine has to be installed in your QGIS profile. "
                    "It needs the internet, about 700 MB and a few minutes."
                )
            )
            self.welcome.offer(tr("Set up the engine"), icon("setup"), self.setup_requested.emit)
        elif not self.form.layers() and not self._memory.runs and self.form.goal.sample:
            self.welcome.say(tr("New here? Load the sample and press Run. Or choose your own layers below."))
            self.welcome.offer(tr("Load the sample"), icon("sampledata"), self.sample_requested.emit)
        else:
            self.welcome.clear()
