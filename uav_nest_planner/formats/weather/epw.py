"""The EnergyPlus weather format: eight lines of header, then a line for each hour, in fixed units."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from uav_nest_planner.formats.tables.encoding import detect_encoding
from uav_nest_planner.formats.tables.numbers import read_numbers
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.formats.tables.reader import MOST_MEGABYTES
from uav_nest_planner.formats.times import HOUR, Times, seconds
from uav_nest_planner.formats.weather.records import RAIN, TEMPERATURE, WIND, Records
from uav_nest_planner.text import figure, tr

_START = re.compile(r'^ *"?LOCATION"? *([,;\t|])', re.IGNORECASE | re.MULTILINE)
# Each quantity's name, its place in a line, and the value from which it is missing.
_FIELDS = {
    WIND: ("Wind Speed", 21, 999.0),
    RAIN: ("Liquid Precipitation Depth", 33, 999.0),
    TEMPERATURE: ("Dry Bulb Temperature", 6, 99.9),
}
_WIDTH, _RAIN_HOURS, _ZONE = 35, 34, 8


def epw_text(path: str) -> str | None:
    """None if the file is of another kind. Its content tells, whatever its name."""
    with open(path, "rb") as stream:
        if stream.read(2) == b"PK":
            return None
        stream.seek(0)
        text = io.TextIOWrapper(stream, detect_encoding(stream, 1).codec, "replace")
        top = text.read(100_000)
        start = _START.search(top)
        if start is None or "DATA PERIODS" not in top[start.start() :].upper():
            return None
        return top[start.start() :] + text.read(MOST_MEGABYTES * 10**6)


def read_epw(text: str, quantities: Collection[str]) -> Records:
    separator = _START.findall(text[:1000])[0]
    lines = [line for line in text.splitlines() if line.strip(f" \x1a{separator}")]
    first = 1 + next(number for number, line in enumerate(lines) if "DATA PERIODS" in line.upper())
    location, *rows = csv.reader([lines[0], *lines[first:]], delimiter=separator)
    table = pd.DataFrame([(row + [""] * _WIDTH)[:_WIDTH] for row in rows], columns=range(_WIDTH), dtype=object)
    year, month, day, hour = (read_numbers(table[place]).small_values for place in range(4))
    # A typical year takes each month from another year.
    is_typical = len(set(year)) > 1 and not pd.DataFrame([month, day, hour]).T.duplicated().any()
    if is_typical:
        year = np.full(len(year), 2000.0 if ((month == 2) & (day == 29)).any() else 2001.0)
    dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
    clock = seconds(dates) + np.where((hour >= 1) & (hour <= 24), hour - 1, np.nan) * HOUR  # hour 1 ends at 01:00
    if len(clock) == 0 or np.isnan(clock).any():
        row = figure(1 + int(np.isnan(np.append(clock, np.nan)).argmax()))
        raise TableError(tr("record {row} has no valid date and hour. Download the EPW file again.", row=row))
    zone = read_numbers(pd.Series([*location[_ZONE : _ZONE + 1], ""], dtype=object)).small_values[0]
    records = Records(Times(clock, np.full(len(clock), zone * HOUR)), is_typical=is_typical)
    for quantity in (name for name in _FIELDS if name in quantities):
        name, place, missing = _FIELDS[quantity]
        read = read_numbers(table[place])
        values, empty = read.small_values, read.empty | (read.small_values >= missing)
        if quantity == RAIN:
            hours = read_numbers(table[_RAIN_HOURS]).small_values
            values = values / np.where((hours > 1) & (hours < 99), hours, 1)
        if quantity == WIND or not empty.all():
            records.put(quantity, name, table[place], values, empty)
    return records
