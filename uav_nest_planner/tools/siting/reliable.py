"""`reliable`: nests with backup chains, and crews as the last resort."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.siting.chains import loss_costs
from uav_nest_planner.solvers.siting.check import chances, expected_costs
from uav_nest_planner.solvers.siting.problem import Layout, ReliableProblem
from uav_nest_planner.text import listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import places_of
from uav_nest_planner.tools.core.unserved import put_unserved
from uav_nest_planner.tools.siting import outputs
from uav_nest_planner.tools.siting.inputs import Study, read_study


def run(job: Job) -> None:
    study = read_study(job, job.layer("CREWS"))
    problem = problem_for(study)
    layout = outputs.solve(job, problem)
    put_chains(job, study, problem, layout)
    _, by_crew = chances(problem, layout)
    risks = {"task_id": study.tasks.ids, "n_nests": (layout.pairs >= 0).sum(axis=1), "crew_prob": by_crew}
    job.put_layer("RISKS", risks, study.tasks.points, (study.tasks.layer, study.tasks.rows))
    flying, crews = expected_costs(problem, layout)
    job.put_values(
        TOTAL_COST=job.result.objective,
        BUILD_TOTAL=problem.sites.cost[layout.is_open].sum(),
        FLIGHT_TOTAL=flying,
        CREW_TOTAL=crews,
        CREW_SHARE=problem.visits @ by_crew / (problem.visits.sum() or 1.0),
    )


def problem_for(study: Study) -> ReliableProblem:
    job, years = study.job, study.job["YEARS"]
    written_off = study.site_numbers("PURCHASE_COST") - study.site_numbers("SALVAGE")
    if (written_off < 0).any():
        problem = tr(
            "SALVAGE is above PURCHASE_COST for site {ids}. Correct one of them.",
            ids=listing(study.sites.ids[written_off < 0]),
        )
        raise study.sites.layer.error(problem)
    running = years * study.site_numbers("MAINTENANCE_COST")
    cost = years / job["LIFETIME"] * written_off + study.site_numbers("INSTALL_COST") + running
    return ReliableProblem(
        study.reach,
        study.limited_sites(cost, "MAX_NESTS"),
        visits=years * study.task_numbers("FREQUENCY"),
        crew_cost=study.per_metre("MANUAL_COST_PER_KM") * _nearest_crews(study)[0],
        failure=study.site_numbers("FAILURE"),
        per_metre=study.per_metre("COST_PER_KM"),
        depth=min(job["LEVELS"], int(study.reach.lengths.max())),
        years=years,
    )


def put_chains(job: Job, study: Study, problem: ReliableProblem, layout: Layout) -> None:
    """The siting layers. A nest's load is the visits a year that it can expect; the crew ends each chain."""
    by_level, by_crew = chances(problem, layout)
    used = layout.pairs >= 0
    yearly = (by_level * problem.visits[:, None] / problem.years)[used]
    outputs.put_nests(job, study, layout, yearly, critical=loss_costs(problem, layout.is_open))
    metres, depots = _nearest_crews(study)
    crews = {
        "task": np.arange(len(by_crew)),
        "origin": depots,
        "nest_id": np.full(len(by_crew), None),
        "level": used.sum(axis=1) + 1,
        "dist_m": metres,
        "prob": by_crew,
    }
    nests = outputs.assignment_rows(study, layout, by_level[used])
    outputs.put_assignments(job, study, {name: np.concatenate([nests[name], crews[name]]) for name in nests})
    put_unserved(job, study.unserved, study.reasons)


def _nearest_crews(study: Study) -> tuple[Floats, Floats]:
    """The metres to each task's depot, and where that is."""
    depots = places_of(study.job.layer("CREWS"), study.job.ground).xy
    metres, nearest = study.job.ground.nearest(study.tasks.xy, depots)
    return metres, depots[nearest]
