"""What the dock shows during a run: the progress, the live curve, and the two ways to end it."""

from __future__ import annotations

import time
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt, QTimer
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QProgressBar, QWidget

from uav_nest_planner.catalog.colours import BLUE, ORANGE
from uav_nest_planner.plugin.dock.figures import number, percent
from uav_nest_planner.plugin.dock.runner import Runner
from uav_nest_planner.plugin.dock.widgets import button, column, label, row, theme_icon, tooltip
from uav_nest_planner.text import tr

_REFRESH_MS = 200
_MOST_POINTS = 400
_SETTLING_SHARE = 0.15

Steps = list[tuple[float, float]]


class Curve(QWidget):
    """The best plan and the bound over time. The optimum lies between the two."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(7 * self.fontMetrics().height())
        self.setToolTip(tooltip(tr("No plan can beat the bound. When the two lines meet, the plan is proven best.")))
        self.clear()

    def clear(self) -> None:
        self.best: Steps = []
        self.bound: Steps = []
        self._now = 0.0

    def add(self, seconds: float, best: float | None, bound: float | None) -> None:
        self._now = seconds
        for steps, value in ((self.best, best), (self.bound, bound)):
            if value is not None and (not steps or steps[-1][1] != value):
                if len(steps) >= _MOST_POINTS:
                    del steps[1::2]
                steps.append((seconds, value))
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        frame = QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5)
        painter.setPen(self.palette().color(QPalette.ColorRole.Mid))
        painter.setBrush(self.palette().color(QPalette.ColorRole.Base))
        painter.drawRoundedRect(frame, 2, 2)
        line = self.fontMetrics().height()
        plot = frame.adjusted(8, line + 12, -10, -8)
        series = (
            (self.best, tr("Best plan"), QPen(QColor(BLUE), 2)),
            (self.bound, tr("Bound"), QPen(QColor(ORANGE), 2, Qt.PenStyle.DashLine)),
        )
        left = plot.left()
        for steps, name, pen in series:
            if steps:
                text = f"{name} {number(steps[-1][1])}"
                painter.setPen(pen)
                painter.drawLine(QPointF(left, 5 + line / 2), QPointF(left + 18, 5 + line / 2))
                self._draw_steps(painter, steps, plot)
                painter.setPen(self.palette().color(QPalette.ColorRole.Text))
                painter.drawText(QPointF(left + 24, 5 + self.fontMetrics().ascent()), text)
                left += 40 + self.fontMetrics().horizontalAdvance(text)
        painter.end()

    def _draw_steps(self, painter: Any, steps: Steps, plot: Any) -> None:
        start = min(series[0][0] for series in (self.best, self.bound) if series)
        low, high = self._range(start + _SETTLING_SHARE * (self._now - start))
        points = []
        for (seconds, value), (until, _) in zip(steps, [*steps[1:], (self._now, 0.0)]):
            share = (value - low) / (high - low) if high > low else 0.5
            y = plot.bottom() - plot.height() * (0.08 + 0.84 * share)
            for moment in (seconds, until):
                x = plot.left() + plot.width() * (moment - start) / max(self._now - start, 1e-9)
                points.append(QPointF(x, min(max(y, -1e4), 1e4)))
        painter.save()
        painter.setClipRect(plot.adjusted(-4, -4, 4, 4))
        painter.drawPolyline(QPolygonF(points))
        painter.setBrush(painter.pen().color())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.drawEllipse(points[-1], 3, 3)
        painter.restore()

    def _range(self, since: float) -> tuple[float, float]:
        """The first guesses are far off, and would flatten all that follows, so they may leave the frame."""
        values = []
        for steps in (self.best, self.bound):
            values += [value for seconds, value in steps if seconds <= since][-1:]
            values += [value for seconds, value in steps if seconds > since]
        return min(values), max(values)


class ProgressPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._runner: Runner | None = None
        self._started = 0.0
        self.title, self.clock, self.status = label(bold=True), label(muted=True), label(muted=True)
        self.clock.setWordWrap(False)
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.bar.setFixedHeight(8)
        self.curve = Curve()
        self.stop_button = button(tr("Stop and keep the best"), theme_icon("mActionStop"), self._stop)
        self.cancel_button = button(tr("Cancel"), theme_icon("mTaskCancel"), self._cancel)
        heading = row(self.title, self.clock)
        heading.setStretch(0, 1)
        column(self, heading, self.bar, self.curve, self.status, row(None, self.stop_button, self.cancel_button))
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self.hide()

    def watch(self, runner: Runner | None) -> None:
        if runner is self._runner:
            return
        self._runner = runner
        self.setVisible(runner is not None)
        if runner is None:
            self._timer.stop()
            return
        self._started = time.monotonic()
        self.title.setText(runner.title)
        self.curve.clear()
        self.stop_button.setVisible(runner.is_search)
        self._refresh()
        self._timer.start(_REFRESH_MS)

    def _refresh(self) -> None:
        if self._runner is None:
            return
        feedback, seconds = self._runner.feedback, time.monotonic() - self._started
        best, bound = feedback.best, feedback.bound
        self.clock.setText(f"{int(seconds) // 60}:{int(seconds) % 60:02}")
        self.bar.setRange(0, 1000 if feedback.progress() > 0 else 0)
        self.bar.setValue(round(10 * feedback.progress()))
        self.curve.add(seconds, best, bound)
        self.curve.setVisible(bool(self.curve.best or self.curve.bound))
        is_ending = feedback.isCanceled() or feedback.stop_requested
        self.stop_button.setEnabled(bool(self.curve.best) and not is_ending)
        self.cancel_button.setEnabled(not feedback.isCanceled())
        if is_ending:
            self.status.setText(tr("Cancelling…") if feedback.isCanceled() else tr("Checking the best plan so far…"))
        elif best and bound is not None:
            self.status.setText(tr("Within {gap} of the best possible.", gap=percent(abs(1 - bound / best))))
        elif best is not None:
            self.status.setText(tr("Looking for a better plan…"))
        else:
            self.status.setText(feedback.text or tr("Working…"))

    def _stop(self) -> None:
        if self._runner is not None:
            self._runner.stop()
            self._refresh()

    def _cancel(self) -> None:
        if self._runner is not None:
            self._runner.cancel()
            self._refresh()
