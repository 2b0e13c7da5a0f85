"""Giving a file's columns their types, without changing what any cell says."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from uav_nest_planner.formats.tables.header import Wanted
from uav_nest_planner.formats.tables.numbers import COMMA, POINT, Readings, read_numbers
from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.text import tr

# Codes, which would not come back from a number as they were written: 007, -0, +423…, 12E3, or 16 digits and more.
_CODE = re.compile(r"\n(?:\+|-?0\d|-0\n|\d+[eE]\d+\n|-?\d{16,}\n)")
_WHOLE = re.compile(r"[-0-9\n]*")
_TRIAL_ROWS = 200


@dataclass(frozen=True)
class Expected:
    """What the caller knows of the columns, by name: which it needs, which name things, and which hold degrees.

    A table that `may_be_matrix` can have ids for its header, and ids in its first column.
    """

    is_wanted: Wanted
    is_id: Wanted
    is_degrees: Wanted
    may_be_matrix: bool = False


def typed_columns(
    names: Sequence[str], columns: Sequence[Objects], expected: Expected, separator: str
) -> tuple[list[Any], list[str]]:
    """Columns of numbers become numbers, and the rest stay text. Also returns warnings.

    A column that is unclear stays text too, so it troubles only a tool that needs its numbers.
    """
    ids = {name for name in names if expected.is_id(name) or (expected.may_be_matrix and name == names[0])}
    readings = [None if name in ids else _all_numbers(column) for name, column in zip(names, columns)]
    degrees = [expected.is_degrees(name) for name in names]
    marks: set[str] = set()
    for read, is_degrees in zip(readings, degrees):
        if read is not None:
            marks |= read.marks
            if is_degrees:
                marks |= {COMMA if has_comma else POINT for has_comma in set(read.has_comma[read.twofold])}
    typed, warnings = [], []
    for name, column, read, is_degrees in zip(names, columns, readings, degrees):
        values = None
        if read is not None and is_degrees:
            values = read.small_values
        elif read is not None:
            mark, doubtful = _decimal_mark(read, marks, separator)
            values = None if mark is None else read.values(mark)
            if values is not None and doubtful:
                row = int(read.twofold.argmax())
                warning = tr(
                    'in field "{field}", "{text}" is read as {value}. If that is wrong, save the numbers with a '
                    "decimal point and no thousands separator, in a file separated by commas.",
                    field=name,
                    text=column[row],
                    value=f"{values[row]:.10g}",
                )
                warnings.append(warning)
        typed.append(_as_text(column, name in ids) if values is None else _as_numbers(column, values))
    return typed, warnings


def _all_numbers(column: Objects) -> Readings | None:
    for cells in (column[:_TRIAL_ROWS], column):
        read = read_numbers(pd.Series(cells, dtype=object))
        if (
            read.wrong.any()
            or _CODE.search("\n" + _written(cells) + "\n")
            or any(type(cell) is bool for cell in cells[:_TRIAL_ROWS])
        ):
            return None
    return None if read.empty.all() else read


def _decimal_mark(read: Readings, file_marks: set[str], separator: str) -> tuple[str | None, bool]:
    """The column's mark, or None if nothing decides it; and whether the user should check it."""
    if read.marks or not read.twofold.any():
        return read.own_mark, False
    file_mark = min(file_marks) if len(file_marks) == 1 else None
    if read.has_comma.any():
        return file_mark, file_mark == POINT
    # Points before three digits are thousands only in a file that writes decimal commas.
    if separator != COMMA and file_mark == COMMA:
        return COMMA, True
    return POINT, file_mark != POINT and (separator == ";" or bool(file_marks))


def _as_numbers(column: Objects, values: Floats) -> Any:
    known = values[~np.isnan(values)]
    whole = (known % 1 == 0).all() and np.abs(known).max() < 2**53 and _WHOLE.fullmatch(_written(column))
    return pd.array(values, dtype="Int64") if whole else values


def _as_text(column: Objects, is_id: bool) -> Any:
    """A workbook's numbers, dates and truth values stay as they are, unless they are ids."""
    if is_id and pd.api.types.infer_dtype(column) != "string":
        column = np.array([str(cell) for cell in column], object)
    return np.where(column == "", np.array(None), column)


def _written(cells: Objects) -> str:
    """The cells that are text, a line each."""
    try:
        return "\n".join(cells.tolist())
    except TypeError:
        return "\n".join(cell for cell in cells if isinstance(cell, str))
