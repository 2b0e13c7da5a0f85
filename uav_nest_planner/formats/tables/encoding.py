"""Telling a text file's encoding from its bytes."""

from __future__ import annotations

import codecs
from dataclasses import dataclass
from typing import IO, Any

from uav_nest_planner.catalog.codepages import UTF8, Guess, foreign_words, guess
from uav_nest_planner.formats.tables.problem import CodePageError, TableError
from uav_nest_planner.text import tr

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_STRAYS = "uavnest-western-strays"


def _as_western(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN_STRAYS, _as_western)


@dataclass(frozen=True)
class Encoding:
    """`note` tells the user of a choice that the file itself does not state."""

    codec: str
    errors: str = "strict"
    note: str = ""
    doubtful: bool = False


def detect_encoding(stream: IO[bytes], most_blocks: int = 10**6) -> Encoding:
    """From the byte-order mark, or else from the words that are not ASCII, wherever in the file they are."""
    start = stream.read(1000)
    stream.seek(0)
    for mark, codec in _MARKS:
        if start.startswith(mark):
            return Encoding(codec)
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return Encoding("utf-16-be" if even > odd else "utf-16-le")
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"SQLite format")):
        raise TableError(tr("it is not a text file. Give it the right file extension, or save it as CSV or XLSX."))
    marked = start.startswith(codecs.BOM_UTF8)
    stream.seek(len(codecs.BOM_UTF8) if marked else 0)
    words = foreign_words(stream, most_blocks)
    stream.seek(0)
    return _encoding(guess(words, marked))


def _encoding(found: Guess) -> Encoding:
    if found.script:
        problem = tr("its text seems to be in {encoding}, which is not read. Save it as UTF-8.", encoding=found.script)
        raise CodePageError(problem)
    if found.codec is None:
        raise TableError(tr("its text is not all in one of UTF-8, UTF-16, GBK and Windows-1252. Save it as UTF-8."))
    if found.codec == UTF8:
        note = tr(
            'it is in UTF-8, but for words such as "{word}", which are read as Windows-1252. '
            "If that is wrong, correct them and save the file as UTF-8.",
            word=found.word,
        )
        return Encoding("utf-8-sig", _WESTERN_STRAYS, note if found.word else "", found.doubtful)
    return Encoding(found.codec, "strict", found.note, found.doubtful)
