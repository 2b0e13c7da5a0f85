"""`kmeanscandidates`: propose nest sites by clustering the tasks."""

from __future__ import annotations

import numpy as np
import shapely

from uav_nest_planner.errors import InputError
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.geo.overlay import best_score_at
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.screening import clustering
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer, cell_range
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import Places, shapes_of
from uav_nest_planner.tools.core.tasks import read_tasks
from uav_nest_planner.tools.core.unserved import out_of_reach, put_unserved

# Metres. A centre exactly on an outline could fall outside it after a change of CRS.
_INSET = 0.05
MOST_PAIRS = 100_000_000  # of a task and a centre: what one step of K-means compares


class SuitableGround:
    def __init__(self, layer: Layer, ground: Ground) -> None:
        self.layer = layer
        self.polygons, self.rows = single_parts(shapes_of(layer, ground))
        inner, _ = single_parts(shapely.buffer(self.polygons, -_INSET, join_style="mitre"))
        if len(inner) == 0:
            raise layer.error(tr("its polygons are too thin to stand on. Choose polygons with some area."))
        self._tree = shapely.STRtree(inner)

    def settle(self, xy: Floats) -> Floats:
        points = shapely.points(xy)
        nearest = self._tree.geometries[self._tree.nearest(points)]
        return shapely.get_coordinates(shapely.shortest_line(points, nearest))[1::2]

    def scores_at(self, xy: Floats) -> Floats:
        """The `score` that `suitability` wrote. Any other polygons count as fully suitable."""
        try:
            scores = self.layer.numbers("score", cell_range(most=1))
        except InputError:
            return np.ones(len(xy))
        return best_score_at(shapely.points(xy), self.polygons, scores[self.rows])


def run(job: Job) -> None:
    task_layer, suitable_layer = job.layer("TASKS", "TASK_ID"), job.optional_layer("SUITABLE")
    radius = job["RADIUS"]
    ground = job.stand_on(task_layer, suitable_layer, reach=radius)
    tasks = read_tasks(job, task_layer, radius)
    _require_few_pairs(tasks, radius)
    suitable = SuitableGround(suitable_layer, ground) if suitable_layer else None
    settle = suitable.settle if suitable else np.copy

    to_ground = ground.between(tasks.xy, settle(tasks.xy))
    lost = to_ground > radius
    reasons = [
        tr(
            "task {id} is {metres} m from the nearest suitable ground; the radius is {radius} m",
            id=task,
            metres=figure(metres),
            radius=figure(radius),
        )
        for task, metres in zip(tasks.ids[lost], to_ground[lost])
    ]
    fix = tr("Raise RADIUS to {metres} m, or add more suitable ground.", metres=figure(np.ceil(to_ground.max())))
    out_of_reach(job, reasons, [fix], lost.all())
    problem = clustering.Clustering(tasks.xy[~lost], radius, settle, ground.nearest)
    fewest = clustering.fewest_centres(problem, job["SEED"], job.feedback)
    clustering.check(problem, fewest)
    centres = fewest.join(clustering.extra_centres(problem, fewest, job["EXTRA"], job["SEED"]))

    site, _, metres = map(np.concatenate, zip(*ground.pairs_within(centres.places, tasks.xy, radius + 1e-6)))
    reached = np.bincount(site, minlength=len(centres))
    columns = {
        "site_id": [f"K{number + 1}" for number in range(len(centres))],
        "extra": (np.arange(len(centres)) >= len(fewest)).astype(int),
        "n_tasks": reached,
        "mean_m": np.bincount(site, metres, len(centres)) / reached,
        "moved_m": ground.between(centres.places, centres.origins),
        "suit": suitable.scores_at(centres.places) if suitable else np.ones(len(centres)),
    }
    job.put_layer("OUTPUT", columns, shapely.points(centres.places))
    put_unserved(job, tasks.take(lost), reasons)
    job.put_values(K=len(fewest))


def _require_few_pairs(tasks: Places, radius: float) -> None:
    # About one centre is needed for each occupied square that a centre can cover.
    centres = len(np.unique(np.floor(tasks.xy / (radius * 2**0.5)), axis=0))
    fix = tr("Raise RADIUS or SPACING, or plan one part of the area at a time.")
    require_at_most(tasks.layer, centres * len(tasks), MOST_PAIRS, tr("pairs of a task and a centre"), fix)
