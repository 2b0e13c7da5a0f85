"""Dates and times as dispatch systems, weather stations and spreadsheets write them. An unclear date is refused."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta, timezone, tzinfo
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from uav_nest_planner.formats.dates import NO_DATE, UnreadableError, read_dates
from uav_nest_planner.solvers.core.arrays import Bools, Floats

DAY, HOUR = 86_400, 3600
BLANKS = frozenset(("", "-", "--", "na", "n/a", "#n/a", "nan", "nat", "none", "null", "<null>", "<na>", "\\n"))
_CLOCK = re.compile(
    r"(?P<part>[上中下]午|凌晨|早上|晚上)? ?(?<!\d)(?P<hour>\d\d?)"
    r"(?:[:时h](?P<minute>\d\d?)分?(?::?(?P<second>\d\d?(?:[.,]\d+)?)秒?)?|时|(?= ?[ap]\.?m\b))"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?|uhr|hrs)? ?(?P<zone>(?:z|utc|gmt|[ecmp][sd]t|ces?t)(?![a-z]))?"
    r" ?(?:(?P<sign>[-+])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?(?!\d))?"
)
_USUAL = re.compile(r"([-\d/]{8,10})[t ](\d\d:\d\d:\d\d)")  # a short cut, for speed
# Times without colons: 20151210T143921Z, 201512101439, 2015-12-10 1439 and 10.12.2015 14.39.
_PACKED = re.compile(
    r"((?:19|20)\d\d[01]\d[0-3]\d)[t ]?([0-2]\d)([0-5]\d)?([0-5]\d)?(z|[-+]\d{4})?"
    r"|(\d+[-/.]\d+[-/.]\d+)[t ](\d\d?)(?:\.?(\d\d))?(?:\.?(\d\d))?(z)?"
)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
# CST is left out: it is both in America and in China.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2}
_ZONE_HOURS.update({"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7})
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_NO_CLOCK = (math.nan, math.nan)


@dataclass(frozen=True)
class Times:
    """`clock` counts seconds from 1970 as written, and `offset` is how far that is ahead of UTC. Both may be NaN."""

    clock: Floats
    offset: Floats
    has_time_of_day: bool = True

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.clock)

    @property
    def has_offsets(self) -> bool:
        return bool(self.known.any() and not np.isnan(self.offset[self.known]).any())

    @property
    def instants(self) -> Floats:
        """Seconds that run on evenly when the clocks change, if the offsets are known."""
        return self.clock - self.offset if self.has_offsets else self.clock

    def take(self, index: Any) -> Times:
        return Times(self.clock[index], self.offset[index], self.has_time_of_day)

    def in_zone(self, zone: tzinfo) -> Times:
        """The same moments on this zone's clock. Times with no offset are taken to be on it already."""
        summer = np.ones(len(self.clock), bool)  # for the hour that comes twice
        placed = stamps(self.clock).tz_localize(zone, ambiguous=summer, nonexistent=timedelta(hours=1))
        utc = np.where(np.isnan(self.offset), seconds(placed.tz_convert(None)), self.clock - self.offset)
        clock = seconds(stamps(utc).tz_localize("UTC").tz_convert(zone).tz_localize(None))
        return Times(clock, np.round(clock - utc), self.has_time_of_day)


def stamps(clock: Floats) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(clock * 1000), unit="ms")


def seconds(moments: Any) -> Floats:
    return np.asarray((moments - pd.Timestamp(0)) / pd.Timedelta(seconds=1), float)


def zone_named(name: str) -> tzinfo | None:
    """From a name such as Europe/Vaduz, or an offset such as +08:00 or UTC-5."""
    fixed = re.fullmatch(r"(?:utc|gmt)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?|utc|gmt|z", name.strip().lower())
    if fixed:
        minutes = 60 * int(fixed[2] or 0) + int(fixed[3] or 0)
        return timezone(timedelta(minutes=-minutes if fixed[1] == "-" else minutes))
    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        return None


def read_times(moments: pd.Series, dates: pd.Series | None = None, order: str = "auto") -> Times:
    """From a column of dates with times, or from one of times and one of dates. `order` is auto, dmy, mdy or ymd."""
    if dates is None:
        whole = _read_column(moments, order)
        _refuse(np.isnan(whole.day) & ~np.isnan(whole.second), in_dates=False)
        return Times(whole.day * DAY + np.nan_to_num(whole.second), whole.offset, not np.isnan(whole.second).all())
    try:
        days = _read_column(dates, order)
    except UnreadableError as error:
        raise UnreadableError(error.rows, in_dates=True) from None
    _refuse(np.isnan(days.day) & ~np.isnan(days.second), in_dates=True)
    clocks = _read_column(moments, order, times_only=True)
    return Times(days.day * DAY + clocks.second, clocks.offset, not np.isnan(clocks.second).all())


class _Column(NamedTuple):
    day: Floats
    second: Floats
    offset: Floats


def _refuse(wrong: Bools, in_dates: bool) -> None:
    if wrong.any():
        raise UnreadableError(np.flatnonzero(wrong), in_dates)


def _read_column(column: pd.Series, order: str, times_only: bool = False) -> _Column:
    """A million cells have few distinct dates and times of day, so each of those is read once."""
    codes, distinct = pd.factorize(column.to_numpy(object))
    texts = map(_plain_text, [*distinct, ""])  # the last is for the empty cells, whose code is -1
    dates: dict[str, int] = {}
    clocks: dict[str, int] = {}
    date_codes, clock_codes = np.empty((2, len(distinct) + 1), np.int64)
    for row, (day_text, clock_text) in enumerate(map(_split, _with_colons(list(texts)) if times_only else texts)):
        # A spreadsheet gives a lone time some day of 1899 or 1900.
        date_codes[row] = dates.setdefault("" if times_only and clock_text else day_text, len(dates))
        clock_codes[row] = clocks.setdefault(clock_text, len(clocks))
    second, offset = np.array([_read_clock(text) for text in clocks])[clock_codes[codes]].T
    day = read_dates(list(dates), order)[date_codes[codes]]
    _refuse((day == NO_DATE) | np.isinf(second) | (times_only & ~np.isnan(day)), in_dates=False)
    return _Column(day, second, offset)


def _plain_text(cell: Any) -> str:
    if isinstance(cell, (float, np.floating)):
        cell = int(cell) if float(cell).is_integer() else f"{cell:.9f}"
    elif isinstance(cell, timedelta):
        cell = f"{cell / timedelta(days=1):.9f}"
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = " ".join(text.lower().split())
    return "" if text in BLANKS else text


def _with_colons(texts: Sequence[str]) -> list[str]:
    """Times of day that are numbers: hours, 1439, 143921, 14.39, or a spreadsheet's fraction of a day."""
    numbers = {text: float(text.replace(",", ".")) for text in texts if _NUMBER.fullmatch(text)}
    largest = max(numbers.values(), default=0)
    if not all(map(str.isdigit, numbers)):
        written = {text: _clock_text(number * DAY) for text, number in numbers.items() if largest <= 1}
        # 14.30 may as well be decimal hours, so only the form with two digits in every cell is a time.
        if largest > 1 and all(re.fullmatch(r"\d\d?\.[0-5]\d", text) for text in numbers):
            written = {text: text.replace(".", ":") for text in numbers}
    else:
        longest = max(map(len, numbers), default=0)
        width = 2 if longest <= 2 else 4 if longest <= 4 else 6
        padded = {text: text.zfill(width).ljust(6, "0") for text in numbers if len(text) <= 6}
        written = {text: f"{digits[:2]}:{digits[2:4]}:{digits[4:]}" for text, digits in padded.items()}
    return [written.get(text) or re.sub(r"^(\d\d?)\.(\d\d)\.(\d\d)$", r"\1:\2:\3", text) for text in texts]


def _clock_text(second: float) -> str:
    minutes, rest = divmod(round(second), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _split(text: str) -> tuple[str, str]:
    """A cell's date and its time of day. Either may be empty."""
    if found := _USUAL.fullmatch(text):
        return found[1], found[2]
    if found := _CLOCK.search(text):
        return f"{text[: found.start()]} {text[found.end() :]}".strip(), found[0]
    if found := _PACKED.fullmatch(text):
        day, hour, minute, second, zone = found.groups()[:5] if found[1] else found.groups()[5:]
        return day, f"{hour}:{minute or '00'}:{second or '00'}{zone or ''}"
    if _NUMBER.fullmatch(text):
        number = float(text.replace(",", "."))
        if 20_000 <= number < 80_000:  # a spreadsheet's days, from 1954 to 2118
            day = str(_SPREADSHEET_EPOCH + timedelta(days=int(number)))
            return day, "" if text.isdigit() else _clock_text(number % 1 * DAY)
        unix = number / 1000 if number > 1e11 else number
        if 3e8 < unix < 1.9e9:  # from 1979 to 2030
            return str(date(1970, 1, 1) + timedelta(days=unix // DAY)), f"{_clock_text(unix % DAY)}z"
    return text, ""


def _read_clock(text: str) -> tuple[float, float]:
    """The second of the day, and the offset. The second is infinite for a time that does not exist."""
    found = _CLOCK.fullmatch(text)
    if found is None:
        return (math.inf, math.nan) if text else _NO_CLOCK
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    is_after_noon = (
        found["half"] == "p" or found["part"] in ("下午", "晚上") or (found["part"] == "中午" and hour != 11)
    )
    if hour > 12 and found["half"] == "a":
        return math.inf, math.nan
    if (found["half"] or found["part"]) and hour <= 12:
        hour = hour % 12 + 12 * is_after_noon
    total = hour * HOUR + minute * 60 + second
    offset = HOUR * _ZONE_HOURS.get(found["zone"], math.nan)
    if found["sign"]:
        offset = (HOUR * int(found["hours"]) + 60 * int(found["minutes"] or 0)) * (-1 if found["sign"] == "-" else 1)
    return total if minute < 60 and second < 61 and total <= DAY else math.inf, offset
