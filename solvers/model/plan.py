"""Plans, and what a search returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

import numpy as np

from solvers.model.arrays import Array

StopReason = Literal[
    "optimal", "target", "time_limit", "iterations", "stopped", "finished", "failed", "settled"
]


@dataclass(frozen=True, eq=False)
class Plan:
    """Where and when every operation is done. Each array runs job by job, in route order.

    Attributes:
        machine: The index of each operation's machine among the problem's machines.
        start: The tick at which it starts, or its setting up does.
        end: The tick at which it is done, after any pauses.
        objectives: The value of each objective that was asked for, by its name.
        resources: For each key of each operation's `uses` in turn, and then of its `setup_uses`, the
            index of the resource that it gets among the problem's resources.
    """

    machine: Array
    start: Array
    end: Array
    objectives: dict[str, int] = field(default_factory=dict)
    resources: Array = field(default_factory=lambda: np.zeros(0, np.int64), kw_only=True)

    def machine_neighbours(self, unlimited: Array | None = None) -> tuple[Array, Array]:
        """All pairs of operations that follow each other on a machine, as (earlier, later).

        `unlimited` has a truth value for each machine, and leaves out those that have no queue.
        """
        busy = np.flatnonzero(self.end > self.start)
        if unlimited is not None:
            busy = busy[~unlimited[self.machine[busy]]]
        # By their ends, since work that has begun may overlap.
        queue = busy[np.lexsort((self.start[busy], self.end[busy], self.machine[busy]))]
        together = self.machine[queue[:-1]] == self.machine[queue[1:]]
        return queue[:-1][together], queue[1:][together]


class Improvement(TypedDict):
    """An entry of a search's history."""

    seconds: float
    iterations: int
    value: float


@dataclass(frozen=True)
class Progress:
    """A search so far, as `on_progress` gets it.

    Attributes:
        plans: The best plan, or the front in order of the first objective. It may still be empty.
        seconds: The time searched, without compilation.
        iterations: The steps that all workers have made. Each solver has its own kind of step.
        lower_bound: A value of the first objective that no plan can beat, if one is known.
        compiling: Whether the search waits for a kernel to be compiled or loaded.
        history: As in `Result`, so far.
    """

    plans: tuple[Plan, ...]
    seconds: float
    iterations: int
    lower_bound: int | None
    compiling: bool
    history: list[Improvement] = field(default_factory=list, kw_only=True, compare=False)


@dataclass(frozen=True)
class Result:
    """What a search found, and why it ended.

    Attributes:
        solver: The name of the solver that ran, also where "auto" chose it.
        stop_reason: "optimal" if no plan is better; "target", "time_limit", "iterations" or
            "stopped" for a rule of `Stop`; "finished" if the solver had no more to try; "failed" if
            it lost a rank; "settled" if the rule of that name found that more search would not help.
        seconds: The time searched, without compilation.
        iterations: The steps that all workers made. Each solver has its own kind of step.
        lower_bound: A value of the first objective that no plan can beat, if one is known.
        plans: The best plan, or the front in order of the first objective. All have passed `check`.
        error: What went wrong, if `stop_reason` is "failed".
        history: For each improvement, its "seconds", "iterations" and "value": that of the first
            objective, or a front's hypervolume. It is thinned to 1,000 entries.
        seed: That of the search.
        parameters: All values of the solver's parameters.
        backend: Where it searched.
        workers: On how many threads, ranks or devices.
        asked: The other arguments that decide the search: "time_limit", "iterations", "target",
            "then", "at_most", "max_moves" and "freeze_until", and whether there was a "from_plan"
            or an "initial" one.
    """

    solver: str
    stop_reason: StopReason
    seconds: float
    iterations: int
    lower_bound: int | None
    plans: tuple[Plan, ...]
    error: str = ""
    history: list[Improvement] = field(default_factory=list, kw_only=True, compare=False)
    seed: int = field(default=0, kw_only=True, compare=False)
    parameters: dict[str, Any] = field(default_factory=dict, kw_only=True, compare=False)
    backend: str = field(default="threads", kw_only=True, compare=False)
    workers: int | None = field(default=None, kw_only=True, compare=False)
    asked: dict[str, Any] = field(default_factory=dict, kw_only=True, compare=False)
