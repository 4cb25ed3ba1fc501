"""Fits work into a machine's working time, looking as far ahead as it has to."""

from bisect import bisect_left, bisect_right
from functools import cache

from solvers.model.arrays import NEVER
from solvers.model.problem import MAX_TICKS, UNIT_SECONDS, Machine, Problem
from solvers.model.working_time import WorkingTime


class Calendar:
    """Places work in a machine's working time. It returns times from NEVER on if that cannot fit."""

    def __init__(self, machine: Machine, problem: Problem) -> None:
        self._machine, self._clock = machine, problem.clock
        tick = UNIT_SECONDS[problem.clock.unit] if problem.clock else 1
        self._week = 7 * 86400 // tick
        self._limit = min(4 * MAX_TICKS, 10**11 // tick) if machine.shifts else NEVER
        self._last_closure = max((end for _, end in machine.closed), default=0)
        self.horizon = 0
        self.look_ahead(8 * self._week if machine.shifts else NEVER)

    def look_ahead(self, horizon: int) -> None:
        if horizon > self.horizon:
            self.horizon = min(horizon, self._limit)
            periods = WorkingTime(self._machine, self._clock, self.horizon)
            self.opens: list[int] = periods.starts.tolist()
            self.closes: list[int] = (periods.starts + periods.lengths).tolist()
            self._worked_by: list[int] = (periods.worked_before + periods.lengths).tolist()

    def closed_before(self, horizon: int) -> list[tuple[int, int]]:
        self.look_ahead(horizon)
        gaps = zip(self.closes, [*self.opens[1:], self.horizon], strict=True)
        return [(start, min(end, horizon)) for start, end in gaps if start < min(end, horizon)]

    def place(self, ready: int, duration: int, pausable: bool = True) -> tuple[int, int]:
        """The earliest start and end of a positive amount of work."""
        while ready < NEVER:
            period = bisect_right(self.closes, ready)
            while not pausable and period < len(self.opens):
                if max(ready, self.opens[period]) + duration <= self.closes[period]:
                    break
                period += 1
            if period < len(self.opens):
                start = max(ready, self.opens[period])
                goal = self._worked_by[period] - (self.closes[period] - start) + duration
                if (last := bisect_left(self._worked_by, goal)) < len(self.opens):
                    return start, self.closes[last] - (self._worked_by[last] - goal)
            # Shifts repeat weekly: if none was long enough in 54 weeks, none will be.
            hopeless = (
                not pausable and self.horizon > max(ready, self._last_closure) + 54 * self._week
            )
            if hopeless or self.horizon >= self._limit:
                break
            self.look_ahead(2 * self.horizon)
        return max(ready, NEVER), max(ready, NEVER) + duration


def calendars_of(problem: Problem) -> list[Calendar | None]:
    """None for a machine that always works. Machines with the same hours share one."""

    @cache
    def with_hours(shifts: tuple, closed: tuple) -> Calendar:
        return Calendar(Machine("any", shifts, closed), problem)

    return [
        with_hours(m.shifts, m.closed) if m.shifts or m.closed else None for m in problem.machines
    ]
