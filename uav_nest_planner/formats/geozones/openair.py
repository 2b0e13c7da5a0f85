"""OpenAir, the text format in which airspace is published for gliders."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.formats.geozones import outlines
from uav_nest_planner.formats.geozones.limits import written_limit
from uav_nest_planner.formats.geozones.values import DamageError, number, quoted
from uav_nest_planner.formats.geozones.volumes import Volume
from uav_nest_planner.geo.ground import GEOD
from uav_nest_planner.text import tr

_NAUTICAL_MILE = 1852.0
_ARC_STEP = 2.0  # degrees
_SPARE_METRES = 0.5
_ANGLE = r"(\d{1,3}(?:\.\d+)?)(?: *: *(\d{1,2}(?:\.\d+)?))?(?: *: *(\d{1,2}(?:\.\d+)?))? *"
_POINT = re.compile(rf"{_ANGLE}([NS])[ ,]*{_ANGLE}([EW])", re.IGNORECASE)
_LINE = re.compile(r"([A-Za-z]{1,2})(?:\s+(.*))?")
# Radio, labels, styles and terrain outlines.
_IGNORED = ("AF", "AX", "AT", "SP", "SB", "TO", "TC")
# By class or type, the strictest first. Any other is of an unknown kind.
_RESTRICTIONS = {
    "PROHIBITED": "P",
    "REQ_AUTHORISATION": "A B C D R GP CTR CTA TMA ATZ MATZ HTZ TRA TSA TFR OFR",
    "CONDITIONAL": "E F Q W RMZ TMZ TIZ TIA ALERT WARNING ASRA GSEC MTA MTR",
    "NO_RESTRICTION": "G FIR UIR FIS",
}


@dataclass
class Airspace:
    """The commands of one airspace, from its AC on."""

    commands: list[tuple[str, str]] = field(default_factory=list)

    def all(self, name: str) -> list[str]:
        return [value for command, value in self.commands if command == name]

    @property
    def properties(self) -> dict[str, Any]:
        """As ED-269 names them."""
        kinds = [word.upper() for word in (*self.all("AC"), *self.all("AY"))]
        known = [name for name, words in _RESTRICTIONS.items() if set(kinds) & set(words.split())]
        is_odd = any(word not in " ".join(["NONE UNC", *_RESTRICTIONS.values()]).split() for word in kinds)
        periods = [[None if end.upper() == "NONE" else end for end in span.split("/")] for span in self.all("AA")]
        return {
            "identifier": self.all("AI"),
            "name": self.all("AN"),
            "reason": kinds,
            "restriction": None if is_odd and known[:1] != ["PROHIBITED"] else known[:1],
            "zoneAuthority": {"name": self.all("AG"), "phone": self.all("AF")},
            "applicability": [
                {"startDateTime": ends[0], "endDateTime": ends[-1] if ends[1:] else None} for ends in periods
            ],
        }

    def volumes(self) -> Iterator[Volume]:
        if len(self.all("AL")) > 1 or len(self.all("AH")) > 1:
            raise DamageError(tr("it has two lower or two upper limits. Begin each airspace with AC."))
        lower, upper = (written_limit(self.all(name), name, "ft") for name in ("AL", "AH"))
        drawing = _Drawing()
        for command, value in self.commands:
            if command not in _IGNORED and not command.startswith("A"):
                drawing.follow(command, value)
        for centre, radius in drawing.circles:
            yield Volume(outlines.circle(centre, radius), lower, upper, radius)
        if drawing.ring:
            area, repaired = outlines.polygons([[drawing.ring]])
            slivers = [outlines.polygons([[sliver]])[0] for sliver in drawing.slivers]
            yield Volume(shapely.union_all([area, *slivers]), lower, upper, repaired=repaired)


def is_openair(content: str) -> bool:
    return re.search(r"(^|[\r\n])[ \t]*AC[ \t]", content, re.IGNORECASE) is not None


def airspaces(content: str) -> list[Airspace]:
    found = [Airspace()]
    for line in map(str.strip, content.splitlines()):
        parts = _LINE.fullmatch(line)
        command, value = (parts[1].upper(), parts[2] or "") if parts else (line, "")
        if command == "AC":
            found.append(Airspace())
        if line and not line.startswith("*"):
            found[-1].commands.append((command, value if command == "AN" else re.split(r"[*;]", value)[0].strip()))
    # Shapes before the first AC are an airspace that has lost its first line.
    return (
        found if any(command.startswith("D") and len(command) == 2 for command, _ in found[0].commands) else found[1:]
    )


@dataclass
class _Drawing:
    """`slivers` cover the gaps between an arc and the chords that stand for it in `ring`."""

    ring: list[list[float]] = field(default_factory=list)
    slivers: list[list[list[float]]] = field(default_factory=list)
    circles: list[tuple[list[float], float]] = field(default_factory=list)
    centre: list[float] | None = None
    is_clockwise: bool = True

    def follow(self, command: str, value: str) -> None:
        variable, _, setting = (part.strip().upper() for part in value.partition("="))
        if command == "V" and variable == "X":
            (self.centre,) = _points(setting, 1)
        elif command == "V" and variable == "D" and setting in ("+", "-"):
            self.is_clockwise = setting == "+"
        elif command == "DP":
            self.ring += _points(value, 1)
        elif command == "DC" and self.centre:
            self.circles.append((self.centre, _NAUTICAL_MILE * number(value, "DC")))
        elif command == "DA" and self.centre and value.count(",") == 2:
            miles, start, end = (number(part, "DA") for part in value.split(","))
            self._arc(self.centre, (start, end), (miles * _NAUTICAL_MILE,) * 2)
        elif command == "DB" and self.centre:
            (start, _, first), (end, _, last) = (GEOD.inv(*self.centre, *point) for point in _points(value, 2))
            self._arc(self.centre, (start, end), (first, last))
        elif not (command == "V" and variable in ("Z", "W")):
            raise DamageError(tr("the line {value} cannot be read.", value=quoted(f"{command} {value}".strip())))

    def _arc(self, centre: list[float], bearings: tuple[float, float], radii: tuple[float, ...]) -> None:
        sign = 1 if self.is_clockwise else -1
        sweep = (sign * (bearings[1] - bearings[0])) % 360 or 360.0
        shares = np.linspace(0, 1, 1 + math.ceil(sweep / _ARC_STEP))
        towards, metres = bearings[0] + sign * sweep * shares, np.interp(shares, (0, 1), radii)
        cut = metres * (1 / math.cos(math.radians(_ARC_STEP / 2)) - 1) + _SPARE_METRES
        on, outer, inner = (
            np.column_stack(GEOD.fwd(*np.broadcast_arrays(*centre, towards, metres + side * cut))[:2]).tolist()
            for side in (0, 1, -1)
        )
        self.ring += on
        half = len(on) // 2 + 1  # in two halves, so that a whole circle does not touch itself
        self.slivers += [
            outer[part] + inner[part][::-1] for part in (slice(half), slice(half - 1, None)) if len(on[part]) > 1
        ]


def _points(value: str, count: int) -> list[list[float]]:
    found = _POINT.findall(value)
    angles = [[float(part or 0) for part in point[at : at + 3]] for point in found for at in (0, 4)]
    if len(found) != count or _POINT.sub("", value).strip(" ,\t") or any(max(angle[1:]) > 60 for angle in angles):
        raise DamageError(tr("{value} is not a position such as 47:30:00N 009:30:00E.", value=quoted(value)))
    signs = [-1 if point[at].upper() in "SW" else 1 for point in found for at in (3, 7)]
    degrees = [sign * (whole + minutes / 60 + seconds / 3600) for sign, (whole, minutes, seconds) in zip(signs, angles)]
    return [list(outlines.position([lon, lat])) for lat, lon in zip(degrees[::2], degrees[1::2])]
