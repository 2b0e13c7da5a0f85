"""Degrees as people write them."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from uav_nest_planner.formats.tables.numbers import read_numbers
from uav_nest_planner.solvers.core.arrays import Bools, Floats

_NUMBER = r"\d\d?(?:\.\d+)?"
_SEXAGESIMAL = re.compile(
    r"(?P<before>[-+NSEW]?)[ :]?(?P<degrees>\d{1,7}(?:\.\d+)?)"
    rf"(?:(?: ?[-°:] ?| )(?P<minutes>{_NUMBER})"
    rf"(?:(?: ?[-':] ?| )(?P<seconds>{_NUMBER}) ?(?:\"|''?)?| ?')?| ?°)?"
    r" ?(?P<after>[NSEW]?)",
    re.ASCII,
)
_SIGNS = str.maketrans(
    {
        **dict.fromkeys("º˚⁰度*^", "°"),
        **dict.fromkeys("′’‘`´ʹʼ分", "'"),
        **dict.fromkeys("″”“〃〞ʺ˝秒", '"'),
        **dict.fromkeys("−–", "-"),
        **dict.fromkeys("经纬經緯", ""),
        **dict(zip(",东東西南北", ".EEWSN")),
    }
)
_RESPELLINGS = (
    (re.compile(r"(N)ORTH|(S)OUTH|(E)AST|(W)EST"), r"\1\2\3\4"),
    (re.compile(r"(?<=\d) ?(?:DEG(?:REES)?|D|O(?= ?\d))"), "°"),
    (re.compile(r"(?<=\d) ?M(?:IN)? ?([\d.]+) ?S(?:EC)?"), r"'\1" + '"'),
    (re.compile(r"(?<=\d) ?M(?:IN)?"), "'"),
    (re.compile(r"(?<![\d.])(\d{1,3})\.(\d\d?)\.(\d\d?(?:\.\d+)?)(?![\d.])"), r"\1°\2'\3"),
    (re.compile(r"(?<=\d)(['\"])(\.\d+)"), r"\2\1"),  # the mark above the decimal point, as on charts
    (re.compile(r"\s+"), " "),
)
# Where a cell with two coordinates may divide, the surest first.
_DIVIDERS = tuple(
    map(
        re.compile,
        (r"\s*[;|/、]\s*", r"\s*,\s+", r"(?<=[NSEW])[\s,]*(?=\d)", r"(?<=\S)[\s,]*(?=[NSEW东西南北].)", r"\s+", ","),
    )
)
_WKT_POINT = re.compile(r"(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) ([^\s)]+)(?: [^\s)]+)? ?\)")


@dataclass(frozen=True)
class Angles:
    """A column's values, NaN where there are none. A `bare` one is a single number, which may pack minutes."""

    values: Floats
    empty: Bools
    bare: Bools
    has_side: Bools


def read_angles(column: pd.Series, hemispheres: str) -> Angles:
    """From 9.52, 9,52, 9.52°E, 9°31′12″E, 9-31-12 or a spreadsheet's 9:31:12. `hemispheres` is "EW" or "NS"."""
    readings = read_numbers(column.astype(object) if column.dtype.kind == "m" else column)
    values, wrong = readings.small_values, np.flatnonzero(readings.wrong)
    bare, has_side = np.ones(len(values), bool), np.zeros(len(values), bool)
    if len(wrong):
        read = [_sexagesimal(cell, hemispheres) for cell in column.iloc[wrong]]
        values[wrong], bare[wrong], has_side[wrong] = zip(*read)
    return Angles(values, readings.empty, bare & np.isfinite(values), has_side)


def unpacked(values: Floats, parts: int, shifted: bool) -> Floats:
    """From dd.mmss (3 parts) or dd.mm (2); if `shifted`, from ddmmss.s or ddmm.m. NaN where a part reaches 60."""
    # In whole numbers, or 34.29 would be 28 minutes and 99.99 seconds.
    digits = np.round(np.abs(values) * (1e10 / 100 ** (parts - 1) if shifted else 1e10))
    degrees, rest = np.divmod(digits, 1e10)
    minutes, seconds = np.divmod(rest, 1e8) if parts == 3 else (rest / 1e8, 0 * rest)
    total = np.copysign(degrees + minutes / 60 + seconds / 3.6e9, values)
    return np.where((minutes < 60) & (seconds <= 60e6), total, np.nan)


def halves(cell: str) -> tuple[str, str] | None:
    """The two coordinates in one cell. Those of a WKT point get their hemispheres, since its order is fixed."""
    text = _plain(cell.replace("″", '"').replace("º", "°")).strip("()[]{} ")
    point = _WKT_POINT.fullmatch(f"{text})")
    if point:
        lon, lat = point.groups()
        return lon.lstrip("-") + "EW"[lon[0] == "-"], lat.lstrip("-") + "NS"[lat[0] == "-"]
    for divider in _DIVIDERS:
        cuts = list(divider.finditer(text))
        if len(cuts) == 2 and re.fullmatch(r"(-?\d+\.\d+[ ,;]+){2}-?[\d.]+", text):  # the third is a height
            pair = text[: cuts[0].start()], text[cuts[0].end() : cuts[1].start()]
        elif len(cuts) % 2:
            pair = text[: cuts[len(cuts) // 2].start()], text[cuts[len(cuts) // 2].end() :]
        else:
            continue
        if all(math.isfinite(_sexagesimal(half, "NSEW")[0]) for half in pair):
            return pair
    return None


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).upper().strip()


def _sexagesimal(cell: object, hemispheres: str) -> tuple[float, bool, bool]:
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600, False, False
    text = _plain(str(cell).translate(_SIGNS)).replace(",", ".")
    match = _SEXAGESIMAL.fullmatch(text)
    if match is None:
        for pattern, replacement in _RESPELLINGS:
            text = pattern.sub(replacement, text)
        match = _SEXAGESIMAL.fullmatch(text)
    if match is None:
        return math.nan, False, False
    side = match["before"] + match["after"]
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    sides = ("", "+", "-", *hemispheres)
    if side not in sides or any(float(part) > 60 for part in parts[1:]) or any("." in part for part in parts[:-1]):
        return math.nan, False, False
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -degrees if side in ("-", "W", "S") else degrees, len(parts) == 1, side.isalpha()
