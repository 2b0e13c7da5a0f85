"""The public location-routing and multi-depot instances, as inspection problems."""

from __future__ import annotations

import csv
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks._harness import SHARED
from uav_nest_planner.solvers.inspection.problem import Problem, Rules, from_tables

FOLDER = SHARED / "data" / "location-routing"


class Case(NamedTuple):
    name: str
    best_known: float

    def problem(self) -> Problem:
        text = (FOLDER / self.name).read_text()
        return _multi_depot(text) if self.name.startswith("cordeau") else _location_routing(text)


def cases(family: str) -> list[Case]:
    rows = csv.DictReader((FOLDER / "best_known.csv").read_text().splitlines())
    return [Case(row["file"], float(row["best_known"])) for row in rows if row["file"].startswith(family)]


def _location_routing(text: str) -> Problem:
    numbers = np.array(text.split(), float)
    count, sites = int(numbers[0]), int(numbers[1])
    sizes = [2 * sites, 2 * count, 1, sites, count, sites, 1]
    depots, customers, payload, capacity, load, opening, route, is_real = np.split(numbers[2:], np.cumsum(sizes))
    xy = np.concatenate([customers, depots]).reshape(-1, 2) * (1 if is_real[0] else 100)
    metres = cdist(xy, xy) if is_real[0] else np.ceil(cdist(xy, xy) - 1e-9)
    rules = Rules(per_sortie=float(route[0]), payload=float(payload[0]))
    return from_tables(xy, metres, metres, np.zeros(count), opening, rules, load=load, capacity=capacity)


def _multi_depot(text: str) -> Problem:
    lines = [line.split() for line in text.splitlines() if line.strip()]
    _, routes, count, sites = map(int, lines[0])
    duration, payload = map(float, lines[1])
    rows = np.array([line[1:5] for line in lines[1 + sites :]], float)
    xy, metres = rows[:, :2], cdist(rows[:, :2], rows[:, :2])
    rules = Rules(battery=duration or math.inf, payload=payload, most_sorties=float(routes))
    more = {"load": rows[:count, 3], "existing": np.ones(sites, bool)}
    return from_tables(xy, metres, metres, rows[:count, 2], np.zeros(sites), rules, **more)
