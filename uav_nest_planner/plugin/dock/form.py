"""A tool's inputs, built from the catalog: the few that matter first, and the rest folded."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QWidget

from uav_nest_planner import catalog
from uav_nest_planner.catalog import aircraft, study
from uav_nest_planner.catalog import parameters as kinds
from uav_nest_planner.catalog.colours import WARNING
from uav_nest_planner.catalog.jobs import Goal
from uav_nest_planner.catalog.labels import with_labels
from uav_nest_planner.plugin.dock import editors, pickers
from uav_nest_planner.plugin.dock.preview import Preview
from uav_nest_planner.plugin.dock.widgets import SPACING, Fold, column, label, tooltip, unit_in_one_piece
from uav_nest_planner.text import joined, tr

_PLAIN_EDITORS = (
    (kinds.NamedNumbers, editors.NamedNumbersEditor),
    (kinds.Numbers, editors.TextEditor),
    (kinds.Number, editors.NumberEditor),
    (kinds.Choice, editors.ChoiceEditor),
    (kinds.Flag, editors.FlagEditor),
    (kinds.Moment, editors.MomentEditor),
    (kinds.Rasters, pickers.LayerListEditor),
    (kinds.Raster, pickers.LayerEditor),
    (kinds.InputFile, editors.FileEditor),
)

# An input applies only while a choice has this key.
_NEEDS_CHOICE = {
    "ALPHA": ("PRESET", "custom"),
    "BETA": ("PRESET", "custom"),
    "WEIGHTS": ("WEIGHTING", "given"),
    "COMPARISONS": ("WEIGHTING", "ahp"),
}


def editor_for(parameter: kinds.Parameter) -> editors.Editor:
    if isinstance(parameter, kinds.Source):
        return pickers.LayerListEditor(parameter) if parameter.multiple else pickers.LayerEditor(parameter)
    if isinstance(parameter, kinds.Field):
        return pickers.FieldListEditor(parameter) if parameter.multiple else pickers.FieldEditor(parameter)
    return next((made for kind, made in _PLAIN_EDITORS if isinstance(parameter, kind)), editors.TextEditor)(parameter)


class _Row:
    """A label, its editor, and below them what is wrong."""

    def __init__(self, editor: editors.Editor, grid: Any) -> None:
        self.editor = editor
        self.applies = True
        parameter = editor.parameter
        self.title, self.error = label(unit_in_one_piece(parameter.title)), label()
        self.error.setStyleSheet(f"QLabel {{ color: {WARNING}; }}")
        for widget in (self.title, editor):
            widget.setToolTip(f"{tooltip(tr(parameter.help))}<p><code>{parameter.name}</code></p>")
        line = grid.rowCount()
        if editor.is_wide:
            grid.addWidget(self.title, line, 0, 1, 2)
            grid.addWidget(editor, line + 1, 0, 1, 2)
        elif isinstance(editor, pickers.LayersEditor):  # it has several lines, and the label belongs to the first
            self.title.setMinimumHeight(editor.control.sizeHint().height())
            grid.addWidget(self.title, line, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(editor, line, 1, Qt.AlignmentFlag.AlignTop)
        else:
            grid.addWidget(self.title, line, 0)
            grid.addWidget(editor, line, 1)
        grid.addWidget(self.error, grid.rowCount(), 0, 1, 2)
        self.error.hide()
        self.remark = label(muted=True)
        grid.addWidget(self.remark, grid.rowCount(), 0, 1, 2)
        self.remark.hide()

    def show(self, applies: bool) -> None:
        self.applies = applies
        problem = self.editor.problem() if applies else ""
        self.title.setVisible(applies)
        self.editor.setVisible(applies)
        self.error.setText(problem)
        self.error.setVisible(bool(problem))


class Form(QWidget):
    edited = pyqtSignal()  # by the user
    checked = pyqtSignal()  # after any change

    def __init__(self, goal: Goal) -> None:
        super().__init__()
        self.goal, self.tool = goal, goal.tool
        self.editors: dict[str, Any] = {}
        self._rows: dict[str, _Row] = {}
        self._folds: list[tuple[Any, str, list[str]]] = []
        self._is_quiet = False
        self._checked_values: dict[str, Any] = {}

        unasked = (kinds.OutputFile, kinds.PythonOnly)  # the dock chooses where outputs go
        asked = {parameter.name: parameter for parameter in self.tool.parameters if not isinstance(parameter, unasked)}
        required = [name for name, parameter in asked.items() if parameter.required]
        first = [
            name
            for name in dict.fromkeys([*goal.first.split(), *required, *study.leading_inputs(self.tool)])
            if name in asked
        ]
        rest = [parameter for name, parameter in asked.items() if name not in first]
        layout = column(self, self._section([asked[name] for name in first]))
        for title, is_advanced in ((tr("More options"), False), (tr("Advanced"), True)):
            folded = [parameter for parameter in rest if parameter.advanced == is_advanced]
            if folded:
                box = Fold(self._section(folded))
                layout.addWidget(box)
                self._folds.append((box, title, [parameter.name for parameter in folded]))
        for name in first:
            if isinstance(self.editors[name], pickers.FieldEditor):
                self.editors[name].is_needed = asked[name].default is not None
        Preview(self, lambda name: self._rows[name].remark)
        self.set_values({})
        for editor in self.editors.values():
            editor.changed.connect(self._on_change)

    def values(self) -> dict[str, Any]:
        """What differs from the defaults, as the project stores it."""
        return {name: value for name, editor in self.editors.items() if (value := editor.value()) is not None}

    def value_in_force(self, name: str) -> Any:
        """As in `values`, but a number at its default is given too, since another tool's default may differ."""
        editor = self.editors[name]
        return editor.shown() or None if isinstance(editor, editors.NumberEditor) else editor.value()

    def set_values(self, values: dict[str, Any]) -> None:
        with self._quietly():
            for parameter in self.tool.parameters:  # in the catalog's order, a layer comes before its fields
                if parameter.name in self.editors:
                    self._follow_layer(parameter.name)
                    self.editors[parameter.name].set_value(values.get(parameter.name))

    def suggest_ids(self, layer_inputs: Collection[str]) -> None:
        """Preselect the id fields of these inputs. A remembered form is left alone, so that its outputs stay."""
        with self._quietly():
            self._suggest_ids(layer_inputs)

    def forget(self, layer_ids: list[str]) -> None:
        with self._quietly():
            for editor in self.editors.values():
                if isinstance(editor, pickers.LayersEditor):
                    editor.forget(layer_ids)

    def in_force(self) -> dict[str, Any]:
        """The editors that the run will use, by name."""
        return {name: row.editor for name, row in self._rows.items() if row.applies}

    def arguments(self) -> dict[str, Any]:
        return {name: editor.argument() for name, editor in self.in_force().items() if editor.value() is not None}

    def layers(self) -> list[Any]:
        used = [editor for editor in self.in_force().values() if isinstance(editor, pickers.LayersEditor)]
        return [layer for editor in used for layer in editor.layers()]

    def help_for(self, widget: Any) -> str:
        """The help of the input that a widget belongs to, if it does."""
        parameters = [editor.parameter for editor in self.editors.values() if editor.isAncestorOf(widget)]
        return with_labels(tr(parameters[0].help), self.tool) if parameters else ""

    def obstacle(self) -> str:
        """Why it cannot run yet, or nothing."""
        used = self.in_force().values()
        missing = [tr(editor.parameter.label) for editor in used if editor.is_missing()]
        if missing:
            return tr("Still to choose: {inputs}", inputs=joined(missing))
        wrong = [tr(editor.parameter.label) for editor in used if editor.problem()]
        return tr("To correct: {inputs}", inputs=joined(wrong)) if wrong else ""

    def _section(self, parameters: list[kinds.Parameter]) -> Any:
        section = QWidget()
        grid = QGridLayout(section)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(SPACING)
        grid.setColumnStretch(0, 9)
        grid.setColumnStretch(1, 11)
        for parameter in parameters:
            self.editors[parameter.name] = editor_for(parameter)
            self._rows[parameter.name] = _Row(self.editors[parameter.name], grid)
        return section

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Changes inside are not the user's, and are checked once, at the end."""
        self._is_quiet = True
        try:
            yield
            self._check()
            self._checked_values = self.values()
        finally:
            self._is_quiet = False
        self.checked.emit()

    def _on_change(self) -> None:
        if self._is_quiet:
            return
        before = self._checked_values
        with self._quietly():
            self._suggest_ids([name for name, value in self.values().items() if value != before.get(name)])
        # A layer picker also speaks up when other layers come or go, as they do while a project closes.
        if self._checked_values != before:
            self.edited.emit()

    def _suggest_ids(self, layer_inputs: Collection[str]) -> None:
        for name, editor in self.editors.items():
            if (
                isinstance(editor, pickers.FieldEditor)
                and name.endswith("_ID")
                and editor.parameter.parent in layer_inputs
            ):
                self._follow_layer(name)
                editor.suggest_id()

    def _follow_layer(self, name: str) -> None:
        editor = self.editors[name]
        if isinstance(editor.parameter, kinds.Field):
            layer = next(iter(self.editors[editor.parameter.parent].layers()), None)
            editor.follow(layer)
            editor.setEnabled(layer is not None)

    def _check(self) -> None:
        unused = self._inputs_of_other_models() | self._overridden()
        for name, row in self._rows.items():
            self._follow_layer(name)
            row.show(name not in unused)
        for box, title, names in self._folds:
            count = sum(self._rows[name].applies and self.editors[name].value() is not None for name in names)
            # A folded value changes the plan too, so the title owns up to it.
            box.header.setText(tr("{section} ({count} set)", section=title, count=count) if count else title)

    def _overridden(self) -> set[str]:
        """The inputs that a choice has taken over. An aircraft's figures are shown under it in their place."""
        chosen = {
            name: editor.control.currentData()
            for name, editor in self.editors.items()
            if isinstance(editor, editors.ChoiceEditor)
        }
        names = {name for name, (choice, key) in _NEEDS_CHOICE.items() if chosen.get(choice, key) != key}
        if aircraft.takes_aircraft(self.tool):
            preset, reserve = aircraft.preset(chosen["AIRCRAFT"]), self.editors.get("RESERVE")
            inputs = dict.fromkeys(self.editors)
            if reserve is not None and not reserve.problem():
                inputs["RESERVE"] = reserve.parameter.clean(reserve.value())
            figures = (
                preset.described(inputs, only_replacing=True) if self.editors["OWN_AIRCRAFT"].value() is None else []
            )
            remark = self._rows["AIRCRAFT"].remark
            remark.setText("\n".join(tr("{parameter}: {part}", parameter=title, part=text) for title, text in figures))
            remark.setVisible(bool(figures))
            names |= set(preset.figures) - {"RESERVE"}
        return names

    def _inputs_of_other_models(self) -> set[str]:
        """Where a choice is among tools, as in `evaluate`, only the chosen one's inputs apply."""
        tools = {tool.id: {parameter.name for parameter in tool.parameters} for tool in catalog.PLANNING_TOOLS}
        for editor in self.editors.values():
            if isinstance(editor, editors.ChoiceEditor) and set(editor.parameter.keys) <= set(tools):
                offered = {name for key in editor.parameter.keys for name in tools[key]}
                return offered - tools[editor.control.currentData()]
        return set()
