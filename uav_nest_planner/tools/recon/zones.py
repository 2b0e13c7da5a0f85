"""Fitting a reconnaissance problem to no-fly zones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools
from uav_nest_planner.solvers.recon.problem import Aircraft, Problem
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.zones import Zones


def at_usable_bases(fleet: tuple[Aircraft, ...], bases: Places, usable: Bools) -> tuple[Aircraft, ...]:
    """The fleet with its homes counted among the usable bases."""
    for aircraft in fleet:
        if aircraft.home is not None and not usable[aircraft.home]:
            problem = tr(
                'base {id}, the home of "{aircraft}", is in a no-fly zone or its clearance. Give it another home.',
                id=bases.ids[aircraft.home],
                aircraft=aircraft.name,
            )
            raise bases.layer.error(problem)
    return tuple(a if a.home is None else replace(a, home=int(usable[: a.home].sum())) for a in fleet)


def cut_off(problem: Problem, tasks: Places, zones: Zones) -> dict[int, str]:
    """The tasks that no drone could get to on any battery, each with the reason."""
    homes = [aircraft.home for aircraft in problem.fleet]
    to_bases = problem.metres[: len(tasks), len(tasks) :]
    lost = np.isinf(to_bases if None in homes else to_bases[:, np.array(homes)]).all(axis=1)
    reasons = {
        task: tr("no-fly zones cut task {id} off from every base with a drone", id=tasks.ids[task])
        for task in np.flatnonzero(lost).tolist()
    }
    inside = np.flatnonzero(zones.air.inside(tasks.xy))
    return {**reasons, **dict(zip(inside.tolist(), zones.task_reasons(tasks.take(inside))))}


def without_infinities(problem: Problem) -> Problem:
    """The same problem for solvers that subtract distances: where there is no way, it is beyond every battery.

    An unlimited battery becomes one that lasts through any day that could be flown.
    """
    no_way = np.isinf(problem.metres)
    if not no_way.any():
        return problem
    airs = {problem.air_of(aircraft): aircraft.pace for aircraft in problem.fleet}
    longest_leg = max(air.metres.max(where=~no_way, initial=1.0) for air in airs)
    # Wind and hills add less to a sortie, at its ends, than its legs take.
    longest_day = (len(problem.metres) + 1) * longest_leg * (2 if problem.fleet[0].air else 1)
    fleet = tuple(
        replace(a, endurance=min(a.endurance, longest_day * a.pace + problem.air_of(a).lift + problem.dwell(a).sum()))
        for a in problem.fleet
    )
    too_far = 2 * max(longest_day, *(a.endurance / a.pace for a in fleet))

    too_far += max(np.ptp(air.potential) / pace for air, pace in airs.items())
    return replace(problem, fleet=fleet).with_airs(
        lambda air: replace(air, metres=np.where(no_way, too_far, air.metres))
    )
