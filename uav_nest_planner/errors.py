"""The errors whose messages are written for users."""

from __future__ import annotations

from typing import Any


class NestPlannerError(Exception):
    """Base of every error that is shown without a traceback."""


class InputError(NestPlannerError):
    """An input is wrong. The message names the layer, field or feature, and the fix."""


class NoPlanError(NestPlannerError):
    """No plan exists (it is `proven`), or none was found in time. The message says which.

    A solver may leave the message to its tool, and give what it knows instead: how many nests are `needed`, or
    which tasks were `blocking` its last attempt.
    """

    def __init__(self, message: str = "", proven: bool = False, needed: int | None = None, blocking: Any = ()) -> None:
        super().__init__(message)
        self.proven, self.needed, self.blocking = proven, needed, blocking


class CheckError(NestPlannerError):
    """A solver's plan failed the independent checker, so it is withheld."""


class EngineError(NestPlannerError):
    """The engine is missing, could not be installed, or died."""


class CancelledError(NestPlannerError):
    """The user cancelled the run."""
