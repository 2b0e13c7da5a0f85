"""Integer programmes: building one from arrays or from PuLP, and running HiGHS within the time limit."""

from __future__ import annotations

import math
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
# HiGHS's tolerances are absolute, from 1e-9 to 1e-6. It is accurate to PROOF_GAP only for figures of these sizes.
_OBJECTIVES, _LEAST_USUAL_COST, _ROW_SIDES = (1.0, 1e10), 1e-3, (1.0, 1e4)
_SCALED_OBJECTIVE, _SCALED_COST, _DEAREST_COST = 2.0**20, 2.0**7, 1e15


def power_of_two(size: float, wanted: float) -> float:
    """The factor that brings `size` near to `wanted`. Multiplying by it loses no digits."""
    return float(2.0 ** min(1000, round(math.log2(wanted) - math.log2(size))))


def row_factor(side: float) -> float:
    """What to multiply a row by, if its entries add up to about `side` and are in the user's unit."""
    return 1.0 if side == 0 or _ROW_SIDES[0] <= side <= _ROW_SIDES[1] else power_of_two(side, 2.0**4)


class Programme:
    """A minimising programme, built from whole blocks of columns and rows."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.column_count = 0
        self.row_count = 0
        self._columns: list[list[Floats]] = []
        self._rows: list[list[Floats]] = []
        self._entries: list[list[Floats]] = []

    def add_columns(
        self, cost: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0, whole: ArrayLike = False
    ) -> Ints:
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

    Not through a file, which HiGHS on Windows cannot open under a name that is not ASCII. We run HiGHS ourselves
    because PuLP reports "Optimal" after a time limit.
    """
    data = model.toDataclass()
    columns = {variable.name: column for column, variable in enumerate(data.variables)}
    costs = {term.name: term.value for term in data.objective.coefficients}
    programme = Programme()
    programme.add_columns(
        [costs.get(name, 0.0) for name in columns],
        [-math.inf if variable.lowBound is None else variable.lowBound for variable in data.variables],
        [math.inf if variable.upBound is None else variable.upBound for variable in data.variables],
        [variable.cat != "Continuous" for variable in data.variables],
    )
    senses, sides = np.array([(row.sense, -row.constant) for row in data.constraints], float).T
    rows = programme.add_rows(len(sides), np.where(senses < 0, -np.inf, sides), np.where(senses > 0, np.inf, sides))
    terms = [term for row in data.constraints for term in row.coefficients]
    rows = np.repeat(rows, [len(row.coefficients) for row in data.constraints])
    programme.put(rows, [columns[term.name] for term in terms], [term.value for term in terms])
    return programme.load(), columns


@dataclass
class Outcome:
    """What HiGHS reached. `bound` is infinite when it proved that there is no solution."""

    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    finished: bool = False


def solve(
    highs: Any, search: Search, start: Floats | None = None, ceiling: float = math.inf, known: float = math.inf
) -> Outcome:
    """Run an integer programme until it is solved or the search is over, and report its progress.

    If the programme leaves out plans, none of which costs less than `ceiling`, the bound is capped there.
    Costs may be in any unit. They are scaled by the ceiling, or by the objective of a `known` plan, if there is one.
    """
    outcome = Outcome()
    if search.over:
        return outcome
    highs.setOptionValue("random_seed", search.seed)
    costs = _Costs(highs, abs(min(ceiling, known)))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), np.asarray(start, float))

    def on_solution(event: Any) -> None:
        outcome.values = np.array(event.data_out.mip_solution)
        outcome.objective = event.data_out.objective_function_value / costs.factor

    def on_poll(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            outcome.bound = min(ceiling, max(outcome.bound, event.data_out.mip_dual_bound / costs.factor))
        if search.over:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
    if not run(highs, search, outcome):
        return Outcome(outcome.values, outcome.objective, outcome.bound)
    final = _final_outcome(highs, outcome.bound, ceiling, costs.factor)
    costs.restore()
    return final


class _Costs:
    """Multiplies a programme's costs by `factor` where HiGHS's tolerances do not suit them."""

    def __init__(self, highs: Any, objective: float) -> None:
        self._highs, self._columns = highs, np.arange(highs.getNumCol(), dtype=np.int32)
        self._costs, self._offset = np.array(highs.getLp().col_cost_), highs.getObjectiveOffset()[1]
        self.factor = self._factor(np.abs(self._costs[self._costs != 0]), objective)
        if self.factor != 1:
            self._set(np.minimum(self._costs * self.factor, _DEAREST_COST), self._offset * self.factor)

    @staticmethod
    def _factor(sizes: Floats, objective: float) -> float:
        if len(sizes) == 0:
            return 1.0
        usual = float(np.median(sizes))
        if not 0 < objective < math.inf:
            if usual >= _LEAST_USUAL_COST and sizes.max() <= _OBJECTIVES[1]:
                return 1.0
            return min(power_of_two(usual, _SCALED_COST), power_of_two(sizes.max(), _DEAREST_COST / 1000))
        is_fine_enough = usual >= _LEAST_USUAL_COST or objective >= _SCALED_OBJECTIVE
        if is_fine_enough and _OBJECTIVES[0] <= objective <= _OBJECTIVES[1]:
            return 1.0
        return power_of_two(objective, _SCALED_OBJECTIVE)

    def restore(self) -> None:
        """For a caller that solves the programme again."""
        if self.factor != 1:
            self._set(self._costs, self._offset)

    def _set(self, costs: Floats, offset: float) -> None:
        self._highs.changeColsCost(len(costs), self._columns, costs)
        self._highs.changeObjectiveOffset(offset)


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


def _final_outcome(highs: Any, bound: float, ceiling: float, factor: float) -> Outcome:
    statuses = highspy.HighsModelStatus
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        return Outcome(bound=ceiling, finished=True)
    cut_short = (statuses.kTimeLimit, statuses.kInterrupt, statuses.kSolutionLimit, statuses.kObjectiveTarget)
    if status != statuses.kOptimal and status not in cut_short:
        reason = highs.modelStatusToString(status)
        raise NoPlanError(tr("HiGHS failed ({reason}). Check for extreme costs or distances.", reason=reason))
    if math.isfinite(info.mip_dual_bound) and info.mip_node_count >= 0:
        bound = max(bound, info.mip_dual_bound / factor)
    outcome = Outcome(bound=min(bound, ceiling), finished=status == statuses.kOptimal)
    if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
        outcome.values = np.array(highs.getSolution().col_value)
        outcome.objective = info.objective_function_value / factor
    return outcome
