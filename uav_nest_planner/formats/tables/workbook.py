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

from uav_nest_planner.formats.tables.header import TOP_ROWS, Header, Wanted, find_header
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.text import figure, listing, tr

MOST_CELLS = 10_000_000
_MOST_BYTES = 500_000_000  # unpacked
# A larger workbook is read as a stream, which takes far less memory but does not show merged cells.
_MOST_BYTES_AT_ONCE = 10_000_000


def read_sheet(path: str, name: str | None, wanted: Wanted) -> tuple[str, Header, list[list[Any]]]:
    """The sheet's name, its header and all its rows. With no name, it is the one sheet that has the wanted columns."""
    with _opened(path, values=True) as book:
        sheet, header = _choose(book, name, wanted)
        rows = []
        blanks: set[tuple[int, int]] = set()
        for row, cells in enumerate(_rows(sheet)):
            rows.append([_shown(cell) for cell in cells])
            blanks.update((row, column) for column, cell in enumerate(cells) if _may_be_formula(cell))
        for merged in [] if book.read_only else sheet.merged_cells.ranges:
            if merged.min_row > header.row + 1:
                for below in rows[merged.min_row : merged.max_row]:
                    below[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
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
                raise _too_large()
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


def _choose(book: Any, name: str | None, wanted: Wanted) -> tuple[Any, Header]:
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if name is not None:
        sheets = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == name.strip().casefold()]
        if not sheets:
            names = listing(book.sheetnames, 20)
            raise TableError(tr('there is no sheet "{sheet}". Its sheets are: {sheets}.', sheet=name, sheets=names))
    tops = [[[cell.value for cell in row] for row in islice(_rows(sheet), TOP_ROWS)] for sheet in sheets]
    found = [(sheet, header) for sheet, top in zip(sheets, tops) if (header := find_header(top, wanted))]
    if not found:
        raise TableError(tr("it is empty. Choose a file that has a header and rows."))
    most = max(header.known for _, header in found)
    best = [(sheet, header) for sheet, header in found if header.known == most]
    if len(best) > 1:
        problem = tr(
            "it is not clear which of the sheets {sheets} to read. Add one to the project, or put "
            '"|layername={sheet}" after the path.',
            sheets=listing(sheet.title for sheet, _ in best),
            sheet=best[0][0].title,
        )
        raise TableError(problem)
    return best[0]


def _rows(sheet: Any) -> Iterator[Any]:
    if sheet.parent.read_only:
        sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    elif sheet.max_row * sheet.max_column > MOST_CELLS:
        raise _too_large()
    count = 0
    for row in sheet.iter_rows(min_row=1, min_col=1):
        count += len(row)
        if count > MOST_CELLS:
            raise _too_large()
        yield row


def _shown(cell: Any) -> Any:
    """An id such as 007 is often the number 7 in the format 000."""
    value = cell.value
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else value


def _may_be_formula(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n"


def _too_large() -> TableError:
    return TableError(tr("it has over {most} cells. Save the table alone as CSV.", most=figure(MOST_CELLS)))
