"""The super space-time programme of Wang, He and Lu: a binary per drone, link and time step.

Objective and endurance use the true minutes. The steps only time the gap and the separation, and links are
rounded up to whole steps, which loses no plan: the programme's bound holds whatever the step.
It knows nothing of the turns at nodes, so with those it is a relaxation.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.offroad import Overhead
from uav_nest_planner.solvers.patrol.problem import STRAIGHT, Flight, Plan, Problem
from uav_nest_planner.solvers.patrol.transit import links_of
from uav_nest_planner.text import figure, tr

MOST_VARIABLES = 200_000
_MOST_WINDOW_ENTRIES = 4_000_000


@dataclass(frozen=True)
class Layout:
    """Room for `drones` flights of up to `longest` minutes.

    With a `shared_clock`, as published, there is time for the flights to follow one another. Without, each
    drone counts from its own take-off, and the take-offs are timed afterwards.
    """

    drones: int
    longest: float
    shared_clock: bool
    step: float | None = None


class SpaceTime:
    def __init__(self, problem: Problem, layout: Layout) -> None:
        """Raises InputError if the programme would be too large."""
        self.problem, self.layout = problem, layout
        if problem.off_road and problem.node_count**2 > MOST_VARIABLES:
            raise _too_large(problem.node_count**2, 1, problem.unit * (layout.step or problem.minutes.min()))
        self.links = links_of(problem, problem.off_road)
        if len(potential := problem.overhead.potential):
            slope = potential[self.links.head] - potential[self.links.tail]
            self.links = self.links._replace(minutes=self.links.minutes + slope)
        shortest = float(self.links.minutes.min())
        for step in [layout.step] if layout.step else [problem.tick or shortest / 2, shortest]:
            self._set_step(step)
            if self._fits():
                return
        raise _too_large(self.variables, self.horizon, problem.unit * self.step)

    @property
    def variables(self) -> int:
        return self.layout.drones * len(self.links.edge) * self.horizon

    def solve(self, search: Search, by_longest: bool, start: Plan | None, ranges: Floats) -> tuple[Plan | None, float]:
        """The best plan found and a bound. `ranges` has the least and most total, then longest flight."""
        self._build(by_longest, ranges)
        highs = self._programme.load()
        outcome = mip.solve(highs, search, None if start is None else self._values_of(start, ranges))
        return None if outcome.values is None else self._plan_of(outcome.values), outcome.bound

    def _set_step(self, step: float) -> None:
        problem, layout = self.problem, self.layout
        self.step = step
        self._steps = np.maximum(1, np.ceil(self.links.minutes / step - 1e-9)).astype(np.int64)
        self._gap = math.ceil(problem.min_gap / step - 1e-9) if problem.spaced.any() else 0
        self._separation = math.ceil(problem.separation / step - 1e-9) if layout.shared_clock else 0
        flight = math.floor(layout.longest * (self._steps / self.links.minutes).max() + 1e-6)
        wait = max(self._gap, self._separation)
        self._turn = flight + wait if layout.shared_clock and wait else 0  # between one drone's take-off and the next
        self.horizon = max(1, flight + (layout.drones - 1) * self._turn)

    def _fits(self) -> bool:
        windows = self.links.spaced.sum() * self._gap + 2 * len(self.problem.bases) * self._separation
        windows += len(self.problem.bases) ** 2 * (self.problem.overhead.drift > 0 and not self.problem.closed)
        return self.variables <= MOST_VARIABLES and self.layout.drones * self.horizon * windows <= _MOST_WINDOW_ENTRIES

    def _columns(self, upper: Floats, *shape: int) -> Ints:
        upper = np.broadcast_to(upper, shape).ravel()
        return self._programme.add_columns(np.zeros(len(upper)), upper=upper, whole=True).reshape(shape)

    def _rows(self, lower: float, upper: float, *shape: int) -> Ints:
        return self._programme.add_rows(math.prod(shape), lower, upper).reshape(shape)

    def _build(self, by_longest: bool, ranges: Floats) -> None:
        """The numbers in the comments are the paper's equations."""
        problem, links, drones = self.problem, self.links, self.layout.drones
        self._programme = programme = mip.Programme()
        times = np.arange(self.horizon + 1)
        arrival = times + self._steps[:, None]
        # No drone need fly later than it would if the flights followed one another.
        latest_take_off = self._turn * np.arange(drones)[:, None, None]
        latest_landing = self.horizon - latest_take_off[::-1]
        fly = self._fly = self._columns(arrival <= latest_landing, drones, len(links.edge), len(times))
        pads = (drones, len(problem.bases), len(times))
        self._take_off = self._columns(times <= latest_take_off, *pads)
        self._landing = self._columns(np.ones(1), *pads)
        is_timed_whole = not (problem.stop or problem.overhead.drift)  # or else each flight has some extra minutes
        self._extra = programme.add_columns(np.zeros(drones), upper=0.0 if is_timed_whole else math.inf)[:, None, None]
        # In whole ticks, where there are such, HiGHS can round its bound up.
        unit = self._unit = problem.tick or 1.0
        costs, (least, most) = [unit * (not by_longest), unit * by_longest], ranges.T / unit
        total, longest = self._times = programme.add_columns(costs, least, most, problem.tick > 0)

        programme.put(self._rows(0, 1, drones, 1, 1), self._take_off)  # 3 and 4
        balance = self._rows(0, 0, drones, problem.node_count, len(times))  # 7, for each drone
        programme.put(balance[:, links.tail], fly, -1)
        programme.put(balance[:, links.head[:, None], np.minimum(arrival, self.horizon)], fly, arrival <= self.horizon)
        programme.put(balance[:, problem.bases], self._take_off)
        programme.put(balance[:, problem.bases], self._landing, -1)
        on_road = links.edge != STRAIGHT
        visits = programme.add_rows(len(problem.ends), problem.visits)  # 5
        programme.put(visits[links.edge[on_road], None], fly[:, on_road])
        summed, each = self._rows(0, 0, 1), self._rows(-math.inf, 0, drones, 1, 1)  # 1; 2, 10 and 11
        for rows, time in ((summed, total), (each, longest)):
            programme.put(rows, fly, links.minutes[:, None])
            programme.put(rows, time, -unit)
            programme.put(rows, self._take_off, problem.lift + problem.stop)
            programme.put(rows, self._extra)
        self._add_drift()
        for edge in np.flatnonzero(problem.spaced):  # 6
            self._keep_apart(fly[:, links.edge == edge], self._gap)
        for base in range(len(problem.bases)):  # 8 and 9
            self._keep_apart(self._take_off[:, [base]], self._separation)
            self._keep_apart(self._landing[:, [base]], self._separation)
        self._add_base_rules()

    def _add_drift(self) -> None:
        """For each base: if a drone takes off there, its extra minutes cover the drift to where it lands."""
        problem, programme = self.problem, self._programme
        if problem.overhead.drift == 0 or problem.closed:
            return
        drift = replace(problem, overhead=Overhead(drift=problem.overhead.drift))
        minutes = drift.end_minutes(problem.bases[:, None], problem.bases)
        rows = self._rows(-minutes.max(), math.inf, self.layout.drones, len(problem.bases), 1)
        programme.put(rows, self._extra)
        programme.put(rows, self._take_off, -minutes.max())
        programme.put(rows[..., None], self._landing[:, None], -minutes[:, :, None])

    def _keep_apart(self, columns: Ints, steps: int) -> None:
        """At most one of these in any window of so many steps. They are by drone, anything, and time."""
        if steps > 0:
            windows = np.lib.stride_tricks.sliding_window_view(columns, min(steps, columns.shape[2]), axis=2)
            clocks = 1 if self.layout.shared_clock else self.layout.drones
            self._programme.put(self._rows(-math.inf, 1, clocks, 1, windows.shape[2], 1), windows)

    def _add_base_rules(self) -> None:
        problem, programme = self.problem, self._programme
        shape = (self.layout.drones, len(problem.bases), 1)
        if problem.closed:
            same = self._rows(0, 0, *shape)
            programme.put(same, self._take_off)
            programme.put(same, self._landing, -1)
        self._open = self._columns(np.ones(1), len(problem.bases), 1)
        if problem.base_cap is not None:
            programme.put(self._rows(0, problem.base_cap, 1), self._open)
            for pad in (self._take_off, self._landing):
                if_open = self._rows(-math.inf, 0, *shape)
                programme.put(if_open, pad)
                programme.put(if_open, self._open, -1)

    def _values_of(self, plan: Plan, ranges: Floats) -> Floats:
        links, values = self.links, np.zeros(self._programme.column_count)
        link_of = {leg: link for link, leg in enumerate(zip(links.tail, links.head, links.edge))}
        base_of = {node: base for base, node in enumerate(self.problem.bases)}
        for drone, flight in enumerate(plan.flights):
            used = [link_of[leg] for leg in zip(flight.nodes, flight.nodes[1:], flight.edges)]
            clock = drone * self._turn + np.append(0, np.cumsum(self._steps[used]))
            first, last = base_of[flight.nodes[0]], base_of[flight.nodes[-1]]
            values[self._fly[drone, used, clock[:-1]]] = 1
            values[[self._take_off[drone, first, clock[0]], self._landing[drone, last, clock[-1]]]] = 1
            values[self._open[[first, last]]] = 1
            timed = links.minutes[used].sum() + self.problem.lift + self.problem.stop
            values[self._extra[drone]] = max(0.0, round(flight.duration(self.problem) - timed, 10))
        values[self._times] = np.maximum((plan.total, plan.longest), ranges[:, 0]) / self._unit
        return values

    def _plan_of(self, values: Floats) -> Plan:
        flights = []
        for columns in self._fly:
            used = np.nonzero(values[columns.T] > 0.5)[1]
            if len(used):
                flights.append(
                    Flight(np.append(self.links.tail[used[0]], self.links.head[used]), self.links.edge[used])
                )
        return Plan.of(self.problem, flights)


def _too_large(variables: int, steps: int, step: float) -> InputError:
    return InputError(
        tr(
            "The space-time programme would be too large: at least {variables} variables, over {steps} time steps of "
            "{step} min. The limit is {most} variables, or fewer if MIN_GAP spans many steps. Set METHOD to 0, use "
            "fewer roads, or change TIME_STEP.",
            variables=figure(variables),
            steps=figure(steps),
            step=figure(step),
            most=figure(MOST_VARIABLES),
        )
    )
