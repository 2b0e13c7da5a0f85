"""The page of flyable hours, by month and by time of day."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from uav_nest_planner.catalog.colours import BLUES
from uav_nest_planner.catalog.tool import Column
from uav_nest_planner.catalog.weather import LIMITS
from uav_nest_planner.formats.weather.records import written
from uav_nest_planner.pages import charts, svg
from uav_nest_planner.pages.numbers import SHARE, amount, percent
from uav_nest_planner.pages.page import Block, Bullets, Cards, Figure, Paragraph, Section, Table, write_page
from uav_nest_planner.pages.tables import table_of
from uav_nest_planner.text import tr, translatable
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.weather import FLYABLE, Hours

VERDICT_FIELDS = ("flyable", "lost_wind", "lost_rain", "lost_cold", "lost_heat")
_STEPS = (0.5, 0.7, 0.85, 0.95)
_ROW, _LEFT = 24, 40
_MONTHS = translatable("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")


def write_charts(job: Job, hours: Hours, working: pd.DataFrame, warnings: list[str]) -> None:
    first, last = (written(clock)[:10] for clock in hours.times.clock[[0, -1]])
    period = tr("a typical year") if hours.is_typical else tr("{first} to {last}", first=first, last=last)
    source = f"{Path(job['WEATHER']).name} {job['STATION'] or ''}".strip()
    columns = [
        Column(column.name, SHARE, column.label) if column.name in VERDICT_FIELDS else column
        for column in job.tool.layer("MONTHS").columns
    ]
    sections = [
        Section(tr("Summary"), list(_summary(job, warnings))),
        Section(
            tr("By month"), [_losses(job.result.months, "month", tr("Month")), *table_of(job.result.months, columns)]
        ),
        Section(tr("By time of day"), [_losses(job.result.hours, "hour", tr("Hour of the day")), _grid(working)]),
        Section(tr("How it was worked out"), list(_method(job, hours))),
        Section(tr("Warnings"), [Bullets(warnings)] if warnings else []),
    ]
    write_page(
        job["CHARTS"], tr("Flyable hours"), tr("From {source}: {period}.", source=source, period=period), sections
    )


def _month(number: int) -> str:
    return tr(_MONTHS).split()[int(number) - 1]


def _summary(job: Job, warnings: list[str]) -> Iterator[Block]:
    result, months = job.result, job.result.months
    share, hours = percent(result.flyable_share), amount(result.flying_hours, 3)
    lead = tr(
        "The weather allows flight in {share} of the hours from {start}:00 to {end}:00. That is {hours} hours a day.",
        share=share,
        start=job["WORK_START"],
        end=job["WORK_END"],
        hours=hours,
    )
    yield Paragraph(lead, "lead")
    cards = [(tr("Share flyable"), share), (tr("Flyable hours a day"), hours)]
    worst = months.loc[months["flyable"].idxmin()]
    points = [
        tr(
            "The worst month is {month}, with {share}.",
            month=_month(worst["month"]),
            share=percent(worst["flyable"]),
        )
    ]
    if result.design_wind is not None:
        cards.append((tr("Design wind (m/s)"), amount(result.design_wind, 2)))
        point = tr(
            "Plan flights for a wind of {wind} m/s. At flight height, it is stronger in one flyable hour in ten.",
            wind=cards[-1][1],
        )
        points.append(point)
    yield Cards([*cards, (tr("Most days in a row with no flyable hour"), amount(result.longest_wait))])
    yield Bullets(points)
    if warnings:
        yield Paragraph(tr("Read the warnings at the end of this page."), "caution")


def _losses(table: pd.DataFrame, by: str, axis: str) -> Figure:
    title = tr("Hours lost to the weather (%)")
    series = [(100 * table[field].astype(float)).round(1).tolist() for field in VERDICT_FIELDS[1:]]
    causes = (tr("Wind"), tr("Rain"), tr("Cold"), tr("Heat"))
    legend = [
        (svg.area_swatch(svg.colour(number)), cause) for number, cause in enumerate(causes) if any(series[number])
    ]
    labels = list(map(_month if by == "month" else str, table[by]))
    return Figure(charts.column_chart(labels, series, title, axis, stacked=True), title, legend)


def _grid(working: pd.DataFrame) -> Figure:
    title = tr("Flyable hours by month and hour of the day (%)")
    shares = (working["verdict"] == FLYABLE).groupby([working["month"], working["hour"]]).mean()
    width = (charts.WIDE[0] - _LEFT) / 24
    marks = [svg.text(_LEFT + (hour + 0.5) * width, 10, str(hour), "middle") for hour in range(24)]
    for month in range(1, 13):
        marks.append(svg.text(_LEFT - 6, (month + 0.5) * _ROW, _month(month), "end"))
    for (month, hour), share in shares.items():
        shade = sum(share < step for step in _STEPS)
        x, y, ink = _LEFT + hour * width, month * _ROW, "#fff" if shade > 2 else svg.INK
        marks.append(svg.box(x, y, width, _ROW, BLUES[shade], stroke="#fff"))
        marks.append(svg.text(x + width / 2, y + _ROW / 2, f"{100 * share:.0f}", "middle", fill=ink))
    return Figure(
        svg.drawing(charts.WIDE[0], 13 * _ROW, title, marks), title, note=tr("Darker cells have fewer flyable hours.")
    )


def _method(job: Job, hours: Hours) -> Iterator[Block]:
    given = {limit.title: f"{job[limit.name]:g}" for limit in LIMITS if job[limit.name] is not None}
    rows = {**given, **dict(job.aircraft.described(job.values))}
    yield Table((tr("Parameter"), tr("Value")), list(rows.items()), ("text", "number"), job.aircraft.name)
    points = [
        hours.scaling,
        tr("An hour with several causes counts under the first of wind, rain, cold and heat."),
        tr("Hours with no usable record are left out. Fog, icing, lightning and darkness are not judged."),
    ]
    yield Bullets(points)
