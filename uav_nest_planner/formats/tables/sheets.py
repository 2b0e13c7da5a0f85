"""What every kind of workbook shares: choosing the sheet, merged cells and durations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any, Callable

from uav_nest_planner.formats.tables.header import Header, Wanted, find_header
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.text import figure, listing, tr

MOST_CELLS = 10_000_000


def choose_sheet(
    is_visible: Mapping[str, bool], name: str | None, top_of: Callable[[str], list[list[Any]]], wanted: Wanted
) -> tuple[str, Header]:
    """The named sheet, or else the one visible sheet with the wanted columns. `top_of` gives a sheet's first rows."""
    titles = [title for title in is_visible if is_visible[title]]
    if name is not None:
        titles = [title for title in is_visible if title.strip().casefold() == name.strip().casefold()]
        if not titles:
            names = listing(is_visible, 20)
            raise TableError(tr('there is no sheet "{sheet}". Its sheets are: {sheets}.', sheet=name, sheets=names))
    found = [(title, header) for title in titles if (header := find_header(top_of(title), wanted))]
    if not found:
        raise TableError(tr("it is empty. Choose a file that has a header and rows."))
    most = max(header.known for _, header in found)
    best = [(title, header) for title, header in found if header.known == most]
    if len(best) > 1:
        problem = tr(
            "it is not clear which of the sheets {sheets} to read. Add one to the project, or put "
            '"|layername={sheet}" after the path.',
            sheets=listing(title for title, _ in best),
            sheet=best[0][0],
        )
        raise TableError(problem)
    return best[0]


def fill_merged(rows: list[list[Any]], header: Header, merged: Iterable[tuple[int, int, int]]) -> None:
    """A cell merged downwards counts for each of its rows. Each range is its top row, bottom row and column, from 0."""
    for top, bottom, column in merged:
        if top > header.row:
            for below in rows[top + 1 : bottom + 1]:
                if column < len(below):
                    below[column] = rows[top][column]


def plain_cell(value: Any) -> Any:
    """A duration becomes hours, minutes and seconds, as the sheet shows it. Surveyors keep angles that way."""
    if not isinstance(value, timedelta):
        return "" if value is None else value
    minutes, milliseconds = divmod(round(1000 * abs(value).total_seconds()), 60_000)
    seconds = f"{milliseconds / 1000:06.3f}".removesuffix(".000")
    return f"{'-' if value < timedelta() else ''}{minutes // 60}:{minutes % 60:02}:{seconds}"


def too_large() -> TableError:
    return TableError(tr("it has over {most} cells. Save the table alone as CSV.", most=figure(MOST_CELLS)))
