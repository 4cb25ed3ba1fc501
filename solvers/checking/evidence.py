"""A plan beside the records of its problem, in the form that the rules read."""

import math
import weakref
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.checking.calendar import Days, OpenTime, days_of
from solvers.model.errors import InvalidPlanError
from solvers.model.plan import Plan
from solvers.model.problem import Machine, Problem, Resource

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
        self.family = [each.family or job.family or "" for job in jobs for each in job.operations]
        self.own_release = np.array([operation.release for operation in self.records])
        self.lag = np.array([operation.lag for operation in self.records])
        self.progress = {i: each.progress for i, each in enumerate(self.records) if each.progress}
        self.begun = np.array([each.progress is not None for each in self.records])
        self.pausable = np.array([operation.pausable for operation in self.records]) | self.begun
        self.pins = {i: o.pin for i, o in enumerate(self.records) if o.pin and not o.progress}
        self.uses = [(i, *use) for i, each in enumerate(self.records) for use in each.uses.items()]

        # Pairs of operations, of which the later waits for the earlier.
        first = np.flatnonzero(self.number == 1).tolist()
        numbers = {
            job.name: range(a, a + len(job.operations)) for job, a in zip(jobs, first, strict=True)
        }
        usual = np.flatnonzero((self.number > 1) & [each.after is None for each in self.records])
        named = [
            (index - self.number[index] + step, index)
            for index, each in enumerate(self.records)
            for step in each.after or ()
        ]
        self.links = np.vstack((np.column_stack((usual - 1, usual)), _pairs(named)))
        self.links = self.links[~self.begun[self.links[:, 1]]]
        # One that is finished has sent all its pieces.
        sends = [o.send_ahead and (not o.progress or o.progress.left) for o in self.records]
        self.overlaps = np.array(list(map(bool, sends)))[self.links[:, 0]]
        self.needs = _pairs(
            [
                (part, index)
                for index, each in enumerate(self.records)
                for name in (() if each.progress else each.needs)
                for part in numbers[name]
            ]
        )


def _pairs(rows: list[tuple[int, int]]) -> Column:
    return np.array(rows, np.int64).reshape(-1, 2)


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
        self.resources, self.first_start = plan.resources, plan.start
        self._open_times: dict[object, OpenTime] = {}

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
        """The work that each operation has left on its machine, and -1 if that cannot do it."""
        left, facts = self.whole_duration.copy(), self.steps.progress
        left[list(facts)] = [fact.left or 0 for fact in facts.values()]
        return np.where(self.whole_duration < 0, -1, left)

    @cached_property
    def whole_duration(self) -> Column:
        """An operation that was begun on the wrong machine has the shortest of its times."""
        machines, times = dict(enumerate(self.problem.machines)), []
        for record, index in zip(self.steps.records, self.machine.tolist(), strict=True):
            if (machine := machines.get(index)) is None:
                times.append(-1)
                continue
            if (time := record.machines.get(machine.name)) is None:
                time = record.machines.get(machine.group or "", -1)
            if machine.efficiency != 100 and time >= 0:
                speed = Fraction(str(machine.efficiency)) / 100
                time = record.setup + math.ceil((time - record.setup) / speed)
            times.append(min(record.machines.values()) if record.progress and time < 0 else time)
        return np.array(times)

    @cached_property
    def queued(self) -> Column:
        """The operations that take a machine's time, machine by machine in the order of their starts."""
        queues = np.lexsort((self.start, self.machine))
        has_queue = np.array([not machine.unlimited for machine in self.problem.machines])
        return queues[((self.end > self.start) & has_queue[self.machine])[queues]]

    @cached_property
    def neighbours(self) -> tuple[Column, Column]:
        """All pairs of operations that follow each other in a machine's queue."""
        together = np.diff(self.machine[self.queued]) == 0
        return self.queued[:-1][together], self.queued[1:][together]

    @cached_property
    def machine_calendars(self) -> list[tuple[OpenTime, Column]]:
        """Each calendar of a machine that ever closes, with the operations that are under it."""
        machines: dict[tuple[object, ...], list[int]] = {}
        for index, machine in enumerate(self.problem.machines):
            if machine.shifts or machine.closed:
                machines.setdefault((machine.shifts, machine.closed, machine.overtime), []).append(
                    index
                )
        return [
            (
                self.open_time(self.problem.machines[alike[0]]),
                np.flatnonzero(np.isin(self.machine, alike)),
            )
            for alike in machines.values()
        ]

    @cached_property
    def calendars(self) -> list[tuple[OpenTime, Column]]:
        """The same for the times at which an operation's machine and its resources are all open."""
        teams: dict[int, set[int]] = {}
        for (operation, _, _), resource in zip(
            self.steps.uses, self.resources.tolist(), strict=True
        ):
            teams.setdefault(operation, set()).add(resource)
        together: dict[tuple[int, ...], list[int]] = {}
        for operation, team in teams.items():
            together.setdefault((self.machine[operation], *sorted(team)), []).append(operation)
        machines, resources = self.problem.machines, self.problem.resources
        return [
            *((hours, np.setdiff1d(under, list(teams))) for hours, under in self.machine_calendars),
            *(
                (self.open_time(machines[machine], *(resources[r] for r in team)), np.array(under))
                for (machine, *team), under in together.items()
            ),
        ]

    @cached_property
    def days(self) -> Days:
        """Those around the operations. Shifts on other days hold no work."""
        owners: list[Machine | Resource] = [*self.problem.machines, *self.problem.resources]
        if not any(each.shifts for each in owners):
            return ()
        return days_of(self.problem.clock, np.minimum(self.first_start, self.end), self.end)

    def open_time(self, first: Machine | Resource, *others: Resource) -> OpenTime:
        records = (first, *others)
        key = frozenset((each.shifts, each.closed, each.overtime) for each in records)
        if key not in self._open_times:
            self._open_times[key] = OpenTime(first, self.problem.clock, self.days, *others)
        return self._open_times[key]

    def worked(self, operations: Column, start: Column, end: Column) -> Column:
        """For each of some operations, the ticks between two times in which it could work."""
        ticks = end - start
        for calendar, under in self.calendars:
            here = np.isin(operations, under)
            ticks[here] = calendar.between(start[here], end[here])
        return ticks
