"""The first page: choose a job, give its inputs, and run it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QTimer, pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QApplication, QWidget

from uav_nest_planner.catalog import JOBS, study
from uav_nest_planner.catalog.jobs import Goal
from uav_nest_planner.catalog.labels import with_labels
from uav_nest_planner.catalog.parameters import Field
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.plugin import ready
from uav_nest_planner.plugin.dock.form import Form
from uav_nest_planner.plugin.dock.memory import Memory
from uav_nest_planner.plugin.dock.sample import loaded_sample, sample_values
from uav_nest_planner.plugin.dock.setup_options import SetupOptions, invitation
from uav_nest_planner.plugin.dock.widgets import (
    MARGIN,
    ElidingBox,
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
from uav_nest_planner.text import joined, tr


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
        self._noted: dict[str, Any] = {}  # the form's values when the study last heard of them

        self.welcome, self.setup_options = Notice(), SetupOptions()
        self._lingering = QTimer(self, singleShot=True, interval=300)  # not for a job that is only scrolled past
        self._lingering.timeout.connect(self._expect_run)

        self.job_box, self.goal_box = narrow(ElidingBox()), narrow(ElidingBox())
        self.job_box.setAccessibleName(tr("Job"))
        self.goal_box.setAccessibleName(tr("Goal"))
        for job in self._jobs:
            self.job_box.addItem(icon(job.goals[0].tool_id), tr(job.label))
        self.job_box.setFont(label(bold=True).font())
        self.summary = label(muted=True)
        self.carried = label(muted=True)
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
        column(
            content,
            self.welcome,
            self.setup_options,
            self.job_box,
            self.summary,
            self.goal_box,
            self.carried,
            margin=MARGIN,
        )
        content.layout().addSpacing(MARGIN)
        content.layout().addLayout(self._holder)
        content.layout().addStretch(1)

        self.obstacle = label(muted=True)
        self.run_button = button(tr("Run"), theme_icon("mActionStart"), self.run_requested.emit)
        self.run_button.setDefault(True)
        self.run_button.setMinimumWidth(6 * self.fontMetrics().height())
        self.reset_button = tool_button(
            tr("Reset the inputs"), theme_icon("mActionUndo"), lambda: self.fill(study.starting_values(self.form.tool))
        )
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
        self._show(memory.tool_id if memory.tool_id in known else self._jobs[0].goals[0].tool_id)

    def choose(self, tool_id: str) -> None:
        if self.form is None or tool_id != self.form.tool.id:
            self._show(tool_id)
            self._remember()
            if self._uses_only_the_sample():
                self.sample_shown.emit()

    def fill(self, values: dict[str, Any]) -> None:
        self.form.set_values(values)
        self.carried.hide()
        self._remember()

    def fill_sample(self, values: dict[str, Any]) -> None:
        """The sample starts a new study."""
        self.fill({**study.starting_values(self.form.tool), **values})
        self._memory.study.clear()
        self._memory.save()

    def go_on(self, tool_id: str, values: dict[str, Any]) -> None:
        """Turn to another goal with these inputs, which come from a result."""
        self.choose(tool_id)
        replaced = [
            item.name for item in self.form.tool.parameters if isinstance(item, Field) and item.parent in values
        ]
        kept = {
            name: value for name, value in self.form.values().items() if not (name in replaced and name.endswith("_ID"))
        }
        self.form.set_values({**kept, **values})
        self.form.suggest_ids(values)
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
        values, carried = self._values_for(goal)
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
        self.form.suggest_ids(carried)
        self._noted = self.form.values()
        self._show_carried(carried)
        self.form.edited.connect(self._remember)
        self.form.checked.connect(self._refresh)
        self._holder.addWidget(self.form)
        self._refresh()

    def _values_for(self, goal: Goal) -> tuple[dict[str, Any], list[str]]:
        """The goal's inputs, and the names of those that the study has just changed."""
        own, before, shared = self._memory.inputs.get(goal.tool_id), self.form, dict(self._memory.study)
        if own is None:
            own = study.starting_values(goal.tool)
            if before is None or not before.layers() or self._uses_only_the_sample():
                own.update(sample_values(goal, loaded_sample(QgsProject.instance())) or {})
            else:  # a project from before there were studies has its layers only in the forms
                left = {key: before.values().get(name) for name, key in study.shared_inputs(before.tool).items()}
                shared = {**{key: value for key, value in left.items() if value is not None}, **shared}
                if all(_has_reach(tool) for tool in (before.tool, goal.tool)):  # their defaults differ
                    shared.setdefault("RADIUS", before.value_in_force("RADIUS"))
        taken = {name: shared[key] for name, key in study.shared_inputs(goal.tool).items() if key in shared}
        return {**own, **taken}, [name for name, value in taken.items() if value != own.get(name)]

    def _show_carried(self, names: list[str]) -> None:
        editors = [editor for name, editor in self.form.in_force().items() if name in names]
        labels = [
            tr(editor.parameter.label)
            for editor in editors
            if editor.value() and not isinstance(editor.parameter, Field)
        ]
        self.carried.setText(tr("Taken over from your other goals: {inputs}", inputs=joined(labels)))
        self.carried.setVisible(bool(labels))

    def _uses_only_the_sample(self) -> bool:
        made = {layer_id for run in self._memory.runs for layer_id in run.layers.values()}
        used = {layer.id() for layer in self.form.layers()} - made
        return bool(used) and used <= {layer.id() for layer in loaded_sample(QgsProject.instance()).values()}

    def _remember(self) -> None:
        self._memory.tool_id = self.form.tool.id
        self._memory.inputs[self.form.tool.id] = values = self.form.values()
        for name, key in study.shared_inputs(self.form.tool).items():
            if values.get(name) != self._noted.get(name):
                self._memory.study[key] = self.form.value_in_force(name)
        self._noted = values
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

    def _expect_run(self) -> None:
        if self.form is not None and self.isVisible():
            ready.expect(self.form.tool.id)

    def _refresh(self) -> None:
        if self.form is None:
            return
        obstacle = self.form.obstacle() if self._has_engine else tr("Set up the engine first.")
        self.obstacle.setText(obstacle)
        self.run_button.setEnabled(not obstacle and not self._is_busy)
        self.welcome.offer_button.setEnabled(not self._is_busy)
        self.setup_options.setVisible(not self._has_engine)
        self._lingering.start()
        if not self._has_engine:
            self.welcome.say(invitation())
            self.welcome.offer(tr("Set up the engine"), icon("setup"), self.setup_requested.emit)
        elif not self.form.layers() and not self._memory.runs and self.form.goal.sample:
            self.welcome.say(tr("New here? Load the sample and press Run. Or choose your own layers below."))
            self.welcome.offer(tr("Load the sample"), icon("sampledata"), self.sample_requested.emit)
        else:
            self.welcome.clear()


def _has_reach(tool: Tool) -> bool:
    return any(parameter.name == "RADIUS" and parameter.default for parameter in tool.parameters)
