"""If each ship is worth a prize in seconds: a figure that no flight's seconds, less its prizes, can go below.

The flights searched include the real ones. They fly straight, round each meeting down to a tick, and remember only
the nearby ships that they have met, so they may meet a ship again (ng-routes). No ship here outruns the drone, so a
drone that is earlier with no less in prizes can do all that a later one can. Hovering is free, so it counts as a prize.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.ships.meeting import meeting_time, straight_meeting
from uav_nest_planner.solvers.ships.sky import Record, Records

MOST_SHIPS = 63  # a bit for each
_TICKS, _TICKS_PER_ERA = 8192, 128
REMEMBERED, _REMEMBERED_LATE = 7, 2
_NEXT_IN_HASTE = 20
_MOST_LABELS = 10_001  # at one call; odd, so that the rows do not compete for the cache
_HASTY_DEPTH = 2.0  # times the haste: a label so far behind the best is beaten, whatever that one remembers
_MOST_WORK = 3e7  # in one search, which nothing can interrupt
_NONE = -1
_BITS = np.arange(256) >> np.arange(8)[:, None] & 1

# A window in which one ship may be met.
CALL = np.dtype([("ship", np.int64), ("opens", float), ("closes", float)])
# A way to a call. It comes from the label `row` of the call `before`.
_LABEL = np.dtype([("prize", float), ("memory", np.int64), ("tick", np.int32), ("before", np.int16), ("row", np.int16)])
# Labels cross from one call to another in their order, so only the first in line is ever on its way.
_LEG = np.dtype([("prize", float), ("row", np.int32), ("next", np.int32)])
_RIVAL = np.dtype([("prize", float), ("memory", np.int64)])
_STATE = np.dtype(
    [
        ("worth", float),  # the ship's prize
        ("floor", float),  # a label with no more in prizes is beaten, whatever it remembers
        ("labels", np.int64),
        ("rivals", np.int64),
        ("least", float),  # seconds less prizes, of the best flight that ends here
        ("best", np.int64),
    ]
)


class Network(NamedTuple):
    """The calls, and room to search them from one base at a time."""

    ships: Records
    calls: Records
    speed: float
    tick: float
    near: Ints  # for each era and ship, the ships that a drone remembers there
    onward: Ints  # and those that a hasty search flies on to
    states: Records
    labels: Records
    rivals: Records  # for each call, the labels so far that may still beat a later one
    legs: Records
    due: Ints  # for each tick, the first of the legs that end then
    forfeits: Floats  # for each byte of a memory: the most that a flight loses by passing those ships over


def network_of(ships: Records, calls: Records, speed: float, horizon: float, busy: float, remembered: int) -> Network:
    """After the time `busy`, drones remember less: few good flights last so long, and labels would abound."""
    tick, count = horizon / (_TICKS - 1), len(calls)
    times = tick * (np.arange(0, _TICKS, _TICKS_PER_ERA) + _TICKS_PER_ERA / 2)
    places = ships["x"] + 1j * ships["y"] + times[:, None] * (ships["vx"] + 1j * ships["vy"])
    nearest = np.abs(places[:, :, None] - places[:, None]).argsort(axis=2, kind="stable")
    bits, others = np.int64(1) << nearest, ~(np.int64(1) << np.arange(len(ships)))
    near, onward = (bits[:, :, : size + 1].sum(axis=2) & others for size in (remembered, _NEXT_IN_HASTE))
    near[times > busy] = (bits[:, :, : _REMEMBERED_LATE + 1].sum(axis=2) & others)[times > busy]
    labels, rivals = np.empty((count, _MOST_LABELS), _LABEL), np.empty((count, _MOST_LABELS), _RIVAL)
    room = np.empty(count, _STATE), labels, rivals, np.empty((count + 1) * count, _LEG), np.empty(_TICKS, np.int32)
    return Network(ships, calls, float(speed), tick, near, onward, *room, np.empty((8, 256)))


def price(
    network: Network, home: Records, prizes: Floats, wanted: int, haste: float
) -> tuple[float, list[tuple[float, Ints]], int]:
    """The least seconds less prizes; some of the best flights, as seconds and meetings with each ship; the work done.

    With `haste`, a label must beat the earlier ones by so many seconds, and the least is no bound. It is minus
    infinity if the prizes make it pay to circle among the ships for too long.
    """
    states, ships = network.states, network.calls["ship"]
    states[:] = 0.0, -np.inf, 0, 0, np.inf, 0
    states["worth"] = prizes[ships]
    network.legs["row"], network.due[:] = _NONE, _NONE
    network.forfeits[:] = np.pad(prizes + network.ships["opens"], (0, 64 - len(prizes))).reshape(8, 8) @ _BITS
    is_complete = _search(network, home, haste)
    flights = []
    for call in np.argsort(states["least"], kind="stable")[:wanted].tolist():
        if states["least"][call] < np.inf:
            meetings = np.zeros(len(prizes))
            _count_meetings(network.labels, network.calls, call, states["best"][call], meetings)
            flights.append((float(states["least"][call] + meetings @ prizes), meetings))
    return states["least"].min() if is_complete else -math.inf, flights, int(states["labels"].sum()) * len(states)


@lean_kernel
def _count_meetings(labels: Records, calls: Records, call: int, row: int, meetings: Floats) -> None:
    while call < len(calls):
        meetings[calls[call].ship] += 1
        call, row = labels[call, row].before, labels[call, row].row


@lean_kernel
def _search(network: Network, homes: Records, haste: float) -> bool:
    """Make every label that no earlier one beats, in order of time. False if there is no room for them."""
    calls, states, legs, due, labels = network.calls, network.states, network.legs, network.due, network.labels
    count, home, work = len(calls), homes[0], 0
    for call in range(count):
        _set_out(network, count * count + call, call, home.x, home.y, home.stay, 0.0, 0)
    for tick in range(_TICKS):
        while due[tick] != _NONE:
            number = due[tick]
            leg, before, call = legs[number], number // count, number % count
            due[tick] = leg.next
            state, ship, row, prize, memory = states[call], network.ships[calls[call].ship], leg.row, leg.prize, 0
            if before < count:
                memory = labels[before, row].memory | 1 << calls[before].ship
                memory &= network.near[tick // _TICKS_PER_ERA, calls[call].ship]
                _send_next(network, before, call, row + 1, tick)
            if prize <= state.floor or _is_beaten(network.rivals[call], state, network.forfeits, prize - haste, memory):
                continue
            landing = straight_meeting(ship, tick * network.tick + ship.stay, home)
            if landing == math.inf:
                continue
            _join_rivals(network.rivals[call], state, network.forfeits, prize, memory)
            state.floor = max(state.floor, prize - _HASTY_DEPTH * haste) if haste > 0 else state.floor
            new = state.labels
            label = labels[call, new]
            label.prize, label.memory, label.tick, label.before, label.row = prize, memory, tick, before, row
            state.labels += 1
            if landing - home.stay - prize < state.least:
                state.least, state.best = landing - home.stay - prize, new
            work += count
            if state.labels == _MOST_LABELS or work > _MOST_WORK:
                return False
            onward = network.onward[tick // _TICKS_PER_ERA, calls[call].ship] if haste > 0 else ~(1 << calls[call].ship)
            for then in range(count):
                if (onward >> calls[then].ship & 1) & (legs[call * count + then].row == _NONE):
                    _send_next(network, call, then, new, tick)
    return True


@inline_step
def _send_next(network: Network, before: int, call: int, first: int, now: int) -> None:
    """Put on its way the first label, from this row on, that is not beaten already."""
    number, state, window = before * len(network.calls) + call, network.states[call], network.calls[call]
    origin, needed = network.ships[network.calls[before].ship], state.floor - state.worth
    network.legs[number].row = _NONE
    for row in range(first, network.states[before].labels):
        label = network.labels[before, row]
        hovering = max(0.0, window.opens - label.tick * network.tick)
        if label.prize + hovering > needed and not label.memory >> window.ship & 1:
            clock = label.tick * network.tick + origin.stay
            x, y = origin.x + origin.vx * clock, origin.y + origin.vy * clock
            # If this label is too late, so are all the later ones: the leg stays taken for good.
            network.legs[number].row = row
            _set_out(network, number, call, x, y, clock, label.prize, now)
            return


@inline_step
def _set_out(
    network: Network, number: int, call: int, x: float, y: float, clock: float, prize: float, now: int
) -> None:
    window, leg = network.calls[call], network.legs[number]
    ship = network.ships[window.ship]
    arrival = meeting_time(x, y, clock, ship)
    if arrival < window.opens:
        arrival = window.opens
        east, north = ship.x + ship.vx * arrival - x, ship.y + ship.vy * arrival - y
        prize += max(0.0, arrival - clock - _seconds(network.speed, ship.vx - ship.ax, ship.vy - ship.ay, east, north))
    if arrival <= window.closes:
        tick = max(now, int(arrival / network.tick))
        leg.prize, leg.next = prize + network.states[call].worth, network.due[tick]
        network.due[tick] = number


@kernel_step
def _seconds(speed: float, wind_x: float, wind_y: float, east: float, north: float) -> float:
    along, margin = east * wind_x + north * wind_y, speed**2 - wind_x**2 - wind_y**2
    return (math.sqrt(along * along + (east * east + north * north) * margin) - along) / margin


@inline_step
def _forfeit(forfeits: Floats, ships: int) -> float:
    seconds = 0.0
    for byte in range(8):
        seconds += forfeits[byte, ships >> 8 * byte & 255]
    return seconds


@inline_step
def _is_beaten(rivals: Records, state: Record, forfeits: Floats, prize: float, memory: int) -> bool:
    """Whether an earlier label has as much, even after passing over the ships that only it remembers."""
    for row in range(state.rivals - 1, -1, -1):
        if rivals[row].prize >= prize and rivals[row].prize - _forfeit(forfeits, rivals[row].memory & ~memory) >= prize:
            return True
    return False


@inline_step
def _join_rivals(rivals: Records, state: Record, forfeits: Floats, prize: float, memory: int) -> None:
    state.floor = max(state.floor, prize - _forfeit(forfeits, memory))
    kept = 0
    for row in range(state.rivals):
        rival = rivals[row]
        if rival.prize > state.floor and rival.prize > prize - _forfeit(forfeits, memory & ~rival.memory):
            rivals[kept] = rival
            kept += 1
    rivals[kept].prize, rivals[kept].memory = prize, memory
    state.rivals = kept + 1
