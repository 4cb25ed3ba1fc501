"""Answers questions about one calendar at a time, looking as far ahead as it has to."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence

from solvers.model.arrays import NEVER
from solvers.model.limits import MAX_TICKS, UNIT_SECONDS
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.working_time import Hours, WorkingTime, cycle_weeks, hours_key, last_exception


class Calendar:
    """The time in which a machine and any resources all work. It knows nothing of other work."""

    def __init__(self, records: Sequence[Hours], problem: Problem) -> None:
        self._records, self._clock = records, problem.clock
        tick = UNIT_SECONDS[problem.clock.unit] if problem.clock else 1
        self._week = 7 * 86400 // tick
        self._has_shifts = any(each.shifts for each in records)
        self._limit = min(4 * MAX_TICKS, 10**11 // tick) if self._has_shifts else NEVER
        self._last_exception = max(last_exception(each, problem.clock) for each in records)
        self._hopeless = (53 + cycle_weeks(records)) * self._week
        self.horizon = 0
        self.look_ahead(8 * self._week if self._has_shifts else NEVER)

    def look_ahead(self, horizon: int) -> None:
        if horizon > self.horizon:
            self.horizon = min(horizon, self._limit)
            periods = WorkingTime(self._records[0], self._clock, self.horizon, *self._records[1:])
            self.opens: list[int] = periods.starts.tolist()
            self.closes: list[int] = (periods.starts + periods.lengths).tolist()
            self._worked_by: list[int] = (periods.worked_before + periods.lengths).tolist()

    def closed_before(self, horizon: int) -> list[tuple[int, int]]:
        self.look_ahead(horizon)
        gaps = zip(self.closes, [*self.opens[1:], self.horizon], strict=True)
        return [(start, min(end, horizon)) for start, end in gaps if start < min(end, horizon)]

    def stretches(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The open parts of a span."""
        if end > self.horizon:
            self.look_ahead(2 * end)
        period = bisect_right(self.closes, start)
        while period < len(self.opens) and self.opens[period] < end:
            yield max(self.opens[period], start), min(self.closes[period], end)
            period += 1

    def start_to_do(self, work: int, tick: int) -> int:
        """The earliest start from which no more than that much work is done before the tick."""
        if tick >= self.horizon:
            self.look_ahead(2 * tick)
        period = bisect_left(self.opens, tick) - 1
        spare = period >= 0 and self._worked_by[period] - max(self.closes[period] - tick, 0) - work
        if spare <= 0:
            return 0
        last = bisect_left(self._worked_by, spare)
        return self.closes[last] - (self._worked_by[last] - spare)

    def place(self, ready: int, duration: int, pausable: bool = True) -> tuple[int, int]:
        """The earliest start and end of a positive amount of work; from NEVER on if it cannot fit."""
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
            # What shifts have not offered within a year and one of their cycles, they never will.
            offered = self.closes[-1] if period < len(self.opens) else ready
            if self.horizon > max(offered, self._last_exception) + self._hopeless:
                break
            if self.horizon >= self._limit:
                break
            self.look_ahead(2 * self.horizon)
        return max(ready, NEVER), max(ready, NEVER) + duration


class Calendars:
    """The calendars of a problem. All that have the same hours share one."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._by_hours: dict[frozenset[object], Calendar] = {}
        self._by_members: dict[tuple[int, ...], Calendar] = {}

    def together(self, machine: int, resources: Iterable[int]) -> Calendar:
        """The time in which the machine and the resources are all open."""
        if (members := (machine, *resources)) not in self._by_members:
            records: list[Hours] = [self._problem.machines[machine]]
            records += [self._problem.resources[index] for index in members[1:]]
            hours = frozenset(map(hours_key, records))
            if hours not in self._by_hours:
                self._by_hours[hours] = Calendar(records, self._problem)
            self._by_members[members] = self._by_hours[hours]
        return self._by_members[members]


def team_of(problem: Problem, plan: Plan, step: int, sets_up: bool = False) -> list[int]:
    """The resource that the plan gives each of the operation's `uses`, or of its `setup_uses`."""
    uses = problem.arrays.setup_uses if sets_up else problem.arrays.uses
    return plan.resources[list(uses.get(step, ()))].tolist()


def demand_of(problem: Problem, plan: Plan, step: int, sets_up: bool = False) -> dict[int, float]:
    """The units that it holds of each resource. One that serves for two skills gives those of both."""
    arrays, units = problem.arrays, dict[int, float]()
    for use in (arrays.setup_uses if sets_up else arrays.uses).get(step, ()):
        resource = int(plan.resources[use])
        units[resource] = round(units.get(resource, 0) + arrays.use_units[use], 3)
    return units
