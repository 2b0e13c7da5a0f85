"""The time budget of a search, with its seed and its progress.

A search that ends before its limit must repeat exactly. What a stage gives when the clock cuts it short depends on the
machine, so the search must then do that stage again (`Resumable`), or use all of its time (`was_hurried`).
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable, Generic, NamedTuple, TypeVar

from uav_nest_planner.solvers.core.feedback import Feedback

_SECONDS_BETWEEN_REPORTS = 0.25

R = TypeVar("R")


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
        self.was_hurried = False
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
    def stage(self, share: float = 1.0, muted: bool = False) -> Iterator[None]:
        """Inside, the search is over once this share of the time that is left has been spent.

        Mute a stage whose figures are not the plan's. Its reports then only show that time passes.
        """
        before = self._deadline, self._muted
        if share < 1:
            self._deadline = min(self._deadline, self.elapsed + share * self.remaining)
        self._muted |= muted
        try:
            yield
            self.was_hurried |= self.over
        finally:
            self._deadline, self._muted = before

    def _shown(self, value: float) -> float | None:
        return self.sign * float(value) + 0.0 if math.isfinite(value) else None


class Subsearch(Search):
    """A stage with a clock of its own, so that it can run in another thread and be ended alone.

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


class Resumable(Generic[R]):
    """Does `work` at once, within a share of the time that is left. Call `resume` after the later stages."""

    def __init__(self, search: Search, share: float, work: Callable[[Search], R]) -> None:
        self._search, self._work = search, work
        subsearch = Subsearch(search, share)
        self.result = work(subsearch)
        self.cut_short = subsearch.over

    def resume(self) -> bool:
        """If the work was cut short, do it again in all the time that is left. Says whether that gave a new result."""
        if not self.cut_short or self._search.over:
            return False
        result = self._work(Subsearch(self._search))
        if self._search.over:
            return False
        self.result, self.cut_short = result, False
        return True
