"""A table file as a DataFrame, the same however it was saved."""

from __future__ import annotations

import os
import re
import unicodedata
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from uav_nest_planner.formats.tables.columns import Expected, typed_columns
from uav_nest_planner.formats.tables.delimited import Delimited
from uav_nest_planner.formats.tables.encoding import detect_encoding
from uav_nest_planner.formats.tables.header import TOP_ROWS, Wanted, column_names
from uav_nest_planner.formats.tables.numbers import POINT, read_numbers
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.solvers.core.arrays import Objects
from uav_nest_planner.text import figure, listing, tr

MOST_MEGABYTES = 400
MOST_CELLS = 60_000_000
_TOTALS = ("total", "totals", "grand total", "subtotal", "sum", "合计", "总计", "小计")
# The two ways to keep a spreadsheet from changing a text: '=text, as in our own CSV files, and ="007".
_GUARDED = re.compile(r"""'(?=[-=+@])(.*)|="([^"]*)\"""", re.DOTALL)
_NEEDS_TIDYING = re.compile(r"[^!#-&(-~\0]")


@dataclass
class Table:
    """The rows are numbered from 1. `all_names` has the empty columns too; notes and warnings are clauses."""

    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    all_names: list[str] = field(default_factory=list)
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_table(path: str, sheet: str | None, expected: Expected, most_rows: int) -> Table:
    table, wanted = Table(), expected.is_wanted
    try:
        if is_workbook(path):
            header, columns, separator = *_read_workbook(table, path, sheet, wanted), ""
        else:
            header, columns, separator = _read_text(table, path, wanted, most_rows)
    except (OSError, zipfile.BadZipFile) as error:
        problem = tr("it cannot be read ({reason}). Check it, and close it in other programs.", reason=error)
        raise TableError(problem) from error
    if not any(map(wanted, header)) and np.isfinite(read_numbers(pd.Series(header, dtype=object)).small_values).any():
        problem = tr(
            "it begins with {cells}, which are not the names of the fields that are needed. Put a header row above.",
            cells=listing(filter(None, header)),
        )
        raise TableError(problem)
    table.all_names = column_names([_tidy(cell) for cell in header], wanted)
    filled = [column != "" for column in columns]
    used = [place for place, cells in enumerate(filled) if header[place] or cells.any()]
    rows = np.logical_or.reduce(filled)
    names, columns = [table.all_names[place] for place in used], [columns[place][rows] for place in used]
    if _ends_in_totals(columns):
        table.warnings.append(tr("its last row holds totals, and is left out."))
        columns = [column[:-1] for column in columns]
    typed, warnings = typed_columns(names, columns, expected, separator)
    table.warnings += warnings
    index = pd.RangeIndex(1, len(columns[0]) + 1)
    series = [pd.Series(column, index, column.dtype) for column in typed]
    table.frame = pd.concat(series, axis=1).set_axis(names, axis=1)
    return table


def is_workbook(path: str) -> bool:
    """A workbook is known by its content too, since exports are often given the wrong extension."""
    if not zipfile.is_zipfile(path):
        return path.lower().endswith((".xlsx", ".xlsm")) and os.path.getsize(path) > 0
    with zipfile.ZipFile(path) as archive:
        return "[Content_Types].xml" in archive.namelist()


def is_total(label: object) -> bool:
    return str(label).casefold().strip(" :：") in _TOTALS


def _read_text(table: Table, path: str, wanted: Wanted, most_rows: int) -> tuple[list[str], list[Objects], str]:
    if os.path.getsize(path) > MOST_MEGABYTES * 1e6:
        raise TableError(tr("it is over {most} MB. Remove the rows that are not needed.", most=MOST_MEGABYTES))
    with open(path, "rb") as stream:
        lines = sum(block.count(b"\n") for block in iter(lambda: stream.read(1 << 20), b""))
        if lines > most_rows + TOP_ROWS:
            counts = {"count": figure(lines), "most": figure(most_rows)}
            raise TableError(
                tr("it has {count} rows; the limit is {most}. Remove those that are not needed.", **counts)
            )
        stream.seek(0)
        encoding = detect_encoding(stream)
        if encoding.note:
            (table.warnings if encoding.doubtful else table.notes).append(encoding.note)
        try:
            text = Delimited(stream, encoding, wanted)
            columns = _gathered(text.blocks())
        except UnicodeError:
            raise TableError(tr("its text is cut short or changes its encoding. Save it again as UTF-8.")) from None
    _note_titles(table, text.titles, text.header_line)
    return text.header.cells, columns, text.separator


def _read_workbook(table: Table, path: str, sheet: str | None, wanted: Wanted) -> tuple[list[str], list[Objects]]:
    from uav_nest_planner.formats.tables.workbook import read_sheet

    table.sheet, header, rows = read_sheet(path, sheet, wanted)
    _note_titles(table, sum(any(cell != "" for cell in row) for row in rows[: header.row]), header.row + 1)
    width = max(map(len, rows))
    body = np.array([row + [""] * (width - len(row)) for row in rows[header.row + 1 :]], object).reshape(-1, width)
    columns = [np.array([_tidy(cell) for cell in column], object) for column in body.T]
    return header.cells + [""] * (width - len(header.cells)), columns


def _note_titles(table: Table, count: int, header_row: int) -> None:
    if count:
        table.notes.append(tr("its header is row {row}. The rows above it are not read.", row=header_row))


def _gathered(blocks: Iterable[Objects]) -> list[Objects]:
    """Tidy columns. Equal cells share one string, which matters with millions of repeated ids."""
    parts, count = [], 0
    for block in blocks:
        count += block.size
        if count > MOST_CELLS:
            problem = tr("it has over {most} cells. Remove the rows that are not needed.", most=figure(MOST_CELLS))
            raise TableError(problem)
        columns = []
        for column in block.T:
            codes, distinct = pd.factorize(column)
            if _NEEDS_TIDYING.search("\0".join(distinct.tolist())):
                distinct = np.array([_tidy(cell) for cell in distinct], object)
            columns.append(distinct[codes])
        parts.append(columns)
    return [np.concatenate(column) for column in zip(*parts)]


def _tidy(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = unicodedata.normalize("NFC", cell).strip().replace("\N{NO-BREAK SPACE}", " ")
    guarded = _GUARDED.fullmatch(text)
    return guarded[1] or guarded[2] if guarded else text


def _ends_in_totals(columns: list[Objects]) -> bool:
    """The label is not enough: a site may be called Total."""
    if len(columns[0]) < 2 or not any(is_total(column[-1]) for column in columns):
        return False
    others = [column for column in columns if column[-1] != "" and not is_total(column[-1])]
    for column in others:
        read = read_numbers(pd.Series(column, dtype=object))
        values = read.values(read.own_mark or POINT)
        if values[-1] != 0 and np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-4):
            return True
    return not others
