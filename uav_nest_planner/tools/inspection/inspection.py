"""`inspection`: nests and their sorties, chosen together at the least cost."""

from __future__ import annotations

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.inspection.check import check
from uav_nest_planner.solvers.inspection.solve import solve
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.inspection.inputs import read_study
from uav_nest_planner.tools.inspection.outputs import put_alternatives, put_plan
from uav_nest_planner.tools.inspection.unserved import explained, within_reach


def run(job: Job) -> None:
    study = within_reach(read_study(job))
    search = job.search()
    try:
        solution, alternatives = solve(study.problem, job["METHOD"], search, compare=True)
    except NoPlanError as error:
        raise (error if str(error) else explained(study, error, search)) from None
    job.put_quality(solution.confirmed(check(study.problem, solution.plan)), search)
    put_plan(study, solution.plan)
    put_alternatives(study, solution.plan, alternatives)
