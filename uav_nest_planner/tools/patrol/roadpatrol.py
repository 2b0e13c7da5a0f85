"""`roadpatrol`: choose the bases and the flights that patrol a network of lines."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from uav_nest_planner.errors import InputError, NoPlanError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.problem import Plan
from uav_nest_planner.solvers.patrol.solve import Answer, WholeEdgesError, solve
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.scope import put_scope
from uav_nest_planner.tools.patrol.findings import put_findings
from uav_nest_planner.tools.patrol.inputs import Patrol, read_patrol
from uav_nest_planner.tools.patrol.legs import confirmed
from uav_nest_planner.tools.patrol.outputs import put_plan
from uav_nest_planner.tools.patrol.preparing import prepared
from uav_nest_planner.tools.patrol.present import scope_of
from uav_nest_planner.tools.patrol.splitting import finer
from uav_nest_planner.tools.patrol.unserved import within_reach

_SHARE_BEFORE_COMPARING = 0.8
_MOST_REFINEMENTS = 2
_SECONDS_PER_PASS = 6e-5


def run(job: Job) -> None:
    search = job.search()  # building the graph takes long enough to count
    patrol, repairs = read_patrol(job)
    put_findings(patrol, repairs)
    patrol = prepared(patrol)
    transit = within_reach(patrol)
    compares = patrol.bases is not None and job["COMPARE"]
    share = _share_for_searching(transit, search)
    with search.stage(share * (_SHARE_BEFORE_COMPARING if compares else 1.0)):
        patrol, transit, answer = _solved(patrol, transit, search)
        solution, legs = confirmed(patrol, transit.problem, answer.solution)
        job.put_quality(solution, search)
    _put_scope(job, answer)
    if compares:
        _compare_with_chosen_bases(patrol, transit, solution.plan, search)
    put_plan(patrol, transit.problem, solution.plan, legs)
    _warn_of_loose_times(patrol)


def _share_for_searching(transit: Transit, search: Search) -> float:
    """A large plan takes seconds to check and to draw, which must not come on top of the time limit."""
    afterwards = max(0.0, _SECONDS_PER_PASS * transit.problem.passes - 1.0)
    return max(0.5, 1 - afterwards / max(search.remaining, 1e-9))


def _solved(patrol: Patrol, transit: Transit, search: Search) -> tuple[Patrol, Transit, Answer]:
    """If whole stretches give no plan, shorter ones are tried."""
    job = patrol.job
    try:
        return patrol, transit, solve(transit, search, job["METHOD"], job["TIME_STEP"])
    except NoPlanError as error:
        failure = _explained(patrol, error)
        refinements = _MOST_REFINEMENTS * isinstance(error, WholeEdgesError)
    for _ in range(refinements):
        if search.over:
            break
        try:
            patrol, transit = finer(patrol, transit)
            answer = solve(transit, search, job["METHOD"], job["TIME_STEP"])
        except InputError:  # they have become too many
            break
        except NoPlanError as error:
            if error.proven:
                raise _explained(patrol, error) from None
        else:
            job.feedback.info(tr("Whole stretches between junctions gave no plan, so the longer ones were split."))
            return patrol, transit, answer
    raise failure


def _put_scope(job: Job, answer: Answer) -> None:
    # Part of a road that is timed as quick could be a short cut between two straight legs.
    holds = answer.holds_anywhere and not (job["TIME_FIELD"] and job["OFF_ROAD"])
    job.put_values(FLIGHT_BOUND=answer.fewest_flights)
    put_scope(job, scope_of(job["DRONES"], holds))


def _warn_of_loose_times(patrol: Patrol) -> None:
    job = patrol.job
    if patrol.flight.drift_pace and (job["SEPARATION"] or patrol.problem.spaced.any()):
        message = tr(
            "WIND_FROM is empty, so the timetable has the latest times for any direction of wind. A drone may be "
            "earlier, and then closer to another than MIN_GAP or SEPARATION allows. Give WIND_FROM on the day."
        )
        job.feedback.warning(message)


def _explained(patrol: Patrol, error: NoPlanError) -> NoPlanError:
    """The solver's error, with what it cannot know: the roads' names and the zones' part in it."""
    job, sentences = patrol.job, [str(error)]
    if len(error.blocking):
        roads = patrol.roads.name_features(np.unique(patrol.network.road[error.blocking]))
        sentences.append(tr("The last attempt could not fit in road {roads}.", roads=roads))
    if patrol.barred.gates and not (job["OFF_ROAD"] or job["BYPASS"]):
        sentences.append(tr("No-fly zones cut the roads. Turn on BYPASS to fly round them."))
    if "ENDURANCE" in job.aircraft.figures:
        sentences.append(tr("AIRCRAFT sets the endurance. To change it, choose another aircraft or lower RESERVE."))
    return NoPlanError(joined(sentences, " "), error.proven)


def _compare_with_chosen_bases(patrol: Patrol, transit: Transit, given: Plan, search: Search) -> None:
    """The paper's comparison: the same drones and rules, but with bases at any junction or given place."""
    job, problem = patrol.job, transit.problem
    free = replace(problem, bases=np.arange(problem.node_count), drones=problem.drones or len(given.flights))
    found = None
    with search.stage(_share_for_searching(transit, search), muted=True), suppress(NoPlanError):
        found = None if search.over else solve(transit.adapted(free), search).solution
    job.put_values(SECONDS=search.elapsed)
    if found is None:
        job.feedback.warning(tr("No plan with chosen bases was found in time, so SAVING is empty. Raise TIME_LIMIT."))
        return
    # The given bases are among the choices, so their plan stands unless it is beaten.
    chosen = min(confirmed(patrol, free, found)[0].plan, given, key=lambda plan: plan.merit(free))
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
