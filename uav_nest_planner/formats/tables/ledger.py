"""What a printed ledger has around its rows: a header on several lines, and signatures or notes at its foot."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from uav_nest_planner.catalog.coordinates import BOTH, heading_of, names_coordinate, systems_in
from uav_nest_planner.formats.tables.header import Wanted
from uav_nest_planner.solvers.core.arrays import Objects

_MOST_FOOT_ROWS = 12
_LABEL = re.compile(
    r"[^\d:：]{1,30}[:：](?!//)|制表|填表|填报|编制|审核|审批|批准|校核|校对|复核|负责人|测量[人员]|记录[人员]|签[字名]|备注|说明"
    r"|(?:prepared|checked|approved|surveyed|reviewed|compiled|drawn) by|(?:signed|signature|notes?|remarks?)\b",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{4}[-/.年]\d\d?[-/.月]")
_FIGURE = re.compile(r"[-+−(\s]*[NSEW东西南北]?[经纬]?[ :]?\d")


def with_row_above(header: list[str], above: Sequence[str], wanted: Wanted) -> list[str]:
    """A name that is merged down over two header rows stands in the upper one, as does that of a group."""
    above = [*above, *[""] * len(header)][: len(header)]
    fills_a_gap = any(upper and not lower for upper, lower in zip(above, header))
    if not fills_a_gap or sum(map(bool, above)) < 2 or not any(_places(name, wanted) for name in header):
        return header
    return _joined(above, header, wanted)


def with_row_below(header: list[str], below: Sequence[Any], wanted: Wanted) -> list[str] | None:
    """The names, if the next row goes on with the header: 度, 分, 秒 under 经度, or a row of units."""
    cells = [" ".join(str(cell).split()) for cell in below]
    if any(re.search(r"\d", cell) and not (systems_in(cell) and heading_of(cell)) for cell in cells):
        return None
    under_coordinates = [lower for upper, lower in zip(header, cells) if _places(upper, wanted)]
    has_units = bool(under_coordinates) and all(cell == "-" or heading_of(cell) for cell in under_coordinates)
    return _joined(header, cells, wanted) if has_units or sum(_places(cell, wanted) for cell in cells) >= 2 else None


def foot_rows(names: Sequence[str], columns: Sequence[Objects], wanted: Wanted) -> int:
    """How many of the last rows are signatures or notes. They have a label, and no figure where one is needed."""
    count = len(columns[0])
    needed = [column for name, column in zip(names, columns) if wanted(name) and count and _is_figure(column[0])]
    unlabelled = [column for column in columns if count and not _LABEL.match(str(column[0]))]
    found = 0
    for back in range(1, min(_MOST_FOOT_ROWS + 1, count)):
        if not needed or any(_is_figure(column[-back]) for column in needed):
            break
        if any(_LABEL.match(str(column[-back])) for column in unlabelled):
            found = back
    return found


def _places(name: str, wanted: Wanted) -> bool:
    """Only a table of places has its header joined. Another reader may want the row of units for itself."""
    return names_coordinate(name) and wanted(name)


def _is_figure(cell: object) -> bool:
    return bool(_FIGURE.match(str(cell))) and not _DATE.match(str(cell))


def _joined(upper: Sequence[str], lower: Sequence[str], wanted: Wanted) -> list[str]:
    names, group = [], ""
    for top, bottom in zip(upper, lower):
        group = top or (group if bottom else "")
        of_group, of_bottom = heading_of(group), heading_of(bottom)
        names_both = of_group is not None and of_group.axis == BOTH and names_coordinate(bottom)
        if not bottom or top == bottom or (top and wanted(top) and of_group is None):
            names.append(top)
        elif names_both and of_group:
            names.append(f"{bottom} {of_group.system}".strip())
        elif not group or (lower.count(bottom) == 1 and (not of_bottom or (wanted(bottom) and not systems_in(group)))):
            names.append(bottom)
        else:
            names.append(f"{group} {bottom}")
    return names
