"""`pcenter`: the least longest distance."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.siting.problem import FacilityProblem
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.siting import outputs
from uav_nest_planner.tools.siting.inputs import Study, read_study


def run(job: Job) -> None:
    study = read_study(job)
    outputs.put_facilities(job, study, outputs.solve(job, problem_for(study)))


def problem_for(study: Study) -> FacilityProblem:
    count = len(study.tasks)
    sites, required = study.limited_sites(0.0, "COUNT"), np.full(count, np.inf)
    return FacilityProblem(study.reach, sites, np.zeros(count), required, capacity=study.capacity(), minimax=True)
