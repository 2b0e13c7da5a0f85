"""The leg that follows each visit, laid out so that the processor tries a ship in several legs at once."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step
from uav_nest_planner.solvers.ships.sky import Record, Records

WIDTH = 32
# Gain and slack are first-order estimates, so a place is ruled out only if it fails by this factor.
TRUST = 0.8
_START = ("from_x", "from_y", "departure")
_END = ("x", "y", "vx", "vy", "ax", "ay", "margin", "inverse", "deadline", "arrival", "gain", "slack")
# For the ship being placed: about how many metres it adds here, and the delay that an earlier place surely achieves.
_TRIAL = ("estimate", "to_beat")
# So many legs. Rows of a fixed width are what lets the compiler use vector instructions.
BLOCK = np.dtype([(name, float, WIDTH) for name in (*_START, *_END, *_TRIAL)] + [("after", np.int64, WIDTH)])


def new_legs(visits: int) -> Records:
    legs = np.zeros(math.ceil(visits / WIDTH), BLOCK)
    legs["after"], legs["departure"], legs["inverse"] = -1, math.inf, 1.0
    return legs


@inline_step
def note_leg(legs: Records, targets: Records, visits: Records, node: int) -> None:
    block, lane, visit = legs[np.uint64(node) // np.uint64(WIDTH)], np.uint64(node) % np.uint64(WIDTH), visits[node]
    then = visits[visit.after]
    block.from_x[lane], block.from_y[lane] = visit.x, visit.y
    block.departure[lane] = visit.departure if visit.drone >= 0 else math.inf
    block.arrival[lane], block.gain[lane], block.slack[lane] = then.arrival, then.gain, then.slack
    if block.after[lane] != visit.after:
        end, block.after[lane] = targets[visit.after], visit.after
        block.x[lane], block.y[lane], block.vx[lane], block.vy[lane] = end.x, end.y, end.vx, end.vy
        block.ax[lane], block.ay[lane], block.margin[lane] = end.ax, end.ay, end.margin
        block.inverse[lane], block.deadline[lane] = end.inverse if visit.after != node else 0.0, end.deadline


@kernel_step
def try_straight(block: Record, ship: Record, speed: float) -> None:
    """Estimate each leg as if there were no zones; minus infinity where that is not so simple.

    This is `meeting_time` twice, for targets that are clearly slower than the drone, and with no branches.
    """
    x, y, vx, vy, ax, ay = ship.x, ship.y, ship.vx, ship.vy, ship.ax, ship.ay
    margin, inverse, deadline, stay = ship.margin, ship.inverse, ship.deadline, ship.stay
    is_special = (inverse == 0) | (ship.opens > 0)
    for lane in range(WIDTH):
        clock = block.departure[lane]
        dx, dy = x + vx * clock - block.from_x[lane], y + vy * clock - block.from_y[lane]
        met = clock + _chase(dx, dy, ax, ay, margin, inverse)
        parting = met + stay
        dx = block.x[lane] + block.vx[lane] * parting - (x + vx * parting)
        dy = block.y[lane] + block.vy[lane] * parting - (y + vy * parting)
        arrival = parting + _chase(dx, dy, block.ax[lane], block.ay[lane], block.margin[lane], block.inverse[lane])
        delay = arrival - block.arrival[lane]
        fits = (met <= deadline) & (arrival <= block.deadline[lane]) & (TRUST * delay <= block.slack[lane] + 1e-6)
        added = speed * delay * block.gain[lane]
        estimate = added if fits else math.inf
        is_open = (is_special | (block.inverse[lane] == 0)) & (clock < math.inf)
        block.estimate[lane] = -math.inf if is_open else estimate


@inline_step
def _chase(dx: float, dy: float, ax: float, ay: float, margin: float, inverse: float) -> float:
    receding = dx * ax + dy * ay
    return (math.sqrt(receding * receding + margin * (dx * dx + dy * dy)) + receding) * inverse
