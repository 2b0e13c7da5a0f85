"""A toy planning tool."""

import shapely

from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.tools.core.places import places_of
from uav_nest_planner.tools.core.sorties import BASE, Sortie, Stop, put_sorties, put_stops


def run(job):
    ground = job.stand_on(job.layer("TASKS"), job.layer("BASES"))
    tasks, home = places_of(job.layer("TASKS"), ground), places_of(job.layer("BASES"), ground).xy[0]
    sorties, stops = [], []
    for drone, (xy, metres) in enumerate(zip(tasks.xy, ground.between(tasks.xy, home)), 1):
        there = metres / job["SPEED"] / 60
        sorties.append(Sortie(drone, 1, "home", "home", 0.0, 2 * there, 2 * metres))
        calls = [(BASE, "home", 0.0, home), ("task", tasks.ids[drone - 1], there, xy), (BASE, "home", 2 * there, home)]
        for seq, (kind, name, minutes, place) in enumerate(calls, 1):
            stops.append(Stop(drone, "toy", 1, seq, kind, name, minutes, minutes, place))
    put_sorties(job, sorties, shapely.linestrings([[home, xy, home] for xy in tasks.xy]))
    put_stops(job, stops, tasks.layer)
    job.put_quality(Solution(None, max(sortie.end_min for sortie in sorties)), job.search())
