"""A problem compiled to arrays, once, for all solvers and analyses.

Operations are numbered job by job. The order of work is in the arcs alone, and not in that numbering.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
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
    """Columns for the jobs, the operations, the arcs between them, and their choices of machine."""

    def __init__(self, problem: "Problem") -> None:
        jobs = problem.jobs
        operations = [operation for job in jobs for operation in job.operations]
        self.machine_index = {machine.name: i for i, machine in enumerate(problem.machines)}
        self._changeovers = [machine.changeovers for machine in problem.machines]
        self.has_changeovers = np.array(list(map(bool, self._changeovers)))

        # One row a job. Its operations have the numbers from `first` to `last`.
        steps = _column(len(job.operations) for job in jobs)
        self.last = np.cumsum(steps) - 1
        self.first = self.last - steps + 1
        self.release = _column(job.release for job in jobs)
        self.due = _column(NEVER if job.due is None else job.due for job in jobs)
        self.deadline = _column(NEVER if job.deadline is None else job.deadline for job in jobs)
        self.weight = _column(job.weight for job in jobs)

        # One row an operation.
        self.job = np.repeat(np.arange(len(jobs)), steps)
        self.family = [job.family or "" for job in jobs for _ in job.operations]
        self.pausable = np.array([operation.pausable for operation in operations])
        self.pins = {i: operation.pin for i, operation in enumerate(operations) if operation.pin}
        # Operations that wait for no other have their job's release, and the rest 0.
        self.operation_release = np.zeros(len(operations), np.int64)
        self.operation_release[self.first] = self.release

        # One row an arc: `arc_after` starts no sooner than `arc_lag` after `arc_before` ends.
        # Every arc into an operation stands before every arc out of it.
        self.topological_order = np.arange(len(operations))
        self.arc_before = np.flatnonzero(self.job[:-1] == self.job[1:])
        self.arc_after = self.arc_before + 1
        self.arc_lag = _column(operation.lag for operation in operations)[self.arc_before]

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

    def __getstate__(self) -> dict[str, Any]:
        """The cached lists are quicker to make again than to send to a rank."""
        return {name: value for name, value in vars(self).items() if not hasattr(type(self), name)}

    @cached_property
    def predecessors(self) -> list[tuple[tuple[int, int], ...]]:
        """For each operation, those that it waits for, each with its lag."""
        found: list[tuple[tuple[int, int], ...]] = [()] * len(self)
        for before, after, lag in self._arcs(self.arc_lag):
            found[after] += ((before, lag),)
        return found

    @cached_property
    def successors(self) -> list[tuple[int, ...]]:
        """For each operation, those that wait for it."""
        found: list[tuple[int, ...]] = [()] * len(self)
        for before, after, _ in self._arcs(self.arc_lag):
            found[before] += (after,)
        return found

    @cached_property
    def options(self) -> list[tuple[tuple[int, int], ...]]:
        """For each operation, its machines, each with the time that it takes there."""
        pairs = tuple(zip(self.option_machine.tolist(), self.option_duration.tolist(), strict=True))
        return [pairs[start:end] for start, end in pairwise(self.option_start.tolist())]

    def _arcs(self, values: Array, step: int = 1) -> Iterable[tuple[int, int, int]]:
        columns = (column[::step].tolist() for column in (self.arc_before, self.arc_after, values))
        return zip(*columns, strict=True)

    def step_number(self, operation: int) -> int:
        """Its place in its job, from 1."""
        return int(operation - self.first[self.job[operation]] + 1)

    def sorted_by(self, keys: Array) -> Array:
        """The operations by rising key. No arc may lead to a lower key; equal ones keep the arcs."""
        order = self.topological_order
        return order[np.argsort(keys[order], kind="stable")]

    def job_starts(self, start: Array) -> Array:
        """The earliest of each job's operations' times."""
        return np.minimum.reduceat(start, self.first)

    def job_ends(self, end: Array) -> Array:
        """The latest of each job's operations' times."""
        return np.maximum.reduceat(end, self.first)

    def durations_on(self, machine: Array) -> Array:
        """Each operation's time on the machine given for it, or -1 where it cannot run there."""
        chosen = self.option_machine == machine[self.option_operation]
        durations = np.full(len(self), -1, np.int64)
        durations[self.option_operation[chosen]] = self.option_duration[chosen]
        return durations

    def changeover(self, machine: int, earlier: int, later: int) -> int:
        """The working time that the machine needs between two operations."""
        times = self._changeovers[machine].get(self.family[earlier])
        return times.get(self.family[later], 0) if times else 0

    def pushed_forwards(self, values: Array, gains: Array) -> Array:
        """Raises each value to its predecessors' values, plus the gain of the arc between."""
        result = values.tolist()
        for before, after, gain in self._arcs(gains):
            if (value := result[before] + gain) > result[after]:
                result[after] = value
        return np.array(result, np.int64)

    def pushed_backwards(self, values: Array, gains: Array) -> Array:
        """Raises each value to its successors' values, plus the gain of the arc between."""
        result = values.tolist()
        for before, after, gain in self._arcs(gains, step=-1):
            if (value := result[after] + gain) > result[before]:
                result[before] = value
        return np.array(result, np.int64)

    @cached_property
    def work_before(self) -> Array:
        """The least work and lags on the longest path that leads to each operation."""
        gains = self.shortest[self.arc_before] + self.arc_lag
        return self.pushed_forwards(np.zeros(len(self), np.int64), gains)

    @cached_property
    def work_after(self) -> Array:
        """The least work and lags on the longest path that follows each operation."""
        gains = self.arc_lag + self.shortest[self.arc_after]
        return self.pushed_backwards(np.zeros(len(self), np.int64), gains)

    def latest_ends(self, deadlines: bool = True) -> Array:
        """When each operation must end for its job's deadline and for the pins that follow it.

        That is about NEVER for an operation with no deadline or later pin.
        """
        latest = (self.deadline[self.job] if deadlines else NEVER) - self.work_after
        if self.pins:
            starts = latest - self.shortest
            for operation, pin in self.pins.items():
                starts[operation] = min(starts[operation], pin.start)
            starts = -self.pushed_backwards(-starts, self.shortest[self.arc_before] + self.arc_lag)
            np.minimum.at(latest, self.arc_before, starts[self.arc_after] - self.arc_lag)
        return latest
