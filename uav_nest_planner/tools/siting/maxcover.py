"""`maxcover`: the most weight within reach of a number of nests."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.siting.problem import FacilityProblem
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.siting import outputs
from uav_nest_planner.tools.siting.candidates import Candidates
from uav_nest_planner.tools.siting.inputs import Study, measure, read_places, settled

SIGN = -1.0  # the solvers minimise the negative of the weight covered


def run(job: Job) -> None:
    tasks, sites = read_places(job)
    study = measure(job, tasks, Candidates(job, sites))
    if len(study.tasks) == 0:
        settled(study)
    outputs.put_facilities(job, study, outputs.solve(job, problem_for(study), SIGN))
    total = study.weights(tasks=tasks).sum()
    job.put_values(COVERED_SHARE=job.result.objective / total if total else 1.0)


def problem_for(study: Study) -> FacilityProblem:
    weights = study.weights()
    sites = study.limited_sites(0.0, "COUNT")
    return FacilityProblem(study.reach, sites, np.zeros(len(weights)), weights, -weights.sum(), study.capacity())
