"""A layout that someone drew, read as the sites of a study."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Objects
from uav_nest_planner.text import listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places, unique_ids
from uav_nest_planner.tools.siting.candidates import Candidates

SAME_PLACE = 1.0  # metres


class DrawnNests(Candidates):
    """A nest takes a field from its own layer; where that has none, from the candidate that it stands on."""

    is_layout = True

    def __init__(self, job: Job, drawn: Places, candidates: Candidates) -> None:
        self.candidates = candidates
        metres, self.twin = job.ground.nearest(drawn.xy, candidates.places.xy)
        self.on_candidate = metres <= SAME_PLACE
        if drawn.layer.id_field is None and (job["SITE_ID"] is not None or job["DISTANCES"] is not None):
            if job["DISTANCES"] is not None and not self.on_candidate.all():
                problem = tr(
                    "nest {ids} stands on no candidate, so it has no rows in the distance table. Set LAYOUT_ID.",
                    ids=listing(drawn.ids[~self.on_candidate]),
                )
                raise drawn.layer.error(problem)
            ids = np.where(self.on_candidate, candidates.places.ids[self.twin], drawn.ids)
            drawn = replace(drawn, ids=np.array(unique_ids(list(ids)), object))
        super().__init__(job, drawn)

    def numbers(self, name: str, otherwise: float | None = None) -> Floats:
        field = self.job[f"{name}_FIELD"]
        if field is None or self.places.layer.find_field(field) is not None:
            return super().numbers(name, otherwise)
        if not self.on_candidate.all():
            problem = tr(
                'it has no field "{field}", and nest {ids} stands on no candidate, so {name} is used.',
                field=field,
                ids=listing(self.places.ids[~self.on_candidate]),
                name=name,
            )
            self.places.layer.warn(problem)
        single: Any = otherwise if self.job[name] is None else self.job[name]
        return np.where(self.on_candidate, self.candidates.numbers(name, otherwise)[self.twin], single)

    def texts(self, field: str) -> Objects:
        if self.places.layer.find_field(field) is not None:
            return super().texts(field)
        return np.where(self.on_candidate, self.candidates.texts(field)[self.twin], "")

    def existing(self) -> Bools:
        return np.ones(len(self.places), bool)

    def missing_existing(self) -> Objects:
        """The ids of the existing nests that the layout leaves out."""
        places = self.candidates.places
        return places.ids[
            self.candidates.existing() & (self.job.ground.nearest(places.xy, self.places.xy)[0] > SAME_PLACE)
        ]
