"""The cells of XLS, XLSB and ODS workbooks."""

from __future__ import annotations

from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from uav_nest_planner.formats.tables.header import TOP_ROWS, Header, Wanted
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.formats.tables.sheets import MOST_CELLS, choose_sheet, fill_merged, plain_cell, too_large
from uav_nest_planner.text import tr


def read_sheet(path: str, name: str | None, wanted: Wanted) -> tuple[str, Header, list[list[Any]]]:
    """As `workbook.read_sheet`. The format is told from the content."""
    try:
        with open(path, "rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        shown = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in book.sheets_metadata}
        title, header = choose_sheet(shown, name, lambda title: _rows(book.get_sheet_by_name(title), TOP_ROWS), wanted)
        sheet = book.get_sheet_by_name(title)
        rows = _rows(sheet)
        merged = [(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or []]
    except (TableError, MemoryError, OSError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can make the Rust code panic, which is no Exception
        problem = tr("it cannot be read as a workbook ({reason}). Save it as XLSX, without a password.", reason=error)
        raise TableError(problem) from error
    fill_merged(rows, header, merged)
    return title, header, rows


def _rows(sheet: Any, most: int | None = None) -> list[list[Any]]:
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MOST_CELLS:
        raise too_large()
    rows = sheet.to_python(skip_empty_area=False, nrows=most) if sheet.end else []
    # These formats keep every number as a float, where XLSX gives 7 for 7.
    return [
        [int(cell) if type(cell) is float and cell.is_integer() else plain_cell(cell) for cell in row] for row in rows
    ]
