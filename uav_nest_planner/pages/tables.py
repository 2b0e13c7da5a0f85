"""An output layer as a table on a page."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from uav_nest_planner.catalog.tool import REAL, WHOLE, Column
from uav_nest_planner.pages.numbers import SHARE, amount, column_texts
from uav_nest_planner.pages.page import Block, Paragraph, Table
from uav_nest_planner.text import tr

MOST_ROWS = 200
_LONGEST_NAME = 22


def table_of(frame: pd.DataFrame, columns: Sequence[Column], caption: str = "", most: int = MOST_ROWS) -> list[Block]:
    """The first rows of those columns that hold something, and a note if there are more."""
    shown = frame.head(most)
    columns = [column for column in columns if column.name in shown.columns and shown[column.name].notna().any()]
    if not columns:
        return []
    cells = [column_texts(shown[column.name], column.kind) for column in columns]
    kinds = list(map(_kind, columns, cells))
    blocks: list[Block] = [Table([tr(column.label) for column in columns], list(zip(*cells)), kinds, caption)]
    if len(frame) > most:
        note = tr("The first {shown} rows of {count}. The layer has them all.", shown=most, count=amount(len(frame)))
        blocks.append(Paragraph(note, "note"))
    return blocks


def _kind(column: Column, texts: Sequence[str]) -> str:
    if column.kind in (REAL, WHOLE, SHARE):
        return "number"
    return "short" if max(map(len, texts)) <= _LONGEST_NAME else "prose"
