"""Coordinates whose minutes, seconds or hemisphere stand in columns of their own."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from uav_nest_planner.catalog.coordinates import DEGREES, MINUTES, SECONDS, SIDE, Heading, heading_of
from uav_nest_planner.formats.tables.degrees import Angles, read_angles
from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.core.layer import Layer, cell_text

HEMISPHERES = ("EW", "NS")
_SIDES = (
    {**dict.fromkeys(("e", "east", "东", "东经"), 1), **dict.fromkeys(("w", "west", "西", "西经"), -1), "": 0},
    {**dict.fromkeys(("n", "north", "北", "北纬"), 1), **dict.fromkeys(("s", "south", "南", "南纬"), -1), "": 0},
)
_MARKS = " '\"′″’”分秒"


def with_other_columns(table: Layer, fields: tuple[Any, Any], angles: list[Angles]) -> tuple[list[Angles], list[Any]]:
    """Longitudes and latitudes with what their other columns add, and those columns."""
    # Beside decimal degrees, "lat_min" is a least latitude, and "minutes" a time.
    is_whole = [bool((angle.values[~angle.empty] % 1 == 0).all()) for angle in angles]
    fractions = [_named(table, fields[axis], axis) if is_whole[axis] else [] for axis in (0, 1)]
    if all(is_whole) and not all(fractions):
        fractions = _following(table, fields) or fractions
    whole, used = [], []
    for axis, angle in enumerate(angles):
        size, negative = np.abs(angle.values), np.signbit(angle.values)
        for place, field in enumerate(fractions[axis], 1):
            part = _sixtieths(table, field, axis)
            wrong = np.flatnonzero(~part.empty & ~(np.abs(part.values) <= 60))
            if len(wrong):
                raise table.cell_error(str(field), wrong, tr("minutes or seconds from 0 to 60"))
            missing = np.flatnonzero(part.empty & ~angle.empty)
            if len(missing):
                problem = tr(
                    'field "{field}" is empty for feature {features}, so {effect}.',
                    field=field,
                    features=table.name_features(missing),
                    effect=tr("{value} is used", value=0),
                )
                table.warn(problem)
            size, negative = size + np.nan_to_num(np.abs(part.values)) / 60**place, negative | (part.values < 0)
        side_field, sides = _sides(table, [fields[axis], *fractions[axis]], axis)
        values = np.where(negative | (sides < 0), -size, size)
        bare = angle.bare & (not fractions[axis])
        whole.append(replace(angle, values=values, bare=bare, has_side=angle.has_side | (sides != 0)))
        used += [*fractions[axis], *([] if side_field is None else [side_field])]
    return whole, used


def _heading(field: Any) -> Heading:
    return heading_of(field) or Heading(None, part="")


def _named(table: Layer, main: Any, axis: int) -> list[Any]:
    """Columns such as lat_min and lat_sec, wherever they stand; the nearest, if there are several."""
    place = table.fields.index(main)
    own = [field for field in [*table.fields[place + 1 :], *table.fields[:place]] if _heading(field).axis == axis]
    found = (next((field for field in own if _heading(field).part == part), None) for part in (MINUTES, SECONDS))
    return list(takewhile(lambda field: field is not None, found))


def _following(table: Layer, fields: tuple[Any, Any]) -> list[list[Any]]:
    """The one or two columns after each of the degrees, if they are called minutes and seconds or could be."""
    runs = []
    for axis, main in enumerate(fields):
        after = list(takewhile(lambda field: field not in fields, table.fields[table.fields.index(main) + 1 :]))
        run = []
        for field, part in zip(after, (MINUTES, SECONDS)):
            read = _sixtieths(table, field, axis)
            in_range = (np.abs(read.values[~read.empty]) <= 60).all() and not read.empty.all()
            if _heading(field).part != part and not in_range:
                break
            run.append(field)
        runs.append(run)
    runs = [run[: min(map(len, runs))] for run in runs]
    guessed = [field for run in runs for field in run if _heading(field).part in ("", DEGREES)]
    if guessed:
        problem = tr(
            "its degrees are whole numbers, so the fields {fields} are taken as their minutes and seconds.",
            fields=joined(f'"{field}"' for field in guessed),
        )
        table.warn(problem)
    return runs if runs[0] else []


def _sixtieths(table: Layer, field: Any, axis: int) -> Angles:
    cells = table.frame[field].astype(object)
    return read_angles(cells.map(lambda cell: cell.strip(_MARKS) if isinstance(cell, str) else cell), HEMISPHERES[axis])


def _sides(table: Layer, own: list[Any], axis: int) -> tuple[Any, Any]:
    """The column of N and S, or E and W, and 1, -1 or 0 for each row."""
    first, last = table.fields.index(own[0]), table.fields.index(own[-1])
    for place, field in enumerate(table.fields):
        said, is_beside = _heading(field), place in (first - 1, last + 1)
        is_named = said.part == SIDE and (said.axis == axis or (said.axis is None and is_beside))
        if field not in own and (is_named or (is_beside and len(own) > 1)):
            signs = [_SIDES[axis].get(cell_text(cell).casefold()) for cell in table.frame[field].tolist()]
            if None not in signs:
                return field, np.array(signs)
            if is_named and (said.axis == axis or signs.count(None) < len(signs) / 2):
                wrong = np.flatnonzero([sign is None for sign in signs])
                raise table.cell_error(str(field), wrong, " / ".join(HEMISPHERES[axis]))
    return None, np.zeros(len(table))
