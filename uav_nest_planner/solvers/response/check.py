"""The checker: a plain replay that follows the rules word for word, and shares no code with the kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.response import problem as model
from uav_nest_planner.solvers.response.problem import SLACK, Problem, Record


@dataclass
class _Drone:
    battery: float  # minutes, on landing
    lands: float = -math.inf


def check(problem: Problem, docks: Ints, record: Record) -> int:
    """Confirm the layout and the record of every call. Returns the number of calls reached in time."""
    require(((problem.least <= docks) & (docks <= problem.most)).all(), "a site has a wrong number of docks")
    outcomes, flown = plain_replay(problem, docks)
    require(outcomes == record.outcome.tolist(), "a call's outcome is misstated")
    require(flown == record.pair.tolist(), "a call is answered from the wrong site")
    return outcomes.count(model.IN_TIME)


def plain_replay(problem: Problem, docks: Ints) -> tuple[list[int], list[int]]:
    """Each call's outcome, and the pair that flies to it or -1."""
    rules, pairs = problem.rules, problem.pairs
    fleets = {site: [_Drone(rules.endurance) for _ in range(count)] for site, count in enumerate(docks) if count}
    used = np.flatnonzero(docks[pairs.site] > 0)
    used = used[np.lexsort((pairs.site[used], pairs.response[used], pairs.place[used]))]
    edges = np.searchsorted(pairs.place[used], np.arange(problem.place_count + 1)).tolist()
    keep = rules.reserve * rules.endurance - SLACK

    def battery(drone: _Drone, now: float) -> float:
        gained = max(0.0, now - drone.lands) * rules.endurance / rules.charge_time if rules.charge_time else math.inf
        return min(rules.endurance, drone.battery + gained)

    def answer(now: float, place: int, service: float, flyable: bool) -> tuple[int, int]:
        reason = model.OUT_OF_REACH
        for pair in used[edges[place] : edges[place + 1]].tolist():
            flight = pairs.flying.item(pair) + service
            if rules.endurance - flight < keep:
                continue
            if not flyable:
                return model.WEATHER, -1
            at_home = [drone for drone in fleets[pairs.site.item(pair)] if drone.lands <= now + SLACK]
            able = [drone for drone in at_home if battery(drone, now) - flight >= keep]
            if able:
                sent = max(able, key=lambda drone: battery(drone, now))
                sent.battery, sent.lands = battery(sent, now) - flight, now + flight
                return model.IN_TIME if pairs.response.item(pair) <= rules.target + SLACK else model.LATE, pair
            reason = model.BATTERY if at_home or reason == model.BATTERY else model.BUSY
        return reason, -1

    outcomes, flown = [], []
    for call in zip(*(part.tolist() for part in problem.calls)):
        outcome, pair = answer(*call)
        outcomes.append(outcome)
        flown.append(pair)
    return outcomes, flown
