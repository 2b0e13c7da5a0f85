"""Integer programmes: building one from arrays or from PuLP, and running HiGHS within the time limit."""

from __future__ import annotations

import math
import os
import tempfile
import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import PROOF_GAP
from uav_nest_planner.text import tr

# HiGHS can take ten seconds to notice its time limit. After this long we go on without it.
_GRACE_SECONDS = 0.5


class Programme:
    """A minimising programme, built from whole blocks of columns and rows."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.column_count = 0
        self.row_count = 0
        self._columns: list[list[Floats]] = []
        self._rows: list[list[Floats]] = []
        self._entries: list[list[Floats]] = []

    def add_columns(self, cost: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0, whole: bool = False) -> Ints:
        block = [np.array(part, float) for part in np.broadcast_arrays(cost, lower, upper, whole)]
        self._columns.append(block)
        self.column_count += len(block[0])
        return np.arange(self.column_count - len(block[0]), self.column_count)

    def add_rows(self, count: int, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> Ints:
        self._rows.append([np.broadcast_to(np.asarray(side, float), count) for side in (lower, upper)])
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add coefficients; the three arguments broadcast."""
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def load(self) -> Any:
        """A HiGHS instance that holds the programme."""
        cost, lower, upper, whole = (np.concatenate(parts) for parts in zip(*self._columns))
        rows, columns, values = (np.concatenate(parts) for parts in zip(*self._entries))
        matrix = sparse.csc_matrix((values, (rows, columns)), (self.row_count, self.column_count), float)
        row_lower, row_upper = (np.concatenate(parts) for parts in zip(*self._rows))
        highs = new_highs()
        highs.passModel(
            *(self.column_count, self.row_count, matrix.nnz),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), self.offset),
            *(cost, lower, upper, row_lower, row_upper),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            whole.astype(np.int32),
        )
        return highs


def new_highs() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # HiGHS fails silently if this changes within a process.
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", PROOF_GAP / 10)
    highs.setOptionValue("mip_abs_gap", 1e-10)
    return highs


def load_pulp(model: Any) -> tuple[Any, dict[str, int]]:
    """A HiGHS instance that holds a PuLP model, and each variable's column by name.

    The model goes through a file, the one route that PuLP 3 and 4 share. We run HiGHS ourselves
    because PuLP reports "Optimal" after a time limit.
    """
    highs = new_highs()
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "model.mps")
        model.writeMPS(path)
        highs.readModel(path)
    return highs, {name: column for column, name in enumerate(highs.getLp().col_names_)}


@dataclass
class Outcome:
    """What HiGHS reached. `bound` is infinite when it proved that there is no solution."""

    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    finished: bool = False


def solve(highs: Any, search: Search, start: Floats | None = None, ceiling: float = math.inf) -> Outcome:
    """Run an integer programme until it is solved or the search is over, and report its progress.

    If the programme leaves out plans, none of which costs less than `ceiling`, the bound is capped there.
    """
    outcome = Outcome()
    if search.over:
        return outcome
    highs.setOptionValue("random_seed", search.seed)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), np.asarray(start, float))

    def on_solution(event: Any) -> None:
        outcome.values = np.array(event.data_out.mip_solution)
        outcome.objective = event.data_out.objective_function_value

    def on_poll(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            outcome.bound = min(ceiling, max(outcome.bound, event.data_out.mip_dual_bound))
        if search.over:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
    if not run(highs, search, outcome):
        return Outcome(outcome.values, outcome.objective, outcome.bound)
    return _final_outcome(highs, outcome.bound, ceiling)


def run(highs: Any, search: Search, live: Outcome | None = None) -> bool:
    """Run HiGHS in a thread. False if it was still busy when the search ended: do not touch it again."""
    highs.setOptionValue("time_limit", highs.getRunTime() + search.remaining)
    worker = threading.Thread(target=highs.run, name="HiGHS")
    worker.start()
    worker.join(0.05)
    while worker.is_alive() and not search.over:
        shown = live or Outcome()
        search.report(shown.objective, shown.bound)
        worker.join(0.05)
    worker.join(_GRACE_SECONDS)
    return not worker.is_alive()


def _final_outcome(highs: Any, bound: float, ceiling: float) -> Outcome:
    statuses = highspy.HighsModelStatus
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        return Outcome(bound=ceiling, finished=True)
    cut_short = (statuses.kTimeLimit, statuses.kInterrupt, statuses.kSolutionLimit, statuses.kObjectiveTarget)
    if status != statuses.kOptimal and status not in cut_short:
        reason = highs.modelStatusToString(status)
        raise NoPlanError(tr("HiGHS failed ({reason}). Check for extreme costs or distances.", reason=reason))
    if math.isfinite(info.mip_dual_bound) and info.mip_node_count >= 0:
        bound = max(bound, info.mip_dual_bound)
    outcome = Outcome(bound=min(bound, ceiling), finished=status == statuses.kOptimal)
    if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
        outcome.values = np.array(highs.getSolution().col_value)
        outcome.objective = info.objective_function_value
    return outcome
