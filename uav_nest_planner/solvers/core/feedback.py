"""How a running tool talks to whoever started it."""

from __future__ import annotations

import warnings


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
