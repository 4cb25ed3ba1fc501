"""When a machine or a resource works: in its shifts or overtime, and outside its closed periods.

Calendars are written out within windows, which are rising rows of a first tick and the tick after the last.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from solvers.model.arrays import Array
from solvers.model.clock import WEEKDAYS, Clock, Shift, end_of_day
from solvers.model.limits import UNIT_SECONDS
from solvers.model.problem import Machine, Resource

Period = tuple[int, int]
Hours = Machine | Resource

_DAY = 1440  # minutes
_EPOCH = datetime(1970, 1, 1)  # a Thursday, from which days and minutes on the wall clock count


def hours_key(owner: Hours) -> tuple[object, ...]:
    """Equal for those that are open at the same times."""
    return owner.shifts, owner.closed, owner.overtime


def shift_changes(owner: Hours, clock: Clock | None) -> list[int]:
    """The ticks around which one of its shifts begins or ceases to hold."""
    firsts = [shift.first_day - timedelta(days=1) for shift in owner.shifts if shift.first_day]
    lasts = [shift.last_day + timedelta(days=1) for shift in owner.shifts if shift.last_day]
    return [end_of_day(day, clock) for day in (*firsts, *lasts) if clock]


def last_exception(owner: Hours, clock: Clock | None) -> int:
    """From this tick on, its weeks repeat."""
    ends = [*(end for _, end in owner.closed), *(each.end for each in owner.overtime)]
    return max(ends + shift_changes(owner, clock), default=0)


def cycle_weeks(owners: Iterable[Hours]) -> int:
    """After so many weeks, the shifts of all of them repeat."""
    return math.lcm(*(shift.every_weeks for owner in owners for shift in owner.shifts))


def day_length(clock: Clock | None) -> int:
    """In ticks. Without a clock there are no days, and it is 0."""
    return 86400 // UNIT_SECONDS[clock.unit] if clock else 0


def up_to(horizon: int) -> Array:
    """One window, from tick 0."""
    return np.array([[0, max(horizon, 0)]])


def units_over_time(owner: Hours, clock: Clock | None, windows: Array) -> tuple[Array, Array]:
    """Ticks from 0 on, and how many units there are from each to the next. A machine has 1 or 0."""
    count = owner.count if isinstance(owner, Resource) else 1
    parts = [(count, windows)]
    if owner.shifts and clock:
        days = _days_of(windows, clock)
        usual = [shift for shift in owner.shifts if not shift.count]
        parts = [(count, _shift_periods(usual, clock, days))]
        parts += [(s.count, _shift_periods([s], clock, days)) for s in owner.shifts if s.count]
    closed, extra = _rows(owner.closed), _rows((each.start, each.end) for each in owner.overtime)
    edges = np.concatenate([windows, closed, extra, *(periods for _, periods in parts)], axis=None)
    ticks = np.unique(np.append(edges.clip(0, windows[-1, 1]), 0))
    units = np.sum([brought * _is_within(ticks, periods) for brought, periods in parts], axis=0)
    for each, (first, end) in zip(owner.overtime, np.searchsorted(ticks, extra), strict=True):
        units[first:end] = np.maximum(units[first:end], each.count or count)
    units *= _is_within(ticks, windows) & ~_is_within(ticks, closed)
    changes = np.diff(units, prepend=-1) != 0
    return ticks[changes], units[changes]


def open_periods(owners: Sequence[Hours], clock: Clock | None, windows: Array) -> Array:
    """Rows of an opening and a closing, between which all of them work."""
    levels = [units_over_time(each, clock, windows) for each in owners]
    edges = np.unique(np.concatenate([ticks for ticks, _ in levels]))
    is_open = np.all([units[np.searchsorted(at, edges, "right") - 1] for at, units in levels], 0)
    return edges[np.diff(is_open, prepend=False)].reshape(-1, 2)


class WorkingTime:
    """The periods, from tick 0 to a horizon, in which a machine and any others all work."""

    def __init__(self, machine: Hours, clock: Clock | None, horizon: int, *others: Hours) -> None:
        # The empty period in front gives every tick a period that starts at or before it.
        periods = np.vstack(([0, 0], open_periods((machine, *others), clock, up_to(horizon))))
        self.starts = periods[:, 0]
        self.lengths = periods[:, 1] - periods[:, 0]
        self.worked_before = np.cumsum(self.lengths) - self.lengths

    def between(self, start: Array, end: Array) -> Array:
        """The working ticks in each period from `start` to `end`."""
        return self._worked_by(end) - self._worked_by(start)

    def start_for(self, end: Array, work: Array) -> Array:
        """The latest start that leaves that much working time before each end."""
        worked = np.maximum(self._worked_by(end) - work, 0)
        period = np.searchsorted(self.worked_before, worked, "right") - 1
        return np.where(work > 0, self.starts[period] + worked - self.worked_before[period], end)

    def end_of(self, start: Array, work: Array) -> Array:
        """Of a positive amount of work."""
        worked = self._worked_by(np.maximum(start, 0)) + work
        period = np.searchsorted(self.worked_before, worked) - 1
        return self.starts[period] + worked - self.worked_before[period]

    def _worked_by(self, ticks: Array) -> Array:
        period = np.searchsorted(self.starts, ticks, side="right") - 1
        into = np.minimum(ticks - self.starts[period], self.lengths[period])
        return self.worked_before[period] + into


def most_units(resource: Resource, clock: Clock | None) -> int:
    """The most that it has at any time of a week, or of its overtime, if all its shifts held at once."""
    if not (resource.shifts and clock):
        return resource.count
    weeks = up_to(15 * day_length(clock))  # two, as the clocks may change in one
    shifts = tuple(
        replace(s, first_day=None, last_day=None, every_weeks=1) for s in resource.shifts
    )
    usual = replace(resource, shifts=shifts, closed=(), overtime=())
    weekly = units_over_time(usual, clock, weeks)[1].max()
    return max([int(weekly), *(each.count or resource.count for each in resource.overtime)])


def _rows(periods: Iterable[Period]) -> Array:
    return np.array(list(periods), np.int64).reshape(-1, 2)


def _is_within(ticks: Array, periods: Array) -> Array:
    """For rising ticks. Periods may overlap, and one that ends before it starts holds no tick."""
    firsts, ends = np.searchsorted(ticks, periods).T
    reach = np.zeros(len(ticks) + 1, np.int64)
    np.maximum.at(reach, firsts, ends)
    return np.maximum.accumulate(reach)[:-1] > np.arange(len(ticks))


def _days_of(windows: Array, clock: Clock) -> Array:
    """Those on which a shift that reaches into a window may begin, with some to spare."""
    firsts, ends = ((clock.start - _EPOCH).days + windows // day_length(clock) + [-2, 3]).T
    counts = ends - firsts
    return np.unique(np.repeat(ends - np.cumsum(counts), counts) + np.arange(counts.sum()))


def _shift_periods(shifts: Sequence[Shift], clock: Clock, days: Array) -> Array:
    found = [np.zeros((0, 2), np.int64)]
    for shift in shifts:
        is_worked = np.array([name in shift.days for name in WEEKDAYS])[(days + 3) % 7]
        if shift.first_day:
            first = (shift.first_day - _EPOCH.date()).days
            weeks = (days - first + shift.first_day.weekday()) // 7
            is_worked &= (days >= first) & (weeks % shift.every_weeks == 0)
        if shift.last_day:
            is_worked &= days <= (shift.last_day - _EPOCH.date()).days
        found.append(_DAY * days[is_worked, None] + shift.minutes)
    minutes = np.concatenate(found)
    years = np.unique(np.append(days, days + 2).astype("datetime64[D]").astype("datetime64[Y]"))
    rows = [row for year in years.tolist() for row in _offsets(clock.time_zone, year)]
    changes, offsets = np.array(rows).T
    seconds = 60 * minutes - offsets[np.searchsorted(changes, minutes, "right") - 1]
    return (seconds - int(clock.origin.timestamp())) // UNIT_SECONDS[clock.unit]


@lru_cache(maxsize=4096)
def _offsets(zone_name: str, new_year: date) -> list[tuple[int, int]]:
    """A year's minutes on the wall clock from which the zone has a new offset, with that in seconds."""
    zone = ZoneInfo(zone_name)

    def offset(minute: int) -> int:
        return int(
            (zone.utcoffset(_EPOCH + timedelta(minutes=minute)) or timedelta()).total_seconds()
        )

    first = (new_year - _EPOCH.date()).days
    end = (new_year.replace(year=new_year.year + 1) - _EPOCH.date()).days
    found = [(_DAY * first, offset(_DAY * first))]
    for day in range(first, end):
        if (changed := offset(_DAY * day + _DAY - 1)) != found[-1][1]:
            minutes = range(_DAY * day, _DAY * day + _DAY)
            found.append(
                (minutes[bisect_left(minutes, True, key=lambda m: offset(m) == changed)], changed)
            )
    return found
