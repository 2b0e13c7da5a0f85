"""Simulated annealing that moves one dock at a time, and judges each move by the replay itself."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.kernels import (
    as_index,
    below,
    kernel_step,
    lean_kernel,
    random_state,
    tolerated_rise,
    uniform,
)
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.heuristic.greedy import missed_nearby
from uav_nest_planner.solvers.response.problem import IN_TIME, Record
from uav_nest_planner.solvers.response.replay import Instance, Replay, State, charge_all, replay_calls, set_docks

_FIRST_LOOK = 1500  # calls
_SHIFTS, _JOINS = 0.6, 0.1  # shares of the moves; the rest go to where many calls are missed


class Moves(NamedTuple):
    """`movable` has the site of each new dock, and `promising` the sites near the most missed calls, in order."""

    movable: Ints
    most: Ints
    neighbours: Ints
    promising: Ints
    random: Ints


class Progress(NamedTuple):
    """`reached` holds the calls in time of the present layout, and of the best."""

    outcome: Ints
    reached: Ints
    best_docks: Ints


class Slice(NamedTuple):
    """It ends after so many `steps`, or `calls` replayed. `doubt` is in standard deviations of a move's gain so far."""

    temperature: float
    doubt: float
    steps: int
    calls: int


class Annealer:
    def __init__(self, cover: Cover, neighbours: Ints, seed: int, stream: int) -> None:
        self.cover, self.neighbours, self.replay = cover, neighbours, Replay(cover.problem)
        self.random = random_state(seed, stream)

    def start_from(self, docks: Ints) -> None:
        reached = self.replay.run(docks)
        self.progress = Progress(
            self.replay.record.outcome.copy(), np.full(2, reached, np.int64), docks.astype(np.int64)
        )

    @property
    def best(self) -> tuple[Ints, int]:
        return self.progress.best_docks.copy(), int(self.progress.reached[1])

    def advance(self, work: Slice) -> None:
        problem, replay = self.cover.problem, self.replay
        replay.record.outcome[:] = self.progress.outcome
        docks = replay.state.docks
        promising = np.argsort(-missed_nearby(self.cover, replay), kind="stable")
        movable = np.repeat(np.arange(len(docks)), docks - problem.least)
        moves = Moves(movable, problem.most.astype(np.int64), self.neighbours, promising, self.random)
        _anneal(replay.instance, replay.state, replay.record, moves, self.progress, work)


@lean_kernel
def _anneal(instance: Instance, state: State, trial: Record, moves: Moves, progress: Progress, work: Slice) -> None:
    replayed = 0
    for _ in range(work.steps):
        if replayed >= work.calls:
            break
        dock = below(moves.random, len(moves.movable))
        old = moves.movable[dock]
        new = _destination(moves, old)
        if new == old or state.docks[new] >= moves.most[new]:
            continue
        _move(instance, state, old, new)
        tolerated = tolerated_rise(moves.random, work.temperature)
        gain, seen = _gain(instance, state, trial, progress.outcome, tolerated, work.doubt)
        replayed += seen
        if gain == -np.inf:
            _move(instance, state, new, old)
            continue
        moves.movable[dock] = new
        for call in range(len(trial.outcome)):
            progress.outcome[call] = trial.outcome[call]
        progress.reached[0] += int(gain)
        if progress.reached[0] > progress.reached[1]:
            progress.reached[1] = progress.reached[0]
            for site in range(len(state.docks)):
                progress.best_docks[site] = state.docks[site]


@kernel_step
def _destination(moves: Moves, old: int) -> int:
    kind, rank = uniform(moves.random), uniform(moves.random)
    if kind < _SHIFTS:
        return as_index(moves.neighbours[old, int(rank * rank * moves.neighbours.shape[1])])
    if kind < _SHIFTS + _JOINS:
        return moves.movable[int(rank * len(moves.movable))]
    return moves.promising[int(rank**4 * len(moves.promising))]


@kernel_step
def _move(instance: Instance, state: State, old: int, new: int) -> None:
    set_docks(instance, state, old, state.docks[old] - 1)
    set_docks(instance, state, new, state.docks[new] + 1)


@kernel_step
def _gain(
    instance: Instance, state: State, trial: Record, before: Ints, tolerated: float, doubt: float
) -> tuple[float, int]:
    """The further calls in time, or minus infinity if more than `tolerated` are lost; and the calls replayed.

    Most moves are plainly bad after a small part of the log, and their replay ends there.
    """
    charge_all(state)
    count, done, gain, changed = len(before), as_index(0), 0, 0
    while done < count:
        until = min(count, max(_FIRST_LOOK, done + done // 2))
        replay_calls(instance, state, trial, done, until)
        for call in range(done, until):
            step = as_index(trial.outcome[call] == IN_TIME) - as_index(before[call] == IN_TIME)
            gain += step
            changed += step * step
        done, seen = until, until / count
        if gain + doubt * math.sqrt((changed + 4) * (1 - seen)) < -tolerated * seen:
            return -np.inf, done
    return float(gain), done
