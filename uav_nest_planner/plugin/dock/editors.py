"""An editor for each kind of plain parameter."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDateTimeEdit, QgsFileWidget
from qgis.PyQt.QtCore import QDateTime, QLocale, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from uav_nest_planner.catalog.parameters import as_truth
from uav_nest_planner.errors import InputError
from uav_nest_planner.plugin.dock.widgets import ElidingBox, column, ignore_passing_wheel, narrow
from uav_nest_planner.text import joined, tr


class Editor(QWidget):
    """`value` is what the project stores: plain JSON, and None for the default. `set_value` takes anything."""

    changed = pyqtSignal()
    is_wide = False  # below its label rather than beside it

    def __init__(self, parameter: Any, control: Any) -> None:
        super().__init__()
        self.parameter, self.control = parameter, control
        self.body = column(self, control)
        self.body.setSpacing(2)
        self.setFocusProxy(control)
        control.setAccessibleName(parameter.title)

    def value(self) -> Any:
        raise NotImplementedError

    def set_value(self, value: Any) -> None:
        raise NotImplementedError

    def argument(self) -> Any:
        """The value as Processing takes it."""
        return self.value()

    def shown(self) -> str:
        """The value in force, for comparing runs."""
        raise NotImplementedError

    def is_missing(self) -> bool:
        return bool(self.parameter.required and self.value() is None)

    def problem(self) -> str:
        """What is wrong with a value that is given, without the parameter's name."""
        try:
            if self.value() is not None:
                self.parameter.clean(self.value())
        except InputError as error:
            text = str(error).removeprefix(str(self.parameter.error("")))
            return text[:1].upper() + text[1:]
        return ""


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


class TextEditor(Editor):
    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, QLineEdit())
        self._default = _as_text(parameter.default)
        self.control.setPlaceholderText(self._default or ("" if parameter.required else tr("Not set")))
        self.control.textChanged.connect(self.changed)

    def value(self) -> Any:
        text = self.control.text().strip()
        return None if text in ("", self._default) else text

    def set_value(self, value: Any) -> None:
        self.control.setText(self._default if value is None else _as_text(value))
        self.control.setCursorPosition(0)

    def shown(self) -> str:
        return _as_text(self.value()) or self._default


class NumberEditor(TextEditor):
    """A line of text rather than a spin box, which would change a number that is out of range without a word."""

    def value(self) -> Any:
        text = super().value()
        if text is not None and "," in text:
            number, is_number = QLocale().toDouble(text)  # 3,000 in English and 0,5 in German
            return _as_text(number) if is_number else text
        return text


class ChoiceEditor(Editor):
    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, narrow(ElidingBox()))
        for key, text in parameter.options:
            self.control.addItem(tr(text), key)
        self.control.currentIndexChanged.connect(self.changed)
        # Beside its label, a long choice would be cut off in a narrow dock.
        self.is_wide = self.control.view().sizeHintForColumn(0) > 6 * self.fontMetrics().height()

    def value(self) -> Any:
        key = self.control.currentData()
        return None if key == self.parameter.default else key

    def set_value(self, value: Any) -> None:
        keys = self.parameter.keys
        self.control.setCurrentIndex(keys.index(value if value in keys else self.parameter.default))

    def argument(self) -> Any:
        return self.control.currentIndex()

    def shown(self) -> str:
        return str(self.control.currentText())


class FlagEditor(Editor):
    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, QCheckBox())
        self.control.toggled.connect(self.changed)

    def value(self) -> Any:
        return None if self.control.isChecked() == self.parameter.default else self.control.isChecked()

    def set_value(self, value: Any) -> None:
        truth = as_truth(value)
        self.control.setChecked(self.parameter.default if truth is None else truth)

    def shown(self) -> str:
        return tr("Yes") if self.control.isChecked() else tr("No")


class MomentEditor(Editor):
    _FORMAT = "yyyy-MM-ddTHH:mm:ss"

    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, QgsDateTimeEdit())
        self.control.setDisplayFormat("yyyy-MM-dd HH:mm")
        self.control.setCalendarPopup(True)
        self.control.setNullRepresentation(tr("Not set"))
        self.control.setMinimumWidth(1)
        ignore_passing_wheel(self.control)
        self.control.valueChanged.connect(self.changed)

    def value(self) -> Any:
        # The seconds are not shown, so they must not count.
        return None if self.control.isNull() else self.control.dateTime().toString("yyyy-MM-ddTHH:mm:00")

    def set_value(self, value: Any) -> None:
        moment = QDateTime.fromString(_as_text(value), self._FORMAT)
        if moment.isValid():
            self.control.setDateTime(moment)
        else:
            self.control.clear()

    def shown(self) -> str:
        return _as_text(self.value()).replace("T", " ")


class FileEditor(Editor):
    is_wide = True

    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, QgsFileWidget())
        modes = QgsFileWidget.StorageMode
        self.control.setStorageMode(modes.GetDirectory if parameter.folder else modes.GetFile)
        self.control.setFilter(tr(parameter.file_filter))
        self.control.fileChanged.connect(self.changed)

    def value(self) -> Any:
        return self.control.filePath() or None

    def set_value(self, value: Any) -> None:
        self.control.setFilePath(_as_text(value))

    def shown(self) -> str:
        return _as_text(self.value())


class NamedNumbersEditor(Editor):
    """A small table that always ends in an empty row."""

    is_wide = True

    def __init__(self, parameter: Any) -> None:
        super().__init__(parameter, QTableWidget(0, len(parameter.headers)))
        self._width = len(parameter.headers)
        table = self.control
        table.setHorizontalHeaderLabels([tr(header) for header in parameter.headers])
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._default = [_as_text(cell) for pair in (parameter.default or {}).items() for cell in pair]
        table.itemChanged.connect(self._on_edit)

    def value(self) -> Any:
        cells = [cell for number in range(self.control.rowCount()) if any(row := self._row(number)) for cell in row]
        return None if cells in ([], self._default) else cells

    def set_value(self, value: Any) -> None:
        cells = value if isinstance(value, list) else self._default
        self.control.blockSignals(True)
        self.control.setRowCount(0)
        self.control.setRowCount(len(cells) // self._width + 1)
        for position, cell in enumerate(cells):
            self.control.setItem(*divmod(position, self._width), QTableWidgetItem(_as_text(cell)))
        self.control.blockSignals(False)
        self._on_edit()

    def shown(self) -> str:
        cells = self.value() or self._default
        return joined(" ".join(cells[at : at + self._width]) for at in range(0, len(cells), self._width))

    def _row(self, number: int) -> list[str]:
        items = (self.control.item(number, side) for side in range(self._width))
        return [item.text().strip() if item else "" for item in items]

    def _on_edit(self) -> None:
        table = self.control
        if any(self._row(table.rowCount() - 1)):
            table.insertRow(table.rowCount())
        table.setFixedHeight(table.horizontalHeader().sizeHint().height() + table.verticalHeader().length() + 4)
        self.changed.emit()
