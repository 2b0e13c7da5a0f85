"""`flyability`: the share of the working hours in which an aircraft can fly, and a wind to plan for."""

from __future__ import annotations

import numpy as np
import pandas as pd

from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.times import DAY, HOUR, stamps
from uav_nest_planner.pages.page import require_writable
from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.weather import FLYABLE, read_weather
from uav_nest_planner.tools.weather.page import VERDICT_FIELDS, write_charts

_DESIGN_QUANTILE = 0.9


def run(job: Job) -> None:
    if job["CHARTS"]:
        require_writable(job["CHARTS"], None)
    if job["WORK_START"] == job["WORK_END"]:
        raise InputError(tr("WORK_START and WORK_END are the same. For the whole day, give 0 and 24."))
    hours = read_weather(job)
    clock, moments = hours.times.clock, stamps(hours.times.clock)
    columns = {"clock": clock, "month": moments.month, "hour": moments.hour}
    working = pd.DataFrame({**columns, "verdict": hours.verdict, "wind": hours.wind})[_is_working(job, clock)]
    if working.empty:
        raise InputError(tr("The weather has no record in the working hours. Check WORK_START and WORK_END."))
    cautions = []
    if job["TIME_ZONE"] is None and (hours.times.offset == 0).all():
        cautions.append(tr("The weather's times are in UTC, and so are these hours. For local hours, give TIME_ZONE."))
    if absent := sorted(set(range(1, 13)) - set(working["month"])):
        message = tr(
            "These months have no records: {months}. The figures do not hold for a whole year.", months=joined(absent)
        )
        cautions.append(message)
    for caution in cautions:
        job.feedback.warning(caution)
    job.put_layer("MONTHS", _shares(working, "month"))
    job.put_layer("HOURS", _shares(working, "hour"))
    flyable = working[working["verdict"] == FLYABLE]
    share = len(flyable) / len(working)
    expected = _is_working(job, np.arange(clock.min(), clock.max() + 1, HOUR)).sum()
    job.put_values(
        FLYABLE_SHARE=share,
        FLYING_HOURS=share * _is_working(job, HOUR * np.arange(24)).sum(),
        DESIGN_WIND=flyable["wind"].quantile(_DESIGN_QUANTILE) if len(flyable) else None,
        LONGEST_WAIT=_longest_wait(job, working),
        HOUR_COUNT=len(working),
        MISSING_HOURS=max(0, expected - len(working)),
    )
    if job["CHARTS"]:
        write_charts(job, hours, working, [*hours.warnings, *cautions])


def _is_working(job: Job, clock: Floats) -> Bools:
    length = (job["WORK_END"] - job["WORK_START"]) % 24 or 24
    return (clock // HOUR - job["WORK_START"]) % 24 < length


def _shares(working: pd.DataFrame, by: str) -> dict[str, Floats]:
    counts = pd.crosstab(working[by], working["verdict"]).reindex(columns=range(len(VERDICT_FIELDS)), fill_value=0)
    totals = counts.sum(axis=1).to_numpy()
    winds = working[working["verdict"] == FLYABLE].groupby(by)["wind"].quantile(_DESIGN_QUANTILE)
    shares = {field: counts[verdict].to_numpy() / totals for verdict, field in enumerate(VERDICT_FIELDS)}
    return {by: counts.index.to_numpy(), "hours": totals, **shares, "wind_ms": winds.reindex(counts.index).to_numpy()}


def _longest_wait(job: Job, working: pd.DataFrame) -> int:
    """A night shift counts for the day on which it begins. A day with no record ends a wait."""
    can_fly = (working["verdict"] == FLYABLE).groupby((working["clock"] - job["WORK_START"] * HOUR) // DAY).any()
    lost = can_fly.index[~can_fly].to_numpy()
    return int(np.unique(lost - np.arange(len(lost)), return_counts=True)[1].max(initial=0))
