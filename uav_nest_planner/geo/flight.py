"""How long a flight takes."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class FlightTime:
    speed: float  # m/s

    @property
    def metres_per_minute(self) -> float:
        return 60.0 * self.speed
