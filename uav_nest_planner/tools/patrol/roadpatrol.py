"""`roadpatrol`: choose the bases and the flights that patrol a network of lines."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.problem import Plan
from uav_nest_planner.solvers.patrol.solve import solve
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.patrol.findings import put_findings
from uav_nest_planner.tools.patrol.inputs import Patrol, read_patrol
from uav_nest_planner.tools.patrol.legs import confirmed
from uav_nest_planner.tools.patrol.outputs import put_plan
from uav_nest_planner.tools.patrol.preparing import prepared
from uav_nest_planner.tools.patrol.unserved import within_reach

_SHARE_BEFORE_COMPARING = 0.8


def run(job: Job) -> None:
    patrol, repairs = read_patrol(job)
    put_findings(patrol, repairs)
    patrol = prepared(patrol)
    transit = within_reach(patrol)
    search = job.search()
    problem, compares = transit.problem, patrol.bases is not None and job["COMPARE"]
    with search.stage(_SHARE_BEFORE_COMPARING if compares else 1.0):
        try:
            answer = solve(transit, search, job["METHOD"], job["TIME_STEP"])
        except NoPlanError as error:
            raise _explained(patrol, error) from None
        solution, legs = confirmed(patrol, problem, answer.solution)
        job.put_quality(solution, search)
    if compares:
        _compare_with_chosen_bases(patrol, transit, solution.plan, search)
    put_plan(patrol, problem, solution.plan, legs)
    job.put_values(FLIGHT_BOUND=answer.fewest_flights)


def _explained(patrol: Patrol, error: NoPlanError) -> NoPlanError:
    """The solver's error, with what it cannot know: the roads' names and the zones' part in it."""
    job, sentences = patrol.job, [str(error)]
    if len(error.blocking):
        roads = patrol.roads.name_features(np.unique(patrol.network.road[error.blocking]))
        sentences.append(tr("The last attempt could not fit in road {roads}.", roads=roads))
    if patrol.barred.gates and not (job["OFF_ROAD"] or job["BYPASS"]):
        sentences.append(tr("No-fly zones cut the roads. Turn on BYPASS to fly round them."))
    return NoPlanError(joined(sentences, " "))


def _compare_with_chosen_bases(patrol: Patrol, transit: Transit, given: Plan, search: Search) -> None:
    """The paper's comparison: the same drones and rules, but with bases at any junction or given place."""
    job, problem = patrol.job, transit.problem
    free = replace(problem, bases=np.arange(problem.node_count), drones=problem.drones or len(given.flights))
    found = None
    with search.stage(muted=True), suppress(NoPlanError):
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
