"""Earlier runs side by side: their figures, and the inputs in which they differ."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from uav_nest_planner.catalog import job_of
from uav_nest_planner.plugin.dock.figures import all_figures
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.plugin.dock.widgets import MARGIN, column, label, tooltip, wrapped
from uav_nest_planner.text import tr

_TITLE_EMS, _COLUMN_EMS = 8.5, 4.6
_ABSENT = "–"


def are_rivals(one: RunRecord, other: RunRecord) -> bool:
    """Whether two runs answer the same question, as two layouts do, unlike a layout and its flights."""
    if one.tool_id == other.tool_id:
        return True
    assigns_tasks = [any(layer.name == "ASSIGNMENTS" for layer in run.tool.layers) for run in (one, other)]
    return all(assigns_tasks)


def comparison(runs: list[RunRecord]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The figures, and the inputs that differ, each as a label and a cell per run."""
    figures = _by_label([dict(all_figures(run).values()) for run in runs])
    inputs = _by_label([_inputs(run) for run in runs])
    return figures, {title: cells for title, cells in inputs.items() if len(set(cells)) > 1}


def _inputs(run: RunRecord) -> dict[str, str]:
    found = job_of(run.tool_id)
    goal = {tr("Goal"): tr(found[1].label)} if found else {}
    given = [parameter for parameter in run.tool.parameters if run.shown.get(parameter.name)]
    return {**goal, **{parameter.title: run.shown[parameter.name] for parameter in given}}


def _by_label(columns: list[dict[str, str]]) -> dict[str, list[str]]:
    return {title: [other.get(title, _ABSENT) for other in columns] for cells in columns for title in cells}


class ComparePage(QWidget):
    chosen = pyqtSignal(int)  # a run's number

    def __init__(self) -> None:
        super().__init__()
        self._runs: list[RunRecord] = []
        self.hint = label(muted=True)
        self.table = table = QTableWidget()
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        table.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setCornerButtonEnabled(False)
        table.horizontalHeader().setMinimumSectionSize(round(_COLUMN_EMS * self.fontMetrics().height()))
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().sectionClicked.connect(self._choose)
        table.cellClicked.connect(lambda _, section: self._choose(section))
        layout = column(self, self.hint, margin=MARGIN)
        layout.addWidget(table, 1000)
        layout.addStretch(1)

    def show_runs(self, runs: list[RunRecord], current: RunRecord | None) -> None:
        self._runs = [run for run in reversed(runs) if current is not None and are_rivals(run, current)]
        many = len(self._runs) > 1
        self.hint.setText(
            tr("Click a run to see it on the map.")
            if many
            else tr("Change an input and run again, to see the runs side by side here.")
        )
        self.table.setVisible(bool(self._runs))
        self.table.setRowCount(0)
        self.table.setColumnCount(len(self._runs))
        self.table.setHorizontalHeaderLabels([run.name for run in self._runs])
        figures, inputs = comparison(self._runs)
        for heading, rows in ((tr("Inputs that differ"), inputs), (tr("Figures"), figures)):
            if rows:
                self._add_row(heading, [""] * len(self._runs), None, is_heading=True)
            for title, cells in rows.items():
                self._add_row(title, cells, current)

    def _add_row(self, title: str, cells: list[str], current: RunRecord | None, is_heading: bool = False) -> None:
        table, metrics = self.table, self.fontMetrics()
        line = table.rowCount()
        table.insertRow(line)
        header = QTableWidgetItem(wrapped(title, metrics, _TITLE_EMS * metrics.height()))
        header.setFont(self._font(is_heading))
        table.setVerticalHeaderItem(line, header)
        for section, (run, text) in enumerate(zip(self._runs, cells)):
            item = QTableWidgetItem(text)
            item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            item.setToolTip(tooltip(text))
            item.setFont(self._font(run is current and len(cells) > 1))
            if is_heading:
                item.setBackground(self.palette().window())
            table.setItem(line, section, item)

    def _font(self, bold: bool) -> Any:
        font = self.font()
        font.setBold(bold)
        return font

    def _choose(self, section: int) -> None:
        self.chosen.emit(self._runs[section].number)
