"""The dock itself: its pages, its one background run, and its life alongside the project's."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QMessageBox, QTabWidget, QToolBar, QWidget

from uav_nest_planner import catalog
from uav_nest_planner.catalog.colours import BLUE, GREEN, ORANGE, WARNING
from uav_nest_planner.catalog.setup import SETUP
from uav_nest_planner.catalog.study import Step
from uav_nest_planner.errors import EngineError, InputError
from uav_nest_planner.plugin import engine, loading, styles
from uav_nest_planner.plugin.dock import figures
from uav_nest_planner.plugin.dock.command import command_arguments, command_line
from uav_nest_planner.plugin.dock.compare import ComparePage, are_rivals
from uav_nest_planner.plugin.dock.context import context_layers
from uav_nest_planner.plugin.dock.destinations import PAGE, PLAN, Destinations, further_outputs, groups_of, output_files
from uav_nest_planner.plugin.dock.form import Form
from uav_nest_planner.plugin.dock.memory import Memory, RunRecord
from uav_nest_planner.plugin.dock.moving import MovedNests
from uav_nest_planner.plugin.dock.plan_page import PlanPage
from uav_nest_planner.plugin.dock.printing import print_layout
from uav_nest_planner.plugin.dock.progress import ProgressPanel
from uav_nest_planner.plugin.dock.result_page import ResultPage
from uav_nest_planner.plugin.dock.runner import Runner
from uav_nest_planner.plugin.dock.sample import loaded_sample, sample_path, sample_values
from uav_nest_planner.plugin.dock.table import bring_into_view
from uav_nest_planner.plugin.dock.widgets import MARGIN, Notice, column, theme_icon, tooltip
from uav_nest_planner.plugin.icons import icon
from uav_nest_planner.text import listing, tr

_WIDTH = 380


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(tr("UAV Nest Planner"))
        self.setObjectName("UavNestPlannerDock")
        self._iface, self._project = iface, QgsProject.instance()
        self.memory = Memory(self._project)
        self.runner: Runner | None = None
        self.current: RunRecord | None = None
        self._on_success: Callable[[Runner], None] = lambda runner: None
        self._on_failure: Callable[[], None] = lambda: None
        self._dialogs: list[Any] = []
        self.moved: MovedNests | None = None
        self._is_entering = False
        self._is_stale = True  # a hidden dock puts off building its form
        # Before any layer picker exists, so that we hear of a removal first.
        self._connections = [
            (self._project.layersWillBeRemoved["QStringList"], self._before_removal),
            (self._project.layersRemoved, self._show_runs),
            (self._project.cleared, self._on_other_project),
            (self._project.readProject, self._on_other_project),
            (self._project.writeProject, self._before_saving),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)

        self.plan, self.result, self.compare = PlanPage(self.memory), ResultPage(iface), ComparePage()
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        for page, title in ((self.plan, tr("Inputs")), (self.result, tr("Result")), (self.compare, tr("Compare"))):
            self.tabs.addTab(page, title)
        self.notice, self.progress = Notice(closable=True), ProgressPanel()
        self.progress.layout().setContentsMargins(MARGIN, 0, MARGIN, MARGIN)
        body = _Body()
        column(body, self._toolbar(), self.tabs, self.notice, self.progress).setStretch(1, 1)
        self.setWidget(body)

        self.plan.run_requested.connect(self.run)
        self.plan.setup_requested.connect(self.set_up)
        self.plan.sample_requested.connect(self.load_sample)
        self.plan.sample_shown.connect(self._show_sample)
        for box in (self.plan.job_box, self.plan.goal_box):
            box.activated.connect(self.notice.clear)
        self.result.report_requested.connect(self.report)
        self.result.dialog_requested.connect(self.open_dialog)
        self.result.step_requested.connect(self.take_step)
        self.result.move_requested.connect(self.move_nests)
        self.result.chosen.connect(self.show_run)
        self.compare.chosen.connect(self.show_run)
        for picture, title, slot in (
            ("mActionNewLayout", tr("Make a print layout"), self.make_layout),
            ("mActionEditCopy", tr("Copy as a qgis_process command"), self.copy_command),
            ("mActionUndo", tr("Restore its inputs"), self.restore_inputs),
            ("mActionDeleteSelected", tr("Remove this run and its layers"), self.remove_run),
        ):
            self.result.menu.addAction(theme_icon(picture), title, slot)

    def shut_down(self) -> None:
        self._abandon_run()
        self.moved = None
        for signal, slot in self._connections:
            signal.disconnect(slot)
        for dialog in self._dialogs:
            if not sip.isdeleted(dialog):
                dialog.close()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._catch_up()

    def enterEvent(self, event: Any) -> None:
        """The engine may have been set up from the toolbox meanwhile. Showing a widget sends this event again."""
        super().enterEvent(event)
        if not self._is_entering:
            self._is_entering = True
            try:
                self._show_state()
            finally:
                self._is_entering = False

    def set_up(self, fetch_python: bool = False) -> None:
        parameters = self.plan.setup_options.parameters(fetch_python)
        self._start(SETUP.id, parameters, lambda runner: self.notice.say(tr("The engine is ready."), GREEN))

    def load_sample(self) -> None:
        path = sample_path()
        if path.is_file():
            self._add_sample()
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._start("sampledata", {"OUTPUT": str(path)}, lambda runner: self._add_sample())

    def run(self) -> None:
        if self.runner is None and not self.plan.form.obstacle():
            self._run_form(self.plan.form, self.memory.folder)

    def _run_form(self, form: Form, folder: str, then: Callable[[RunRecord], None] = lambda record: None) -> None:
        given, files = form.arguments(), output_files(form.tool, form.arguments())
        record = RunRecord(self.memory.last_number + 1, form.tool.id, datetime.now().isoformat(timespec="seconds"))
        record.inputs = form.values()
        record.shown = {name: editor.shown() for name, editor in form.in_force().items()}
        record.arguments, record.caveats = command_arguments(form, files)
        try:
            destinations = Destinations(record, files, folder)
        except InputError as error:
            self.notice.say(str(error), WARNING)
            return
        self._start(
            record.tool_id,
            {**given, **destinations.parameters},
            lambda runner: then(self._keep(record, destinations, runner)),
            destinations.discard,
            form.layers(),
        )

    def show_run(self, number: int) -> None:
        """On the map it takes the place of its rivals and of other plans, which would otherwise pile up."""
        self.current = run = next(run for run in self.memory.runs if run.number == number)
        for other in self.memory.runs:
            for group in groups_of(other, self._project):
                if are_rivals(run, other) or (run.plan and other.plan):
                    group.setItemVisibilityChecked(other is run)
                group.setExpanded(False)  # the Layers panel heeds only a change
                group.setExpanded(other is run)
        bring_into_view(self._iface.mapCanvas(), list(run.live_layers(self._project).values()))
        self._show_runs()

    def report(self) -> None:
        run = self.current
        if run is not None and run.page:
            self._open_report(run.page)
        elif run is not None:
            page = str(Path(run.plan).with_name(PAGE))
            given = {PLAN: run.plan, "OUTPUT": page, **context_layers(run, self._project)}
            self._start("report", given, lambda runner: self._open_report(page))

    def take_step(self, output: str, step: Step) -> None:
        run = self.current
        if run is None or output not in run.layers:
            return
        values: dict[str, Any] = {
            name: f"{run.figures[figure]:.3g}" for name, figure in step.figures.items() if figure in run.figures
        }
        if step.layer:
            values[step.layer] = {"layer": run.layers[output], "selected": False}
        self.plan.go_on(step.tool_id, {**step.values, **values})
        self.notice.clear()
        self.tabs.setCurrentWidget(self.plan)

    def move_nests(self) -> None:
        if self.current is None:
            return
        if self.moved is None or not self.moved.is_open or self.current not in (self.moved.origin, self.moved.latest):
            self.moved = MovedNests(self.current, self._project)
            self.moved.moved.connect(self._score_moved)
        self.moved.layer.startEditing()
        self._iface.setActiveLayer(self.moved.layer)
        self._iface.actionMoveFeature().trigger()
        self.notice.say(tr("Click a pink nest, then click its new place. You can also add or delete nests."))

    def _score_moved(self) -> None:
        moved = self.moved
        if moved is None or not moved.is_open:
            return
        if self.runner is not None:
            moved.wait()
            return
        form = moved.form()
        if form.obstacle():
            self.notice.say(form.obstacle(), WARNING)
        else:
            self._run_form(form, "", lambda record: self._compare_moved(moved, record))

    def _compare_moved(self, moved: MovedNests, record: RunRecord) -> None:
        """Each score takes the place of the one before, and the map stays with the user's copy."""
        if moved.latest in self.memory.runs:
            self._remove(moved.latest)
        moved.latest = record
        self.show_run(record.number)
        if moved.is_open:
            moved.bring_to_front()
            self._iface.setActiveLayer(moved.layer)
        self.notice.say(figures.beside(record, moved.origin))

    def make_layout(self) -> None:
        if self.current is not None:
            self._iface.openLayoutDesigner(print_layout(self.current, self._project, self._iface.mapCanvas()))

    def open_dialog(self, tool_id: str, parameters: dict[str, Any]) -> None:
        from qgis import processing  # its dialogs exist only while the Processing plugin is on

        if not hasattr(processing, "createAlgorithmDialog"):
            self.notice.say(tr('Turn on the plugin "Processing" in the Plugin Manager first.'), WARNING)
        elif self.current is not None:
            outputs = further_outputs(self.current, catalog.find(tool_id), self.memory.folder)
            given = {PLAN: self.current.plan, **outputs, **parameters}
            dialog = processing.createAlgorithmDialog(f"uavnest:{tool_id}", given)
            self._dialogs = [*(other for other in self._dialogs if not sip.isdeleted(other)), dialog]
            dialog.show()

    def copy_command(self) -> None:
        if self.current is not None:
            QApplication.clipboard().setText(command_line(self.current.tool_id, self.current.arguments))
            said = [tr("Copied. The command writes its files in the folder where you run it."), *self.current.caveats]
            self.notice.say("\n".join(said), ORANGE if self.current.caveats else BLUE)

    def restore_inputs(self) -> None:
        if self.current is not None:
            self.plan.choose(self.current.tool_id)
            self.plan.fill(self.current.inputs)
            self.tabs.setCurrentWidget(self.plan)

    def remove_run(self) -> None:
        run = self.current
        if run is None:
            return
        question = tr("Remove {run} and its layers from the project? Files that you keep stay on disk.", run=run.name)
        if QMessageBox.question(self, self.windowTitle(), question) != QMessageBox.StandardButton.Yes:
            return
        self._remove(run)
        if self.memory.runs:
            self.show_run(self.memory.runs[-1].number)
        self._show_runs()
        self._iface.mapCanvas().refresh()

    def _remove(self, run: RunRecord) -> None:
        groups = groups_of(run, self._project)
        self.memory.runs.remove(run)
        self.memory.save()
        self.current = None
        self._project.removeMapLayers([each for each in run.layers.values() if self._project.mapLayer(each)])
        for group in groups:
            group.parent().removeChildNode(group)

    def restyle(self) -> None:
        """The layers or groups selected in the Layers panel."""
        layers = self._iface.layerTreeView().selectedLayersRecursive()
        restyled = [layer.name() for layer in layers if styles.restyle(layer)]
        if restyled:
            self._project.setDirty(True)
            self.notice.say(tr("Restyled: {layers}", layers=listing(restyled)), GREEN)
        else:
            self.notice.say(tr("Select a result layer of this plugin, or its group, in the Layers panel first."), BLUE)

    def _toolbar(self) -> Any:
        bar = QToolBar()
        bar.setIconSize(self._iface.iconSize(True))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.sample_action = bar.addAction(icon("sampledata"), tr("Load the sample"), self.load_sample)
        self.sample_action.setToolTip(tooltip(tr("Add the sample's layers to the project, and fill in this job.")))
        self.restyle_action = bar.addAction(theme_icon("propertyicons/symbology"), tr("Restyle"), self.restyle)
        self.restyle_action.setToolTip(tooltip(tr("Give the selected result layers the plugin's style again.")))
        return bar

    def _start(
        self,
        tool_id: str,
        parameters: dict[str, Any],
        on_success: Callable[[Runner], None],
        on_failure: Callable[[], None] = lambda: None,
        layers: Any = (),
    ) -> None:
        self.notice.clear()
        try:
            if self.runner is not None:
                raise InputError(tr("Wait for the run that is under way, or cancel it."))
            self.runner = runner = Runner(tool_id, parameters, {layer.id() for layer in layers})
        except InputError as error:
            on_failure()
            self.notice.say(str(error), WARNING)
            return
        self._on_success, self._on_failure = on_success, on_failure
        runner.ended.connect(self._on_ended)
        self._show_state()
        runner.start()

    def _on_ended(self) -> None:
        runner, self.runner = self.runner, None
        self._show_state()
        if runner is None:
            return
        if runner.results is not None:
            self._on_success(runner)
            return
        self._on_failure()
        if runner.feedback.isCanceled():
            self.notice.say(tr("Cancelled. No output was written."))
        else:
            self.notice.say(runner.error, WARNING)
            if runner.suggests_skipping and runner.tool is self.plan.form.tool:
                self.notice.offer(tr("Plan for the rest"), theme_icon("mActionStart"), self._run_for_the_rest)
            elif runner.tool is SETUP:
                self.plan.setup_options.offer_help(self.notice, runner.feedback.errors, self.set_up)

    def _run_for_the_rest(self) -> None:
        self.plan.fill({**self.plan.form.values(), "UNREACHABLE": "skip"})
        self.run()

    def _abandon_run(self) -> None:
        runner, self.runner = self.runner, None
        if runner is not None:
            runner.abandon()
            self._on_failure()
            self._show_state()

    def _keep(self, record: RunRecord, destinations: Destinations, runner: Runner) -> RunRecord:
        results = runner.results or {}
        plain = {value.name: results.get(value.name) for value in record.tool.values}
        record.figures = {name: value for name, value in plain.items() if isinstance(value, (str, int, float))}
        record.warnings, record.stopped = runner.feedback.warnings, runner.feedback.stop_requested
        destinations.add_to(self._project, results, runner.context)
        self.memory.tool_id = self.memory.tool_id or record.tool_id
        self.memory.last_number = record.number
        self.memory.runs.append(record)
        self.memory.save()
        self._hide_steps_before(record)
        self.show_run(record.number)
        self.tabs.setCurrentWidget(self.result)
        return record

    def _hide_steps_before(self, record: RunRecord) -> None:
        """The same sites would otherwise lie on the map once for each screening step."""
        for run in self.memory.runs:
            if run.tool.group == "screening" and record.input_layers & set(run.layers.values()):
                for group in groups_of(run, self._project):
                    group.setItemVisibilityChecked(False)

    def _open_report(self, page: str) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(page))
        self.notice.say(tr("The report is in {path}", path=page), GREEN)

    def _add_sample(self) -> None:
        goal = self.plan.form.goal
        values = sample_values(goal, loaded_sample(self._project))
        if values is None or not loaded_sample(self._project):
            values = sample_values(goal, loading.add_sample(self._project, str(sample_path())))
        if values is None:
            self.notice.say(
                tr('The sample is damaged. Delete "{path}" and load it again.', path=sample_path()), WARNING
            )
        elif values:
            self.plan.fill_sample(values)
            self._show_sample()
        else:
            self.notice.say(tr("The sample has no data for this goal. Choose a file of your own."))
        self.tabs.setCurrentWidget(self.plan)

    def _show_sample(self) -> None:
        layers = self.plan.form.layers()
        for layer in loaded_sample(self._project).values():
            node = self._project.layerTreeRoot().findLayer(layer.id())
            if node is not None and layer in layers:
                node.setItemVisibilityCheckedParentRecursive(True)
            elif node is not None and not styles.starts_shown(layer):
                node.setItemVisibilityChecked(False)
        bring_into_view(self._iface.mapCanvas(), layers, always=True)

    def _show_state(self) -> None:
        try:
            has_engine = bool(engine.engine_python())
        except EngineError:
            has_engine = False
        self.plan.show_state(self.runner is not None, has_engine)
        self.sample_action.setEnabled(has_engine and self.runner is None)
        self.progress.watch(self.runner)

    def _show_runs(self) -> None:
        self.result.show_runs(self.memory.runs, self.current)
        self.compare.show_runs(self.memory.runs, self.current)

    def _before_removal(self, layer_ids: list[str]) -> None:
        if self.runner is not None and self.runner.is_reading(layer_ids):
            self._abandon_run()
            self.notice.say(tr("The run was cancelled, because a layer that it was reading has been removed."), ORANGE)
        if self.plan.form is not None:
            self.plan.form.forget(layer_ids)

    def _before_saving(self) -> None:
        self.memory.save()  # paths are relative to the file, which may be a new one

    def _on_other_project(self) -> None:
        self._abandon_run()
        self.moved = None
        self.memory = Memory(self._project)
        self.current, self._is_stale = None, True
        if self.isVisible():
            self._catch_up()

    def _catch_up(self) -> None:
        if self._is_stale:
            self._is_stale = False
            self.current = self.memory.runs[-1] if self.memory.runs else None
            self.plan.recall(self.memory)
            self.tabs.setCurrentWidget(self.plan)
            self.notice.say(self.memory.trouble, ORANGE)
            self._show_runs()
        self._show_state()


class _Body(QWidget):
    def sizeHint(self) -> Any:
        return QSize(_WIDTH, super().sizeHint().height())
