"""The ground speeds of a sortie. A timetable that includes climbing, turns or wind does not give them directly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from uav_nest_planner.formats.missions.mission import SHIP
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.tools.core.track import Track

_MEASURABLE = 0.5  # metres; a shorter leg does not show its speed


def top_speed(track: Track) -> float:
    return float(_own_speeds(track)[track.lengths > _MEASURABLE].max(initial=0.0))


def meets_ships(track: Track) -> bool:
    return any(stop.kind == SHIP for stops in track.stops.values() for stop in stops)


def paced(track: Track, flight: FlightTime, has_road_times: bool, planned: FlightTime) -> Track:
    """The track as level flight, at ground speeds that the aircraft can hold. `planned` is what its plan allowed for.

    In wind from any direction that is the speed in still air: the aircraft falls behind it in a headwind.
    """
    steps = np.diff(track.xy, axis=0)
    speeds = flight.ground_speeds(steps)[0] if flight.is_directed else np.full(len(steps), flight.speed)
    metres = flight.ground.between(track.xy[:-1], track.xy[1:])
    if meets_ships(track):
        speeds = _in_time_for_meetings(track, metres, speeds, flight.height / flight.climb)
    elif has_road_times:
        speeds = np.minimum(speeds, _own_speeds(track) / _level_share(track, planned))
    waits = track.depart - track.arrive
    arrive = track.arrive[0] + np.append(0.0, np.cumsum(waits[:-1] + metres / np.maximum(speeds, 1e-9)))
    return replace(track, arrive=arrive, depart=arrive + waits)


def _own_speeds(track: Track) -> Floats:
    return track.lengths / np.maximum(track.arrive[1:] - track.depart[:-1], 1e-9)


def _in_time_for_meetings(track: Track, metres: Floats, fastest: Floats, climbing: float) -> Floats:
    """No sooner at a meeting than planned, since the ship would not be there."""
    speeds, nodes = fastest.copy(), sorted(track.stops)
    for first, last in zip(nodes, nodes[1:-1]):
        allotted = track.arrive[last] - track.depart[first] - (climbing if first == 0 else 0.0)
        needed = (metres[first:last] / fastest[first:last]).sum()
        if 0 < needed < allotted:
            speeds[first:last] *= needed / allotted
    return speeds


def _level_share(track: Track, planned: FlightTime) -> float:
    """The share of the planned time that is not spent on hills, on turns, or in starting and stopping."""
    hills = planned.hill_minutes(np.array([shapely.linestrings(track.xy)]))[0]
    other = 60 * (hills + planned.turn_minutes(track.xy).sum()) + planned.speed / planned.acceleration
    return float(max(0.1, 1 - other / max(1e-9, (track.arrive[1:] - track.depart[:-1]).sum())))
