"""One flight as its files hold it, whatever their format."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

from uav_nest_planner.text import joined, tr, translatable

TAKEOFF, TURN, TASK, SHIP, PARTING, LANDING = "takeoff", "turn", "task", "ship", "parting", "landing"
PHOTO, PANORAMA, START_VIDEO, STOP_VIDEO = "photo", "panorama", "start_video", "stop_video"
CREATOR = "UAV Nest Planner"
# Of what we add to a format: its extension elements, and their names.
EXTENSION_VERSION = 1
DEGREE_DECIMALS = 10

_LABELS = {
    TAKEOFF: translatable("Take off from {name}"),
    TASK: translatable("Task {name}"),
    SHIP: translatable("Meet ship {name} at {clock} (predicted)"),
    PARTING: translatable("Leave ship {name} at {clock} (predicted)"),
    LANDING: translatable("Land at {name}"),
}


@dataclass(frozen=True)
class Stop:
    """Something that the plan does at a place, `seconds` after its minute 0."""

    kind: str
    name: str
    seconds: float

    @property
    def label(self) -> str:
        minutes, seconds = divmod(round(self.seconds), 60)
        return tr(_LABELS[self.kind], name=self.name, clock=f"T+{minutes // 60}:{minutes % 60:02}:{seconds:02}")


@dataclass(frozen=True)
class Waypoint:
    """`height` is above the take-off point. `altitude` and `ground` are above sea level, and need terrain.

    The aircraft arrives at `seconds`, hovers, and flies on at `speed`. It may begin its turn `turn_room` metres early.
    Of the `camera`'s actions, a video starts before the hover, and the others follow it.
    """

    lon: float
    lat: float
    height: float
    altitude: float | None
    ground: float | None
    seconds: float
    hover: float
    speed: float
    stops: tuple[Stop, ...] = ()
    turn_room: float = 0.0
    camera: tuple[str, ...] = ()

    @property
    def tasks(self) -> list[str]:
        return [stop.name for stop in self.stops if stop.kind in (TASK, SHIP, PARTING)]

    @property
    def kind(self) -> str:
        """Where a base shares its place with other stops, the base decides."""
        kinds = [stop.kind for stop in self.stops]
        return next((kind for kind in (TAKEOFF, LANDING, *kinds) if kind in kinds), TURN)

    @property
    def label(self) -> str:
        return joined((stop.label for stop in self.stops), "; ")

    @property
    def facts(self) -> dict[str, object]:
        """For the formats that have no elements of their own for these."""
        return {
            "kind": self.kind,
            "height_m": self.height,
            "speed_ms": self.speed,
            "hover_s": self.hover,
            "arrive_min": round(self.seconds / 60, 4),
            "camera": " ".join(self.camera),
        }


@dataclass(frozen=True)
class Fence:
    """A polygon to keep out of, or to stay in. Its longitudes and latitudes run clockwise."""

    corners: tuple[tuple[float, float], ...]
    is_inclusion: bool


@dataclass(frozen=True)
class Mission:
    """The first waypoint is over the take-off point and the last over the landing. `zero` is minute 0, in UTC.

    `home_height` is that of a return to home, above the take-off point. `duration` includes turns, climb and landing.
    """

    title: str
    waypoints: tuple[Waypoint, ...]
    flight_height: float
    metres: float
    zero: datetime | None = None
    notes: tuple[str, ...] = ()
    gimbal_pitch: float | None = None
    photo_interval: float | None = None  # metres
    home_height: float = 0.0
    fences: tuple[Fence, ...] = ()
    duration: float = 0.0

    @property
    def tasks(self) -> list[str]:
        return list(dict.fromkeys(name for waypoint in self.waypoints for name in waypoint.tasks))

    @property
    def from_base(self) -> str:
        return self.waypoints[0].stops[0].name

    @property
    def to_base(self) -> str:
        return self.waypoints[-1].stops[-1].name

    @property
    def lands_elsewhere(self) -> bool:
        first, last = self.waypoints[0], self.waypoints[-1]
        return max(abs(first.lon - last.lon), abs(first.lat - last.lat)) > 1e-7

    @property
    def follows_terrain(self) -> bool:
        return self.waypoints[0].altitude is not None

    @property
    def seconds(self) -> float:
        return self.waypoints[-1].seconds + self.waypoints[-1].hover - self.waypoints[0].seconds

    @property
    def top_speed(self) -> float:
        return max(waypoint.speed for waypoint in self.waypoints)

    def time_at(self, waypoint: Waypoint) -> str | None:
        """The arrival in ISO 8601, if the plan has a date."""
        if self.zero is None:
            return None
        return f"{(self.zero + timedelta(seconds=round(waypoint.seconds))).replace(tzinfo=None).isoformat()}Z"
