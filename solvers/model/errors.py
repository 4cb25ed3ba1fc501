"""The ways a request can fail. Each message is written for the person who made the request."""


class InputError(ValueError):
    """A file, problem or option is wrong; the message says where and why.

    `faults` has each line of it with the field that it is about, where one is known.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.faults: list[tuple[str | None, str]] = [(field, line) for line in message.splitlines()]


class NoPlanError(Exception):
    """No feasible plan was found. `proven` tells "impossible" from "none found in the time"."""

    def __init__(self, message: str, *, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class FalseBoundError(RuntimeError):
    """A valid plan beats a lower bound. That is a fault in a solver, and not in the request."""


class InvalidPlanError(ValueError):
    """A plan breaks a rule of its problem."""
