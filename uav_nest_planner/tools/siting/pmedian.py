"""`pmedian`: the least weighted sum of distances."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.siting.problem import FacilityProblem
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.siting import outputs
from uav_nest_planner.tools.siting.inputs import Study, read_study


def run(job: Job) -> None:
    study = read_study(job)
    problem = problem_for(study)
    outputs.put_facilities(job, study, outputs.solve(job, problem))
    job.put_values(MEAN_DISTANCE=job.result.objective / (problem.rate.sum() or 1.0))


def problem_for(study: Study) -> FacilityProblem:
    sites, required = study.limited_sites(0.0, "COUNT"), np.full(len(study.tasks), np.inf)
    return FacilityProblem(study.reach, sites, study.weights(), required, capacity=study.capacity())
