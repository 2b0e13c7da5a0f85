"""`shipscenarios`: random traffic in any waters."""

from __future__ import annotations

import numpy as np
import shapely

from uav_nest_planner.geo import sailing
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.ships.inputs import area_of

MOST_SHIPS = 1_000_000
# Shares of the area's depth, from section 4.1 of Hu, Hu and Li (2025).
_START_BAND, _GOAL_BAND = (0.7, 1.0), (0.4, 0.7)


def run(job: Job) -> None:
    layer, per_scenario, scenarios = job.layer("AREA"), job["COUNT"], job["SCENARIOS"]
    count = per_scenario * scenarios
    if job["MIN_SPEED"] > job["MAX_SPEED"]:
        problem = tr("it is above MAX_SPEED, which is {most} m/s. Correct one of them.", most=figure(job["MAX_SPEED"]))
        raise job.tool.parameter("MIN_SPEED").error(problem)
    fix = tr("Lower SCENARIOS or COUNT.")
    require_at_most(job.tool.parameter("SCENARIOS"), count, MOST_SHIPS, tr("ships"), fix)
    ground = job.stand_on(layer)
    start_area = goal_area = area = area_of(layer, ground)
    if job["PRESET"] == "paper":
        seaward = sailing.directions(ground, shapely.get_coordinates(area.centroid), np.array([job["SEAWARD"]]))[0]
        start_area, goal_area = sailing.band(area, seaward, *_START_BAND), sailing.band(area, seaward, *_GOAL_BAND)
        if goal_area.area == 0:
            problem = tr(
                "it has no water from 40 to 70 % of its depth, where the ships head. Change SEAWARD or PRESET."
            )
            raise layer.error(problem)

    generator = np.random.default_rng(job["SEED"])
    starts, goals = sailing.scatter(start_area, count, generator), sailing.scatter(goal_area, count, generator)
    if starts is None or goals is None:
        raise layer.error(tr("its polygons are too thin to place ships in. Buffer them, or choose wider ones."))
    columns = {
        "scenario": np.arange(count) // per_scenario + 1,
        "ship_id": [f"V{ship + 1}" for ship in range(per_scenario)] * scenarios,
        "speed_ms": generator.uniform(job["MIN_SPEED"], job["MAX_SPEED"], count),
        "course": sailing.courses_towards(ground, starts, goals),
    }
    job.put_layer("OUTPUT", columns, shapely.points(starts))
    job.put_values(SCENARIO_COUNT=scenarios, SHIP_COUNT=count)
