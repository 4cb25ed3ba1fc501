"""The checker's own count of the working time of machines and resources.

It goes through the days one by one, and counts how many shifts and closures cover each stretch.
"""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from solvers.model.clock import Clock, Overtime, Shift
from solvers.model.problem import Machine, Resource

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


_ALWAYS = 2**61
_LEAD_DAYS = 15  # around a span, in which its changeover may lie

Days = Sequence[int]  # counted from the day of the clock's start


def days_of(
    clock: Clock | None, start: NDArray[np.int64], end: NDArray[np.int64], cycle: int = 1
) -> Days:
    """Those that some spans reach into, with some to spare on both sides for each week of a cycle."""
    if clock is None:
        return ()
    day = timedelta(days=1) // timedelta(**{f"{clock.unit}s": 1})
    spare = _LEAD_DAYS * cycle
    firsts, lasts = np.maximum(start // day - spare, -1), np.maximum(end, 0) // day + spare
    changes = np.bincount(firsts + 1, minlength=lasts.max() + 2) - np.bincount(lasts + 1)
    return tuple((np.flatnonzero(np.cumsum(changes) > 0) - 1).tolist())


class OpenTime:
    """When a machine and any resources all work. Shifts count on the given days alone."""

    def __init__(
        self, first: Machine | Resource, clock: Clock | None, days: Days, *others: Resource
    ) -> None:
        records = (first, *others)
        shifts = [
            np.concatenate((_shifts(each.shifts, clock, days), _overtime(each.overtime)))
            for each in records
        ]
        closures = [_periods(each.closed) for each in records]
        self.edges = np.unique(np.concatenate([[0], *(each.ravel() for each in shifts + closures)]))
        self._is_open = np.ones(len(self.edges), bool)  # from each edge to the next
        for worked, closed in zip(shifts, closures, strict=True):
            self._is_open &= (_covering(self.edges, worked) > 0) & (
                _covering(self.edges, closed) == 0
            )
        self._before = np.concatenate(([0], np.cumsum(np.diff(self.edges) * self._is_open[:-1])))

    def within(self, start: NDArray[np.int64], end: NDArray[np.int64]) -> NDArray[np.int64]:
        """The open stretches of some spans, as rows of the span's index, a start and an end."""
        first = np.searchsorted(self.edges, start, "right") - 1
        counts = (np.searchsorted(self.edges, end) - first) * (end > start)
        span = np.repeat(np.arange(len(start)), counts)
        edge = first[span] + np.arange(len(span)) - np.searchsorted(span, span)
        since, until = self.edges[edge], np.append(self.edges, _ALWAYS)[edge + 1]
        rows = span, np.maximum(since, start[span]), np.minimum(until, end[span])
        return np.column_stack(rows)[self._is_open[edge]]

    def between(self, start: NDArray[np.int64], end: NDArray[np.int64]) -> NDArray[np.int64]:
        """The working ticks from each start to its end."""
        return self._until(end) - self._until(start)

    def start_of(self, end: NDArray[np.int64], work: NDArray[np.int64]) -> NDArray[np.int64]:
        """The latest starts that leave that much working time before each end, or -1."""
        worked = self._until(np.maximum(end, 0)) - work
        edge = np.searchsorted(self._before, worked, "right") - 1
        return np.where(worked < 0, -1, self.edges[edge] + worked - self._before[edge])

    def end_of(self, start: NDArray[np.int64], work: NDArray[np.int64]) -> NDArray[np.int64]:
        """When a positive amount of work from each start is done. There must be time for it."""
        worked = self._until(start) + work
        edge = np.searchsorted(self._before, worked) - 1
        return self.edges[edge] + worked - self._before[edge]

    def _until(self, ticks: NDArray[np.int64]) -> NDArray[np.int64]:
        edge = np.searchsorted(self.edges, ticks, "right") - 1
        return self._before[edge] + (ticks - self.edges[edge]) * self._is_open[edge]


def units_at(
    resource: Resource, clock: Clock | None, days: Days, ticks: NDArray[np.int64]
) -> NDArray[np.int64]:
    """How many units the resource's shifts and overtime bring at each of some rising ticks."""
    usual = [shift for shift in resource.shifts if not shift.count]
    units = np.zeros(len(ticks), np.int64)
    if usual or not resource.shifts:
        units += resource.count * (_covering(ticks, _shifts(usual, clock, days)) > 0)
    for shift in resource.shifts:
        if shift.count:
            units += shift.count * (_covering(ticks, _shifts([shift], clock, days)) > 0)
    for each in resource.overtime:
        units = np.maximum(
            units, (each.count or resource.count) * _covering(ticks, _overtime([each]))
        )
    return units


def _overtime(rows: Sequence[Overtime]) -> NDArray[np.int64]:
    return _periods([(each.start, each.end) for each in rows])


def _periods(rows: Sequence[tuple[int, int]]) -> NDArray[np.int64]:
    return np.array(rows, np.int64).reshape(-1, 2)


def _covering(ticks: NDArray[np.int64], periods: NDArray[np.int64]) -> NDArray[np.int64]:
    """How many of the periods each tick lies in."""
    # A shift within the hour that the clocks skip ends before it starts, and covers nothing.
    real = periods[periods[:, 1] > periods[:, 0]]
    begun, ended = (np.searchsorted(np.sort(column), ticks, "right") for column in real.T)
    return begun - ended


def _shifts(shifts: Sequence[Shift], clock: Clock | None, days: Days) -> NDArray[np.int64]:
    """With no shifts, all time is one period."""
    if not (shifts and clock):
        return _periods([(0, _ALWAYS)])
    return np.concatenate([_shift(shift, clock, days) for shift in shifts])


@lru_cache(maxsize=64)
def _shift(shift: Shift, clock: Clock, days: Days) -> NDArray[np.int64]:
    zone, tick = ZoneInfo(clock.time_zone), timedelta(**{f"{clock.unit}s": 1})
    origin = clock.start.replace(tzinfo=zone).astimezone(UTC)
    first_day = datetime(clock.start.year, clock.start.month, clock.start.day, tzinfo=zone)
    start, end = (_since_midnight(text) for text in (shift.start, shift.end))
    end += timedelta(days=end <= start)
    weekday = first_day.weekday()
    worked = (first_day + timedelta(n) for n in days if _DAYS[(weekday + n) % 7] in shift.days)
    # Adding to a local time moves the wall clock; subtracting UTC gives elapsed time.
    return _periods(
        [
            ((day + start - origin) // tick, (day + end - origin) // tick)
            for day in worked
            if _holds_on(shift, day.date())
        ]
    )


def _holds_on(shift: Shift, day: date) -> bool:
    first = shift.first_day or day
    mondays = [each - timedelta(each.weekday()) for each in (first, day)]
    is_its_week = (mondays[1] - mondays[0]).days % (7 * shift.every_weeks) == 0
    return is_its_week and first <= day <= (shift.last_day or day)


def _since_midnight(text: str) -> timedelta:
    hours, minutes = map(int, text.split(":"))
    return timedelta(hours=hours, minutes=minutes)
