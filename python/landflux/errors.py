"""The exceptions and the warnings."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from landflux.result import Result


class LandfluxError(Exception):
    """Any error of landflux."""


class InputError(LandfluxError, ValueError):
    """The model, an option or the data was refused. The message names the cause."""


class SolverError(LandfluxError, RuntimeError):
    """The computation failed, or a file could not be written. In the second case `result` still has the numbers."""

    result: "Result | None" = None


class LandfluxWarning(UserWarning):
    """Something that bears on how far a result can be trusted. The result's `warnings` list it too."""


class ToleranceWarning(LandfluxWarning):
    """The tolerance was not reached. The result has its error bars all the same."""
