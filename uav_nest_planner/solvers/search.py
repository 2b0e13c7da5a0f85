"""What every search shares: its clock, its seed, its progress and the quality of its result."""

from __future__ import annotations

import math
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from uav_nest_planner.errors import CheckError
from uav_nest_planner.text import tr

PROOF_GAP = 1e-6
_SECONDS_BETWEEN_REPORTS = 0.25

Plan = TypeVar("Plan")


class Feedback:
    """Hears from a running tool. Subclass it to show progress or to stop a search early."""

    def info(self, message: str) -> None:
        """A fact about the run."""

    def warning(self, message: str) -> None:
        """Something that was assumed, repaired or left out."""
        warnings.warn(message, stacklevel=2)

    def progress(self, fraction: float, best: float | None = None, bound: float | None = None) -> None:
        """The share of the work or time that is spent, with the best objective and bound so far."""

    def should_stop(self) -> bool:
        """True ends the search, which then returns its best plan."""
        return False


class Quiet(Feedback):
    """Shows nothing, not even warnings."""

    def warning(self, message: str) -> None:
        pass


def relative_gap(objective: float, bound: float) -> float:
    distance = abs(objective - bound)
    if distance <= 1e-9:
        return 0.0
    return distance / (abs(objective) or abs(bound))


@dataclass(frozen=True)
class Solution(Generic[Plan]):
    """A plan, the objective that its solver claims, and a bound that no plan can go below."""

    plan: Plan
    objective: float
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else relative_gap(self.objective, self.bound)

    @property
    def proven(self) -> bool:
        return self.gap is not None and self.gap <= PROOF_GAP

    def confirmed(self, checked_objective: float) -> Solution[Plan]:
        """This solution at the objective that the checker computed, which must be the one claimed."""
        require(relative_gap(checked_objective, self.objective) <= PROOF_GAP, "its objective is misstated")
        if self.bound is None or self.bound == -math.inf:
            return Solution(self.plan, checked_objective)
        bound = min(self.bound, checked_objective)
        require(relative_gap(self.bound, bound) <= PROOF_GAP, "it beats its own bound")
        return Solution(self.plan, checked_objective, bound)


def require(holds: object, fault: str) -> None:
    """The checkers' assertion."""
    if not holds:
        raise CheckError(
            tr(
                "The plan failed its check ({fault}) and was withheld. This is a fault in the planner, "
                "not in your data. Try another method or seed.",
                fault=fault,
            )
        )


class Step(NamedTuple):
    seconds: float
    best: float | None
    bound: float | None


class _CompileClock:
    """Adds up the time that numba spends compiling or loading kernels, which is not solving."""

    def __init__(self) -> None:
        self._spent = 0.0
        self._since: float | None = None
        self._depth = 0
        self._lock = threading.Lock()
        self._listening = False

    def listen(self) -> None:
        from numba.core import event

        clock = self

        class Listener(event.Listener):
            def on_start(self, _: Any) -> None:
                clock._nest(+1)

            def on_end(self, _: Any) -> None:
                clock._nest(-1)

        if not self._listening:
            self._listening = True
            event.register("numba:compiler_lock", Listener())

    def _nest(self, change: int) -> None:
        with self._lock:
            now = time.perf_counter()
            self._spent += 0.0 if self._since is None else now - self._since
            self._depth += change
            self._since = now if self._depth > 0 else None

    def solving_time(self) -> float:
        """A monotonic clock that stands still during compilation."""
        with self._lock:
            return (time.perf_counter() if self._since is None else self._since) - self._spent


_CLOCK = _CompileClock()


class Search:
    """One minimising search. Solvers poll `over` between slices of work, and `report` what they reach.

    With `sign` -1 the solver minimises the negative of what the user maximises; reports are turned back.
    """

    def __init__(
        self, time_limit: float = 60.0, seed: int = 0, feedback: Feedback | None = None, sign: float = 1.0
    ) -> None:
        _CLOCK.listen()
        self.time_limit = self._deadline = time_limit
        self.seed = seed
        self.feedback = feedback or Feedback()
        self.sign = sign
        self.history: list[Step] = []
        self._best = math.inf
        self._bound = -math.inf
        self._started = _CLOCK.solving_time()
        self._reported = -math.inf
        self._muted = False
        self._reporting = threading.Lock()

    @property
    def elapsed(self) -> float:
        return _CLOCK.solving_time() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self.feedback.should_stop() else max(0.0, self._deadline - self.elapsed)

    @property
    def over(self) -> bool:
        """Whether the time is up, or the user asked for the best plan so far."""
        return self.remaining <= 0.0

    def report(self, best: float = math.inf, bound: float = -math.inf, always: bool = False) -> None:
        """Note a plan's objective or a valid bound. The history gets a row on a gain, or `always`."""
        with self._reporting:
            now = self.elapsed
            if not self._muted and (always or best < self._best or bound > self._bound):
                self._best, self._bound = min(self._best, best), max(self._bound, bound)
                self.history.append(Step(now, self._shown(self._best), self._shown(min(self._bound, self._best))))
            if now - self._reported >= _SECONDS_BETWEEN_REPORTS:
                self._reported = now
                latest = self.history[-1] if self.history else Step(now, None, None)
                self.feedback.progress(min(1.0, now / self.time_limit), latest.best, latest.bound)

    @contextmanager
    def stage(self, share: float) -> Iterator[None]:
        """Inside, the search is over once this share of the time that is left has been spent."""
        before, self._deadline = self._deadline, min(self._deadline, self.elapsed + share * self.remaining)
        try:
            yield
        finally:
            self._deadline = before

    @contextmanager
    def subproblem(self) -> Iterator[None]:
        """Inside, reports only show that time passes: a subproblem's figures are not the plan's."""
        before, self._muted = self._muted, True
        try:
            yield
        finally:
            self._muted = before

    def _shown(self, value: float) -> float | None:
        return self.sign * float(value) + 0.0 if math.isfinite(value) else None


class Aside(Search):
    """A side task of a search, with a share of the time that is left. It can be ended alone.

    Its objectives are not shown, and its bounds only if they hold for the whole problem.
    """

    def __init__(self, parent: Search, share: float = 1.0, bounds_hold: bool = False) -> None:
        super().__init__(max(1e-9, share * parent.remaining), parent.seed, parent.feedback)
        self._parent = parent
        self._bounds_hold = bounds_hold
        self.ended = False

    @property
    def remaining(self) -> float:
        return 0.0 if self.ended else min(super().remaining, self._parent.remaining)

    def report(self, best: float = math.inf, bound: float = -math.inf, always: bool = False) -> None:
        self._parent.report(bound=bound if self._bounds_hold else -math.inf)
