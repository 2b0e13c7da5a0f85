"""A weather file's records in m/s, mm and °C, and how they become one record for each hour."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.formats.times import DAY, HOUR, Times, stamps
from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.text import figure, listing, tr

WIND, GUST, RAIN, TEMPERATURE = "wind", "gust", "rain", "temperature"
# Beyond these lie a station's faults, and its codes for a missing value.
_POSSIBLE = {WIND: (0, 75), GUST: (0, 115), RAIN: (0, 310), TEMPERATURE: (-90, 60)}
_NAMED = 3


@dataclass
class Records:
    """Unknown values are NaN. A `typical` year joins months of several years. Notes and warnings are clauses."""

    times: Times
    values: dict[str, Floats] = field(default_factory=dict)
    is_typical: bool = False
    rain_is_rate: bool = False
    mast_height: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def put(self, quantity: str, column: str, cells: pd.Series, values: Floats, empty: Bools) -> None:
        """Keep a column's converted values, and name those that cannot be true."""
        least, most = _POSSIBLE[quantity]
        wrong = np.flatnonzero(~empty & ~((values >= least) & (values <= most)))
        if len(wrong):
            named = [
                tr('"{value}" at {time}', value=_shown(cells.iloc[row]), time=written(self.times.clock[row]))
                for row in wrong[:_NAMED]
            ]
            facts = {"column": column, "cells": listing(named + [""] * (len(wrong) - len(named)), _NAMED)}
            if 2 * len(wrong) > (~empty).sum():
                problem = tr(
                    'most values in column "{column}" are impossible: {cells}. Check the column and its unit.', **facts
                )
                raise TableError(problem)
            self.warnings.append(tr('column "{column}" has impossible values, which are not used: {cells}.', **facts))
        self.values[quantity] = np.where(empty | np.isin(np.arange(len(values)), wrong), np.nan, values)


def _shown(cell: object) -> str:
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def written(clock: float) -> str:
    return str(stamps(np.array([clock]))[0].strftime("%Y-%m-%d %H:%M"))


def by_hour(records: Records) -> pd.DataFrame:
    """The worst of each hour's records, in order of time: clock, offset, wind, gust, rain, cold and heat."""
    times = records.times
    steps = np.diff(np.sort(times.instants))
    if (len(steps) and np.median(steps) >= DAY) or not times.has_time_of_day:
        raise TableError(tr("it has one record a day or fewer. Download the hourly records."))
    if len(steps) > 24 and (steps == 0).mean() > 0.3:
        raise TableError(
            tr("most times are in it more than once. If it has several stations, give STATION_COLUMN and STATION.")
        )
    usual = float(np.median(steps)) if len(steps) else HOUR
    # A logger reports the rain since its last record. An airport's extra reports repeat that of the hour so far.
    adds_up = 0 < usual < HOUR and (steps == usual).mean() > 0.9 and not records.rain_is_rate
    if RAIN in records.values and adds_up:
        records.notes.append(tr("it has several records an hour, whose rain is added up."))
    elif RAIN in records.values and usual > HOUR and not records.rain_is_rate:
        problem = tr(
            "its records are {hours} hours apart. The rain of each is taken to fall in one hour, which may "
            "overstate it.",
            hours=figure(usual / HOUR),
        )
        records.warnings.append(problem)
    hour = times.clock // HOUR * HOUR
    columns = {name: records.values.get(name, np.nan) for name in _POSSIBLE}
    rows = pd.DataFrame({"clock": hour, "offset": times.offset, **columns})
    hours = rows.groupby(Times(hour, times.offset).instants)
    worst = hours.max().rename(columns={TEMPERATURE: "heat"}).assign(cold=hours[TEMPERATURE].min())
    return worst.assign(rain=hours[RAIN].sum(min_count=1)) if adds_up else worst
