"""Calendar dates in any order of day, month and year. The whole column decides the order, never one cell."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.text import tr

NO_DATE = math.inf
_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_IDLE_WORDS = re.compile(r"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|at|of)\b|(?<=\d)(?:st|nd|rd|th|t)\b|(?:星期|周).")
_EPOCH = date(1970, 1, 1).toordinal()
_YEARS = range(1850, 2200)


class UnreadableError(Exception):
    """The rows that hold no date or time. `in_dates`: they are in the separate column of dates."""

    def __init__(self, rows: Ints, in_dates: bool = False) -> None:
        super().__init__()
        self.rows, self.in_dates = rows, in_dates


def read_dates(texts: Sequence[str], order: str) -> Floats:
    """Days from 1970: NaN for an empty text, and NO_DATE for one that is no date. The texts are in lower case."""
    readings = np.array([[_day(parts, one) for one in _ORDERS] for parts in map(_parts, texts)]).reshape(-1, 3)
    is_open = (readings != readings[:, :1]).any(axis=1) & ~np.isnan(readings[:, 0])
    if order == "auto":
        order = _shown_order([text for text, chosen in zip(texts, is_open) if chosen], readings[is_open])
    days = readings[:, _ORDERS.index(order)]
    _refuse_half_converted(texts, days, is_open)
    return days


def _shown_order(texts: Sequence[str], readings: Floats) -> str:
    fits = readings != NO_DATE
    possible = np.flatnonzero(fits.all(axis=0))
    if len(possible) == 0:
        day_first, month_first = (np.flatnonzero(fits[:, one] & ~fits[:, 1 - one]) for one in (0, 1))
        if len(day_first) and len(month_first):
            problem = tr(
                '"{first}" has the day first, but "{second}" has the month first. Write all the dates in one order.',
                first=texts[day_first[0]],
                second=texts[month_first[0]],
            )
            raise TableError(problem)
        return _ORDERS[fits.sum(axis=0).argmax()]
    for other in possible[1:]:
        for row in np.flatnonzero(readings[:, other] != readings[:, possible[0]])[:1]:
            first, second = (date.fromordinal(_EPOCH + int(readings[row, one])) for one in (possible[0], other))
            problem = tr(
                '"{text}" may mean {first} or {second}. Set DATE_ORDER to say which.',
                text=texts[row],
                first=first,
                second=second,
            )
            raise TableError(problem)
    return _ORDERS[possible[0]]


def _refuse_half_converted(texts: Sequence[str], days: Floats, is_open: Bools) -> None:
    """A spreadsheet in another country swaps day and month where it can, and leaves the other dates as text."""
    known = np.flatnonzero(np.isfinite(days))
    is_late = np.array([date.fromordinal(_EPOCH + int(day)).day > 12 for day in days[known]], bool)
    converted = np.array([re.match(r"\d{4}-", text) is not None for text in texts])[known]
    if converted.sum() > 1 and is_late.any() and (is_late == is_open[known]).all() and (is_late != converted).all():
        problem = tr(
            'only the dates up to the 12th of a month are written like "{first}", and the others like "{second}". A '
            "spreadsheet has probably swapped their day and month. Use the original export.",
            first=texts[known[converted][0]],
            second=texts[known[is_late][0]],
        )
        raise TableError(problem)


def _parts(text: str) -> list[str] | None:
    if re.fullmatch(r"(?:19|20)\d{6}", text):
        return [text[:4], text[4:6], text[6:]]
    return re.findall(r"[0-9]+|[^\W0-9年月日号]+", _IDLE_WORDS.sub(" ", text)) if text else None


def _day(parts: list[str] | None, order: str) -> float:
    if parts is None:
        return math.nan
    if len(parts) != 3:
        return NO_DATE
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha():
        order = "dmy"
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    named = [number for number, name in enumerate(_MONTHS, 1) if len(month) >= 3 and name.startswith(month)]
    try:
        full_year = int(year) + (len(year) == 2) * (2000 if int(year) < 70 else 1900)
        found = date(full_year, named[0] if named else int(month), int(day))
    except (ValueError, OverflowError):
        return NO_DATE
    return found.toordinal() - _EPOCH if full_year in _YEARS else NO_DATE
