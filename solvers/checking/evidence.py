"""A plan beside the records of its problem, in the form that the rules read."""

import weakref
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.checking.calendar import OpenTime
from solvers.model.errors import InvalidPlanError
from solvers.model.plan import Plan
from solvers.model.problem import Problem

Column = NDArray[np.int64]


class Steps:
    """The records' values, with a row an operation. Reading them takes longer than a check."""

    def __init__(self, problem: Problem) -> None:
        jobs = problem.jobs
        self.records = [operation for job in jobs for operation in job.operations]
        self.job = np.array([index for index, job in enumerate(jobs) for _ in job.operations])
        self.number = np.array([n for job in jobs for n in range(1, len(job.operations) + 1)])
        self.release = np.array([job.release for job in jobs])[self.job]
        no_deadline = np.iinfo(np.int64).max
        deadlines = [no_deadline if job.deadline is None else job.deadline for job in jobs]
        self.deadline = np.array(deadlines)[self.job]
        self.family = [job.family or "" for job in jobs for _ in job.operations]
        self.lag = np.array([operation.lag for operation in self.records])
        self.pausable = np.array([operation.pausable for operation in self.records])
        self.pins = {index: each.pin for index, each in enumerate(self.records) if each.pin}


_steps: dict[int, Steps] = {}  # by the id of a problem, for as long as that lives


def _steps_of(problem: Problem) -> Steps:
    if id(problem) not in _steps:
        _steps[id(problem)] = Steps(problem)
        weakref.finalize(problem, _steps.pop, id(problem), None)
    return _steps[id(problem)]


class Evidence:
    """What several rules need is worked out once."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.steps = problem, _steps_of(problem)
        self.machine, self.start, self.end = plan.machine, plan.start, plan.end

    def forbid(self, offenders: NDArray[np.generic], fault: str) -> None:
        """`offenders` has their numbers, or a truth value for every operation."""
        numbers = np.flatnonzero(offenders) if offenders.dtype == bool else offenders
        if len(numbers):
            job, step = self.steps.job[numbers[0]], self.steps.number[numbers[0]]
            raise InvalidPlanError(f"job {self.problem.jobs[job].name!r}, step {step} {fault}.")

    @cached_property
    def machine_names(self) -> list[str | None]:
        """Of each operation, with None for a number that is no machine's."""
        names = {index: machine.name for index, machine in enumerate(self.problem.machines)}
        return list(map(names.get, self.machine.tolist()))

    @cached_property
    def duration(self) -> Column:
        """Of each operation on its machine, and -1 if that cannot do it."""
        pairs = zip(self.steps.records, self.machine_names, strict=True)
        return np.array([record.machines.get(name or "", -1) for record, name in pairs])

    @cached_property
    def neighbours(self) -> tuple[Column, Column]:
        """All pairs of operations that take time and follow each other on a machine."""
        queues = np.lexsort((self.start, self.machine))
        queues = queues[(self.end > self.start)[queues]]
        together = np.diff(self.machine[queues]) == 0
        return queues[:-1][together], queues[1:][together]

    @cached_property
    def calendars(self) -> list[tuple[OpenTime, NDArray[np.bool_]]]:
        """Each calendar that ever closes, with a truth value for the operations that are under it."""
        machines: dict[tuple[object, ...], list[int]] = {}
        for index, machine in enumerate(self.problem.machines):
            if machine.shifts or machine.closed:
                machines.setdefault((machine.shifts, machine.closed), []).append(index)
        horizon, clock = int(self.end.max()), self.problem.clock
        return [
            (
                OpenTime(self.problem.machines[alike[0]], clock, horizon),
                np.isin(self.machine, alike),
            )
            for alike in machines.values()
        ]
