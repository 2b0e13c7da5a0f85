"""The second page: one run's figures, its rows, and what to do next."""

from __future__ import annotations

import html
import os
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QMenu, QPushButton, QToolButton, QWidget

from uav_nest_planner.catalog import study
from uav_nest_planner.catalog.colours import ORANGE
from uav_nest_planner.plugin.dock import figures
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.plugin.dock.moving import can_be_moved
from uav_nest_planner.plugin.dock.table import FeatureTable
from uav_nest_planner.plugin.dock.what_if import suggestions
from uav_nest_planner.plugin.dock.widgets import (
    MARGIN,
    ElidingBox,
    Fold,
    Notice,
    button,
    column,
    empty,
    label,
    narrow,
    row,
    scrolling,
    theme_icon,
    tooltip,
)
from uav_nest_planner.plugin.icons import icon
from uav_nest_planner.text import tr

_LONGEST_UNWRAPPED = 18
_LONGEST_CAUTION = 160
_LINK = "#2f8fd0"  # it reads on light and on dark


class ResultPage(QWidget):
    chosen = pyqtSignal(int)  # a run's number
    report_requested = pyqtSignal()
    dialog_requested = pyqtSignal(str, dict)  # a tool that takes the plan, and its other parameters
    step_requested = pyqtSignal(str, object)  # an output's name, and the step that starts from it
    move_requested = pyqtSignal()

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.run_box = narrow(ElidingBox())
        self.run_box.activated.connect(lambda: self.chosen.emit(self.run_box.currentData()))
        self.menu = QMenu(self)
        more = QToolButton()
        more.setText(tr("More"))
        more.setToolTip(tr("More actions for this run"))
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setMinimumSize(more.sizeHint().width() + 14, self.run_box.sizeHint().height())
        more.setMenu(self.menu)

        self.headline_title, self.headline = label(muted=True), label(scale=1.9, bold=True)
        headline = column(None, self.headline_title, self.headline)
        headline.setSpacing(0)
        self.verdict, self.cautions, self.losses = Notice(), Notice(), label(muted=True)
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(0, 1)

        self.report_button = button(tr("Report"), icon("report"), self.report_requested.emit)
        self.report_button.setToolTip(tooltip(tr("Write this plan as one page to mail or print, and open it.")))
        self.what_if_button = QPushButton(icon("sweep"), tr("What if"))
        self.what_if_button.setToolTip(tooltip(tr("Run this plan again for several values of an input.")))
        self.what_if_button.setMenu(QMenu(self))
        self.missions_button = button(
            tr("Export missions…"), icon("exportmissions"), lambda: self.dialog_requested.emit("exportmissions", {})
        )
        self._next_steps = QWidget()
        self.what_if_button.setMinimumWidth(1)
        tip = tr("Drag the nests on the map, and see the layout scored again after each move.")
        self.move_button = button(
            tr("Move nests"), theme_icon("mActionMoveFeaturePoint"), self.move_requested.emit, tip
        )
        column(
            self._next_steps, row(self.report_button, self.what_if_button), row(self.missions_button, self.move_button)
        )
        self.steps = label()
        self.steps.setTextFormat(Qt.TextFormat.RichText)
        self.steps.linkActivated.connect(lambda link: self.step_requested.emit(*self.offered[int(link)]))
        self.offered: list[tuple[str, study.Step]] = []
        self.aircraft = label(muted=True)
        self._aircraft_fold = Fold(self.aircraft)
        self._aircraft_fold.header.setText(tr("The aircraft's figures"))
        self.table = FeatureTable(iface)

        content = QWidget()
        above = (row(self.run_box, more), headline, self.verdict, self.cautions, self._next_steps, self.steps)
        layout = column(content, *above, self._grid, self._aircraft_fold, self.losses, margin=MARGIN)
        layout.addWidget(self.table, 1000)
        layout.addStretch(1)
        self._content = scrolling(content)
        self._nothing = label(tr("A run's figures and tables appear here."), muted=True)
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        column(self, self._content, self._nothing)

    def show_runs(self, runs: list[RunRecord], run: RunRecord | None) -> None:
        self._content.setVisible(run is not None)
        self._nothing.setVisible(run is None)
        self.table.show_run(run)
        self.run_box.clear()
        if run is None:
            return
        for other in reversed(runs):
            self.run_box.addItem(icon(other.tool_id), other.title, other.number)
        self.run_box.setCurrentIndex(self.run_box.findData(run.number))
        self.run_box.setToolTip(tooltip(f"{run.title}, {run.made.replace('T', ' ')}"))
        self.verdict.say(*figures.verdict(run))
        self._show_cautions(figures.cautions(run))
        self.aircraft.setText(run.aircraft)
        self._aircraft_fold.setVisible(bool(run.aircraft))
        self._show_figures(run)
        self._show_next_steps(run)

    def _show_cautions(self, cautions: list[str]) -> None:
        """Only the start of the first, so that the figures stay in view."""
        first = cautions[0] if cautions else ""
        is_cut = len(first) > _LONGEST_CAUTION
        self.cautions.say(f"{first[:_LONGEST_CAUTION]}…" if is_cut else first, ORANGE)
        if is_cut or len(cautions) > 1:
            title = tr("Read all warnings ({count})", count=len(cautions))
            self.cautions.offer(
                title, theme_icon("mIconWarning"), lambda: self.cautions.say("\n\n".join(cautions), ORANGE, whole=True)
            )

    def _show_figures(self, run: RunRecord) -> None:
        rows = figures.key_figures(run)
        has_headline = bool(rows) and any(isinstance(value, (int, float)) for value in run.figures.values())
        for widget, text in zip((self.headline_title, self.headline), rows.pop(0) if has_headline else ("", "")):
            widget.setText(text)
            widget.setVisible(has_headline)
        empty(self._grid)
        for line, (title, text) in enumerate(rows):
            if len(text) > _LONGEST_UNWRAPPED:
                self._grid.addWidget(label(tr("{parameter}: {part}", parameter=title, part=text)), line, 0, 1, 2)
                continue
            value = label(text, bold=True)
            value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            value.setWordWrap(False)
            value.setMinimumWidth(value.sizeHint().width())  # a number that is cut off reads as another
            self._grid.addWidget(label(title), line, 0)
            self._grid.addWidget(value, line, 1)

    def _show_next_steps(self, run: RunRecord) -> None:
        has_plan = os.path.isfile(run.plan or run.page)
        self._next_steps.setVisible(bool(run.plan or run.page))
        self.what_if_button.setVisible(bool(run.plan))
        self._next_steps.setEnabled(has_plan)
        self.missions_button.setVisible(study.can_be_flown(run.tool))
        live = run.live_layers(QgsProject.instance())
        self.move_button.setVisible("NESTS" in live and can_be_moved(run))
        self.offered = [(output, step) for output, step in study.steps_after(run.tool) if output in live]
        links = (
            f'<a href="{at}" style="color: {_LINK}">→ {html.escape(tr(step.label))}</a>'
            for at, (_, step) in enumerate(self.offered)
        )
        self.steps.setText("<br>".join([f"<b>{html.escape(tr('Next'))}</b>", *links]))
        self.steps.setVisible(bool(self.offered))
        menu = self.what_if_button.menu()
        menu.clear()
        for title, parameters in suggestions(run):
            action = menu.addAction(title)
            action.triggered.connect(lambda _=False, given=parameters: self.dialog_requested.emit("sweep", given))
        is_whole = (has_plan or not run.plan) and (live or not run.layers)
        self.losses.setVisible(not is_whole)
        self.losses.setText(
            tr(
                "This run's layers or plan file are gone. To bring them back, restore its inputs from the menu "
                "above, choose a folder to keep the results in, and run it again."
            )
        )
