"""Methods 1 and 2: the space-time programme, solved for the flights, then the goal, then the tie-break."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import PROOF_GAP
from uav_nest_planner.solvers.patrol.bounds import Bounds
from uav_nest_planner.solvers.patrol.exact.spacetime import Layout, SpaceTime
from uav_nest_planner.solvers.patrol.problem import SLACK, Plan
from uav_nest_planner.solvers.patrol.schedule import flown_too_soon
from uav_nest_planner.text import figure, tr


@dataclass(frozen=True)
class Exact:
    """As `published`, the drones share one clock. The matching bound is a row of the programme either way."""

    bounds: Bounds
    search: Search
    published: bool
    step: float | None = None

    def require_fit(self) -> None:
        """Refuse at once if even the least that the programme could need is too much."""
        flights = self.bounds.problem.most_flights(self.bounds.flights())
        SpaceTime(self.bounds.problem, Layout(flights, self.bounds.longest(flights), self.published, self.step))

    def solve(self, start: Plan | None) -> tuple[Plan | None, float]:
        """The best plan, and a bound for its number of flights. The bound is infinite if no plan exists."""
        problem, plan = self.bounds.problem, start
        if problem.drones is None:
            with self.search.stage(muted=True):
                plan, none_exists = self._fewest_flights(plan)
            if plan is None:
                return None, math.inf if none_exists else -math.inf
        flights = problem.most_flights(len(plan.flights) if plan else 0)
        plan, bound = self._best(flights, plan, is_announced=True)
        if plan is not None and plan.objective(problem) <= bound * (1 + PROOF_GAP):
            with self.search.stage(muted=True):
                plan = self._break_tie(flights, plan)
        if plan is start and start is not None:
            self.search.feedback.info(tr("The programme found no better plan than the one that it started from."))
        return plan, bound

    def _fewest_flights(self, plan: Plan | None) -> tuple[Plan | None, bool]:
        most = len(plan.flights) - 1 if plan else self.bounds.problem.passes
        none_exists = True
        for flights in range(self.bounds.flights(), most + 1):
            if self.search.over:
                return plan, False
            found, bound = self._best(flights, None)
            if found is not None:
                return found, False
            none_exists = bound == math.inf
        return plan, none_exists

    def _best(self, flights: int, start: Plan | None, is_announced: bool = False) -> tuple[Plan | None, float]:
        problem = self.bounds.problem
        if start is not None:  # no better plan has a flight longer than this
            longest = start.objective(problem)
        else:
            longest = 2 * (problem.work + problem.minutes.sum()) + problem.min_gap * problem.visits.max()
            longest = (1 + problem.overhead.tailwind + problem.overhead.drift) * longest + problem.lift
            longest += 2 * problem.stop * (problem.passes + len(problem.ends))
        ceiling = longest if longest < problem.endurance else math.inf
        longest = min(longest, problem.endurance)
        model = SpaceTime(problem, Layout(flights, longest, self.published, self.step))
        if is_announced:
            self.search.feedback.info(
                tr(
                    "The space-time programme has {steps} time steps of {step} min, and {variables} variables.",
                    steps=figure(model.horizon),
                    step=figure(model.step * problem.unit),
                    variables=figure(model.variables),
                )
            )
        ranges = self._ranges(flights, math.inf, longest)
        if (ranges[:, 0] > ranges[:, 1]).any():
            return start, ceiling
        found, bound = model.solve(self.search, problem.longest_first, start, ranges)
        if problem.spaced.any() and (problem.stop or problem.overhead.drift):
            bound = 0.0  # minutes that the programme's clock lacks may be just what keeps a gap
        bound = max(problem.round_up(max(0.0, bound)), self.bounds.objective(flights))
        return self._better(start, found), min(bound, ceiling)

    def _break_tie(self, flights: int, plan: Plan) -> Plan | None:
        problem = self.bounds.problem
        if flights == 1:
            return plan
        ranges = self._ranges(flights, plan.total, plan.longest)
        if not problem.longest_first:
            ranges[1, 0] = max(ranges[1, 0], problem.round_up(plan.total / flights) - SLACK)
        model = SpaceTime(problem, Layout(flights, plan.longest, self.published, self.step))
        return self._better(plan, model.solve(self.search, not problem.longest_first, plan, ranges)[0])

    def _ranges(self, flights: int, total: float, longest: float) -> np.ndarray:
        least = (self.bounds.total(flights), self.bounds.longest(flights))
        return np.column_stack([least, (total, longest)]) + np.array([-SLACK, SLACK])

    def _better(self, plan: Plan | None, found: Plan | None) -> Plan | None:
        problem = self.bounds.problem
        if found is None or (plan is not None and found.merit(problem) >= plan.merit(problem)):
            return plan
        breaks_gap = any(flown_too_soon(problem, flight) for flight in found.flights)
        if found.longest <= problem.endurance + SLACK and not breaks_gap:
            return found
        if problem.stop or problem.overhead.drift:
            message = tr(
                "The exact method's plan breaks a rule once its turns and the wind are timed in full, so it is not "
                "used. Set METHOD to 0."
            )
            self.search.feedback.warning(message)
            return plan
        self.search.feedback.warning(
            tr(
                "The exact method's plan is valid only when times are rounded to steps, so it is not used. Lower "
                "TIME_STEP."
            )
        )
        return plan
