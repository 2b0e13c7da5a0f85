"""A table of weather records, as stations and weather services publish it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from uav_nest_planner.formats.dates import UnreadableError
from uav_nest_planner.formats.tables.columns import Expected
from uav_nest_planner.formats.tables.header import plain_name
from uav_nest_planner.formats.tables.numbers import read_numbers
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.formats.tables.reader import read_table
from uav_nest_planner.formats.times import BLANKS, Times, read_times
from uav_nest_planner.formats.weather import names
from uav_nest_planner.formats.weather.records import GUST, RAIN, WIND, Records
from uav_nest_planner.text import figure, listing, tr

_MOST_ROWS = 5_000_000
_MISSING = {*BLANKS, "m", "mm", "x", "/", "---", "missing"}
_NONE_AT_ALL = {"t", "trace", "calm"}


@dataclass(frozen=True)
class Request:
    """The quantities that are needed, and what the user says of the file: its columns by role, and their units."""

    quantities: Collection[str]
    columns: Mapping[str, str]
    units: Mapping[str, str]
    station: str | None = None
    date_order: str = "auto"


def read_station_table(path: str, request: Request) -> Records:
    given = {plain_name(name): role for role, name in request.columns.items()}

    def role(name: str) -> str | None:
        return given.get(plain_name(name)) or names.role_of(name)

    expected = Expected(
        is_wanted=lambda name: role(name) is not None,
        is_id=lambda name: role(name) in (names.STATION, names.TIME, names.DATE),
        is_degrees=lambda name: role(name) in names.UNITS,  # no reading reaches a thousand either
    )
    table = read_table(path, None, expected, _MOST_ROWS)
    sheet = _Sheet(table.frame, request)
    records = sheet.records()
    records.notes[:0], records.warnings[:0] = table.notes, table.warnings
    return records


def _texts(cells: pd.Series) -> pd.Series:
    return cells.astype("string").fillna("").str.strip().str.casefold()


class _Sheet:
    def __init__(self, frame: pd.DataFrame, request: Request) -> None:
        self.frame, self.request = frame, request
        self.headings = {name: name for name in frame.columns}
        # Loggers and data servers put the units in a row or two of their own.
        while len(self.frame) and not any(str(cell)[:1].isdigit() for cell in self.frame.iloc[0]):
            self.headings = {name: f"{text} [{self.frame[name].iloc[0]}]" for name, text in self.headings.items()}
            self.frame = self.frame.iloc[1:]
        if len(self.frame) == 0:
            raise TableError(tr("it is empty. Choose a file that has a header and rows."))

    def records(self) -> Records:
        self._keep_one_station()
        times = self._times()
        if not times.known.any():
            raise TableError(tr("none of its rows has a time. Check TIME_COLUMN."))
        records = Records(times.take(times.known))
        if not times.known.all():
            records.warnings.append(tr("rows with no time are left out: {count}.", count=figure((~times.known).sum())))
            self.frame = self.frame[times.known]
        for quantity in self.request.quantities:
            if (column := self._column(quantity)) is not None:
                self._put(records, quantity, column)
            elif quantity == WIND:
                raise self._not_found("WIND_COLUMN")
        if GUST not in self.request.quantities and any(names.role_of(name) == GUST for name in self.headings):
            records.notes.append(tr("its gusts are not used. To hold them to the wind limit too, give GUST_COLUMN."))
        return records

    def _column(self, role: str, must_be_one: bool = True) -> str | None:
        given, parameter = self.request.columns.get(role), f"{role.upper()}_COLUMN"
        if given is not None:
            found = [name for name in self.headings if plain_name(name) == plain_name(given)]
            if not found:
                raise self._not_found(parameter)
            return found[0]
        found = [name for name in self.headings if names.role_of(name) == role]
        if len(found) > 1 and must_be_one:
            problem = tr(
                "it is not clear which of {columns} to read. Give {name}.", columns=listing(found), name=parameter
            )
            raise TableError(problem)
        return found[0] if found else None

    def _not_found(self, parameter: str) -> TableError:
        problem = tr(
            "the column for {name} was not found. Set {name} to one of: {columns}.",
            name=parameter,
            columns=listing(self.headings, 30),
        )
        return TableError(problem)

    def _keep_one_station(self) -> None:
        column, wanted = self._column(names.STATION, must_be_one=False), self.request.station
        if column is None:
            if wanted is not None:
                raise self._not_found("STATION_COLUMN")
            return
        stations = self.frame[column][~_texts(self.frame[column]).duplicated()].dropna().tolist()
        chosen = _texts(self.frame[column]) == (wanted or "").strip().casefold()
        if wanted is not None and chosen.any():
            self.frame = self.frame[chosen.to_numpy(bool)]
        elif wanted is not None or len(stations) > 1:
            raise TableError(tr("set STATION to one of its stations: {stations}.", stations=listing(stations, 20)))

    def _times(self) -> Times:
        """Columns for the year, month, day and hour come first, since they are in local time where a file has both."""
        parts = [self._column(role, False) for role in (names.YEAR, names.MONTH, names.DAY)]
        hour, day = self._column(names.HOUR, False), self._column(names.DATE, False)
        time, order = self._column(names.TIME, False), self.request.date_order
        if all(parts) and hour and not {names.TIME, names.DATE} & set(self.request.columns):
            year, month, number = (_texts(self.frame[name]).str.removesuffix(".0") for name in parts)
            time, dates, order = hour, (year + "-" + month + "-" + number).replace("--", ""), "ymd"
        elif time is None and day is None:
            raise self._not_found("TIME_COLUMN")
        else:
            time, day = (time, day) if time else (hour, day) if hour else (day, None)
            dates = None if day is None or day == time else self.frame[day]
        try:
            times = read_times(self.frame[time], dates, order)
        except UnreadableError as error:
            cells = dates if error.in_dates and dates is not None else self.frame[time]
            problem = tr(
                'row {row} has "{value}", which is not a date or time. Write it like 2025-06-30 14:00.',
                row=figure(cells.index[error.rows[0]]),
                value=cells.iloc[error.rows[0]],
            )
            raise TableError(problem) from None
        if time == hour and (minute := self._column(names.MINUTE, False)):
            times = replace(times, clock=times.clock + 60 * np.nan_to_num(read_numbers(self.frame[minute]).by_point))
        return replace(times, offset=np.nan_to_num(times.offset)) if names.states_utc(self.headings[time]) else times

    def _put(self, records: Records, quantity: str, column: str) -> None:
        cells, heading = self.frame[column], self.headings[column]
        texts = _texts(cells)
        empty = texts.isin(_MISSING).to_numpy(bool)
        if empty.all() and quantity != WIND:
            return
        values = np.where(texts.isin(_NONE_AT_ALL).to_numpy(bool), 0.0, read_numbers(cells).small_values)
        _, factor, shift = names.UNITS[quantity][self._unit(quantity, column)]
        if quantity == RAIN and (texts == "").mean() > 0.5 and not (values == 0).any():
            records.warnings.append(
                tr('column "{column}" has no zeros, so its empty cells count as dry.', column=column)
            )
            blank = (texts == "").to_numpy(bool)
            values, empty = np.where(blank, 0.0, values), empty & ~blank
        records.put(quantity, column, cells, np.round(values * names.stated_scale(heading) * factor + shift, 9), empty)
        if quantity == WIND:
            records.mast_height = names.stated_height(heading)
        records.rain_is_rate |= quantity == RAIN and names.states_rate(heading)

    def _unit(self, quantity: str, column: str) -> str:
        """Gusts with no unit of their own are in that of the wind."""
        stated, parameter = names.stated_unit(quantity, self.headings[column]), f"{quantity.upper()}_UNIT"
        if quantity == GUST:
            return stated or self._unit(WIND, str(self._column(WIND)))
        given = self.request.units.get(quantity)
        if stated and given and stated != given:
            problem = tr(
                'column "{column}" states another unit than {name}. Set {name} to 0, or rename the column.',
                column=column,
                name=parameter,
            )
            raise TableError(problem)
        if unit := stated or given:
            return unit
        problem = tr(
            'column "{column}" does not state its unit. Look it up where the file came from, and choose {name}.',
            column=column,
            name=parameter,
        )
        raise TableError(problem)
