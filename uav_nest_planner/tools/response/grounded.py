"""Which calls come in weather that the aircraft can fly in."""

from __future__ import annotations

import numpy as np
import pandas as pd

from uav_nest_planner.formats.times import DAY, HOUR, Times, stamps
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.weather import FLYABLE, Hours, read_weather
from uav_nest_planner.tools.response.calls import CallLog


def flyable_calls(job: Job, log: CallLog) -> Bools:
    if job["WEATHER"] is None:
        return np.ones(len(log), bool)
    hours = read_weather(job)
    calls, weather = _on_one_clock(job, log, hours)
    if not hours.is_typical and ((calls >= weather[0]) & (calls < weather[-1] + HOUR)).mean() >= 0.5:
        hour = np.searchsorted(weather, calls, "right") - 1
        hour[calls >= weather[hour] + HOUR] = -1
    else:
        job.feedback.warning(
            tr(
                "The weather is not from the days of the calls. Each call gets that of the same date and hour in "
                "another year."
            )
        )
        hour = _same_hour_of_the_year(calls, weather)
    if (hour < 0).mean() > 0.5:
        problem = tr("it has no record for the time of most calls. Give weather for the same months as the calls.")
        raise job.tool.parameter("WEATHER").error(problem)
    if (hour < 0).any():
        message = tr(
            "{count} calls come in hours with no weather record. They count as flyable.",
            count=figure(int((hour < 0).sum())),
        )
        job.feedback.warning(message)
    return (hour < 0) | (hours.verdict[hour] == FLYABLE)


def _on_one_clock(job: Job, log: CallLog, hours: Hours) -> tuple[Floats, Floats]:
    calls, weather = log.times, hours.times
    if log.is_drawn:  # their days are spread evenly over those of the weather, in a random order
        days, count = np.unique(weather.clock // DAY), int(calls.clock[-1] // DAY) + 1
        chosen = np.random.default_rng(job["SEED"]).permutation(days[np.arange(count) * len(days) // count])
        clock = chosen[(calls.clock // DAY).astype(int)] * DAY + calls.clock % DAY
        return clock, np.maximum.accumulate(weather.clock)
    if calls.has_offsets and weather.has_offsets:
        return calls.instants, weather.instants
    if _is_utc(calls) or _is_utc(weather):
        problem = tr(
            "either the calls or the weather are in UTC, and the others in local time. Give the local time zone."
        )
        raise job.tool.parameter("TIME_ZONE").error(problem)
    return calls.clock, np.maximum.accumulate(weather.clock)


def _is_utc(times: Times) -> bool:
    return bool((times.offset == 0).all())


def _same_hour_of_the_year(calls: Floats, weather: Floats) -> Ints:
    """The latest such hour, or -1. The 29th of February counts as the 28th."""

    def keys(clock: Floats) -> Ints:
        moments = stamps(clock)
        day = np.where(moments.month == 2, np.minimum(moments.day, 28), moments.day)
        return np.asarray((moments.month * 32 + day) * 24 + moments.hour)

    latest = pd.Series(np.arange(len(weather))).groupby(keys(weather)).max()
    return np.asarray(latest.reindex(keys(calls), fill_value=-1))
