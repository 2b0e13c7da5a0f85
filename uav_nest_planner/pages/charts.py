"""Charts as inline SVG: lines, columns, and a bar of shares."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from markupsafe import Markup

from uav_nest_planner.catalog.colours import BLUE
from uav_nest_planner.pages import svg
from uav_nest_planner.pages.numbers import amount, percent

WIDE, NARROW = (900, 280), (440, 230)
Tick = tuple[float, str]
_MOST_MARKERS = 60
_BANDS = 14
_LONGEST_NUMBER = 120.0  # wide enough for 100,000,000,000


@dataclass(frozen=True)
class Curve:
    """A y of NaN breaks the line, so that a failed run shows as a gap. `hollow` marks points that stand apart."""

    name: str
    x: Sequence[float]
    y: Sequence[float]
    hollow: Sequence[bool] = ()


def round_step(rough: float) -> float:
    """The least of 1, 2, 5, 10, 20 and so on that is at least `rough`."""
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))


def ticks(values: Sequence[float], count: int = 5) -> list[Tick]:
    """Round numbers that span the values; whole ones if the values are."""
    low, high = min(values), max(values)
    if high - low <= 1e-9 * abs(high):
        low, high = (low - 0.05 * abs(low), high + 0.05 * abs(high)) if high else (0.0, 1.0)
    step = round_step((high - low) / count)
    if all(value % 1 == 0 for value in values):
        step = max(step, 1.0)
    steps = range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
    return [(number * step, amount(number * step, 12)) for number in steps]


class Plot:
    """The axes of a chart, and where a value falls between them. The x ticks may leave a `margin` at both ends."""

    def __init__(self, size: tuple[int, int], across: Sequence[Tick], up: Sequence[Tick], margin: float = 0.0) -> None:
        self.width, self.height = size
        self.across, self.up, self.margin = across, up, margin
        self.x_span = (min(across)[0] - margin, max(across)[0] + margin)
        self.left, self.right = 14 + max(svg.width_of(label) for _, label in up), self.width - 24.0
        self.top, self.bottom = 18.0, self.height - 44.0

    def x(self, value: float) -> float:
        return float(np.interp(value, self.x_span, (self.left, self.right)))

    def y(self, value: float) -> float:
        return float(np.interp(value, (self.up[0][0], self.up[-1][0]), (self.bottom, self.top)))

    def drawn(self, title: str, x_title: str, marks: Sequence[Markup]) -> Markup:
        return svg.drawing(self.width, self.height, title, [*self._axes(x_title), *marks])

    def _axes(self, x_title: str) -> Iterator[Markup]:
        for value, label in self.up:
            yield svg.line(self.left, self.y(value), self.right, self.y(value))
            yield svg.text(self.left - 8, self.y(value), label, "end")
        yield svg.line(self.left, self.bottom, self.right, self.bottom, svg.GREY)
        room = (self.right - self.left) / (len(self.across) - 1 + 2 * self.margin)
        widest = 8 + max(svg.width_of(label) for _, label in self.across)
        # Crowded numbers are thinned out. Long names are cut, since the reader cannot guess a missing one.
        every = math.ceil(min(widest, _LONGEST_NUMBER) / room)
        for value, label in self.across[::every]:
            yield svg.line(self.x(value), self.bottom, self.x(value), self.bottom + 4, svg.GREY)
            yield svg.text(self.x(value), self.bottom + 14, svg.shortened(label, every * room), "middle")
        title = svg.shortened(x_title, self.width - 20)
        yield svg.text((self.left + self.right) / 2, self.height - 10, title, "middle")


def line_chart(
    curves: Sequence[Curve], title: str, x_title: str, size: tuple[int, int] = WIDE, stepped: bool = False
) -> Markup:
    """`stepped` holds each value until the next, from time 0, as a search holds its best plan."""
    heights = [y for curve in curves for y in curve.y if math.isfinite(y)]
    across = [x for curve in curves for x in curve.x] + [0.0] * stepped
    plot = Plot(size, ticks(across, size[0] // 70), ticks(heights))
    marks = []
    for number, curve in enumerate(curves):
        moves, markers, is_down = [], [], False
        for x, y, is_hollow in zip_longest(curve.x, curve.y, curve.hollow):
            if math.isfinite(y):
                form = "M{:.1f} {:.1f}" if not is_down else "H{:.1f}V{:.1f}" if stepped else "L{:.1f} {:.1f}"
                moves.append(form.format(plot.x(x), plot.y(y)))
                tip = svg.tooltip(f"{curve.name} {amount(y)}".strip())
                markers.append(svg.element("circle", tip, cx=plot.x(x), cy=plot.y(y), **svg.marker(number, is_hollow)))
            is_down = math.isfinite(y)
        marks.append(svg.element("path", d="".join(dict.fromkeys(moves)), **svg.pen(number)))
        marks += markers[-1:] if stepped else markers if len(markers) <= _MOST_MARKERS else []
    return plot.drawn(title, x_title, marks)


def column_chart(
    labels: Sequence[str],
    series: Sequence[Sequence[float]],
    title: str,
    x_title: str,
    size: tuple[int, int] = WIDE,
    stacked: bool = False,
) -> Markup:
    """A column for each label and series, from zero. NaN leaves its column out."""
    heights = np.nan_to_num(np.array(series, float))
    tops = heights.cumsum(axis=0) if stacked else heights
    plot = Plot(size, list(enumerate(labels)), ticks([0.0, *tops.ravel()]), margin=0.5)
    group = min(0.76 * (plot.x(0.5) - plot.x(-0.5)), 80.0 * (1 if stacked else len(series)))
    width = group if stacked else group / len(series)
    marks = []
    for (number, position), top in np.ndenumerate(tops):
        if math.isnan(series[number][position]):
            continue
        x = plot.x(position) - group / 2 + (0 if stacked else number * width)
        upper, lower = sorted([plot.y(top), plot.y(top - heights[number, position])])
        shown = amount(heights[number, position])
        marks.append(
            svg.box(x, upper, width, lower - upper, svg.colour(number), shown, stroke="#fff", stroke_width=0.5)
        )
        if not stacked and svg.width_of(shown) <= width + 6:
            marks.append(svg.text(x + width / 2, upper - 7, shown, "middle", class_="halo"))
    return plot.drawn(title, x_title, marks)


def histogram(values: Sequence[float], title: str, x_title: str) -> Markup:
    across = ticks([min(values), max(values)], _BANDS)
    edges = [edge for edge, _ in across]
    counts = np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0].tolist()
    plot = Plot((WIDE[0], 220), across, ticks([0, *counts]))
    marks = []
    for low, high, count in zip(edges, edges[1:], counts):
        left, right, top = plot.x(low), plot.x(high), plot.y(count)
        if count:
            marks.append(svg.box(left + 1, top, right - left - 2, plot.bottom - top, BLUE))
            marks.append(svg.text((left + right) / 2, top - 8, amount(count), "middle", class_="halo"))
    return plot.drawn(title, x_title, marks)


def share_bar(parts: Sequence[tuple[str, float]], title: str, colours: Sequence[str] = ()) -> Markup:
    """One bar, split in proportion."""
    width, total = WIDE[0], sum(value for _, value in parts)
    marks, left = [], 0.0
    for number, (name, value) in enumerate(parts):
        length, fill = width * value / total, colours[number] if colours else svg.colour(number)
        marks.append(svg.box(left, 0, length, 34, fill, name, stroke="#fff", stroke_width=2))
        if length > 46:
            ink = svg.ink_on(fill)
            marks.append(svg.text(left + length / 2, 17, percent(value / total), "middle", fill=ink, font_weight=700))
        left += length
    return svg.drawing(width, 34, title, marks)
