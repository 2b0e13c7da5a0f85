"""`evaluate`: score a drawn layout under a siting model, beside the optimised plan."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uav_nest_planner import catalog
from uav_nest_planner.catalog.families.siting.shared import TERRAIN_VALUES
from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.core.solution import PROOF_GAP, Solution, relative_gap
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout, Problem, ReliableProblem
from uav_nest_planner.solvers.siting.solve import solve as solve_layout
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.core.dispatch import module_of
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import places_of
from uav_nest_planner.tools.siting import maxcover, mincost, outputs, reliable
from uav_nest_planner.tools.siting.candidates import Candidates
from uav_nest_planner.tools.siting.inputs import Study, measure, read_places
from uav_nest_planner.tools.siting.layout import DrawnNests

# Only capacities make scoring a search. The optimiser gets the rest of the time.
_SCORING_SHARE = 0.3


class Violation(NamedTuple):
    rule: str
    ref_id: str | None
    detail: str


def run(job: Job) -> None:
    tool = catalog.find(job["MODEL"])
    given = {parameter.name: job.values.get(parameter.name) for parameter in tool.parameters}
    model = Job(tool, given, job.feedback)
    model.aircraft = job.aircraft
    drawn = job.layer("LAYOUT", "LAYOUT_ID")
    tasks, sites = read_places(model, drawn, model.layer("CREWS") if "CREWS" in given else None)
    job.ground = model.ground
    nests = DrawnNests(model, places_of(drawn, job.ground), Candidates(model, sites))
    if "COUNT" in given and given["COUNT"] is None:
        model.values["COUNT"] = len(nests.places)
    study = measure(model, tasks, nests)
    job.put_values(**{value.name: model.result[value.name] for value in TERRAIN_VALUES})
    if len(study.tasks) == 0:
        raise drawn.error(tr("its nests can serve no task: {reasons}.", reasons=listing(study.reasons, 3, "; ")))

    problem, search = module_of(tool).problem_for(study), job.search()
    scored, violations = _score(study, problem, search)
    seconds = search.elapsed
    if isinstance(problem, ReliableProblem):
        reliable.put_chains(job, study, problem, scored.plan)
        job.put_values(TOTAL_COST=scored.objective)
    else:
        outputs.put_facilities(job, study, scored.plan)
    if tool.id == "mincost":
        job.put_values(TOTAL_COST=sum(mincost.spent(study, scored.plan)))
    objective = scored.objective * (maxcover.SIGN if tool.id == "maxcover" else 1.0) + 0.0

    model.values["TIME_LIMIT"] = max(job["TIME_LIMIT"] - seconds, job["TIME_LIMIT"] * (1 - _SCORING_SHARE))
    excused = _optimise(job, model)
    violations += _count_violations(model, study, nests) + _zone_violations(study)
    if tool.id != "maxcover":
        left_out = zip(study.unserved.ids, study.reasons)
        violations += [
            Violation("ENDURANCE" if task in study.drained else "RADIUS", task, reason)
            for task, reason in left_out
            if task not in excused
        ]
    job.put_layer("VIOLATIONS", {name: [getattr(row, name) for row in violations] for name in Violation._fields})
    job.put_values(
        OBJECTIVE=objective,
        STATUS="infeasible" if violations else "feasible",
        VIOLATION_COUNT=len(violations),
        SECONDS=seconds + model.result.values.get("SECONDS", 0.0),
    )
    if violations:
        details = listing((row.detail for row in violations), 3, "; ")
        job.feedback.warning(tr("The layout breaks constraints: {details}.", details=details))
    elif job.result.best_objective is not None and (tool.id == "maxcover" or excused == set(study.unserved.ids)):
        _compare(job, objective, maximises=tool.id == "maxcover")


def _score(study: Study, problem: Problem, search: Search) -> tuple[Solution[Layout], list[Violation]]:
    """The best use of the nests. If the tasks do not fit into them, each goes to its nearest."""
    try:
        solution = solve_layout(problem, "automatic", Subsearch(search, _SCORING_SHARE))
    except NoPlanError as error:
        if str(error) or not isinstance(problem, FacilityProblem) or problem.capacity is None:
            raise
        if not error.proven:
            message = tr("No way to fit the tasks into the layout was found in time. Raise TIME_LIMIT.")
            raise NoPlanError(message) from None
        solution = solve_layout(replace(problem, capacity=None), "automatic", Subsearch(search))
        pairs, limits = solution.plan.pairs, problem.capacity.limit
        loads = np.bincount(
            problem.reach.site[pairs.ravel()], np.repeat(problem.capacity.load, problem.times), len(limits)
        )
        return solution, [
            Violation(
                "CAPACITY",
                nest,
                tr(
                    "nest {id} has a load of {load}; its capacity is {limit}",
                    id=nest,
                    load=figure(load),
                    limit=figure(limit),
                ),
            )
            for nest, load, limit in zip(study.sites.ids, loads, limits)
            if load > limit * (1 + 1e-9)
        ]
    if not solution.proven:
        study.job.feedback.warning(
            tr("Time ran out while the tasks were being assigned to the layout's nests. A better assignment may exist.")
        )
    return solution, []


def _count_violations(model: Job, study: Study, nests: DrawnNests) -> list[Violation]:
    violations = [
        Violation("EXISTING_FIELD", nest, tr("existing nest {id} is not in the layout", id=nest))
        for nest in nests.missing_existing()
    ]
    count = len(study.sites)
    for name in ("COUNT", "MAX_NESTS"):
        allowed = model.values.get(name)
        if allowed is not None and (count > allowed or (name == "COUNT" and count < allowed)):
            detail = tr("the layout has {count} nests; {name} is {allowed}", count=count, name=name, allowed=allowed)
            violations.append(Violation(name, None, detail))
    return violations


def _zone_violations(study: Study) -> list[Violation]:
    zones, nests = study.obstacles.zones, study.candidates.places
    inside = nests.take(zones.air.inside(nests.xy))
    return [
        Violation("NO_FLY", nest, tr("nest {id} is in no-fly zone {zone} or its clearance", id=nest, zone=zone))
        for nest, zone in zip(inside.ids, zones.names_at(inside.xy))
    ]


def _optimise(job: Job, model: Job) -> set[str]:
    """Run the model's own tool. Returns the tasks that it leaves out too, with the user's leave."""
    try:
        module_of(model.tool).run(model)
    except NoPlanError as error:
        job.feedback.warning(tr("There is no optimised plan to compare with. {reason}", reason=error))
        job.put_layer("BEST_NESTS", {"nest_id": []}, [])
        return set()
    best = model.result
    job.result.layers["BEST_NESTS"], job.result.origins["BEST_NESTS"] = best.nests, best.origins["NESTS"]
    job.put_values(
        BEST_OBJECTIVE=best.objective, BEST_STATUS=best.status, BEST_NEST_COUNT=best.nest_count, BOUND=best.bound
    )
    job.put_values(BEST_TOTAL_COST=best.values.get("TOTAL_COST"))
    return set(best.unserved["task_id"])


def _compare(job: Job, objective: float, maximises: bool) -> None:
    sign, bound = -1.0 if maximises else 1.0, job.result.bound
    job.put_values(IMPROVEMENT=sign * (objective - job.result.best_objective) / (abs(objective) or 1.0))
    if bound is None:
        return
    gap = relative_gap(objective, bound)
    if gap > PROOF_GAP and sign * objective < sign * bound:
        job.feedback.info(tr("The layout beats every plan on the candidates. Add its sites to the candidates."))
        return
    job.put_values(GAP=gap, STATUS="optimal" if gap <= PROOF_GAP else "feasible")
