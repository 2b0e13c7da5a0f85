"""The errors whose messages are written for users."""


class NestPlannerError(Exception):
    """Base of every error that is shown without a traceback."""


class InputError(NestPlannerError):
    """An input is wrong. The message names the layer, field or feature, and the fix."""


class NoPlanError(NestPlannerError):
    """No plan exists, or none was found in time. The message says which."""


class CheckError(NestPlannerError):
    """A solver's plan failed the independent checker, so it is withheld."""


class EngineError(NestPlannerError):
    """The engine is missing, could not be installed, or died."""


class CancelledError(NestPlannerError):
    """The user cancelled the run."""
