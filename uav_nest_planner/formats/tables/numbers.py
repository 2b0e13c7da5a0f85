"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5 or 20 %."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from uav_nest_planner.solvers.core.arrays import Bools, Floats

POINT, COMMA = ".", ","
_BLOCK = 100_000


def _grammar(mark: str, grouper: str) -> re.Pattern[str]:
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if grouper == COMMA else ""
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<group>[{grouper} '])\d{{3}}(?:(?P=group)\d{{3}})*{lakhs}"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d{{1,3}})?(?: ?%)?", re.ASCII)


_GRAMMARS = {POINT: _grammar(POINT, COMMA), COMMA: _grammar(COMMA, POINT)}
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\0": None})
_PLAIN = re.compile(r"[-0-9.,\n]*")


@dataclass(frozen=True)
class Readings:
    """A column read with a decimal point, and with a decimal comma. NaN where a cell is no number that way."""

    by_point: Floats
    by_comma: Floats
    empty: Bools

    @property
    def wrong(self) -> Bools:
        return np.isnan(self.by_point) & np.isnan(self.by_comma) & ~self.empty

    @property
    def twofold(self) -> Bools:
        """Cells such as 1,234, which are numbers either way, but not the same."""
        return np.abs(self.by_point - self.by_comma) > 0

    @property
    def has_comma(self) -> Bools:
        """Which of the twofold cells are written with a comma."""
        return np.abs(self.by_point) > np.abs(self.by_comma)

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell proves."""
        no_point, no_comma = np.isnan(self.by_point), np.isnan(self.by_comma)
        proofs = {POINT: no_comma & ~no_point, COMMA: no_point & ~no_comma}
        return {mark for mark, cells in proofs.items() if cells.any()}

    @property
    def own_mark(self) -> str | None:
        """The decimal mark, if the column settles it. With no comma in sight, 1.234 is what it seems."""
        marks = self.marks
        if len(marks) == 1 or not self.twofold.any():
            return min(marks, default=POINT)
        return None if marks or self.has_comma.any() else POINT

    def values(self, mark: str) -> Floats:
        """`mark` decides the twofold cells."""
        first, second = (self.by_point, self.by_comma) if mark == POINT else (self.by_comma, self.by_point)
        return np.where(np.isnan(first), second, first)

    @property
    def small_values(self) -> Floats:
        """For figures that never reach a thousand, where any lone mark is the decimal one."""
        return np.where(self.has_comma, self.by_comma, self.values(POINT))


def read_numbers(column: pd.Series) -> Readings:
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
        values = column.to_numpy(float, na_value=np.nan, copy=True)
        finite = np.where(np.isfinite(values), values, np.nan)
        return Readings(finite, finite, np.isnan(values))
    cells = column.to_numpy(object, na_value="")
    blocks = [_read_block(cells[first : first + _BLOCK].tolist()) for first in range(0, len(cells) or 1, _BLOCK)]
    return Readings(*(np.concatenate(parts) for parts in zip(*blocks)))


def _read_block(cells: list[Any]) -> tuple[Floats, Floats, Bools]:
    try:
        return _read_plain(cells)
    except (TypeError, ValueError):
        known: dict[str, tuple[float, float, bool]] = {}
        read = [
            (known.get(cell) or known.setdefault(cell, _read_text(cell)))
            if isinstance(cell, str)
            else _read_value(cell)
            for cell in cells
        ]
        table = np.array(read, float).reshape(-1, 3)
        return table[:, 0], table[:, 1], table[:, 2] > 0


def _read_plain(cells: Sequence[str]) -> tuple[Floats, Floats, Bools]:
    """The quick way for the usual column: digits, and one kind of mark, once. It agrees with `_read_text`."""
    joined = "\n".join(cells)
    if not _PLAIN.fullmatch(joined) or (POINT in joined and COMMA in joined) or joined.count("\n") != len(cells) - 1:
        raise ValueError
    pointed = joined.replace(COMMA, POINT)
    values = np.array([float(text) if text else math.nan for text in pointed.split("\n")])
    if np.isinf(values).any():
        raise ValueError
    signs = np.frombuffer(f"\n{pointed.replace('-', '')}\n".encode(), np.uint8)
    breaks, marks = np.flatnonzero(signs == ord("\n")), np.flatnonzero(signs == ord(POINT))
    rows = np.searchsorted(breaks, marks) - 1
    before, after = marks - breaks[rows] - 1, breaks[rows + 1] - marks - 1
    could_group = (after == 3) & (before >= 1) & (before <= 3) & (signs[breaks[rows] + 1] != ord("0"))
    otherwise = values.copy()
    otherwise[rows] = np.where(could_group, np.round(1000 * np.clip(values[rows], -1e3, 1e3)), np.nan)
    empty = np.isnan(values)
    return (otherwise, values, empty) if COMMA in joined else (values, otherwise, empty)


def _read_text(cell: str) -> tuple[float, float, bool]:
    # Full-width digits and narrow spaces become plain ones, but 10² must not become 102.
    text = "".join(
        character if unicodedata.category(character) == "No" else unicodedata.normalize("NFKC", character)
        for character in ("" if cell.isascii() else cell)
    )
    text = (text or cell).translate(_SIGNS).strip()
    return _value(text, POINT, COMMA), _value(text, COMMA, POINT), not text


def _value(text: str, mark: str, grouper: str) -> float:
    if not _GRAMMARS[mark].fullmatch(text):
        return math.nan
    digits = text.replace(grouper, "").replace(" ", "").replace("'", "").replace(mark, POINT)
    value = float(digits[:-1]) / 100 if digits.endswith("%") else float(digits)
    return value if math.isfinite(value) else math.nan


def _read_value(cell: Any) -> tuple[float, float, bool]:
    """A cell that is a number already says nothing about the decimal mark."""
    is_number = isinstance(cell, (Real, Decimal))
    value = float(cell) if is_number and abs(cell) < 1e308 else math.nan
    return value, value, False
