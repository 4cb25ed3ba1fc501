"""Turns what someone says of a step, which is seldom all, into its progress."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from solvers import InputError, Plan, Problem, StepProgress
from solvers.model.calendar import Calendar, Calendars
from solvers.model.formatting import moment
from solvers.model.names import exact

State = Literal["not_started", "started", "finished"]

_OVERRUN = 0.1  # of its time is taken to be left of a step that should be done and is not


@dataclass(frozen=True)
class Statement:
    """All but the state may be left out."""

    state: State
    machine: str | None = None
    start: int | None = None
    end: int | None = None
    left: int | None = None
    pieces: float | None = None  # that are done


class Estimator:
    """Fills in what was not said, from the plan that the floor works to and from the calendars."""

    def __init__(self, problem: Problem, plan: Plan | None, now: int) -> None:
        """`plan` is numbered like the problem. `now` may differ from the problem's."""
        self.problem, self.plan, self.now = problem, plan, now

    @cached_property
    def _calendars(self) -> Calendars:
        return Calendars(self.problem)

    def hours(self, step: int, machine: str) -> Calendar:
        """In which the machine is open, and the resources that it was planned with or must have."""
        arrays, team = self.problem.arrays, []
        for use in arrays.uses.get(step, ()):
            able = arrays.use_candidates[use]
            planned = int(self.plan.resources[use]) if self.plan else None
            team += [planned] if planned is not None and planned in able else able[: len(able) == 1]
        return self._calendars.together(arrays.machine_index[machine], team)

    def time_on(self, step: int, machine: str) -> int:
        times = self.problem.arrays.names.times(self.problem.operation(step))
        return times.get(machine, min(times.values()))

    def planned_machine(self, step: int) -> str:
        if self.plan and self.plan.machine[step] >= 0:
            return self.problem.machines[self.plan.machine[step]].name
        return next(iter(self.problem.arrays.names.times(self.problem.operation(step))))

    def _less_work(self, step: int, machine: str, left: int, since: int) -> int:
        """What is left now, if the work went on since then."""
        stretches = self.hours(step, machine).stretches(max(since, 0), self.now)
        least = min(left, math.ceil(_OVERRUN * self.time_on(step, machine)))
        return max(left - sum(max(end - start, 0) for start, end in stretches), least)

    def _start_for(self, step: int, machine: str, work: int, end: int) -> int:
        if end <= 0 or work <= 0:
            return end
        hours = self.hours(step, machine)
        return min(hours.place(hours.start_to_do(work, end), work)[0], end)

    def brought_up_to_now(self, step: int, fact: StepProgress) -> StepProgress | None:
        """Work under way has gone on. If time is turned back, what came later has not happened."""
        if fact.start > self.now:
            return None
        if fact.end is not None and fact.end <= self.now:
            return fact
        if fact.left is None or self.now < self.problem.now:
            return self.started(step, Statement("started", fact.machine, fact.start), None)
        return replace(fact, left=self._less_work(step, fact.machine, fact.left, self.problem.now))

    def planned_end(self, step: int, known: StepProgress | None, latest: int) -> int:
        """For a step that is known to have been finished by then, but not when."""
        is_planned = self.plan and self.plan.machine[step] >= 0
        end = min(int(self.plan.end[step]), latest) if self.plan and is_planned else latest
        return max(end, known.start) if known else end

    def progress(
        self, step: int, said: Statement, known: StepProgress | None
    ) -> StepProgress | None:
        """`known` is its progress until this was said."""
        name, problem = self.problem.describe_operation(step), self.problem
        if said.machine and said.machine not in problem.arrays.machine_index:
            raise InputError(
                f"There is no machine {said.machine!r}, which {name} is said to be on."
            )
        for tick in (said.start, said.end):
            if tick is not None and tick > self.now:
                raise InputError(f"{moment(tick, problem.clock)} is in the future, for {name}.")
        if said.start is not None and said.end is not None and said.end < said.start:
            raise InputError(f"The end of {name} is before its start.")
        if said.state == "not_started":
            return None
        quantity = problem.jobs[problem.arrays.job[step]].quantity
        is_over = said.state == "finished" or said.left == 0 or (said.pieces or 0) >= quantity
        return (self.finished if is_over else self.started)(step, said, known)

    def finished(self, step: int, said: Statement, known: StepProgress | None) -> StepProgress:
        machine = said.machine or (known.machine if known else self.planned_machine(step))
        end = next(t for t in (said.end, known.end if known else None, self.now) if t is not None)
        start = known.start if known and said.start is None else said.start
        if start is None or (start > end and said.start is None):
            start = self._start_for(step, machine, self.time_on(step, machine), end)
        return StepProgress(machine, int(start), end=int(max(end, start)))

    def started(self, step: int, said: Statement, known: StepProgress | None) -> StepProgress:
        machine = said.machine or (known.machine if known else self.planned_machine(step))
        time, left = self.time_on(step, machine), said.left
        if left is None and said.pieces:
            quantity = self.problem.jobs[self.problem.arrays.job[step]].quantity
            running = time - self.problem.operation(step).setup
            left = max(math.ceil(running * (1 - exact(said.pieces) / exact(quantity))), 1)
        start = known.start if known and said.start is None else said.start
        if start is None:
            start = self._start_for(step, machine, 0 if left is None else time - left, self.now)
        if left is None:
            is_same = known and known.left and (known.machine, known.start) == (machine, start)
            left = known.left if known and is_same else self._less_work(step, machine, time, start)
        return StepProgress(machine, int(start), left=left)
