"""Single values of a zone file, read as publishers really write them."""

from __future__ import annotations

import json
import math
import re
import unicodedata
from datetime import datetime, timezone
from typing import Any

import pandas as pd

from uav_nest_planner.text import language, tr

_LONGEST_QUOTE = 40
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]+")


class DamageError(Exception):
    """A zone cannot be drawn, or its limits cannot be read. The message is a sentence about it."""


def member(record: Any, *names: str) -> Any:
    """The first of these members that has a value, whatever its case. None if there is none."""
    if not isinstance(record, dict):
        return None
    members = {key.strip().lower(): value for key, value in record.items()}
    found = (members.get(name.lower()) for name in names)
    return next((value for value in found if value not in (None, "")), None)


def items(value: Any) -> list[Any]:
    """A list, where a lone item may stand for a list of one."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def text(value: Any) -> str:
    """Plain text; the items of a list; or of ED-318's texts, the one in the user's language, else in English."""
    entries = items(value)
    versions = [entry for entry in entries if isinstance(entry, dict) and member(entry, "text") is not None]
    if versions:
        tongues = [_plain(member(version, "lang"))[:2].lower() for version in versions]
        chosen = next((tongues.index(tongue) for tongue in (language()[:2], "en") if tongue in tongues), 0)
        return _plain(member(versions[chosen], "text"))
    return ", ".join(filter(None, map(_plain, entries)))


def code(value: Any) -> str:
    """An enumerated value, in capitals and with underscores."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", text(value)).upper().rstrip("."))


def number(value: Any, name: str) -> float:
    """A finite number, which may be stored as text. `name` is its member's."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise DamageError(tr("{member} is {value}, which is not a number.", member=name, value=quoted(value)))
    return result


def moment(value: Any) -> datetime | None:
    """An ISO 8601 time in UTC, which one without an offset is taken to be. None if it is anything else."""
    written = text(value)
    if not re.match(r"\d{4}-\d\d-\d\d", written):
        return None
    try:
        return _in_utc(pd.Timestamp(written))
    except (ValueError, OverflowError):
        return None


def quoted(value: Any) -> str:
    """A value as the file has it, cut to fit a message."""
    written = _UNPRINTABLE.sub(" ", json.dumps(value, ensure_ascii=False))
    return written if len(written) <= _LONGEST_QUOTE else f"{written[:_LONGEST_QUOTE]}…"


def _in_utc(stamp: pd.Timestamp) -> datetime:
    plain = stamp.to_pydatetime(warn=False)
    return plain.astimezone(timezone.utc) if plain.tzinfo else plain.replace(tzinfo=timezone.utc)


def _plain(value: Any) -> str:
    if value is None or isinstance(value, (list, dict)):
        return ""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", str(value)).strip())
