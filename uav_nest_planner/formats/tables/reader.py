"""A table file as a DataFrame, the same however it was saved."""

from __future__ import annotations

import os
import re
import unicodedata
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from uav_nest_planner.formats.tables.columns import Expected, typed_columns
from uav_nest_planner.formats.tables.delimited import Delimited
from uav_nest_planner.formats.tables.encoding import detect_encoding
from uav_nest_planner.formats.tables.header import TOP_ROWS, Header, Wanted, column_names
from uav_nest_planner.formats.tables.ledger import foot_rows, with_row_above, with_row_below
from uav_nest_planner.formats.tables.numbers import POINT, read_numbers
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.solvers.core.arrays import Objects
from uav_nest_planner.text import figure, listing, tr

MOST_MEGABYTES = 400
MOST_CELLS = 60_000_000
_OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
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
    title: str = ""  # the text above the header and at the foot
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_table(path: str, sheet: str | None, expected: Expected, most_rows: int) -> Table:
    table, wanted = Table(), expected.is_wanted
    try:
        if is_workbook(path):
            found, columns, separator = *_read_workbook(table, path, sheet, wanted), ""
        else:
            found, columns, separator = _read_text(table, path, wanted, most_rows)
    except (OSError, zipfile.BadZipFile) as error:
        problem = tr("it cannot be read ({reason}). Check it, and close it in other programs.", reason=error)
        raise TableError(problem) from error
    header, columns = _whole_header(table, found, columns, wanted)
    has_numbers = np.isfinite(read_numbers(pd.Series(header, dtype=object)).small_values).any()
    if has_numbers and not any(map(wanted, header)) and not expected.may_be_matrix:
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
    columns = _without_foot(table, names, columns, wanted)
    if _ends_in_totals(columns):
        table.warnings.append(tr("its last row holds totals, and is left out."))
        columns = [column[:-1] for column in columns]
    expected = replace(expected, may_be_matrix=expected.may_be_matrix and sum(map(wanted, names)) < 3)
    typed, warnings = typed_columns(names, columns, expected, separator)
    table.warnings += warnings
    index = pd.RangeIndex(1, len(columns[0]) + 1)
    series = [pd.Series(column, index, column.dtype) for column in typed]
    table.frame = pd.concat(series, axis=1).set_axis(names, axis=1)
    return table


def is_workbook(path: str) -> bool:
    """A workbook is known by its content too, since exports are often given the wrong extension."""
    return _workbook_kind(path) is not None


def read_sheet(path: str, name: str | None, wanted: Wanted) -> tuple[str, Header, list[list[Any]]]:
    """A workbook's sheet: its name, its header and all its rows. The libraries are slow to load, so they come late."""
    if _workbook_kind(path) == "xlsx":
        from uav_nest_planner.formats.tables import workbook

        return workbook.read_sheet(path, name, wanted)
    from uav_nest_planner.formats.tables import oldbooks

    return oldbooks.read_sheet(path, name, wanted)


def is_total(label: object) -> bool:
    return str(label).casefold().strip(" :：") in _TOTALS


def _workbook_kind(path: str) -> str | None:
    with open(path, "rb") as stream:
        start = stream.read(len(_OLD_OFFICE))
    if start == _OLD_OFFICE:
        return "xls"
    if not zipfile.is_zipfile(path):
        return "xlsx" if path.lower().endswith((".xlsx", ".xlsm")) and start else None
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    kinds = {"xl/workbook.bin": "xlsb", "[Content_Types].xml": "xlsx", "content.xml": "ods"}
    return next((kind for member, kind in kinds.items() if member in members), None)


def _whole_header(
    table: Table, found: Header, columns: list[Objects], wanted: Wanted
) -> tuple[list[str], list[Objects]]:
    table.title = " ".join(cell for row in found.above for cell in row if cell)
    header = found.cells + [""] * (len(columns) - len(found.cells))
    header = with_row_above(header, found.above[-1], wanted) if found.above else header
    while len(columns[0]) and (longer := with_row_below(header, [column[0] for column in columns], wanted)):
        header, columns = longer, [column[1:] for column in columns]
    return header, columns


def _without_foot(table: Table, names: list[str], columns: list[Objects], wanted: Wanted) -> list[Objects]:
    count = foot_rows(names, columns, wanted)
    if not count:
        return columns
    cells = [str(column[row]) for row in range(-count, 0) for column in columns if column[row] != ""]
    table.title = " ".join([table.title, *cells])
    warning = tr('the rows from "{text}" to the end are signatures or notes, and are left out.', text=cells[0][:40])
    table.warnings.append(warning)
    return [column[:-count] for column in columns]


def _read_text(table: Table, path: str, wanted: Wanted, most_rows: int) -> tuple[Header, list[Objects], str]:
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
    return text.header, columns, text.separator


def _read_workbook(table: Table, path: str, sheet: str | None, wanted: Wanted) -> tuple[Header, list[Objects]]:
    table.sheet, header, rows = read_sheet(path, sheet, wanted)
    _note_titles(table, sum(any(cell != "" for cell in row) for row in rows[: header.row]), header.row + 1)
    width = max(map(len, rows))
    body = np.array([row + [""] * (width - len(row)) for row in rows[header.row + 1 :]], object).reshape(-1, width)
    columns = [np.array([_tidy(cell) for cell in column], object) for column in body.T]
    return header, columns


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
