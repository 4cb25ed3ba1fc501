"""A plan beside the records of its problem, in the form that the rules read."""

import weakref
from fractions import Fraction
from functools import cached_property, lru_cache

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
        self.attributes = [
            job.attributes | each.attributes if each.attributes else job.attributes
            for job in jobs
            for each in job.operations
        ]
        self.size = [
            j.quantity if each.size is None else each.size for j in jobs for each in j.operations
        ]
        self.own_release = np.array([operation.release for operation in self.records])
        self.lag = np.array([operation.lag for operation in self.records])
        self.progress = {i: each.progress for i, each in enumerate(self.records) if each.progress}
        self.begun = np.array([each.progress is not None for each in self.records])
        self.pausable = np.array([operation.pausable for operation in self.records]) | self.begun
        self.pins = {i: o.pin for i, o in enumerate(self.records) if o.pin and not o.progress}
        self.has_setters = np.array([bool(each.setup_uses) for each in self.records])
        self.setup = np.array(
            [o.progress.setup_left if o.progress else o.setup for o in self.records]
        )
        self.uses = [
            (index, name, units, is_setup)
            for index, each in enumerate(self.records)
            for is_setup, uses in ((False, each.uses), (True, each.setup_uses))
            for name, units in uses.items()
        ]
        self.user = np.array([use[0] for use in self.uses], np.int64)
        self.thousandths = np.array([round(use[2] * 1000) for use in self.uses], np.int64)
        self.is_setup = np.array([use[3] for use in self.uses], bool)

        # Pairs of operations, of which the later waits for the earlier.
        first = np.flatnonzero(self.number == 1).tolist()
        numbers = {
            job.name: range(a, a + len(job.operations)) for job, a in zip(jobs, first, strict=True)
        }
        usual = np.flatnonzero((self.number > 1) & [each.after is None for each in self.records])
        numbered = self.number.tolist()
        named = [
            (index - numbered[index] + step, index)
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


@lru_cache(maxsize=4096)
def ratio(one: float, other: float) -> tuple[int, int]:
    """Of two numbers as they were written, in whole numbers."""
    return (Fraction(str(one)) / Fraction(str(other))).as_integer_ratio()


def _sized_time(machine: Machine, size: float, time: int, setup: int) -> int:
    """-1 if the machine does not admit that size. One that is too large for a load has several runs."""
    if size < machine.min_size or (machine.max_size and size > machine.max_size):
        return -1
    whole, capacity = ratio(size, machine.load_capacity) if machine.load_capacity else (1, 1)
    return setup + max(-(-whole // capacity), 1) * (time - setup)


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
        # The rules for loads, changeovers and setting up fill these in.
        self.leader, self.changeover = np.arange(len(plan.start)), np.zeros_like(plan.start)
        self.setup, self.pausable = self.steps.setup.copy(), self.steps.pausable.copy()
        self.setup_end = self.run_start = plan.start
        self._open_times: dict[object, OpenTime] = {}

    def forbid(self, offenders: NDArray[np.generic], fault: str) -> None:
        """`offenders` has their numbers, or a truth value for every operation."""
        numbers = np.flatnonzero(offenders) if offenders.dtype == bool else offenders
        if len(numbers):
            job, step = self.steps.job[numbers[0]], self.steps.number[numbers[0]]
            raise InvalidPlanError(f"job {self.problem.jobs[job].name!r}, step {step} {fault}.")

    @cached_property
    def stands_alone(self) -> NDArray[np.bool_]:
        """Whether each operation takes its machine and its people itself, or for its whole load."""
        return self.leader == np.arange(len(self.leader))

    @cached_property
    def set_up(self) -> Column:
        """The part of each operation's `duration` that setters do."""
        return self.setup * self.steps.has_setters

    @cached_property
    def overlaps(self) -> NDArray[np.bool_]:
        """For each link, whether pieces are sent ahead along it. None are into or out of a load."""
        ovens = [index for index, each in enumerate(self.problem.machines) if each.load_capacity]
        return self.steps.overlaps & ~np.isin(self.machine[self.steps.links], ovens).any(axis=1)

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
        machines, times = self.problem.machines, []
        rates = {i: (m.name, m.group, *ratio(m.efficiency, 100)) for i, m in enumerate(machines)}
        sized = {
            i: m for i, m in enumerate(machines) if m.min_size or m.max_size or m.load_capacity
        }
        for record, index, size in zip(
            self.steps.records, self.machine.tolist(), self.steps.size, strict=True
        ):
            if index not in rates:
                times.append(-1)
                continue
            (name, group, work, ticks), given = rates[index], record.machines
            if (time := given.get(name)) is None:
                time = given.get(group or "", -1)
            if time < 0:
                time = min(given.values()) if record.progress else -1
            elif work != ticks:
                time = record.setup - (record.setup - time) * ticks // work  # rounded up
            if index in sized and time >= 0 and not record.progress:
                time = _sized_time(sized[index], size, time, record.setup)
            times.append(time)
        return np.array(times)

    @cached_property
    def queued(self) -> Column:
        """The operations that take a machine's time, machine by machine in the order of their starts."""
        queues = np.lexsort((self.start, self.machine))
        has_queue = np.array([not machine.unlimited for machine in self.problem.machines])
        return queues[
            ((self.end > self.start) & has_queue[self.machine] & self.stands_alone)[queues]
        ]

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
        """The same for the times at which an operation's machine and those who run it are all open."""
        staffed = self.steps.user[~self.steps.is_setup]
        alone = [
            (hours, under[~np.isin(under, staffed)]) for hours, under in self.machine_calendars
        ]
        return alone + self._team_calendars(~self.steps.is_setup)

    @cached_property
    def setup_calendars(self) -> list[tuple[OpenTime, Column]]:
        """The same with those who set it up, for the operations that have any."""
        return self._team_calendars(self.steps.is_setup)

    def _team_calendars(self, uses: NDArray[np.bool_]) -> list[tuple[OpenTime, Column]]:
        users = self.steps.user[uses]
        staffed, rows = np.unique(users, return_inverse=True)
        places = np.arange(len(users)) - np.searchsorted(users, users)
        # A row has an operation's machine, and then its resources or -1.
        teams = np.full((len(staffed), places.max(initial=0) + 2), -1)
        teams[:, 0], teams[rows, places + 1] = self.machine[staffed], self.resources[uses]
        order = np.lexsort(teams.T)
        firsts = np.flatnonzero(np.diff(teams[order], axis=0, prepend=-2).any(axis=1))
        together: dict[OpenTime, list[Column]] = {}
        machines, resources = self.problem.machines, self.problem.resources
        for (machine, *team), under in zip(
            teams[order[firsts]].tolist(), np.split(staffed[order], firsts[1:]), strict=False
        ):
            hours = self.open_time(machines[machine], *(resources[r] for r in team if r >= 0))
            together.setdefault(hours, []).append(under)
        return [(hours, np.sort(np.concatenate(under))) for hours, under in together.items()]

    @cached_property
    def days(self) -> Days:
        """Those around the operations. Shifts on other days hold no work."""
        owners: list[Machine | Resource] = [*self.problem.machines, *self.problem.resources]
        if not any(each.shifts for each in owners):
            return ()
        cycle = max(shift.every_weeks for each in owners for shift in each.shifts)
        return days_of(self.problem.clock, np.minimum(self.first_start, self.end), self.end, cycle)

    def open_time(self, first: Machine | Resource, *others: Resource) -> OpenTime:
        records = (first, *others)
        key = frozenset((each.shifts, each.closed, each.overtime) for each in records)
        if key not in self._open_times:
            self._open_times[key] = OpenTime(first, self.problem.clock, self.days, *others)
        return self._open_times[key]

    def start_to_run(self, work: Column) -> Column:
        """The latest start from which each operation runs for that long until its end."""
        start = self.end - work
        for calendar, under in self.calendars:
            here = under[work[under] > 0]
            start[here] = calendar.start_of(self.end[here], work[here])
        return start

    def worked(self, operations: Column, start: Column, end: Column) -> Column:
        """For each of some operations, the ticks between two times in which it could work."""
        ticks = end - start
        for calendar, under in self.calendars:
            here = np.isin(operations, under)
            ticks[here] = calendar.between(start[here], end[here])
        return ticks
