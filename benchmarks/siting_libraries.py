"""The classic models on OR-Library and TSPLIB, and beside spopt and FasterPAM.

Times run from distance matrix to checked layout.
"""

from __future__ import annotations

import csv
import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from benchmarks._harness import SHARED, isolated, row, target
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.search import Search, Step
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.siting.problem import Capacity, FacilityProblem, Layout, Sites
from uav_nest_planner.solvers.siting.reach import from_matrix
from uav_nest_planner.solvers.siting.solve import solve as solve_layout
from uav_nest_planner.solvers.siting.warmup import warm_up

ORLIB = SHARED / "data/orlib"
TSPLIB_CASES = {"fl1400": (10, 100, 500), "pcb3038": (10, 100, 500), "rl5934": (10, 200, 500)}
SPOPT_LIMIT = 120


def _graph_case(number: int) -> tuple[Floats, int]:
    numbers = np.array((ORLIB / f"pmed{number}.txt").read_text().split(), int)
    edges = np.zeros((numbers[0], numbers[0]))
    for start, end, cost in numbers[3:].reshape(-1, 3):  # a repeated edge takes its last cost
        edges[start - 1, end - 1] = edges[end - 1, start - 1] = cost
    return shortest_path(edges), int(numbers[2])


def _point_case(name: str) -> Floats:
    listed = (SHARED / f"data/tsplib/{name}.tsp").read_text().split("NODE_COORD_SECTION")[1].replace("EOF", "")
    xy = np.array(listed.split(), float).reshape(-1, 3)[:, 1:]
    return np.floor(cdist(xy, xy))


def _optima(file_name: str) -> dict[int, float]:
    lines = re.findall(r"^pmed(\d+)\S*\s.*?(\d+)\s*$", (ORLIB / file_name).read_text(), re.MULTILINE)
    return {int(number): float(value) for number, value in lines}


def _solve(metres: Floats, count: int, limit: float, **options: Any) -> tuple[Solution[Layout], list[Step]]:
    """The solution and the search's history, whose last step is its end."""
    size = len(metres)
    sites, rate = Sites(np.zeros(size), np.zeros(size, bool), count, count), float("minimax" not in options)
    problem = FacilityProblem(from_matrix(metres), sites, np.full(size, rate), np.full(size, np.inf), **options)
    search = Search(limit)
    solution = solve_layout(problem, "automatic", search)
    search.report(solution.objective, always=True)
    return solution, search.history


def _reached_at(history: list[Step], value: float) -> float:
    return next((step.seconds for step in history if step.best is not None and step.best <= value), np.inf)


def pmedian() -> None:
    """OR-Library's 40 p-median problems"""
    row("case", "objective", "proven", "optimum reached at s", "s")
    optima, reached, proofs = _optima("pmedopt.txt"), [], []
    for number in range(1, 41):
        solution, history = _solve(*_graph_case(number), 60)
        reached.append(_reached_at(history, optima[number]))
        proofs += [history[-1].seconds] if solution.proven and solution.objective == optima[number] else []
        row(f"pmed{number}", solution.objective, solution.proven, reached[-1], history[-1].seconds)
    target("all 40 optima reached, each in 10 s", f"slowest {max(reached):.2f} s", max(reached) <= 10)
    measured = f"{len(proofs)}; median {np.median(proofs):.2f} s, slowest {max(proofs):.1f} s"
    target("at least 30 proven in 60 s", measured, len(proofs) >= 30)


def pcenter() -> None:
    """The same 40 graphs as p-center problems"""
    optima, proofs = _optima("kcenteropt.txt"), []
    for number in range(1, 41):
        solution, history = _solve(*_graph_case(number), 10, minimax=True)
        proofs += [history[-1].seconds] if solution.proven and solution.objective == optima[number] else []
    target("all 40 optima proven, each in 10 s", f"{len(proofs)}; slowest {max(proofs):.2f} s", len(proofs) == 40)


def capacitated() -> None:
    """OR-Library's 20 capacitated p-median problems"""
    row("case", "objective", "above optimum", "proven", "s")
    excess, proven = [], 0
    for number in range(1, 21):
        numbers = np.array((ORLIB / f"pmedcap1_{number:02}.txt").read_text().split(), float)
        (optimum, _, count, limit), nodes = numbers[1:5], numbers[5:].reshape(-1, 4)
        capacity = Capacity(nodes[:, 3].copy(), np.full(len(nodes), limit))
        solution, history = _solve(np.floor(cdist(nodes[:, 1:3], nodes[:, 1:3])), int(count), 30, capacity=capacity)
        excess.append(solution.objective / optimum - 1)
        proven += solution.proven
        row(number, solution.objective, f"{excess[-1]:.2%}", solution.proven, history[-1].seconds)
    measured = f"worst {max(excess):.2%}; {excess.count(0)} at the optimum, {proven} proven"
    target("all 20 within 0.5 % in 30 s", measured, max(excess) <= 0.005)


def _spopt(metres: Floats, count: int, minimax: bool) -> tuple[float, float]:
    import pulp
    from spopt.locate import PCenter, PMedian

    started = time.perf_counter()
    if minimax:
        model = PCenter.from_cost_matrix(metres, p_facilities=count)
    else:
        model = PMedian.from_cost_matrix(metres, np.ones(len(metres)), p_facilities=count)
    model.solve(pulp.HiGHS(msg=False, timeLimit=SPOPT_LIMIT), results=False)
    return min(time.perf_counter() - started, SPOPT_LIMIT), pulp.value(model.problem.objective)


def spopt() -> None:
    """Beside spopt with the same HiGHS: pmed1 to pmed10, and the p-center of pmed1"""
    warm_up()
    row("case", "ours", "spopt", "our s", "spopt s", "ratio")
    ratios = []
    for number, options in [*((number, {}) for number in range(1, 11)), (1, {"minimax": True})]:
        metres, count = _graph_case(number)
        started = time.perf_counter()
        solution, _ = _solve(metres, count, SPOPT_LIMIT, **options)
        ours = time.perf_counter() - started
        (theirs, objective), _ = isolated(_spopt, metres, count, bool(options))
        ratios.append(theirs / ours)
        row(f"pmed{number}{' p-center' if options else ''}", solution.objective, objective, ours, theirs, ratios[-1])
    mean = float(np.exp(np.log(ratios[:10]).mean()))
    target("at least 20 times faster (geometric mean of the p-medians)", f"{mean:.0f} times", mean >= 20)


def tsplib() -> None:
    """p-median on TSPLIB's points, with floored distances"""
    folder = SHARED / "data/tsplib"
    with (folder / "pmedian_reference.csv").open() as stream:
        lines = [line for line in csv.DictReader(stream) if line["distance"] == "floor_euclid"]
    references = {(line["instance"], int(line["p"])): float(line["value"]) for line in lines}
    row("case", "p", "objective", "above reference", "own gap", "s")
    excess = []
    for name, counts in TSPLIB_CASES.items():
        for count in counts:
            solution, history = _solve(_point_case(name), count, 60)
            excess.append(solution.objective / references[name, count] - 1)
            row(
                name,
                count,
                f"{solution.objective:.0f}",
                f"{excess[-1]:+.3%}",
                f"{solution.gap:.3%}",
                history[-1].seconds,
            )
    target("within 0.1 % of the reference in 60 s", f"worst {max(excess):+.3%}", max(excess) <= 0.001)


def _restarts(metres: Floats, count: int, seconds: float, seed: int) -> list[tuple[float, float]]:
    """The time and objective of each FasterPAM run from a random start. The one under way at the end counts too."""
    import kmedoids

    random, runs, started = np.random.RandomState(seed), [], time.perf_counter()
    while time.perf_counter() - started < seconds:
        medoids = kmedoids.fasterpam(metres, count, random_state=random, n_cpu=1).medoids
        runs.append((time.perf_counter() - started, float(metres[medoids].min(axis=0).sum())))
    return runs


def fasterpam() -> None:
    """The p-median beside FasterPAM, which restarts on both cores for as long as we may run, our sorting included"""
    warm_up()
    cases = [(f"pmed{number}", *_graph_case(number), 1.0) for number in range(10, 41, 10)]
    cases += [(name, _point_case(name), count, 3.0) for name in ("fl1400", "pcb3038") for count in (10, 500)]
    row("case", "p", "ours", "FasterPAM", "theirs / ours", "their first plan at s", "we equal it at s", "our gap")
    ratios, speeds = [], []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for name, metres, count, limit in cases:
            started = time.perf_counter()
            solution, history = _solve(metres, count, limit)
            sorting = time.perf_counter() - started - history[-1].seconds
            runs = sorted(chain(*pool.map(partial(_restarts, metres, count, limit + sorting), range(2))))
            theirs, (first_at, first) = min(objective for _, objective in runs), runs[0]
            ratios.append(theirs / solution.objective)
            equalled_at = sorting + _reached_at(history, first)
            speeds.append(equalled_at / first_at)
            row(name, count, solution.objective, theirs, ratios[-1], first_at, equalled_at, f"{solution.gap:.3%}")
    row(
        "our time to equal their first plan, over theirs: least, median, most",
        *np.quantile(speeds, [0, 0.5, 1], method="lower"),
    )
    measured = f"theirs / ours from {min(ratios):.5f} to {max(ratios):.5f}"
    target("in the same time, no plan worse than FasterPAM's", measured, min(ratios) >= 1)


PARTS = (pmedian, pcenter, capacitated, spopt, fasterpam, tsplib)
