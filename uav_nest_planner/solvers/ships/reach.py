"""Which ships no plan can meet, whatever the number of drones, and why."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.solvers.core.kernels import lean_kernel
from uav_nest_planner.solvers.ships.instance import base_targets, ship_targets
from uav_nest_planner.solvers.ships.meeting import legal_meeting, next_meeting
from uav_nest_planner.solvers.ships.problem import Aircraft, Ships
from uav_nest_planner.solvers.ships.sky import Records, Sky


@dataclass(frozen=True)
class Reach:
    """For each ship and base. `meeting` heeds neither the waters nor the endurance; `flight` heeds the waters."""

    meeting: Floats
    outward: Floats  # the seconds to that meeting, without hovering or climbing
    flight: Floats  # no flight that meets the ship lands earlier
    possible: Bools

    @property
    def from_any_base(self) -> Bools:
        return np.asarray(self.possible.any(axis=1))


def reach_of(ships: Ships, bases: Floats, aircraft: Aircraft) -> Reach:
    unlimited = replace(aircraft, endurance=np.inf)
    roaming = ship_targets(replace(ships, leaves=np.full(len(ships), np.inf)), unlimited)
    meeting, outward, flight = times = np.empty((3, len(ships), len(bases)))
    _fly_direct(aircraft.sky, roaming, np.array(ships.leaves, float), base_targets(bases, unlimited), times)
    fast = ~aircraft.keeps_up_with(ships)
    if fast.any():
        flight[fast] = _least_flights(ships.take(fast), meeting[fast], bases, aircraft)
    flight += aircraft.vertical_seconds(bases)[1]
    return Reach(meeting, outward, flight, flight <= aircraft.latest_landing)


@lean_kernel
def _fly_direct(sky: Sky, ships: Records, leaves: Floats, bases: Records, times: Floats) -> None:
    """For each ship and base: the first meeting, the flying to it, and the earliest landing from any window."""
    for row in range(len(ships)):
        for column in range(len(bases)):
            ship, home = ships[row], bases[column]
            arrival, landing = -1.0, math.inf
            while arrival < ship.opens:
                first = arrival < 0
                arrival, wait = legal_meeting(sky, home, home.stay, ship, arrival)
                if first:
                    times[0, row, column], times[1, row, column] = arrival, arrival - wait - home.stay
                if arrival <= leaves[row]:
                    landing = min(landing, next_meeting(sky, ship, arrival + ship.stay, home)[0])
            times[2, row, column] = landing


def _least_flights(ships: Ships, meeting: Floats, bases: Floats, aircraft: Aircraft) -> Floats:
    """For ships faster than the drone, a time before which no flight that meets them can be home."""
    # The way home takes its length in a plane stretched along the wind, and a term for its ends.
    wind, speed = np.array(aircraft.wind), aircraft.chase_speed
    level = math.sqrt(speed**2 - wind @ wind)
    stretch = np.eye(2) + np.outer(wind, wind) / level / (speed + level)
    stretched, homes = Ships(ships.xy @ stretch, ships.velocity @ stretch, ships.leaves), bases @ stretch
    carried = ships.velocity @ wind[:, None] / level**2
    in_time = np.isfinite(meeting) & (meeting <= ships.leaves[:, None])
    best = np.minimum(_best_parting(stretched, homes, level * (1 + carried)), ships.leaves[:, None])
    parting = np.where(in_time, np.maximum(meeting, best), 0.0)
    east, north = (stretched.xy[:, [k]] + parting * stretched.velocity[:, [k]] - homes[:, k] for k in (0, 1))
    ends = (ships.xy @ wind[:, None] - bases @ wind) / level**2 + parting * carried
    return np.where(in_time, parting + np.hypot(east, north) / level + ends, np.inf)


def _best_parting(ships: Ships, bases: Floats, speed: Floats) -> Floats:
    """When to leave a faster ship so as to land soonest: once it nears the base no faster than the drone would.

    A drone that meets other ships first may come to it that late, so a direct flight is not the limit.
    """
    offsets = ships.xy[:, None] - bases
    speeds = ships.speeds[:, None]
    east, north = ships.velocity[:, [0]] / speeds, ships.velocity[:, [1]] / speeds
    along = offsets[..., 0] * east + offsets[..., 1] * north
    abeam = np.abs(offsets[..., 0] * north - offsets[..., 1] * east)
    return (-abeam * speed / np.sqrt(speeds**2 - speed**2) - along) / speeds
