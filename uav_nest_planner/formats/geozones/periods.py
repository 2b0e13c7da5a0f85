"""When a zone applies. A time that cannot be read never shortens that."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from uav_nest_planner.formats.geozones.values import code, items, member, moment, text

_DATE_LENGTH = len("2025-06-30")


@dataclass(frozen=True)
class Applicability:
    """From the earliest start to the latest end, None being open. `schedule` spells out each period."""

    start: datetime | None = None
    end: datetime | None = None
    schedule: str = ""
    readable: bool = True


def applicability(value: Any) -> Applicability:
    periods = [_period(record) for record in items(value)]
    if not periods:
        return Applicability()
    starts, ends = [p.start for p in periods if p.start], [p.end for p in periods if p.end]
    return Applicability(
        min(starts) if len(starts) == len(periods) else None,
        max(ends) if len(ends) == len(periods) else None,
        "; ".join(period.schedule for period in periods if period.schedule),
        all(period.readable for period in periods),
    )


def _period(record: Any) -> Applicability:
    if not isinstance(record, dict):
        return Applicability(schedule=text(record), readable=False)
    days = ", ".join(filter(None, map(_daily, items(member(record, "schedule", "dailyPeriod")))))
    if code(member(record, "permanent")) in ("YES", "TRUE"):
        return Applicability(schedule=days)
    first, last = member(record, "startDateTime"), member(record, "endDateTime")
    start, end = moment(first), moment(last)
    readable = (first is None or start is not None) and (last is None or end is not None)
    if end and len(text(last)) == _DATE_LENGTH:  # a bare date includes its whole day
        end += timedelta(hours=23, minutes=59, seconds=59)
    span = f"{_written(start, first)}/{_written(end, last)}" if first or last else ""
    if start and end and end < start:
        start, end, readable = None, None, False
    return Applicability(start, end, f"{span} {days}".strip(), readable)


def _written(time: datetime | None, original: Any) -> str:
    """One end of an ISO 8601 interval. What could not be read stays as it was."""
    return time.isoformat().replace("+00:00", "Z") if time else text(original) or ".."


def _daily(record: Any) -> str:
    start, end = (text(member(record, f"{edge}Time", f"{edge}Event")) for edge in ("start", "end"))
    days = " ".join(map(text, items(member(record, "day"))))
    return f"{days} {start}-{end}".strip() if start or end else days
