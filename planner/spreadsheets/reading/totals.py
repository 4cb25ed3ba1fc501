"""Figures that a planner can check at a glance, and warnings where they are absurd."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers import Problem
from solvers.analysis.load import spread_work
from solvers.model.arrays import NEVER
from solvers.model.calendar import Calendars
from solvers.model.formatting import listing, span
from solvers.model.limits import UNIT_SECONDS

_HOURS_PER_YEAR = 8760
_LONGEST_STEP = 1000  # hours


class Load(NamedTuple):
    machine: str
    ticks: float  # work that several machines can do is shared out evenly
    operations: int


@dataclass(frozen=True)
class Totals:
    """The counts, work and dates of an imported problem."""

    problem: Problem
    operations: int  # that are not finished
    loads: list[Load]  # the busiest first
    dues: tuple[int, int] | None  # the first and the last

    @classmethod
    def of(cls, problem: Problem, done: np.ndarray | None = None) -> "Totals":
        """An update's problem still has the steps that its files show as `done`."""
        arrays = problem.arrays
        done = np.zeros(len(arrays), bool) if done is None else done
        done[[step for step, fact in arrays.progress.items() if fact.end is not None]] = True
        work, counts = spread_work(problem, done), np.bincount(arrays.option_machine).tolist()
        pairs = zip(problem.machines, counts, strict=False)
        loads = [Load(machine.name, work[machine.name], count) for machine, count in pairs if count]
        dues = [
            d
            for job in problem.jobs
            if (d := job.deadline if job.due is None else job.due) is not None
        ]
        return cls(
            problem,
            int((~done).sum()),
            sorted(loads, key=lambda load: -load.ticks),
            (min(dues), max(dues)) if dues else None,
        )

    @property
    def work(self) -> str:
        return span(sum(load.ticks for load in self.loads), self.problem.clock)

    @property
    def due_dates(self) -> list[str]:
        """The first and the last in words. Midnight closes the day before it."""
        clock = self.problem.clock
        if not clock:
            return [f"{tick:,}" for tick in self.dues or ()]
        days = [clock.local_time(tick) - timedelta(seconds=1) for tick in self.dues or ()]
        return [f"{day.day} {day:%b %Y}" for day in days]

    def sentence(self) -> str:
        loads = [f"{span(load.ticks, self.problem.clock)} on {load.machine}" for load in self.loads]
        due = " Due from {} to {}.".format(*self.due_dates) if self.dues else ""
        return f"Open orders: {len(self.problem.jobs):,}. Work: {listing(loads)}.{due}"

    def warnings(self) -> Iterator[str]:
        yield from self._about_machines()
        if not (clock := self.problem.clock):
            return
        yield from self._about_loads()
        vendors = {machine.name for machine in self.problem.machines if machine.unlimited}
        busiest = max(self.loads, key=lambda load: load.ticks * (load.machine not in vendors))
        hour = 3600 / UNIT_SECONDS[clock.unit]
        longest = max(max(s.machines.values()) for job in self.problem.jobs for s in job.operations)
        if (years := busiest.ticks / hour / _HOURS_PER_YEAR) > 1:
            yield (
                f"{busiest.machine} has {years:,.1f} years of work, day and night. Check the time's "
                "column and unit, and that closed orders are left out."
            )
        elif longest / hour > _LONGEST_STEP:
            yield f"One step takes {span(longest, clock)}. Check the time's column and unit."
        if self.dues and self.dues[1] <= 0:
            yield "Every order is due before the plan starts. Is the start right?"
        if (date.today() - clock.start.date()).days > 1 and not self.problem.now:
            day = f"{clock.start.day} {clock.start:%b %Y}"
            yield f"The plan starts in the past, on {day}. Set the start to plan from now."

    def _about_machines(self) -> Iterator[str]:
        names = [load.machine for load in self.loads]
        operations = sum(load.operations for load in self.loads)
        shown = listing(names[:3])
        if all(re.fullmatch(r"\d{1,3}([.,]\d+)?", name) for name in names):
            numbers = [float(name.replace(",", ".")) for name in names]
            # Numbered machines come in a row, or in tens.
            is_scattered = max(numbers) - min(numbers) > 3 * len(names) and any(
                n % 10 for n in numbers
            )
            if is_scattered or not all(number.is_integer() for number in numbers):
                yield f"The machines are named {shown}. Is the right column read as the machine?"
                return
        if len(names) > 20 and len(names) > 0.8 * operations:
            yield f"Nearly every step has a machine of its own, such as {shown}. Is that column right?"

    def _about_loads(self) -> Iterator[str]:
        problem, names, calendars = self.problem, self.problem.arrays.names, Calendars(self.problem)
        ovens = {machine.name for machine in problem.machines if machine.load_capacity}

        @cache
        def is_too_long(name: str, time: int) -> bool:
            hours = calendars.together(names.machines[name], ())
            return name in ovens and time > 0 and hours.place(problem.now, time, False)[0] >= NEVER

        stuck = [
            job.name
            for job in (problem.jobs if ovens else ())
            for step in job.operations
            if not (step.pausable or step.progress)
            if all(is_too_long(*each) for each in names.times(step, job).items())
        ]
        if stuck:
            yield (
                f"A load does not pause, and that of {listing(stuck, 4)} is longer than its machine "
                "is ever open. Give the machine longer hours, or let the step pause."
            )
