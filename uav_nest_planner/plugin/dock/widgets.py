"""Small widgets that the dock's pages share. They set no text colour, so that dark themes work."""

from __future__ import annotations

import html
import re
import textwrap
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent, QObject, QSize, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFrame,
    QGraphicsOpacityEffect,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from uav_nest_planner.catalog.colours import BLUE
from uav_nest_planner.text import tr

MARGIN, SPACING = 8, 6
_LONGEST_NOTICE = 700
_UNIT = re.compile(r"[(（][^()（）]{1,12}[)）]$")


def theme_icon(name: str) -> Any:
    return QgsApplication.getThemeIcon(f"/{name}.svg")


def tooltip(text: str) -> str:
    """As rich text, which Qt wraps, and in which a layer's name stays text."""
    return f"<p>{html.escape(text)}</p>"


def label(text: str = "", scale: float = 1.0, bold: bool = False, muted: bool = False) -> Any:
    """Plain text that wraps, and never widens the dock."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(True)
    made.setMinimumWidth(1)
    if bold or scale != 1:
        font = made.font()
        font.setBold(bold)
        font.setPointSizeF(max(font.pointSizeF(), 8) * scale)
        made.setFont(font)
    if muted:  # QGIS's dark themes set colours by a style sheet, which the palette does not show
        fade = QGraphicsOpacityEffect(made)
        fade.setOpacity(0.78)
        made.setGraphicsEffect(fade)
    return made


def unit_in_one_piece(title: str) -> str:
    """So that a line breaks before "(per year)" and not inside it. Chinese breaks anywhere, but for a word joiner."""
    return _UNIT.sub(lambda unit: ("" if unit[0][0] == "(" else "\u2060").join(unit[0].replace(" ", "\u00a0")), title)


def wrapped(text: str, metrics: Any, pixels: float) -> str:
    """For table headers, which Qt does not wrap. Counting by the text's own letters suits Chinese as well."""
    pixels = max(pixels, metrics.horizontalAdvance(text) / 2.3)  # about three lines at most
    letters = max(1, int(len(text) * pixels / max(1, metrics.horizontalAdvance(text))))
    if len(text) <= letters:
        return text
    name, unit = _UNIT.sub("", text).rstrip(), "".join(_UNIT.findall(text))
    is_chinese = " " not in name and not name.isascii()
    return "\n".join(filter(None, [textwrap.fill(name, letters, break_long_words=is_chinese), unit]))


class ElidingBox(QComboBox):
    """It ends an item that is too long with "…", where Qt would cut it off. The open list shows it whole."""

    def paintEvent(self, event: Any) -> None:
        painter, option = QStylePainter(self), QStyleOptionComboBox()
        self.initStyleOption(option)
        box = QStyle.ComplexControl.CC_ComboBox
        room = self.style().subControlRect(box, option, QStyle.SubControl.SC_ComboBoxEditField, self).width()
        room -= 0 if option.currentIcon.isNull() else option.iconSize.width() + 6
        option.currentText = self.fontMetrics().elidedText(option.currentText, Qt.TextElideMode.ElideRight, room)
        painter.drawComplexControl(box, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()


def narrow(combo: Any) -> Any:
    """A combo box that its longest item does not widen."""
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setMinimumContentsLength(4)
    combo.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    ignore_passing_wheel(combo)
    return combo


def ignore_passing_wheel(widget: Any) -> None:
    """Scrolling the form must not change the values that pass under the pointer."""
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_WheelGuard(widget))


class _WheelGuard(QObject):
    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Wheel and not watched.hasFocus():
            event.ignore()
            return True
        return False


def button(text: str, icon: Any, on_click: Callable[[], Any], tip: str = "") -> Any:
    made = QPushButton(icon, text)
    made.setMinimumWidth(1)
    made.setToolTip(tooltip(tip) if tip else "")
    made.clicked.connect(lambda: on_click())
    return made


def tool_button(tip: str, icon: Any, on_click: Callable[[], Any]) -> Any:
    made = QToolButton()
    made.setIcon(icon)
    made.setAutoRaise(True)
    made.setToolTip(tooltip(tip))
    made.setAccessibleName(tip)
    made.clicked.connect(lambda: on_click())
    return made


def column(parent: Any, *items: Any, margin: int = 0) -> Any:
    return _filled(QVBoxLayout(parent), items, margin)


def row(*items: Any) -> Any:
    return _filled(QHBoxLayout(), items, 0)


def _filled(layout: Any, items: tuple[Any, ...], margin: int) -> Any:
    """Each item is a widget, a layout, or None for stretch."""
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(SPACING)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item)
        else:
            layout.addLayout(item)
    return layout


def rule() -> Any:
    line = QFrame()
    line.setFixedHeight(1)
    line.setStyleSheet("background: palette(mid);")
    return line


def scrolling(content: Any) -> Any:
    area = QScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    content.setMinimumWidth(1)  # as wide as the dock, however narrow that is
    area.setWidget(content)
    area.viewport().setAutoFillBackground(False)
    content.setAutoFillBackground(False)
    return area


def empty(layout: Any) -> None:
    while layout.count():
        widget = layout.takeAt(0).widget()
        widget.hide()
        widget.deleteLater()


class Fold(QWidget):
    """A section that starts folded. QGIS's own folding box can take its open height when a dock first shows it."""

    def __init__(self, content: Any) -> None:
        super().__init__()
        self.header = QToolButton()
        self.header.setCheckable(True)
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.header.setStyleSheet("QToolButton { border: none; font-weight: bold; padding: 3px 0; }")
        self.header.setIconSize(QSize(12, 12))
        self._content = content
        column(self, self.header, content)
        self.header.toggled.connect(self._show)
        self._show(False)

    def _show(self, is_open: bool) -> None:
        self.header.setIcon(theme_icon("mIconCollapseSmall" if is_open else "mIconExpandSmall"))
        self._content.setVisible(is_open)


class Notice(QFrame):
    """A tinted message that wraps; QGIS's message bar shows only a few words in a dock. Hidden while empty."""

    def __init__(self, closable: bool = False) -> None:
        super().__init__()
        self.setObjectName("notice")
        self._label = label()
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        line = row()
        line.addWidget(self._label, 1)
        if closable:
            close = tool_button(tr("Close"), theme_icon("mIconClose"), self.clear)
            line.addWidget(close, 0, Qt.AlignmentFlag.AlignTop)
        self.body = column(self, line)
        self.body.setContentsMargins(MARGIN, 5, 5, 5)
        self.offer_button = QPushButton()
        self.offer_button.clicked.connect(lambda: self._offered())
        self._offered: Callable[[], Any] = self.clear
        self.body.addWidget(self.offer_button, 0, Qt.AlignmentFlag.AlignLeft)
        self.hide()

    def text(self) -> str:
        return str(self._label.text())

    def say(self, text: str, colour: str = BLUE, whole: bool = False) -> None:
        tint = QColor(colour)
        self.setStyleSheet(
            f"QFrame#notice {{ border: none; border-left: 3px solid {colour}; "
            f"background: rgba({tint.red()}, {tint.green()}, {tint.blue()}, 30); }}"
            "QFrame#notice QLabel { background: transparent; }"
        )
        is_long = len(text) > _LONGEST_NOTICE and not whole
        self._label.setText(f"{text[:_LONGEST_NOTICE]}…" if is_long else text)
        self._label.setToolTip(tooltip(text) if is_long else "")
        self.offer_button.hide()
        self.setVisible(bool(text))

    def offer(self, text: str, icon: Any, on_click: Callable[[], Any]) -> None:
        """A button under the message, until the next one."""
        self._offered = on_click
        self.offer_button.setText(text)
        self.offer_button.setIcon(icon)
        self.offer_button.show()

    def clear(self) -> None:
        self.say("")
