"""The no-fly zones as the ship solvers see them: for every ship and base, its windows and its sights."""

from __future__ import annotations

from bisect import bisect_right
from typing import Any, NamedTuple, Protocol

import numpy as np

from uav_nest_planner.solvers.airspace.visibility import Corners
from uav_nest_planner.solvers.airspace.walls import Walls, walls_of
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.solvers.ships import sights

Record = Any
Records = Any

# A window, in which a ship may be met; or a sight, in which a way to it may turn last at the corner (x, y).
SPAN = np.dtype(
    [
        ("opens", float),
        ("closes", float),
        ("corner", np.int64),
        ("x", float),
        ("y", float),
        ("outlasted_by", np.int64),  # the nearest earlier row that closes later, to skip those that have closed
    ]
)
_NO_CORNER = -1


class Air(Protocol):
    """What the solvers need of an airspace."""

    turns: Corners
    walls: Walls

    def inside(self, xy: Floats) -> Bools: ...
    def clear(self, a: Floats, b: Floats) -> Bools: ...
    def between(self, a: Floats, b: Floats) -> Floats: ...
    def paths(self, a: Floats, b: Floats) -> Objects: ...
    def corner_matrix(self) -> Floats: ...


class Sky(NamedTuple):
    """What the kernels get. Each target names its own rows of `spans`; with no zones there are none."""

    walls: Walls
    corner_metres: Floats  # through the air, to a corner from a corner
    spans: Records
    speed: float
    slowdown: float  # about how many times longer the solvers take than with no zones
    wind_x: float = 0.0
    wind_y: float = 0.0


OPEN_SKY = Sky(walls_of(np.empty((0, 4))), np.zeros((0, 0)), np.zeros(0, SPAN), 1.0, 1.0)


class Survey:
    """The zones, surveyed for these courses. A base's course is that of a ship at anchor.

    In a `wind`, the airspace must measure in the plane that is stretched along it.
    """

    def __init__(
        self,
        air: Air,
        xy: Floats,
        velocity: Floats,
        speed: float,
        service: float,
        wind: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        self.air = air
        courses = np.unique(np.column_stack([xy, velocity]) + 0.0, axis=0)
        self._course_of = {tuple(course): number for number, course in enumerate(courses.tolist())}
        xy, velocity, walls, corners = courses[:, :2], courses[:, 2:], air.walls.edges, air.turns.xy
        ship, opens, closes = sights.windows(xy, velocity, walls, air.inside)
        # The drone stays beside the ship, so it must meet it that much before the next zone.
        usable = opens <= closes - service
        found = [sights.Spans(ship[usable], opens[usable], closes[usable] - service)]
        found += [sights.sights(xy, velocity, walls, air.turns, number) for number in range(len(corners))]
        corner = np.repeat(np.arange(_NO_CORNER, len(corners)), [len(spans.ship) for spans in found])
        ship, opens, closes = map(np.concatenate, zip(*found))
        group = 2 * ship + (corner != _NO_CORNER)
        order = np.lexsort((opens, group))
        spans = np.zeros(len(order), SPAN)
        spans["opens"], spans["closes"], spans["corner"] = opens[order], closes[order], corner[order]
        spans["x"], spans["y"] = np.vstack([corners, np.zeros(2)])[corner[order]].T
        starts = np.searchsorted(group[order], np.arange(2 * len(courses) + 1))
        spans["outlasted_by"] = _outlasting(spans["closes"], starts[group[order]])
        self._starts = starts.tolist()
        # Fitted to timings. More corners in sight of a ship mean more legs blocked, and more ways round.
        in_sight = float(((opens == 0) & (corner != _NO_CORNER)).sum()) / len(courses)
        slowdown = 1 + in_sight**2 / 7 + 0.8 * (len(spans) / len(courses)) ** 0.5
        between = np.ascontiguousarray(air.corner_matrix())
        if any(wind):
            margin, downwind = speed**2 - wind[0] ** 2 - wind[1] ** 2, corners @ np.array(wind)
            between = speed * (between / margin**0.5 - (downwind[:, None] - downwind) / margin)
        self.sky = Sky(air.walls, between, spans, float(speed), slowdown, float(wind[0]), float(wind[1]))

    def first_window(self, xy: Floats, velocity: Floats) -> float:
        """When a ship can first be met outside the zones; infinite if never."""
        windows, end, _ = self._rows((*xy, *velocity))
        return float(self.sky.spans["opens"][windows:end].min(initial=np.inf))

    def locate(self, targets: Records) -> None:
        """Tell each target where its spans are, and when its last window before its deadline opens."""
        opens = self.sky.spans["opens"]
        rows = [self._rows(course) for course in targets[["x", "y", "vx", "vy"]].tolist()]
        targets["windows"], targets["sights"], targets["end"] = np.array(rows, np.int64).reshape(-1, 3).T
        for target, ((first, end, _), deadline) in enumerate(zip(rows, targets["deadline"].tolist())):
            if (last := bisect_right(opens, deadline, first, end)) > first:
                targets["opens"][target] = opens[last - 1]

    def _rows(self, course: tuple[float, ...]) -> list[int]:
        group = 2 * self._course_of[course]
        return list(self._starts[group : group + 3])


def _outlasting(closes: Floats, firsts: Ints) -> Ints:
    """For each row, the nearest earlier one that closes later; or the row before the first of its group."""
    found = np.arange(len(closes)) - 1
    rows = np.arange(len(closes))
    while len(rows):
        rows = rows[(found[rows] >= firsts[rows]) & (closes[found[rows]] <= closes[rows])]
        found[rows] = found[found[rows]]
    return found
