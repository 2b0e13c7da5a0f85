"""Degrees as people write them."""

from __future__ import annotations

import math
import re
import unicodedata

import numpy as np
import pandas as pd

from uav_nest_planner.formats.tables.numbers import read_numbers
from uav_nest_planner.solvers.core.arrays import Bools, Floats

_SEXAGESIMAL = re.compile(
    r"(?P<before>[-+NSEW]?) ?(?P<degrees>\d{1,3}(?:\.\d+)?)"
    r"(?:(?: ?[°:] ?| )(?P<minutes>\d\d?(?:\.\d+)?)"
    r"(?:(?: ?[':] ?| )(?P<seconds>\d\d?(?:\.\d+)?) ?(?:\"|'')?| ?')?| ?°)?"
    r" ?(?P<after>[NSEW]?)",
    re.ASCII,
)
_SIGNS = str.maketrans("º˚度′’分″”秒−,东西南北", "°°°'''\"\"\"-.EWSN", "经纬")


def read_degrees(column: pd.Series, hemispheres: str) -> tuple[Floats, Bools]:
    """Degrees from 9.52, 9,52, 9.52°E or 9°31′12″E, NaN where there are none, and which cells are empty.

    `hemispheres` is "EW" or "NS".
    """
    readings = read_numbers(column)
    degrees, wrong = readings.small_values, np.flatnonzero(readings.wrong)
    degrees[wrong] = [_sexagesimal(str(cell), hemispheres) for cell in column.iloc[wrong]]
    return degrees, readings.empty


def _sexagesimal(cell: str, hemispheres: str) -> float:
    match = _SEXAGESIMAL.fullmatch(unicodedata.normalize("NFKC", cell.translate(_SIGNS)).upper().strip())
    if match is None:
        return math.nan
    side = match["before"] + match["after"]
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    sides = ("", "+", "-", *hemispheres)
    if side not in sides or any(float(part) > 60 for part in parts[1:]) or any("." in part for part in parts[:-1]):
        return math.nan
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -degrees if side in ("-", "W", "S") else degrees
