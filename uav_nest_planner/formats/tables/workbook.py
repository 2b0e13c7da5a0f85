"""The cells of an XLSX workbook's sheets."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

import openpyxl

from uav_nest_planner.formats.tables.header import TOP_ROWS, Header, Wanted
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.formats.tables.sheets import MOST_CELLS, choose_sheet, fill_merged, plain_cell, too_large
from uav_nest_planner.text import tr

_MOST_BYTES = 500_000_000  # unpacked
# A larger workbook is read as a stream, which takes far less memory but does not show merged cells.
_MOST_BYTES_AT_ONCE = 10_000_000


def read_sheet(path: str, name: str | None, wanted: Wanted) -> tuple[str, Header, list[list[Any]]]:
    """The sheet's name, its header and all its rows. With no name, it is the one sheet that has the wanted columns."""
    with _opened(path, values=True) as book:
        shown = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
        title, header = choose_sheet(shown, name, lambda title: _top(book[title]), wanted)
        sheet = book[title]
        rows = []
        blanks: set[tuple[int, int]] = set()
        for row, cells in enumerate(_rows(sheet)):
            rows.append([_shown(cell) for cell in cells])
            blanks.update((row, column) for column, cell in enumerate(cells) if _may_be_formula(cell))
        merged = [] if book.read_only else sheet.merged_cells.ranges
        fill_merged(rows, header, ((cells.min_row - 1, cells.max_row - 1, cells.min_col - 1) for cells in merged))
    if blanks:
        # A program other than a spreadsheet saves formulas without their results. They must not pass for empty.
        with _opened(path, values=False) as book:
            for row, cells in enumerate(_rows(book[sheet.title])):
                for column, cell in enumerate(cells):
                    if cell.data_type == "f" and (row, column) in blanks:
                        rows[row][column] = str(getattr(cell.value, "text", cell.value))
    return sheet.title, header, rows


@contextmanager
def _opened(path: str, values: bool) -> Iterator[Any]:
    try:
        with open(path, "rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
            if size > _MOST_BYTES:
                raise too_large()
            streamed = size > _MOST_BYTES_AT_ONCE
            with closing(openpyxl.load_workbook(stream, streamed, data_only=values, keep_links=False)) as book:
                yield book
    except (TableError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in openpyxl, with any error
        problem = tr(
            "it cannot be read as an XLSX workbook ({reason}). Save it again, without a password.", reason=error
        )
        raise TableError(problem) from error


def _top(sheet: Any) -> list[list[Any]]:
    return [[cell.value for cell in row] for row in islice(_rows(sheet), TOP_ROWS)]


def _rows(sheet: Any) -> Iterator[Any]:
    if sheet.parent.read_only:
        sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    elif sheet.max_row * sheet.max_column > MOST_CELLS:
        raise too_large()
    count = 0
    for row in sheet.iter_rows(min_row=1, min_col=1):
        count += len(row)
        if count > MOST_CELLS:
            raise too_large()
        yield row


def _shown(cell: Any) -> Any:
    """An id such as 007 is often the number 7 in the format 000."""
    value = cell.value
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return plain_cell(value)


def _may_be_formula(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n"
