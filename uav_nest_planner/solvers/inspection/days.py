"""The calendar: packing each nest's sorties into days. A day ends with its longest sortie, whose charge is free."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import lean_kernel
from uav_nest_planner.solvers.inspection.problem import MINUTES_A_DAY, Plan, Problem, Rules, Sortie

_ROUNDING = 1e-9  # a share of the flying hours


@lean_kernel
def overrun(rules: Rules, minutes: Floats, room: Floats, day_of: Ints) -> float:
    """The minutes by which sorties, given longest first, overfill the days. If that is 0, `day_of` has their days.

    It tries two rules: each sortie on the emptiest day, and each on the first day that has room.
    """
    least, slack = math.inf, _ROUNDING * rules.day_minutes
    for first_fit in range(2):
        begun = 0
        for sortie in range(len(minutes)):
            work, day, fits = minutes[sortie] * (1 + rules.charging), 0, False
            for other in range(begun):
                if first_fit and room[other] + slack >= work:
                    day, fits = other, True
                    break
                if room[other] > room[day] + slack:
                    day = other
            if not fits and begun < rules.days:
                day, begun = begun, begun + 1
                room[day] = min(rules.day_minutes + rules.charging * minutes[sortie], MINUTES_A_DAY)
            room[day] -= work
            day_of[sortie] = day
        late = 0.0
        for day in range(begun):
            late += -room[day] if room[day] < -slack else 0.0
        least = min(least, late)
        if least == 0:
            break
    return least


def fewest_days(rules: Rules, minutes: Floats) -> Ints:
    """A day for each of one nest's sorties, in as few days as the packing finds, whatever the period."""
    order, day_of = np.argsort(-minutes, kind="stable"), np.zeros(len(minutes), np.int64)
    if math.isfinite(rules.day_minutes):
        least = max(1, int(minutes.sum() / rules._replace(days=1.0).most_flown))
        for days in range(min(least, len(minutes)), len(minutes) + 1):
            if overrun(rules._replace(days=float(days)), minutes[order], np.empty(days), day_of) == 0:
                break
    return day_of[np.argsort(order)]


def timetabled(problem: Problem, sorties: Sequence[Sortie], keep_days: bool = False) -> Plan:
    """The sorties in the order of flying. With `keep_days`, a nest keeps its days unless fewer are found."""
    minutes = problem.measure(tuple(sorties))[1]
    sites, days = np.array([sortie.site for sortie in sorties]), np.array([sortie.day for sortie in sorties])
    for site in np.unique(sites):
        own = sites == site
        found, given = fewest_days(problem.rules, minutes[own]), np.unique(days[own], return_inverse=True)[1]
        days[own] = given if keep_days and given.max() < found.max() else found
    return tuple(sorties[row]._replace(day=int(days[row])) for row in np.lexsort((minutes, days, sites)))


def days_of(plan: Plan) -> int:
    return 1 + max(sortie.day for sortie in plan)
