"""The places where a nest may stand, and the classes of nest that each can take."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.text import joined, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places


class Candidates:
    """The places where a nest may stand, and what their fields say."""

    is_layout = False  # true for nests that someone chose, which are all open

    def __init__(self, job: Job, places: Places) -> None:
        self.job = job
        self.places = places

    def numbers(self, name: str, otherwise: float | None = None) -> Floats:
        return self.job.each(self.places.layer, name, otherwise)[self.places.rows]

    def texts(self, field: str) -> Objects:
        return np.array(self.places.layer.texts(field), object)[self.places.rows]

    def existing(self) -> Bools:
        field = self.job["EXISTING_FIELD"]
        if field is None:
            return np.zeros(len(self.places), bool)
        return self.places.layer.truths(field)[self.places.rows]


def classes_of(job: Job, tasks: Places, candidates: Candidates) -> tuple[Objects | None, Floats, Ints, Bools]:
    """The classes in use, their radii, each task's class, and which candidates can take which class."""
    count = len(candidates.places)
    if not job.values.get("CLASS_FIELD"):
        if job.values.get("SITE_CLASS_FIELD"):
            raise job.tool.parameter("SITE_CLASS_FIELD").error(
                tr("it also needs the class of each task. Give CLASS_FIELD.")
            )
        radius = job.values.get("RADIUS") or np.inf
        return None, np.array([radius]), np.zeros(len(tasks), np.int64), np.ones((1, count), bool)
    known = {name.lower(): name for name in job["CLASS_RADII"]}

    def classes_in(places: Places, field: str, texts: Objects, may_be_empty: bool) -> Objects:
        wrong = [row for row, text in enumerate(texts) if text.lower() not in known and (text or not may_be_empty)]
        if wrong:
            problem = tr(
                'field "{field}" holds "{value}" in feature {id}. Give one of {classes}, or add it to CLASS_RADII.',
                field=field,
                value=texts[wrong[0]],
                id=places.ids[wrong[0]],
                classes=joined(known.values()),
            )
            raise places.layer.error(problem)
        return np.array([known.get(text.lower(), "") for text in texts], object)

    texts = np.array(tasks.layer.texts(job["CLASS_FIELD"]), object)[tasks.rows]
    names, task_class = np.unique(classes_in(tasks, job["CLASS_FIELD"], texts, False), return_inverse=True)
    own, field = np.full(count, "", object), job["SITE_CLASS_FIELD"]
    if field:
        own = classes_in(candidates.places, field, candidates.texts(field), True)
    # An existing nest stays open even if no task needs its class.
    names = np.array(list(dict.fromkeys([*names, *own[candidates.existing() & (own != "")]])), object)
    allowed = (own == "") | (own == names[:, None])
    shared = np.flatnonzero(candidates.existing() & (allowed.sum(axis=0) > 1))
    if len(shared):
        problem = tr(
            "nest {ids} has no class, so it counts as one of each. Give its class in SITE_CLASS_FIELD.",
            ids=listing(candidates.places.ids[shared]),
        )
        candidates.places.layer.warn(problem)
    return names, np.array([job["CLASS_RADII"][name] for name in names], float), task_class, allowed
