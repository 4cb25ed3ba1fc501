"""The ways a request can fail. Each message is written for the person who made the request."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solvers.model.plan import Result


class InputError(ValueError):
    """A file, problem or option is wrong.

    Args:
        message: Where and why, with a line for each fault.
        field: The name of the field that it is about, if there is one.

    Attributes:
        faults: Each line of the message, after the field that it is about or None.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.faults: list[tuple[str | None, str]] = [(field, line) for line in message.splitlines()]


class NoPlanError(Exception):
    """No feasible plan was found.

    Args:
        message: What stands in the way, as far as that is known.
        proven: True if no plan exists, and False if none was found in the time. It is kept as an
            attribute.
    """

    def __init__(self, message: str, *, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class BeyondLimitsError(NoPlanError):
    """There are valid plans, but none was found that meets the limits."""

    nearest: "Result"  # with the plan that misses them least


class FalseBoundError(RuntimeError):
    """A valid plan beats a lower bound. That is a fault in a solver, and not in the request."""


class InvalidPlanError(ValueError):
    """A plan breaks a rule of its problem."""
