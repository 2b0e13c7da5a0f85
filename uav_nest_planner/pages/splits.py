"""A total split into its parts, and a spread of values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pandas as pd

from uav_nest_planner.catalog.tool import REAL
from uav_nest_planner.pages import charts, svg
from uav_nest_planner.pages.numbers import column_texts, percent
from uav_nest_planner.pages.page import Block, Figure, Table
from uav_nest_planner.text import tr

Parts = Sequence[tuple[str, float]]


def split(parts: Parts, heading: str) -> Iterator[Block]:
    total = sum(value for _, value in parts)
    parts = [(name, value) for name, value in parts if value > 1e-9 * total]
    if parts:
        yield bar(parts, heading)
        *amounts, summed = column_texts([*(value for _, value in parts), total], REAL)
        rows = [(name, written, percent(value / total)) for (name, value), written in zip(parts, amounts)]
        kinds = ("text", "number", "number")
        yield Table((tr("Item"), heading, tr("Share")), rows, kinds, total=(tr("Total"), summed, percent(1)))


def bar(parts: Parts, description: str) -> Figure:
    legend = [(svg.area_swatch(svg.colour(number)), name) for number, (name, _) in enumerate(parts)]
    return Figure(charts.share_bar(parts, description), legend=legend)


def histogram(values: pd.Series, title: str, x_title: str) -> Figure:
    return Figure(charts.histogram(values.tolist(), title, x_title), title)
