"""The timetable chart: a row per drone, and what it does when."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from markupsafe import Markup

from uav_nest_planner.pages import charts, svg
from uav_nest_planner.pages.numbers import amount, duration
from uav_nest_planner.pages.page import Block, Figure
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.present import Presenter

_MOST_DRONES = 60
_WIDTH, _RIGHT = charts.WIDE[0], charts.WIDE[0] - 24.0
_TRANSIT_OPACITY = 0.3
_THINNEST = 1.5  # so that a stop of no duration still shows


def timetable(presenter: Presenter) -> Iterator[Block]:
    plan, routes, work = presenter.plan, presenter.routes(), presenter.work()
    if routes is None or work is None:
        return
    drones = sorted(routes["drone"].unique())
    chart = _Timetable(plan, routes[routes["drone"].isin(drones[:_MOST_DRONES])], work[1])
    waits = "wait_min" in plan.layers.get("STOPS", ()) and plan.stops["wait_min"].max() > 0
    between = tr("In transit, or waiting") if waits else tr("In transit")
    legend = [(svg.area_swatch(svg.INK), work[0]), (svg.area_swatch(svg.INK, fill_opacity=_TRANSIT_OPACITY), between)]
    if len(routes) > len(drones):
        legend.append((svg.line_swatch(stroke=svg.INK, stroke_width=2), tr("Swapping batteries")))
    note = ""
    if len(drones) > _MOST_DRONES:
        note = tr("The first {shown} drones of {count} are drawn.", shown=_MOST_DRONES, count=amount(len(drones)))
    yield Figure(chart.drawn(), legend=legend, note=note)


class _Timetable:
    def __init__(self, plan: Result, routes: pd.DataFrame, work: pd.DataFrame) -> None:
        self.plan, self.days = plan, dict(list(routes.groupby("drone")))
        self.names = {drone: svg.shortened(self._name(drone, day), 200) for drone, day in self.days.items()}
        self.left = 12 + max(map(svg.width_of, self.names.values()))
        self.ticks = charts.ticks([0.0, routes["end_min"].max()], 12)
        self.pitch = 30.0 if len(self.days) <= 16 else 17.0
        self.work = work

    def drawn(self) -> Markup:
        bottom, parts = self.pitch * len(self.days) + 4, []
        for minutes, label in self.ticks:
            x = float(self._x(minutes))
            parts += [svg.line(x, 0, x, bottom), svg.text(x, bottom + 12, label, "middle")]
        for row, drone in enumerate(self.days):
            parts += self._row(drone, self.pitch * (row + 0.5))
        start = self.plan.inputs.get("START_TIME")
        title = (
            tr("Minutes after {time}", time=start.isoformat(" ", "minutes")) if start else tr("Minutes after the start")
        )
        parts.append(svg.text((self.left + _RIGHT) / 2, bottom + 32, title, "middle"))
        return svg.drawing(_WIDTH, bottom + 42, tr("Timetable"), parts)

    def _name(self, drone: int, day: pd.DataFrame) -> str:
        if self.plan.inputs.get("FLEET") is not None:
            return tr("{number}: {aircraft}", number=drone, aircraft=day["type"].iloc[0])
        return tr("Drone {number}", number=drone)

    def _x(self, minutes: Floats | float) -> Floats:
        return np.asarray(np.interp(minutes, (0.0, self.ticks[-1][0]), (self.left, _RIGHT)))

    def _row(self, drone: int, y: float) -> Iterator[Markup]:
        day, colour, height = self.days[drone], svg.colour(drone - 1), 0.68 * self.pitch
        yield svg.text(self.left - 8, y, self.names[drone], "end", fill=svg.INK)
        starts, ends = self._x(day["start_min"]), self._x(day["end_min"])
        for landing, take_off in zip(ends, starts[1:]):
            yield svg.line(landing, y, take_off, y, svg.INK, stroke_width=2)
        for flight, start, end in zip(day.itertuples(), starts, ends):
            time = duration(flight.end_min - flight.start_min)
            tip = tr("From {start} to {end}: {time}", start=flight.from_base, end=flight.to_base, time=time)
            yield svg.box(start, y - height / 2, end - start, height, colour, tip, fill_opacity=_TRANSIT_OPACITY)
        work = self.work[self.work["drone"] == drone]
        spans = list(_merged(self._x(work["start"]), self._x(work["end"])))
        bars = "".join(f"M{start:.1f} {y:.1f}H{max(end, start + _THINNEST):.1f}" for start, end in spans)
        yield svg.element("path", d=bars, stroke=colour, stroke_width=height, pointer_events="none")
        for start, end, name in zip(self._x(work["start"]), self._x(work["end"]), work["name"]):
            if name and svg.width_of(name) + 2 < end - start:
                yield svg.text((start + end) / 2, y, name, "middle", fill=svg.ink_on(colour), font_size=11)


def _merged(starts: Floats, ends: Floats) -> Iterator[tuple[float, float]]:
    """Spans in order, with those joined that no eye could tell apart."""
    breaks = np.flatnonzero(starts[1:] - ends[:-1] > 0.3)
    if len(starts):
        yield from zip(starts[[0, *(breaks + 1)]], ends[[*breaks, -1]])
