"""The compiled replay of a call log.

Each place has a linked list of its pairs at open sites, the quickest first. So opening or closing a site touches only
its own places, and a replay looks only at docks that exist.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.response.problem import (
    BATTERY,
    BUSY,
    IN_TIME,
    LATE,
    OUT_OF_REACH,
    SLACK,
    WEATHER,
    Calls,
    Pairs,
    Problem,
    Record,
)


class Instance(NamedTuple):
    """A minute of flight takes `pace` minutes to charge again. `usable` is the longest flight."""

    calls: Calls
    pairs: Pairs
    start: Ints  # each site's first pair
    target: float
    usable: float
    pace: float


class State(NamedTuple):
    """A layout with its lists of pairs, and when each of its drones lands and is full."""

    docks: Ints
    first_pair: Ints
    next_pair: Ints
    first_drone: Ints
    landed: Floats
    full: Floats


def instance_of(problem: Problem) -> Instance:
    def packed(arrays: tuple[Floats, ...], kinds: tuple[type, ...]) -> list[Floats]:
        return [np.require(array, kind, ["C", "W"]) for array, kind in zip(arrays, kinds)]

    calls = Calls(*packed(problem.calls, (float, np.int32, float, bool)))
    pairs = Pairs(*packed(problem.pairs, (np.int32, np.int32, float, float)))
    target, endurance, reserve, charge_time = map(float, problem.rules)
    start = np.searchsorted(pairs.site, np.arange(len(problem.least) + 1, dtype=np.int32))
    return Instance(calls, pairs, start, target + SLACK, endurance * (1 - reserve) + SLACK, charge_time / endurance)


class Replay:
    """Replays one layout after another. Each thread needs its own."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.instance = problem, instance_of(problem)
        sites, calls = len(problem.least), problem.call_count
        lists = np.full(problem.place_count, -1, np.int32), np.empty(len(problem.pairs.site), np.int32)
        self.state = State(np.zeros(sites, np.int64), *lists, np.zeros(sites, np.int64), np.empty(0), np.empty(0))
        self.record = Record(np.empty(calls, np.int8), np.empty(calls, np.int32))

    def run(self, docks: Ints) -> int:
        """The calls that this layout reaches in time. `record` then has each call's outcome."""
        if docks.sum() > len(self.state.landed):
            self.state = self.state._replace(landed=np.empty(2 * docks.sum()), full=np.empty(2 * docks.sum()))
        return _run(self.instance, self.state, docks.astype(np.int64), self.record)


@lean_kernel
def _run(instance: Instance, state: State, docks: Ints, record: Record) -> int:
    for site in range(len(docks)):
        if docks[site] != state.docks[site]:
            set_docks(instance, state, site, docks[site])
    charge_all(state)
    return replay_calls(instance, state, record, as_index(0), len(record.outcome))


@kernel_step
def set_docks(instance: Instance, state: State, site: int, count: int) -> None:
    was_open, state.docks[site] = state.docks[site] > 0, count
    if was_open == (count > 0):
        return
    response, next_pair = instance.pairs.response, state.next_pair
    for pair in range(instance.start[site], instance.start[site + 1]):
        place = instance.pairs.place[pair]
        before, after = -1, state.first_pair[place]
        while after >= 0 and (response[after] < response[pair] or (response[after] == response[pair] and after < pair)):
            before, after = after, next_pair[after]
        if not was_open:
            next_pair[pair] = after
        link = next_pair[pair] if was_open else pair
        if before < 0:
            state.first_pair[place] = link
        else:
            next_pair[before] = link


@kernel_step
def charge_all(state: State) -> None:
    drones = 0
    for site in range(len(state.docks)):
        state.first_drone[site] = drones
        drones += state.docks[site]
    for drone in range(drones):
        state.landed[drone] = state.full[drone] = -np.inf


@kernel_step
def replay_calls(instance: Instance, state: State, record: Record, first: int, last: int) -> int:
    """Go on with the calls from `first` up to `last`, and count those reached in time."""
    calls, pairs, in_time = instance.calls, instance.pairs, 0
    for call in range(first, last):
        now, outcome, pair = calls.minute[call], OUT_OF_REACH, state.first_pair[calls.place[call]]
        while pair >= 0:
            flight = pairs.flying[pair] + calls.service[call]
            if flight <= instance.usable:
                drone = _fullest(state, pairs.site[pair], now)
                if not calls.flyable[call]:
                    outcome = WEATHER
                elif drone >= 0:
                    charging = state.full[drone] - max(now, state.landed[drone])
                    to_charge = max(0.0, charging) + flight * instance.pace
                    if to_charge <= instance.usable * instance.pace:
                        state.landed[drone], state.full[drone] = now + flight, now + flight + to_charge
                        outcome = IN_TIME if pairs.response[pair] <= instance.target else LATE
                        break
                    outcome = BATTERY
                elif outcome == OUT_OF_REACH:
                    outcome = BUSY
            pair = state.next_pair[pair]
        record.outcome[call], record.pair[call] = outcome, pair
        in_time += outcome == IN_TIME
    return in_time


@inline_step
def _fullest(state: State, site: int, now: float) -> int:
    """Of a site's drones that have landed; -1 if none has."""
    fullest, first = -1, state.first_drone[site]
    for drone in range(first, first + state.docks[site]):
        if state.landed[drone] <= now + SLACK and (fullest < 0 or state.full[drone] < state.full[fullest]):
            fullest = drone
    return fullest
