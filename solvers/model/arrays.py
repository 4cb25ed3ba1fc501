"""A problem's records as columns. Operations are numbered job by job, in route order."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from solvers.model.problem import Problem

Array = NDArray[Any]

NEVER = 2**40  # stands for a missing due date or deadline


def _column(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


class ProblemArrays:
    def __init__(self, problem: "Problem") -> None:
        jobs = problem.jobs
        operations = [operation for job in jobs for operation in job.operations]
        self.machine_index = {machine.name: i for i, machine in enumerate(problem.machines)}

        # One row a job.
        steps = _column(len(job.operations) for job in jobs)
        self.last = np.cumsum(steps) - 1
        self.first = self.last - steps + 1
        self.release = _column(job.release for job in jobs)
        self.due = _column(NEVER if job.due is None else job.due for job in jobs)
        self.deadline = _column(NEVER if job.deadline is None else job.deadline for job in jobs)
        self.weight = _column(job.weight for job in jobs)

        # One row an operation.
        self.job = np.repeat(np.arange(len(jobs)), steps)
        self.lag = _column(operation.lag for operation in operations)
        self.pausable = np.array([operation.pausable for operation in operations])
        self.pins = {i: operation.pin for i, operation in enumerate(operations) if operation.pin}

        # One row an option; those of operation i run from option_start[i] to option_start[i + 1].
        choices = _column(len(operation.machines) for operation in operations)
        self.option_start = np.concatenate(([0], np.cumsum(choices)))
        self.option_operation = np.repeat(np.arange(len(operations)), choices)
        self.option_machine = _column(
            self.machine_index[name] for operation in operations for name in operation.machines
        )
        self.option_duration = _column(
            duration for operation in operations for duration in operation.machines.values()
        )
        self.shortest = np.minimum.reduceat(self.option_duration, self.option_start[:-1])

    def __len__(self) -> int:
        return len(self.job)

    def durations_on(self, machine: Array) -> Array:
        """Each operation's time on the machine given for it, or -1 where it cannot run there."""
        chosen = self.option_machine == machine[self.option_operation]
        durations = np.full(len(self), -1, np.int64)
        durations[self.option_operation[chosen]] = self.option_duration[chosen]
        return durations

    def work_before_and_after(self) -> tuple[Array, Array]:
        """The least time that each operation's own job needs before and after it."""
        gaps = self.lag.copy()
        gaps[self.last] = 0
        elapsed = np.concatenate(([0], np.cumsum(self.shortest + gaps)))
        before = elapsed[:-1] - elapsed[self.first[self.job]]
        after = elapsed[self.last[self.job] + 1] - elapsed[:-1] - self.shortest
        return before, after

    def latest_ends(self, deadlines: bool = True) -> Array:
        """When each operation must end for its job's deadline and later pins; near NEVER if never."""
        _, after = self.work_before_and_after()
        latest = (self.deadline[self.job] if deadlines else NEVER) - after
        for step, pin in self.pins.items():
            earlier = slice(self.first[self.job[step]], step)
            between = after[earlier] - after[step] - self.shortest[step]
            latest[earlier] = np.minimum(latest[earlier], pin.start - between)
        return latest
