"""Which ships no plan can meet, whatever the number of drones, and why."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from uav_nest_planner.solvers.arrays import Bools, Floats
from uav_nest_planner.solvers.ships.meeting import base_targets, direct_meetings, ship_targets
from uav_nest_planner.solvers.ships.problem import Aircraft, Ships


@dataclass(frozen=True)
class Reach:
    """For each ship and base. `meeting` heeds neither the waters nor the endurance; `flight` heeds the waters."""

    meeting: Floats
    flight: Floats  # no flight that meets the ship lands earlier
    possible: Bools

    @property
    def from_any_base(self) -> Bools:
        return np.asarray(self.possible.any(axis=1))


def reach_of(ships: Ships, bases: Floats, aircraft: Aircraft) -> Reach:
    unlimited = replace(aircraft, endurance=np.inf)
    roaming = replace(ships, leaves=np.full(len(ships), np.inf))
    meeting = direct_meetings(ship_targets(roaming, unlimited), base_targets(bases, unlimited))
    in_time = np.isfinite(meeting) & (meeting <= ships.leaves[:, None])
    parting = np.where(in_time, meeting + aircraft.service, 0.0)
    fast = ~aircraft.keeps_up_with(ships.speeds)
    best = _best_parting(ships.take(fast), bases, aircraft.speed)
    parting[fast] = np.maximum(parting[fast], np.minimum(best, ships.leaves[fast, None]))
    east, north = (ships.xy[:, [axis]] + parting * ships.velocity[:, [axis]] - bases[:, axis] for axis in (0, 1))
    flight = np.where(in_time, parting + np.hypot(east, north) / aircraft.speed, np.inf)
    return Reach(meeting, flight, flight <= aircraft.latest_landing)


def _best_parting(ships: Ships, bases: Floats, speed: float) -> Floats:
    """When to leave a faster ship so as to land soonest: once it nears the base no faster than the drone would.

    A drone that meets other ships first may come to it that late, so a direct flight is not the limit.
    """
    offsets = ships.xy[:, None] - bases
    speeds = ships.speeds[:, None]
    east, north = ships.velocity[:, [0]] / speeds, ships.velocity[:, [1]] / speeds
    along = offsets[..., 0] * east + offsets[..., 1] * north
    abeam = np.abs(offsets[..., 0] * north - offsets[..., 1] * east)
    return (-abeam * speed / np.sqrt(speeds**2 - speed**2) - along) / speeds
