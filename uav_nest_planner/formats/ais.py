"""Reading AIS position files from MarineCadastre, Kystverket and the Danish Maritime Authority, a chunk at a time."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np
import pandas as pd

from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.tables.delimited import Delimited, unclosed_quote
from uav_nest_planner.formats.tables.encoding import Encoding, detect_encoding
from uav_nest_planner.formats.tables.numbers import read_numbers
from uav_nest_planner.formats.tables.problem import CodePageError, TableError
from uav_nest_planner.formats.tables.reader import is_workbook, read_sheet
from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.text import figure, listing, tr

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

KNOT = 1852 / 3600  # m/s
ROWS_PER_CHUNK = 250_000

# What each layout calls a column, in lower case and without spaces or signs.
_HEADINGS = {
    "time": ("basedatetime", "timestamp", "datetimeutc", "timestamputc", "timeutc", "msgtime", "datetime", "time"),
    "mmsi": ("mmsi",),
    "lon": ("lon", "longitude", "long", "lng"),
    "lat": ("lat", "latitude"),
    "sog": ("sog", "speedoverground"),
    "cog": ("cog", "courseoverground"),
    "heading": ("heading", "trueheading"),
    "name": ("vesselname", "shipname", "name"),
    "ship_type": ("vesseltype", "shiptype"),
    "length": ("length",),
    "mobile": ("typeofmobile",),
}
_REQUIRED = {"time": "BaseDateTime / Timestamp", "mmsi": "MMSI", "lon": "LON", "lat": "LAT", "sog": "SOG", "cog": "COG"}
_NUMBERS = ("mmsi", "lon", "lat", "sog", "cog", "heading", "length")
_TEXTS = ("time", "name", "ship_type", "mobile")
_NOT_SHIPS = "base station|aton|sar airborne|search and rescue|man overboard|emergency"
# The first three digits of the MMSI of an aircraft, a distress beacon, and a buoy or other aid to navigation.
_NOT_SHIP_PREFIXES = (111, 970, 972, 974, *range(990, 1000))
_PACKED: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"\x28\xb5\x2f\xfd": zstd.open,
    b"BZh": bz2.open,
    b"\xfd7zX": lzma.open,
}
_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, zstd.ZstdError, lzma.LZMAError, pd.errors.ParserError)
_SNIFFED_MEGABYTES = 16
_BEYOND = "beyond"  # the column after the header's last, which a sound line leaves empty

# AIS sends tenths in 10 and 12 bits. MarineCadastre's older files read those as signed, so large values wrap.
_SOG_WRAP, _COG_WRAP = 102.4, 409.6
_UNKNOWN_SOG = 102.25  # knots; 102.3 means unknown
_UNKNOWN_COURSE = 359.95  # a COG of 360 and a heading of 511 mean unknown
_STILL = 0.5  # knots; a ship this slow with no course is at anchor


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    width: int
    columns: dict[str, int]
    day_first: bool


class AisFile:
    """`chunks()` yields the usable reports; the counts and times describe what has been read so far."""

    def __init__(self, path: str, feedback: Feedback) -> None:
        self.path, self.feedback = path, feedback
        self.reports = self.unusable = self.not_ships = 0
        self.first_time, self.last_time = np.inf, -np.inf
        self._garbled = 0
        self._first_garbled = ""

    def error(self, problem: str) -> InputError:
        return InputError(tr('AIS file "{name}": {problem}', name=os.path.basename(self.path), problem=problem))

    def chunks(self) -> Iterator[pd.DataFrame]:
        """Tables of time (seconds since 1970, UTC), mmsi, lon, lat, speed (m/s), course, name, ship_type, length."""
        try:
            yield from self._read_workbook() if is_workbook(self.path) else self._read_texts()
        except TableError as error:
            raise self.error(str(error)) from None
        except _DAMAGE as error:
            problem = tr("it cannot be read to its end ({reason}). Download it again.", reason=str(error).strip())
            raise self.error(problem) from error
        if self._garbled > self.reports / 2:
            raise self.error(self._first_garbled)
        if self._garbled:
            message = tr(
                "{count} reports are garbled and are left out. The first: {problem}",
                count=figure(self._garbled),
                problem=self._first_garbled,
            )
            self.feedback.warning(message)

    def _read_texts(self) -> Iterator[pd.DataFrame]:
        with open(self.path, "rb") as raw, ExitStack() as stack:
            size = max(1, os.path.getsize(self.path))
            for stream in self._streams(raw, stack):
                for chunk in self._read(Delimited(stream, self._encoding(stream), _is_heading)):
                    self.feedback.progress(min(1.0, raw.tell() / size))
                    yield chunk

    def _read_workbook(self) -> Iterator[pd.DataFrame]:
        _, found, rows = read_sheet(self.path, None, _is_heading)
        header = _header_of(found.cells, found.row + 1, "\0")
        cells = pd.DataFrame(rows, dtype=object).iloc[header.line :]
        cells = cells.mask(cells.map(lambda cell: isinstance(cell, str) and not cell.strip()))
        table = pd.DataFrame({name: cells[place] for name, place in header.columns.items()}).dropna(how="all")
        for name in set(_TEXTS) & set(table):
            table[name] = table[name].map(str, na_action="ignore").astype("category")
        yield self._clean(table.set_axis(table.index + 1), header)

    def _encoding(self, stream: IO[bytes]) -> Encoding:
        """Only ships' names can be other than ASCII, so a stray byte in one is not worth stopping for."""
        try:
            encoding = detect_encoding(stream, _SNIFFED_MEGABYTES)
        except CodePageError:
            raise
        except TableError as error:
            stream.seek(0)
            encoding = Encoding("utf-8-sig", note=str(error), doubtful=True)
        if encoding.note:
            (self.feedback.warning if encoding.doubtful else self.feedback.info)(str(self.error(encoding.note)))
        return replace(encoding, errors="replace") if encoding.errors == "strict" else encoding

    def _streams(self, raw: IO[bytes], stack: ExitStack) -> Iterator[Any]:
        magic = raw.read(4)
        raw.seek(0)
        unpack = next((opener for start, opener in _PACKED.items() if magic.startswith(start)), None)
        if unpack:
            yield stack.enter_context(unpack(raw))
        elif magic == b"PK\x03\x04":
            archive = stack.enter_context(zipfile.ZipFile(raw))
            names = [name for name in sorted(archive.namelist()) if re.search(r"(^|/)[^./][^/]*\.csv$", name.lower())]
            if not names:
                raise self.error(tr("it holds no CSV file. Save the reports as CSV."))
            for name in names:
                try:
                    member = archive.open(name)
                except RuntimeError as error:  # a password, or a compression that Python lacks
                    raise self.error(tr("it cannot be unpacked ({reason}). Unzip it first.", reason=error)) from error
                yield stack.enter_context(member)
        else:
            yield raw

    def _read(self, text: Delimited) -> Iterator[pd.DataFrame]:
        header = _header_of(text.header.cells, text.header_line, text.separator)
        names = {place: name for name, place in header.columns.items()} | {header.width: _BEYOND}
        # With the header put back, pandas knows the width even if the first rows are short.
        tables = pd.read_csv(
            _Rewound(header.delimiter.join(map(str, range(header.width + 1))) + "\n", text.text),
            sep=header.delimiter,
            usecols=list(names),
            dtype={str(place): "category" for place, name in names.items() if name in (*_TEXTS, _BEYOND)},
            index_col=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            chunksize=ROWS_PER_CHUNK,
        )
        for table in tables:
            table = table.rename(columns=lambda place: names[int(place)]).dropna(how="all")
            yield self._clean(table.set_axis(table.index + header.line + 1), header)

    def _clean(self, table: pd.DataFrame, header: _Header) -> pd.DataFrame:
        """The index holds each report's line in the file."""
        self.reports += len(table)
        other = np.isin(_numbers(table["mmsi"]) // 1e6, _NOT_SHIP_PREFIXES)
        if "mobile" in table:
            other |= _per_category(table["mobile"], lambda kinds: kinds.str.contains(_NOT_SHIPS, case=False)) == 1
        self.not_ships += int(other.sum())
        table = table[~other]
        values = {name: _numbers(table[name]) if name in table else np.full(len(table), np.nan) for name in _NUMBERS}
        values["time"] = _per_category(table["time"], lambda texts: _seconds(texts, header.day_first))
        garbled = self._note_garbled(table, values, header)
        time, mmsi, lon, lat = (values[name] for name in ("time", "mmsi", "lon", "lat"))
        knots, course = _motion(values["sog"], values["cog"], values["heading"])
        placed = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))
        usable = placed & ~garbled & (mmsi > 0) & (mmsi < 1e10) & np.isfinite(time + knots + course)
        self.unusable += int((~usable).sum())
        self.first_time = min(self.first_time, time[usable].min(initial=np.inf))
        self.last_time = max(self.last_time, time[usable].max(initial=-np.inf))
        columns = {"time": time, "mmsi": mmsi, "lon": lon, "lat": lat, "speed": knots * KNOT, "course": course}
        columns["length"] = np.where(values["length"] > 0, values["length"], np.nan)
        for name in ("name", "ship_type"):
            columns[name] = table[name].array if name in table else np.full(len(table), None)
        return pd.DataFrame(columns)[usable].astype({"mmsi": np.int64})

    def _note_garbled(self, table: pd.DataFrame, values: dict[str, Floats], header: _Header) -> Bools:
        """A cell that is filled but cannot be read, as against one that says "unknown"."""
        for name in {"name", "ship_type"} & set(table):
            swallowed = _per_category(table[name], lambda texts: texts.str.count(re.escape(header.delimiter)))
            if (swallowed >= header.width).any():
                raise unclosed_quote(table.index[swallowed >= header.width][0])
        garbled: Bools = table[_BEYOND].notna().to_numpy(copy=True) if _BEYOND in table else np.zeros(len(table), bool)
        if garbled.any() and not self._first_garbled:
            self._first_garbled = tr(
                "line {line} has more cells than the header. Put a cell that holds the separator in quotation marks.",
                line=figure(table.index[garbled][0]),
            )
        for name, heading in _REQUIRED.items():
            wrong = np.isnan(values[name]) & table[name].notna().to_numpy()
            garbled |= wrong
            if wrong.any() and not self._first_garbled:
                self._first_garbled = tr(
                    'line {line} has "{value}" in column {column}. Write it like {example}, or use the original file.',
                    line=figure(table.index[wrong][0]),
                    value=str(table[name][wrong].iloc[0])[:40],
                    column=heading,
                    example={"time": "2025-06-30T14:05:00", "mmsi": "367000140"}.get(name, "12.3"),
                )
        self._garbled += int(garbled.sum())
        return garbled


class _Rewound(io.TextIOBase):
    """A text stream with a line put back in front, and without the NULs that pad some exports."""

    def __init__(self, line: str, rest: IO[str]) -> None:
        self._line, self._rest = line, rest

    def read(self, size: int | None = -1) -> str:
        line, self._line = self._line, ""
        return line + self._rest.read(-1 if size is None else size).replace("\0", " ")


def _heading(cell: str) -> str:
    return re.sub("[^a-z]", "", unicodedata.normalize("NFKC", cell).lower())


def _is_heading(cell: str) -> bool:
    return any(_heading(cell) in headings for headings in _HEADINGS.values())


def _header_of(cells: list[str], line: int, delimiter: str) -> _Header:
    found = [_heading(cell) for cell in cells]
    columns = {
        name: found.index(heading)
        for name, headings in _HEADINGS.items()
        for heading in reversed(headings)
        if heading in found
    }
    missing = [heading for name, heading in _REQUIRED.items() if name not in columns]
    if missing:
        problem = tr(
            "it has no column {names}. Choose a CSV file from MarineCadastre or the Danish Maritime Authority, "
            "with its header line.",
            names=listing(missing, len(_REQUIRED)),
        )
        raise TableError(problem)
    return _Header(line, delimiter, len(cells), columns, found[columns["time"]] == "timestamp")


def _per_category(column: pd.Series, convert: Any) -> Floats:
    """Convert each distinct text once: a day has millions of reports but only 86,400 seconds."""
    distinct = np.asarray(convert(pd.Series(column.cat.categories.astype(str), dtype=object)), float)
    return np.append(distinct, np.nan)[column.cat.codes.to_numpy()]


def _numbers(column: pd.Series) -> Floats:
    """No AIS figure but the MMSI reaches 1,000, so a comma in one is a decimal comma."""
    read = read_numbers(column)
    return np.fmax(read.by_point, read.by_comma) if column.name == "mmsi" else read.small_values


def _seconds(texts: pd.Series, day_first: bool) -> Floats:
    """The Danish layout puts the day first. In any other, 01/02/2025 could be either, and is not read."""
    texts = texts.str.normalize("NFKC").str.strip().str.replace(r"\s*UTC$", "", regex=True)
    between = "[/.-]" if day_first else "[.]"  # nobody writes the month first with dots
    texts = texts.str.replace(rf"^(\d\d?){between}(\d\d?){between}(\d{{4}})", r"\3-\2-\1", regex=True)
    with_clock = texts.where(texts.str.contains(r"^\d{4}\D.*\d:\d\d"))
    times = pd.to_datetime(with_clock, format="ISO8601", errors="coerce", utc=True)
    return (times - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float, na_value=np.nan)


def _motion(sog: Floats, cog: Floats, heading: Floats) -> tuple[Floats, Floats]:
    """Knots and degrees, not a number where unknown. The heading stands in for an unknown course."""
    knots = _known(np.where(sog < 0, sog + _SOG_WRAP, sog), _UNKNOWN_SOG)
    course = _known(np.where(cog < 0, np.round(cog + _COG_WRAP, 6), cog), _UNKNOWN_COURSE)
    course = np.where(np.isnan(course), _known(heading, _UNKNOWN_COURSE), course)
    at_anchor = np.isnan(course) & (knots <= _STILL)
    return np.where(at_anchor, 0.0, knots), np.where(at_anchor, 0.0, course)


def _known(values: Floats, limit: float) -> Floats:
    return np.where((values >= 0) & (values < limit), values, np.nan)
