"""`roadpatrol`: choose the bases and the flights that patrol a network of lines."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.arrays import Floats
from uav_nest_planner.solvers.patrol.bounds import blind_alleys
from uav_nest_planner.solvers.patrol.check import check
from uav_nest_planner.solvers.patrol.model import NotFoundError, Plan, Problem
from uav_nest_planner.solvers.patrol.solve import solve
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.solvers.search import Search
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.job import Job
from uav_nest_planner.tools.patrol.inputs import Patrol, read_patrol, split_to_fit
from uav_nest_planner.tools.patrol.outputs import put_findings, put_plan

_SHARE_BEFORE_COMPARING = 0.8


def run(job: Job) -> None:
    patrol, repairs = read_patrol(job)
    put_findings(patrol, repairs)
    patrol = split_to_fit(patrol)
    transit = _within_reach(patrol)
    search = job.search()
    problem, compares = transit.problem, patrol.bases is not None and job["COMPARE"]
    with search.stage(_SHARE_BEFORE_COMPARING if compares else 1.0):
        try:
            answer = solve(transit, search, job["METHOD"], job["TIME_STEP"])
        except NotFoundError as error:
            raise _naming_roads(patrol, error) from None
        solution = answer.solution.confirmed(check(problem, answer.solution.plan))
        job.put_quality(solution, search)
        is_hurried = search.over
    if compares:
        _compare_with_chosen_bases(job, transit, solution.plan, search, is_hurried)
    put_plan(patrol, problem, solution.plan)
    job.put_values(FLIGHT_BOUND=answer.fewest_flights)


def _within_reach(patrol: Patrol) -> Transit:
    """The problem without the stretches that no flight can reach, if UNREACHABLE allows leaving them out."""
    job, network, problem = patrol.job, patrol.network, patrol.problem
    lost = patrol.unflyable | blind_alleys(problem)
    edges = np.flatnonzero(lost)
    edges = edges[np.argsort(network.road[edges], kind="stable")]
    roads, group = np.unique(network.road[edges], return_inverse=True)
    hardest = np.zeros(len(roads))  # stays 0 where only the gap is in the way
    np.maximum.at(hardest, group, np.where(patrol.unflyable, patrol.lone_minutes, 0.0)[edges])
    ids, metres = patrol.road_ids[roads], np.bincount(group, patrol.metres[edges])
    reasons, fix = [_reason(problem, *facts) for facts in zip(ids, metres, hardest)], _fix(hardest)
    job.out_of_reach(reasons, fix)
    if (lost == (problem.visits > 0)).all():
        raise NoPlanError(tr("No plan exists: none of the roads can be flown. {fix}", fix=fix))
    lines = shapely.line_merge(shapely.multilinestrings(network.lines[edges], indices=group)) if len(edges) else []
    job.put_layer("UNSERVED", {"task_id": ids, "reason": reasons}, lines, (patrol.roads, roads))
    job.put_values(UNSERVED_COUNT=len(roads))
    return patrol.transit.adapted(replace(problem, visits=np.where(lost, 0, problem.visits)))


def _reason(problem: Problem, road: str, metres: float, minutes: float) -> str:
    if minutes == 0:
        return tr("road {id} is a dead end, where a drone would turn back sooner than MIN_GAP allows", id=road)
    if minutes == math.inf:
        return tr("{metres} m of road {id} is not connected to any base", metres=figure(metres), id=road)
    return tr(
        "{metres} m of road {id} needs a flight of up to {minutes} min; the endurance is {endurance} min",
        metres=figure(metres),
        id=road,
        minutes=figure(minutes),
        endurance=figure(problem.endurance),
    )


def _fix(hardest: Floats) -> str:
    fixes, far = [], hardest[(hardest > 0) & (hardest < math.inf)]
    if len(far):
        fixes.append(tr("Add a base nearer, or raise ENDURANCE to {minutes} min.", minutes=figure(np.ceil(far.max()))))
    if (hardest == math.inf).any():
        fixes.append(tr("Give each piece a base, set OFF_ROAD, or raise SNAP to close gaps."))
    if (hardest == 0).any():
        fixes.append(tr("Give dead ends one visit, lower MIN_GAP, or set OFF_ROAD."))
    return " ".join(fixes)


def _naming_roads(patrol: Patrol, error: NotFoundError) -> NoPlanError:
    if len(error.edges) == 0:
        return NoPlanError(str(error))
    roads = patrol.roads.name_features(np.unique(patrol.network.road[error.edges]))
    return NoPlanError(f"{error} {tr('The last attempt could not fit in road {roads}.', roads=roads)}")


def _compare_with_chosen_bases(job: Job, transit: Transit, given: Plan, search: Search, is_hurried: bool) -> None:
    """The paper's comparison: the same drones and rules, but with bases at any junction or given place."""
    problem = transit.problem
    free = replace(problem, bases=np.arange(problem.node_count), drones=problem.drones or len(given.flights))
    found = None
    with search.subproblem(), suppress(NoPlanError):
        found = None if search.over else solve(transit.adapted(free), search, is_hurried=is_hurried).solution
    job.put_values(SECONDS=search.elapsed)
    if found is None:
        job.feedback.warning(tr("No plan with chosen bases was found in time, so SAVING is empty. Raise TIME_LIMIT."))
        return
    # The given bases are among the choices, so their plan stands unless it is beaten.
    chosen = min(found.confirmed(check(free, found.plan)).plan, given, key=lambda plan: plan.merit(free))
    saving = max(0.0, 1 - chosen.objective(free) / given.objective(free))
    job.put_values(CHOSEN_TOTAL_TIME=chosen.total, CHOSEN_LONGEST_TIME=chosen.longest, SAVING=saving)
    job.feedback.info(
        tr(
            "With chosen bases the total would be {total} min, not {given_total}, and the longest flight "
            "{longest} min, not {given_longest}.",
            total=figure(chosen.total),
            given_total=figure(given.total),
            longest=figure(chosen.longest),
            given_longest=figure(given.longest),
        )
    )
