"""Why a task cannot be served, and why there may be no plan, each with what would mend it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection.remedies import Remedies, remedies
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.unserved import out_of_reach, put_unserved
from uav_nest_planner.tools.inspection.inputs import Study
from uav_nest_planner.tools.inspection.legs import Legs

_SITES_TRIED = 8  # the nearest ones, to say how far a task is from being served


def within_reach(study: Study) -> Study:
    """The study of the tasks that some site can serve. The others are dealt with as UNREACHABLE says."""
    served = np.bincount(study.problem.reach.task, minlength=len(study.tasks)) > 0
    explained = list(_explained(study, np.flatnonzero(~served))) if not served.all() else []
    reasons = [reason for reason, _ in explained]
    out_of_reach(study.job, reasons, (fix for _, fix in explained), not served.any())
    put_unserved(study.job, study.tasks.take(~served), reasons)
    return study if served.all() else study.only(served)


def _explained(study: Study, lost: Ints) -> Iterator[tuple[str, str]]:
    zones = study.zones
    inside = lost[zones.air.inside(study.tasks.xy[lost])]
    in_zone = dict(zip(inside.tolist(), zones.task_reasons(study.tasks.take(inside))))
    for task, metres, minutes in zip(lost.tolist(), *_nearest(study, lost)):
        if task in in_zone:
            yield in_zone[task], tr("Check NO_FLY and CLEARANCE.")
        elif study.radio is not None and (hidden := study.radio.reason(task)):
            fix = tr(
                "Where the terrain is in the way, raise ANTENNA_HEIGHT or FLIGHT_HEIGHT. Where it has gaps, see "
                "TERRAIN_GAPS."
            )
            yield hidden, fix
        else:
            yield _too_much(study, task, metres, minutes)


def _nearest(study: Study, lost: Ints) -> tuple[Floats, Floats]:
    """The least metres to a site, and the least minutes to one within the radius."""
    count, tried = len(study.tasks), min(_SITES_TRIED, len(study.sites))
    sites = cKDTree(study.problem.xy[count:]).query(study.problem.xy[lost], list(range(1, tried + 1)))[1]
    legs = Legs(study.flight, study.zones.air, study.legs.xy)
    metres, minutes = (values.reshape(-1, tried) for values in legs(np.repeat(lost, tried), count + sites.ravel()))
    return metres.min(axis=1), np.where(metres <= (study.job["RADIUS"] or math.inf), minutes, math.inf).min(axis=1)


def _too_much(study: Study, task: int, metres: float, minutes: float) -> tuple[str, str]:
    rules, load, radius = study.problem.rules, study.problem.load[task], study.job["RADIUS"] or math.inf
    needed = rules.lift + 2 * minutes + study.problem.service[task]
    facts = {"id": study.tasks.ids[task], "site": tr("candidate"), "load": figure(load)}
    if load > rules.payload:
        return tr("task {id} has a load of {load}, above the payload", **facts), tr("Raise PAYLOAD.")
    if math.isinf(metres):
        return tr("no-fly zones cut task {id} off from every {site}", **facts), tr("Add candidates.")
    facts.update(metres=figure(np.ceil(metres)))
    if metres > radius:
        reason = tr(
            "task {id} is {metres} m from the nearest {site}; the radius is {radius} m", radius=figure(radius), **facts
        )
        return reason, tr("Raise RADIUS, or add candidates.")
    facts.update(needed=figure(np.ceil(10 * needed) / 10), most=figure(np.floor(10 * rules.longest + 1e-9) / 10))
    if needed <= rules.longest:
        reason = tr("task {id} has a load of {load}, above every capacity in its reach", **facts)
        return reason, tr("Raise CAPACITY, or add candidates.")
    if rules.longest == rules.battery:
        reason = tr("task {id} needs a sortie of {needed} min, and the battery allows {most} min", **facts)
        return reason, tr("Add candidates nearer to it, or choose an aircraft that flies longer.")
    reason = tr("task {id} needs a sortie of {needed} min, and a day allows {most} min", **facts)
    return reason, tr("Raise FLYING_HOURS, or lower CHARGE_TIME.")


def explained(study: Study, error: NoPlanError, search: Search) -> NoPlanError:
    """The solver's error, with a message that says what would do."""
    rules = study.problem.rules
    facts = {"days": figure(rules.days), "hours": figure(rules.day_minutes / 60)}
    if error.proven:
        verdict = tr("No plan exists that keeps all the limits.")
    else:
        verdict = tr("No plan was found that keeps all the limits, though one may exist.")
    if error.needed is not None and error.proven:
        verdict = tr(
            "No plan exists, because MAX_NESTS is {most}, and so few nests cannot reach every task.",
            most=figure(rules.most_nests),
        )
    found = remedies(study.problem, search)
    sentences = [verdict]
    if found.days is not None:
        sentences.append(
            tr("The round does not fit the calendar: PERIOD is {days}, and FLYING_HOURS is {hours}.", **facts)
        )
    if fixes := list(_fixes(found)):
        sentences.append(tr("Any one of these would do: {fixes}.", fixes=joined(fixes, "; ")))
    elif error.needed is not None:
        sentences.append(tr("Raise MAX_NESTS to {count} or more.", count=figure(error.needed)))
    else:
        sentences.append(
            tr("Add candidates, or raise some of PERIOD, FLYING_HOURS, MAX_NESTS, MAX_SORTIES and CAPACITY.")
        )
    if found.days is not None and error.proven and rules.most_nests >= study.problem.site_count:
        sentences.append(tr("More nests would need more candidates: a site takes only one."))
    if not error.proven and search.over:
        sentences.append(tr("A longer TIME_LIMIT may also help."))
    return NoPlanError(joined(sentences, " "), error.proven, found.nests or error.needed)


def _fixes(found: Remedies) -> Iterator[str]:
    if found.days is not None:
        yield tr("raise PERIOD to {days}", days=figure(found.days))
    if found.day_minutes is not None:
        yield tr("raise FLYING_HOURS to {hours}", hours=figure(found.day_minutes / 60))
    if found.nests is not None:
        yield tr("raise MAX_NESTS to {count}", count=figure(found.nests))
    if found.sorties is not None:
        yield tr("raise MAX_SORTIES to {count}", count=figure(found.sorties))
    if found.is_capacity_short:
        yield tr("raise CAPACITY")
