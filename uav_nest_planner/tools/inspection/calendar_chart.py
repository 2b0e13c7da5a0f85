"""The calendar of a round as a chart: a row for each nest and day, with its sorties and its charging."""

from __future__ import annotations

import numpy as np
import pandas as pd

from uav_nest_planner.pages import charts, svg
from uav_nest_planner.pages.numbers import amount, duration
from uav_nest_planner.pages.page import Figure
from uav_nest_planner.text import tr

_MOST_ROWS = 60
_WIDTH, _RIGHT = charts.WIDE[0], charts.WIDE[0] - 24.0


def calendar_chart(routes: pd.DataFrame, hours: float) -> Figure:
    days = list(routes.groupby(["drone", "day"]))
    shown, pitch = days[:_MOST_ROWS], 26.0 if len(days) <= 16 else 17.0
    names = [
        tr("{nest}, day {day}", nest=svg.shortened(sorties["from_base"].iloc[0], 160), day=day)
        for (_, day), sorties in shown
    ]
    left, bottom, ticks = 12 + max(map(svg.width_of, names)), pitch * len(shown) + 4, charts.ticks([0.0, hours], 8)

    def across(minutes: float) -> float:
        return float(np.interp(minutes / 60, (0.0, ticks[-1][0]), (left, _RIGHT)))

    parts = []
    for hour, label in ticks:
        x = across(60 * hour)
        parts += [svg.line(x, 0, x, bottom), svg.text(x, bottom + 12, label, "middle")]
    for row, (((drone, _), sorties), name) in enumerate(zip(shown, names)):
        y, colour = pitch * (row + 0.5), svg.colour(drone - 1)
        parts.append(svg.text(left - 8, y, name, "end", fill=svg.INK))
        parts.append(svg.line(left, y, across(sorties["end_min"].max()), y, svg.INK, stroke_width=2))
        for sortie in sorties.itertuples():
            start, end = across(sortie.start_min), across(sortie.end_min)
            tip = tr("Sortie {number}: {time}", number=sortie.sortie, time=duration(sortie.used_min))
            parts.append(svg.box(start, y - 0.35 * pitch, max(end - start, 1.5), 0.7 * pitch, colour, tip))
            if svg.width_of(str(sortie.sortie)) + 2 < end - start:
                middle = (start + end) / 2
                parts.append(svg.text(middle, y, str(sortie.sortie), "middle", fill=svg.ink_on(colour), font_size=11))
    parts.append(svg.text((left + _RIGHT) / 2, bottom + 32, tr("Hours after the day's flying begins"), "middle"))
    legend = [
        (svg.area_swatch(svg.INK), tr("Sortie, with its number")),
        (svg.line_swatch(stroke=svg.INK, stroke_width=2), tr("Charging")),
    ]
    note = ""
    if len(days) > len(shown):
        note = tr(
            "The first {shown} rows of {count}. The layer has them all.", shown=len(shown), count=amount(len(days))
        )
    return Figure(svg.drawing(_WIDTH, bottom + 42, tr("Calendar of a round"), parts), legend=legend, note=note)
