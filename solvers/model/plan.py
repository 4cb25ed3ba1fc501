"""Plans, and what a search returns."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from solvers.model.arrays import Array

StopReason = Literal[
    "optimal", "target", "time_limit", "iterations", "stopped", "finished", "failed"
]


@dataclass(frozen=True, eq=False)
class Plan:
    """The machine (an index), start and end of every operation, job by job in route order."""

    machine: Array
    start: Array
    end: Array
    objectives: dict[str, int] = field(default_factory=dict)

    def machine_neighbours(self) -> tuple[Array, Array]:
        """All pairs of operations that follow each other on a machine, as (earlier, later)."""
        busy = np.flatnonzero(self.end > self.start)
        queue = busy[np.lexsort((self.start[busy], self.machine[busy]))]
        together = self.machine[queue[:-1]] == self.machine[queue[1:]]
        return queue[:-1][together], queue[1:][together]


@dataclass(frozen=True)
class Progress:
    """A search so far. `plans` is the best plan, or the front in order of the first objective."""

    plans: tuple[Plan, ...]
    seconds: float
    iterations: int
    lower_bound: int | None
    compiling: bool


@dataclass(frozen=True)
class Result:
    """`seconds` leaves out compilation; `lower_bound` is for the first objective.

    `error` says why a search whose `stop_reason` is "failed" lost a rank.
    """

    solver: str
    stop_reason: StopReason
    seconds: float
    iterations: int
    lower_bound: int | None
    plans: tuple[Plan, ...]
    error: str = ""
