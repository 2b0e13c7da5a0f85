"""The compiled loop of simulated annealing over the routes."""

from __future__ import annotations

import math
from typing import NamedTuple

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import below, inline_step, lean_kernel, tolerated_rise, uniform
from uav_nest_planner.solvers.patrol.heuristic.moves import Move, Near, arc_around, arc_in_trouble, propose, put_piece
from uav_nest_planner.solvers.patrol.heuristic.routes import (
    MOST_PIECES,
    SPARE_ROWS,
    Routes,
    Spacing,
    adopt,
    assemble,
    clash_of,
    duration_of,
)
from uav_nest_planner.solvers.patrol.passes import Arcs, Homes, fill_leads
from uav_nest_planner.solvers.patrol.problem import SLACK
from uav_nest_planner.solvers.patrol.transit import Metric

_WORK_PER_TRY = 24  # in arcs copied, which is the unit of work
# Routes that break a rule get this share of the tries, one route at a time.
_SHARE_IN_FOCUS, _CHANCE_TO_REFOCUS = 0.4, 0.01


class Best(NamedTuple):
    arcs: Ints  # the routes, end to end
    size: Ints
    merit: Floats  # flights beyond those wanted, the goal's minutes, the tie-break's


class Rules(NamedTuple):
    temperature: float
    limit: float  # minutes beyond this cost `weight` each, and more beyond `leeway`
    weight: float
    leeway: float
    clash_weight: float
    fee: float  # for each flight, while there are more than are `wanted`
    wanted: int
    endurance: float
    longest_first: bool


class State(NamedTuple):
    metric: Metric
    arcs: Arcs
    homes: Homes
    near: Near
    spacing: Spacing
    routes: Routes
    move: Move
    best: Best
    random: Ints


@lean_kernel
def measure(state: State) -> None:
    """Work out all that follows from the arcs and sizes of freshly loaded routes."""
    routes, pieces = state.routes, state.move.pieces[0]
    draft = len(routes.size) - SPARE_ROWS
    for row in range(draft):
        size = routes.size[row]
        fill_leads(state.metric, state.arcs, routes.arc[row, :size], routes.lead[row, :size])
        put_piece(pieces, 0, row, 0, size)
        assemble(state.metric, state.arcs, routes, pieces, draft)
        put_piece(pieces, 0, draft, 0, size)
        routes.duration[draft] = duration_of(state.metric, state.arcs, state.homes, routes, pieces, False)
        route, lead = routes.arc[draft, :size], routes.lead[draft, :size]
        routes.clash[draft] = clash_of(state.metric, state.arcs, state.homes, state.spacing, route, lead)
        routes.clash_place[draft] = _any_clash(state.spacing, state.random)
        adopt(routes, draft, row)


@lean_kernel
def anneal(state: State, rules: Rules, work: int) -> None:
    """Do a slice of work at one temperature."""
    routes, move, random = state.routes, state.move, state.random
    drafts, unrecorded, focus, spot = len(routes.size) - SPARE_ROWS, 0, 0, below(random, state.arcs.passes)
    while work > 0:
        work -= _WORK_PER_TRY
        draw = uniform(random)
        if draw < _CHANCE_TO_REFOCUS:
            spot = below(random, state.arcs.passes)
        arc = arc_around(state.arcs, routes, spot, random)
        if draw < _CHANCE_TO_REFOCUS or (routes.duration[focus] <= rules.limit and routes.clash[focus] == 0):
            focus = below(random, drafts)
        elif draw < _SHARE_IN_FOCUS:
            arc = arc_in_trouble(state.arcs, routes, focus, arc, random)
        if not propose(state.arcs, state.near, routes, move, random, arc, state.spacing.gap > 0):
            continue
        allowance = tolerated_rise(random, rules.temperature)
        for side in range(1 + (move.rows[0] != move.rows[1])):
            row = move.rows[side]
            duration = duration_of(state.metric, state.arcs, state.homes, routes, move.pieces[side], True)
            routes.duration[drafts + side] = duration
            allowance += flight_cost(rules, routes.duration[row]) - flight_cost(rules, duration)
            allowance += rules.clash_weight * routes.clash[row]
        if allowance > 0:
            copied = _carry_out(state, rules, allowance)
            work -= copied
            unrecorded += copied
            # A record costs as much as copying every route, so large plans are looked at only now and then.
            if unrecorded >= drafts + state.arcs.passes // 4:
                record(routes, state.best, rules)
                unrecorded = 0
    record(routes, state.best, rules)


@lean_kernel
def record(routes: Routes, best: Best, rules: Rules) -> bool:
    """Keep the routes if they are valid and the best so far. True if they are valid."""
    flights, total, longest = 0, 0.0, 0.0
    for row in range(len(best.size)):
        if routes.clash[row] > 0 or routes.duration[row] > rules.endurance + SLACK or routes.duration[row] == math.inf:
            return False
        flights += routes.size[row] > 0
        total, longest = total + routes.duration[row], max(longest, routes.duration[row])
    goal, tie = (longest, total) if rules.longest_first else (total, longest)
    surplus = max(0, flights - rules.wanted)
    is_quicker = goal < best.merit[1] - SLACK or (goal <= best.merit[1] + SLACK and tie < best.merit[2] - SLACK)
    if surplus < best.merit[0] or (surplus == best.merit[0] and is_quicker):
        best.merit[0], best.merit[1], best.merit[2], count = surplus, goal, tie, 0
        for row in range(len(best.size)):
            best.size[row] = routes.size[row]
            for place in range(routes.size[row]):
                best.arcs[count + place] = routes.arc[row, place]
            count += routes.size[row]
    return True


@inline_step
def flight_cost(rules: Rules, duration: float) -> float:
    """The fee rises fastest for short flights, so that it pays to drain those into long ones."""
    over, spare = max(0.0, duration - rules.limit), max(0.0, 1 - duration / rules.limit)
    fee = rules.fee * (1 - 0.5 * spare * spare) if duration > 0 else 0.0
    return duration + fee + rules.weight * over * (1 + over / rules.leeway)


@inline_step
def _carry_out(state: State, rules: Rules, allowance: float) -> int:
    """Make the move, unless its clashes cost more than the allowance. Returns the work done."""
    routes, move = state.routes, state.move
    drafts, sides, work = len(routes.size) - SPARE_ROWS, 1 + (move.rows[0] != move.rows[1]), 0
    for side in range(sides):
        draft, size = drafts + side, 0
        for piece in range(MOST_PIECES):
            size += abs(move.pieces[side, piece, 2] - move.pieces[side, piece, 1])
        if size > routes.arc.shape[1]:
            return work
        assemble(state.metric, state.arcs, routes, move.pieces[side], draft)
        if state.spacing.gap > 0:
            route, lead = routes.arc[draft, :size], routes.lead[draft, :size]
            routes.clash[draft] = clash_of(state.metric, state.arcs, state.homes, state.spacing, route, lead)
            routes.clash_place[draft] = _any_clash(state.spacing, state.random)
        # Looking for clashes costs more than copying, the more so where transit has to be traced.
        work += size * (1 if state.spacing.gap == 0 else 2 if state.metric.is_straight else 6)
        allowance -= rules.clash_weight * routes.clash[draft]
        if not allowance > 0:
            return work
    for side in range(sides):
        adopt(routes, drafts + side, move.rows[side])
    return work


@inline_step
def _any_clash(spacing: Spacing, random: Ints) -> int:
    """The place of one of the clashes that the last survey found."""
    return spacing.clashes[below(random, spacing.survey[1])]
