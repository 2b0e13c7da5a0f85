"""Numbers as a reader of a page expects them: no exponents, and no more digits than mean something."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import pandas as pd

from uav_nest_planner.catalog.tool import REAL, WHOLE
from uav_nest_planner.text import tr

EMPTY = "–"
SHARE = "share"  # a kind of column: fractions, shown as percentages
_MOST_DECIMALS = 6


def amount(value: float, digits: int = 4) -> str:
    """3,420 or 12.5 or 0.0042."""
    written = f"{value:,.{_decimals(abs(value), digits)}f}"
    written = written.rstrip("0").rstrip(".") if "." in written else written
    return "0" if written == "-0" else written


def percent(fraction: float) -> str:
    """Only nothing is 0%, and only the whole is 100%."""
    if 0 < fraction < 0.0001:
        return "<0.01%"
    if 0.999 < fraction < 1 - 1e-12:
        return ">99.9%"
    return f"{amount(100 * fraction, 3 if abs(fraction) >= 0.1 else 2)}%"


def at_most(fraction: float) -> str:
    """A percentage rounded up, for a promise."""
    steps = 1000 if fraction >= 0.01 else 10_000
    return percent(math.ceil(fraction * steps - 1e-9) / steps)


def distance(metres: float) -> str:
    if metres >= 1000:
        return tr("{number} km", number=amount(metres / 1000, 3))
    return tr("{number} m", number=amount(metres, 3 if metres >= 1 else 1))


def duration(minutes: float) -> str:
    if minutes < 180:
        return tr("{number} min", number=amount(minutes, 3))
    hours, rest = divmod(round(minutes), 60)
    return tr("{hours} h {minutes} min", hours=amount(hours), minutes=rest)


def moment(iso: str) -> str:
    return datetime.fromisoformat(iso).strftime("%Y-%m-%d %H:%M UTC")


def column_texts(cells: Iterable[Any], kind: str) -> list[str]:
    """A table's column. Its numbers share their decimals, so that they line up."""
    values = [None if pd.isna(cell) else cell for cell in cells]
    if kind not in (REAL, WHOLE):
        write = percent if kind == SHARE else str
        return [EMPTY if value is None else write(value) for value in values]
    known = [value for value in values if value is not None and math.isfinite(value)]
    is_whole = all(abs(value - round(value)) < 1e-9 for value in known)
    largest = max(map(abs, known), default=0)
    decimals = 0 if is_whole else _decimals(largest, 4 if largest >= 10 else 3)
    return [EMPTY if value is None else f"{value:,.{decimals}f}".replace("inf", "∞") for value in values]


def _decimals(size: float, digits: int) -> int:
    if size == 0 or not math.isfinite(size):
        return 0
    return min(_MOST_DECIMALS, max(0, digits - 1 - math.floor(math.log10(size))))
