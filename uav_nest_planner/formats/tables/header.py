"""Finding a table's header below its title, and naming its columns."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Callable

from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.text import tr

TOP_ROWS = 100  # the header is among these

# Whether a cell is a column name that the caller looks for.
Wanted = Callable[[str], bool]


@dataclass(frozen=True)
class Header:
    """`known` counts the wanted names in it, and `alike` the rows below that have as many cells.

    `above` has the rows before it.
    """

    row: int
    cells: list[str]
    known: int
    alike: int
    above: Sequence[list[str]] = ()


def plain_name(name: object) -> str:
    """A field's name without what people vary: case, full-width letters, and spaces or _ between words."""
    return re.sub(r"[\s_]+", "_", unicodedata.normalize("NFKC", str(name)).strip(" \t\r\n\ufeff\u200b").casefold())


def find_header(rows: Sequence[Sequence[Any]], wanted: Wanted) -> Header | None:
    """The first row with the most wanted names, preferring one as wide as the table. None if all are empty."""
    texts = [["" if cell is None else " ".join(str(cell).split()) for cell in row] for row in rows]
    filled = [sum(map(bool, row)) for row in texts]
    if not any(filled):
        return None
    usual = max(Counter(filter(None, filled)).items(), key=lambda item: item[::-1])[0]
    known = [len({cell for cell in row if cell and wanted(cell)}) for row in texts]
    # One short, since a table saved with its row numbers has no name above them.
    wide = [cells >= max(usual - 1, min(usual, 2)) for cells in filled]
    best = max(range(len(rows)), key=lambda row: (known[row], wide[row], -row))
    width = len(texts[best])
    alike = sum(len(row) == width for row in texts[best:]) if width > 1 else 0
    return Header(best, texts[best], known[best], alike, texts[:best])


def column_names(cells: Sequence[str], wanted: Wanted) -> list[str]:
    """A column with no name is called as QGIS calls it. A repeated name is numbered, unless it matters."""
    names = [cell.strip("\ufeff\u200b") or f"field_{place}" for place, cell in enumerate(cells, 1)]
    taken, seen = set(names), set()
    for place, name in enumerate(names):
        if name in seen:
            if wanted(name):
                raise TableError(tr('several fields are called "{field}". Rename all but one.', field=name))
            names[place] = next(new for number in count(2) if (new := f"{name}_{number}") not in taken)
            taken.add(names[place])
        seen.add(name)
    return names
