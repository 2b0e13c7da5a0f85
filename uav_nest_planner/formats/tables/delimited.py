"""CSV and other separated text: its encoding, separator and header, then its rows."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice, repeat
from typing import IO, Any

import numpy as np

from uav_nest_planner.formats.tables.encoding import Encoding
from uav_nest_planner.formats.tables.header import TOP_ROWS, Header, Wanted, find_header
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.solvers.core.arrays import Objects
from uav_nest_planner.text import figure, tr

_SEPARATORS = ",;\t|"
_LONGEST_LINE = 1 << 20
_BLOCK = 1 << 20  # characters
_ROWS_PER_BLOCK = 20_000


class Delimited:
    """`text` stands just below the header, which ends on line `header_line`."""

    def __init__(self, stream: IO[bytes], encoding: Encoding, wanted: Wanted) -> None:
        self.text = io.TextIOWrapper(stream, encoding.codec, encoding.errors)
        top = list(islice(iter(lambda: self.text.readline(_LONGEST_LINE), ""), TOP_ROWS))
        stated = re.fullmatch(r'"?sep=([^"\n])"?[,;\s]*', top[0], re.IGNORECASE) if top else None
        if stated:
            top[0] = "\n"
        found = [(mark, *_header_by(mark, top, wanted)) for mark in (stated[1] if stated else _SEPARATORS)]
        tried = [(mark, header, line) for mark, header, line in found if header is not None]
        if len(tried) < len(found):  # also a file of bare separators
            raise TableError(tr("it is empty. Choose a file that has a header and rows."))
        self.separator, self.header, self.header_line = max(
            tried, key=lambda one: (one[1].known, one[1].alike, len(one[1].cells))
        )
        self.titles = sum(bool(line.strip(f'{self.separator}" \n')) for line in top[: self.header_line - 1])
        self.text.seek(0)
        for _ in range(self.header_line):
            self.text.readline(_LONGEST_LINE)

    def blocks(self) -> Iterator[Objects]:
        """The rows below the header, as arrays of text that are as wide as it is."""
        width, ended = len(self.header.cells), self.header_line
        texts = self._texts()
        for text in texts:
            if '"' in text:
                yield from self._quoted_blocks(chain([text], texts), ended)
                return
            lines = text.split("\n")[:-1]
            # Splitting a whole block at once is several times quicker than the csv module.
            if set(map(str.count, lines, repeat(self.separator))) == {width - 1}:
                cells: list[Any] = self.separator.join(lines).split(self.separator)
            else:
                cells = [self._fitted(row.split(self.separator), line) for line, row in enumerate(lines, ended + 1)]
            ended += len(lines)
            yield np.array(cells, object).reshape(-1, width)

    def _texts(self) -> Iterator[str]:
        """Whole lines, many at a time. The last is an empty one of our own."""
        while text := self.text.read(_BLOCK) + self.text.readline():
            # Fixed-width exports pad with NUL, and DOS ended a file with Ctrl-Z.
            yield text.replace("\0", "").replace("\x1a", "").removesuffix("\n") + "\n"
        yield "\n"

    def _quoted_blocks(self, texts: Iterator[str], above: int) -> Iterator[Objects]:
        reader = _reader(chain.from_iterable(map(io.StringIO, texts)), self.separator)
        width, ended, start = len(self.header.cells), above, 0
        block: list[list[str]] = []
        try:
            for row in reader:
                if len(block) == _ROWS_PER_BLOCK:
                    yield np.array(block, object)
                    block = []
                start, ended = ended + 1, above + reader.line_num
                block.append(row if len(row) == width and start == ended else self._fitted(row, start))
        except csv.Error:
            raise unclosed_quote(ended + 1) from None
        # The empty line that `_texts` adds is a row of its own, unless a quotation swallowed it.
        if start != ended:
            raise unclosed_quote(start)
        yield np.array(block, object)

    def _fitted(self, row: list[str], line: int) -> list[str]:
        width = len(self.header.cells)
        if any(map(self._holds_rows, row)):
            raise unclosed_quote(line)
        if any(cell.strip() for cell in row[width:]):
            raise TableError(
                tr(
                    'line {line} has {count} cells, but the header has {width}. Put a cell that holds "{separator}" '
                    "in quotation marks, or name the further columns.",
                    line=figure(line),
                    count=len(row),
                    width=width,
                    separator=self.separator.replace("\t", "\\t"),
                )
            )
        return row[:width] + [""] * (width - len(row))

    def _holds_rows(self, cell: str) -> bool:
        """Two stray quotation marks make one cell of all that lies between them, so it has a row's separators."""
        tight = cell.count(self.separator) - cell.count(f"{self.separator} ")  # prose has a space after its commas
        return 0 < cell.count("\n") * max(1, len(self.header.cells) - 1) <= tight


def unclosed_quote(line: int) -> TableError:
    return TableError(tr("line {line} opens a quotation mark that it does not close. Remove it.", line=figure(line)))


def _reader(lines: Iterator[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _header_by(separator: str, top: list[str], wanted: Wanted) -> tuple[Header | None, int]:
    """The header if this is the separator, and the line on which it ends."""
    reader = _reader((line.replace("\0", "") for line in top), separator)
    rows, ends = [], []
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:  # an endless cell, which `blocks` reports if this is the separator
        rows.append(["?"])
        ends.append(reader.line_num)
    header = find_header(rows, wanted)
    return header, ends[header.row] if header else 0
