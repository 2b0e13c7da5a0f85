"""Telling a text file's encoding from its bytes."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from typing import IO, Any

from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.text import tr

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 20
_ENOUGH_BLOCKS, _ENOUGH_WORDS = 8, 20_000
_SPLITTERS = bytes.maketrans(bytes(range(0x30)) + b":;", b" " * 0x32)
_WESTERN_STRAYS = "uavnest-western-strays"
# A Chinese character or two in GBK can be valid UTF-8 by chance, and then gives stray letters of rare scripts.
_CHANCE_LETTERS = re.compile("[\u0250-\u02af\u0500-\u07ff]{1,2}")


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
    words = _foreign_words(stream, most_blocks)
    stream.seek(0)
    return _choose(words, marked)


def _foreign_words(stream: IO[bytes], most_blocks: int) -> list[bytes]:
    """The distinct words with a byte beyond ASCII. No character in UTF-8 or GBK holds a byte that splits words."""
    words: set[bytes] = set()
    telling = 0
    for _ in range(most_blocks):
        block = stream.read(_BLOCK) + stream.readline(_BLOCK)
        if not block or telling == _ENOUGH_BLOCKS:
            break
        if not block.isascii():
            telling += 1
            words.update(word for word in set(block.translate(_SPLITTERS).split()) if not word.isascii())
    return sorted(words)[:: 1 + len(words) // _ENOUGH_WORDS]


def _choose(words: list[bytes], marked: bool) -> Encoding:
    broken = [word for word in words if _decoded(word, "utf-8") is None]
    whole = b" ".join(words)
    chinese = _decoded(whole, "gb18030")
    if not broken:
        runs = re.findall(r"[^\x00-\x7f]+", whole.decode())
        if runs and chinese and not marked and all(map(_CHANCE_LETTERS.fullmatch, runs)):
            return _legacy("gb18030", "GBK", chinese, doubtful=True)
        return Encoding("utf-8-sig", _WESTERN_STRAYS)
    for_chinese, against = _weigh(chinese) if chinese else (0, 0)
    if chinese and not marked and for_chinese > against:
        return _legacy("gb18030", "GBK", chinese, doubtful=against > for_chinese / 10 or _is_rare(chinese))
    western = _decoded(b" ".join(broken), "cp1252")
    # Western words have an accent here and there. Other scripts come out as accents and signs throughout.
    if western is None or sum(bool(re.search(rb"[\x80-\xff]{4}", word)) for word in broken) > len(broken) / 4:
        raise TableError(tr("its text is not all in one of UTF-8, UTF-16, GBK and Windows-1252. Save it as UTF-8."))
    if marked or len(broken) <= len(words) / 2:
        note = tr(
            'it is in UTF-8, but for words such as "{word}", which are read as Windows-1252. '
            "If that is wrong, correct them and save the file as UTF-8.",
            word=western.split(" ")[0][:40],
        )
        return Encoding("utf-8-sig", _WESTERN_STRAYS, note, True)
    return _legacy("cp1252", "Windows-1252", western, doubtful=for_chinese > 0)


def _weigh(chinese: str) -> tuple[int, int]:
    """How many characters speak for GBK, and how many against.

    A Western accent and the letter after it make a rare character, or a lone one inside a Latin word.
    """
    runs = re.sub(r"(?<=[a-z])[^\x00-\x7f](?=[a-z ]|$)|(?<=[A-Za-z])[^\x00-\x7f](?=[A-Za-z])", "", chinese)
    # Traditional characters lie outside the common set, but they come in runs too.
    plausible = sum(
        len(run) if len(run) > 2 and min(run) >= "\u4e00" else len(run.encode("gb2312", "ignore")) // 2
        for run in re.findall(r"[^\x00-\x7f]+", runs)
    )
    return plausible, sum(not character.isascii() for character in chinese) - plausible


def _is_rare(chinese: str) -> bool:
    """Cyrillic, Japanese and Big5 text can pass for GBK in seldom used characters, and Korean in the first few."""
    leads = [character.encode("gb18030")[0] for character in set(chinese) if "\u4e00" <= character <= "\u9fff"]
    common = sum(0xB0 <= lead <= 0xD7 for lead in leads)
    return common < 0.75 * len(leads) or (len(leads) > 4 and max(leads) <= 0xC8)


def _legacy(codec: str, name: str, words: str, doubtful: bool) -> Encoding:
    note = tr(
        'it is read as {encoding}, which gives words such as "{word}". If that is wrong, save the file as UTF-8.',
        encoding=name,
        word=words.split(" ")[0][:40],
    )
    return Encoding(codec, "strict", note, doubtful)


def _decoded(content: bytes, codec: str) -> str | None:
    try:
        return content.decode(codec)
    except UnicodeDecodeError:
        return None
