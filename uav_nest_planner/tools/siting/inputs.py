"""A siting study: the tasks, the sites, and which reach which."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.solvers.siting.problem import Capacity, Sites
from uav_nest_planner.solvers.siting.reach import Reach, from_blocks
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.places import Places, places_of
from uav_nest_planner.tools.core.tasks import read_tasks, weights_of
from uav_nest_planner.tools.core.unserved import out_of_reach
from uav_nest_planner.tools.siting.candidates import Candidates, classes_of
from uav_nest_planner.tools.siting.distances import Measured, is_within
from uav_nest_planner.tools.siting.limits import unless_too_many
from uav_nest_planner.tools.siting.listed import Listed
from uav_nest_planner.tools.siting.obstacles import Obstacles, Pairs
from uav_nest_planner.tools.siting.unserved import why_out_of_reach


@dataclass(frozen=True)
class Study:
    """With nest classes, a candidate is a site once for each class that it can take."""

    job: Job
    tasks: Places
    candidates: Candidates
    obstacles: Obstacles
    candidate_of: Ints
    site_class: Objects | None
    radius: Floats  # per site; infinite where there is none
    reach: Reach
    unserved: Places
    reasons: list[str]
    drained: frozenset[str] = frozenset()  # the ids of the unserved tasks that the battery cannot reach

    @property
    def sites(self) -> Places:
        return self.candidates.places.take(self.candidate_of)

    def site_numbers(self, name: str, otherwise: float | None = None) -> Floats:
        return self.candidates.numbers(name, otherwise)[self.candidate_of]

    def task_numbers(self, name: str) -> Floats:
        return self.job.each(self.tasks.layer, name)[self.tasks.rows]

    def per_metre(self, cost_per_km: str) -> float:
        """What a trip costs for each metre between its start and its task."""
        return float(self.job[cost_per_km]) / 1000 * (2 if self.job["ROUND_TRIP"] else 1)

    def weights(self, parameter: str = "WEIGHT_FIELD", tasks: Places | None = None) -> Floats:
        return weights_of(self.job, self.tasks if tasks is None else tasks, parameter)

    def loads(self) -> Floats:
        return self.weights("LOAD_FIELD" if self.job["LOAD_FIELD"] else "WEIGHT_FIELD")

    def capacity(self) -> Capacity | None:
        if "CAPACITY" not in self.job.values:
            return None
        limits = self.site_numbers("CAPACITY", np.inf)
        return Capacity(self.loads(), limits) if np.isfinite(limits).any() else None

    def limited_sites(self, cost: Floats | float, parameter: str | None = None) -> Sites:
        """`parameter` is COUNT, which fixes the number of nests, or MAX_NESTS, which caps it."""
        existing = self.candidates.existing()[self.candidate_of]
        costs = np.array(np.broadcast_to(cost, len(existing)), float)
        number = self.job[parameter] if parameter else None
        if number is None or self.candidates.is_layout:
            return Sites(costs, existing, 0, len(existing))
        values = {"name": parameter, "number": number, "layer": self.sites.layer.title}
        if number < existing.sum():
            message = tr(
                "{name} is {number}, but {layer} has {count} existing nests, which stay open. Raise {name}.",
                count=existing.sum(),
                **values,
            )
            raise InputError(message)
        if parameter == "COUNT" and number > len(existing):
            message = tr(
                "{name} is {number}, but {layer} has only {count} sites. Lower {name}.", count=len(existing), **values
            )
            if len(existing) < len(self.candidates.places):
                message = joined([message, tr("Its other places are in no-fly zones or their clearance.")], " ")
            raise InputError(message)
        return Sites(costs, existing, number if parameter == "COUNT" else 0, min(number, len(existing)))

    def without(self, lost: Bools, reasons: list[str]) -> Study:
        """The study with more tasks set aside."""
        gone, before = self.tasks.take(lost), self.unserved
        both = (np.concatenate([getattr(before, part), getattr(gone, part)]) for part in ("xy", "rows", "ids"))
        unserved = Places(before.layer, *both)
        tasks, reach = self.tasks.take(~lost), self.reach.only_tasks(~lost)
        return replace(self, tasks=tasks, reach=reach, unserved=unserved, reasons=self.reasons + reasons)


def read_places(job: Job, *others: Layer | None) -> tuple[Places, Places]:
    """The tasks and the candidates, on ground that also suits the other layers."""
    task_layer, site_layer = job.layer("TASKS", "TASK_ID"), job.optional_layer("CANDIDATES", "SITE_ID")
    # With a table, the map no longer says what is near.
    reach = np.inf if job["DISTANCES"] is not None else job.values.get("RADIUS") or 0.0
    ground = job.stand_on(task_layer, site_layer, *others, reach=reach)
    tasks = read_tasks(job, task_layer, job.values.get("RADIUS"))
    if site_layer is not None:
        return tasks, places_of(site_layer, ground)
    if job["SITE_ID"] in (None, job["TASK_ID"]):
        return tasks, tasks
    renamed = Layer(task_layer.source, job["TASKS"], job.feedback, job["SITE_ID"])
    return tasks, places_of(renamed, ground, job["SPACING"], job["POLYGONS"])


def read_study(job: Job, *others: Layer | None) -> Study:
    """The study of a job, with the tasks that are out of reach dealt with as UNREACHABLE says."""
    tasks, sites = read_places(job, *others)
    return settled(measure(job, tasks, Candidates(job, sites)))


def _fixes(study: Study) -> Iterator[str]:
    """What could bring the unserved tasks within reach."""
    in_zone = study.obstacles.zones.air.inside(study.unserved.xy)
    if in_zone.any():
        yield tr("No task inside a no-fly zone or its clearance can be served.")
        yield tr("Check NO_FLY and CLEARANCE.")
    if study.drained:
        yield study.obstacles.battery.fix()
    if len(study.drained) + in_zone.sum() == len(in_zone):
        return
    if study.job["DISTANCES"] is not None:
        yield tr("Add rows to the distance table, or raise RADIUS.")
    elif np.isinf(study.radius).all():
        yield tr("Raise CAPACITY, or add candidates.") if study.capacity() else tr("Add candidates.")
    elif study.capacity():
        yield tr("Raise RADIUS or CAPACITY, or add candidates.")
    else:
        yield tr("Raise RADIUS, or add candidates.")
    if study.obstacles.radio is not None:
        yield tr(
            "Where the terrain is in the way, raise ANTENNA_HEIGHT or FLIGHT_HEIGHT. Where it has gaps, see "
            "TERRAIN_GAPS."
        )


def settled(study: Study) -> Study:
    out_of_reach(study.job, study.reasons, _fixes(study), len(study.tasks) == 0)
    return study


def measure(job: Job, tasks: Places, candidates: Candidates) -> Study:
    """Find the pairs within reach, and set aside the tasks that no layout could serve."""
    table, places = job.optional_layer("DISTANCES"), candidates.places
    distances = (
        Measured(job.ground, tasks, places)
        if table is None
        else Listed(job, table, tasks, places, candidates.is_layout)
    )
    names, radii, task_class, allowed = classes_of(job, tasks, candidates)
    obstacles = Obstacles(job, tasks, places, float(radii.max()))
    radio = obstacles.radio
    if not candidates.is_layout:  # a layout is scored as it was drawn
        allowed = allowed & obstacles.zones.usable(places)
    site_class, candidate_of = np.nonzero(allowed)
    site_at = np.where(allowed, np.cumsum(allowed).reshape(allowed.shape) - 1, -1)

    def blocks() -> Iterator[Pairs]:
        for task, candidate, metres in obstacles.lengthened(distances.within(obstacles.farthest)):
            if names is None and allowed.all() and radio is None and table is None:
                yield task, candidate, metres
                continue
            site = site_at[task_class[task], candidate]
            usable = np.flatnonzero((site >= 0) & is_within(metres, radii[task_class[task]]))
            if radio is not None:
                usable = usable[radio.in_sight(task[usable], candidate[usable])]
            yield task[usable], site[usable], metres[usable]

    reach = from_blocks(
        blocks() if candidates.is_layout else unless_too_many(job, blocks()), len(tasks), len(candidate_of)
    )
    if radio is not None:
        radio.report()
    classes, nobody = None if names is None else names[site_class], tasks.take(np.arange(0))
    study = Study(job, tasks, candidates, obstacles, candidate_of, classes, radii[site_class], reach, nobody, [])
    lost = np.flatnonzero(reach.lengths == 0)
    reasons, drained = np.empty(len(lost), object), np.zeros(len(lost), bool)
    for number in np.unique(task_class[lost]):
        here = task_class[lost] == number
        reasons[here], drained[here] = why_out_of_reach(
            lost[here], allowed[number], float(radii[number]), distances, obstacles, candidates.is_layout
        )
    study = replace(study, drained=frozenset(tasks.ids[lost[drained]]))
    return _without_the_unservable(study.without(reach.lengths == 0, list(reasons)))


def _without_the_unservable(study: Study) -> Study:
    """Set aside the tasks with fewer than TIMES sites in reach, counting only those that can take their load."""
    times, capacity, reach = study.job.values.get("TIMES", 1), study.capacity(), study.reach
    usable = reach.lengths
    if capacity is not None:
        fits = capacity.load[reach.task] <= capacity.limit[reach.site]
        usable = np.bincount(reach.task[fits], minlength=reach.task_count)
    reasons = []
    for task in np.flatnonzero(usable < times):
        values = {"id": study.tasks.ids[task], "count": usable[task], "times": times}
        if capacity is not None and usable[task] == 0:
            load = figure(capacity.load[task])
            reasons.append(tr("task {id} has a load of {load}, above every capacity in its reach", load=load, **values))
        else:
            reasons.append(tr("task {id} can use only {count} of the {times} sites that it needs", **values))
    return study.without(usable < times, reasons)
